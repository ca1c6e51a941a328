"""Finds what makes the true SNR differ from the axis: a power gain, a source or a fading that is not as declared."""

import math
from collections.abc import Sequence

import numpy as np

from blocks.core.block import Block, Channel
from blocks.core.chain import Chain
from blocks.core.errors import MismatchWarning, warn
from blocks.core.knowledge import power
from blocks.core.recorder import Run
from blocks.core.signals import Array, as_bits
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.statistics import is_biased
from blocks.gauges import InformationMeter
from blocks.modulation.mapper import Mapper
from blocks.sources import pattern_of
from blocks.waveforms.pulses import PulseShaper

#: A difference must pass both to be warned of: a share of the expected value, and so many standard errors.
_TOLERANCE, _CERTAIN = 0.02, 6
_LEAST_BATCHES = 16


def surprising_power_gain(stage: Stage, x: Array, y: Array) -> float | None:
    """The power gain from x to y, if it is surely not the declared one."""
    if not stage.output.kind.is_analog or len(y) < 30:
        return None
    given = np.mean(np.abs(y) ** 2, axis=1, dtype=float)
    is_analog = stage.input.kind.is_analog
    taken = np.mean(np.abs(x.reshape(len(y), -1)) ** 2, axis=1, dtype=float) if is_analog else np.ones(len(y))
    expected = stage.block.power_gain * taken
    tolerance = max(_TOLERANCE * expected.mean(), _CERTAIN * np.std(given - expected) / np.sqrt(len(y)))
    return float(given.mean() / taken.mean()) if abs(given.mean() - expected.mean()) > tolerance else None


def warn_of_other_energy(runs: Sequence[Run], sending: set[Stage]) -> None:
    """Each user-defined block of the transmitter is judged by its first run."""
    for stage, run in _first_runs(runs).items():
        block = stage.block
        if stage not in sending or not stage.traits.is_opaque or block.impairs:
            continue
        if (gain := surprising_power_gain(stage, run.taken, run.given)) is None:
            continue
        advice = "Set its power_gain or, if it is part of the channel, derive it from Channel."
        if isinstance(block, PulseShaper):
            advice = f"Scale {block.waveform} to unit energy, by dividing it by {(gain / block.power_gain) ** 0.5:.4g}."
        warn(
            f"{block.label} declares power_gain = {block.power_gain:.4g}, but it measures {gain:.4g}, "
            f"so the SNR is not what the axis says. {advice}",
            MismatchWarning,
        )


def warn_of_biased_bits(chain: Chain, runs: Sequence[Run], sending: set[Stage], axis: str) -> None:
    """The SNR axes and the information reading both take the bits to be equally likely."""
    first_runs, pattern = _first_runs(runs), pattern_of(chain.blocks[0])
    periods = runs[0].taken.size // chain.period
    # A constant message stands for any other, as the all-zero codeword does, so it keeps the mean energy.
    is_constant = pattern is not None and pattern.min() == pattern.max()
    for stage, run in first_runs.items():
        is_mapper = isinstance(stage.block, Mapper) and not stage.traits.is_opaque
        if is_mapper and is_biased(stage.input):  # the link has allowed for that
            continue
        if is_mapper and stage in sending and _may_be_biased(stage.input) and not (is_constant or axis == "p"):
            _warn_of_unequal_points(stage.block, power(run.given) / stage.block.power_gain, periods)
    for binding in chain.gauges:
        sender = binding.reference.driver
        assumes_fair_bits = isinstance(binding.meter, InformationMeter) and not is_biased(binding.stage.input)
        if assumes_fair_bits and sender in first_runs and _may_be_biased(sender.output):
            _warn_of_low_entropy(binding.meter, binding.part_of(as_bits(first_runs[sender].given)), periods)


def warn_of_unknown_priors(chain: Chain) -> None:
    for meter in dict.fromkeys(binding.meter for binding in chain.gauges):
        if isinstance(meter, InformationMeter) and meter._doubt:
            warn(f"the bits that {meter.label} compares with may be biased, and {meter._doubt}", MismatchWarning)


def _may_be_biased(wire: Wire) -> bool:
    return any(stage.traits.is_opaque or pattern_of(stage.block) is not None for stage in wire.upstream())


def _warn_of_unequal_points(mapper: Block, energies: Array, periods: int) -> None:
    if _surely_differs(energies, 1, periods):
        offset = 10 * math.log10(max(energies.mean(), 1e-30))
        warn(
            f"{mapper.label} sends {offset:+.2f} dB of the energy that the axis counts, as its bits are biased and "
            f"its points are not equally likely. The true SNR is the axis {offset:+.2f} dB. A Scrambler after the "
            "Source makes the points equally likely.",
            MismatchWarning,
        )


def _warn_of_low_entropy(meter: Block, bits: Array, periods: int) -> None:
    if _surely_differs(bits, 0.5, periods):
        ones = float(bits.mean())
        entropy = sum(share * math.log2(1 / share) for share in (ones, 1 - ones) if share)
        warn(
            f"{ones:.1%} of the bits that {meter.label} compares with are ones, so they are biased and hold at most "
            f"{entropy:.3f} bits of entropy each. Its reading takes them to be equally likely, and is not their "
            "mutual information. Use Source(), or measure between a Scrambler and its Descrambler.",
            MismatchWarning,
        )


def _surely_differs(values: Array, expected: float, periods: int) -> bool:
    """The values within one period of a link may be copies of each other, so those are the batches if they can be."""
    if values.size < _LEAST_BATCHES:
        return False
    count = min(max(periods, _LEAST_BATCHES), values.size)
    means = values.reshape(-1)[: values.size // count * count].reshape(count, -1).mean(axis=1, dtype=float)
    error = means.std() / math.sqrt(count)
    return abs(means.mean() - expected) > max(_TOLERANCE * expected, _CERTAIN * error)


def warn_of_slipped_fading(chain: Chain) -> None:
    """Random gains of twice or half the declared power mean that a √2 has been forgotten."""
    for stage in chain.every_stage:
        if not (isinstance(stage.block, Channel) and stage.block.power_gain and stage.traits.fading_power):
            continue
        ratio, error = (value / stage.block.power_gain for value in stage.traits.fading_power)
        is_near_a_slip = min(abs(ratio - 0.5), abs(ratio - 2)) < 4 * error
        if is_near_a_slip and abs(ratio - 1) > _CERTAIN * error:
            warn(
                f"{stage.block.label} fades with a mean power of {stage.traits.fading_power[0]:.3g}, so the SNR is "
                "3 dB from what the axis says. Scale its gains to unit power or, if that is meant, set its power_gain.",
                MismatchWarning,
            )


def _first_runs(runs: Sequence[Run]) -> dict[Stage, Run]:
    first: dict[Stage, Run] = {}
    for run in runs:
        first.setdefault(run.stage, run)
    return first
