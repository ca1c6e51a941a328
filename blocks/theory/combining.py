"""The SNR that each method of combining makes of its branches."""

import math
from collections.abc import Sequence
from dataclasses import replace

from blocks.channels.fading import Rician
from blocks.core.errors import NoTheoryError
from blocks.theory.densities import Density, added, greater, in_pairs, rician_power, scaled
from blocks.theory.model import Air
from blocks.theory.other_media import Diversity


def combined(method: str, branches: Sequence[Air], shared: Rician | Diversity | None) -> Air:
    """`shared` is any fading in front of the Fork. It scales all the branches alike, and so their combination."""
    if not all(air.noise for air in branches):
        raise NoTheoryError("the formulas for combining need AWGN in every branch")
    if method == "egc" and any(air.is_combined and air.fading for air in branches):
        raise NoTheoryError("no formula is known for equal gain on branches that have themselves been combined")
    has_real_noise = any(air.has_real_noise for air in branches)
    result = Air(branches[0].modulation, shared, has_real_noise=has_real_noise, is_combined=True)
    steady = [air for air in branches if shared or not air.fading]
    faded = [air for air in branches if air.fading and not shared]
    noise = sum(air.noise * air.gain for air in branches)
    snr = _METHODS[method](steady, faded, noise)
    if not isinstance(snr, Diversity):
        return replace(result, noise=1 / snr)
    has_memory = any(air.fading.has_memory if isinstance(air.fading, Diversity) else _lasts(air) for air in faded)
    return replace(result, fading=replace(snr, has_memory=has_memory), noise=1.0)


def _maximal_ratio(steady: list[Air], faded: list[Air], noise: float) -> Diversity | float:
    """The SNRs add up."""
    floor = sum(1 / air.noise for air in steady)
    if not faded:
        return floor
    floors, parts = zip(*map(_snr, faded), strict=True)
    return Diversity.of(in_pairs(added, parts), floor + sum(floors))


def _selection(steady: list[Air], faded: list[Air], noise: float) -> Diversity | float:
    """The greatest SNR."""
    floor = max((1 / air.noise for air in steady), default=0.0)
    if not faded:
        return floor
    floors, parts = zip(*map(_snr, faded), strict=True)
    if any(floors):
        raise _too_mixed()
    best = in_pairs(greater, parts)
    return Diversity(*best.nodes_above(floor)) if floor else Diversity.of(best)


def _equal_gain(steady: list[Air], faded: list[Air], noise: float) -> Diversity | float:
    """The amplitudes add up, and so do the variances of the noise."""
    floor = sum(math.sqrt(air.gain) for air in steady)
    if not faded:
        return floor**2 / noise
    powers = ((rician_power(air.fading.K), air.gain) for air in faded if isinstance(air.fading, Rician))
    total = in_pairs(added, [scaled(power, math.sqrt(gain), 0.5) for power, gain in powers])
    if not floor:
        return Diversity.of(scaled(total, 1 / noise, 2))
    amplitudes, weights = total.nodes()
    return Diversity((floor + amplitudes) ** 2 / noise, weights)


_METHODS = {"mrc": _maximal_ratio, "selection": _selection, "egc": _equal_gain}


def _snr(air: Air) -> tuple[float, Density]:
    """A faded branch's SNR at N0 = 1: the part that is always there, and the density of the rest."""
    if isinstance(air.fading, Rician):
        return 0.0, scaled(rician_power(air.fading.K), 1 / air.noise)
    if not (air.fading and air.fading.density):
        raise _too_mixed()
    return air.fading.floor, air.fading.density


def _lasts(air: Air) -> bool:
    return isinstance(air.fading, Rician) and air.fading.block_symbols > 1


def _too_mixed() -> NoTheoryError:
    return NoTheoryError("steady and faded branches that have been combined can go on only from 'mrc' into 'mrc'")
