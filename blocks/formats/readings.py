"""A curve's readings as records of JSON and as columns of CSV."""

import math
import re
from collections.abc import Mapping
from typing import Any

from blocks.core.arguments import instance_of, show, whole_number
from blocks.core.readings import COLUMNS, Reading
from blocks.core.text import unquoted
from blocks.formats.tables.table import Table


def to_records(readings: Mapping[str, Reading]) -> list[dict[str, Any]]:
    return [
        {"name": name, "unit": reading.unit}
        | {key: [None if math.isnan(value) else value for value in getattr(reading, key).tolist()] for key in COLUMNS}
        | {"histograms": reading._histograms}
        | ({"bound": reading._bound} if reading._bound else {})
        for name, reading in readings.items()
    ]


def from_records(records: list[dict[str, Any]], x: Any) -> dict[str, Reading]:
    readings = {}
    for record in records:
        values: dict[str, Any] = {key: [math.nan if v is None else v for v in record[key]] for key in COLUMNS}
        counts = tuple(
            tuple(whole_number("each count of a histogram", n, 0) for n in row) for row in record["histograms"]
        )
        bound = instance_of("bound", record.get("bound", ""), str, "'modified Cramér-Rao bound'")
        readings[record["name"]] = Reading(x=x, unit=record["unit"], _histograms=counts, _bound=bound, **values)
    return readings


def to_columns(readings: Mapping[str, Reading]) -> dict[str, list[Any]]:
    """Headings such as "value:EVM". A name may hold anything, so it has a column of its own, and they a plain form."""
    columns: dict[str, list[Any]] = {}
    for record in to_records(readings):
        tag = re.sub(r"\W+", "_", record["name"], flags=re.ASCII)
        while f"value:{tag}".lower() in map(str.lower, columns):
            tag += "_"
        columns |= {f"{key}:{tag}": ["" if value is None else value for value in record[key]] for key in COLUMNS}
        columns |= {f"{key}:{tag}": [record[key]] * len(record["value"]) for key in ("name", "unit")}
        if record["histograms"]:
            columns[f"histogram:{tag}"] = ["n" + "/".join(map(str, counts)) for counts in record["histograms"]]
    return columns


def from_columns(table: Table, x: Any) -> dict[str, Reading]:
    places, records = {heading.lower(): i for i, heading in enumerate(table.header)}, []
    for tag in (heading.removeprefix("value:") for heading in places if heading.startswith("value:")):
        record: dict[str, Any] = {
            key: table.numbers(places[f"{key}:{tag}"], f"{key}:{tag}", key == "words") for key in COLUMNS
        }
        record |= {key: unquoted(table.rows[0].cells[places[f"{key}:{tag}"]]) for key in ("name", "unit")}
        cells = table.cells(places[f"histogram:{tag}"]) if f"histogram:{tag}" in places else []
        if wrong := [cell for cell in cells if not re.fullmatch(r"n(\d+(/\d+)*)?", cell)]:
            raise ValueError(f"histogram:{tag} must hold counts such as 'n0/12/3', not {show(wrong[0])}")
        records.append(record | {"histograms": [map(int, re.findall(r"\d+", cell)) for cell in cells]})
    return from_records(records, x)
