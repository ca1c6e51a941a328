"""What multipath, MIMO, OFDM, equalisers and the Demapper do to the model."""

from functools import partial
from typing import Any

import numpy as np

from blocks.channels.mixer import Mixer
from blocks.codes.interleavers import Interleaver
from blocks.core.block import Block
from blocks.core.errors import NoTheoryError
from blocks.core.mixing import Mixing
from blocks.modulation.mapper import Demapper, Mapper
from blocks.receivers.alamouti import Alamouti, AlamoutiCombiner
from blocks.receivers.equalizer import Equalizer
from blocks.receivers.joint.demapper import JointDemapper
from blocks.theory.channels.equalized import (
    finite_over_taps,
    maximal_ratio_power,
    mmse_over_antennas,
    mmse_over_taps,
    rayleigh_paths,
    spectrum,
    subcarrier_powers,
)
from blocks.theory.channels.fading import Diversity
from blocks.theory.channels.joint_detection import over_antennas, over_taps
from blocks.theory.rules.model import ChannelState, Model, after, out_of_place
from blocks.theory.rules.symbols import demapped, undetected, with_state
from blocks.waveforms.ofdm import OFDMModulator
from blocks.waveforms.ofdm_demodulator import OFDMDemodulator


@after.register
def _transmitter(block: Alamouti | OFDMModulator, model: Model) -> Model:
    """Both are orthonormal. What the prefix and the pilots cost is already in the noise level."""
    _require_clean(block, model)
    if model.innermost(Alamouti) and not isinstance(model.waiting[-1], Alamouti):
        raise out_of_place(block)
    return model


@after.register
def _mixer(block: Mixer, model: Model) -> Model:
    state = _require_clean(block, model)
    for earlier in model.inside(Mapper):
        if not isinstance(earlier, Interleaver | Alamouti | OFDMModulator):
            raise NoTheoryError(f"no known formula has {block.label} after {earlier.label}")
    if state.modulation.points.ndim > 1 or model.inside(OFDMModulator):
        raise NoTheoryError(f"{block.label} mixes the values of one symbol with each other")
    if block.doppler and (coder := model.innermost(OFDMModulator) or model.innermost(Alamouti)):
        raise NoTheoryError(f"with Doppler, the symbols of {coder.label} interfere with each other")
    return with_state(
        model, mixing=block.mixing, is_mixed=True, statistics=block._statistics, has_memory=bool(block.doppler)
    )


@after.register
def _demodulator(block: OFDMDemodulator, model: Model) -> Model:
    state, ofdm = undetected(block, model), block.waveform
    if block.estimate:
        raise NoTheoryError(f"the formulas need perfect CSI, and {block.title} estimates the channel")
    if not (mixing := state.mixing):
        return with_state(model, has_memory=bool(state.fading))
    if mixing.delays[-1] > (prefix := ofdm._shortest_prefix):
        raise NoTheoryError(f"the delay spread is {mixing.delays[-1]} samples, beyond the prefix of {prefix}")
    model = with_state(_unmixed(model), has_memory=True)
    if flat := block._mixing_after(mixing):
        return with_state(model, mixing=flat)
    if mixing.hold:
        return with_state(model, fading=_summed_power(model, 1))
    powers, is_pooled = subcarrier_powers(mixing, ofdm)
    caveat = "Subcarriers of nearly equal gain are pooled." * is_pooled
    return with_state(model, fading=powers, is_uneven=True, caveat=caveat)


@after.register
def _alamouti_combiner(block: AlamoutiCombiner, model: Model) -> Model:
    state = undetected(block, model)
    if state.fading or state.is_combined:
        raise NoTheoryError(f"the formula for {block.label} needs its gains to come from MIMO")
    if not (mixing := state.mixing):
        return _equalized(model)
    model = _unmixed(model)
    return _equalized(model, fading=_summed_power(model, 2 * mixing.receive), noise=2 * state.noise, has_memory=True)


@after.register
def _equalizer(block: Equalizer, model: Model) -> Model:
    state = undetected(block, model)
    mixing = state.mixing
    if block.method == "lms":
        raise NoTheoryError("no formula is known for the filter that LMS learns: see link.learning_curve()")
    if model.innermost(Alamouti):
        raise out_of_place(block)
    if not mixing:
        return _equalized(model)
    if _is_one_stream(mixing):
        return _equalized(_zero_forced(block, model, mixing))
    if block.method == "dfe":
        raise NoTheoryError("no formula is known for decision feedback, because of its error propagation")
    if mixing.hold and mixing.spread:
        raise NoTheoryError(
            f"no formula is known for {block.label} on frequency-selective fading: there is one for OFDM"
        )
    if block._finite:
        return _equalized(_unmixed(model), detector=partial(finite_over_taps, block._finite, mixing))
    _require_independent_gains(block, model)
    if block.method == "mmse":
        channel = partial(mmse_over_antennas if mixing.hold else mmse_over_taps, mixing)
        return _equalized(_unmixed(model), detector=channel)
    if mixing.hold:
        return _equalized(_zero_forced(block, model, mixing))
    caveat = "On a spectral null, the noise that zero forcing leaves depends on the length of a pass."
    noise = state.noise * float(np.mean(1 / spectrum(mixing)))
    return _equalized(_unmixed(model), noise=noise, has_memory=True, caveat=caveat * block._ends_check)


@after.register
def _demapper(block: Demapper, model: Model) -> Model:
    if model.state and (mixing := model.state.mixing):
        if _is_one_stream(mixing):
            model = _zero_forced(block, model, mixing)
        elif not isinstance(block, JointDemapper):
            raise NoTheoryError("no formula is known for unequalised ISI: there is one for Equalizer('zf')")
        elif model.code or (mixing.hold and mixing.spread):
            raise NoTheoryError("the bounds for joint detection need uncoded bits, and fixed taps or flat MIMO")
        else:
            _require_independent_gains(block, model)
            bound = partial(over_antennas if mixing.hold else over_taps, mixing)
            model = with_state(_unmixed(model), detector=bound, is_uneven=True)
    return demapped(block, model)


def _require_clean(block: Block, model: Model) -> ChannelState:
    state = undetected(block, model)
    if state.fading or state.noise or state.is_mixed:
        raise out_of_place(block)
    return state


def _require_independent_gains(block: Block, model: Model) -> None:
    if undetected(block, model).statistics:
        raise NoTheoryError(
            f"the formula for {block.label} on several streams needs independent Rayleigh gains. With antenna "
            "correlation or a line of sight, there is one for a single transmit antenna and for Alamouti"
        )


def _summed_power(model: Model, count: int) -> Diversity:
    """That of `count` gains. If they are not independent, they must be all the gains of the channel."""
    statistics = model.state and model.state.statistics
    return maximal_ratio_power(statistics) if statistics else rayleigh_paths(count)


def _is_one_stream(mixing: Mixing) -> bool:
    """With nothing to interfere, every receiver is maximal-ratio combining."""
    return mixing.transmit == 1 and not mixing.spread


def _unmixed(model: Model) -> Model:
    return with_state(model, mixing=None)


def _zero_forced(block: Block, model: Model, mixing: Mixing) -> Model:
    """Zero forcing on a flat matrix: nulling each other stream costs one order of diversity."""
    has_memory = undetected(block, model).has_memory or mixing.transmit > 1 or mixing.hold > 1
    fading = _summed_power(model, mixing.receive - mixing.transmit + 1) if mixing.hold else None
    return with_state(_unmixed(model), fading=fading, has_memory=has_memory)


def _equalized(model: Model, **changes: Any) -> Model:
    return with_state(model, gain=1.0, is_combined=True, **changes)
