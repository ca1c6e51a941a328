"""Exchanges extrinsic LLRs between the blocks of a chain, forward and backward."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from blocks.core.block import Block
from blocks.core.context import Context, Observer
from blocks.core.errors import WiringError
from blocks.core.holder import Holder, Row, every_stage, stateful_among
from blocks.core.knowledge import Knowledge
from blocks.core.meter import Meter
from blocks.core.signals import Array, LLRs, frozen
from blocks.core.wire import Stage
from blocks.structure.loop_wiring import branches, ignores_priors, only_reorders, soft_symbol_path, weighs_priors


class Role(NamedTuple):
    """A stage's part in a loop.

    Attributes:
        weighs: Whether a priori information can change its output.
        is_preceded: Whether such a stage comes before it, and so needs its extrinsic LLRs.
        is_followed: Whether such a stage comes after it, and so sends it new a priori LLRs in each pass.
        is_steady: Whether its output is the same in every pass, so that one run is enough.
    """

    weighs: bool
    is_preceded: bool
    is_followed: bool
    is_steady: bool


class Loop:
    """A chain that runs forward as any other does. Between passes, each stage feeds a priori LLRs to the one before."""

    def __init__(self, row: Row) -> None:
        self.row, self.roles = row, dict(_roles(row.stages[1:], False, False))
        for stage, role in self.roles.items():
            if (role.weighs or not role.is_steady) and (block := stateful_among([stage])):
                raise WiringError(
                    f"{block.label} is stateful, and a loop would run it several times on each word: "
                    "put it before the Iterate"
                )

    @property
    def can_gain(self) -> bool:
        """Whether any stage gets new a priori information that it can use."""
        return any(role.weighs and role.is_followed for role in self.roles.values())

    def run(
        self,
        x: Array,
        context: Context,
        passes: int,
        priors: Array | None = None,
        wants_back: bool = False,
        known: Knowledge | None = None,
    ) -> tuple[Array, Array | None]:
        """The last pass's output, given a priori LLRs for it. With `wants_back`, the input's extrinsic LLRs too."""
        exchange, back = _Exchange(self.roles, context.observer, wants_back), None
        stages = self.row.stages[1:]
        if priors is not None:
            exchange.feed_back(stages, priors, context, to_input=False)
        for number in range(passes):
            exchange.is_last_pass = number == passes - 1
            with context.observed_by(exchange):
                y = self.row.run(x, context, number, known=known).values
            if wants_back or not exchange.is_last_pass:
                with context.observed_by(Observer()), _keeping_failures(context):
                    back = exchange.feed_back(stages, priors, context, to_input=exchange.is_last_pass)
        return y, back.reshape(x.shape) if wants_back and back is not None else None


class _Exchange(Observer):
    """What a loop remembers from pass to pass. As the observer of a pass, it gives each stage its a priori LLRs."""

    is_last_pass = False

    def __init__(self, roles: dict[Stage, Role], outer: Observer, wants_back: bool) -> None:
        self.roles, self.outer, self.wants_back = roles, outer, wants_back
        self.inputs: dict[Stage, Array] = {}
        self.priors: dict[Stage, Array | None] = {}
        self.backs: dict[Stage, Array | None] = {}
        self.steady: dict[Stage, tuple[Array, Knowledge]] = {}

    def watch(self, stage: Stage, x: Array, context: Context, work: Callable[[Array], Array]) -> Array:
        self.inputs[stage] = x
        if stage in self.roles:
            work = partial(self._forward, stage, context, work)
        return self.outer.watch(stage, x, context, work)

    def note(self, holder: Block, name: str, values: Array, weights: Array, context: Context) -> None:
        self.outer.note(holder, name, values, weights, context)

    def _forward(self, stage: Stage, context: Context, plain: Callable[[Array], Array], x: Array) -> Array:
        if stage in self.steady:
            y, context.known = self.steady[stage]
            return y
        role, priors = self.roles[stage], self.priors.get(stage)
        # The a priori LLRs of the last stage never change, so one run serves both directions.
        is_both = not role.is_followed and (self.wants_back or (role.is_preceded and not self.is_last_pass))
        is_both &= not stage.output.kind.is_analog  # an equaliser sends nothing back
        if role.weighs and (is_both or priors is not None or stage.traits.is_opaque):
            y, self.backs[stage] = stage.exchange(x, priors, context, is_both)
        else:
            y = plain(x)
        if role.is_steady:
            self.steady[stage] = y, context.known
        return y

    def feed_back(self, stages: Sequence[Stage], llrs: Array | None, context: Context, to_input: bool) -> Array | None:
        """Carry a priori LLRs from the last stage's output towards the first stage, as far as any stage needs them."""
        for stage in reversed(stages):
            if ignores_priors(stage):
                continue
            llrs = None if llrs is None else frozen(llrs.reshape(-1, stage.block.size_out))
            if branches(stage):
                llrs = self._through_branches(stage, llrs, context, to_input)
                continue
            role, self.priors[stage] = self.roles[stage], llrs
            if stage.input.kind.is_analog and llrs is not None:
                self._feed_soft_symbols(soft_symbol_path(stages), llrs, context)
            if stage.input.kind is not LLRs or not (role.is_preceded or to_input):
                return None
            if only_reorders(stage):
                llrs = None if llrs is None else stage.block._carry_back(llrs, context)
            elif stage not in self.inputs:  # before the first pass
                return None
            else:
                llrs = stage.exchange(self.inputs[stage], llrs, context)[1] if role.is_followed else self.backs[stage]
        return llrs

    def _feed_soft_symbols(self, path: Sequence[Stage], priors: Array, context: Context) -> None:
        if path:
            for stage in reversed(path[1:]):
                priors = stage.block._carry_back(priors.reshape(-1, stage.block.size_out), context)
            self.priors[path[0]] = priors

    def _through_branches(self, stage: Stage, llrs: Array | None, context: Context, to_input: bool) -> Array | None:
        holder, rows = stage.block, branches(stage)
        parts = [None] * len(rows) if llrs is None else holder._deal_priors(llrs)
        backs = []
        for row, part in zip(rows, parts, strict=True):
            back = self.feed_back(row.stages[1:], part, context, to_input)
            adds_nothing = back is None and stage in self.inputs and stage.input.kind is LLRs
            backs.append(np.zeros_like(self.inputs[row.stages[0]]) if adds_nothing else back)
        known = [back for back in backs if back is not None]
        return holder._gather_back(known) if len(known) == len(backs) else None


def _roles(stages: Sequence[Stage], is_preceded: bool, is_followed: bool) -> Iterator[tuple[Stage, Role]]:
    equalizers = soft_symbol_path(stages)[:1]
    weighing = [weighs_priors(stage) or stage in equalizers for stage in stages]
    for index, (stage, weighs) in enumerate(zip(stages, weighing, strict=True)):
        before, after = is_preceded or any(weighing[:index]), is_followed or any(weighing[index + 1 :])
        for row in branches(stage):
            yield from _roles(row.stages[1:], before, after)
        if not branches(stage):
            is_read = any(_gives_readings(each.block) for each in every_stage([stage]))
            yield stage, Role(weighs, before, after, is_steady=not (before or (weighs and after) or is_read))


def _gives_readings(block: Block) -> bool:
    return isinstance(block, Meter) or (isinstance(block, Holder) and bool(block.readings))


@contextmanager
def _keeping_failures(context: Context) -> Iterator[None]:
    """Only the forward direction decides which words have failed."""
    failed = context.failed
    yield
    context.failed = failed
