"""Sums up all that goes into a kernel's machine code: its own steps, its callees', and the constants that they read."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}  # their versions stand for their code


def digest(*parts: object) -> str:
    """It reads the loaded code and not the files, which may since have changed. Comments and lines do not count."""
    return hashlib.sha256("\n".join(_describe(parts, (), set())).encode()).hexdigest()


def _describe(part: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """`names` are those that the code at hand mentions, and so all that it can read from a module."""
    if isinstance(part, tuple | list):
        yield f"{len(part)} items {getattr(part, '_fields', '')}"
        for item in part:
            yield from _describe(item, names, seen)
    elif isinstance(part, set | frozenset):
        yield repr(sorted(map(repr, part)))
    elif isinstance(part, np.ndarray | np.generic):
        yield f"{part.dtype} {part.shape} {hashlib.sha256(part.tobytes()).hexdigest()}"
    elif isinstance(part, CodeType):
        yield repr((part.co_code, part.co_exceptiontable, part.co_argcount, part.co_varnames, part.co_names))
        yield from _describe(part.co_consts, names, seen)
    elif isinstance(part, ModuleType):
        yield part.__name__
        if not _is_library(part.__name__) and (part, names) not in seen:
            seen.add((part, names))
            yield from _describe(_named(vars(part), names), names, seen)
    elif callable(part) and hasattr(part, "__qualname__"):
        yield from _describe_callable(inspect.unwrap(part), seen)
    else:
        yield repr(part)


def _describe_callable(function: Any, seen: set[object]) -> Iterator[str]:
    module = getattr(function, "__module__", None) or ""
    yield f"{module}.{function.__qualname__} {getattr(function, '_fields', '')}"
    if isinstance(function, FunctionType) and not _is_library(module) and function not in seen:
        seen.add(function)
        names = tuple(_names_in(function.__code__))
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = function.__defaults__, list((function.__kwdefaults__ or {}).items())
        yield from _describe((function.__code__, defaults, enclosed, _named(function.__globals__, names)), names, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _named(members: dict[str, Any], names: tuple[str, ...]) -> list[tuple[str, Any]]:
    return [(name, members[name]) for name in names if name in members]


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
