"""Binary matrices as text: written out in full, in MacKay's alist form, or as a quasi-cyclic table."""

import re
from typing import NamedTuple

import numpy as np

from blocks.codes.ldpc.construction import lifted
from blocks.codes.matrices import MAX_MATRIX_ENTRIES
from blocks.core.arguments import show, within_limit
from blocks.core.signals import Array
from blocks.formats.tables import COMMENT

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_COMMENT = re.compile(f"({COMMENT}).*")
_OPENING = re.compile(r"^[^\[\]]*=\s*(\w[\w.]*\()*|^\s*(\w[\w.]*\()+(?=\[)|^\s*H\s*:")
_WORDS = {"true": "1", "false": "0"}


class Line(NamedTuple):
    number: int
    cells: list[str]

    def integers(self) -> list[int]:
        values = [float(cell) for cell in self.cells]
        if wrong := [cell for cell, value in zip(self.cells, values, strict=True) if not value.is_integer()]:
            raise self.fault(f"{show(wrong[0])} is not a whole number")
        return list(map(int, values))

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")


def read_matrix_text(text: str, suffix: str) -> tuple[Array, Array | None, str | None]:
    """The matrix, which of its columns are sent if the text says so, and "G" or "H" if it says that."""
    lines = _numeric_lines(text)
    if not lines:
        raise ValueError("it holds no numbers")
    is_header = not set("".join(lines[0].cells)) <= set("01") and max(map(float, lines[0].cells)) > 1
    sizes = [len(lines) - 1, *{len("".join(line.cells)) for line in lines[1:]}]
    if is_header and suffix != ".alist" and sorted(map(float, lines[0].cells)) == sorted(sizes):
        lines, is_header = lines[1:], False  # the matrix's own size, written above it
    if suffix == ".alist" or (suffix != ".qc" and is_header and len(lines[0].cells) == 2):
        return _read_alist(lines), None, "H"
    if suffix == ".qc" or (is_header and len(lines[0].cells) == 3):
        return *_read_quasi_cyclic(lines), "H"
    label = re.search(r"(?m)^\s*([GH])\s*[=:]", text)
    return _read_full(lines), None, label[1] if label else None


def _numeric_lines(text: str) -> list[Line]:
    """Rows of numbers. Words may stand above the first of them, and anywhere in a comment."""
    lines: list[Line] = []
    held = ""
    for number, raw in enumerate(text.replace("−", "-").splitlines(), start=1):
        bare = held + _OPENING.sub("", _COMMENT.sub("", raw))
        held = bare.rstrip()[:-3] + " " if bare.rstrip().endswith("...") else ""
        # A semicolon ends a row where something else parts the numbers, as in MATLAB. Alone, it parts them.
        pieces = [piece for piece in re.split(r"[;\]]", bare) if re.search(r"\d", piece)]
        has_rows = "]" in bare or any(re.search(r"\d[\s,]+-?\d", piece) for piece in pieces)
        if re.fullmatch(r'[\s"]*(\d,0+[\s";]*)+', bare):  # a spreadsheet's decimal commas
            bare, has_rows = bare.replace(",", "."), False
        for row in [] if held else re.split(r"[;\]]", bare) if has_rows else [bare]:
            cells = [_WORDS.get(cell.lower(), cell) for cell in re.split(r"""[\s,;|()\[\]{}"']+""", row) if cell]
            words = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
            if words and (lines or _is_mostly_bits(cells, words)):
                raise Line(number, cells).fault(f"{show(words[0])} is not a number")
            if cells and not words:
                if re.search(r"\d\s*([,;])\s*\1\s*\d|\d\t\t+\d|^\s*,\s*\d", row) and "[" not in text:
                    raise Line(number, cells).fault("a cell is empty")
                lines.append(Line(number, cells))
    return lines


def _is_mostly_bits(cells: list[str], words: list[str]) -> bool:
    """A first row with a slip in it must not pass for a title."""
    characters = "".join(cells)
    return sum(map(characters.count, "01")) > len(characters) / 2 or len(words) < len(cells) / 3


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
            raise line.fault(f"it has {len(row)} entries, and line {lines[0].number} has {len(rows[0])}")
        rows.append(row)
    return np.array(rows)


def _read_alist(lines: list[Line]) -> Array:
    """The sizes, the greatest weights, the columns' weights, the rows', then each column's ones and each row's."""
    n, m = _header(lines[0], 2, "the numbers of columns and of rows")
    within_limit(f"line {lines[0].number}: the number of entries in H", n * m, MAX_MATRIX_ENTRIES)
    if len(lines) < 4:
        raise lines[-1].fault("the file ends before the weights of the columns and rows")
    _header(lines[1], 2, "the greatest weights of a column and of a row")
    rest, weights = iter(lines[2:]), []
    for size, what in ((n, "columns"), (m, "rows")):
        listed: list[int] = []
        while len(listed) < size and (line := next(rest, None)):  # some files wrap these long lines
            listed += line.integers()
        if len(listed) != size:
            raise (line or lines[-1]).fault(f"there must be a weight for each of the {size} {what}, not {len(listed)}")
        weights.append(listed)
    H, lists = np.zeros((m, n), np.uint8), list(rest)[::-1]
    for what, view, listed in (("column", H.T, weights[0]), ("row", H, weights[1])):
        for index, weight in enumerate(listed):
            if not weight and not (lists and not any(lists[-1].integers())):
                continue  # an empty list may be a blank line
            if not lists:
                raise lines[-1].fault(f"the file ends before {what} {index + 1}")
            line = lists.pop()
            ones = [value - 1 for value in line.integers() if value]
            if outside := [value + 1 for value in ones if not 0 <= value < view.shape[1]]:
                raise line.fault(f"an index must be from 1 to {view.shape[1]}, not {outside[0]}")
            if not len(set(ones)) == len(ones) == weight:
                raise line.fault(
                    f"{what} {index + 1} must list {weight} different ones, counted from 1, not {len(set(ones))}"
                )
            if what == "column":
                view[index, ones] = 1
            elif sorted(ones) != np.flatnonzero(view[index]).tolist():
                raise line.fault(f"row {index + 1} disagrees with the lists of the columns")
    if lists:
        raise lists[-1].fault(f"it comes after the last of the {m} rows")
    if sum(weights[0]) != sum(weights[1]):
        raise lines[3].fault("the weights of the rows and of the columns have different sums")
    return H


def _read_quasi_cyclic(lines: list[Line]) -> tuple[Array, Array | None]:
    """Columns, rows and lifting size, then the shifts, then perhaps 1 for each block column that is sent."""
    columns, rows, size = _header(lines[0], 3, "the numbers of columns and of rows, and the lifting size")
    within_limit(f"line {lines[0].number}: the number of entries in H", columns * rows * size**2, MAX_MATRIX_ENTRIES)
    if len(lines) - 1 not in (rows, rows + 1):
        raise lines[-1].fault(f"the header promises {rows} rows of shifts, and there are {len(lines) - 1}")
    table = [line.integers() for line in lines[1:]]
    for index, (line, row) in enumerate(zip(lines[1:], table, strict=True)):
        if len(row) != columns:
            raise line.fault(f"it has {len(row)} entries, and the header promises {columns}")
        low, high = (-1, 2**31) if index < rows else (0, 1)
        if wrong := [value for value in row if not low <= value <= high]:
            rule = "a shift must be −1 or more" if index < rows else "the row after the shifts must be 0 or 1"
            raise line.fault(f"{rule}, not {wrong[0]}")
    return lifted(table[:rows], size), np.repeat(table[rows], size) if len(table) > rows else None


def _header(line: Line, count: int, meaning: str) -> list[int]:
    values = line.integers()
    if len(values) != count or min(values) < 1:
        raise line.fault(f"it must hold {meaning}, not {show(' '.join(line.cells))}")
    return values


def write_alist(H: Array) -> str:
    columns, rows = ([(np.flatnonzero(vector) + 1).tolist() for vector in view] for view in (H.T, H))
    widths = [max(1, *map(len, lists)) for lists in (columns, rows)]
    lines = [[len(columns), len(rows)], widths, *([len(ones) for ones in lists] for lists in (columns, rows))]
    for lists, width in zip((columns, rows), widths, strict=True):
        lines += [ones + [0] * (width - len(ones)) for ones in lists]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
