"""Tells whether a link is the one that made a checkpoint, by its settings and by what it does.

Neither rests on names, which two links can share, nor on the built-in parts' private details, which change
between versions.
"""

import hashlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from blocks.core.axes import levels
from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.signals import Array

_PROBE_PERIODS, _PROBE_ITEMS, _MAX_PROBE_ITEMS = 32, 2**14, 2**22
_COSMETIC = ("name", "label", "words_at_once")
Fingerprint = list[dict[str, Any]]


def fingerprint(chain: Chain, axis: str, value: float) -> Fingerprint:
    """For each block, its class, its public settings, and a summary of its output in one fixed pass."""
    periods = min(max(_PROBE_PERIODS, _PROBE_ITEMS // chain.period_items), _MAX_PROBE_ITEMS // chain.period_items)
    signals = chain.generate(max(periods, 1) * chain.period, Context(seed=0, **levels(chain, (axis, value))))
    blocks: Fingerprint = [
        {"label": block.label, "class": type(block).__name__, "settings": dict(_settings(block)), "output": _summary(y)}
        for block, y in zip(chain.blocks, signals[1:], strict=True)
    ]
    for tap in chain.taps:
        if (
            tap.sent > chain.medium and chain.every_stage == chain.stages
        ):  # a file without this counted against the first transmitter
            blocks[tap.received]["reference"] = tap.sent
    return blocks


def difference(saved: Fingerprint, present: Fingerprint) -> str | None:
    """The first way in which the present link is not the saved one."""
    if [block["class"] for block in saved] != [block["class"] for block in present]:
        return f"it was made by {' >> '.join(block['label'] for block in saved)}"
    for old, new in zip(saved, present, strict=True):
        for name, value in old["settings"].items():
            if new["settings"].get(name, value) != value:
                return f"{new['label']} has another {name}"
        if old.get("reference") != new.get("reference"):
            return f"{new['label']} compares with another wire"
    for old, new in zip(saved, present, strict=True):
        a, b = old["output"], new["output"]
        if not (a == b if str in (type(a), type(b)) else np.allclose(a, b, rtol=0, atol=1e-4 * a[0])):
            return f"{new['label']} gives another output for the same input"
    return None


def _settings(part: object, path: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    if part is None or isinstance(part, bool | str):
        yield path, repr(part)
    elif isinstance(part, int) and abs(part) >= 2**32:
        yield path, hex(part)
    elif isinstance(part, int | float | complex | np.number):
        yield path, f"{part:.10g}"
    elif isinstance(part, np.ndarray) and part.dtype.kind in "buifc":
        yield path, _digest(part.astype(np.complex64) + 0 if part.dtype.kind in "fc" else part)
    elif isinstance(part, list | tuple) and all(isinstance(item, int | float | complex | str) for item in part):
        yield path, _digest(np.array(repr(list(part))))
    elif isinstance(part, list | tuple) and depth < 4:
        for index, item in enumerate(part):
            yield from _settings(item, f"{path}[{index}]", depth + 1)
    elif depth < 4 and not isinstance(part, type):
        for name, value in (part if isinstance(part, Mapping) else getattr(part, "__dict__", {})).items():
            is_derived = isinstance(getattr(type(part), str(name), None), cached_property)
            is_users_number = not type(part).__module__.startswith("blocks.") and isinstance(value, float | int)
            if not (is_derived or name in _COSMETIC or (str(name).startswith("_") and not is_users_number)):
                yield from _settings(value, f"{path}.{name}".lstrip("."), depth + 1)


def _summary(signal: Array) -> str | list[float]:
    """Bits must match exactly. Other signals round differently on other processors, so they get a size and a mix."""
    if signal.dtype == np.uint8:
        return _digest(signal)
    values = signal.reshape(-1).view(np.float32).astype(float)
    return [float(np.sqrt(np.sum(values**2))), float(np.sum(values * np.cos(np.arange(len(values)) ** 2.0)))]


def _digest(array: Array) -> str:
    return hashlib.sha256(np.asarray(array).tobytes()).hexdigest()[:24]
