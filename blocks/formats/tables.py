"""Tables of numbers as spreadsheets, MATLAB and papers write them."""

import csv
import io
import math
import re
from itertools import zip_longest
from typing import NamedTuple

from blocks.core.arguments import show

_DELIMITERS = ("\t", ";", ",", "|", "&", " ")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−–", "0123456789-+--")
#: What starts a comment. A spreadsheet's #N/A or #REF! does not.
COMMENT = r"#(?!N/A|[A-Z/0]+[!?])|%|//|```"
_BLANKS = ("", "-", "--", "—", "nan", "n/a", "na", "#n/a")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    """`header` is empty if there is none. Every row has as many cells as the first."""

    header: list[str]
    rows: list[Row]

    def numbers(self, column: int, name: str, is_count: bool = False) -> list[float]:
        """A blank cell is NaN."""
        values = []
        for line, cells in self.rows:
            cell = cells[column].strip()
            is_grouped = is_count and re.fullmatch(r"\d{1,3}([,.'\s]\d{3})+", cell)
            value = math.nan if cell.lower() in _BLANKS else _number(re.sub(r"\D", "", cell) if is_grouped else cell)
            if value is None:
                raise ValueError(f"line {line}: {name} must be a number, not {show(cell)}")
            values.append(value)
        return values


def read_table(text: str) -> Table:
    """The delimiter is the one that makes the most rows of numbers. Lines above the header are titles."""
    if scale := re.search(r"(?m)^\s*(1\.0e[-+]\d+) \*", text):
        raise ValueError(f"MATLAB has factored {scale[1]} out of the numbers: save them with writematrix")
    splits = {delimiter: _split(text, delimiter) for delimiter in _DELIMITERS}
    delimiter, rows = max(splits.items(), key=lambda split: _fit(split[1]))
    first = next((i for i, row in enumerate(rows) if _count_numbers(row) >= 2), None)
    if first is None:
        raise ValueError("it has no row with two numbers")
    while first and _is_spoiled_row(rows[first - 1], len(rows[first].cells)):
        first -= 1
    above = [row.cells for row in rows[:first] if any(map(str.isalpha, "".join(row.cells)))]
    above = [cells for cells in above if not re.fullmatch(r"\\(hline|\w+rule)\W*", "".join(cells).strip())]
    if len(above) > 1 and re.fullmatch(r"(?i)(db|[\W_])+", "".join(above[-1])):  # a row of units under the headings
        above[-2:] = [[f"{name} {unit}" for name, unit in zip_longest(*above[-2:], fillvalue="")]]
    header = above[-1] if above else []
    rows = [row for row in rows[first:] if not re.match(rf"{COMMENT}|\\[a-z]", row.cells[0])]
    # Headings hold spaces, so between spaces they count only if they are as many as the columns.
    is_parted = len(header) == len(rows[0].cells) if delimiter == " " else sum(map(bool, header)) > 1
    ruler = header if is_parted else rows[0].cells
    width = 1 + max(i for i, cell in enumerate(ruler) if cell.strip())
    for line, cells in rows:
        if len(cells) < width or "".join(cells[max(width, len(ruler)) :]).strip():
            raise ValueError(f"line {line} has {len(cells)} cells, and the table has {width} columns")
    width = min(len(row.cells) for row in [Row(0, ruler), *rows])
    used = [i for i in range(width) if ruler[i].strip() or any(row.cells[i].strip() for row in rows)]
    header = [header[i].strip() for i in used] if is_parted else [" ".join(header)][: len(header)]
    return Table(header, [Row(line, [cells[i] for i in used]) for line, cells in rows])


def _split(text: str, delimiter: str) -> list[Row]:
    if delimiter in " |&":
        text = re.sub(r"(?m)[^\S\r\n]+", " ", re.sub(r"(?m)^[^\S\r\n]+|[^\S\r\n]*(\\\\)?[^\S\r\n]*(?=\r?$)", "", text))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    return [Row(reader.line_num, cells) for cells in reader if any(cell.strip(" \t-:=") for cell in cells)]


def _fit(rows: list[Row]) -> tuple[int, int]:
    numeric = [row for row in rows if _count_numbers(row) >= 2]
    return len(numeric), -sum(sum(map(bool, row.cells)) - _count_numbers(row) for row in numeric)


def _count_numbers(row: Row) -> int:
    count = sum(_number(cell) is not None for cell in row.cells)
    return count if _starts_with_number(row) or 2 * count > len(row.cells) else 0


def _is_spoiled_row(row: Row, width: int) -> bool:
    """A row with a missing or mistyped cell must not pass for a header. A title such as "Figure 3" may."""
    has_rate = any(_number(cell) is not None and not cell.strip().isdecimal() for cell in row.cells)
    return len(row.cells) == width and (has_rate or _starts_with_number(row)) and not re.match(COMMENT, row.cells[0])


def _starts_with_number(row: Row) -> bool:
    return _number(next(cell for cell in row.cells if cell.strip())) is not None


def _number(cell: str) -> float | None:
    """No SNR or rate reaches a thousand, so a comma in one is a decimal comma."""
    bare = re.sub(r"[\s${}]|db$", "", cell.translate(_SUPERSCRIPTS).lower().strip()).replace(",", ".")
    bare = re.sub(
        r"(?<=\d)(x|×|·|\*|\\times|\\cdot)10\^?\(?([-+]?\d+)\)?$", r"e\2", re.sub(r"^10\^?(?=-\d+$)", "1e", bare)
    )
    if re.search(r"\d\s+\d", cell) or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?%?", bare, re.ASCII):
        return None
    return float(bare[:-1]) / 100 if bare.endswith("%") else float(bare)
