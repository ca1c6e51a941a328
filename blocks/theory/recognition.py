"""Reads the blocks before a meter, as a code, a medium and a decoder."""

from dataclasses import replace
from typing import NamedTuple, TypeVar

from blocks.channels.awgn import AWGN
from blocks.channels.binary import BEC, BSC, GilbertElliott
from blocks.channels.fading import Rician
from blocks.channels.gain import Gain
from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.codes.interleavers import Deinterleaver, Interleaver
from blocks.codes.scramblers import Descrambler, Scrambler
from blocks.core.arguments import one_of
from blocks.core.block import Block
from blocks.core.errors import NoTheoryError
from blocks.core.meter import Meter
from blocks.core.origin import foreign_part
from blocks.modulation.differential import DifferentialDetector, DifferentialModulator
from blocks.modulation.mapper import Demapper, Mapper
from blocks.sources import Source
from blocks.theory.media import (
    Medium,
    binary_medium,
    gaussian_medium,
    nearest_neighbour_medium,
    noncoherent_medium,
)
from blocks.theory.other_media import bit_medium, differential_medium, faded_medium
from blocks.waveforms.pulses import MatchedFilter, PulseShaper
from blocks.waveforms.tones import Correlator, ToneGenerator

B = TypeVar("B", bound=Block)

_SHUFFLERS = (Interleaver, Deinterleaver, Scrambler, Descrambler)
APPROXIMATIONS = (None, "independent-bits", "nearest-neighbour")


class _Reader:
    """Takes blocks from the front of a list, by class."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks

    def optional(self, kind: type[B]) -> B | None:
        block = self.blocks[0] if self.blocks else None
        if not isinstance(block, kind):
            return None
        del self.blocks[0]
        return block

    def required(self, kind: type[B]) -> B:
        if block := self.optional(kind):
            return block
        found = self.blocks[0].label if self.blocks else "the meter"
        raise NoTheoryError(f"the known formulas need {kind.__name__} where the link has {found}")

    def finish(self) -> None:
        if self.blocks:
            raise NoTheoryError(f"no known formula has {self.blocks[0].label} at its place in the link")


class _Budget(NamedTuple):
    """What a run of channels comes to: a fading, a power `gain`, and `noise` over that gain, in units of N0."""

    fading: Rician | None = None
    gain: float = 1.0
    noise: float = 0.0

    def after(self, reader: _Reader) -> "_Budget":
        """With the channels that come next."""
        fading, gain, noise = self
        while True:
            if steady := reader.optional(Gain):
                gain *= steady.power_gain
            elif awgn := reader.optional(AWGN):
                noise += awgn.added_noise / gain
            elif not (fading or noise) and (fading := reader.optional(Rician)):
                continue
            else:
                return _Budget(fading, gain, noise)


class Model(NamedTuple):
    """A link as theory sees it."""

    code: Code | None
    medium: Medium
    decoder: Decoder | None


def read_model(blocks: list[Block], axis: str, approximation: str | None = None) -> Model:
    one_of("approximation", approximation, APPROXIMATIONS)
    for block in blocks:
        if part := foreign_part(block):
            raise NoTheoryError(f"{block.label} runs {part}, whose effect on the signal is not known")
    shufflers = [block for block in blocks if isinstance(block, _SHUFFLERS)]
    reader = _Reader([block for block in blocks if not isinstance(block, (Meter, *_SHUFFLERS))])
    if reader.required(Source).pattern is not None:
        raise NoTheoryError("the formulas assume random bits, and the Source gives a fixed pattern")
    encoder = reader.optional(Encoder)
    medium = _read_medium(reader, axis, approximation)
    decoder = reader.optional(Decoder)
    reader.finish()
    is_dependent = medium.width > 1 or medium.has_memory
    if approximation and is_dependent and (decoder or approximation == "independent-bits"):
        note = f"{medium.note} Bits are taken to fail independently, each at the channel's mean BER."
        medium, is_dependent = binary_medium(medium.flip_probability, note, "approximation"), False
    if shufflers and 2 * sum(block.undoes is not None for block in shufflers) != len(shufflers):
        raise NoTheoryError("the formulas need every interleaver and scrambler to be undone before the meter")
    # Reordering and inverting bits changes nothing where all of them fail alike and independently.
    if (decoder and medium.has_memory) or (shufflers and is_dependent):
        raise NoTheoryError("the formula needs bits that fail independently: try approximation='independent-bits'")
    return Model(encoder.code if encoder else None, medium, decoder)


def _read_medium(reader: _Reader, axis: str, approximation: str | None) -> Medium:
    if channel := reader.optional(BSC) or reader.optional(BEC) or reader.optional(GilbertElliott):
        if axis != "p":
            raise ValueError(f"{channel.label} needs a probability: give p=, not {axis}=")
        return bit_medium(channel)
    modulation = reader.required(Mapper).modulation
    differential = reader.optional(DifferentialModulator)
    budget = _Budget().after(reader)
    shaper, tones = reader.optional(PulseShaper), reader.optional(ToneGenerator)
    on_symbols, budget = budget.fading, budget.after(reader)
    fading = budget.fading
    if not budget.noise:
        reader.required(AWGN)
    if shaper and fading and not on_symbols and fading.block_symbols % shaper.size_in:
        raise NoTheoryError(f"{fading.label} changes its gain in the middle of overlapping pulses")
    if axis == "p":
        raise ValueError("AWGN needs the noise level: give ebn0_db=, esn0_db= or ecn0_db=, not p=")
    # Orthonormal waveforms and their matched filters leave the symbols and the noise as they were.
    if shaper and reader.required(MatchedFilter).waveform != shaper.waveform:
        raise NoTheoryError(f"the MatchedFilter is not matched to {shaper.label}")
    if tones and not reader.required(Correlator).coherent:
        medium = noncoherent_medium(modulation)
    elif differential and reader.required(DifferentialDetector):
        if fading and fading.block_symbols % differential.size_out:
            raise NoTheoryError("the formula for differential detection needs each fading gain to last whole bursts")
        medium = differential_medium(modulation)
    elif approximation == "nearest-neighbour":
        medium = nearest_neighbour_medium(modulation)
    else:
        medium = gaussian_medium(modulation, whole_symbols=bool(fading))
    if fading:
        medium = faded_medium(medium, fading, modulation)
    while reader.optional(Gain):  # it scales the signal and the noise alike
        pass
    medium = medium.with_noise_times(budget.noise)
    demapper = reader.optional(Demapper)
    if demapper and demapper.method == "exact" and medium.width > 1 and medium.kind == "exact":
        note = "These are the rates of the nearest point. The signs of exact LLRs differ from it slightly at low SNR."
        return replace(medium, kind="approximation", note=note)
    return medium
