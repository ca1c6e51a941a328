"""Incremental redundancy: each transmission of a word sends another rate-matched version of one mother code."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from blocks.codes.code import Code, require_code, same_code
from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.codes.rate_matched import RateMatched, origin_of
from blocks.core.arguments import show
from blocks.core.block import Block
from blocks.core.context import Context, Observer
from blocks.core.errors import WiringError
from blocks.core.holder import least_multiple
from blocks.core.signals import Array, frozen
from blocks.core.wire import Stage, Wire, run_stages
from blocks.structure.copies import Copies


class Versions:
    """The versions, and for each transmission the code that all those sent so far make together."""

    def __init__(self, versions: Sequence[Code]) -> None:
        if isinstance(versions, str) or not np.iterable(versions) or not (codes := tuple(versions)):
            raise TypeError(
                "versions must be a list of codes, such as [RateMatched(code, 96), RateMatched(code, 48, start=96)], "
                f"not {show(versions)}"
            )
        self.codes: tuple[Code, ...] = tuple(map(require_code, codes))
        mothers, self._positions = zip(*map(origin_of, self.codes), strict=True)
        self._mother = mothers[0]
        for index, mother in enumerate(mothers):
            if not same_code(mother, self._mother):
                raise ValueError(
                    f"versions must be rate-matched from one mother code, but the first is from {self._mother} and "
                    f"versions[{index}] is from another, {mother}"
                )
        lengths = ", ".join(f"{code.n:,}" for code in self.codes[:4]) + ", …" * (len(self.codes) > 4)
        self._received = {0: RateMatched._at(self._mother, self._positions[0], f"versions of {lengths} bits")}

    def sent_at(self, attempt: int) -> Code:
        return self.codes[attempt % len(self.codes)]

    def received_by(self, attempt: int) -> Code:
        """Its word is all the transmissions so far, end to end, so its decoder adds their LLRs where they overlap."""
        if attempt not in self._received:
            positions = np.concatenate([self._positions[each % len(self.codes)] for each in range(attempt + 1)])
            self._received[attempt] = RateMatched._at(
                self._mother, positions, f"{attempt + 1} versions of {self._mother}"
            )
        return self._received[attempt]

    def are_in(self, block: Block) -> bool:
        """Whether it is the Encoder or the Decoder of the mother code, or of any version of that."""
        code = block.code if isinstance(block, Encoder | Decoder) else None
        return code is not None and same_code(origin_of(code)[0], self._mother)

    def fitted(self, block: Block) -> Block:
        """The chain is wired for the first version, which is what the SNR axis counts."""
        if not self.are_in(block):
            return block
        if type(block) not in (Encoder, Decoder):
            raise WiringError(f"versions= replaces the code of {block.label}, so use a plain Encoder and Decoder there")
        first = self.received_by(0)
        return (_decoder_like(block, first) if isinstance(block, Decoder) else Encoder(first)).named(block.name)


class Increments:
    """Sends the versions through the stages from an Encoder to its Decoder, as one stream whatever their length."""

    def __init__(self, versions: Versions, stages: Sequence[Stage], title: str) -> None:
        ends = [i for i, stage in enumerate(stages) if versions.are_in(stage.block)]
        if [type(stages[i].block) for i in ends] != [Encoder, Decoder]:
            raise WiringError(
                f"with versions=, the chain of {title} must hold one Encoder and one Decoder of {versions.codes[0]} or "
                "of its mother code, outside any Iterate, Fork or Split"
            )
        self.versions, self.stages = versions, stages[ends[0] : ends[1] + 1]
        between = (stage.span * self.stages[0].output.density for stage in self.stages[1:-1])
        #: The fewest code bits that give whole words to every block between the two.
        self._period = least_multiple([Fraction(1), *between]).numerator
        self._decoders: dict[int, Stage] = {}

    def send(self, messages: Array, attempt: int, pending: Array, kept: Copies, context: Context) -> Array:
        """What the Decoder makes of this transmission and the earlier ones. The observer sees the usual stages."""
        encoder, *between, decoder = self.stages
        code, count = self.versions.sent_at(attempt), messages.size // encoder.block.size_in

        def encode(x: Array) -> Array:
            bits = self._run(Stage(Encoder(code), encoder.input), x, context)
            return frozen(np.resize(bits, -(-bits.size // self._period) * self._period))

        def decode(x: Array) -> Array:
            words = kept.appended(x.reshape(-1)[: count * code.n].reshape(len(messages), -1), pending, code.n)
            return self._run(self._decoder_at(attempt), words, context)

        signal = run_stages(between, context.observer.watch(encoder, messages, context, encode), context)
        return context.observer.watch(decoder, signal, context, decode)

    def _decoder_at(self, attempt: int) -> Stage:
        wired = self.stages[-1]
        if attempt and attempt not in self._decoders:
            decoder = _decoder_like(wired.block, self.versions.received_by(attempt))
            self._decoders[attempt] = Stage(decoder.connect(Wire(wired.input.kind)), wired.input)
        return self._decoders[attempt] if attempt else wired

    @staticmethod
    def _run(stage: Stage, x: Array, context: Context) -> Array:
        with context.observed_by(Observer()):
            return stage.run(frozen(x), context)


def _decoder_like(decoder: Block, code: Code) -> Decoder:
    """With the same options, and the same method once that has been chosen."""
    assert isinstance(decoder, Decoder)
    method, options = decoder._request
    return Decoder(code, decoder.algorithm.name if decoder.algorithm else method, **options)
