"""The modified Cramér-Rao bounds (MCRB) on the variance of a loop's phase or timing."""

from contextlib import suppress

import numpy as np

from blocks.core.axes import levels
from blocks.core.block import Channel
from blocks.core.chain import Chain
from blocks.core.errors import NoTheoryError
from blocks.core.knowledge import power
from blocks.core.readings import Reading
from blocks.core.signals import Array
from blocks.core.wire import Wire
from blocks.core.wiring.brackets import pending
from blocks.core.wiring.statistics import power_factor
from blocks.modulation.mapper import Mapper
from blocks.synchronization.loop import Loop
from blocks.waveforms.pulses import Pulse, PulseShaper, burst_filter

BOUND = "modified Cramér-Rao bound"


def jitter_bounds(chain: Chain, axis: str, x: Array) -> dict[str, Reading]:
    """For the reading of each loop, where the SNR at that loop is known."""
    bounds = {}
    for gauge in chain.gauges:
        if gauge.reported and isinstance(loop := gauge.route[0].block, Loop) and axis != "p":
            with suppress(NoTheoryError):
                variance = _variance(loop, gauge.route[0].input, is_timing=gauge.reported == "timing error")
                values = np.array([variance * levels(chain, (axis, value))["n0"] for value in x])
                bounds[gauge.name] = Reading(x=x, value=values, unit=loop._unit, _bound=BOUND)
    return bounds


def _variance(loop: Loop, wire: Wire, is_timing: bool) -> float:
    """When N0 is 1. A loop counts as an estimate from L = 1/(2 BnT) symbols.

    The bound on the phase is 1/(2 L Es/N0), and that on the timing is smaller by the factor 4π²ξ.
    """
    variance = loop.bandwidth * _noise_over_energy(wire)
    if not is_timing:
        return variance
    if not (shaper := pending(wire, PulseShaper)):
        raise NoTheoryError("the bound on the timing error needs a PulseShaper")
    return variance / (4 * np.pi**2 * mean_square_bandwidth(shaper.waveform))


def mean_square_bandwidth(pulse: Pulse) -> float:
    """ξ = T² ∫f²|G(f)|² df / ∫|G(f)|² df."""
    taps = burst_filter(pulse).taps
    spectrum = power(np.fft.fft(taps, 64 * len(taps)))
    frequencies = np.fft.fftfreq(len(spectrum)) * pulse.samples_per_symbol
    return float(np.average(frequencies**2, weights=spectrum))


def _noise_over_energy(wire: Wire) -> float:
    """1/(Es/N0) on the wire, when N0 is 1. Filters and loops leave it as it is."""
    *stages, mapper = wire.since_bits()
    if not isinstance(mapper.block, Mapper):
        raise NoTheoryError("the Cramér-Rao bounds need the symbols of a Mapper")
    energy, ratio = mapper.block.modulation.energy * power_factor(mapper.output), 0.0
    for stage in reversed(stages):
        if stage.traits.is_opaque and not isinstance(stage.block, Loop):
            raise NoTheoryError(f"the Cramér-Rao bounds need the SNR, and that after {stage.block.label} is not known")
        if isinstance(stage.block, Channel) and not stage.block._shifts_time:
            energy *= stage.block.power_gain
        ratio += (stage.block.added_noise or 0) / energy
    if not ratio:
        raise NoTheoryError("the Cramér-Rao bounds need AWGN before the loop")
    return ratio
