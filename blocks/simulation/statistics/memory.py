"""Whether the channel ties a link's errors together, as slow fading and bursts do."""

from collections.abc import Sequence
from fractions import Fraction

from blocks.channels.fading import Rician
from blocks.channels.timing import items_per_symbol
from blocks.core.block import Channel
from blocks.core.chain import Chain
from blocks.core.signals import Symbols
from blocks.core.wire import Stage
from blocks.core.wiring.bindings import Binding


def memory_of(chain: Chain, bindings: Sequence[Binding] | None = None) -> tuple[bool, ...]:
    """For each meter, whether a block with memory lies between the wires that it compares."""
    lasting = {stage for stage in chain.every_stage if _has_memory(stage)}
    bindings = chain.meters if bindings is None else bindings
    return tuple(each.follows_state or not lasting.isdisjoint(each.between) for each in bindings)


def overlap(binding: Binding) -> float:
    """The share of the variance that a meter's groups miss, where their edges cut through fades or words.

    A burst that is cut at random keeps two thirds of its square. A built-in `memory` leaves room for that already.
    """
    group = binding.stage.span * binding.group_frames
    stages = [stage for stage in binding.between if stage.input.packers == binding.stage.input.packers]
    spans = [stage.span for stage in stages]
    spans += [Fraction(stage.block.memory) / stage.input.density for stage in stages if stage.traits.is_opaque]
    return max((float(span / group) / 3 for span in spans if span and group % span), default=0.0)


def _has_memory(stage: Stage) -> bool:
    block = stage.block
    if block.memory > 1:
        return True
    if isinstance(block, Rician):
        return block.block_symbols > 1
    symbol = items_per_symbol(stage.input) if stage.input.kind is Symbols else 1
    return isinstance(block, Channel) and block.size_in > symbol and not stage.traits.has_independent_items
