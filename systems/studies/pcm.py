r"""Pulse-code modulation.

Quantise independent samples to $b$ bits, and measure the signal-to-distortion ratio (SDR). First find what each bit is
worth, for a uniform signal that fills a uniform quantiser, and for a Gaussian signal with its Lloyd-Max quantiser.

Then take 8 bits and a Laplace signal, which is a model of speech. Compare uniform PCM with μ-law ($\mu = 255$) and
A-law ($A = 87.6$) companding, as the signal's RMS level goes from 60 dB below the overload point up to that point.

Last, send 8-bit uniform PCM of the uniform signal, in natural binary, by BPSK on the AWGN channel. Find the threshold,
which is the Eb/N0 at which bit errors take 1 dB from the SDR. Do so without a channel code, and with the (127, 64) BCH
code and hard decisions.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from blocks import (
    AWGN,
    BCH,
    PCM,
    AnalogSource,
    Block,
    Curve,
    Decoder,
    Demapper,
    DistortionMeter,
    Encoder,
    Link,
    Mapper,
    SourceDecoder,
    SourceEncoder,
    plot_quantizer,
    plot_reconstruction,
)
from systems import decibels, lines
from systems.studies.common import concluded
from systems.studies.given import BPSK
from systems.study import Study
from systems.typeset import Typeset

BITS, PEAK = 8, math.sqrt(3)
LAWS = {"uniform": None, "μ-law": "mu", "A-law": "a"}
LEVELS_DB = np.arange(-60, 1, 2.5)
#: The SDR that the dynamic range is measured at, and the loss that marks the threshold.
USABLE_DB, LOSS_DB = 30, 1


def pcm_link(signal: str, code: PCM, *between: Block, name: str = "") -> Link:
    return Link(AnalogSource(signal), SourceEncoder(code), *between, SourceDecoder(code), DistortionMeter(), name=name)


CODE, QUANTIZER = BCH(127, 64), PCM(BITS, PEAK)
modem = Mapper(BPSK) >> AWGN() >> Demapper(BPSK)
uncoded = pcm_link("uniform", QUANTIZER, modem, name="uncoded")
coded = pcm_link("uniform", QUANTIZER, Encoder(CODE), modem, Decoder(CODE), name=str(CODE))


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""Without a channel, the distortion is an exact sum over the cells of the quantiser. With one, the links
            are also simulated. Eb is the energy for each bit that leaves the quantiser. The theory of the coded link
            takes the wrong bits of its decoder as independent. They come in bursts, but the bits of a uniform signal
            are fair and independent, so the errors within a sample have random signs, and their squares still add.
            Where a run has seen few errors or none, the 95% interval reaches far below the point, since one more wrong
            codeword could outweigh all the quantisation noise. The answers are read from theory."""
        )
    )
    study.diagram(coded)
    _each_bit(study)
    _threshold(study)
    _companding(study)


def _quantization_sdr(signal: str, code: PCM) -> float:
    """With no channel, it is the same at any SNR."""
    return float(pcm_link(signal, code).theory(0).readings["SDR"].value[0])


def _each_bit(study: Study) -> None:
    bits = range(1, BITS + 1)
    uniform = [_quantization_sdr("uniform", PCM(b, PEAK)) for b in bits]
    gaussian = [_quantization_sdr("gaussian", PCM.lloyd_max(b)) for b in bits]
    series = {"uniform signal, uniform PCM": uniform, "Gaussian signal, Lloyd-Max": gaussian}
    study.figure("bits", "SDR against the bits of a sample", lines(bits, series, "Bits a sample", "SDR (dB)"))
    rows = ({"bits": b} | {name: sdr[b - 1] for name, sdr in series.items()} for b in bits)
    study.table("bits", "SDR without channel errors, in dB", rows)
    staircases = {
        "Lloyd-Max, Gaussian signal": partial(plot_quantizer, PCM.lloyd_max(3), "gaussian"),
        "μ-law, Laplace signal": partial(plot_quantizer, PCM(4, 4, "mu"), "laplace"),
    }
    study.figure("quantisers", "Quantisers of 3 and 4 bits, over their signals", staircases, size=(5.2, 4.2))
    per_bit, gap = (uniform[-1] - uniform[0]) / (BITS - 1), uniform[-1] - gaussian[-1]
    study.answer(
        "How much SDR does each bit give?",
        concluded(
            f"Each bit gives {decibels(per_bit)}.",
            r"It halves the step $\Delta$, and the quantisation noise is $\Delta^2/12$. With $M = 2^b$ levels,",
            r"the uniform signal has $$\mathrm{SDR} = M^2.$$",
            f"The Gaussian signal gains {decibels(gaussian[-1] - gaussian[-2])} from its last bit, but at {BITS} bits",
            f"it stays {decibels(gap)} lower, since some levels must cover its tails.",
        ),
        db_per_bit=per_bit,
        gaussian_sdr_db=gaussian,
    )


def _threshold(study: Study) -> None:
    theory = partial(coded.theory, approximation="independent-bits")
    without = study.sweep(uncoded, ebn0_db=range(2, 14), errors=25)
    with_code = study.sweep(coded, ebn0_db=range(2, 10), errors=25)
    # A sweep has no theory of its own where that needs an approximation.
    with_code = replace(with_code, _theory=theory(np.linspace(with_code.x.min(), without.x.max(), 100)))
    study.plot("sdr", "SDR of 8-bit PCM on BPSK", without, with_code, reading="SDR")
    sine = pcm_link("sine", PCM(BITS, math.sqrt(2)), modem)
    picture = partial(plot_reconstruction, sine, 5, seed=study.seed)
    study.figure("errors", "A sine at Eb/N0 = 5 dB: the size of an error depends on its bit", picture, size=(8, 4))
    fine, ceiling = np.arange(2, 14, 0.05), _quantization_sdr("uniform", QUANTIZER)
    plain, protected = (_needed(curve, ceiling - LOSS_DB) for curve in (uncoded.theory(fine), theory(fine)))
    ber = (10 ** (LOSS_DB / 10) - 1) / (4 * (4**BITS - 1))
    study.answer(
        "Where is the threshold, without and with the channel code?",
        concluded(
            f"At Eb/N0 = {decibels(plain, 1)} without the code, and at {decibels(protected, 1)} with it.",
            "If a bit is wrong with probability $p$, then",
            r"$$\mathrm{SDR} = \frac{M^2}{1 + 4p(M^2 - 1)}.$$",
            f"The threshold is at $p = {ber:.1e}$, where the code gains {decibels(plain - protected, 1)}. Above it,",
            f"more energy cannot raise the SDR beyond {decibels(ceiling)}. Only more bits can.",
        ),
        threshold_db=[plain, protected],
    )


def _needed(curve: Curve, sdr_db: float) -> float:
    return float(np.interp(sdr_db, curve.readings["SDR"].value, curve.x))


def _companding(study: Study) -> None:
    # The signal has unit power, so its level is set by moving the overload point.
    series = {
        name: [_quantization_sdr("laplace", PCM(BITS, 10 ** (-level / 20), law)) for level in LEVELS_DB]
        for name, law in LAWS.items()
    }
    chart = lines(LEVELS_DB, series, "RMS input level, relative to the overload point (dB)", "SDR (dB)")
    study.figure("companding", "SDR of a Laplace signal at 8 bits, against its level", chart)
    ranges = {name: _dynamic_range(np.array(sdr)) for name, sdr in series.items()}
    study.answer(
        f"Over what range of input levels does each quantiser keep an SDR of {USABLE_DB} dB?",
        concluded(
            f"Over {decibels(ranges['μ-law'], 0)} with μ-law and {decibels(ranges['A-law'], 0)} with A-law, but only "
            f"{decibels(ranges['uniform'], 0)} with uniform PCM.",
            "The noise of a uniform quantiser is fixed, so its SDR falls with the level, dB for dB. With companding",
            f"the step grows with the sample, and the SDR stays near {decibels(max(series['μ-law']), 0)}. At high",
            "levels, overload limits all three.",
        ),
        dynamic_range_db=ranges,
    )


def _dynamic_range(sdr_db: np.ndarray) -> float:
    """The SDR rises to its peak and then falls, so it passes the usable value once on each side."""
    peak = int(sdr_db.argmax())
    lowest = np.interp(USABLE_DB, sdr_db[: peak + 1], LEVELS_DB[: peak + 1])
    highest = np.interp(-USABLE_DB, -sdr_db[peak:], LEVELS_DB[peak:])
    return float(highest - lowest)
