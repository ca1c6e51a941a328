"""What a curve from a table says about its reading. All of it goes into its note, and the doubts are warned of too."""

from collections.abc import Iterator

from blocks.formats.tables.cells import meaning
from blocks.formats.tables.columns import Columns
from blocks.formats.tables.headings import OTHER_QUANTITY, RATE_ROLES, series_name
from blocks.formats.tables.series import Series
from blocks.formats.tables.table import Table

_MOST_LINES = 12


def doubts(series: Series, columns: Columns) -> Iterator[str]:
    table = series.table
    yield from columns.axis.doubts
    if columns.is_assumed and not _is_plainly_a_ber(table, columns):
        yield f"{_assumption(table, columns)} Give rate= to say."
    rates = [i for name, i in columns.values.items() if name in RATE_ROLES]
    if table.header and len({meaning(series_name(table.header[i])) for i in rates} - {""}) > 1:
        yield f"{table.listed(rates)} are taken as rates of one link. If they are not, choose one with column=."
    if columns.missed:
        yield f"{table.listed(columns.missed)} may hold another series, and is not read. Ask for it with column=."
    for i in series.possible_labels:
        label = {table.heading(i): table.cells(i)[0]}
        yield f"{table.heading(i)!r} may label several series, which are read as one. Choose as in where={label}."
    if len(set(map(meaning, table.cells(columns.x)))) < len(table.rows):
        yield "The table has a point more than once. If it holds several series, label them in a column."
    if table.left_out:
        yield f"Left out, as marked or unfinished rows: {_lines(table.left_out)}."


def remarks(table: Table, columns: Columns) -> Iterator[str]:
    if not table.header:
        yield f"The table has no headings, so {table.heading(columns.x)!r} is taken as the axis."
    if columns.is_assumed and _is_plainly_a_ber(table, columns):
        yield _assumption(table, columns)
    if unread := [i for i in columns.unread if i not in columns.missed]:
        yield f"Columns not read: {table.listed(unread)}."
    if table.commented_out:
        yield f"Left out, as comments: {_lines(table.commented_out)}."


def _assumption(table: Table, columns: Columns) -> str:
    rate = next(iter(columns.values)).upper()
    return f"Nothing says which rate {table.heading(columns.rate)!r} holds, so it is taken as the {rate}."


def _is_plainly_a_ber(table: Table, columns: Columns) -> bool:
    """A lone heading may name any quantity. Several side by side name series, and those must fall as a BER does."""
    if OTHER_QUANTITY.search(table.title) or (table.header and not columns.name):
        return False
    points = sorted(zip(table.numbers(columns.x, "the SNR"), table.numbers(columns.rate, "the rate"), strict=True))
    rates = [rate for _, rate in points if rate >= 0][:: -1 if columns.axis.name == "p" else 1]
    return not rates or rates[-1] <= rates[0]


def _lines(numbers: tuple[int, ...]) -> str:
    more = f" and {len(numbers) - _MOST_LINES} more" if numbers[_MOST_LINES:] else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_MOST_LINES]))}{more}"
