"""Imports a library without compiling the functions that it gives to Numba with a signature, until they are used."""

import functools
import importlib
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numba
from numba import extending


class _Deferred:
    """Stands for the compiled function, which has the library's own signatures and options."""

    def __init__(self, decorator: Callable[..., Any], function: Callable[..., Any]) -> None:
        # Numba takes globals as constants, so it must see them as they are now. galois changes them later.
        as_now = FunctionType(function.__code__, dict(function.__globals__), closure=function.__closure__)
        as_now.__defaults__ = function.__defaults__
        self.py_func, self.compiled = function, functools.cache(lambda: decorator(as_now))
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.compiled()(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # or whatever inspects the library would compile it
            raise AttributeError(name)
        return getattr(self.compiled(), name)


@extending.typeof_impl.register(_Deferred)  # type: ignore[untyped-decorator]
def _type_of(callee: _Deferred, context: Any) -> Any:
    return numba.typeof(callee.compiled())


def import_uncompiled(library: str) -> ModuleType:
    """`numba.jit` is replaced meanwhile, so the caller must keep other threads from doing the same."""
    jit = numba.jit

    def deferring_jit(*arguments: Any, **options: Any) -> Any:
        decorator = jit(*arguments, **options)
        if not (arguments and isinstance(arguments[0], list)):
            return decorator
        return lambda function: (
            _Deferred(decorator, function) if function.__module__.startswith(f"{library}.") else decorator(function)
        )

    numba.jit = deferring_jit
    try:
        return importlib.import_module(library)
    finally:
        numba.jit = jit
