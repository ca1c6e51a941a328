"""What a trace knows of packets: the true length of each stream, its padding, and what a source code made of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from blocks.compiled.packing import to_integers
from blocks.core.recorder import Run
from blocks.core.signals import Array, as_bits
from blocks.core.wire import Stage, Wire
from blocks.source_coding.coders import SourceDecoder, SourceEncoder
from blocks.source_coding.letters import width_of


@dataclass(frozen=True)
class Coding:
    """The work of a SourceEncoder, and of its SourceDecoder if there is one. No padding is in it.

    Attributes:
        sent: The letters or samples.
        bits: Their packets, end to end, which have the `lengths`.
        received: Those bits at the decoder, and `decoded` what it made of them.
    """

    encoder: SourceEncoder
    names: Sequence[str] | None
    sent: Array
    bits: Array
    lengths: Sequence[int]
    received: Array | None = None
    decoded: Array | None = None


class Streams:
    """It is told of each run in turn. `names` are those of the message's letters."""

    def __init__(self, names: Sequence[str] | None) -> None:
        self._names = names
        self._runs: dict[Stage, Run] = {}
        self._shares: dict[Wire, Fraction] = {}
        self._codings: dict[Stage, Coding] = {}

    def note(self, run: Run, reference: Wire | None) -> None:
        """`reference` is the transmitter's wire that its output should equal."""
        stage, wire = run.stage, run.stage.output
        if stage.block._packs:
            self._runs[stage], self._shares[wire] = run, run.context.packets[-1].share
        elif reference in self._shares and reference is not wire:
            self._shares[wire] = self._shares[reference]
        elif wire.packers and not (stage.block.stateful or stage.block._unpacks):
            # Each word is worked on alone, so it is padding if all its input is.
            words = len(self._runs[wire.packers[-1]].given) / (stage.span * wire.packers[-1].output.density)
            self._shares[wire] = min(math.ceil(self.share(stage.input) * words) / words, Fraction(1))

    def share(self, wire: Wire) -> Fraction:
        """How much of the wire's signal, from its start, holds any data."""
        return self._shares.get(wire, Fraction(1))

    def stretch(self, wire: Wire) -> Fraction:
        """The items on the wire, over the number that its density stands for."""
        runs = (self._runs[packer] for packer in wire.packers)
        return math.prod((Fraction(len(run.given), len(run.taken)) for run in runs), start=Fraction(1))

    def coding(self, run: Run) -> Coding | None:
        stage, block = run.stage, run.stage.block
        if isinstance(block, SourceEncoder):
            is_first = not any(isinstance(before.block, SourceEncoder) for before in stage.input.upstream())
            names = block.code._symbols or (self._names if is_first else None)
            names = names if names and len(names) == block._alphabet else None
            words = len(run.taken) // block.size_in
            lengths = run.context.packets[-1].lengths.tolist() if block._packs else [block.size_out] * words
            self._codings[stage] = Coding(block, names, _items(block, run.taken), run.given[: sum(lengths)], lengths)
            return self._codings[stage]
        if not isinstance(block, SourceDecoder):
            return None
        quantizers = (before for before in stage.input.upstream() if before.block._quantizes)
        sender = stage.input.packers[-1] if block._unpacks else next(quantizers, None)
        if sender not in self._codings:
            return None
        coding = self._codings[sender]
        received, decoded = as_bits(run.taken)[: len(coding.bits)], _items(coding.encoder, run.given)
        return replace(coding, received=received, decoded=decoded) if len(decoded) == len(coding.sent) else None


def _items(encoder: SourceEncoder, signal: Array) -> Array:
    return signal.real if encoder._quantizes else to_integers(signal.reshape(-1, width_of(encoder._alphabet)))
