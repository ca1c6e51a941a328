"""Curves as JSON and CSV."""

import csv
import io
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from blocks.core.arguments import show
from blocks.core.axes import AXES
from blocks.core.curve import COUNTS, RATES, Curve
from blocks.formats.files import read_text, write_text

FORMAT = "linkblocks curve"
VERSION = 1

_TEXTS = ("name", "meter", "kind", "unit", "note")
# A spreadsheet runs a cell that starts with one of these. A leading quote, which loading removes, prevents it.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")


def save_curve(curve: Curve, path: str | os.PathLike[str]) -> None:
    path = Path(path)
    if _suffix(path) == ".json":
        write_text(path, json.dumps({"format": FORMAT, "version": VERSION, **_to_record(curve)}, indent=1) + "\n")
    else:
        write_text(path, _to_csv(curve))


def load_curve(path: str | os.PathLike[str]) -> Curve:
    path = Path(path)
    parse = _from_json if _suffix(path) == ".json" else _from_csv
    text = read_text(path)
    try:
        return parse(text)
    except KeyError as missing:
        raise ValueError(f"{path} is not a saved curve: it has no {missing}") from None
    except (TypeError, ValueError, csv.Error) as error:
        raise ValueError(f"{path} cannot be read as a curve: {error}") from None


def _suffix(path: Path) -> str:
    if path.suffix.lower() not in (".json", ".csv"):
        raise ValueError(f"path must end in .json or .csv, not {path.name!r}")
    return path.suffix.lower()


def _require_version(version: object) -> None:
    if version != VERSION:
        raise ValueError(f"its format version is {show(version)}, and this linkblocks reads version {VERSION}")


def _to_record(curve: Curve) -> dict[str, Any]:
    record: dict[str, Any] = {name: getattr(curve, name) for name in (*_TEXTS, "seed", "axis")}
    for name in ("x", *RATES, *COUNTS):
        record[name] = [None if math.isnan(value) else value for value in getattr(curve, name).tolist()]
    record["stop_reasons"] = list(curve.stop_reasons)
    record["theory"] = curve.theory and _to_record(curve.theory)
    record["meters"] = [_to_record(meter) for meter in curve.meters]
    return record


def _from_record(record: dict[str, Any]) -> Curve:
    values: dict[str, Any] = {name: record[name] for name in (*_TEXTS, "seed", "axis", "stop_reasons")}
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


def _to_csv(curve: Curve) -> str:
    columns = {curve.axis: curve.x.tolist()}
    for name in (*RATES, *COUNTS):
        columns[name] = ["" if math.isnan(value) else value for value in getattr(curve, name).tolist()]
    columns["stop_reason"] = list(map(_inert, curve.stop_reasons))
    shared = {name: _inert(getattr(curve, name)) for name in _TEXTS} | {"seed": curve.seed, "format_version": VERSION}
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*columns, *shared])
    writer.writerows([*row, *shared.values()] for row in zip(*columns.values(), strict=True))
    return text.getvalue()


def _from_csv(text: str) -> Curve:
    reader = csv.reader(io.StringIO(text, newline=""))
    lines = [(reader.line_num, row) for row in reader if any(cell.strip() for cell in row)]
    if len(lines) < 2:
        raise ValueError("it needs a header and at least one row")
    header = [cell.strip().lower() for cell in lines[0][1]]
    for number, row in lines[1:]:
        if len(row) != len(header):
            raise ValueError(f"line {number} has {len(row)} cells, and the header has {len(header)}")
    cells = {name: [(number, row[i]) for number, row in lines[1:]] for i, name in enumerate(header)}
    _require_version(_number("format_version", *cells["format_version"][0]))
    axis = next((name for name in header if name in AXES), "ebn0_db")
    values: dict[str, Any] = {name: [_number(name, *cell) for cell in cells[name]] for name in (axis, *RATES, *COUNTS)}
    values |= {name: cells[name][0][1].removeprefix("'") for name in _TEXTS}
    seed = cells["seed"][0][1].strip()
    reasons = tuple(cell.removeprefix("'") for _, cell in cells["stop_reason"])
    return Curve(x=values.pop(axis), axis=axis, stop_reasons=reasons, seed=int(seed) if seed else None, **values)


def _number(column: str, line: int, cell: str) -> float:
    try:
        return float(cell) if cell.strip() or column not in RATES else math.nan
    except ValueError:
        raise ValueError(f"line {line}: {column} must be a number, not {show(cell)}") from None


def _inert(text: str) -> str:
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
