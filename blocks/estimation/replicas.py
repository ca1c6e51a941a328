"""Independent descents of one ladder. They are the unit of work, and their scatter gives the interval."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blocks.core.chain import Chain
from blocks.core.signals import Array
from blocks.estimation.moves import Generator
from blocks.estimation.pilot import Ladder, least_effort, plan
from blocks.estimation.population import SNAPSHOTS, Population, counted, counting, lowered, overlap, stirred
from blocks.estimation.script import Draw
from blocks.estimation.trial import Trial
from blocks.simulation.chunks import keep_freed_memory

#: The effort doubles after each round of replicas, by turns in members and in moves.
ROUND, MAX_REPLICAS = 8, 48


class Finding(NamedTuple):
    """What one replica says of one point.

    Attributes:
        rates: The BER and the FER.
        kinship: The chance that two members have the same ancestor.
        drift: How far the moves have shifted the log weights so far. A settled population has none.
        example: A state that fails there.
    """

    rates: Array
    kinship: float = 1.0
    drift: float = 0.0
    example: Array | None = None


class Replica(NamedTuple):
    """`check` is the chance of failure at the ladder's check, by descent and by counting."""

    effort: int
    findings: dict[float, Finding]
    check: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class Descents:
    """Work for the workers: the pilot, or once that has given a ladder, the replicas."""

    chain: Chain
    axis: str
    draws: tuple[Draw, ...]
    levels: tuple[float, ...]
    seed: int
    ladder: Ladder | None = None

    @property
    def chunks(self) -> int:
        return MAX_REPLICAS if self.ladder else 1

    def run(self, indexes: range) -> list[Ladder | Replica]:
        keep_freed_memory()
        trial = Trial(self.chain, self.axis, self.draws)
        if not self.ladder:
            return [plan(trial, self.levels, self._rng(0))]
        return [self._descend(trial, self.ladder, index // ROUND, self._rng(1 + index)) for index in indexes]

    def _rng(self, stream: int) -> Generator:
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(stream,))))

    def _descend(self, trial: Trial, ladder: Ladder, doublings: int, rng: Generator) -> Replica:
        members, turns = least_effort(trial)
        count, turns = members << (doublings + 1) // 2, turns << doublings // 2
        start, tried = ladder.rungs[0].level, math.ceil(count / ladder.share)
        findings = {
            level: _count(trial, level, members << doublings, tried << doublings // 2, rng)
            for level in self.levels
            if level <= start
        }
        if len(ladder.rungs) == 1:
            return Replica(2**doublings, findings)
        population = counted(trial, start, tried, rng)
        chance, drift, descended = len(population.states) / tried, 0.0, 0.0
        if chance:
            population = stirred(trial, population.resampled(count, rng), ladder.rungs[0].sizes, 1, 1, rng)
        for number, rung in enumerate(ladder.rungs[1:], 1):
            level = rung.level
            if chance:
                old = population.level
                fresh, weight, kept = lowered(trial, population, rung, count, rng)
                chance *= weight * kept
            if chance:
                population = stirred(trial, fresh, rung.sizes, rung.carry, turns, rng)
                chance /= overlap(trial, population, rung, old)
                drift += _drift(trial, fresh, population, level - old)
            descended = chance if number == ladder.check else descended
            if level in self.levels:
                findings[level] = _found(population, chance, drift, rng) if chance else Finding(np.zeros(2))
        failed = sum(len(errors) for _, errors in counting(trial, ladder.rungs[ladder.check].level, tried, rng))
        return Replica(2**doublings, findings, (descended, failed / tried))


def _count(trial: Trial, level: float, wanted: int, most: int, rng: Generator) -> Finding:
    """A point that is loud enough to count. A first look, which is thrown away, says for how long."""
    share = (len(counted(trial, level, 256, rng).states) + 1) / 257
    tried = min(most, math.ceil(wanted / share))
    population = counted(trial, level, tried, rng)
    if not (failed := len(population.states)):
        return Finding(np.zeros(2))
    return _found(population, failed / tried, 0.0, rng)


def _found(population: Population, chance: float, drift: float, rng: Generator) -> Finding:
    shares = np.bincount(population.ancestors) / len(population.ancestors)
    example = population.states[rng.integers(len(population.states))].copy()
    return Finding(chance * population.errors.mean(axis=0), float(shares @ shares), drift, example)


def _drift(trial: Trial, before: Population, after: Population, step: float) -> float:
    level, last = before.level, after.states[-len(after.states) // SNAPSHOTS :]
    first, then = (trial.log_weights(trial.loudness(x, level), level, level + step) for x in (before.states, last))
    return float(then.mean() - first.mean())
