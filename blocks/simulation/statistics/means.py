"""A gauge's mean, with its confidence interval."""

import math
from typing import NamedTuple

from blocks.core.chain import Chain
from blocks.core.sums import Scale, Sums
from blocks.simulation.statistics.intervals import CONFIDENCE
from blocks.simulation.statistics.memory import memory_of, overlap

_TAIL = (1 - CONFIDENCE) / 2
#: With memory, how many times further out than a lone extreme group an unseen one may lie.
_GROWTH = 4


class MeanEstimator(NamedTuple):
    """Turns one gauge's sums into its reading.

    Attributes:
        has_memory: Whether it stands after slow fading or bursts, where the groups that matter most are rare.
        overlap: The share of the variance that its groups miss.
        burst_words: How many words one burst can reach.
    """

    name: str
    scale: Scale
    has_memory: bool = False
    overlap: float = 0.0
    burst_words: int = 1

    def read(self, sums: Sums) -> tuple[float, float, float]:
        """The value, and the low and high end of its interval. One group alone gives no interval."""
        if not sums.weights:
            return math.nan, math.nan, math.nan
        if self.scale.unseen:
            ends = self._gamma_interval(sums, self.scale.unseen(sums.words, self.burst_words))
        else:
            ends = self._interval(sums)
        value, low, high = map(self.scale.shown, (sums.mean, *ends))
        return (value, high, low) if low > high else (value, low, high)

    def _interval(self, sums: Sums) -> tuple[float, float]:
        """Each end allows for one more group at that extreme, after Gaffke. On 0s and 1s it is Clopper-Pearson."""
        from scipy import special

        mean, groups = sums.mean, sums.groups
        if groups < 2:
            return math.nan, math.nan
        scatter = sums.residual_squares * (groups / sums.weights) ** 2 / (1 - self.overlap)
        floor, ceiling = self.scale.limits or ((0, 1) if sums.is_binary else (-math.inf, math.inf))
        least, most = min(sums.least, mean), max(sums.most, mean)
        if self.has_memory or least == most:
            # What has not been seen may be as bad as can be. An open scale gives no such bound, so the data must.
            least, most = (_beyond(end, mean, scatter) for end in (least, most))
            if math.isfinite(ceiling - floor):
                least, most = min(floor, sums.least), max(ceiling, sums.most)
            elif floor <= sums.least:
                least = max(floor, least)
        if least == most:
            return mean, mean
        # The scatter is itself an estimate, and a poor one from few groups.
        caution = special.stdtrit(groups - 1, _TAIL) / special.ndtri(_TAIL) * math.sqrt(groups / (groups - 1))
        width = most - least
        place, spread = (mean - least) / width, scatter / width**2
        low = mean - caution * width * (_upper_end(1 - place, spread, groups) - (1 - place))
        high = mean + caution * width * (_upper_end(place, spread, groups) - place)
        return (max(low, floor) if mean >= floor else low), (min(high, ceiling) if mean <= ceiling else high)

    def _gamma_interval(self, sums: Sums, unseen: float) -> tuple[float, float]:
        """Fay and Feuer's interval for a sum of rare events of unequal size. For equal sizes it is Poisson's exact one.

        The sum is taken to have a gamma distribution. The upper end allows for one more event of the largest size.
        """
        from scipy import special

        # Groups of unequal weight are worth fewer than their number.
        groups = sums.weights**2 / sums.weight_squares
        if groups < 2:
            return math.nan, math.nan
        variance = sums.residual_squares / (1 - self.overlap) * groups / (groups - 1)
        seen = min(max(0, sums.most - sums.mean) * sums.weights / sums.groups, math.sqrt(variance))
        largest = max(unseen, _beyond(seen, 0, variance) if self.has_memory else seen)
        # The variance is itself an estimate, and a poor one from few groups.
        caution = float(special.stdtrit(groups - 1, _TAIL) / special.ndtri(_TAIL))
        low = _gamma_quantile(sums.values, variance, _TAIL, caution)
        high = _gamma_quantile(sums.values + largest, variance + largest**2, 1 - _TAIL, caution)
        return low / sums.weights, high / sums.weights


def estimators_of(chain: Chain) -> list[MeanEstimator]:
    memory = memory_of(chain, chain.gauges) if chain.gauges else ()
    return [
        MeanEstimator(
            binding.name, binding.scale, has_memory, overlap(binding) if has_memory else 0.0, binding.group_frames
        )
        for binding, has_memory in zip(chain.gauges, memory, strict=True)
    ]


def _beyond(extreme: float, mean: float, scatter: float) -> float:
    """The more of the scatter that one group holds, the longer is the tail that it comes from."""
    share = min(1, (extreme - mean) ** 2 / scatter) if scatter else 0
    return mean + (extreme - mean) * (1 + (_GROWTH - 1) * share)


def _gamma_quantile(mean: float, variance: float, share: float, caution: float) -> float:
    """On a log scale, it is moved `caution` times as far from the mean."""
    from scipy import special

    if not (mean and variance):
        return mean
    shape = max(mean**2 / variance, 0.5)  # below this, the upper quantiles fall back towards 0
    return mean * float(special.gammaincinv(shape, share) / shape) ** caution


def _upper_end(mean: float, scatter: float, groups: int) -> float:
    """For groups between 0 and 1, and one more at 1: a high quantile of their mean under random Dirichlet weights.

    That mean's own mean and variance are known, and a beta distribution is fitted to the two.
    """
    from scipy import special

    centre = (groups * mean + 1) / (groups + 1)
    variance = (scatter + (1 - mean) ** 2 * groups / (groups + 1)) / ((groups + 1) * (groups + 2))
    if centre >= 1 or not variance:
        return 1.0
    size = max(centre * (1 - centre) / variance - 1, 1e-3)
    if size * min(centre, 1 - centre) > 1e6:
        return centre - float(special.ndtri(_TAIL)) * math.sqrt(variance)
    nudge = 1 + 1e-12  # SciPy 1.17 inverts wrongly where the first argument is exactly 1000
    return max(mean, float(special.betaincinv(centre * size * nudge, (1 - centre) * size, 1 - _TAIL)))
