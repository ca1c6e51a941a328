"""Which positions and rotations a Deframer must try, as the blocks before it show."""

from itertools import takewhile
from typing import NamedTuple

from blocks.channels.awgn import AWGN
from blocks.channels.delay import Delay
from blocks.compiled.packing import all_words
from blocks.core.block import Block
from blocks.core.errors import MismatchWarning, warn
from blocks.core.signals import LLRs
from blocks.core.wire import Stage, Wire
from blocks.modulation.mapper import Demapper, Mapper
from blocks.synchronization.ambiguity import Hypothesis, distinct, rotations_of
from blocks.synchronization.timing import TimingRecovery
from blocks.waveforms.pulses import MatchedFilter, PulseShaper


class Search(NamedTuple):
    """The hypotheses; the bits from one position to the next; and the Demapper, if it must demap rotated bursts."""

    hypotheses: list[Hypothesis]
    step: int = 1
    demapper: Demapper | None = None


def search_on(wire: Wire, deframer: Block, size: int, is_hard: bool) -> Search:
    """For bursts of that size. Every hypothesis adds false locks, so those that cannot occur are left out."""
    stages = [stage for stage in wire.upstream() if not _is_idle(stage)]
    digital = list(takewhile(lambda stage: not stage.input.kind.is_analog, stages))
    analog = list(takewhile(lambda stage: stage.input.kind.is_analog, stages[len(digital) :]))
    ends = [*analog[:1], *stages[len(digital) + len(analog) :][:1]]
    modulation = next((stage.block.modulation for stage in ends if isinstance(stage.block, Mapper | Demapper)), None)
    has_labels = not any(stage.block.undoes or stage.block._opens_frame for stage in digital)
    if not (analog and modulation and has_labels) or size % modulation.bits_per_symbol:
        upright = Hypothesis(all_words(1))
        return Search([upright, upright.inverted()])

    may_rotate = len(ends) < 2 or not all(map(_keeps_phase, analog[1:]))
    rotations = [each for each in rotations_of(modulation) if may_rotate or each.degrees in (0, 180)]
    inverted = [each.inverted() for each in (rotations if digital else rotations[:1])]
    hypotheses, step = distinct([*rotations, *inverted]), 1 if digital else modulation.bits_per_symbol
    if is_hard or wire.kind is not LLRs:
        return Search(hypotheses, step)

    hard_only = [each for each in hypotheses if each.sources is None]
    demapper = analog[0].block
    if isinstance(demapper, Demapper) and demapper._keeps_symbols and not digital and not analog[0].traits.is_opaque:
        return Search(hypotheses, step, demapper if hard_only or demapper.priors is not None else None)
    if hard_only and may_rotate:
        warn(
            f"{deframer.label} cannot undo a rotation of {modulation} by {hard_only[0].name} in LLRs, so such bursts "
            "are lost: put it straight after a built-in Demapper, or give it bits",
            MismatchWarning,
        )
    return Search([each for each in hypotheses if each not in hard_only], step)


def _is_idle(stage: Stage) -> bool:
    """Where branches merge, only the first is in view, so the others may have done anything."""
    return stage.block._is_transparent and not stage.block._merges_rows


def _keeps_phase(stage: Stage) -> bool:
    has_real_gain = isinstance(stage.block, AWGN | Delay | PulseShaper | MatchedFilter | TimingRecovery)
    return has_real_gain and not stage.traits.is_opaque
