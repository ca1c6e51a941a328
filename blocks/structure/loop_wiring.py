"""The role of each block in an iterative receiver, and which chains can form one."""

import copy
from collections.abc import Sequence

from blocks.codes.decoder import Decoder
from blocks.core.block import Block
from blocks.core.declaration import has_counterpart
from blocks.core.errors import WiringError, warn
from blocks.core.holder import Holder, Row, every_stage, is_channel, rows_of
from blocks.core.meter import Meter
from blocks.core.signals import Bits
from blocks.core.wire import Stage
from blocks.receivers.equalizer import Equalizer
from blocks.receivers.windows import MAX_BAND


def looped(block: Block) -> Block:
    """The block as it should be within a loop, where a Decoder needs a soft-in soft-out method."""
    if isinstance(block, Holder):
        block = copy.copy(block)
        block._prepare = looped
    return block._in_loop()


def ignores_priors(stage: Stage) -> bool:
    """A meter has no use for a priori LLRs, and nor has a block that gives symbols. But see `soft_symbol_path`."""
    return isinstance(stage.block, Meter) or stage.output.kind.is_analog


def only_reorders(stage: Stage) -> bool:
    """Whether it only reorders LLRs or changes their signs, as an interleaver or a scrambler does."""
    return stage.traits.carries_priors


def soft_symbol_path(stages: Sequence[Stage]) -> list[Stage]:
    """The stages from an equaliser that takes soft symbols to the demapper that gives them, if nothing bars the way."""
    path: list[Stage] = []
    for stage in stages:
        if stage.traits.takes_soft_symbols:
            path = [stage]
        elif path and stage.traits.gives_soft_symbols:
            return [*path, stage]
        elif path and only_reorders(stage):
            path.append(stage)
        elif not isinstance(stage.block, Meter):
            path = []
    return []


def branches(stage: Stage) -> tuple[Row, ...]:
    """The branches of a Split or a Fork. Their blocks are members of the loop, each with its own a priori LLRs."""
    is_open = stage.traits.deals_priors and not ignores_priors(stage)
    return rows_of(stage.block) if is_open else ()


def weighs_priors(stage: Stage) -> bool:
    if rows := branches(stage):
        paths = (soft_symbol_path(row.stages[1:]) for row in rows)
        return any(paths) or any(weighs_priors(each) for row in rows for each in row.stages[1:])
    return not ignores_priors(stage) and stage.traits.weighs_priors


def count_partners(stages: Sequence[Stage]) -> int:
    """How many blocks in series contribute extrinsic information."""
    return sum(
        max((count_partners(row.stages[1:]) for row in branches(stage)), default=1)
        for stage in stages
        if not (ignores_priors(stage) or only_reorders(stage))
    )


def warn_of_identical_passes(row: Row, title: str) -> None:
    """For a loop in which nothing gains from feedback. With an equaliser in it, one would expect turbo equalisation."""
    for stage in every_stage(row.stages[1:]):
        is_own_equalizer = stage.traits.is_opaque and stage.input.mixing and stage.output.kind.is_analog
        if isinstance(stage.block, Equalizer) or is_own_equalizer:
            warn(
                f"the passes of {title} are identical, since neither {stage.block.label} nor the demapper can use a "
                "priori information here. Turbo equalisation needs ISI or several streams, and a JointDemapper, or "
                "Equalizer('mmse') with only interleavers and meters between it and a Demapper of points in a plane. "
                f"For an impulse response of over {MAX_BAND} symbols on all the transmit antennas, give that taps="
            )
            return


def require_loop(row: Row, title: str) -> None:
    stages = row.stages[1:]
    if channel := next((stage.block for stage in stages if is_channel(stage.block)), None):
        raise WiringError(f"{title} holds {channel.label}: it iterates only the receiver, so put the channel before it")
    if row.input.kind is Bits:
        raise WiringError(
            f"{title} is given bits, which are hard decisions: give it symbols, or LLRs from "
            "Demapper(modulation, soft=True)"
        )
    _require_soft(stages, title, is_followed=False)
    if count_partners(stages) < 2:
        raise WiringError(
            f"{title} needs two blocks that exchange extrinsic LLRs, such as a soft Demapper and a Decoder, and "
            f"its chain is {' >> '.join(stage.block.label for stage in stages)}"
        )


def _require_soft(stages: Sequence[Stage], title: str, is_followed: bool) -> None:
    members = [stage for stage in stages if not isinstance(stage.block, Meter)]
    for equalizer in soft_symbol_path(stages)[:1]:
        equalizer.block._require_priors(title)
    for stage in members:
        block, must_be_soft = stage.block, is_followed or stage is not members[-1]
        for row in rows_of(block):
            # The error must name the block that makes the decisions, however deeply it is held.
            if branches(stage) or stage.output.kind.is_analog or (must_be_soft and stage.output.kind is Bits):
                _require_soft(row.stages[1:], title, must_be_soft)
        if stage.output.kind.is_analog and not stage.input.kind.is_analog:
            raise WiringError(f"{block.label} converts LLRs to {stage.output.kind} inside {title}: put it outside")
        if ignores_priors(stage) or branches(stage):
            continue
        if has_extrinsic := has_counterpart(block, "extrinsic", "process"):
            block._require_priors(title)
        if stage.output.kind is Bits and must_be_soft:
            has_option = isinstance(block, Decoder) and block.algorithm
            advice = "give it soft_output=True" if has_option else "let it give LLRs"
            raise WiringError(
                f"{block.label} makes hard decisions inside {title}, which ends the exchange: {advice}, or end the "
                "chain with it"
            )
        if not has_extrinsic:
            fault = "makes hard decisions and takes no" if stage.output.kind is Bits else "cannot take"
            raise WiringError(
                f"{block.label} {fault} a priori LLRs inside {title}: give it a method "
                "extrinsic(self, x, priors, context), or put it outside"
            )
