"""Lists the series of a file, and picks those that `column=` and `where=` ask for."""

from blocks.core.errors import warn
from blocks.core.text import unquoted
from blocks.formats.tables.cells import is_same
from blocks.formats.tables.columns import find_columns
from blocks.formats.tables.request import Request
from blocks.formats.tables.series import Series, find_series, group_rows
from blocks.formats.tables.table import Table

_MOST_LISTED = 12


def choose_series(tables: list[Table], request: Request, is_guessed: bool) -> list[Series]:
    """`is_guessed` if some bytes of the file had to be guessed at."""
    found = [
        series._replace(whole=(at, *series.whole))
        for at, table in enumerate(tables)
        for series in _series_of(table, request)
    ]
    if not found:
        names = dict.fromkeys(repr(table.heading(i)) for table in tables for i in table.columns)
        wanted = f"a {request.rate.upper()}" if request.rate else "a rate"
        raise ValueError(f"column must be that of {wanted}, among {_listed(list(names))}, not {request.column!r}")
    found = _told_apart(found)
    garbled = dict.fromkeys(repr(name) for series in found if not (name := name_of(series, "")).isascii())
    if is_guessed and garbled:
        warn(
            f"The file is not UTF-8, so it is read as Windows-1252. {_listed(list(garbled))} may be misspelt, "
            "or parted from its series. Give encoding= to say."
        )
    where = request.where or {}
    chosen = [series for series in found if all(_has(series, key, value) for key, value in where.items())]
    if not chosen:
        raise ValueError(f"no series has where={dict(where)!r}. It holds {_choices(found)}")
    return chosen


def only_series(chosen: list[Series]) -> Series:
    """Stretches that may well be one curve are joined, with a warning."""
    first = chosen[0]
    advice = f"Choose with {_choices(chosen)}, or read them all with Curve.load_all"
    if any(series.whole != first.whole for series in chosen):
        raise ValueError(f"it holds {len(chosen)} series, and a curve has one BER or FER for each point. {advice}")
    if len(chosen) == 1:
        return first
    warn(f"The table is read as one curve, though it may hold {len(chosen)} series. {advice}")
    rows = sorted(row for series in chosen for row in series.table.rows)
    return first._replace(table=first.table._replace(rows=rows), labels={})


def name_of(series: Series, stem: str) -> str:
    """What tells it from the file's other series. A file's only curve has the file's name."""
    parts = [
        f"{key} {value}" if key != "title" and not any(map(str.isalpha, value)) else value
        for key, value in series.labels.items()
        if value
    ]
    parts += [series.columns.name] if series.columns and series.columns.name else []
    is_only_numbered = list(series.labels) == ["part"] and len(parts) == 1
    return ", ".join([stem, *parts] if is_only_numbered else parts) or stem


def _series_of(table: Table, request: Request) -> list[Series]:
    header = [name.lower() for name in table.header]
    if "format_version" not in header:
        found = (find_series(table, columns, request.where or {}) for columns in find_columns(table, request))
        return [series for each in found for series in each if series.table.rows]
    # Our own files, perhaps pasted together.
    shared = [i for i, name in enumerate(header) if name in ("name", "meter", "kind", "seed")]
    return [
        Series(table._replace(rows=rows), None, {header[i]: unquoted(rows[0].cells[i]) for i in shared}, (at,))
        for at, rows in enumerate(group_rows(table.rows, shared))
        if request.column is None
    ]


def _told_apart(found: list[Series]) -> list[Series]:
    """Add titles where they differ, and numbers where nothing else does."""
    if len({series.table.title for series in found}) > 1:
        found = [series._replace(labels={"title": series.table.title} | series.labels) for series in found]
    twins: dict[object, list[int]] = {}
    for at, series in enumerate(found):
        twins.setdefault((series.columns and series.columns.name, *series.labels.items()), []).append(at)
    for places in twins.values():
        for part, at in enumerate(places if len(places) > 1 else [], start=1):
            found[at] = found[at]._replace(labels=found[at].labels | {"part": str(part)})
    return found


def _has(series: Series, key: str, value: object) -> bool:
    labels = {"title": series.table.title} | series.labels
    return any(is_same(name, key) and is_same(label, value) for name, label in labels.items())


def _choices(found: list[Series]) -> str:
    """The arguments that pick each series."""
    is_wide = len({series.columns and series.columns.name for series in found}) > 1
    choices = []
    for series in found:
        column = series.columns and series.table.heading(series.columns.rate)
        labels = {
            key: int(value) if key == "part" and value.isdecimal() else value for key, value in series.labels.items()
        }
        arguments = [f"column={column!r}"] * bool(is_wide and column) + [f"where={labels!r}"] * bool(labels)
        choices.append(", ".join(arguments) or "one series, with no labels")
    return _listed(choices, " or ")


def _listed(items: list[str], between: str = ", ") -> str:
    return between.join(items[:_MOST_LISTED]) + (
        f" or {len(items) - _MOST_LISTED} more" if items[_MOST_LISTED:] else ""
    )
