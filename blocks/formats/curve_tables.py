"""Curves from tables: our own CSV, or anyone's columns of SNR and BER."""

import math
import re
import warnings
from typing import Any

import numpy as np

from blocks.core.arguments import show
from blocks.core.axes import AXES
from blocks.core.curve import COUNTS, RATES, Curve
from blocks.core.text import format_csv, unquoted
from blocks.formats.tables import Row, Table

TEXTS = ("name", "meter", "kind", "unit", "note")
_HEADINGS = {
    "ebn0_db": r"eb(over)?n[0o]",
    "esn0_db": r"es(over)?n[0o]",
    "ecn0_db": r"ec(over)?n[0o]",
    "p": r"^(p|epsilon|(crossover|erasure)prob.*)$",
    "snr": r"snr|db$",
    "ber": r"^ber|ber$|biterror(rat|prob)|^pb$",
    "fer": r"^(fer|bler|wer|per)|(frame|block|word|packet)error(rat|prob)",
    "ser": r"^ser|symbolerror(rat|prob)",
}


def to_csv(curve: Curve, version: int) -> str:
    columns = {curve.axis: curve.x.tolist()}
    for name in (*RATES, *COUNTS):
        columns[name] = ["" if math.isnan(value) else value for value in getattr(curve, name).tolist()]
    columns["stop_reason"] = list(curve.stop_reasons)
    shared = {name: getattr(curve, name) for name in TEXTS} | {"seed": curve.seed, "format_version": version}
    return format_csv([*columns, *shared], ([*row, *shared.values()] for row in zip(*columns.values(), strict=True)))


def from_own_table(table: Table) -> Curve:
    columns = {name.lower(): i for i, name in enumerate(table.header)}
    axis = next((name for name in columns if name in AXES), "ebn0_db")
    values: dict[str, Any] = {
        name: table.numbers(columns[name], name, name in COUNTS) for name in (axis, *RATES, *COUNTS)
    }
    for line, cells, bits, errors, ber in zip(
        *zip(*table.rows, strict=True), *(values[name] for name in ("bits", "bit_errors", "ber")), strict=True
    ):
        if math.isnan(bits + errors) or (bits and not math.isclose(errors / bits, ber, rel_tol=0.02)):
            raise ValueError(f"line {line}: ber must be bit_errors over bits, not {show(cells[columns['ber']])}")
    values |= {name: unquoted(table.rows[0].cells[columns[name]]) for name in TEXTS}
    values |= {name: values[name].strip().lower() for name in ("kind", "unit")}
    seed = re.sub(r"[,.\s](?=\d{3}(\D|$))|[.,]0{1,2}$", "", table.rows[0].cells[columns["seed"]].strip())
    if seed and not seed.isdecimal():
        raise ValueError(f"line {table.rows[0].line}: seed must be a whole number, not {show(seed)}")
    reasons = tuple(unquoted(row.cells[columns["stop_reason"]]).strip().lower() for row in table.rows)
    return Curve(x=values.pop(axis), axis=axis, stop_reasons=reasons, seed=int(seed) if seed else None, **values)


def from_other_table(table: Table, axis: str | None, name: str) -> Curve:
    if len(table.rows) == 2 < len(table.rows[0].cells) > len(_roles_in(table.header)) and len(table.header) < 2:
        # Two row vectors, as MATLAB has them.
        pairs = list(zip(table.rows[0].cells, table.rows[1].cells, strict=True))
        has_names = any(map(str.isalpha, pairs[0][0]))
        table = Table(
            list(pairs[0]) if has_names else table.header,
            [Row(table.rows[1].line, list(pair)) for pair in pairs[has_names:]],
        )
    columns = _find_columns(table)
    named = next(key for key in columns if key in (*AXES, "snr"))
    if named != "snr" and axis not in (None, named):
        raise ValueError(f"its header says {named}, not axis={axis!r}")
    note = ""
    if named == "snr" and axis is None:
        note = f"The table {name} does not say which SNR it has, so it is taken as Eb/N0. Give axis= to say."
        warnings.warn(note, stacklevel=5)
    x, rates = table.numbers(columns.pop(named), "the SNR"), {}
    if missing := [row.line for row, value in zip(table.rows, x, strict=True) if not math.isfinite(value)]:
        raise ValueError(f"line {missing[0]}: the SNR is missing")
    for key, column in columns.items():
        values = np.array(table.numbers(column, key.upper())) / (
            100 if "%" in "".join(table.header[column:][:1]) else 1
        )
        if len(wrong := np.flatnonzero((values < 0) | (values > 1))):
            raise ValueError(
                f"line {table.rows[wrong[0]].line}: {key.upper()} must be from 0 to 1, not {values[wrong[0]]:g}"
            )
        rates["ber" if key == "ber" else "fer"] = np.where(
            values > 0, values, np.nan
        )  # a 0 only says that no error was seen
    fields: dict[str, Any] = {
        "ber": np.full(len(x), np.nan),
        "unit": "symbol" if "ser" in columns else "frame",
        **rates,
    }
    return Curve(
        x=np.array(x), axis=axis or named.replace("snr", "ebn0_db"), kind="table", name=name, note=note, **fields
    )


def _find_columns(table: Table) -> dict[str, int]:
    """Which column holds the axis, and which each rate."""
    width, roles = len(table.rows[0].cells), list(map(_role, table.header))
    # Headings of several words may not part into the columns, but they still name them in order.
    if len(roles) != width or len(said := _roles_in(table.header)) == width > sum(map(bool, roles)):
        roles = said = _roles_in(table.header)
        if len(said) != width:
            axes, rates = ([role for role in said if (role in (*AXES, "snr")) == kind] for kind in (True, False))
            roles = [min(axes, key="snr".__eq__, default=""), rates[0] if len(set(rates)) == 1 else ""]
        if len(roles) != width:
            raise ValueError(
                f"it has {width} columns and no header for each: is a comma both a delimiter and a decimal mark?"
            )
    is_axis = [role in (*AXES, "snr") for role in roles]
    if width == 2:
        first = int(is_axis[1] and not is_axis[0])
        return {
            roles[first] if is_axis[first] else "snr": first,
            "ber" if is_axis[1 - first] else roles[1 - first] or "ber": 1 - first,
        }
    found = [role for role, is_one in zip(roles, is_axis, strict=True) if role and not is_one]
    if not any(is_axis) or not found or len(set(found)) < len(found) or {"fer", "ser"} <= set(found):
        raise ValueError(f"its header must name an SNR and one BER or FER, not {show(table.header)}")
    axis = min((role for role, is_one in zip(roles, is_axis, strict=True) if is_one), key=list(_HEADINGS).index)
    return {role: roles.index(role) for role in (axis, *found)}


def _roles_in(header: list[str]) -> list[str]:
    text = re.sub(r"(?i)\W*\bdb\b\W*", " ", re.sub(r"\s*/\s*", "/", " ".join(header)))
    return list(filter(None, map(_role, re.findall(r"(?i)\w+ error (?:rat|prob)\w+|[^\s,;]+", text))))


def _role(heading: str) -> str:
    bare = re.sub(r"[^a-z0-9]", "", heading.lower().replace("₀", "0"))
    if re.search("log(10|ber|fer)|linear", bare) or re.search(r"(?i)(10\^?\(?|1e)[-−]\d|10⁻", heading):
        raise ValueError(f"its columns must be in dB and plain rates, not {show(heading)}")
    return next((role for role, pattern in _HEADINGS.items() if re.search(pattern, bare)), "")
