"""Finds the columns of each curve that a table holds side by side."""

import re
from typing import NamedTuple

from blocks.core.arguments import show
from blocks.formats.tables.axis import Axis, find_axis
from blocks.formats.tables.cells import is_same
from blocks.formats.tables.counts import count_columns, owner_of_counts
from blocks.formats.tables.headings import (
    AXIS_ROLES,
    LIMIT,
    OTHER_QUANTITY,
    RATE_ROLES,
    REMARK,
    SPREAD,
    is_scaled,
    phrases,
    role,
    series_name,
)
from blocks.formats.tables.request import Request
from blocks.formats.tables.table import Table

_COUNT_OF = {"ber": "bit_errors", "fer": "frame_errors"}


class Columns(NamedTuple):
    """`values` gives the column of each rate and count."""

    axis: Axis
    values: dict[str, int]
    name: str
    #: Whether the heading names no rate, and whether nothing else does either.
    is_unnamed: bool = False
    is_assumed: bool = False
    #: The columns that belong to no curve, and those of them that may well hold one.
    unread: tuple[int, ...] = ()
    missed: tuple[int, ...] = ()

    @property
    def rate(self) -> int:
        return next(self.values[name] for name in (*RATE_ROLES, "bit_errors", "frame_errors") if name in self.values)

    @property
    def x(self) -> int:
        return self.axis.left_of(self.rate)


def find_columns(table: Table, request: Request) -> list[Columns]:
    """The curves that the headings name. Only if none is asked for are the columns that name nothing read."""
    roles = _roles(table)
    axis = find_axis(table, roles, request)
    spare = [i for i in table.columns if i not in axis.places and (roles[i] or not table.is_text(i))]
    rates = _rate_columns(table, {i: roles[i] for i in spare if roles[i] in RATE_ROLES})
    curves = _named_curves(table, axis, rates, count_columns(roles))
    chosen = [curve for curve in curves if _is_asked(table, curve, request)]
    spare = [i for i in spare if not any(i in curve.values.values() for curve in curves)]
    if not chosen:
        if request.column is None:
            places = _likely_rates(table, roles, spare, request.rate)
        else:
            places = [i for i in spare if table.is_called(i, request.column)]
        has_others = bool(curves) or sum(map(table.has_rates, spare)) > 1
        chosen = [_unnamed_curve(table, axis, i, roles[i], request.rate, has_others) for i in places]
    read = {*axis.places, *(i for curve in curves + chosen for i in curve.values.values())}
    unread = tuple(i for i in table.columns if i not in read)
    missed = tuple(i for i in unread if request.column is None and _may_be_curve(table, i, roles, rates))
    return [curve._replace(unread=unread, missed=missed) for curve in chosen]


def _roles(table: Table) -> list[str]:
    """With no header, a title may still name the columns, in their order."""
    if table.header:
        is_pair = len(table.columns) == 2
        return [role(name) if is_pair or not table.has_words(i) else "" for i, name in enumerate(table.header)]
    said = [found for phrase in phrases(re.sub("[,;]", " ", table.title)) if (found := role(phrase))]
    if len(said) == len(table.columns) and not re.search(r"(?i)\b(vs|versus|against)\b", table.title):
        return said
    axis = min((found for found in said if found in AXIS_ROLES), key=AXIS_ROLES.index, default="")
    first = next((i for i in table.columns if not table.is_text(i)), 0)
    return [axis if i == first else "" for i in table.columns]


def _rate_columns(table: Table, named: dict[int, str]) -> dict[int, str]:
    """Of the columns that name a rate, those that hold the rate itself."""
    plain = {
        i: rate for i, rate in named.items() if not is_scaled(table.heading(i)) and not SPREAD.search(table.heading(i))
    }
    central = {rate for i, rate in plain.items() if not LIMIT.search(table.heading(i))}
    return {i: rate for i, rate in plain.items() if rate not in central or not LIMIT.search(table.heading(i))}


def _named_curves(table: Table, axis: Axis, rates: dict[int, str], counts: dict[str, int]) -> list[Columns]:
    """The columns "BER soft" and "FER soft" make one curve, and so do a table's only BER and only FER."""
    has_one = len({rate == "ber" for rate in rates.values()}) == len(rates)
    groups: list[tuple[str, dict[str, int]]] = []
    for i, rate in rates.items():
        name = "" if has_one or not table.header else series_name(table.header[i])
        rivals = {"ber"} if rate == "ber" else {"fer", "ser"}
        partner = next((values for other, values in groups if is_same(other, name) and not rivals & set(values)), None)
        if partner is None:
            groups.append((name, partner := {}))
        partner[rate] = i
    curves = [
        Columns(axis, values, name or ("" if has_one else table.heading(min(values.values()))))
        for name, values in groups
    ]
    if (owner := owner_of_counts(table, [curve.values for curve in curves], counts)) is not None:
        owner.update(counts)
    elif {"bits", "bit_errors"} <= set(counts) or {"frames", "frame_errors"} <= set(counts):
        curves.append(Columns(axis, counts, "counted" if curves else ""))
    return curves


def _is_asked(table: Table, curve: Columns, request: Request) -> bool:
    if request.rate is not None and not {request.rate, _COUNT_OF.get(request.rate)} & set(curve.values):
        return False
    if request.column is None or (curve.name and is_same(curve.name, request.column)):
        return True
    places = [curve.rate, *(i for name, i in curve.values.items() if name in RATE_ROLES)]
    return any(table.is_called(i, request.column) for i in places)


def _likely_rates(table: Table, roles: list[str], spare: list[int], rate: str | None) -> list[int]:
    """The only column beside the axis, or those whose numbers could be error rates."""
    if len(spare) == 1 and not any(found in RATE_ROLES for i, found in enumerate(roles) if i not in spare):
        return spare
    likely = [i for i in spare if table.has_rates(i) and roles[i] not in AXIS_ROLES]
    if not table.header and len(likely) < max(len(spare), 1):
        raise ValueError(
            f"it has {len(table.columns)} columns and no header for each: is a comma both a delimiter and a "
            "decimal mark? If not, choose the rate, as in column='column 2'"
        )
    if not likely:
        wanted = rate.upper() if rate else "BER or FER"
        raise ValueError(f"its header must name an SNR and one {wanted}, not {show(table.header)}")
    return [i for i in likely if not OTHER_QUANTITY.search(table.heading(i))] or likely


def _unnamed_curve(table: Table, axis: Axis, column: int, named: str, rate: str | None, has_others: bool) -> Columns:
    """`rate=` says what such a column holds, or else the title does. Failing both, it is taken for a BER."""
    heading = table.heading(column)
    if rate is None and is_scaled(heading):
        raise ValueError(f"its columns must be in dB and plain rates, not {show(heading)}")
    if rate is None and named not in RATE_ROLES and OTHER_QUANTITY.search(heading):
        raise ValueError(f"{heading!r} is not an error rate. If that column does hold one, say which with rate=")
    said = {role(phrase) for phrase in phrases(table.title) if not series_name(phrase) and phrase != "per"}
    said = ({named} & set(RATE_ROLES)) or (said & set(RATE_ROLES))
    rate = rate or (said.pop() if len(said) == 1 else None)
    assumed = "fer" if named == "frame_errors" else "ber"
    name = heading if has_others else ""
    return Columns(axis, {rate or assumed: column}, name, is_unnamed=named not in RATE_ROLES, is_assumed=rate is None)


def _may_be_curve(table: Table, column: int, roles: list[str], rates: dict[int, str]) -> bool:
    """Whether an unread column looks like error rates, and its heading does not explain it otherwise."""
    heading = table.heading(column)
    limited = series_name(LIMIT.sub("", heading)) if LIMIT.search(heading) else None
    is_limit = any(limited == series_name(table.heading(i)) for i in rates)
    is_explained = any(words.search(heading) for words in (SPREAD, OTHER_QUANTITY, REMARK))
    if is_limit or is_explained or roles[column] in AXIS_ROLES:
        return False
    return table.has_rates(column) and not table.is_constant(column)
