"""Codes from files, and to them."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from blocks.codes.code import Code
from blocks.codes.ldpc.code import LDPC
from blocks.codes.linear import LinearCode
from blocks.codes.matrices import MAX_MATRIX_ENTRIES
from blocks.codes.punctured import Punctured
from blocks.core.arguments import one_of, within_limit
from blocks.core.errors import LimitError
from blocks.formats.files import read_text, write_text
from blocks.formats.matrix_texts import read_matrix_text, write_alist


def load_code(cls: type[LinearCode], path: str | os.PathLike[str], matrix: str | None, variable: str | None) -> Code:
    if cls not in (LinearCode, LDPC) and cls.__module__.startswith("blocks."):
        raise TypeError(
            f"a file gives any matrix, so call LinearCode.from_file or LDPC.from_file, not {cls.__name__}'s"
        )
    path, sent = Path(path), None
    one_of("matrix", matrix, (None, "H") if issubclass(cls, LDPC) else (None, "G", "H"))
    matrix, suffix = "H" if issubclass(cls, LDPC) else matrix, path.suffix.lower()
    text = "" if suffix in (".npy", ".mat") else read_text(path, legacy=True)
    try:
        if suffix == ".mat":
            found = _read_mat(path, matrix, variable)
        elif suffix == ".npy":
            found = {matrix: _read_npy(path)}
        else:
            array, sent, said = read_matrix_text(text, suffix)
            if said and matrix and said != matrix and not (suffix == ".alist" and matrix == "G"):
                raise ValueError(f"it holds {said}, not {matrix}")
            found = {matrix or said: array}
        if None in found:
            raise ValueError("it does not say whether it holds G or H: give matrix='G' or matrix='H'")
        code = cls(**found)
        return code if sent is None or sent.all() else Punctured(code, sent)
    except (TypeError, ValueError) as error:
        kind = LimitError if isinstance(error, LimitError) else ValueError
        raise kind(f"{path} cannot be read as a code: {error}") from None


def save_code(code: LinearCode, path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() != ".alist":
        raise ValueError(f"path must end in .alist, not {Path(path).name!r}")
    write_text(Path(path), write_alist(code.checks))


def _read_npy(path: Path) -> Any:
    try:
        array = np.load(path, mmap_mode="r")  # mapping reads only the header, and runs no pickle
    except (ValueError, EOFError, OverflowError) as error:
        raise ValueError(f"it is damaged, or is no .npy file of numbers ({str(error).split('.')[0]})") from None
    within_limit("the number of entries", np.size(array), MAX_MATRIX_ENTRIES)
    return np.array(array)


def _read_mat(path: Path, matrix: str | None, variable: str | None) -> dict[Any, Any]:
    from scipy import io

    def attempt(read: Any, **options: Any) -> Any:
        with path.open("rb") as file:
            try:
                return read(file, **options)
            except NotImplementedError:
                raise ValueError("it is in MATLAB's HDF5 format: save it with -v7") from None
            except Exception as error:  # SciPy's reader fails in many ways on a damaged file
                raise ValueError(f"it is damaged, or is no MATLAB file ({error})") from None

    shapes = {name: shape for name, shape, _ in attempt(io.whosmat)}
    matrices = [name for name, shape in shapes.items() if math.prod(shape) > 1]
    named = {name: name for name in ([matrix] if matrix else ["G", "H"]) if name in shapes}
    if variable is not None:
        one_of("variable", variable, shapes)
    elif not named and len(matrices) != 1:
        raise ValueError(f"it holds the matrices {', '.join(matrices) or 'none'}: choose one with variable=")
    chosen: dict[Any, str] = named
    if variable or not named:
        name = variable or matrices[0]
        if not variable and name in ("G", "H"):
            raise ValueError(f"it holds {name}, not {matrix}")
        chosen = {matrix or (name if name in ("G", "H") else None): name}
    for name in chosen.values():
        within_limit(f"the number of entries in {name}", math.prod(shapes[name]), MAX_MATRIX_ENTRIES)
    values = attempt(io.loadmat, variable_names=list(chosen.values()))
    return {role: values[name] for role, name in chosen.items()}
