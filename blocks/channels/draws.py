"""An argument that is one number, or a pair (low, high) from which a number is drawn anew for each burst."""

from typing import TypeAlias

import numpy as np

from blocks.core.arguments import real_number, show
from blocks.core.signals import Array

Range: TypeAlias = float | tuple[float, float]


def checked_range(name: str, value: Range, least: float = -np.inf, most: float = np.inf) -> Range:
    if not isinstance(value, tuple | list):
        return real_number(name, value, least, most)
    ends = [real_number(name, end, least, most) for end in value]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError(f"{name} must be a number, or a pair (low, high) with low ≤ high, not {show(value)}")
    return ends[0], ends[1]


def ends_of(value: Range) -> tuple[float, float]:
    return value if isinstance(value, tuple) else (value, value)


def range_text(value: Range) -> str:
    return " to ".join(f"{end:g}" for end in (value if isinstance(value, tuple) else [value]))


def angle_text(value: Range) -> str:
    """The ends of a range that are whole multiples of π are written so. One angle is always a number."""
    if not isinstance(value, tuple):
        return f"{value:.3g}"
    multiples = {-2 * np.pi: "-2π", -np.pi: "-π", np.pi: "π", 2 * np.pi: "2π"}
    return " to ".join(multiples.get(end, f"{end:.3g}") for end in value)


def drawn(value: Range, bursts: int, rng: np.random.Generator, is_whole: bool = False) -> Array:
    """A column with a uniform draw for each burst. Whole numbers include both ends."""
    if not isinstance(value, tuple):
        return np.full((bursts, 1), float(value))
    low, high = value
    return rng.integers(int(low), int(high) + 1, (bursts, 1)) * 1.0 if is_whole else rng.uniform(low, high, (bursts, 1))
