"""The errors and warnings that a caller may want to catch by name."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_listener: ContextVar[Callable[[Warning], object] | None] = ContextVar("listener", default=None)


class WiringError(ValueError):
    """The blocks do not fit together."""


class BlockError(RuntimeError):
    """A block failed, or returned something other than what it declares.

    Attributes:
        curve: If it ended a sweep, what had been counted until then.
    """

    curve: Any = None


class MismatchWarning(UserWarning):
    """What a link measured disagrees with what its blocks declare, so its numbers may not be what they seem."""


class LimitError(ValueError):
    """The work would not fit in memory or time, so it was not started."""


class NoTheoryError(ValueError):
    """No closed form or bound is known for this link."""


class CheckpointError(ValueError):
    """A checkpoint cannot be used for this sweep. The file is left as it was."""


@contextmanager
def divert_warnings(listener: Callable[[Warning], object] | None) -> Iterator[None]:
    """Give the package's warnings to `listener`, past Python's filters. None gives them back to Python.

    Unlike `warnings.catch_warnings`, it is safe in a server, as it holds only for this thread or task.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the caller's own line, however deep in the package the cause was found."""
    if listener := _listener.get():
        listener(category(message))
        return
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("blocks."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)
