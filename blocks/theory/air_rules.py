"""What the blocks that work on symbols and samples do to the model."""

from dataclasses import replace
from typing import Any

from blocks.channels.awgn import AWGN
from blocks.channels.fading import Rician
from blocks.channels.gain import Gain
from blocks.codes.interleavers import Interleaver
from blocks.core.block import Block
from blocks.core.errors import NoTheoryError
from blocks.modulation.differential import DifferentialDetector, DifferentialModulator
from blocks.modulation.mapper import Demapper, Mapper
from blocks.receivers.alamouti import Alamouti
from blocks.theory.bit_rules import sent
from blocks.theory.layout import keeps_words
from blocks.theory.media import antipodal_distance, gaussian_medium, nearest_neighbour_medium, noncoherent_medium
from blocks.theory.model import Air, Model, after, out_of_place
from blocks.theory.other_media import differential_medium, faded_medium
from blocks.waveforms.ofdm import OFDMModulator
from blocks.waveforms.pulses import MatchedFilter, PulseShaper
from blocks.waveforms.tones import Correlator, ToneGenerator


@after.register
def _mapper(block: Mapper, model: Model) -> Model:
    return replace(sent(block, model).opened(block), air=Air(block.modulation))


def demapped(block: Demapper, model: Model) -> Model:
    """The rule for a Demapper, once nothing is mixed."""
    model = decided(model.closed(block), block.label)
    if block.method == "exact" and (medium := model.medium) and medium.width > 1 and medium.kind == "exact":
        note = "These are the rates of the nearest point. The signs of exact LLRs differ from it slightly at low SNR."
        return replace(model, medium=replace(medium, kind="approximation", note=note))
    return model


@after.register
def _gain(block: Gain, model: Model) -> Model:
    return with_air(model, gain=model.air.gain * block.power_gain) if model.air else model


@after.register
def _noise(block: AWGN, model: Model) -> Model:
    air = undetected(block, model)
    if air.is_combined and air.fading:
        raise NoTheoryError(f"no known formula has {block.label} after a Combiner of faded branches, or an equaliser")
    is_complex = air.fading or block.quadrature or model.innermost(ToneGenerator)
    noise = air.noise + block.added_noise / air.gain
    return with_air(model, noise=noise, has_real_noise=air.has_real_noise or not is_complex)


@after.register
def _fading(block: Rician, model: Model) -> Model:
    air = undetected(block, model)
    if air.noise:
        raise NoTheoryError(f"no known formula has {block.label} after noise, which it then fades too")
    if air.fading or air.is_mixed or model.innermost(Alamouti):
        raise NoTheoryError(f"the known formulas need AWGN where the link has {block.label}")
    if model.innermost(OFDMModulator) and (model.inside(OFDMModulator) or model.innermost(DifferentialModulator)):
        raise NoTheoryError(f"the formula for {block.label} on OFDM needs coherent symbols, each under one gain")
    if (shaper := model.innermost(PulseShaper)) and block.block_symbols % shaper.size_in:
        raise NoTheoryError(f"{block.label} changes its gain in the middle of overlapping pulses")
    if differential := model.innermost(DifferentialModulator):
        burst = differential.size_out
        if block.block_symbols % burst or not _stay_together(burst, model.inside(DifferentialModulator)):
            raise NoTheoryError("the formula for differential detection needs each fading gain to last whole bursts")
    if not _stay_together(air.modulation.points[0].size, model.inside(Mapper)):
        raise NoTheoryError(f"an interleaver spreads the values of one symbol over several gains of {block.label}")
    return with_air(model, fading=block)


@after.register
def _waveform(block: PulseShaper | ToneGenerator, model: Model) -> Model:
    """Orthonormal waveforms and their matched filters leave the symbols and the noise as they were."""
    if undetected(block, model).mixing:
        raise out_of_place(block)
    return model.opened(block)


@after.register
def _matched_filter(block: MatchedFilter, model: Model) -> Model:
    if (shaper := model.innermost(PulseShaper)) and block.waveform != shaper.waveform:
        raise NoTheoryError(f"the MatchedFilter is not matched to {shaper.label}")
    return model.closed(block)


@after.register
def _correlator(block: Correlator, model: Model) -> Model:
    air = undetected(block, model)
    if block.coherent:
        return with_air(model.closed(block), has_real_noise=bool(air.noise))
    if air.has_real_noise:
        raise NoTheoryError("non-coherent detection is known in complex noise: put AWGN after the ToneGenerator")
    return with_air(model.closed(block), detector=noncoherent_medium)


@after.register
def _differential_modulator(block: DifferentialModulator, model: Model) -> Model:
    air = undetected(block, model)
    if air != Air(air.modulation) or model.innermost(DifferentialModulator) or model.innermost(Alamouti):
        # It keeps only the phase.
        raise out_of_place(block)
    return model.opened(block)


@after.register
def _differential_detector(block: DifferentialDetector, model: Model) -> Model:
    if model.air and model.air.is_combined and model.air.has_real_noise:
        raise NoTheoryError("after a Combiner, differential detection is known in complex noise: give quadrature=True")
    return with_air(model.closed(block), detector=differential_medium)


def decided(model: Model, decider: str) -> Model:
    """The model once each symbol has been decided by the nearest point."""
    air = model.air
    if not (air and air.noise):
        raise NoTheoryError(f"the known formulas need AWGN where the link has {decider}")
    if air.mixing:
        raise NoTheoryError(f"the formulas need an Equalizer before {decider}")
    if model.axis == "p":
        raise ValueError("AWGN needs the noise level: give ebn0_db=, esn0_db= or ecn0_db=, not p=")
    if air.detector:
        medium = air.detector(air.modulation)
    elif model.approximation == "nearest-neighbour":
        medium = nearest_neighbour_medium(air.modulation)
    else:
        medium = gaussian_medium(air.modulation, whole_symbols=bool(air.fading) or air.has_memory)
    if air.fading:
        medium = faded_medium(medium, air.fading, air.modulation)
    if air.has_memory:
        medium = replace(medium, has_memory=True, pairwise=None, is_gaussian=False)
    caveat = air.caveat
    if air.is_uneven and model.code and not antipodal_distance(air.modulation):
        caveat += " The points that the code favours are taken to fall on all carriers alike."
    if caveat:
        medium = replace(medium, kind="approximation", note=f"{medium.note} {caveat.strip()}".strip())
    return replace(model, air=None, heard=air, medium=medium.with_noise_times(air.noise))


def undetected(block: Block, model: Model) -> Air:
    """The air, for a block whose rule holds only while the signal is a gain times the symbols, plus noise."""
    if not model.air or model.air.detector:
        raise out_of_place(block)
    return model.air


def with_air(model: Model, **changes: Any) -> Model:
    return replace(model, air=model.air and replace(model.air, **changes))


def _stay_together(size: int, blocks: tuple[Block, ...]) -> bool:
    """Whether each run of `size` items is still one run after these blocks."""
    return keeps_words([block.permutation for block in blocks if isinstance(block, Interleaver)], size, size)
