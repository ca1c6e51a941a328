"""Finds the axis of a table: the column that `x=` gives, or else the one that is named as an axis."""

from typing import NamedTuple

from blocks.core.arguments import show
from blocks.core.axes import AXES
from blocks.formats.tables.headings import AXIS_ROLES, RATE_ROLES, is_qualified, is_scaled
from blocks.formats.tables.request import Request
from blocks.formats.tables.table import Table


class Axis(NamedTuple):
    """`places` has several columns where curves side by side each have their own."""

    name: str
    places: list[int]
    doubts: list[str]

    def left_of(self, column: int) -> int:
        return max((i for i in self.places if i < column), default=self.places[0])


def find_axis(table: Table, roles: list[str], request: Request) -> Axis:
    places, rivals = _given(table, request.x) if request.x is not None else _named(table, roles, request.axis)
    first = places[0]
    if is_scaled(heading := table.header[first] if table.header else table.title):
        raise ValueError(f"its columns must be in dB and plain rates, not {show(heading)}")
    name = repr(table.heading(first))
    doubts = [f"The axis is taken to be {name}, and not {table.listed(rivals)}. Give x= to say."] if rivals else []
    if roles[first] in AXES:
        return Axis(roles[first], places, doubts)
    if request.axis is None:
        doubts.append(f"The table does not say which SNR it has, so {name} is taken as Eb/N0. Give axis= to say.")
    return Axis(request.axis or "ebn0_db", places, doubts)


def _given(table: Table, x: str) -> tuple[list[int], list[int]]:
    if not (places := [i for i in table.columns if table.is_called(i, x)]):
        raise ValueError(f"x must be one of {table.listed(table.columns)}, not {x!r}")
    return places, []


def _named(table: Table, roles: list[str], wanted: str | None) -> tuple[list[int], list[int]]:
    """The columns of the axis, and the others that have as good a claim."""
    named = [i for i in table.columns if roles[i] in AXIS_ROLES]
    if not table.header:
        return named[:1] or [next(i for i in table.columns if not table.is_text(i))], []
    if not named:
        unnamed = [i for i in table.columns if not roles[i] and not table.is_text(i)]
        if not unnamed:
            raise ValueError(f"its header must name an SNR and one BER or FER, not {show(table.header)}. Or give x=")
        names_rate = any(found in RATE_ROLES for found in roles)
        return unnamed[:1], [i for i in unnamed[1:] if names_rate or not table.has_rates(i)]
    order = [wanted, "snr" if wanted not in (None, "p") else None, *AXIS_ROLES]

    def rank(column: int) -> tuple[bool, bool, int, bool]:
        """The least is the best."""
        is_unfit = table.is_constant(column) or is_scaled(table.header[column])
        return roles[column] == "db", is_unfit, order.index(roles[column]), says_more(column)

    def says_more(column: int) -> bool:
        return roles[column] != "db" and is_qualified(table.header[column])

    best = min(map(rank, named))
    first, *alike = (i for i in named if rank(i) == best)
    if alike and any(table.has_rates(i) for i in range(first + 1, alike[0]) if i not in named):
        return [first, *alike], []
    rivals = [i for i in named if roles[i] != "db"] if says_more(first) else alike
    return [first], [i for i in rivals if table.cells(i) != table.cells(first)]
