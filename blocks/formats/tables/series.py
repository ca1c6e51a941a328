"""Finds the series that a table holds one under the other."""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from blocks.formats.tables.cells import filled_in, is_same, meaning, number
from blocks.formats.tables.columns import Columns
from blocks.formats.tables.headings import COUNT_ROLES, RATE_ROLES, REMARK, SETTING, role, series_name
from blocks.formats.tables.table import Row, Table

#: How many times a rate must grow as the channel gets better, for that not to pass as chance.
_JUMP = 2


class Series(NamedTuple):
    """Rows that make one curve. Series with the same `whole` may also be one curve, of which they are stretches."""

    table: Table
    columns: Columns | None
    labels: dict[str, str]
    whole: tuple[object, ...]
    #: Columns of numbers that may label series within it.
    possible_labels: tuple[int, ...] = ()


def find_series(table: Table, columns: Columns, asked: Collection[str]) -> Iterator[Series]:
    """Group the rows by their labels, and by any column in `asked`; and then wherever the axis starts again."""
    rows = [row for row in table.rows if row.cells[columns.x].strip() or row.cells[columns.rate].strip()]
    table = _with_labels_filled_in(table._replace(rows=rows), columns)
    sure, doubtful = _label_columns(table, columns, asked)
    used = sorted(sure + [i for i in doubtful if table.is_text(i)])
    numeric = tuple(i for i in doubtful if i not in used)
    columns = columns._replace(
        unread=tuple(i for i in columns.unread if i not in used),
        missed=tuple(i for i in columns.missed if i not in sure + doubtful),
    )
    for group in group_rows(table.rows, used):
        labels = {table.heading(i): group[0].cells[i].strip() for i in used}
        title, start = table.title, 0
        for at, (stretch, is_sure) in enumerate(_stretches(group, columns)):
            title = stretch[0].above or ("" if at else title)
            start = at if is_sure else start
            whole = (columns.rate, *_key(group[0], sure), start)
            possible = tuple(i for i in numeric if _recurs(stretch, i))
            yield Series(
                table._replace(rows=stretch, title=title), _as_labelled(columns, labels), labels, whole, possible
            )


def _as_labelled(columns: Columns, labels: dict[str, str]) -> Columns:
    """Under a heading such as "value", a label may say which rate it is."""
    said = [role(label) for label in labels.values() if role(label) in RATE_ROLES and not series_name(label)]
    if len(said) != 1 or not columns.is_unnamed:
        return columns
    return columns._replace(values={said[0]: columns.rate}, is_assumed=False)


def group_rows(rows: list[Row], columns: list[int]) -> list[list[Row]]:
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(_key(row, columns), []).append(row)
    return list(groups.values())


def _key(row: Row, columns: list[int]) -> tuple[object, ...]:
    return tuple(meaning(row.cells[i]) for i in columns)


def _recurs(rows: list[Row], column: int) -> bool:
    """Whether the column has several values, and about two rows or more for each."""
    return 1 < len(group_rows(rows, [column])) <= (len(rows) + 1) / 2


def _spare_columns(table: Table, columns: Columns) -> list[int]:
    """Those that may hold labels: not the rates and counts of this curve or of another."""
    used = {columns.x, *columns.values.values()}
    unread = [i for i in columns.unread if role(table.heading(i)) not in (*RATE_ROLES, *COUNT_ROLES)]
    return [i for i in table.columns if i not in used and (table.is_text(i) or i in unread)]


def _with_labels_filled_in(table: Table, columns: Columns) -> Table:
    """A label that is written once stands for the rows under it."""
    rows = [row._replace(cells=list(row.cells)) for row in table.rows]
    for i in _spare_columns(table, columns):
        if table.is_text(i) or SETTING.search(table.heading(i)):
            for row, label in zip(rows, filled_in(table.cells(i)), strict=True):
                row.cells[i] = label
    return table._replace(rows=rows)


def _label_columns(table: Table, columns: Columns, asked: Collection[str]) -> tuple[list[int], list[int]]:
    """Those that surely tell series apart, and those that may only be remarks."""
    sure, unsure = [], []
    for i in _spare_columns(table, columns):
        name, recurs = table.heading(i), _recurs(table.rows, i)
        if any(is_same(name, key) for key in asked):
            sure.append(i)
        elif len(group_rows(table.rows, [i])) > 1 and not REMARK.search(name) and all(table.cells(i)):
            if SETTING.search(name) and (recurs or table.is_text(i)):
                sure.append(i)
            elif recurs:
                unsure.append(i)

    def repeats(labels: list[int]) -> int:
        return len(table.rows) - len(group_rows(table.rows, [columns.x, *labels]))

    # Any other column is a label if it explains why the axis repeats itself, or why the rate jumps up.
    for i in sorted(unsure, key=lambda i: (not table.is_text(i), repeats([i]))):
        if repeats(sure):
            is_enough = table.is_text(i) or all(len(group) > 1 for group in group_rows(table.rows, [*sure, i]))
            explains = is_enough and repeats([*sure, i]) < repeats(sure)
        else:
            groups = [group for group in group_rows(table.rows, sure) if _recurs(group, i)]
            explains = any(_greatest_rise(group_rows(group, [i]), columns) > _JUMP for group in groups)
        if explains:
            sure.append(i)
    return sure, [i for i in unsure if i not in sure]


def _stretches(rows: list[Row], columns: Columns) -> Iterator[tuple[list[Row], bool]]:
    """Each stretch of rows, and whether it is surely another series than the one before."""
    x = [math.nan if (value := number(row.cells[columns.x])) is None else value for row in rows]
    reversals = _reversals(x)
    spacing = min((row.gap for row in rows[1:]), default=0)  # some files have an empty line under every row
    gaps = {i for i, row in enumerate(rows) if i and (row.above or row.gap > spacing)}
    # Rows in no order are not series of one point.
    starts = gaps | {i for i in reversals if _are_apart(reversals, len(rows)) or _starts_over(x, i)}
    begin, is_sure = 0, True
    for start, end in pairwise([*sorted(starts), len(rows)]):
        is_point_run_again = x[start] == x[start - 1] and not rows[start].above
        is_retraced = len(set(x[begin:start]) & set(x[start:end])) > is_point_run_again
        rise = _greatest_rise([rows[begin:start], rows[start:end]], columns)
        if is_retraced or rise > 1 or start in gaps:
            yield rows[begin:start], is_sure
            begin, is_sure = start, is_retraced or rise > _JUMP or (start in gaps and start in reversals)
    yield rows[begin:], is_sure


def _reversals(x: list[float]) -> list[int]:
    """The rows at which the axis changes direction."""
    reversals = [0]
    for i in range(2, len(x)):
        if i - reversals[-1] >= 2 and (x[i] - x[i - 1]) * (x[i - 1] - x[i - 2]) <= 0:
            reversals.append(i)
    return reversals[1:] if len(set(x[:2])) == 2 else []


def _starts_over(x: list[float], at: int) -> bool:
    return x[at] == x[0] and at + 1 < len(x)


def _are_apart(starts: list[int], size: int) -> bool:
    return all(end - start >= 2 for start, end in pairwise([0, *starts, size]))


def _greatest_rise(stretches: list[list[Row]], columns: Columns) -> float:
    """How many times the rate grows from a point of one stretch to the next better point, if in another."""
    points = sorted(
        (-x if columns.axis.name == "p" else x, rate, side)
        for side, rows in enumerate(stretches)
        for row in rows
        if (x := number(row.cells[columns.x])) is not None and (rate := number(row.cells[columns.rate])) and rate <= 1
    )
    return max((after[1] / before[1] for before, after in pairwise(points) if before[2] != after[2]), default=0)
