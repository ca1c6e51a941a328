"""The errors that a caller may want to catch by name."""

from typing import Any


class WiringError(ValueError):
    """The blocks do not fit together."""


class BlockError(RuntimeError):
    """A block failed, or returned something other than what it declares.

    Attributes:
        curve: If it ended a sweep, what had been counted until then.
    """

    curve: Any = None


class LimitError(ValueError):
    """The work would not fit in memory or time, so it was not started."""


class NoTheoryError(ValueError):
    """No closed form or bound is known for this link."""


class CheckpointError(ValueError):
    """A checkpoint cannot be used for this sweep. The file is left as it was."""
