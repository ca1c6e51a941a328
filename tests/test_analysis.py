import numpy as np
import pytest
from scipy import stats

from blocks import QAM, Curve, Hamming, Link, Repetition, ber_at, coding_gain, crossover, required_snr

X = np.arange(-3, 15)
UNCODED = Link.standard().theory(X)


def test_readings_from_one_point_a_decibel():
    hamming = Link.standard(Hamming(7, 4)).theory(X)
    assert crossover(hamming, UNCODED) == pytest.approx(5.849, abs=0.005)
    assert [coding_gain(hamming, UNCODED, ber) for ber in (1e-2, 1e-3, 1e-4)] == pytest.approx(
        [-0.254, 0.132, 0.314], abs=0.002
    )
    assert required_snr(UNCODED, 1e-5) == pytest.approx(10 * np.log10(stats.norm.isf(1e-5) ** 2 / 2), abs=0.002)
    assert ber_at(UNCODED, 4) == pytest.approx(1.2501e-2, rel=1e-4)


def test_the_order_of_the_points_does_not_matter():
    assert required_snr(Link.standard().theory([*X[::-1], 3])) == required_snr(UNCODED)


def test_curves_that_do_not_cross():
    assert crossover(Link.standard(Repetition(3)).theory(X), UNCODED) is None
    assert crossover(Link.standard(Repetition(3), soft=True).theory(X), UNCODED) is None
    assert crossover(Link.standard(Hamming(7, 4)).theory([0, 2, 4]), UNCODED) is None
    assert crossover(Link.standard(Hamming(7, 4)).theory([20, 21]), UNCODED) is None


def test_noise_is_not_a_crossing():
    simulated = Link.standard(Repetition(3), soft=True).sweep(range(8), seed=1)
    assert len(set(np.sign(simulated.ber - Link.standard().theory(range(8)).ber))) == 2
    assert crossover(simulated, UNCODED) is None


def test_simulated_curves_cross_where_theory_does():
    coded, plain = (
        Link.standard(code, QAM(16)).sweep([4, 6, 7, 9], min_errors=20_000, seed=1) for code in (Hamming(7, 4), None)
    )
    # Each log BER has a standard error near 0.007, and the two slopes differ by 0.1 per dB.
    assert crossover(coded, plain) == pytest.approx(6.627, abs=4 * 0.007 * np.sqrt(2) / 0.1)


def test_nothing_is_extrapolated_and_an_upper_limit_is_no_point():
    short = Link.standard().sweep([0, 4, 30], max_bits=10**5, seed=1)
    with pytest.raises(
        ValueError, match=r"reach ber=0.0001: uncoded BPSK covers BER 0.07\d* to 0.01\d*, at Eb/N0 \(dB\) 0 to 4"
    ):
        coding_gain(short, UNCODED)
    with pytest.raises(ValueError, match="x=5 is out of reach"):
        ber_at(short, 5)
    with pytest.raises(ValueError, match="ber=0.4 is out of reach"):
        required_snr(short, 0.4)


def test_curves_must_share_an_axis():
    for read in (crossover, coding_gain):
        with pytest.raises(ValueError, match="share an axis, not esn0_db and ebn0_db"):
            read(Link.standard().theory(esn0_db=X), UNCODED)


def test_a_curve_from_typed_numbers():
    assert required_snr(Curve(x=[0, 2], ber=[1e-2, 1e-4]), 1e-3) == pytest.approx(1)
    with pytest.raises(ValueError, match="ber must have one value for each of the 2 points"):
        Curve(x=[0, 2], ber=[1e-2])
    with pytest.raises(ValueError, match="ber must be from 0 to 1, not 2"):
        Curve(x=[0], ber=[2])


def test_readings_that_could_mislead_warn():
    coded = Link.standard(Hamming(7, 4), soft=True)
    with pytest.warns(UserWarning, match="upper bound can cross"):
        crossover(coded.theory(X), UNCODED)
    with pytest.warns(UserWarning, match="ignores the energy"):
        coding_gain(coded.theory(esn0_db=X), Link.standard().theory(esn0_db=X))
