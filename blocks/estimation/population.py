"""Failing frames, and how they follow the noise down."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blocks.core.signals import Array
from blocks.estimation.moves import Generator, Move, moves_for
from blocks.estimation.trial import Trial

#: How often in the course of its moves a population is copied. All the copies count towards the next step.
SNAPSHOTS = 6


class Rung(NamedTuple):
    """A level, how to get there from the one above, and the sizes of the moves there.

    Attributes:
        carry: At 1 a member keeps its noise, and is weighted by how likely that still is. At 0 its noise falls with
            the level, and it survives only if it still fails. A value between does a part of each.
    """

    level: float
    carry: float
    sizes: dict[Move, float]

    def carried_to(self, old_level: float) -> float:
        return old_level + self.carry * (self.level - old_level)


class Population(NamedTuple):
    """States that fail at `level`, with their errors, and which of the counted frames each descends from."""

    level: float
    states: Array
    errors: Array
    ancestors: Array

    def take(self, chosen: Array | slice) -> Population:
        return Population(self.level, self.states[chosen], self.errors[chosen], self.ancestors[chosen])

    def resampled(self, count: int, rng: Generator, weights: Array | None = None) -> Population:
        """Systematic resampling. Kin stand together, so that a line dies out only if it has little weight."""
        order = np.argsort(self.ancestors, kind="stable")
        edges = np.cumsum(np.ones(len(order)) if weights is None else weights[order])
        return self.take(order[np.searchsorted(edges, (rng.random() + np.arange(count)) / count * edges[-1])])


def counting(trial: Trial, level: float, members: int, rng: Generator) -> Iterator[tuple[Array, Array]]:
    """Plain simulation: the states that fail and their errors, a pass at a time."""
    for first in range(0, members, trial.batch):
        states = rng.standard_normal((min(trial.batch, members - first), trial.size))
        errors = trial.errors(states, level)
        yield states[errors[:, 1] > 0], errors[errors[:, 1] > 0]


def counted(trial: Trial, level: float, members: int, rng: Generator) -> Population:
    states, errors = map(np.concatenate, zip(*counting(trial, level, members, rng), strict=True))
    return Population(level, states, errors, np.arange(len(states)))


def stirred(
    trial: Trial,
    start: Population,
    sizes: dict[Move, float],
    carry: float,
    turns: int,
    rng: Generator,
    tune: bool = False,
) -> Population:
    """The snapshots, one after another, of `turns` rounds of all the moves. `tune` adjusts `sizes` on the way."""
    states, errors, moves = start.states.copy(), start.errors.copy(), moves_for(trial, carry) * turns
    snapshots: list[tuple[Array, Array]] = []
    for number, move in enumerate(moves):
        proposed = move.propose(trial, states, sizes[move], rng)
        found = trial.errors(proposed, start.level)
        kept = found[:, 1] > 0
        if tune and (is_changed := (proposed != states).any(axis=1)).any():
            sizes[move] = move.tuned(sizes[move], float(kept[is_changed].mean()))
        states[kept], errors[kept] = proposed[kept], found[kept]
        due = (number + 1) * SNAPSHOTS // len(moves) - len(snapshots)
        snapshots += [(states.copy(), errors.copy())] * due if due else []
    all_states, all_errors = map(np.concatenate, zip(*snapshots, strict=True))
    return Population(start.level, all_states, all_errors, np.tile(start.ancestors, SNAPSHOTS))


def lowered(trial: Trial, old: Population, rung: Rung, count: int, rng: Generator) -> tuple[Population, float, float]:
    """`count` members that fail at both levels, if any do; the mean weight; and the share that still failed."""
    halfway = rung.carried_to(old.level)
    logs = trial.log_weights(trial.loudness(old.states, old.level), old.level, halfway)
    weights = np.exp(logs - logs.max())
    drawn = old.resampled(2 * count if rung.carry == 1 else len(weights), rng, weights)
    states = trial.carried(drawn.states, old.level, halfway)
    errors = trial.errors(states, rung.level)
    new = Population(rung.level, states, errors, drawn.ancestors).take(errors[:, 1] > 0)
    share = len(new.states) / len(states)
    return new.resampled(count, rng) if share else new, float(weights.mean() * np.exp(logs.max())), share


def overlap(trial: Trial, new: Population, rung: Rung, old_level: float) -> float:
    """The share of the later snapshots that would have failed at the old level too.

    A receiver is told the level, so it may fail now on noise that it bore before. The step down cannot see such
    frames, and dividing by this share puts them back.
    """
    states = trial.carried(new.states[len(new.states) // 2 :], rung.carried_to(old_level), old_level)
    return float((np.count_nonzero(trial.errors(states, old_level)[:, 1]) + 1) / (len(states) + 1))
