"""Ways to change a state. Each is reversible under the normal law, so keeping only what still fails is exact."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blocks.core.signals import Array
from blocks.estimation.trial import Trial

Generator = np.random.Generator


def refresh(values: Array, size: float, rng: Generator) -> Array:
    """Draw a share of the numbers anew."""
    places = rng.integers(0, values.shape[1], (len(values), math.ceil(size * values.shape[1])))
    np.put_along_axis(values, places, rng.standard_normal(places.shape), axis=1)
    return values


def nudge(values: Array, size: float, rng: Generator) -> Array:
    """z' = ρz + √(1 − ρ²) · fresh noise."""
    steps = np.minimum(1, size * np.exp(rng.uniform(-1, 1, (len(values), 1))))
    return np.sqrt(1 - steps**2) * values + steps * rng.standard_normal(values.shape)


def calm(values: Array, size: float, rng: Generator) -> Array:
    """Draw the small numbers anew, among the small. It is the large ones that make a frame fail."""
    fresh, limits = rng.standard_normal(values.shape), 5 * size * rng.uniform(0.4, 1, (len(values), 1))
    return np.where(np.maximum(np.abs(values), np.abs(fresh)) < limits, fresh, values)


def stretch(values: Array, size: float, rng: Generator) -> Array:
    """Make all the noise louder or softer, by Metropolis's rule."""
    count = values.shape[1]
    logs = size * 2 / math.sqrt(count) * rng.standard_normal(len(values))
    gain = count * logs - np.einsum("ij,ij->i", values, values) * np.expm1(2 * logs) / 2
    return values * np.exp(logs * (rng.exponential(size=len(values)) > -gain))[:, None]


def swap(values: Array, size: float, rng: Generator) -> Array:
    """Let some pairs of places trade their noise."""
    count = values.shape[1]
    places = rng.permutation(count)[: 2 * math.ceil(size * (count // 2))]
    values[:, places] = values[:, places[::-1]]
    return values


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
        columns, states = trial.noise if self.role == "noise" else trial.columns[self.role], states.copy()
        states[:, columns] = self.change(states[:, columns], size, rng)
        return states


def moves_for(trial: Trial, carry: float) -> list[Move]:
    """The moves, in the order in which they take turns. Weights need a new loudness most, and survival a new margin."""
    main = calm if carry > 0.3 else nudge
    changes = [main, refresh, main, stretch, nudge, main, refresh, calm, swap, nudge, main]
    changes = [refresh, swap, nudge, refresh] * 2 if trial.axis == "p" else changes
    moves = [Move(change, "noise") for change in changes] + [Move(refresh, "message")]
    for place, change in ((1, nudge), (3, refresh), (5, nudge), (7, nudge), (9, refresh), (11, nudge)):
        moves.insert(place, Move(change, "other"))
    return [move for move in moves if len(trial.columns[move.role])]
