"""Codes from files, and to them."""

import math
import os
from pathlib import Path
from typing import Any

from blocks.codes.algebra.matrices import MAX_MATRIX_ENTRIES
from blocks.codes.code import Code
from blocks.codes.ldpc.code import LDPC
from blocks.codes.linear import LinearCode
from blocks.codes.punctured import Punctured
from blocks.codes.sparse.matrix import for_constructor, require_size
from blocks.core.arguments import one_of, show, whole_number, within_limit
from blocks.core.declaration import is_declared
from blocks.core.errors import LimitError
from blocks.core.signals import Array, numbers
from blocks.formats.files import read_text, write_text
from blocks.formats.matrices.alists import write_alist
from blocks.formats.matrices.containers import (
    MARKET_BANNER,
    mat_shapes,
    npz_shapes,
    read_market,
    read_mat,
    read_npy,
    read_npz,
)
from blocks.formats.matrices.listings import SHORT_NAME
from blocks.formats.matrices.meanings import require_shape
from blocks.formats.matrices.rows import Shape
from blocks.formats.matrices.shifts import lift, stored_shifts
from blocks.formats.matrices.texts import listings_in, read_base_matrix, read_rows


def load_code(
    cls: type[LinearCode],
    path: str | os.PathLike[str],
    matrix: str | None,
    variable: str | None,
    lifting: int | None,
    rows_first: bool | None,
    shape: Shape | None,
) -> Code:
    if cls not in (LinearCode, LDPC) and is_declared(cls):
        raise TypeError(
            f"a file gives any matrix, so call LinearCode.from_file or LDPC.from_file, not {cls.__name__}'s"
        )
    path, sent, variable = Path(path), None, None if variable is None else str(variable)
    one_of("matrix", matrix, (None, "H") if issubclass(cls, LDPC) else (None, "G", "H"))
    one_of("rows_first", rows_first, (None, True, False))
    lifting = None if lifting is None else whole_number("lifting", lifting)
    shape = None if shape is None else _checked_shape(shape)
    matrix, suffix = "H" if issubclass(cls, LDPC) else matrix or ("H" if lifting else None), path.suffix.lower()
    is_binary = suffix in (".npy", ".npz") or (suffix == ".mat" and not _is_octave_text(path))
    text = "" if is_binary else read_text(path, legacy=True)
    found: dict[Any, Any]
    try:
        if is_binary or MARKET_BANNER.search(text):
            _refuse_rows_first(rows_first)
            found = _read_binary(path, matrix, variable) if is_binary else {matrix: read_market(text)}
            for role, stored in found.items():
                array = stored_shifts(stored, lifting, shape) if lifting else stored
                require_shape(shape, array.shape)
                found[role] = for_constructor(cls, lift(array, lifting)) if lifting else array
        else:
            found, sent = _read_listed(text, suffix, matrix, variable, lifting, rows_first, shape)
            found = {role: for_constructor(cls, array) for role, array in found.items()}
        if None in found:
            raise ValueError("it does not say whether it holds G or H: give matrix='G' or matrix='H'")
        code = cls(**found)
        return code if sent is None or sent.all() else Punctured(code, sent)
    except (TypeError, ValueError) as error:
        kind = LimitError if isinstance(error, LimitError) else ValueError
        raise kind(f"{path} cannot be read as a code: {error}") from None


def load_base_matrix(path: Any, lifting: int) -> Array:
    """The shifts of a text or an array that holds one table of them, or one list of edges. A zero block is −1."""
    if not isinstance(path, str | os.PathLike):
        if (table := numbers(path, "table")).ndim != 2 or not table.size:
            raise ValueError(f"table must be the path of a file or a matrix of numbers, not {show(path)}")
        return stored_shifts(table, lifting, None)
    text = read_text(Path(path), legacy=True)
    try:
        first, *others = listings_in(text, None, lifting, None)
        if others:
            raise ValueError(f"it holds {1 + len(others)} matrices, not one")
        return read_base_matrix(first.rows, text.splitlines(), lifting, None)
    except ValueError as error:
        raise type(error)(f"{path} cannot be read as a base matrix: {error}") from None


def save_code(code: LinearCode, path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() != ".alist":
        raise ValueError(f"path must end in .alist, not {Path(path).name!r}")
    write_text(Path(path), write_alist(code.sparse_H))


def _checked_shape(shape: Any) -> Shape:
    if not isinstance(shape, tuple | list) or len(shape) != 2:
        raise TypeError(f"shape must be a pair (rows, columns), not {show(shape)}")
    return whole_number("shape[0]", shape[0]), whole_number("shape[1]", shape[1])


def _is_octave_text(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(32).startswith((b"# Created by Octave", b"# name: "))


def _refuse_rows_first(rows_first: bool | None) -> None:
    if rows_first:
        raise ValueError("rows_first=True is for an alist, and this is none")


def _read_binary(path: Path, matrix: str | None, variable: str | None) -> dict[Any, Any]:
    if path.suffix.lower() == ".npy":
        return {matrix: read_npy(path)}
    is_mat = path.suffix.lower() == ".mat"
    wanted = [variable or matrix or "G", variable or matrix or "H"]
    shapes = mat_shapes(path, wanted) if is_mat else npz_shapes(path)
    sizes = {name: math.prod(shape) for name, (shape, _) in shapes.items()}
    chosen = _choose([name for name, size in sizes.items() if size > 1 or name in wanted], matrix, variable)
    for name in chosen.values():
        shape, is_sparse = shapes[name]
        if is_sparse:
            require_size(name or "the matrix", shape)
        else:
            within_limit(f"the number of entries in {name}", sizes[name], MAX_MATRIX_ENTRIES)
    return {role: (read_mat if is_mat else read_npz)(path, name) for role, name in chosen.items()}


def _read_listed(
    text: str,
    suffix: str,
    matrix: str | None,
    variable: str | None,
    lifting: int | None,
    rows_first: bool | None,
    shape: Shape | None,
) -> tuple[dict[Any, Any], Array | None]:
    listings = listings_in(text, variable, lifting, shape)
    names = [listing.name for listing in listings]
    if len(listings) == 1 and not listings[0].assigned:
        chosen = {matrix: listings[0]}
    else:  # a matrix with no name of its own goes by its place
        named = {
            listing.name if listing.name and names.count(listing.name) == 1 else str(place): listing
            for place, listing in enumerate(listings, start=1)
        }
        # Under an unknown title there may be more rows of the matrix before it.
        is_clear = all(listing.assigned or SHORT_NAME.fullmatch(listing.name) for listing in listings)
        if variable is None and not is_clear:
            raise _several(list(named))
        chosen = {role: named[name] for role, name in _choose(list(named), matrix, variable).items()}
    found, sent = {}, None
    for role, listing in chosen.items():
        array, sent, said = read_rows(listing.rows, text.splitlines(), suffix, role, lifting, rows_first, shape)
        if said and role and said != role and not lifting:
            raise ValueError(f"it holds {said}, not {role}")
        if not said or lifting:
            _refuse_rows_first(rows_first)
        found[role or said] = array
    return found, sent


def _choose(names: list[str], matrix: str | None, variable: str | None) -> dict[str | None, str]:
    """The name to read as G, as H or as both. The key is None if nothing says which it is."""
    if variable is not None:
        one_of("variable", variable, names)
        return {matrix or (variable if variable in ("G", "H") else None): variable}
    for spell in (str.upper, str.lower) if len(names) > 1 else (str.upper,):
        if roles := [role for role in ([matrix] if matrix else ["G", "H"]) if spell(role) in names]:
            return {role: spell(role) for role in roles}
    if len(names) != 1:
        raise _several(names)
    if names[0] in ("G", "H"):
        raise ValueError(f"it holds {names[0]}, not {matrix}")
    return {matrix: names[0]}


def _several(names: list[str]) -> ValueError:
    advice = ", or give shape= if each is one row that was wrapped" * (names[:1] == ["1"])
    return ValueError(f"it holds the matrices {', '.join(names) or 'none'}: choose one with variable={advice}")
