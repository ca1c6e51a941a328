"""Follows a short message through every wire, and judges what arrives."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.core.arguments import show, whole_number, within_limit
from blocks.core.block import Block
from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.meter import Meter
from blocks.core.signals import Array, Bits, Kind, LLRs, as_bits, frozen, numbers
from blocks.modulation.mapper import Demapper

MAX_TRACE_BITS = 2**16
RIGHT, WRONG, MENDED, ADDED = range(4)


@dataclass(frozen=True)
class Signal:
    """What one block gave.

    Attributes:
        marks: For each item, RIGHT or WRONG against the transmitter.
        codeword: For a Decoder, its decision as code bits.
        fates: For each of those, RIGHT, WRONG as it came, MENDED, or ADDED by the Decoder.
    """

    block: Block
    kind: Kind
    density: Fraction
    word_size: int
    values: Array
    marks: Array
    codeword: Array | None = None
    fates: Array | None = None


def follow(
    chain: Chain, bits: ArrayLike | None, errors: ArrayLike | None, context: Context
) -> tuple[list[Signal], int]:
    """A signal for each block, and how many zeros were added to fill whole words."""
    if chain.wires[0].kind is not Bits:
        raise WiringError(f"trace needs a link that starts with bits, not with {chain.blocks[0].label}")
    message = _message(chain, bits, context)
    padding = -len(message) % chain.period
    values, failures = [frozen(np.pad(message, (0, padding)))], {}
    carrier = max(i for i in range(chain.medium + 1) if chain.wires[i].kind is Bits)
    flips = _flips(errors, int(len(values[0]) * chain.wires[carrier].density))
    for index, stage in enumerate(chain.stages):
        values.append(
            values[0]
            if index == 0 and chain.has_source
            else stage.run(_entering(chain, index, carrier, values, flips, context), context)
        )
        failures[index] = context.side.pop("failed", None)
    if flips.any() and len(chain.stages) == chain.medium:
        raise ValueError("errors are forced in the channel, and this link ends at its transmitter")
    values = [signal.reshape(-1) for signal in values]
    return [_judged(chain, index, values, failures[index]) for index in range(len(chain.stages))], padding


def _entering(chain: Chain, index: int, carrier: int, values: list[Array], flips: Array, context: Context) -> Array:
    """A forced error turns what the transmitter sent into what it would have sent for the flipped bit."""
    if index != chain.medium or not flips.any():
        return values[index]
    signal = frozen(values[carrier].reshape(-1) ^ flips)
    for stage in chain.stages[carrier:index]:
        signal = stage.run(signal, context)
    return signal


def _message(chain: Chain, bits: ArrayLike | None, context: Context) -> Array:
    if bits is None:
        count = -(-12 // chain.period) * chain.period
        if chain.has_source:
            return chain.stages[0].run(frozen(np.empty(count, np.uint8)), context).reshape(-1)
        return context.rng.integers(0, 2, count, np.uint8)
    message = Bits.check(bits, "bits").reshape(-1)
    whole_number("the number of bits", len(message))
    within_limit("the number of bits to trace", len(message), max(MAX_TRACE_BITS, chain.period))
    return message


def _flips(errors: ArrayLike | None, size: int) -> Array:
    positions = numbers([] if errors is None else errors, "errors").reshape(-1)
    if positions.dtype == bool or len(set(positions.tolist())) < len(positions):
        raise ValueError(f"errors must list different positions, such as [2, 9], not {show(errors)}")
    flips = np.zeros(size, np.uint8)
    flips[[whole_number("each position in errors", position, 0, size - 1) for position in positions]] = 1
    return flips


def _judged(chain: Chain, index: int, values: list[Array], failed: Array | None) -> Signal:
    block, wire = chain.blocks[index], chain.wires[index + 1]
    codeword = fates = None
    sent = chain.mirror(index) if isinstance(block, Decoder) and index >= max(chain.medium, 1) else None
    if sent and isinstance(chain.blocks[sent - 1], Encoder) and chain.blocks[sent - 1].size_in == block.size_out:
        received = as_bits(values[index])
        codeword = chain.stages[sent - 1].run(as_bits(values[index + 1]), Context()).reshape(-1)
        if failed is not None:
            codeword = np.where(np.repeat(failed, block.size_in), received, codeword)
        was_wrong, is_wrong = _wrong(chain, index, values), codeword != values[sent]
        fates = np.select([was_wrong & is_wrong, was_wrong, is_wrong], [WRONG, MENDED, ADDED], RIGHT)
    marks = _wrong(chain, index + 1, values).astype(int)
    return Signal(block, wire.kind, wire.density, chain.word_size(wire), values[index + 1], marks, codeword, fates)


def _wrong(chain: Chain, index: int, values: list[Array]) -> Array:
    """A symbol is wrong if the Demapper gets any of its bits wrong. An erasure, an LLR of 0, is wrong too."""
    wire, nothing = chain.wires[index], np.zeros(len(values[index]), bool)
    if index <= chain.medium:
        return nothing
    if wire.kind in (Bits, LLRs):
        sent = chain.mirror(index)
        if sent is None:
            return nothing
        return (as_bits(values[index]) != values[sent]) | ((values[index] == 0) & (wire.kind is LLRs))
    if index < len(chain.stages) and isinstance(demapper := chain.blocks[index], Demapper):
        return np.repeat(_wrong(chain, index + 1, values).reshape(-1, demapper.size_out).any(axis=1), demapper.size_in)
    if index < len(chain.stages) and isinstance(chain.blocks[index], Meter):
        return _wrong(chain, index + 1, values)
    return nothing
