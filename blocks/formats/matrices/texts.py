"""Binary matrices as text: written out in full, in MacKay's alist form, or as a quasi-cyclic table."""

import re
from functools import partial

import numpy as np

from blocks.codes.sparse.matrix import Sparse
from blocks.core.arguments import show
from blocks.core.errors import LimitError, warn
from blocks.core.signals import Array
from blocks.formats.matrices.alists import read_alist
from blocks.formats.matrices.listings import Listing, find_listings
from blocks.formats.matrices.meanings import require_shape, settle
from blocks.formats.matrices.rows import Line, Shape, counts
from blocks.formats.matrices.shifts import lift, read_quasi_cyclic, read_shifts, states_lifting


def listings_in(text: str, variable: str | None, lifting: int | None, shape: Shape | None) -> list[Listing]:
    if lifting:  # standards print a dash for a block of zeros
        text = re.sub(
            r"(?m)^[-–—−\d \t,;|]*$",
            lambda row: (
                re.sub(r"(?<![^\s,;|])[-–—−](1|(?![^\s,;|]))", "-1", row[0]) if re.search(r"\d", row[0]) else row[0]
            ),
            "\n".join(text.splitlines()),
        )
    found = find_listings(text)
    if not found:
        raise ValueError("it holds no numbers")
    sizes = {sum(len(row.cells) for row in listing.rows) for listing in found}
    if shape and variable is None and len(found) == shape[0] > 1 and sizes == {shape[1]}:  # each is one wrapped row
        return [Listing("", False, [row for listing in found for row in listing.rows])]
    if len(found) == 1 and _are_several(blocks := _between_gaps(found[0].rows, text), variable):
        return [Listing("", False, rows) for rows in blocks]
    return found


def read_rows(
    lines: list[Line],
    source: list[str],
    suffix: str,
    matrix: str | None,
    lifting: int | None,
    rows_first: bool | None,
    shape: Shape | None,
) -> tuple[Array | Sparse, Array | None, str | None]:
    """The matrix, which of its columns are sent if the text says so, and "H" if its form says that."""
    if not lines:
        raise ValueError("its matrix is computed, not written out: save the result")
    first = lines[0].cells
    is_header = not set("".join(first)) <= set("01") and max(map(float, first)) > 1 and not counts(first)
    sizes = [len(lines) - 1, *{len(line.cells if lifting else "".join(line.cells)) for line in lines[1:]}]
    is_rectangle = len({len(line.cells) for line in lines}) == 1
    is_size = is_header and sorted(map(float, first)) == sorted(sizes) and not (lifting and is_rectangle)
    if is_size and suffix != ".alist":
        lines, is_header = lines[1:], False  # the matrix's own size, written above it
    if lifting:
        if states_lifting(lines, suffix, lifting):
            return *read_quasi_cyclic(lines, shape), "H"
        return lift(read_base_matrix(lines, source, lifting, shape), lifting), None, "H"
    try:
        if suffix == ".alist" or (suffix != ".qc" and is_header and len(first) == 2):
            said = "G" if suffix == ".alist" and matrix == "G" else "H"
            require_shape(shape, (array := read_alist(lines, rows_first, said)).shape)
            return array, None, said
        if suffix == ".qc" or (is_header and len(first) == 3):
            return *read_quasi_cyclic(lines, shape), "H"
        return settle(lines, source, _read_full, "0", shape), None, None
    except ValueError as error:
        is_bits = all(set("".join(line.cells)) <= set("01") for line in lines)
        may_be_shifts = not is_bits and suffix != ".alist" and len({len(line.cells) for line in lines[1:]}) <= 2
        if (may_be_shifts or is_size) and not isinstance(error, LimitError) and "whole" not in str(error):
            raise ValueError(f"{error}. If it is a table of shifts, give lifting=") from None
        raise


def read_base_matrix(lines: list[Line], source: list[str], lifting: int, shape: Shape | None) -> Array:
    return settle(lines, source, partial(read_shifts, lifting=lifting, shape=shape), "-1", shape)


def _between_gaps(rows: list[Line], text: str) -> list[list[Line]]:
    blank = {number for number, line in enumerate(text.splitlines(), start=1) if not line.strip(" \t,;")}
    blocks: list[list[Line]] = [[]]
    for row in rows:
        if blocks[-1] and not blank.isdisjoint(range(blocks[-1][-1].number, row.number)):
            blocks.append([])
        blocks[-1].append(row)
    return blocks


def _are_several(blocks: list[list[Line]], variable: str | None) -> bool:
    """An empty line may separate two matrices, or two bands of one."""
    if len(blocks) == 1 or (variable or "").isdecimal():
        return len(blocks) > 1
    heights = [len(block) for block in blocks]
    if max(heights) == 1:
        return False
    try:
        arrays = [_read_full(block) for block in blocks]
    except ValueError:
        return False
    if len({array.shape[1] for array in arrays}) > 1:
        return min(heights) > 1
    is_tall = sum(heights) >= arrays[0].shape[1]
    if is_tall and len(arrays) == 2 and not (arrays[0] @ arrays[1].T % 2).any():  # a G and its H
        return True
    if min(heights) > 1 and (is_tall or len(set(heights)) == 1):
        warn(
            f"empty lines divide the rows into {len(blocks)} groups, which were read as one matrix. "
            "Remove those lines, or choose a group with variable='1', '2' and so on"
        )
    return False


def _read_full(lines: list[Line]) -> Array:
    rows: list[Array] = []
    is_padded = all(len(line.cells) > 1 and all(re.fullmatch("0+[01]", cell) for cell in line.cells) for line in lines)
    for line in lines:
        digits = "".join(line.cells)
        if set(digits) <= set("01") and not is_padded:
            row = np.frombuffer(digits.encode(), np.uint8) & 1
        else:
            values = line.integers()
            if wrong := [cell for cell, value in zip(line.cells, values, strict=True) if value not in (0, 1)]:
                raise line.fault(f"an entry must be 0 or 1, not {show(wrong[0])}")
            row = np.array(values, np.uint8)
        if rows and len(row) != len(rows[0]):
            cause = f"it has {len(row)} entries, and line {lines[0].number} has {len(rows[0])}"
            raise line.fault(f"{cause}. If the rows were wrapped, give shape=")
        rows.append(row)
    return np.array(rows)
