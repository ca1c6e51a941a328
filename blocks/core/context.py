"""What a block may know besides its input."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import real_number, whole_number
from blocks.core.signals import Array


class Context:
    """The surroundings of one pass through a link.

    Attributes:
        rng: The only source of randomness that a block may use.
        start: How many information bits came before this pass.
        side: Side information that one block leaves for a later one, by name.
    """

    def __init__(
        self, *, n0: float | None = None, p: float | None = None, seed: int | np.random.SeedSequence | None = None
    ) -> None:
        if seed is not None and not isinstance(seed, np.random.SeedSequence):
            seed = whole_number("seed", seed, 0)
        self._n0 = None if n0 is None else real_number("n0", n0, 0)
        self._p = None if p is None else real_number("p", p, 0, 1)
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.level_was_read = False
        self.start = 0
        self.side: dict[str, Any] = {}

    def fade(self, x: Array, gains: ArrayLike) -> Array:
        """x times `gains`, which the next Demapper is told of, along with those of any earlier block."""
        spread = np.broadcast_to(gains, x.shape)
        self.side["gains"] = spread * np.reshape(self.side["gains"], x.shape) if "gains" in self.side else spread
        return x * spread

    @property
    def n0(self) -> float:
        """The variance of complex noise: N0/2 in each real dimension."""
        if self._n0 is None:
            raise MissingLevel("the noise level: give a link ebn0_db=, esn0_db= or ecn0_db=, and a block alone n0=")
        self.level_was_read = True
        return self._n0

    @property
    def p(self) -> float:
        """The error or erasure probability of a binary channel."""
        if self._p is None:
            raise MissingLevel("a probability: give p=")
        self.level_was_read = True
        return self._p


class MissingLevel(ValueError):
    """A block asked for a level that the caller did not give."""
