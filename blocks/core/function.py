"""A plain function, as the `process` of a block."""

import inspect
from collections.abc import Callable
from typing import Any

from blocks.core.arguments import show
from blocks.core.context import Context
from blocks.core.signals import Array


class Function:
    """Calls `function(x, context)` if it asks for a second argument, and otherwise `function(x)`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function):
            raise TypeError(f"function must be a function of x, or of x and context, not {show(function)}")
        self.function = function
        try:
            signature = inspect.signature(function)
        except ValueError:  # some of NumPy's have none
            self.takes_context = False
            return
        fits = [count for count in (1, 2) if _accepts(signature, count)]
        if not fits:
            raise TypeError(f"function must take (x) or (x, context), not {signature}")
        self.takes_context = fits == [2] or list(signature.parameters)[1:2] == ["context"]

    @property
    def name(self) -> str:
        name = getattr(self.function, "__name__", "")
        return name if name.isidentifier() else ""

    def __call__(self, x: Array, context: Context) -> Array:
        return self.function(x, context) if self.takes_context else self.function(x)


def _accepts(signature: inspect.Signature, count: int) -> bool:
    try:
        signature.bind(*[None] * count)
    except TypeError:
        return False
    return True
