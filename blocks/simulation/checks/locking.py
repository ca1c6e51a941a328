"""Finds a receiver whose loops fail even without noise, so that its curve would be flat for no plain reason."""

import numpy as np

from blocks.core.block import Block
from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.errors import MismatchWarning, warn
from blocks.core.signals import Array, as_bits
from blocks.simulation.checks.noiseless import bers_without_noise
from blocks.simulation.chunks import Point
from blocks.synchronization.agc import AGC
from blocks.synchronization.loop import Loop

#: A loop with an ambiguity of two is right on all of so many bursts only once in 65,536 runs.
_BURSTS = 16
#: The BER at which one burst in ten is lost. An impairment's own floor is seldom so high.
_LOST_LOCK = 0.05


def warn_of_lost_lock(point: Point) -> None:
    chain = point.chain
    if not (chain.meters and (loops := [stage for stage in chain.every_stage if isinstance(stage.block, Loop)])):
        return
    last, is_framed = loops[-1], bool(loops[-1].output.burst and loops[-1].output.burst.is_framed)
    items = int(_BURSTS * last.span * chain.period_items / chain.period)
    if (ber := bers_without_noise(point, items)[-1]) < _LOST_LOCK:
        return
    ambiguity = (
        "A loop finds the phase only up to the constellation's symmetry, and the timing only within half a symbol: a "
        "Framer and a Deframer resolve both. If that is not the cause, check"
    )
    warn(
        f"even without noise, {ber:.0%} of the bits are wrong after {last.block.label}. "
        f"{'Check' if is_framed else ambiguity} that the offsets are within what the loops can acquire and follow.",
        MismatchWarning,
    )


def blind_receivers(chain: Chain) -> list[Block]:
    """Those that take the data to be random."""
    return [stage.block for stage in chain.every_stage if isinstance(stage.block, Loop | AGC)]


def warn_of_unsuited_data(chain: Chain, bits: Array) -> None:
    """Long runs favour a few points, from which a blind estimate takes the wrong level, phase or timing."""
    if not (receivers := blind_receivers(chain)) or chain.wires[-1].kind.is_analog:
        return
    arrived = chain.run(bits, Context(n0=1e-8 * chain.bit_energy, p=0, seed=0), past_source=True)
    if wrong := np.mean(as_bits(arrived).reshape(-1) != bits):
        warn(
            f"even without noise, {wrong:.1%} of these bits arrive wrong. If a sweep shows no such floor, the data are "
            f"too far from random for {receivers[-1].label}: add a Scrambler and a Descrambler.",
            MismatchWarning,
        )
