"""Counts what becomes of the words at a link's last Decoder."""

import math
import operator

import numpy as np

from blocks.codes.algorithm import Decoded
from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.codes.outcomes import Outcomes, classify
from blocks.core.chain import Chain
from blocks.core.counting import without_padding
from blocks.core.errors import WiringError
from blocks.core.recorder import Recorder
from blocks.core.signals import as_bits
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.statistics import length_factor
from blocks.simulation.checks.mismatch import warn_of_mismatches
from blocks.simulation.chunks import Point
from blocks.structure.iterate import Iterate


def simulate_outcomes(chain: Chain, axis: str, value: float, words: int, seed: int) -> Outcomes:
    """Within an Iterate, a word is what the first pass received and what the last decided."""
    stage, code, reference = _last_decoder(chain)
    point = Point(chain, axis, value, seed, math.ceil(words * stage.span / length_factor(stage.input)))
    warn_of_mismatches([point])
    total, counted, copies = None, 0, point.context(0).copies
    sender = chain.stage_giving(reference)
    for chunk in range(point.chunks):
        context = point.context(chunk)
        context.copies = copies
        context.observer = recorder = Recorder(only={stage, sender})
        point.generate(chunk, context)
        sent, runs = recorder.runs_of(sender)[0].given, recorder.runs_of(stage)
        if not runs or runs[-1].given.size != sent.size:
            raise WiringError(f"outcomes need every word, and {stage.block.label} is given only some of them")
        bits, failed = as_bits(runs[0].taken.reshape(-1, code.n)), runs[-1].context.failed
        failed = np.zeros(len(bits), bool) if failed is None else failed
        count = without_padding(len(bits), stage, runs[-1].context) or len(bits)
        decoded, counted = Decoded(as_bits(runs[-1].given)[:count], failed[:count]), counted + count
        part = classify(code, sent.reshape(-1, code.k)[:count], bits[:count], decoded, np.ones(count))
        total = part if total is None else Outcomes._make(map(operator.add, total, part))
    assert total is not None
    return Outcomes._make(each / counted for each in total)


def _last_decoder(chain: Chain) -> tuple[Stage, Code, Wire]:
    """Its stage, its code, and the wire that carries the messages that it should give."""
    incomplete = WiringError("outcomes need a whole link, from a Source to a Decoder that holds a code")
    decoders = [(s, s.block.code) for s in chain.every_stage if isinstance(s.block, Decoder) and s.block.code]
    if not (chain.has_source and decoders):
        raise incomplete
    stage, code = decoders[-1]
    route = next(route for route in chain.routes if stage in route.own)
    path, sent, dealt = route.reference(route.index_of(stage.output))
    if not sent or dealt:
        raise incomplete
    if stage.input.kind.is_analog:
        raise WiringError(f"outcomes count wrong bits at a Decoder, and {stage.block} takes symbols")
    for holder in (inlet.holder for inlet in route.inlets):
        if holder.rounds > 1 and not isinstance(holder, Iterate):
            raise WiringError(
                f"outcomes judge each word once, and {holder.label} may send it to {stage.block.label} several times: "
                f"ask a link with one {holder.round_name}, or put a meter in the row, which reads each"
            )
    return stage, code, path[sent - 1].output
