"""What the Mapper, noise, flat fading, waveforms and their detectors do to the model."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from blocks.channels.awgn import AWGN
from blocks.channels.fading import Rician
from blocks.channels.gain import Gain
from blocks.codes.interleavers import Interleaver
from blocks.core.block import Block
from blocks.core.errors import NoTheoryError
from blocks.modulation.differential import DifferentialDetector, DifferentialModulator
from blocks.modulation.mapper import Demapper, Mapper
from blocks.receivers.alamouti import Alamouti
from blocks.synchronization.framing import Framer
from blocks.synchronization.loop import Loop
from blocks.synchronization.timing import TimingRecovery
from blocks.theory.channels.fading import differential_channel, faded_channel
from blocks.theory.channels.gaussian import (
    antipodal_distance,
    gaussian_channel,
    nearest_neighbour_channel,
    noncoherent_channel,
)
from blocks.theory.channels.misaligned import differentially_decoded, mistimed_channel, rotated_channel
from blocks.theory.channels.posterior import map_channel
from blocks.theory.layout import keeps_words
from blocks.theory.rules.bits import sent
from blocks.theory.rules.model import ChannelState, Model, after, out_of_place
from blocks.waveforms.ofdm import OFDMModulator
from blocks.waveforms.pulses import MatchedFilter, PulseShaper
from blocks.waveforms.tones import Correlator, ToneGenerator


@after.register
def _mapper(block: Mapper, model: Model) -> Model:
    return replace(sent(block, model), state=ChannelState(block.modulation))


def demapped(block: Demapper, model: Model) -> Model:
    """The rule for a Demapper, once nothing is mixed."""
    if block.priors is not None:
        model = with_state(model, priors=tuple(block.priors))
    model = decided(model, block.label)
    if block.method == "exact" and (channel := model.channel) and channel.width > 1 and channel.kind == "exact":
        rule = "minimum-distance detection" if block.priors is None else "the most probable symbol"
        note = f"The rates are those of {rule}. Exact LLRs differ slightly at low SNR."
        return replace(model, channel=replace(channel, kind="approximation", note=f"{channel.note} {note}"))
    return model


@after.register
def _gain(block: Gain, model: Model) -> Model:
    return with_state(model, gain=model.state.gain * block.power_gain) if model.state else model


@after.register
def _noise(block: AWGN, model: Model) -> Model:
    state = undetected(block, model)
    if state.is_combined and state.fading:
        raise NoTheoryError(f"no known formula has {block.label} after a Combiner of faded branches, or an equaliser")
    is_complex = state.fading or block.quadrature or model.innermost(ToneGenerator)
    noise = state.noise + block.added_noise / state.gain
    return with_state(model, noise=noise, has_real_noise=state.has_real_noise or not is_complex)


@after.register
def _fading(block: Rician, model: Model) -> Model:
    state = undetected(block, model)
    if state.noise:
        raise NoTheoryError(f"no known formula has {block.label} after noise, which it then fades too")
    if state.fading or state.is_mixed or model.innermost(Alamouti):
        raise NoTheoryError(f"the known formulas need AWGN where the link has {block.label}")
    if model.innermost(OFDMModulator) and (model.inside(OFDMModulator) or model.innermost(DifferentialModulator)):
        raise NoTheoryError(f"the formula for {block.label} on OFDM needs coherent symbols, each under one gain")
    if (shaper := model.innermost(PulseShaper)) and block.block_symbols % shaper.size_in:
        raise NoTheoryError(f"{block.label} changes its gain in the middle of overlapping pulses")
    if differential := model.innermost(DifferentialModulator):
        burst = differential.size_out
        if block.block_symbols % burst or not _stay_together(burst, model.inside(DifferentialModulator)):
            raise NoTheoryError("the formula for differential detection needs each fading gain to last whole bursts")
    if not _stay_together(state.modulation.points[0].size, model.inside(Mapper)):
        raise NoTheoryError(f"an interleaver spreads the values of one symbol over several gains of {block.label}")
    return with_state(model, fading=block)


@after.register
def _waveform(block: PulseShaper | ToneGenerator, model: Model) -> Model:
    """Orthonormal waveforms and their matched filters leave the symbols and the noise as they were."""
    if undetected(block, model).mixing:
        raise out_of_place(block)
    return model


def require_matched(block: MatchedFilter | TimingRecovery, model: Model) -> None:
    if (shaper := model.innermost(PulseShaper)) and block.waveform != shaper.waveform:
        raise NoTheoryError(f"the {type(block).__name__} is not matched to {shaper.label}")


@after.register
def _matched_filter(block: MatchedFilter, model: Model) -> Model:
    require_matched(block, model)
    delay, step = model.residual.delay, block.waveform.samples_per_symbol
    aligned = with_residual(model, delay=0.0, latest=0.0)
    if delay % step == 0:
        return with_residual(aligned, lost_start=block) if delay else aligned
    state = undetected(block, model)
    if not abs(delay) < step or model.innermost(Framer):
        raise NoTheoryError(f"the formulas need a TimingRecovery for this delay, where the link has {block.label}")
    is_plain = len(model.inside(Mapper)) == 1 and not (state.fading or model.residual.phase or model.residual.drifts)
    if not is_plain or (model.code and not model.approximation):
        raise NoTheoryError("the formula for a timing error needs uncoded symbols on AWGN, with no phase error")
    detector = partial(mistimed_channel, pulse=block.waveform, delay=delay)
    return with_state(aligned, detector=detector, is_misaligned=True, has_memory=True)


@after.register
def _correlator(block: Correlator, model: Model) -> Model:
    state = undetected(block, model)
    if block.coherent:
        return with_state(model, has_real_noise=bool(state.noise))
    if state.has_real_noise:
        raise NoTheoryError("non-coherent detection is known in complex noise: put AWGN after the ToneGenerator")
    return with_state(_without_phase(block, model), detector=noncoherent_channel)


@after.register
def _differential_modulator(block: DifferentialModulator, model: Model) -> Model:
    state = undetected(block, model)
    if state != ChannelState(state.modulation) or model.innermost(DifferentialModulator) or model.innermost(Alamouti):
        # It keeps only the phase.
        raise out_of_place(block)
    return model


@after.register
def _differential_detector(block: DifferentialDetector, model: Model) -> Model:
    state = undetected(block, model)
    model = with_residual(model, ambiguity=None)
    if block.coherent:
        detector = partial(differentially_decoded, phase=_static_phase(block.label, model))
        return with_state(with_residual(model, phase=0.0), detector=detector)
    if any(isinstance(each, Loop) and not each._shifts_time for each in model.path):
        model = with_state(model, caveat=f"{state.caveat} The carrier loop is taken to leave the differences alone.")
    if state.is_combined and state.has_real_noise:
        raise NoTheoryError("after a Combiner, differential detection is known in complex noise: give quadrature=True")
    return with_state(_without_phase(block, model), detector=differential_channel)


def _without_phase(detector: Block, model: Model) -> Model:
    """After a detector to which a constant phase makes no difference."""
    if model.residual.drifts:
        raise NoTheoryError(f"no formula is known for {detector.label} while the phase drifts")
    return with_residual(model, phase=0.0)


def _static_phase(decider: str, model: Model) -> float:
    """A Deframer may or may not undo a phase, so that there is no formula before one."""
    phase = model.residual.phase
    if model.residual.drifts or np.isnan(phase) or (phase and model.innermost(Framer)):
        raise NoTheoryError(f"the formulas need a CarrierRecovery for this phase, before {decider}")
    return phase


def _with_phase_error(decider: str, model: Model) -> Model:
    state, phase = model.state, _static_phase(decider, model)
    if not (state and phase):
        return model
    if state.detector or model.approximation == "nearest-neighbour":
        raise NoTheoryError(f"no formula is known for {decider} with this phase error")
    model, points = with_residual(model, phase=0.0), state.modulation.points
    if points.shape == (2,) and np.isclose(points.sum(), 0) and np.cos(phase) > 1e-6 and not state.priors:
        return with_state(model, noise=state.noise / np.cos(phase) ** 2)  # BPSK only loses amplitude
    return with_state(model, detector=partial(rotated_channel, phase=phase), is_misaligned=True)


def decided(model: Model, decider: str) -> Model:
    """The model once each symbol has been decided by the nearest point."""
    model = _with_phase_error(decider, model)
    state = model.state
    if not (state and state.noise):
        raise NoTheoryError(f"the known formulas need AWGN where the link has {decider}")
    if state.mixing:
        raise NoTheoryError(f"the formulas need an Equalizer before {decider}")
    if model.axis == "p":
        raise ValueError("AWGN needs the noise level: give ebn0_db=, esn0_db= or ecn0_db=, not p=")
    if state.priors and (state.detector or state.is_mixed):
        raise NoTheoryError(f"the formula for {decider} needs coherent symbols, on AWGN or flat fading")
    if state.priors:
        channel = map_channel(state.modulation, np.array(state.priors))
    elif state.detector:
        channel = state.detector(state.modulation)
    elif model.approximation == "nearest-neighbour":
        channel = nearest_neighbour_channel(state.modulation)
    else:
        channel = gaussian_channel(state.modulation, whole_symbols=bool(state.fading) or state.has_memory)
    if state.fading:
        channel = faded_channel(channel, state.fading, state.modulation)
    if state.has_memory:
        channel = replace(channel, has_memory=True, pairwise=None, is_gaussian=False)
    caveat = state.caveat
    if state.is_uneven and model.code and not antipodal_distance(state.modulation):
        caveat += " The points that the code favours are taken to fall on all subcarriers alike."
    if caveat:
        channel = replace(channel, kind="approximation", note=f"{channel.note} {caveat.strip()}".strip())
    return replace(model, state=None, decided_state=state, channel=channel.with_noise_times(state.noise))


def undetected(block: Block, model: Model) -> ChannelState:
    """The state, for a block whose rule holds only while the signal is a gain times the symbols, plus noise."""
    if not model.state or model.state.detector:
        raise out_of_place(block)
    return model.state


def with_state(model: Model, **changes: Any) -> Model:
    return replace(model, state=model.state and replace(model.state, **changes))


def with_residual(model: Model, **changes: Any) -> Model:
    return replace(model, residual=model.residual._replace(**changes))


def _stay_together(size: int, blocks: tuple[Block, ...]) -> bool:
    """Whether each run of `size` items is still one run after these blocks."""
    return keeps_words([block.permutation for block in blocks if isinstance(block, Interleaver)], size, size)
