"""Decoding algorithms: what one is, and how the best for a code is chosen."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from blocks.core.errors import LimitError
from blocks.core.signals import Array, Bits, Kind

if TYPE_CHECKING:
    from blocks.codes.code import Code


class Decoded(NamedTuple):
    """Messages, and for each word whether the decoder gave up. Such a word keeps its received message bits."""

    messages: Array
    failed: Array

    @classmethod
    def without_failures(cls, messages: Array) -> Decoded:
        return cls(messages, np.zeros(len(messages), bool))


class Algorithm:
    """One way to decode a code. List it in the code's `algorithms`, and `Decoder(code, method=name)` finds it.

    Its options are the keyword arguments of `__init__`, which should be quick, and raise LimitError for a code that
    is too large.

    Attributes:
        label: What diagrams call it, if not by its name.
        words_at_once: How many words it needs in one call to reach full speed.
    """

    name: str
    label: str = ""
    takes: Kind = Bits
    words_at_once: int = 1

    def __init__(self, code: Code) -> None:
        self.code = code

    def decode(self, words: Array) -> Decoded:
        """Decode checked input of shape (words, n)."""
        raise NotImplementedError(f"{type(self).__name__} must define decode(self, words)")


def first_practical(candidates: list[type[Algorithm]], code: Code, options: dict[str, Any]) -> Algorithm:
    """The first of the candidates that can handle a code of this size."""
    refusals = []
    for candidate in candidates:
        parameters = list(inspect.signature(candidate).parameters.values())[1:]
        known = [parameter.name for parameter in parameters]
        unknown = [option for option in options if option not in known]
        if unknown and not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
            raise TypeError(f"method {candidate.name!r} has no option {unknown[0]!r}: it has {known or 'none'}")
        try:
            return candidate(code, **options)
        except LimitError as refusal:
            refusals.append(f"for method {candidate.name!r}, {refusal}")
    raise LimitError(f"{code} is too large to decode: {'; '.join(refusals)}")
