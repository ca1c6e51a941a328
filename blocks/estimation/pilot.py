"""A first descent, which chooses the steps and the sizes of the moves. Its own rates are not used."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blocks.core.arguments import within_limit
from blocks.core.signals import Array
from blocks.estimation.audition import require_independent
from blocks.estimation.moves import Generator, Move, moves_for
from blocks.estimation.neighbours import rival_distances
from blocks.estimation.population import Population, counted, counting, lowered, overlap, stirred
from blocks.estimation.trial import Trial, value_of

MAX_STEPS = 2000
TURNS = 3
#: Counting goes as low as it cheaply can, as the failures that take over further down are commoner there.
_COUNTABLE, _TRIED = 0.005, 4096
_KEPT, _LONGEST_STEP, _LOUDEST = 0.7, 4.0, -60.0


class Rung(NamedTuple):
    level: float
    sizes: dict[Move, float]


class Ladder(NamedTuple):
    """What every replica is to do.

    Attributes:
        rungs: From the level at which counting ends, at which a member fails with the chance `share`.
        check: A lower rung that is counted as well, or 0.
        rivals: The distances to the nearest other messages, in units of the noise at level 0.
    """

    rungs: list[Rung]
    share: float
    check: int
    rivals: Array


def members_for(trial: Trial) -> int:
    """Short frames come in larger populations, as a pass has a cost of its own."""
    return 128 if trial.size < 64 else 64


def plan(trial: Trial, levels: Sequence[float], rng: Generator) -> Ladder:
    """`levels` rise, and each of those below the start becomes a rung. The ladder ends early if nothing fails."""
    start, share = _start(trial, levels[-1], rng)
    count, sizes = 2 * members_for(trial), dict.fromkeys(moves_for(trial), 0.2)
    if start == levels[-1]:
        return Ladder([Rung(start, sizes)], share, 0, np.empty(0))
    require_independent(trial, start)  # some ties show only where frames fail
    population = counted(trial, start, math.ceil(count / share), rng)
    share = len(population.states) / math.ceil(count / share)
    population = stirred(trial, population.resampled(count, rng), sizes, TURNS, rng, tune=True)
    rungs, chances, seen, longest = [Rung(start, dict(sizes))], [share], [population.take(slice(count))], _LONGEST_STEP
    while population.level < levels[-1]:
        within_limit("the number of steps down to the last point", len(rungs), MAX_STEPS)
        old, goal = population.level, next(level for level in levels if level > population.level)
        step = _step(trial, population, longest)
        for _ in range(5):
            level = goal if goal - old <= step else old + (goal - old) / math.ceil((goal - old) / step)
            new, weight, kept = lowered(trial, population, level, count, rng)
            if kept >= _KEPT:
                break
            step = (level - old) / 2
        if not kept or chances[-1] < 1e-250:
            break
        population = stirred(trial, new, sizes, TURNS - 1, rng, tune=True)
        shared = overlap(trial, population, old)
        # Where a decoder is chaotic no step is short enough, so the next one starts long again.
        longest = _LONGEST_STEP if min(kept, shared) >= _KEPT or kept < _KEPT else max(step / 2, 0.02)
        rungs.append(Rung(level, dict(sizes)))
        chances.append(chances[-1] * weight * kept / shared)
        seen = [*seen[:20], population.take(slice(count))]
    check = max(1, int(np.count_nonzero(np.array(chances) > share / 12)) - 1) if len(rungs) > 1 else 0
    return Ladder(rungs, share, check, rival_distances(trial, seen, rng))


def _start(trial: Trial, lowest: float, rng: Generator) -> tuple[float, float]:
    """The level at which to stop counting, and the chance that a member fails there."""

    def share_at(level: float) -> float:
        failed = tried = 0
        for _, errors in counting(trial, level, _TRIED, rng):
            failed, tried = failed + len(errors), min(_TRIED, tried + trial.batch)
            if failed >= 40:
                break
        return failed / tried

    loudest = min(lowest, 10 * math.log10(2) if trial.axis == "p" else _LOUDEST)
    quiet, loud, step = lowest, lowest, 2.0
    while (share := share_at(loud)) < _COUNTABLE:
        if loud == loudest:
            raise ValueError(
                f"estimate starts from noise in which frames often fail, and even at {trial.axis}="
                f"{value_of(trial.axis, loud):g} only {share:.2%} do"
            )
        quiet, loud, step = loud, max(loudest, loud - step), step * 1.5
    while share > 2.5 * _COUNTABLE and quiet - loud > 0.02:
        middle = (quiet + loud) / 2
        if (found := share_at(middle)) < _COUNTABLE:
            quiet = middle
        else:
            loud, share = middle, found
    return loud, share


def _step(trial: Trial, population: Population, longest: float) -> float:
    """The longest step whose weights keep enough of the effective sample size."""
    loudness, step = trial.loudness(population.states, population.level), longest
    while True:
        logs = trial.log_weights(loudness, population.level, population.level + step)
        weights = np.exp(logs - logs.max())
        if weights.mean() ** 2 >= _KEPT * np.mean(weights**2):
            return step
        step *= 0.9
