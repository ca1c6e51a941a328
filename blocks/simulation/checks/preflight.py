"""Checks made before a sweep, for mistakes that would otherwise give a plausible curve."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.errors import WiringError, warn
from blocks.core.wire import Stage
from blocks.simulation.checks.energy import (
    warn_of_biased_bits,
    warn_of_other_energy,
    warn_of_slipped_fading,
    warn_of_unknown_priors,
)
from blocks.simulation.checks.locking import warn_of_lost_lock
from blocks.simulation.checks.mismatch import warn_of_mismatches
from blocks.simulation.checks.noiseless import warn_of_unpaired_blocks, warns_of_subcarrier_order
from blocks.simulation.checks.segments import segments
from blocks.simulation.checks.state import warn_of_broken_streams, warn_of_undeclared_state
from blocks.simulation.chunks import Point
from blocks.sources import pattern_of


def require_complete(chain: Chain, needs_noise: bool = True) -> None:
    if not chain.has_source:
        raise WiringError(f"the link starts with {chain.blocks[0].label}: put a Source() first")
    if not chain.meters and not chain.gauges:
        raise WiringError(f"the link ends with {chain.blocks[-1].label} and has no meter: add a BERMeter()")
    if needs_noise and chain.meters and not any(stage.traits.may_be_noisy for stage in chain.every_stage):
        raise WiringError(
            "the link has no channel with noise, so nothing depends on the point: put AWGN() after the Mapper, "
            "or give no point"
        )


def why_level_is_needed(chain: Chain) -> str | None:
    """Which block of a complete link reads the noise level or p, if any does."""
    try:
        chain.count(chain.period, Context(seed=0))
    except ValueError as error:
        return str(error)
    return None


def preflight(points: Sequence[Point]) -> None:
    """Run a little through a link that has a user's blocks or bits, and warn of what they do that it cannot see."""
    first, chain = points[0], points[0].chain
    if first.axis == "p":  # a channel may refuse some p, which should not wait for that point's turn
        for point in (extreme(points, key=lambda point: point.value) for extreme in (min, max)):
            replace(point, max_bits=1).record(0)
    warn_of_unknown_priors(chain)
    warn_of_lost_lock(first)
    opaque = {stage for stage in chain.every_stage if stage.traits.is_opaque}
    if not opaque and pattern_of(chain.blocks[0]) is None:
        return
    # Blocks that stand between the channel and a Demapper get passes of their own, so a word will do for them here.
    sending = {stage for wire in chain.sending for stage in takewhile(_follows_quantizer, wire.upstream())}
    probed = {segment.stages[index] for segment in segments(first) for index in segment.own} - sending
    is_all_probed = opaque <= probed and pattern_of(chain.blocks[0]) is None
    runs = replace(first, max_bits=1 if is_all_probed else first.start(1)).record(0)
    if not runs[-1].context.level_was_read and len(points) > 1 and opaque:
        warn(f"no block reads context.{'p' if first.axis == 'p' else 'n0'}, so every point is the same link")
    warn_of_other_energy(runs, sending)
    warn_of_biased_bits(chain, runs, sending, first.axis)
    warn_of_slipped_fading(chain)
    if opaque:
        warn_of_undeclared_state(first, opaque)
        warn_of_broken_streams(chain)
        if not warns_of_subcarrier_order(first, runs):
            warn_of_mismatches(points)
            warn_of_unpaired_blocks(first)


def _follows_quantizer(stage: Stage) -> bool:
    """What comes before a quantiser has no bearing on the energy that is sent."""
    return not stage.block._quantizes
