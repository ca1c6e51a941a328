"""Finds the user's block that makes a wire differ from what it declares, and says how to mend it."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from blocks.core.block import Channel
from blocks.core.errors import BlockError, MismatchWarning, warn
from blocks.core.knowledge import power
from blocks.simulation.agreement import BRIEF, Measurement, disagreement, first_look, sent_symbols
from blocks.simulation.chunks import Point
from blocks.simulation.probing import Stretch, stretches

_MAX_TRIALS = 32
Look = tuple[Stretch, Measurement]


def warn_of_mismatches(points: Sequence[Point]) -> None:
    ordered = sorted({point.key: point for point in points}.values(), key=lambda point: point.value)
    for stretch in stretches(ordered[0]):
        messages: list[str] = []
        # A block that fails is reported by the sweep, at its own point and with the counts so far.
        with suppress(BlockError, ValueError), np.errstate(all="ignore"):
            messages = _complaints(stretch, ordered)
        for message in messages:
            warn(message, MismatchWarning)


def _complaints(stretch: Stretch, points: list[Point]) -> list[str]:
    deliberate = [i for i in stretch.own if stretch.stages[i].block.impairs]
    suspects = [i for i in stretch.own if i not in deliberate]
    culprits, complaint = [], None
    if suspects and all(map(stretch.can_leave_out, deliberate)):
        for looks in _looks_in_doubt(stretch, points, deliberate):
            if any(first.is_off and _is_harmless(place, suspects, first) for place, first in looks):
                culprits = suspects
            elif finding := _confirmed(looks):
                culprits = _culprits(finding[0], suspects, deliberate)
                if not _is_harmless(finding[0], culprits, finding[1]):
                    complaint = _complaint(finding[0], culprits, finding[1])
                    break
    return list(filter(None, [_missing_quadrature(stretch, [*deliberate, *culprits]), complaint]))


def _looks_in_doubt(stretch: Stretch, points: list[Point], deliberate: list[int]) -> Iterator[list[Look]]:
    """For each point that is in doubt both without and with the deliberate impairments: an equaliser needs its echo."""
    reads_level = False
    for number, point in enumerate([*points[:1], *points[:0:-1]]):
        if number > 1 and not reads_level:  # the blocks do the same at every point, so the two ends tell all
            return
        looks = []
        for kept in _subsets(deliberate):
            place = replace(stretch, point=point, left_out=frozenset(deliberate) - kept)
            first = first_look(place, in_passing=number > 1)
            reads_level |= first.reads_level
            if not first.is_in_doubt:
                break
            looks.append((place, first))
        else:
            yield looks


def _confirmed(looks: list[Look]) -> Look | None:
    """The mildest disagreement, if longer passes bear all of them out."""
    found = []
    for place, first in looks:
        if not (measured := disagreement(place, first)):
            return None
        found.append((place, measured))
    return min(found, key=lambda look: abs(look[1].gain.ratio - 1) + abs(np.log(look[1].noise.ratio)))


def _subsets(indexes: list[int]) -> Iterator[frozenset[int]]:
    """From the empty one up, with the later blocks first."""
    every = (frozenset(some) for size in range(len(indexes) + 1) for some in combinations(indexes[::-1], size))
    return islice(every, _MAX_TRIALS)


def _culprits(stretch: Stretch, suspects: list[int], deliberate: list[int]) -> list[int]:
    """The fewest blocks without which the wire is as it declares. If none will do, those that it cannot do without."""
    for some in filter(None, _subsets([i for i in suspects if stretch.can_leave_out(i)])):
        for also in {stretch.left_out, frozenset(deliberate)}:
            with _tentatively():
                if not disagreement(replace(stretch, left_out=some | also)):
                    return sorted(some)
    return [i for i in suspects if not stretch.can_leave_out(i)] or suspects


def _is_harmless(stretch: Stretch, culprits: list[int], measured: Measurement) -> bool:
    """Hard decisions do not care how a receiver scales the noise, nor the signal if all points are equally strong."""
    stages, modulation = stretch.stages, stretch.modulation
    is_medium = any(isinstance(stages[i].block, Channel) or stages[i].added_noise for i in culprits)
    has_receiver = any(stages[i].added_noise for i in range(stretch.first, culprits[-1]))
    if getattr(stages[stretch.last].block, "soft", False) or is_medium or not has_receiver:
        return False
    if stretch.end < stretch.last:
        return True
    if measured.has_turned if modulation.has_one_magnitude else measured.gain_is_off:
        return False
    periods = stretch.periods(*BRIEF)
    quiet = replace(stretch, quiet=True).run(periods)
    estimates, sent = quiet.estimates, sent_symbols(stretch, quiet, periods, 0, stretch.has_mapper)
    if modulation.has_one_magnitude:
        estimates = estimates * np.sqrt(modulation.energy / power(estimates).sum(axis=1, keepdims=True))
    return bool(power(estimates - sent).mean() < 1e-4 * power(sent).mean())


def _missing_quadrature(stretch: Stretch, suspects: list[int]) -> str | None:
    """Real noise is enough only if the imaginary half would change no decision, tried at an SNR with many errors."""
    if not suspects or stretch.end < stretch.last or stretch.n0 is None:
        return None
    noisy, periods = replace(stretch, point=replace(stretch.point, axis="ebn0_db", value=0.0)), stretch.periods(*BRIEF)
    real, decide = noisy.run(periods), stretch.modulation.decide
    for index in sorted(real.with_real_noise.intersection(suspects)):
        with _tentatively():  # a block that cannot take complex values has no need of them
            if (decide(replace(noisy, complex_from=index).run(periods).estimates) != decide(real.estimates)).any():
                return (
                    f"{stretch.stages[index].block.label} works on complex values, but the signal is real where the "
                    "noise is added, so half of the noise is missing. Write AWGN(quadrature=True), or "
                    "AWGN(quadrature=False) if the channel is meant to be real."
                )
    return None


@contextmanager
def _tentatively() -> Iterator[None]:
    """For a trial of a link that the user did not write, and in which a block may well fail."""
    with warnings.catch_warnings(), suppress(BlockError, ValueError):
        warnings.simplefilter("error")
        yield


def _complaint(stretch: Stretch, culprits: list[int], measured: Measurement) -> str:
    stages, point = stretch.stages, stretch.point
    names, last = " and ".join(stages[i].block.label for i in culprits), stages[culprits[-1]]
    gain = measured.gain.ratio * measured.declared_gain
    degrees = np.degrees(np.angle(gain))
    turn = f" at {degrees:.3g}°" if measured.has_turned else ""
    told = f"a gain of {measured.declared_gain:.3g} and a noise variance of {measured.declared_noise:.3g}"
    equalize = "return context.equalized(estimates, noise), with the variance of each estimate"
    if measured.gain_is_off:
        mend = (
            f"If {last.block.label} applies a gain that the receiver knows, return context.fade(x, gains) from it. "
            f"If it undoes context.gains, or combines items, {equalize}"
        )
    elif last.added_noise:
        ratio = last.added_noise * measured.remains / measured.declared_noise
        alone = sum(bool(stages[i].added_noise) for i in range(stretch.first, stretch.end)) == 1
        mend = (
            f"{last.block.label} is taken to add {last.added_noise:g} N0, with half of that in each real dimension: "
            f"draw that much, or set its added_noise{f' to about {ratio:.3g}' * alone}"
        )
    elif measured.is_linear and any(stages[i].added_noise for i in range(stretch.first, culprits[-1])):
        factor = last.block.noise_gain * measured.noise.ratio.real
        mend = f"Set the noise_gain of {last.block.label} to about {factor:.3g}, or {equalize}"
    else:
        mend = f"If the receiver knows what {last.block.label} does, {equalize}"
    return (
        f"{names}: at {point.axis}={point.value:g}, {stages[stretch.end].block.label} is told of {told}, but they "
        f"measure {abs(gain):.3g}{turn} and {measured.remains:.3g}. {mend}. If the harm is deliberate, give the block "
        "impairs = True."
    )
