"""How a code that is derived from a mother code uses that code's decoding algorithms."""

from __future__ import annotations

import inspect
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from blocks.codes.algorithm import Algorithm, OnBits
from blocks.codes.crc import Detect
from blocks.codes.linear import LinearCode
from blocks.core.declaration import declared
from blocks.core.errors import LimitError
from blocks.core.signals import Bits, Kind


@dataclass(frozen=True)
class Method:
    """Stands for the mother code's algorithm `inner` in the derived code's list. `adapter` will run it.

    `inner` decodes the mother code, or else `subject`.
    """

    inner: type[Algorithm]
    takes: Kind
    adapter: type[Inherited]
    subject: Any = None

    def __getattr__(self, name: str) -> Any:
        if name == "__signature__":  # so that the options are seen to be those of `inner`
            return inspect.signature(self.inner)
        if name not in ("name", "needs_true_scale", "_has_cycles", "for_erasures"):
            raise AttributeError(name)
        return getattr(self.inner, name)

    def __call__(self, code: Any, **options: Any) -> Algorithm:
        return self.adapter(code, self.inner(self.subject or code.mother, **options), self.takes)

    @property
    def origin(self) -> type[Algorithm]:
        """The algorithm that does the work, through any number of derived codes."""
        return self.inner.origin if isinstance(self.inner, Method) else self.inner

    @property
    def is_algebraic(self) -> bool:
        return self.takes is Bits and is_algebraic(self.origin)


@declared
class Inherited(Algorithm):
    """Converts received words to those of the mother code, for its `algorithm` to decode."""

    code: Any

    def __init__(self, code: Any, algorithm: Algorithm, takes: Kind) -> None:
        self.code, self.algorithm, self.takes = code, algorithm, takes
        for trait in ("name", "label", "gives", "words_at_once", "needs_true_scale", "for_erasures", "_has_cycles"):
            setattr(self, trait, getattr(algorithm, trait))
        self.sure_errors = algorithm.sure_errors if isinstance(code.mother, LinearCode) else 0  # it has no t

    @property
    def origin(self) -> Algorithm:
        """The algorithm that does the work, through any number of derived codes."""
        return self.algorithm.origin if isinstance(self.algorithm, Inherited) else self.algorithm

    @property
    def is_algebraic(self) -> bool:
        return self.takes is Bits and is_algebraic(type(self.origin))

    @cached_property
    def radius(self) -> int | None:
        """The t of an algebraic decoder, if it is known."""
        if isinstance(self.algorithm, Inherited):
            return self.algorithm.radius
        if isinstance(self.algorithm, Detect):
            return 0
        if self.is_algebraic or self.for_erasures:
            with suppress(LimitError):
                return getattr(self.code.mother, "t", None)
        return None


def is_algebraic(algorithm: type[Algorithm]) -> bool:
    """Whether it works on bits themselves. The others weigh LLRs, and take bits as ±1."""
    return algorithm.takes is Bits and not issubclass(algorithm, OnBits)
