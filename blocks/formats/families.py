"""Families of curves as JSON and CSV."""

import ast
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from blocks.core.arguments import show
from blocks.core.curve import Curve
from blocks.formats.curves import curve_text, from_record, load_curves, require_suffix, to_record
from blocks.formats.files import read_text, write_text

FORMAT = "linkblocks family"
VERSION = 1


def save_family(parameter: str, curves: Mapping[Any, Curve], path: str | os.PathLike[str]) -> None:
    path = Path(path)
    if require_suffix(path) == ".csv":  # the curves' own tables, one under the other, each named for its value
        named = (curve.named(f"{parameter} = {_plain(value)!r}") for value, curve in curves.items())
        write_text(path, "".join(curve_text(curve, ".csv") for curve in named))
        return
    members = [{"value": _plain(value), "curve": to_record(curve)} for value, curve in curves.items()]
    record = {"format": FORMAT, "version": VERSION, "parameter": parameter, "members": members}
    write_text(path, json.dumps(record, indent=1) + "\n")


def load_family(path: str | os.PathLike[str]) -> tuple[str, dict[Any, Curve]]:
    path = Path(path)
    try:
        if require_suffix(path) == ".csv":
            saved = load_curves(path, one=False)
            parameter = saved[0].name.partition(" = ")[0]
            values = [ast.literal_eval(curve.name.partition(" = ")[2]) for curve in saved]
            members = [(value, c.named(f"{parameter} = {value}")) for value, c in zip(values, saved, strict=True)]
        else:
            record = json.loads(read_text(path))
            if not isinstance(record, dict) or record.get("format") != FORMAT:
                raise ValueError(f'it does not say "format": "{FORMAT}"')
            if record["version"] != VERSION:
                raise ValueError(
                    f"its format version is {show(record['version'])}, and this linkblocks reads {VERSION}"
                )
            parameter = record["parameter"]
            members = [(_plain(member["value"]), from_record(member["curve"])) for member in record["members"]]
    except (KeyError, TypeError, SyntaxError, ValueError) as error:
        raise ValueError(f"{path} cannot be read as a family that Family.save wrote: {error}") from None
    curves: dict[Any, Curve] = {}
    for value, curve in members:  # values that were different objects may share a text
        curves[value if value not in curves else f"{value} ({len(curves) + 1})"] = curve
    return parameter, curves


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    is_plain = value is None or type(value) in (bool, int, str) or (type(value) is float and abs(value) < float("inf"))
    return value if is_plain else str(getattr(value, "__name__", value))
