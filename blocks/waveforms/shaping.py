"""Pulses on bursts, by linear convolution. Each burst has a guard at both ends, which holds the tails of its pulses."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from blocks.core.block import Block
from blocks.core.bursts import Burst
from blocks.core.errors import WiringError
from blocks.core.knowledge import Knowledge, fit, power
from blocks.core.signals import Array
from blocks.core.wire import Wire
from blocks.waveforms.fir import correlated

#: A pulse is cut off where less than this share of its energy lies further out.
_LEFT_OUT = 1e-5


class BurstFilter:
    """A pulse as a finite filter of unit energy.

    Attributes:
        step: The samples of a symbol.
        guard: The symbols on each side of its own that a pulse reaches.
        taps: The pulse, over 2·guard + 1 symbols. The symbol's own instant is `guard` symbols in.
    """

    def __init__(self, circular_pulse: Array, step: int) -> None:
        symbols = circular_pulse.reshape(-1, step)
        distances = np.minimum(np.arange(len(symbols)), np.arange(len(symbols), 0, -1))
        beyond = 1 - np.cumsum(np.bincount(distances, power(symbols).sum(axis=1))) / power(symbols).sum()
        self.step, self.guard = step, min(int(np.argmax(beyond < _LEFT_OUT)), (len(symbols) - 1) // 2)
        taps = symbols[np.arange(-self.guard, self.guard + 1)].reshape(-1)
        self.taps = taps * np.sqrt(power(symbols).sum() / power(taps).sum()).astype(np.float32)

    def shape(self, symbols: Array) -> Array:
        """The samples of each row of symbols, with both guards. Each sample of a symbol period has its own filter."""
        count = symbols.shape[1] + 2 * self.guard
        samples = np.empty((len(symbols), count, self.step), np.result_type(symbols, self.taps))
        for phase in range(self.step):
            samples[:, :, phase] = correlated(symbols, self.taps[phase :: self.step][::-1], -2 * self.guard, count)
        return samples.reshape(len(symbols), -1)

    def filter(self, samples: Array, first: int, count: int) -> Array:
        """The matched filter's output at `count` samples in a row. A symbol peaks at its own instant."""
        return correlated(samples, self.taps.conj(), first - self.guard * self.step, count)

    def sample(self, samples: Array, first: int, count: int) -> Array:
        """The same at `count` instants, which are a symbol apart."""
        step, taps = self.step, self.taps.conj()
        starts = (divmod(first - self.guard * step + phase, step) for phase in range(step))
        parts = (correlated(samples[:, at::step], taps[i::step], whole, count) for i, (whole, at) in enumerate(starts))
        return reduce(np.add, parts)


def shifts_time(block: Block) -> bool:
    """Whether it, or any block that it holds, does."""
    held = (each for part in getattr(block, "parts", ()) if block._holds_rows and part for each in part._flat_blocks())
    return block._shifts_time or any(map(shifts_time, held))


def require_steady_channel(receiver: Block, wire: Wire, burst: Burst) -> None:
    """A receiver that does not know when a burst arrives can use CSI only if that is one gain for the whole burst."""
    if wire.mixing and wire.mixing.has_antennas:
        raise WiringError(
            f"{receiver.label} works on bursts, which cannot pass through a MIMO channel: use a MatchedFilter, in a "
            "link with no Framer and no Delay"
        )
    for stage in wire.since_bits():
        if stage.block._fade_symbols and stage.span % burst.span and not stage.output.mixing:
            raise WiringError(
                f"{stage.block.label} changes its gain within a burst, and {receiver.label} cannot tell which symbol "
                f"had which gain: make its block_symbols a multiple of {burst.symbols}"
            )


def fixed_instants(receiver: Block, wire: Wire, burst: Burst, step: int) -> int:
    """How many symbols a matched filter with no timing loop gives for a burst."""
    require_steady_channel(receiver, wire, burst)
    if wire.mixing:
        raise WiringError(
            f"{receiver.label} works on bursts here, and cannot pass the taps of a Multipath on to an Equalizer or a "
            "Demapper: leave out the Framer and any Delay, or use TimingRecovery, which is not told the taps"
        )
    return math.ceil((burst.items_on(wire, receiver) - 2 * burst.lead) / step) if burst.is_window else burst.symbols


def known_of_bursts(known: Knowledge, shape: tuple[int, int]) -> Knowledge:
    """The gain and the noise of each burst, for the symbols that a receiver gives."""

    def of_symbols(values: Array) -> Array:
        try:
            return np.broadcast_to(fit(values, (shape[0], 1)), shape)
        except ValueError:
            raise ValueError("the channel's gain or noise changes within a burst: hold it for a whole burst") from None

    return replace(known, mixing=None).each(of_symbols)
