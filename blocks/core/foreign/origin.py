"""Tells the built-in parts from those that a user wrote or changed."""

from functools import cached_property

#: Members that describe or construct an object, and so cannot change what it does to a signal.
_HARMLESS = {"detail", "label", "measure", "name", "title", "__init__", "__repr__", "__str__"}


def foreign_part(part: object) -> str | None:
    """The first piece of user code on the signal path of a block, of its code or of its modulation, if any."""
    classes = type(part).__mro__[:-1]
    ours = [cls for cls in classes if cls.__module__.startswith("blocks.")]
    inherited = {name for cls in ours for name in vars(cls)} - _HARMLESS
    for cls in classes:
        for name, member in vars(cls).items():
            is_code = callable(member) or isinstance(member, property | cached_property | staticmethod | classmethod)
            if cls not in ours and name in inherited and is_code:
                return f"{cls.__name__}.{name}"
    for name, member in vars(part).items():
        if name in inherited and callable(member) and callable(getattr(type(part), name)):
            return f"{type(part).__name__}.{name}"
    held = (getattr(part, name, None) for name in ("code", "mother", "modulation", "waveform", "algorithm"))
    return next(filter(None, (foreign_part(item) for item in held if hasattr(item, "__dict__"))), None)


def has_counterpart(part: object, name: str, original: str) -> bool:
    """Whether it has the method `name`, and has not replaced the method `original` since that was written."""
    owners = (part, *type(part).__mro__)
    return next((name in vars(owner) for owner in owners if vars(owner).keys() & {name, original}), False)
