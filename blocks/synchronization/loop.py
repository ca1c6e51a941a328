"""What the timing loop and the carrier loop share: a second-order loop, set by its bandwidth and its damping."""

import math
from collections.abc import Callable

import numpy as np

from blocks.core.arguments import one_of, real_number, show
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.mixing import Mixing
from blocks.core.offsets import Offsets
from blocks.core.signals import Array
from blocks.core.sums import Scale

#: About how many instants of a burst a reading looks at. The error changes slowly.
_READ_INSTANTS = 32


@declared
class Loop(Block):
    r"""A phase-locked loop with a proportional-plus-integral filter.

    From the error $e_k$ of a detector of slope $K$, it updates its frequency $v$ and its estimate $\hat\phi$ by

    $$v_{k+1} = v_k + k_2 e_k, \qquad \hat\phi_{k+1} = \hat\phi_k + v_{k+1} + k_1 e_k.$$
    """

    detector: Callable[..., Array]
    _ends_check = _needs_bursts = _tells_offsets = _takes_windows = True
    #: The name and the unit of its reading, which is a variance.
    _reading = _unit = ""
    _has_reading = False
    #: For plots: what it estimates, what the slope of that is called, and the factor that turns one into the other.
    _axes: tuple[str, str, float]
    #: The least error that it cannot tell from none.
    _ambiguity: float
    #: It has settled after so many times 1/BnT symbols.
    _settling: int
    #: The symbols that were sent in a burst, and the items that it gives for each.
    _symbols, _items_a_symbol = 0, 1

    def __init__(self, bandwidth: float, damping: float, feedforward: bool) -> None:
        self.bandwidth = real_number("bandwidth, which is BnT,", bandwidth, 1e-5, 0.25)
        self.damping = real_number("damping", damping, 0.1, 100)
        self.feedforward = one_of("feedforward", feedforward, (False, True))

    def _gains(self, slope: Array | float) -> tuple[Array | float, Array | float]:
        """k₁ and k₂, for a detector of that slope."""
        theta = self.bandwidth / (self.damping + 1 / (4 * self.damping))
        divisor = (1 + 2 * self.damping * theta + theta**2) * slope
        return 4 * self.damping * theta / divisor, 4 * theta**2 / divisor

    def _errors(self, *samples: Array) -> Array:
        """What `detector` gives, once that is checked. Its arguments all have one shape."""
        errors, shape = np.asarray(self.detector(*samples)), samples[0].shape
        if errors.shape != shape or errors.dtype.kind not in "fiub" or not np.isfinite(errors).all():
            raise ValueError(f"detector must give finite real numbers of shape {shape}, not {show(errors)}")
        return errors.astype(float)

    def _mixing_after(self, mixing: Mixing | None) -> None:
        return None

    def _s_curve(self, errors: Array, esn0_db: float) -> Array:
        """The detector's mean output at each of these errors, with the loop open."""
        raise NotImplementedError

    def _estimates(self, offsets: Offsets, positions: Array) -> Array:
        """What it has estimated at these positions of its output, from the offsets there."""
        raise NotImplementedError

    def _residuals(self, sent_positions: Array, phases: Array) -> Array:
        """The truth less its estimate, up to the ambiguity, from the offsets that are left on its output."""
        raise NotImplementedError

    @property
    def _reading_names(self) -> tuple[str, ...]:
        return (self._reading,) * self._has_reading

    def _scale_of(self, reading: str) -> Scale:
        return Scale(self._unit, (0, math.inf))

    def _report(self, context: Context) -> None:
        """The mean square error of each burst, over the symbols that were sent, once the loop has settled."""
        if not self._has_reading:
            return
        stride = max(1, self._symbols // _READ_INSTANTS) * self._items_a_symbol
        positions = np.tile(np.arange(0.0, self.size_out, stride), (context.visit.shape[0], 1))
        sent, phases = context.known.offsets.at(positions)
        errors = (self._residuals(sent, phases) + self._ambiguity / 2) % self._ambiguity - self._ambiguity / 2
        settled = min(self._settling / self.bandwidth, self._symbols // 2)
        is_counted = (settled <= sent + 0.5) & (sent + 0.5 < self._symbols)
        is_counted[~is_counted.any(axis=1)] = True  # the burst came too early to be heard
        context.observer.note(self, self._reading, np.mean(errors**2, axis=1, where=is_counted), np.ones(()), context)
