"""Punctured codes: any code, with some of its bits not sent."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.codes.algorithm import Algorithm, Decoded
from blocks.codes.code import Code, require_code, wordwise
from blocks.codes.convolutional.code import Convolutional
from blocks.codes.derivation.inherited import Inherited, Method
from blocks.codes.derivation.puncturing import Puncturing, lost_bits, sent_by_streams
from blocks.codes.linear import LinearCode
from blocks.codes.methods import algorithms_of
from blocks.codes.sparse.triangle import nullity
from blocks.codes.turbo.code import Turbo
from blocks.core.declaration import declared, undeclared_method
from blocks.core.signals import Array, Bits, Kind, LLRs, as_llrs, frozen


@declared
class Punctured(Code):
    r"""A punctured code: some bits of each codeword are not sent, which raises the rate.

    Deleting $p$ bits from an $(n, k)$ *mother code* gives an $(n - p, k)$ code, with

    $$R = \frac{k}{n - p},$$

    and lowers the minimum distance by at most $p$. The decoder treats each punctured bit as an erasure, with $L = 0$.

    The decoding methods are the soft-decision methods of the mother code, with their options. Received bits count as
    LLRs of $\pm 1$, for the methods that do not need correctly scaled LLRs.

    Args:
        mother: Any code.
        pattern: 1 for each bit to send and 0 for each to delete, repeated along the codeword. Different messages must
            still have different codewords. For a `Turbo` or `Convolutional` code that is not yet punctured, it may have
            a row for each stream, as that code's `puncture` does.

    Attributes:
        mother: The code that was given.

    Examples:
        >>> from blocks import Hamming
        >>> Punctured(Hamming(7, 4), [0, 1, 1, 1, 1, 1, 1]).encode([1, 0, 1, 1])
        array([0, 0, 1, 0, 1, 1], dtype=uint8)
    """

    def __init__(self, mother: Code, pattern: ArrayLike) -> None:
        self.mother = require_code(mother)
        self.puncturing = Puncturing(_along_word(pattern, mother), mother.n, 1, "pattern")
        self.n, self.k = self.puncturing.size, mother.k
        if len(self.puncturing.pattern) > mother.n or self.n < self.k:
            raise ValueError(
                f"pattern must be at most n = {mother.n} long and keep at least k = {self.k} bits, "
                f"not be {len(self.puncturing.pattern)} long and keep {self.n}"
            )
        self._require_distinct_words()
        self.algorithms = tuple(Method(*each, _Restoring) for each in methods_for_erasures(mother))  # type: ignore[misc]
        self.name = f"{mother} punctured to {self.n:,} bits"

    @wordwise(Bits, "k", "messages")
    def encode(self, messages: Array) -> Array:
        """Encode by the mother code, and delete the punctured bits.

        Args:
            messages: Messages of $k$ bits, with one to a row or end to end.
        """
        return self.puncturing.drop(Bits.check(self.mother.encode(messages), f"the codewords of {self.mother}"))

    def _require_distinct_words(self) -> None:
        if not undeclared_method(self.mother) and (lost := self._lost_bits()):
            raise ValueError(
                f"pattern must keep the codewords distinct, but it leaves only {self.k - lost} of the {self.k} bits "
                f"of {self.mother}"
            )

    def _lost_bits(self) -> int | None:
        """The dimension of the codewords that lie wholly in the missing bits, unless that is too hard to find."""
        if isinstance(self.mother, LinearCode) and (H := self.mother._ones) is not None:
            return nullity(H[:, np.delete(np.arange(self.mother.n), self.puncturing.kept)])
        return lost_bits(self.encode, self.k, self.mother.n)


def _along_word(pattern: ArrayLike, mother: Code) -> ArrayLike:
    """A pattern with a row for each of the mother code's streams, as one row."""
    table = Bits.check(pattern, "pattern")
    if table.ndim != 2 or len(table) == 1 or not isinstance(mother, Turbo | Convolutional):
        return pattern
    if mother.n < mother.puncturing.full_size:
        raise ValueError(
            f"pattern may have a row for each stream only if the code is not yet punctured, as {mother} is"
        )
    streams, steps = (3, mother.k) if isinstance(mother, Turbo) else (mother.trellis.output_bits, mother.steps)
    return sent_by_streams(table, streams, steps, mother.n, "pattern")


def methods_for_erasures(mother: Code) -> list[tuple[type[Algorithm], Kind]]:
    """Its soft-decision methods, each with a kind of input. Bits count as ±1, where the scale does not matter."""
    soft = [each for each in algorithms_of(mother) if each.takes is LLRs]
    return [(each, kind) for kind in (LLRs, Bits) for each in soft if kind is LLRs or not each.needs_true_scale]


@declared
class _Restoring(Inherited):
    """Depuncturing puts an LLR of 0 at each punctured bit, and then the mother code is decoded."""

    code: Punctured
    radius = None  # the missing bits use up some of the mother code's distance

    def decode(self, words: Array) -> Decoded:
        return self.algorithm.decode(frozen(self.code.puncturing.restore(as_llrs(words))))

    def extrinsic(self, words: Array, priors: Array) -> tuple[Array, ...]:
        onward, back, *failed = self.algorithm.extrinsic(frozen(self.code.puncturing.restore(words)), priors)
        return onward, self.code.puncturing.drop(back), *failed

    @property
    def _takes_priors(self) -> bool:
        return self.algorithm._takes_priors
