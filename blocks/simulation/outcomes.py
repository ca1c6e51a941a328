"""Counts what becomes of the words at a link's last Decoder."""

import operator

import numpy as np

from blocks.codes.algorithm import Decoded
from blocks.codes.decoder import Decoder
from blocks.codes.outcomes import Outcomes, classify
from blocks.core.chain import Chain
from blocks.core.errors import WiringError
from blocks.core.signals import as_bits
from blocks.simulation.chunks import Point
from blocks.simulation.mismatch import warn_of_mismatches


def simulate_outcomes(chain: Chain, axis: str, value: float, words: int, seed: int) -> Outcomes:
    decoders = [(i, block.code) for i, block in enumerate(chain.blocks) if isinstance(block, Decoder) and block.code]
    if not (chain.has_source and decoders and (sent := chain.mirror(decoders[-1][0] + 1))):
        raise WiringError("outcomes need a whole link, from a Source to a Decoder that holds a code")
    index, code = decoders[-1]
    if chain.wires[index].kind.is_analog:
        raise WiringError(f"outcomes count wrong bits at a Decoder, and {chain.blocks[index]} takes symbols")
    span = chain.stages[index].span
    point = Point(chain, axis, value, seed, int(np.ceil(float(words * span))))
    warn_of_mismatches([point])
    total_words = sum(map(point.bits, range(point.chunks))) / span
    total = None
    for chunk in range(point.chunks):
        context = point.context(chunk)
        signals = point.generate(chunk, context)
        received = signals[index].reshape(-1, code.n)
        decoded = Decoded(as_bits(signals[index + 1]), context.side.get("failed", np.zeros(len(received), bool)))
        bits = as_bits(received)
        part = classify(
            code, signals[sent].reshape(-1, code.k), bits, decoded, np.full(len(bits), 1 / float(total_words))
        )
        total = part if total is None else Outcomes._make(map(operator.add, total, part))
    assert total is not None
    return total
