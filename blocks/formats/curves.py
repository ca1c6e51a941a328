"""Curves as JSON and CSV."""

import csv
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from blocks.core.arguments import one_of, show
from blocks.core.axes import AXES
from blocks.core.curve import COUNTS, RATES, Curve
from blocks.formats.curve_tables import TEXTS, from_other_table, from_own_table, to_csv
from blocks.formats.files import read_text, write_text
from blocks.formats.tables import Table, read_table

FORMAT = "linkblocks curve"
VERSION = 1


def save_curve(curve: Curve, path: str | os.PathLike[str]) -> None:
    path = Path(path)
    if _suffix(path) == ".json":
        write_text(path, json.dumps({"format": FORMAT, "version": VERSION, **_to_record(curve)}, indent=1) + "\n")
    else:
        write_text(path, to_csv(curve, VERSION))


def load_curve(path: str | os.PathLike[str], axis: str | None) -> Curve:
    path = Path(path)
    one_of("axis", axis, (None, *AXES))
    if path.suffix.lower() in (".xls", ".xlsx", ".ods", ".mat"):
        raise ValueError(f"{path} cannot be read as a curve: save it as CSV")
    text = read_text(path, legacy=path.suffix.lower() != ".json")
    try:
        curve = _from_json(text) if path.suffix.lower() == ".json" else _from_table(read_table(text), axis, path.stem)
        if axis not in (None, curve.axis):
            raise ValueError(f"its axis is {curve.axis}, not axis={axis!r}")
    except KeyError as missing:
        raise ValueError(f"{path} is not a saved curve: it has no {missing}") from None
    except (TypeError, ValueError, csv.Error) as error:
        raise ValueError(f"{path} cannot be read as a curve: {error}") from None
    return curve


def _from_table(table: Table, axis: str | None, name: str) -> Curve:
    header = [heading.lower() for heading in table.header]
    if "format_version" not in header:
        return from_other_table(table, axis, name)
    _require_version(table.numbers(header.index("format_version"), "format_version")[0])
    return from_own_table(table)


def _suffix(path: Path) -> str:
    if path.suffix.lower() not in (".json", ".csv"):
        raise ValueError(f"path must end in .json or .csv, not {path.name!r}")
    return path.suffix.lower()


def _require_version(version: object) -> None:
    if version != VERSION:
        raise ValueError(f"its format version is {show(version)}, and this linkblocks reads version {VERSION}")


def _to_record(curve: Curve) -> dict[str, Any]:
    record: dict[str, Any] = {name: getattr(curve, name) for name in (*TEXTS, "seed", "axis")}
    for name in ("x", *RATES, *COUNTS):
        record[name] = [None if math.isnan(value) else value for value in getattr(curve, name).tolist()]
    record["stop_reasons"] = list(curve.stop_reasons)
    record["theory"] = curve.theory and _to_record(curve.theory)
    record["meters"] = [_to_record(meter) for meter in curve.meters]
    return record


def _from_record(record: dict[str, Any]) -> Curve:
    values: dict[str, Any] = {name: record[name] for name in (*TEXTS, "seed", "axis", "stop_reasons")}
    for name in ("x", *RATES, *COUNTS):
        values[name] = [np.nan if value is None else value for value in record[name]]
    theory = record["theory"] and _from_record(record["theory"])
    return Curve(**values, meters=tuple(map(_from_record, record["meters"])), _theory=theory)


def _from_json(text: str) -> Curve:
    record = json.loads(text)
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError(f'it does not say "format": "{FORMAT}"')
    _require_version(record["version"])
    return _from_record(record)
