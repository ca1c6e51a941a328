"""Ways to change a state. Each is reversible under the normal law, so keeping only what still fails is exact."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array
from blocks.estimation.normals import Generator, fresh
from blocks.estimation.trial import Trial


def refresh(values: Array, size: float, rng: Generator) -> Array:
    """Draw a run of the numbers anew. What makes a frame fail often lies close together, and a long run can miss it."""
    members, count = values.shape
    longest = min(count, math.ceil(1.5 * size * count))
    starts, lengths = rng.integers(0, count, members), rng.integers(longest // 3, longest, members) + 1
    return _put(values.copy(), starts, lengths, fresh((members, longest), rng))


@kernel
def _put(values: Array, starts: Array, lengths: Array, news: Array) -> Array:
    count = values.shape[1]
    for member in range(len(values)):
        for i in range(lengths[member]):
            place = starts[member] + i
            values[member, place if place < count else place - count] = news[member, i]
    return values


def nudge(values: Array, size: float, rng: Generator) -> Array:
    """z' = ρz + √(1 − ρ²) · fresh noise."""
    steps = np.minimum(1, size * np.exp(rng.uniform(-1, 1, (len(values), 1)))).astype(np.float32)
    return np.sqrt(1 - steps**2) * values + steps * fresh(values.shape, rng)


def calm(values: Array, size: float, rng: Generator) -> Array:
    """Draw the small numbers anew, among the small. It is the large ones that make a frame fail."""
    limits = (5 * size * rng.uniform(0.4, 1, len(values))).astype(np.float32)
    return _where_small(values.copy(), fresh(values.shape, rng), limits)


@kernel
def _where_small(values: Array, news: Array, limits: Array) -> Array:
    for member in range(len(values)):
        row, others, limit = values[member], news[member], limits[member]
        for i in range(len(row)):
            old, new = row[i], others[i]
            row[i] = new if (abs(old) < limit) & (abs(new) < limit) else old
    return values


def stretch(values: Array, size: float, rng: Generator) -> Array:
    """Make all the noise louder or softer, by Metropolis's rule."""
    count = values.shape[1]
    logs = size * 2 / math.sqrt(count) * rng.standard_normal(len(values))
    gain = count * logs - np.einsum("ij,ij->i", values, values) * np.expm1(2 * logs) / 2
    return values * np.exp(logs * (rng.exponential(size=len(values)) > -gain)).astype(np.float32)[:, None]


def swap(values: Array, size: float, rng: Generator) -> Array:
    """Let some pairs of places trade their noise."""
    count = values.shape[1]
    order, places = np.arange(count), rng.permutation(count)[: 2 * math.ceil(size * (count // 2))]
    order[places] = places[::-1]
    return values.take(order, axis=1)


class Move(NamedTuple):
    """A way to change the numbers that have one role. Its size is from 0 to 1."""

    change: Callable[[Array, float, Generator], Array]
    role: str

    def tuned(self, size: float, kept: float) -> float:
        """The next size, when that share was kept. A chaotic decoder rejects even tiny moves, so there is a least."""
        least = (
            1e-12 if self.role != "noise" or self.change in (refresh, swap) else 0.2 if self.change is calm else 0.03
        )
        return min(1, max(least, size * math.exp(1.5 * (kept - (0.6 if self.change is calm else 0.33)))))

    def propose(self, trial: Trial, states: Array, size: float, rng: Generator) -> Array:
        columns, states = trial.spans[self.role], states.copy()
        states[:, columns] = self.change(states[:, columns], size, rng)
        return states


def moves_for(trial: Trial, carry: float) -> list[Move]:
    """The moves, in the order in which they take turns. Weights need a new loudness most, and survival a new margin."""
    main = calm if carry > 0.3 else nudge
    changes = [main, refresh, main, stretch, nudge, main, refresh, calm, swap, nudge, main]
    others = [nudge, refresh, nudge, nudge, refresh, nudge]
    if trial.axis == "p":
        changes = [refresh, swap, nudge, refresh] * 2
    elif len(trial.fades[0]) and not carry:  # it is the fades that decide
        changes, others = [nudge, refresh, calm, nudge], [refresh, nudge, refresh] * 4
    moves = [Move(change, "noise") for change in changes] + [Move(refresh, "message"), Move(refresh, "place")]
    for number, change in enumerate(others):
        moves.insert(number + 1 + number * len(changes) // len(others), Move(change, "other"))
    return [move for move in moves if len(trial.columns[move.role])]
