"""Plain-text tables."""

from collections.abc import Iterable, Sequence


def format_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Rows under headings, in aligned columns.

    >>> print(format_table(["code", "n"], [["Hamming", 7], ["BCH", 255]]))
    code       n
    -------  ---
    Hamming    7
    BCH      255
    """
    cells = [[str(cell) for cell in row] for row in (headings, *rows)]
    columns = []
    for heading, *column in zip(*cells, strict=True):
        width = max(map(len, [heading, *column]))
        is_numeric = any(cell.lstrip("<+-− ")[:1].isdigit() for cell in column) and not any(
            sum(map(str.isalpha, cell)) > 4 for cell in column
        )
        align = str.rjust if is_numeric else str.ljust
        columns.append([align(cell, width) for cell in (heading, "-" * width, *column)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))
