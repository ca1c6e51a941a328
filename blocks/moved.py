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
