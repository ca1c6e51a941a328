"""Reads the blocks before a meter as a code, a channel and a decoder, by applying the rule of each in turn."""

from dataclasses import replace
from typing import NamedTuple

from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.core.arguments import one_of
from blocks.core.block import Block
from blocks.core.curve import weakest
from blocks.core.errors import NoTheoryError
from blocks.core.signals import Array
from blocks.source_coding.analog import AnalogSource
from blocks.sources import Source
from blocks.theory.channels.gaussian import DiscreteChannel, binary_channel
from blocks.theory.messages import is_symmetric, needs_fair_bits, require_known_bias
from blocks.theory.rates import needs_independence
from blocks.theory.rules import bits, cpm, mixing, sources, symbols  # noqa: F401  (importing rules registers them)
from blocks.theory.rules.holders import require_built_in, step
from blocks.theory.rules.model import Message, Model, Places, Transmissions

APPROXIMATIONS = (None, "independent-bits", "nearest-neighbour")


class Reading(NamedTuple):
    """A link as the formulas see it. `orders` are the permutations between the formula's words and the meter.

    `is_symmetric` says that the errors do not depend on the bits that are sent.
    """

    code: Code | None
    channel: DiscreteChannel
    decoder: Decoder | None
    orders: tuple[Array, ...]
    repeats: Transmissions | None
    message: Message
    is_symmetric: bool
    approximation: str | None


def read_link(
    blocks: list[Block],
    axis: str,
    approximation: str | None = None,
    sent: int | None = None,
    places: Places | None = None,
) -> Reading:
    """`sent` is the index of the wire that a meter compares the output of these blocks with."""
    models = [Model(axis, one_of("approximation", approximation, APPROXIMATIONS), places=places or {})]
    require_built_in(blocks)
    if not isinstance(blocks[0], Source | AnalogSource):
        raise NoTheoryError(f"the known formulas need Source where the link has {blocks[0].label}")
    for block in blocks:
        models.append(step(block, models[-1]))
    if models[-1].branches:
        raise NoTheoryError("the formulas need a Combiner between the Fork and the meter")
    if sent is not None:
        _require_undone(models[sent:])
    return _reading(symbols.decided(models[-1], "the meter") if models[-1].state else models[-1])


def _require_undone(models: list[Model]) -> None:
    """Between the two wires that a meter compares, every block must be undone, and no earlier one."""
    depth = len(models[0].waiting)
    for block in models[-1].waiting[depth:]:
        if not (isinstance(block, Encoder) and block.size_out == 1):  # the (1,1) code changes nothing
            raise NoTheoryError(f"the formulas need {block.label} to be undone before the meter")
    if any(len(model.waiting) < depth for model in models):
        raise NoTheoryError(f"the meter compares with the output of {models[0].waiting[-1].label}, which is undone")


def _reading(model: Model) -> Reading:
    channel, decoder, orders = model.channel, model.decoder, model.orders
    if channel is None and model.message.is_decoded:
        channel = binary_channel(lambda _: 0.0, "There are no channel errors.")
    if channel is None:
        raise NoTheoryError("the known formulas need a channel before the meter")
    require_known_bias(model)
    symmetric = is_symmetric(model)
    if model.message.is_decoded and model.approximation == "nearest-neighbour":
        raise NoTheoryError("after a SourceDecoder, the only approximation is 'independent-bits'")
    is_dependent = channel.width > 1 or channel.has_memory
    if model.approximation and is_dependent and (decoder or model.approximation == "independent-bits"):
        note = f"{channel.note} Bits are taken to fail independently, each at the channel's mean BER."
        if model.message.is_biased and not symmetric:
            note += " That mean is for equally likely points, which these need not be."
        channel, symmetric = binary_channel(channel.flip_probability, note, "approximation"), True
    if model.code and model.message.is_biased and not symmetric:
        raise needs_fair_bits(model.message, f"{model.code} on a channel that is not symmetric")
    # Reordering and inverting a code's bits changes nothing where all of them fail alike and independently.
    if (decoder and channel.has_memory) or (model.is_shuffled and channel.width > 1):
        raise needs_independence()
    if channel.erases and model.code and not decoder:  # the errors follow the bits sent, so the words are the code's
        if model.inside(Encoder):
            raise NoTheoryError(f"the formula for erased bits needs {model.waiting[-1].label} to be undone")
        orders = ()
    channel = _synchronized(channel, model)
    return Reading(model.code, channel, decoder, orders, _repeats(model), model.message, symmetric, model.approximation)


def _synchronized(channel: DiscreteChannel, model: Model) -> DiscreteChannel:
    """The ideal receiver bounds the real one, if that has a block to remove every offset."""
    residual = model.residual
    if block := residual.lost_start:
        raise NoTheoryError(f"after {block.label}, only a Deframer can find the first symbol")
    if block := residual.ambiguity:
        raise NoTheoryError(f"nothing resolves the phase ambiguity of {block.label}: add a Framer and a Deframer")
    if not residual.is_ideal:
        return channel
    if channel.kind == "upper bound" and (model.decoder or model.message.is_decoded):
        raise NoTheoryError("after a decoder, the points must form a PAM, QAM or PSK grid, or be orthogonal")
    # A frame that is missed is sent again, so with ARQ it need not add to the errors.
    kind = "approximation" if model.repeats else weakest(channel.kind, "lower bound")
    note = f"{channel.note} This is the ideal receiver, which knows the timing, the phase and the start of each frame."
    return replace(channel, kind=kind, note=note)


def _repeats(model: Model) -> Transmissions | None:
    """The transmissions that the meter's words have had, if it stands after the Decoder that asks for them."""
    if not model.repeats:
        return None
    arq, tries = model.repeats
    if model.decoder is arq._judge.block and arq._judge in arq.rows[0].stages:
        return model.repeats
    if tries > 1:
        raise NoTheoryError(
            f"after the first transmission, the formulas know only what follows the Decoder of {arq.title}"
        )
    return None
