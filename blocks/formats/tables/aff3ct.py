"""The text that the simulator AFF3CT prints, and that its reference curves are published in."""

import re

from blocks.formats.tables.cells import number
from blocks.formats.tables.table import Row, Table

_HEADER = r"(?i)\|\s*FRA\s*\|\s*BE\s*\|\s*FE\s*\|\s*BER\s*\|\s*FER\b"
#: Its early versions have one axis, called SNR.
_RENAMED = {"SNR": "Eb/N0"}


def is_aff3ct(text: str) -> bool:
    return bool(re.search(_HEADER, text))


def read_aff3ct(text: str) -> list[Table]:
    """A table for each run."""
    tables: list[Table] = []
    title, bits_per_frame = "", 0
    lines = text.splitlines()
    for at, line in enumerate(lines, start=1):
        cells = [cell.strip() for cell in re.split(r"\|+", line.strip().strip("|").lstrip("#"))]
        if named := re.match(r"(?i)title\s*=(.*)", line):
            title = named[1].strip()
        elif line.lower().startswith("curve name:") and at < len(lines):
            title = lines[at].strip()
        elif size := re.search(r"(?i)info\. bits \(K(_info)?\)\s*=\s*(\d+)", line):
            bits_per_frame = bits_per_frame or int(size[2])  # the source's comes first, and leaves out a CRC
        elif re.search(_HEADER, line):
            tables.append(Table(_header(cells), [], title, bits_per_frame))
            title, bits_per_frame = "", 0
        elif tables and len(cells) > 1 and any(number(cell) is not None for cell in cells[:2]):
            tables[-1].rows.append(Row(at, cells))
    tables = [_finished(table, lines) for table in tables]
    if not any(table.rows for table in tables):
        raise ValueError("it has AFF3CT's header, and no finished row under it")
    return [table for table in tables if table.rows]


def _header(cells: list[str]) -> list[str]:
    names = [cell.lstrip("# \t").upper() for cell in cells]
    if "ROP" in names:
        raise ValueError("its axis is ROP, a received optical power, and a curve's must be an SNR or a probability")
    return [_RENAMED.get(name, name) for name in names]


def _finished(table: Table, lines: list[str]) -> Table:
    """A star ends a report of progress, which the finished row of that point should replace."""
    commented = {row.line for row in table.rows if lines[row.line - 1].lstrip().startswith("#")}
    starred = {row.line for row in table.rows if lines[row.line - 1].rstrip().endswith("*")} - commented
    width = table.header.index("FER") + 1
    blanks = [""] * len(table.header[width:])  # the throughputs differ in number from row to row in edited files
    rows = [row for row in table.rows if row.line not in commented and row.line not in starred]
    if short := next((row for row in rows if len(row.cells) < width), None):
        raise ValueError(f"line {short.line} has {len(short.cells)} cells, and the table has {width} columns")
    points = {row.cells[0] for row in rows}
    return table._replace(
        rows=[row._replace(cells=row.cells[:width] + blanks) for row in rows],
        commented_out=tuple(sorted(commented)),
        left_out=tuple(row.line for row in table.rows if row.line in starred and row.cells[0] not in points),
    )
