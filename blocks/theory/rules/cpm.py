"""What the two blocks of CPM do to the model. MSK and GMSK are taken as BPSK with other distances."""

import math
from dataclasses import replace
from functools import partial

from blocks.core.errors import NoTheoryError
from blocks.cpm.demodulator import CPMDemodulator
from blocks.cpm.modulator import CPMModulator
from blocks.cpm.signal import CPM, GMSK, MSK
from blocks.modulation.constellation import Constellation
from blocks.modulation.families import BPSK
from blocks.theory.channels.gaussian import DiscreteChannel, binary_channel
from blocks.theory.messages import needs_fair_bits
from blocks.theory.rules.bits import sent
from blocks.theory.rules.model import ChannelState, Model, after
from blocks.theory.rules.symbols import decided, undetected, with_residual, with_state

#: With a smaller BT, longer error events are nearly as likely as the two shortest.
_LEAST_BT = 0.25


@after.register
def _modulator(block: CPMModulator, model: Model) -> Model:
    return replace(sent(block, model), state=ChannelState(BPSK()))


@after.register
def _demodulator(block: CPMDemodulator, model: Model) -> Model:
    cpm, state = block.waveform, undetected(block, model)
    is_msk = cpm == MSK(cpm.samples_per_symbol, precoded=cpm.precoded)
    if block.method != "mlse":
        raise NoTheoryError(f"no formula is known for the discriminator of {block.label}")
    if not (is_msk or (isinstance(cpm, GMSK) and cpm.bt >= _LEAST_BT)):
        raise NoTheoryError(f"the formulas for CPM know MSK, and GMSK with bt of {_LEAST_BT} or more, but not {cpm}")
    if state.fading or state.is_mixed or state.has_memory:
        raise NoTheoryError(f"the formulas for {block.label} need AWGN, without fading or multipath")
    if not is_msk and model.message.is_biased:
        raise needs_fair_bits(model.message, "the error events of GMSK")
    if not cpm.precoded:  # the bits are in the changes of phase
        model = with_residual(model, ambiguity=None)
    if is_msk and cpm.precoded:  # each bit has a half-sine pulse of its own, orthogonal to all the others
        return decided(model, block.label)
    return decided(with_state(model, detector=partial(_channel, cpm, is_msk), has_memory=True), block.label)


def _channel(cpm: CPM, is_msk: bool, _: Constellation) -> DiscreteChannel:
    """Half of the data allow the error event (+2, −2), and the other half (+2, +2). Either makes one phase wrong."""
    distances = [cpm._squared_distance(event) for event in ((2, -2), (2, 2))]

    def flip(n0: float) -> float:
        p = sum(math.erfc(math.sqrt(distance / (2 * n0))) for distance in distances) / 4
        return p if cpm.precoded else 2 * p * (1 - p)

    if is_msk:
        return binary_channel(flip, "MSK has the BER 2p(1 − p), where p is that of BPSK.")
    return binary_channel(flip, "The BER of GMSK is that of its two shortest error events.", "approximation")
