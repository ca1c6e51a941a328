"""Tables as plain text and as CSV, and text that is the same in every run."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Sequence

from blocks.core.terminal import spell_for

# Where a spreadsheet may start a cell: some split at semicolons or tabs, whatever the quotes say.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"


def format_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table as plain text, in aligned columns.

    Args:
        headings: One for each column.
        rows: The cells of each row.

    Examples:
        >>> print(format_table(["code", "n"], [["Hamming", 7], ["BCH", 255]]))
        code       n
        -------  ---
        Hamming    7
        BCH      255
    """
    cells = [[str(cell) for cell in row] for row in (headings, *rows)]
    columns = []
    for heading, *column in zip(*cells, strict=True):
        width = max(map(_printed_width, [heading, *column]))
        is_numeric = any(cell.lstrip("<+-− ")[:1].isdigit() for cell in column) and not any(
            sum(map(str.isalpha, cell)) > 4 for cell in column
        )
        lines = (heading, "-" * width, *column)
        align = str.rjust if is_numeric else str.ljust
        columns.append([align(cell, width + len(cell) - _printed_width(cell)) for cell in lines])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _printed_width(cell: str) -> int:
    return len(spell_for(sys.stdout, cell))


def format_csv(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table as CSV. A quote goes before any text that a spreadsheet would run as a formula.

    Args:
        headings: One for each column.
        rows: The cells of each row.

    Examples:
        >>> format_csv(["a", "b"], [["=1+1", "-3.5"]]).split()
        ['a,b', "'=1+1,-3.5"]
    """
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in (headings, *rows))
    return text.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str) or re.fullmatch(r"[-+][\d.]+(e[-+]?\d+)?", cell):
        return cell
    return re.sub(_CELL_START + r"""(?=[\s"]*[-=+@'＝＋－＠])""", "'", cell)


def unquoted(cell: str) -> str:
    """Undo the quotes that `format_csv` adds."""
    return re.sub(_CELL_START + "'", "", cell)


def without_addresses(text: str) -> str:
    """A repr without its addresses in memory, which change from run to run. Windows writes them in upper case."""
    return re.sub(r" at 0x[0-9a-fA-F]{8,}", "", text)
