"""Checks for arguments. Each error names the argument, the rule and the value."""

import math
import reprlib
from collections.abc import Collection
from numbers import Integral, Real
from typing import TypeVar

from blocks.core.errors import LimitError

T = TypeVar("T")


def show(value: object) -> str:
    """A short form of any value, for a message."""
    if isinstance(value, type):
        return f"the class {value.__name__}"
    if isinstance(value, Real):
        return str(value)
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 60
    return shortener.repr(value)


def whole_number(name: str, value: object, low: int = 1, high: int | None = None) -> int:
    """`value` as an int. A whole float such as 1e6 is welcome."""
    rule = f"{name} must be a whole number " + (f"of at least {low}" if high is None else f"from {low} to {high:,}")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{rule}, not {show(value)}")
    if not (isinstance(value, Integral) or float(value).is_integer()):
        raise ValueError(f"{rule}, not {value}")
    number = int(value if isinstance(value, Integral) else float(value))
    if number < low or (high is not None and number > high):
        raise ValueError(f"{rule}, not {value}")
    return number


def real_number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float within the limits."""
    limits = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}" if low > -math.inf else ""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number{limits}, not {show(value)}")
    if not (math.isfinite(value) and low <= float(value) <= high):
        raise ValueError(f"{name} must be a finite number{limits}, not {value}")
    return float(value)


def time_limit(max_seconds: object) -> float:
    return math.inf if max_seconds is None else real_number("max_seconds", max_seconds, 0)


def one_of(name: str, value: T, choices: Collection[object]) -> T:
    if value not in list(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {show(value)}")
    return value


def instance_of(name: str, value: object, kind: type[T], example: str) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, such as {example}, not {show(value)}")
    return value


def within_limit(what: str, size: int, limit: int) -> None:
    """Refuse work that would explode, before any of it is done."""
    if size > limit:
        raise LimitError(f"{what} is {size:,}, and the limit is {limit:,}")
