"""A pickle of a link or a curve names the modules of its parts. Those that have moved answer to their old paths too."""

import importlib
import sys

_HOMES = {
    "codes.algebra": ("fields", "matrices", "systematic"),
    "codes.decoders": ("bitwise", "exhaustive", "ordered_statistics", "syndrome"),
    "codes.derivation": ("derived", "inherited", "puncturing"),
    "core.foreign": ("function",),
    "core.wiring": ("routes", "taps"),
}

for _home, _names in _HOMES.items():
    for _name in _names:
        sys.modules[f"blocks.{_home.split('.')[0]}.{_name}"] = importlib.import_module(f"blocks.{_home}.{_name}")


class _Dropped(tuple[object, ...]):
    """Stands for a part that is no longer used, until its owner has made a new one."""

    def __new__(cls, *fields: object) -> "_Dropped":
        return super().__new__(cls)


vars(importlib.import_module("blocks.modulation.detection"))["_Part"] = _Dropped
vars(importlib.import_module("blocks.codes.punctured"))["_Method"] = sys.modules["blocks.codes.inherited"].Method
