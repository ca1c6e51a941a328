"""What lines of numbers mean. If they give a matrix in two ways, `shape` decides, or else a warning asks for it."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from blocks.core.errors import LimitError, warn
from blocks.core.signals import Array
from blocks.formats.matrices.rows import NUMPY_LINE, Line, Shape, cells_of, counts


class Meaning(NamedTuple):
    rows: list[Line]
    description: str = "as it stands"
    is_doubtful: bool = False  # even if there is no other


def settle(
    rows: list[Line], source: list[str], read: Callable[[list[Line]], Array], zero: str, shape: Shape | None
) -> Array:
    """The matrix of the first meaning that `read` accepts. `source` is the file's lines, and `zero` an empty entry."""
    meanings = _wrapped(rows, source) or _labelled(rows, source)
    if shape:
        meanings += [Meaning(rows), Meaning(_joined(rows, shape[1]))]
        meanings += [Meaning(_without_index(rows[start:])) for start in (0, 1) if _has_index(rows[start:], 1)]
    found, faults = [], []
    for meaning in meanings:
        try:
            found.append((read(meaning.rows), meaning))
        except LimitError:
            raise
        except ValueError as fault:
            faults.append(fault)
        else:
            if filled := _filled(meaning, source, zero):
                with suppress(ValueError):
                    found.append((read(filled.rows), filled))
    if not found:
        raise faults[0]
    if shape:
        require_shape(shape, *(array.shape for array, _ in found))
        found = [(array, meaning) for array, meaning in found if array.shape == shape]
    (array, meaning), *others = found
    for row in meaning.rows:  # only a list may leave out its first number, and it is then shorter
        if re.match(r"\s*,\s*\d", source[row.number - 1]) and len(row.cells) == len(meaning.rows[0].cells):
            raise row.fault("a cell is empty")
    said = f"the matrix was read {meaning.description}"
    if any(other.shape == array.shape and (other != array).any() for other, _ in others):
        warn(f"{said}, but line {rows[0].number} may be a heading or a block. Delete a heading, or put one in words")
    elif not shape and (others or meaning.is_doubtful):
        choices = "".join(f", or shape={other.shape} to read it {each.description}" for other, each in others)
        warn(f"{said}, which is in doubt. Give shape={array.shape} to confirm that{choices}")
    return array


def require_shape(shape: Shape | None, *found: tuple[int, ...]) -> None:
    if shape and shape not in found:
        raise ValueError(f"its shape is {' or '.join(map(str, dict.fromkeys(found)))}, not shape={shape}")


def _wrapped(rows: list[Line], source: list[str]) -> list[Meaning]:
    """Within one pair of brackets, a new line starts a row for MATLAB, but NumPy only wraps a vector there."""
    text = "\n".join(source[rows[0].number - 1 : rows[-1].number])
    opening, *rest = re.split(r"[\[\]]", text)
    if len(rows) == 1 or len(rest) != 2 or "\n" not in rest[0] or re.search(r"""[;"'(]""", rest[0]) or ";" in rest[1]:
        return []
    vector = Meaning(_joined(rows, sum(len(row.cells) for row in rows)), "as one row that was wrapped")
    *filled, last = (len(row.cells) for row in rows)
    if re.search(r"\b(array|GF)\($", opening):
        return [vector]
    top, *below = rest[0].split("\n")
    # NumPy ends a line with a comma, or indents the next by one space and any padding of its first number.
    is_continued = not re.search(r"(?<!,)\n(?! \S|  True)", rest[0]) or len(below[0]) == len(top) + 1
    if len(set(filled)) > 1 or last > filled[0] or not is_continued:
        return []
    if len(top) in NUMPY_LINE:
        return [vector, Meaning(rows)]
    meanings = [Meaning(rows), vector._replace(is_doubtful=True)]
    is_bits = not re.search("[2-9]", rest[0])
    return meanings[::-1] if is_bits and len(rows) >= filled[0] else meanings  # G and H are wider than they are tall


def _labelled(rows: list[Line], source: list[str]) -> list[Meaning]:
    """A first line or column that counts 0, 1, 2, ... or 1, 2, 3, ... may only number the columns or the rows."""
    first, above = source[rows[0].number - 1], source[rows[0].number - 2] if rows[0].number > 1 else ""
    if len(rows) > 1 and counts(rows[0].cells, 2) and _leaves_out_index(first, rows[1], source):
        return [Meaning(_without_index(rows[1:]))]
    if _has_index(rows, 1) and _leaves_out_index(above, rows[0], source):
        return [Meaning(_without_index(rows))]
    if re.search(r"[\[{]", first) or re.search(r"[\[{]\s*$", above):
        return [Meaning(rows)]
    meanings, separator = [Meaning(rows)], next((each for each in ",;\t" if each in first.strip(f"{each} ")), None)
    has_heading = len(above.split(separator)) == len(rows[0].cells) and not re.match(r"\s*[#%]", above)
    if len(rows) > 1 and counts(rows[0].cells) and not has_heading:
        sizes = len(rows[0].cells), len(rows[1].cells)
        if sizes[0] == sizes[1] - 1 and _has_index(rows[1:], 2):
            return [Meaning(_without_index(rows[1:]))]
        if sizes[0] != sizes[1] and sizes != (8, 10) and not _filled(Meaning(rows[1:]), source, "0"):
            return meanings  # a heading labels every column, or the eight sets of a 5G base graph
        is_as_pandas_writes = separator and float(rows[0].cells[0]) == 0
        meanings.insert(0 if is_as_pandas_writes else 1, Meaning(rows[1:], "with its first line as a heading"))
    return meanings + [
        Meaning(_without_index(each.rows), f"{each.description}, less its first column, which numbers the rows")
        for each in meanings
        if _has_index(each.rows)
    ]


def _leaves_out_index(heading: str, row: Line, source: list[str]) -> bool:
    """Whether a heading's labels stand over all of a row but its first cell."""
    line, labels = source[row.number - 1], cells_of(heading)
    if corner := re.match(r'(?:"")?([,;\t])(?!\1)', heading):
        return heading.count(corner[1]) == line.count(corner[1]) and not line.startswith(corner[1])
    if len(labels) == len(row.cells) and counts(labels[1:]):
        return labels[0].isalpha()
    label_ends, cell_ends = ([cell.end() for cell in re.finditer(r"\S+", text)] for text in (heading, line))
    return bool(labels) and label_ends == cell_ends[1:]


def _has_index(rows: list[Line], least: int = 3) -> bool:
    return all(len(row.cells) > 1 for row in rows) and counts([row.cells[0] for row in rows], least)


def _without_index(rows: list[Line]) -> list[Line]:
    return [Line(row.number, row.cells[1:]) for row in rows]


def _filled(meaning: Meaning, source: list[str], zero: str) -> Meaning | None:
    """A separator at the end of every row may be just that, or stand before cells that were left empty."""
    ends = []
    for row in meaning.rows:
        line = source[row.number - 1].strip(" ")
        end = line[-1:]
        if end not in (",", ";", "\t") or end not in line.strip(end) or re.search(r"[\[\]{}()]", line):
            return None
        ends.append(len(line) - len(line.rstrip(end)))
    rows = [Line(row.number, row.cells + [zero] * min(ends)) for row in meaning.rows]
    return Meaning(rows, f"{meaning.description}, but with {zero} for each empty cell at the end of a line")


def _joined(lines: list[Line], width: int) -> list[Line]:
    rows: list[Line] = []
    for line in lines:
        if not rows or len(rows[-1].cells) >= width:
            rows.append(Line(line.number, []))
        rows[-1].cells.extend(line.cells)
    return rows
