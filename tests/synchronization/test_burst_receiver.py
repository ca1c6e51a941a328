"""The whole burst receiver, with its defaults, against the ideal one."""

import numpy as np
import pytest

from blocks import (
    AWGN,
    BPSK,
    QAM,
    QPSK,
    BERMeter,
    CarrierRecovery,
    Deframer,
    Delay,
    Demapper,
    Framer,
    Gain,
    Mapper,
    PulseShaper,
    Rician,
    RootRaisedCosine,
    Rotation,
    Source,
    SyncWord,
    TimingRecovery,
)
from tests.helpers import SIGMAS, Q, random_bits, ratio

FRAME = SyncWord("0x1ACFFC1D", payload_bits=4096)


def burst_link(modulation, rolloff, ppm=(-5000, 5000), soft=False, noise=None):
    pulse = RootRaisedCosine(rolloff, 4)
    transmitter = Framer(FRAME) >> Mapper(modulation) >> PulseShaper(pulse)
    channel = Delay((0, 40), ppm) >> Rotation((0, 2 * np.pi), (-1e-3, 1e-3)) >> (noise or AWGN())
    receiver = TimingRecovery(pulse) >> CarrierRecovery(modulation) >> Demapper(modulation, soft) >> Deframer(FRAME)
    return transmitter >> channel >> receiver


@pytest.mark.slow
@pytest.mark.parametrize("rolloff", [0.2, 0.35, 1])
@pytest.mark.parametrize(
    ("modulation", "ideal_db", "loss_db"), [(BPSK(), 6.79, 0.3), (QPSK(), 6.79, 0.3), (QAM(16), 10.52, 0.6)]
)
def test_it_comes_close_to_the_ideal_receiver_at_a_ber_of_a_thousandth(modulation, ideal_db, loss_db, rolloff):
    link = Source() >> burst_link(modulation, rolloff) >> BERMeter()
    assert link.sweep(ideal_db + loss_db, min_bits=2e6, seed=1, workers=1).ber_high[0] < 1e-3


@pytest.mark.slow
def test_bpsk_holds_lock_at_the_snr_of_a_rate_half_code():
    """A slip in any of the 500 bursts would leave its later bits at random."""
    bits = random_bits((500, 4096))
    llrs = burst_link(BPSK(), 0.35, ppm=5000, soft=True)(bits.reshape(-1), n0=1, seed=1)
    errors = (llrs < 0).reshape(bits.shape) != bits
    assert errors.mean() < Q(np.sqrt(2 * ratio(-0.3)))
    assert errors[:, -512:].mean(axis=1).max() < 0.25


@pytest.mark.parametrize("channel", [Gain(-20), Rician(30, 2064) >> Gain(-20)], ids=["gain", "fading"])
def test_llrs_after_both_loops_are_calibrated(channel):
    """An LLR of size L is then wrong with the probability 1/(1 + e^L)."""
    bits = random_bits(100 * 4096)
    llrs = burst_link(QPSK(), 0.35, soft=True, noise=channel >> AWGN())(bits, n0=0.0015, seed=1)
    expected = np.sum(1 / (1 + np.exp(abs(llrs.astype(float)))))
    assert abs(np.sum((llrs < 0) != bits) - expected) < SIGMAS * np.sqrt(expected)
