"""Curves from tables: our own CSV, or anyone's columns of SNR and BER."""

import math
import re
from typing import Any

from blocks.core.arguments import show
from blocks.core.axes import AXES
from blocks.core.curve import COUNTS, RATES, Curve
from blocks.core.errors import warn
from blocks.core.text import format_csv, unquoted
from blocks.formats.readings import from_columns, to_columns
from blocks.formats.tables.columns import Columns
from blocks.formats.tables.counts import measurements
from blocks.formats.tables.notes import doubts, remarks
from blocks.formats.tables.series import Series
from blocks.formats.tables.table import Table

TEXTS = ("name", "meter", "kind", "unit", "note")


def to_csv(curve: Curve, version: int) -> str:
    columns = {curve.axis: curve.x.tolist()}
    for name in (*RATES, *COUNTS):
        columns[name] = ["" if math.isnan(value) else value for value in getattr(curve, name).tolist()]
    columns |= to_columns(curve.readings)
    columns["stop_reason"] = list(curve.stop_reasons)
    shared = {name: getattr(curve, name) for name in TEXTS} | {"seed": curve.seed, "format_version": version}
    return format_csv([*columns, *shared], ([*row, *shared.values()] for row in zip(*columns.values(), strict=True)))


def from_own_table(table: Table) -> Curve:
    columns = {name.lower(): i for i, name in enumerate(table.header)}
    axis = next((name for name in columns if name in AXES), "ebn0_db")
    values: dict[str, Any] = {
        name: table.numbers(columns[name], name, name in COUNTS) for name in (axis, *RATES, *COUNTS)
    }
    values |= {name: unquoted(table.rows[0].cells[columns[name]]) for name in TEXTS}
    values |= {name: values[name].strip().lower() for name in ("kind", "unit")}
    tolerance = 0.5 if values["kind"] == "table" else 0.02  # someone else's rate may have been printed to one digit
    for row, bits, errors, ber in zip(table.rows, values["bits"], values["bit_errors"], values["ber"], strict=True):
        if math.isnan(bits + errors) or (bits and not math.isclose(errors / bits, ber, rel_tol=tolerance)):
            raise ValueError(
                f"line {row.line}: ber must be bit_errors over bits, not {show(row.cells[columns['ber']])}"
            )
    seed = re.sub(r"[,.\s](?=\d{3}(\D|$))|[.,]0{1,2}$", "", table.rows[0].cells[columns["seed"]].strip())
    if seed and not seed.isdecimal():
        raise ValueError(f"line {table.rows[0].line}: seed must be a whole number, not {show(seed)}")
    reasons = tuple(unquoted(row.cells[columns["stop_reason"]]).strip().lower() for row in table.rows)
    values["readings"] = from_columns(table, values[axis])
    return Curve(x=values.pop(axis), axis=axis, stop_reasons=reasons, seed=int(seed) if seed else None, **values)


def from_other_table(series: Series, columns: Columns, name: str) -> Curve:
    table = series.table
    x = table.numbers(columns.x, "the SNR")
    if missing := [row.line for row, value in zip(table.rows, x, strict=True) if not math.isfinite(value)]:
        raise ValueError(f"line {missing[0]}: the SNR is missing")
    fields = measurements(table, columns.values)
    fields.update(x=x, unit="symbol" if "ser" in columns.values else "frame")
    doubted = list(doubts(series, columns))
    note = " ".join(filter(None, [fields.pop("note"), *doubted, *remarks(table, columns)]))
    if doubted:
        warn(f"{name}: {' '.join(doubted)}")
    return Curve(axis=columns.axis.name, kind="table", name=name, note=note, **fields)
