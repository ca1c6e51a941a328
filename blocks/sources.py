"""Where the information bits come from."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.packing import to_bits
from blocks.core.arguments import show
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.signals import Array, Bits, numbers
from blocks.source_coding.labels import label_probabilities
from blocks.source_coding.letters import Distribution, Probabilities, width_of


@declared
class Source(Block):
    r"""The information source. It gives fair bits, letters with given `probabilities`, or a fixed `pattern`.

    The random bits have $P(0) = P(1) = 1/2$, and so an entropy of 1 bit each. In a link, the sweep decides how many
    bits are needed. Called alone, a Source takes the number of bits to give.

    With `probabilities`, it gives the index of each of $M$ letters in $\lceil \log_2 M \rceil$ bits, and those are the
    information bits that $E_b$ counts. A Markov chain starts each chunk of a sweep in its stationary distribution.

    Args:
        pattern: Bits to repeat in place of random ones, such as `[1, 0, 0]` or `"100"`.
        probabilities: The probability of each letter, or a mapping from characters to those. A matrix is a Markov
            chain, whose row $i$ holds the probabilities of the letter after $i$.

    Attributes:
        pattern: The bits that it repeats, or None.
        probabilities: As an array, or None.

    Examples:
        >>> Source([1, 0, 0])(7)
        array([1, 0, 0, 1, 0, 0, 1], dtype=uint8)
        >>> Source()(1000, seed=1).shape
        (1000,)
        >>> round(float(Source(probabilities=[0.9, 0.1])(10**5, seed=1).mean()), 2)
        0.1
    """

    takes = ()
    gives = Bits

    probabilities: Array | None = None
    _distribution: Distribution | None = None

    def __init__(self, pattern: ArrayLike | None = None, *, probabilities: Probabilities | None = None) -> None:
        if probabilities is not None:
            if pattern is not None:
                raise ValueError(f"give pattern={show(pattern)} or probabilities={show(probabilities)}, not both")
            self._distribution, self._is_biased = Distribution(probabilities), True
            self.probabilities = self._distribution.probabilities
            self.size_in = self.size_out = width_of(len(self.probabilities))
        if pattern is not None and (numbers(pattern, "pattern").ndim != 1 or not np.size(pattern)):
            raise ValueError(
                f"pattern must be a sequence of at least one bit, not {show(pattern)}: a sweep sets the length"
            )
        self.pattern = None if pattern is None else Bits.check(pattern, "pattern").copy()

    @property
    def detail(self) -> str:
        if source := self._distribution:
            if source.is_markov or source.alphabet > 4:
                return "Markov, " * source.is_markov + f"{source.alphabet} letters"
            return ", ".join(f"{probability:.3g}" for probability in source.probabilities)
        if self.pattern is None:
            return ""
        return "".join(map(str, self.pattern[:12])) + ("…" if len(self.pattern) > 12 else "")

    @property
    def _letters(self) -> int:
        return self._distribution.alphabet if self._distribution else 0

    @property
    def _is_fair(self) -> bool:  # type: ignore[override]
        return self._distribution is None and self.pattern is None

    def _label_probabilities(self, width: int) -> Array | None:
        return label_probabilities(self._distribution, width) if self._distribution else None

    def process(self, x: Array, context: Context) -> Array:
        # The input of a source holds nothing: its length says how many words are wanted.
        if self._distribution:
            return to_bits(self._distribution.draw(len(x), context.rng), self.size_out)
        if self.pattern is not None:
            return self.pattern[(context.start + np.arange(len(x))) % len(self.pattern)].reshape(-1, 1)
        words = context.rng.bit_generator.random_raw(len(x) // 64 + 1)
        return np.unpackbits(words.view(np.uint8), count=len(x)).reshape(-1, 1)


def pattern_of(block: Block) -> Array | None:
    """The bits that it repeats, if it is a Source of given bits."""
    return block.pattern if isinstance(block, Source) else None
