"""A link as a plain function: from a state, which holds all its randomness, to the errors at its last meter.

A *particle* is one state: the randomness of one period of the link, which is usually one frame. A *level* is an SNR in
dB, or −10 log10 p, so errors get rarer as it rises. Pickled curves hold a Trial and its Draws.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.compiled.packing import to_bits
from blocks.core.axes import levels
from blocks.core.chain import Chain
from blocks.core.context import Context, Observer
from blocks.core.counting import Counting
from blocks.core.errors import BlockError, WiringError
from blocks.core.recorder import Recorder, Run
from blocks.core.signals import Array, frozen
from blocks.core.wire import Stage
from blocks.estimation.normals import normal_cdf
from blocks.estimation.script import Draw, Script, Unscripted
from blocks.sources import Source

_PASS_ITEMS = 2**18


def level_of(axis: str, value: float) -> float:
    return -10 * math.log10(value) if axis == "p" else float(value)


def value_of(axis: str, level: float) -> float:
    return 10 ** (-level / 10) if axis == "p" else level


def refusal(stage: Stage, reason: object) -> WiringError:
    return WiringError(f"estimate cannot follow {stage.block.label}, as {reason}. sweep can count this link's errors")


class Scoring(Counting):
    """Takes the message from the script, and keeps which bits the last meter finds wrong, a row for each frame."""

    wrong: Array

    def __init__(self, chain: Chain, script: Script) -> None:
        super().__init__(chain.meters[-1:])
        self.chain, self.script = chain, script

    def run(self, context: Context, observer: Observer | None = None) -> Array:
        """`observer` is one that hands each stage on to this one."""
        context.observer, context.rng = observer or self, self.script  # type: ignore[assignment]
        self.chain.generate(len(self.script.states) * self.chain.period, context)
        return self.wrong

    def record(self, context: Context) -> list[Run]:
        self.run(context, recorder := Recorder(self))
        return recorder.runs

    def watch(self, stage: Stage, x: Array, context: Context, work: Callable[[Array], Array]) -> Array:
        if isinstance(stage.block, Source) and stage.block.pattern is None and not stage.traits.is_opaque:
            return super().watch(stage, x, context, partial(self._message, stage.block))
        try:
            return super().watch(stage, x, context, work)
        except BlockError as error:
            if isinstance(error.__cause__, Unscripted):
                raise refusal(stage, error.__cause__) from None
            raise

    def _message(self, source: Source, x: Array) -> Array:
        if source.probabilities is None:
            return frozen(self.script.bits(x.size))
        letters = self.script.choice(len(source.probabilities), x.size // source.size_in, p=source.probabilities)
        return frozen(to_bits(letters.astype(np.uint32), source.size_out))

    def add_errors(self, number: int, sent: Array, received: Array) -> None:
        self.wrong = self.bindings[number].meter.wrong_bits(sent, received)


@dataclass(frozen=True)
class Trial:
    """A chain, its axis, and the draws that one period makes."""

    chain: Chain
    axis: str
    draws: tuple[Draw, ...]

    @cached_property
    def size(self) -> int:
        """How many numbers a state holds."""
        return sum(draw.size for draw in self.draws)

    @cached_property
    def columns(self) -> dict[str, Array]:
        """The columns of a state that have each role."""
        roles = np.repeat([draw.role for draw in self.draws], [draw.size for draw in self.draws])
        return {role: np.flatnonzero(roles == role) for role in ("message", "noise", "place", "other")}

    @cached_property
    def spans(self) -> dict[str, Any]:
        """The same, as slices where they can be, which is quicker."""
        return {
            role: slice(each[0], each[-1] + 1) if len(each) and (np.diff(each) == 1).all() else each
            for role, each in self.columns.items()
        }

    @property
    def noise(self) -> Any:
        return self.spans["noise"]

    @cached_property
    def fades(self) -> tuple[Array, Array]:
        """The columns of the complex gains, each real part before its imaginary one, and each gain's mean."""
        known = [draw.steady if draw.role == "other" and draw.steady is not None else np.nan for draw in self.draws]
        steady = np.repeat(np.array(known, complex), [draw.size for draw in self.draws])
        columns = np.flatnonzero(~np.isnan(steady))
        return columns, steady[columns[::2]]

    @cached_property
    def pairs(self) -> list[tuple[range, range]]:
        """The columns of each two continuous draws, of which one goes through a quantile function.

        A discrete draw has no boundary to slide along. Its rare values are left to the search of rare draws.
        """
        ends = np.cumsum([draw.size for draw in self.draws])
        spans = [(draw, range(end - draw.size, end)) for draw, end in zip(self.draws, ends, strict=True)]
        causes = [(d, span) for d, span in spans if span and d.role in ("noise", "other") and not d.is_uniform]
        return [(first, second) for (a, first), (b, second) in combinations(causes, 2) if a.method or b.method]

    @cached_property
    def has_plain_noise(self) -> bool:
        """Whether the noise is all that the channel draws, and is either flips or a built-in block's Gaussian."""
        noises = sum(draw.role == "noise" for draw in self.draws)
        if not noises or len(self.columns["other"]):
            return False
        return self.axis == "p" or len(self.clean(np.zeros((1, self.size)), 0)) == noises

    @cached_property
    def reads_level(self) -> bool:
        """Whether any block reads N0 or p."""
        context = self.context(10)
        Scoring(self.chain, Script(self.draws, np.random.default_rng(0).standard_normal((1, self.size)))).run(context)
        return context.level_was_read

    @cached_property
    def batch(self) -> int:
        """The particles in one pass."""
        return max(1, _PASS_ITEMS // max(self.size, self.chain.period_items) // 64) * 64

    @cached_property
    def frames(self) -> int:
        """The last meter's frames in a particle."""
        binding = self.chain.meters[-1]
        return int(self.chain.period / binding.stage.span)

    @cached_property
    def _levels(self) -> dict[float, Any]:
        return {}

    def context(self, level: float) -> Context:
        if level not in self._levels:
            self._levels[level] = levels(self.chain, (self.axis, value_of(self.axis, level)))
        return Context(seed=0, **self._levels[level])

    def wrong(self, states: Array, level: float) -> Array:
        """Which bits are wrong, indexed [particle, frame, bit]."""
        wrong = Scoring(self.chain, Script(self.draws, states)).run(self.context(level))
        return wrong.reshape(len(states), self.frames, -1)

    def errors(self, states: Array, level: float) -> Array:
        """For each particle, the share of its bits and the share of its frames that are wrong."""
        parts = (states[first : first + self.batch] for first in range(0, len(states), self.batch))
        return np.concatenate([_shares(self.wrong(part, level)) for part in parts])

    def clean(self, states: Array, level: float) -> list[Array]:
        """What reaches each source of Gaussian noise, in units of that noise."""
        script = Script(self.draws, states)
        script.clean = []
        Scoring(self.chain, script).run(self.context(level))
        return script.clean

    def sufficient_statistic(self, states: Array, level: float) -> Array:
        """All that a state's weight depends on: the energy of its noise, or the number of its flips."""
        noise = states[:, self.noise]
        if self.axis == "p":
            from scipy.special import ndtri

            return np.count_nonzero(noise < ndtri(value_of("p", level)), axis=1).astype(float)
        return np.einsum("ij,ij->i", noise, noise).astype(float)

    def log_weights(self, statistic: Array, old: float, new: float) -> Array:
        """The log-likelihood ratio of the same noise, at the new level against the old."""
        count, log_ratio = len(self.columns["noise"]), (new - old) * math.log(10) / 10
        if self.axis == "p":
            per_correct_bit = math.log1p(-value_of("p", new)) - math.log1p(-value_of("p", old))
            return (count - statistic) * per_correct_bit - statistic * log_ratio
        return (count * log_ratio - statistic * math.expm1(log_ratio)) / 2

    def carried(self, states: Array, old: float, new: float) -> Array:
        """The states that give the same noise, or the same flips, at the new level."""
        if new == old:
            return states
        states = states.copy()
        if self.axis == "p":
            from scipy.special import ndtri

            before, after, noise = value_of("p", old), value_of("p", new), states[:, self.noise]
            signs = np.where(noise < ndtri(before), np.float32(1), np.float32(-1))
            shares = np.where(signs > 0, after / before, (1 - after) / (1 - before))
            states[:, self.noise] = signs * ndtri(normal_cdf(signs * noise) * shares)
        else:
            states[:, self.noise] *= 10 ** ((new - old) / 20)
        return states


@kernel
def _shares(wrong: Array) -> Array:
    n_particles, frames, bits = wrong.shape
    shares = np.zeros((n_particles, 2))
    for particle in range(n_particles):
        for frame in range(frames):
            count = 0
            for bit in range(bits):
                count += wrong[particle, frame, bit]
            shares[particle, 0] += count / (frames * bits)
            shares[particle, 1] += (count > 0) / frames
    return shares
