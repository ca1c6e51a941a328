"""Tables of numbers as spreadsheets, MATLAB and papers write them."""

import math
import re
from collections.abc import Iterable
from itertools import groupby, zip_longest
from typing import NamedTuple

from blocks.core.arguments import show
from blocks.formats.tables.cells import count, filled_in, is_blank, is_same, number
from blocks.formats.tables.headings import AXIS_ROLES, RATE_ROLES, phrases, role, series_name
from blocks.formats.tables.lines import COMMENT, Line, split_lines

__all__ = ["COMMENT", "Row", "Table", "read_tables"]

_UNIT = (
    r"(?i)[\W_]*((in )?db|percent|1|lin(ear)?|log(10)?|ratio|counts?|none|(dimension|unit)less|bits|frames"
    r"|[mµu]?s|sec|[kmg]?b(ps|(it)?/s))?[\W_]*"
)
_COMMENTED_ROW = r"[-+.\d]+[\s,;|]+[-+.\d]"
#: Two numbers or more, one of them with a fraction or an exponent, among any signs.
_MARKED_ROW = r"(?=.*(\d\.\d|\d[eE]-\d))(?=.*\d\W*[\s,;|]\W*\d)[\W\deE]*$"


class Row(NamedTuple):
    """`above` is the comment just above it, and `gap` counts the comments, empty lines and rules there."""

    line: int
    cells: list[str]
    above: str = ""
    gap: int = 0


class Table(NamedTuple):
    """`header` is empty if there is none. Every row has as many cells as the first."""

    header: list[str]
    rows: list[Row]
    title: str = ""
    bits_per_frame: int = 0
    #: The lines of numbers that are not among the rows: those that a comment's mark puts aside, and the others.
    commented_out: tuple[int, ...] = ()
    left_out: tuple[int, ...] = ()

    @property
    def columns(self) -> range:
        return range(len(self.rows[0].cells) if self.rows else 0)

    def heading(self, column: int) -> str:
        """What to call a column. One with no heading of its own goes by its place."""
        name = self.header[column] if self.header else ""
        return name if name and self.header.count(name) == 1 else f"column {column + 1}"

    def listed(self, columns: Iterable[int]) -> str:
        return ", ".join(repr(self.heading(i)) for i in columns)

    def is_called(self, column: int, wanted: str) -> bool:
        heading = self.header[column] if self.header else ""
        without_unit = re.sub(r"(?i)\s*[(\[]?(%|\bdb)[)\]]?$", "", heading)
        return any(name and is_same(name, wanted) for name in (heading, without_unit, f"column {column + 1}"))

    def is_text(self, column: int) -> bool:
        return all(number(cell) is None and count(cell) is None for cell in self.cells(column))

    def is_constant(self, column: int) -> bool:
        return len(self.rows) > 1 and len(set(self.cells(column))) == 1

    def has_words(self, column: int) -> bool:
        return all(re.match(r"[^\W\d]{2}", cell) and not is_blank(cell) for cell in self.cells(column))

    def is_in_percent(self, column: int) -> bool:
        return bool(re.search("(?i)%|percent", self.header[column] if self.header else ""))

    def has_rates(self, column: int) -> bool:
        """Whether its numbers could be error rates."""
        most = 100 if self.is_in_percent(column) else 1
        values = [value for value in map(number, self.cells(column)) if value is not None]
        return all(0 <= value <= most for value in values) and any(0 < value < most for value in values)

    def cells(self, column: int) -> list[str]:
        return [row.cells[column].strip() for row in self.rows]

    def numbers(self, column: int, name: str, is_count: bool = False) -> list[float]:
        """A blank cell is NaN."""
        values = []
        for row, cell in zip(self.rows, self.cells(column), strict=True):
            value = math.nan if is_blank(cell) else count(cell) if is_count else number(cell)
            if value is None:
                raise ValueError(f"line {row.line}: {name} must be a number, not {show(cell)}")
            values.append(value)
        return values


def read_tables(text: str) -> list[Table]:
    """A header or a title starts a table. One with only a title has the header of the one before."""
    if scale := re.search(r"(?m)^[^\S\n]*(1\.0e[-+]\d+) \*", text):
        raise ValueError(f"MATLAB has factored {scale[1]} out of the numbers: save them with writematrix")
    tables: list[Table] = []
    between: list[Line] = []
    marked = split_lines(text)
    stray = _stray_rows(marked)
    for is_row, run in groupby((each for each in marked if each[0] not in stray), key=lambda each: each[1]):
        lines = [line for line, _ in run]
        if not is_row:
            between = lines
            continue
        rows = [Row(line.number, line.cells) for line in lines]
        words = [line for line in between if line.cells]
        header, title = _header_and_title(words, len(rows[0].cells), is_first=not tables)
        if header or not tables or not all(line.is_comment for line in words):
            tables.append(Table(header or (tables[-1].header if tables else []), [], title))
        else:
            rows[0] = rows[0]._replace(above=title, gap=len(between))
        tables[-1].rows.extend(rows)
    commented_out = tuple(line.number for line in stray if line.is_comment)
    left_out = tuple(line.number for line in stray if not line.is_comment)
    return [_upright(_trimmed(table))._replace(commented_out=commented_out, left_out=left_out) for table in tables]


def _stray_rows(marked: list[tuple[Line, bool]]) -> list[Line]:
    """The lines that hold a row's numbers and no word, but do not fit the table. They must not pass for titles."""
    return [
        line
        for line, is_row in marked
        if not is_row and re.match(_COMMENTED_ROW if line.is_comment else _MARKED_ROW, line.text)
    ]


def _header_and_title(lines: list[Line], width: int, is_first: bool) -> tuple[list[str], str]:
    """The header is the last line that names an axis in one of several cells, or else any that fills the columns."""
    parted = [_headings(line, width) for line in lines]
    named = [i for i, cells in enumerate(parted) if any(map(_names_axis, cells))]
    filling = [i for i, cells in enumerate(parted) if cells and _could_head(cells, is_first)]
    if not named and not filling:
        return [], lines[-1].text if lines else ""
    at = (named or filling)[-1]
    header, before, after = parted[at], lines[:at], lines[at + 1 :]
    if after and _is_units(after[0]):
        header = _with_units(header, after.pop(0))
    elif after and not after[0].is_spaced and parted[at + 1] and _repeats_a_rate(filled_in(header)):
        header = _joined(filled_in(header), parted[at + 1])  # "BER" over "hard" and "soft"
        after.pop(0)
    elif before and _repeats_a_rate(header) and len(before[-1].cells) > 1:
        header = _joined(filled_in(before.pop().cells), header)  # "hard" and "soft" over "BER" and "BER"
    titles = before + after
    return header, titles[-1].text if titles else ""


def _names_axis(cell: str) -> bool:
    """Neither a bare "dB" nor a sentence does."""
    return role(cell) in AXIS_ROLES and not re.fullmatch(_UNIT, cell) and not re.search(r"\s[-\d.]+\s", cell)


def _could_head(cells: list[str], is_first: bool) -> bool:
    """Two cells that name nothing may be a title with a comma in it."""
    roles = set(map(role, cells))
    return any(roles) or len(cells) > 2 if is_first else any(role(cell) and not series_name(cell) for cell in cells)


def _headings(line: Line, width: int) -> list[str]:
    """A line's cells, if it could be a header. Headings hold spaces, so between spaces they must fit the columns."""
    if _is_prose(line):
        return []
    if line.is_spaced:
        ways = ([] if line.is_comment else line.cells, re.split(r"\s{2,}|\t", line.text), phrases(line.text))
        return next(
            (cells for cells in ways if len(cells) == width and all(map(phrases, cells)) and _are_whole(cells)), []
        )
    cells = [cell.strip() for cell in line.cells]
    if line.is_comment:
        cells[0] = re.sub(rf"^({COMMENT})+\s*", "", cells[0])
        cells = cells[not cells[0] and len(cells) > width :]
    return cells if sum(map(bool, cells)) > 1 else []


def _is_prose(line: Line) -> bool:
    """Such as "BER vs Eb/N0", or "Hamming (7,4)", which a comma parts inside its brackets."""
    is_torn = not line.is_spaced and any(cell.count("(") != cell.count(")") for cell in line.cells)
    return is_torn or bool(re.search(r"(?i)\s(vs\.?|versus|against)\s", line.text))


def _are_whole(headings: list[str]) -> bool:
    """Whether no unit has come apart from its heading."""
    return not any(re.fullmatch(r"(?i)\W*(db|%)\W*", heading) for heading in headings)


def _is_units(line: Line) -> bool:
    starts_with_db = re.fullmatch(r"(?i)\W*db\W*", line.first)
    return bool(starts_with_db) or all(re.fullmatch(_UNIT, cell) for cell in line.cells)


def _with_units(header: list[str], line: Line) -> list[str]:
    units = line.cells if len(line.cells) == len(header) or not line.is_spaced else line.text.split()
    if line.is_spaced and len(units) != len(header):
        if re.search(r"(?i)%|percent|lin|log", line.text):
            raise ValueError(f"line {line.number} must have a unit, or -, for each of the {len(header)} columns")
        return header
    # Only these change what the numbers mean.
    return _joined(header, [unit if re.search(r"(?i)db|%|percent|lin|log", unit) else "" for unit in units])


def _repeats_a_rate(header: list[str]) -> bool:
    return any(header.count(heading) > 1 and role(heading) in RATE_ROLES for heading in header)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    return [" ".join(f"{first} {second}".split()) for first, second in zip_longest(upper, lower, fillvalue="")]


def _trimmed(table: Table) -> Table:
    """Check the width of each row, and drop the columns that hold nothing."""
    ruler = table.header or table.rows[0].cells
    width = 1 + max(i for i, cell in enumerate(ruler) if cell.strip())
    for line, cells, *_ in table.rows:
        if len(cells) < width or "".join(cells[max(width, len(ruler)) :]).strip():
            raise ValueError(f"line {line} has {len(cells)} cells, and the table has {width} columns")
    shared = min(len(ruler), *(len(row.cells) for row in table.rows))
    used = [i for i in range(shared) if ruler[i].strip() or any(table.cells(i))]
    rows = [row._replace(cells=[row.cells[i] for i in used]) for row in table.rows]
    return table._replace(header=table.header and [table.header[i] for i in used], rows=rows)


def _upright(table: Table) -> Table:
    """Turn row vectors, as MATLAB and papers have them, into columns."""
    names = table.cells(0)
    has_names = number(names[0]) is None and all(number(cell) is not None for cell in table.rows[0].cells[1:])
    is_pair = len(table.rows) == 2 < len(table.rows[0].cells) > sum(map(bool, map(role, phrases(table.title))))
    if table.header or not (is_pair or (has_names and role(names[0]) in AXIS_ROLES)):
        return table
    columns = [Row(table.rows[-1].line, list(cells)) for cells in zip(*(row.cells for row in table.rows), strict=True)]
    return Table(names if has_names else [], columns[has_names:], table.title)
