"""The errors that a caller may want to catch by name."""


class WiringError(ValueError):
    """The blocks do not fit together."""


class BlockError(RuntimeError):
    """A block failed, or returned something other than what it declares."""


class LimitError(ValueError):
    """The work would not fit in memory or time, so it was not started."""


class NoTheoryError(ValueError):
    """No closed form or bound is known for this link."""


class CheckpointError(ValueError):
    """A checkpoint cannot be used for this sweep. The file is left as it was."""
