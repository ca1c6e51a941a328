"""Curves as JSON and CSV."""

import csv
import json
import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from blocks.core.arguments import show
from blocks.core.curve import COUNTS, RATES, Curve
from blocks.formats.curve_tables import TEXTS, from_other_table, from_own_table, to_csv
from blocks.formats.files import decode, read_text, write_text
from blocks.formats.readings import from_records, to_records
from blocks.formats.tables.aff3ct import is_aff3ct, read_aff3ct
from blocks.formats.tables.choice import choose_series, name_of, only_series
from blocks.formats.tables.request import Request
from blocks.formats.tables.series import Series
from blocks.formats.tables.table import Table, read_tables

FORMAT = "linkblocks curve"
#: Version 2 adds readings and estimates. Any other curve is written as version 1, which more programs open.
VERSION = 2


def save_curve(curve: Curve, path: str | os.PathLike[str]) -> None:
    path = Path(path)
    write_text(path, curve_text(curve, require_suffix(path)))


def curve_text(curve: Curve, suffix: str) -> str:
    if suffix == ".csv":
        return to_csv(curve, VERSION if curve.readings or curve.kind == "estimate" else 1)
    record = to_record(curve)
    return json.dumps({"format": FORMAT, "version": _version(record), **record}, indent=1) + "\n"


def load_curves(path: str | os.PathLike[str], encoding: str | None = None, *, one: bool, **asked: Any) -> list[Curve]:
    """The curves that are left by what is `asked`, as in a `Request`. With `one`, there must be no others."""
    path, request = Path(path), Request(**asked)
    if path.suffix.lower() in (".xls", ".xlsx", ".ods", ".mat"):
        raise ValueError(f"{path} cannot be read as a curve: save it as CSV")
    is_json = path.suffix.lower() == ".json"
    text, is_guessed = (read_text(path, encoding=encoding), False) if is_json else decode(path, encoding)
    try:
        if is_json and (request.column is not None or request.x is not None or request.where):
            raise ValueError("x=, column= and where= choose from a table, and it is JSON")
        if is_json:
            curves = [_from_json(text)]
        else:
            chosen = choose_series(_tables_in(text), request, is_guessed)
            curves = [_from_series(series, path.stem) for series in ([only_series(chosen)] if one else chosen)]
        if other := next((curve.axis for curve in curves if request.axis not in (None, curve.axis)), None):
            raise ValueError(f"its axis is {other}, not axis={request.axis!r}")
    except KeyError as missing:
        raise ValueError(f"{path} is not a saved curve: it has no {missing}") from None
    except (TypeError, ValueError, csv.Error) as error:
        raise ValueError(f"{path} cannot be read as a curve: {error}") from None
    return curves


def _tables_in(text: str) -> list[Table]:
    text = re.sub(r"\x1b\[[\d;]*m", "", text)  # the colours of a terminal
    return read_aff3ct(text) if is_aff3ct(text) else read_tables(text)


def _from_series(series: Series, stem: str) -> Curve:
    table = series.table
    if series.columns:
        return from_other_table(series, series.columns, name_of(series, stem))
    header = [heading.lower() for heading in table.header]
    _require_version(table.numbers(header.index("format_version"), "format_version")[0])
    return from_own_table(table)


def require_suffix(path: Path) -> str:
    if path.suffix.lower() not in (".json", ".csv"):
        raise ValueError(f"path must end in .json or .csv, not {path.name!r}")
    return path.suffix.lower()


def _require_version(version: object) -> None:
    if version not in range(1, VERSION + 1):
        raise ValueError(f"its format version is {show(version)}, and this linkblocks reads versions 1 to {VERSION}")


def _version(record: dict[str, Any]) -> int:
    inner = filter(None, [record["theory"], *record["meters"]])
    return max([VERSION if "readings" in record or record["kind"] == "estimate" else 1, *map(_version, inner)])


def to_record(curve: Curve) -> dict[str, Any]:
    record: dict[str, Any] = {name: getattr(curve, name) for name in (*TEXTS, "seed", "axis")}
    for name in ("x", *RATES, *COUNTS):
        record[name] = [None if math.isnan(value) else value for value in getattr(curve, name).tolist()]
    record["stop_reasons"] = list(curve.stop_reasons)
    if curve.readings:
        record["readings"] = to_records(curve.readings)
    record["theory"] = curve.theory and to_record(curve.theory)
    record["meters"] = [to_record(meter) for meter in curve.meters]
    return record


def from_record(record: dict[str, Any]) -> Curve:
    values: dict[str, Any] = {name: record[name] for name in (*TEXTS, "seed", "axis", "stop_reasons")}
    for name in ("x", *RATES, *COUNTS):
        values[name] = [np.nan if value is None else value for value in record[name]]
    values["readings"] = from_records(record.get("readings", []), values["x"])
    theory = record["theory"] and from_record(record["theory"])
    return Curve(**values, meters=tuple(map(from_record, record["meters"])), _theory=theory)


def _from_json(text: str) -> Curve:
    record = json.loads(text)
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError(f'it does not say "format": "{FORMAT}"')
    _require_version(record["version"])
    return from_record(record)
