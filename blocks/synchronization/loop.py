"""What the timing loop and the carrier loop share: a second-order loop, set by its bandwidth and its damping."""

import math

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import real_number
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.signals import Array
from blocks.core.sums import Scale


@declared
class Loop(Block):
    r"""A phase-locked loop with a proportional-plus-integral filter.

    From the error $e_k$ of a detector of slope $K$, it updates its frequency $v$ and its estimate $\hat\phi$ by

    $$v_{k+1} = v_k + k_2 e_k, \qquad \hat\phi_{k+1} = \hat\phi_k + v_{k+1} + k_1 e_k.$$
    """

    #: The unit of its reading, which is a variance.
    _unit = ""
    _ends_check = _needs_bursts = _tells_offsets = _takes_windows = True

    def __init__(self, bandwidth: float, damping: float = math.sqrt(0.5)) -> None:
        self.bandwidth = real_number("bandwidth, which is BnT,", bandwidth, 1e-5, 0.25)
        self.damping = real_number("damping", damping, 0.1, 100)

    def _gains(self, slope: Array | float) -> tuple[Array | float, Array | float]:
        """k₁ and k₂, for a detector of that slope."""
        theta = self.bandwidth / (self.damping + 1 / (4 * self.damping))
        divisor = (1 + 2 * self.damping * theta + theta**2) * slope
        return 4 * self.damping * theta / divisor, 4 * theta**2 / divisor

    def _scale_of(self, reading: str) -> Scale:
        return Scale(self._unit, (0, math.inf))

    def _report(self, context: Context, squared_errors: ArrayLike) -> None:
        """The mean square error of each burst, for its one reading."""
        context.observer.note(self, self._reading_names[0], np.asarray(squared_errors, float), np.ones(()), context)
