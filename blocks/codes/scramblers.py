"""The additive scrambler, which breaks up long runs and repeated patterns."""

import copy
from fractions import Fraction

import numpy as np

from blocks.codes.fields import as_polynomial, primitive_polynomial
from blocks.core.arguments import instance_of, whole_number
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.signals import Array, Bits, LLRs, frozen
from blocks.core.wire import Wire


class _Masking(Block):
    takes = gives = (Bits, LLRs)
    sequence: Array
    _density = Fraction(1)

    def connect(self, wire: Wire) -> Block:
        twin = copy.copy(self)
        twin._density = wire.density
        return twin

    def process(self, x: Array, context: Context) -> Array:
        first = int(context.start * self._density) % len(self.sequence)
        mask = np.tile(np.roll(self.sequence, -first), x.size // len(self.sequence) + 1)[: x.size].reshape(x.shape)
        return x ^ mask if x.dtype == np.uint8 else np.where(mask, -x, x)


class Scrambler(_Masking):
    """Adds the endless output of a shift register to the bits. By default it is the one of IEEE 802.11.

    Args:
        polynomial: Primitive, of degree up to 16. Each term x^d but 1 feeds back the bit of d steps before.
        state: The register at the start, with the newest bit lowest. By default, all ones.

    >>> Scrambler()([0] * 8)
    array([0, 0, 0, 0, 1, 1, 1, 0], dtype=uint8)
    """

    def __init__(self, polynomial: object = "x^7 + x^4 + 1", state: int | None = None) -> None:
        self.polynomial = primitive_polynomial(2, polynomial, "polynomial")
        period = 2 ** (self.polynomial.bit_length() - 1) - 1
        register, bits = period if state is None else whole_number("state", state, 1, period), []
        for _ in range(period):
            bits.append((register & self.polynomial >> 1).bit_count() & 1)
            register = (register << 1 | bits[-1]) & period
        self.sequence = frozen(np.array(bits, np.uint8))

    @property
    def detail(self) -> str:
        return str(as_polynomial(self.polynomial))


class Descrambler(_Masking):
    """Takes the sequence of `scrambler` off again, from bits or from the signs of LLRs."""

    undoes = Scrambler

    def __init__(self, scrambler: Scrambler) -> None:
        self.sequence = instance_of("scrambler", scrambler, Scrambler, "Scrambler()").sequence

    def connect(self, wire: Wire) -> Block:
        sender = wire.innermost(Scrambler, Descrambler)
        if sender and not np.array_equal(sender.sequence, self.sequence):
            raise WiringError(f"{self.label} holds another sequence than {sender.label}: give it that scrambler")
        return super().connect(wire)
