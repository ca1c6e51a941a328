"""What offsets in phase and time, the converters and the synchronisers do to the model.

A static error has an exact formula. A synchroniser is taken to be ideal, which makes the result a lower bound.
"""

import math

from blocks.channels.amplifier import Amplifier
from blocks.channels.awgn import AWGN
from blocks.channels.delay import Delay
from blocks.channels.draws import Range, ends_of
from blocks.channels.fading import Rician
from blocks.channels.gain import Gain
from blocks.channels.impairments import Rotation
from blocks.channels.phase_noise import PhaseNoise
from blocks.codes.interleavers import Deinterleaver, Interleaver
from blocks.core.block import Block
from blocks.core.errors import NoTheoryError
from blocks.core.meter import Meter
from blocks.modulation.differential import DifferentialDetector
from blocks.modulation.mapper import Demapper
from blocks.receivers.alamouti import Alamouti
from blocks.synchronization.agc import AGC
from blocks.synchronization.carrier import CarrierRecovery
from blocks.synchronization.framing import Deframer, Framer
from blocks.synchronization.loop import Loop
from blocks.synchronization.timing import TimingRecovery
from blocks.theory.rules.model import Model, after, out_of_place
from blocks.theory.rules.symbols import require_matched, undetected, with_residual, with_state
from blocks.waveforms.ofdm import OFDMModulator
from blocks.waveforms.ofdm_demodulator import OFDMDemodulator
from blocks.waveforms.passband import Converter, Downconverter, Upconverter
from blocks.waveforms.pulses import MatchedFilter, PulseShaper
from blocks.waveforms.tones import Correlator, ToneGenerator

#: The blocks whose rules allow for an offset on their input.
_KNOW_OFFSETS = (
    *(AWGN, Gain, Rician, Rotation, PhaseNoise, Delay, Converter, Loop, AGC, Meter, Interleaver, Deinterleaver),
    *(PulseShaper, MatchedFilter, Correlator, OFDMDemodulator, DifferentialDetector, Demapper),
)
#: An image that is weaker, relative to the signal, leaves a formula exact.
_NEGLIGIBLE_IMAGE = 1e-5


def require_aligned(block: Block, model: Model) -> None:
    if model.residual.is_off and not isinstance(block, _KNOW_OFFSETS):
        raise NoTheoryError(f"no known formula has {block.label} on a signal whose phase or timing is off")


@after.register
def _rotation(block: Rotation, model: Model) -> Model:
    return _rotated(block, model, _fixed(block.phase), drifts=any(ends_of(block.frequency)))


@after.register
def _phase_noise(block: PhaseNoise, model: Model) -> Model:
    return _rotated(block, model, 0, drifts=block.linewidth > 0)


@after.register
def _delay(block: Delay, model: Model) -> Model:
    _require_one_path(block, model)
    drifts, latest = any(ends_of(block.ppm)), max(map(abs, ends_of(block.samples)))
    if not (drifts or latest):
        return model
    if model.innermost(OFDMModulator) or model.innermost(ToneGenerator) or undetected(block, model).noise:
        raise out_of_place(block)
    if converter := model.innermost(Upconverter):
        model = _rotated(block, model, -2 * math.pi * converter.carrier * _fixed(block.samples), drifts)
    if block._is_whole:
        return with_residual(model, lost_start=block)
    delay = model.residual.delay + (math.nan if drifts else _fixed(block.samples))
    return with_residual(model, delay=delay, latest=model.residual.latest + latest)


@after.register
def _upconverter(block: Upconverter, model: Model) -> Model:
    if block._image < _NEGLIGIBLE_IMAGE:
        return model
    caveat = f"The image, at {10 * math.log10(block._image):.0f} dB, is left out."
    return with_state(model, caveat=f"{undetected(block, model).caveat} {caveat}")


@after.register
def _downconverter(block: Downconverter, model: Model) -> Model:
    sender = model.innermost(Upconverter)
    model = with_state(model, has_real_noise=False)
    return model if sender and sender.carrier == block.carrier else _rotated(block, model, 0, drifts=True)


@after.register
def _amplifier(block: Amplifier, model: Model) -> Model:
    state = undetected(block, model)
    if state.noise or state.fading or state.is_mixed or not block._is_linear:
        raise NoTheoryError(f"no formula is known for the distortion of {block.label}")
    return model


@after.register
def _timing_recovery(block: TimingRecovery, model: Model) -> Model:
    """It finds the nearest symbol's instant, which is the right symbol's if the delay is less than half a symbol."""
    _require_one_path(block, model)
    require_matched(block, model)
    is_lost = model.residual.latest >= block.waveform.samples_per_symbol / 2
    lost_start = block if is_lost else model.residual.lost_start
    return with_residual(_ideal(block, model), delay=0.0, latest=0.0, lost_start=lost_start)


@after.register
def _carrier_recovery(block: CarrierRecovery, model: Model) -> Model:
    """With no offset to remove, its ambiguity does no harm."""
    _require_one_path(block, model)
    residual = model.residual
    is_ambiguous = block._symmetry > 1 and (residual.drifts or not abs(residual.phase) < block._ambiguity / 2)
    ambiguity = block if is_ambiguous or undetected(block, model).fading else residual.ambiguity
    return with_residual(_ideal(block, model), phase=0.0, drifts=False, ambiguity=ambiguity)


@after.register
def _agc(block: AGC, model: Model) -> Model:
    _require_one_path(block, model)
    return _ideal(block, model)


@after.register
def _framer(block: Framer, model: Model) -> Model:
    if model.channel:
        raise out_of_place(block)
    return _ideal(block, model.rearranged())


@after.register
def _deframer(block: Deframer, model: Model) -> Model:
    return with_residual(model, lost_start=None, ambiguity=None)


def _ideal(block: Block, model: Model) -> Model:
    if model.entries:
        raise NoTheoryError(f"no known formula has {block.label} in a branch of a Fork")
    return with_residual(model, is_ideal=True)


def _rotated(block: Block, model: Model, phase: float, drifts: bool) -> Model:
    if not (phase or drifts):
        return model
    _require_one_path(block, model)
    is_real = any(isinstance(each, AWGN) and each.quadrature is False for each in model.path)
    if is_real and not model.innermost(Upconverter):
        raise NoTheoryError(f"the formula for {block.label} needs complex noise: leave out quadrature=False")
    phase = math.remainder(model.residual.phase + phase, 2 * math.pi)
    return with_residual(model, phase=0.0 if abs(phase) < 1e-9 else phase, drifts=model.residual.drifts or drifts)


def _require_one_path(block: Block, model: Model) -> None:
    state = undetected(block, model)
    if state.is_mixed or state.is_combined or model.entries or model.innermost(Alamouti):
        raise out_of_place(block)


def _fixed(value: Range) -> float:
    low, high = ends_of(value)
    return low if low == high else math.nan
