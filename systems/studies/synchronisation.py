r"""Synchronisation.

First find what a static error costs a coherent receiver on the AWGN channel: a phase error, for BPSK and QPSK, and a
timing error, for BPSK on root-raised-cosine pulses with the roll-off 0.35.

Then let loops remove those errors. For QPSK at Es/N0 = 10 dB, measure the jitter of a Costas loop and of a Gardner loop
against their noise bandwidth $B_n T$, and compare it with the modified Cramér-Rao bound (MCRB).

Last, send bursts of a 32-bit sync word and 4,096 bits, at 4 samples a symbol. Each has an unknown delay of up to 10
symbols, an unknown phase, and a frequency offset of up to 0.4% of the symbol rate. Compare the whole receiver with the
ideal one, for QPSK and 16-QAM.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from blocks import (
    AWGN,
    BPSK,
    QAM,
    QPSK,
    BERMeter,
    CarrierRecovery,
    Constellation,
    Deframer,
    Delay,
    Demapper,
    Framer,
    Link,
    Mapper,
    MatchedFilter,
    PulseShaper,
    RootRaisedCosine,
    Rotation,
    Source,
    SyncWord,
    TimingRecovery,
    plot_acquisition,
    plot_s_curve,
)
from systems.panels import lines
from systems.readings import decibels, difference, fine_theory, needed, rate
from systems.studies.common import TOO_SHORT, concluded
from systems.study import Study
from systems.typeset import Typeset

PULSE, FRAME = RootRaisedCosine(0.35, 4), SyncWord("0x1ACFFC1D", payload_bits=4096)
DEGREES, TIMING_ERRORS = (0, 5, 10, 15, 20, 25), (0, 0.05, 0.1, 0.15, 0.2)
BANDWIDTHS, ESN0_DB, TARGET = (0.001, 0.002, 0.005, 0.01, 0.02), 10, 1e-3


def burst_link(modulation: Constellation) -> Link:
    transmitter = Framer(FRAME) >> Mapper(modulation) >> PulseShaper(PULSE)
    channel = Delay((0, 40)) >> Rotation((0, 2 * np.pi), (-1e-3, 1e-3)) >> AWGN()
    receiver = TimingRecovery(PULSE) >> CarrierRecovery(modulation) >> Demapper(modulation) >> Deframer(FRAME)
    return Link(Source(), transmitter, channel, receiver, BERMeter(), name=modulation.name)


def loops_link(bandwidth: float) -> Link:
    channel = Delay((-1, 1)) >> Rotation((0, 2 * np.pi)) >> AWGN()
    loops = TimingRecovery(PULSE, bandwidth) >> CarrierRecovery(QPSK(), bandwidth)
    return Link(Source(), Mapper(QPSK()), PulseShaper(PULSE), channel, loops, name=f"loops, BnT = {bandwidth:g}")


qpsk, qam = burst_link(QPSK()), burst_link(QAM(16))


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""The cost of a static error is read from exact theory, as the extra $E_b/N_0$ for a BER of $10^{-3}$. The
            loops are of second order, with $\zeta = 1/\sqrt{2}$. A feed-forward estimate starts each in lock, and
            neither is told the offsets, the level or the data. The ideal receiver knows them all, but its $E_b$ also
            pays for the sync word."""
        )
    )
    study.diagram(qpsk)
    _static_errors(study)
    _jitter(study)
    _bursts(study)


def _losses(modulation: Constellation, channels: list[Link]) -> list[float | None]:
    """Each against the first."""
    snrs = [needed(fine_theory(Link.standard(None, modulation, channel)), TARGET) for channel in channels]
    return [difference(snr, snrs[0]) for snr in snrs]


def _static_errors(study: Study) -> None:
    rotations = [Rotation(np.radians(degrees)) >> AWGN() for degrees in DEGREES]
    delays = [PulseShaper(PULSE) >> Delay(4 * error) >> AWGN() >> MatchedFilter(PULSE) for error in TIMING_ERRORS]
    phase, timing = {each.name: _losses(each, rotations) for each in (BPSK(), QPSK())}, _losses(BPSK(), delays)
    loss = f"Loss at a BER of {rate(TARGET)} (dB)"
    study.figure("phase", "The cost of a static phase error", lines(DEGREES, phase, "Phase error (degrees)", loss))
    chart = lines(TIMING_ERRORS, {"BPSK": timing}, "Timing error (symbols)", loss)
    study.figure("timing", "The cost of a static timing error", chart)
    bpsk, qpsk = (phase[name][DEGREES.index(10)] for name in ("BPSK", "QPSK"))
    late = timing[TIMING_ERRORS.index(0.1)]
    study.answer(
        "What do a phase error of 10 degrees, and a timing error of a tenth of a symbol, cost?",
        concluded(
            f"The phase error costs BPSK {decibels(bpsk)} and QPSK {decibels(qpsk)}. The timing error costs "
            f"{decibels(late)}.",
            "A timing error causes ISI. A phase error only shrinks BPSK, but in QPSK it also leaks each of I and Q",
            r"into the other. With $\gamma = E_b/N_0$, QPSK has",
            r"$$P_b = \frac{1}{2} Q\left(\sqrt{2\gamma} (\cos\phi + \sin\phi)\right) +",
            r"\frac{1}{2} Q\left(\sqrt{2\gamma} (\cos\phi - \sin\phi)\right).$$",
        ),
        phase_loss_db=[bpsk, qpsk],
        timing_loss_db=late,
    )


def _jitter(study: Study) -> None:
    links = [loops_link(bandwidth) for bandwidth in BANDWIDTHS]
    curves = [study.sweep(link, esn0_db=ESN0_DB, bits=10**6, budget=10**6) for link in links]
    bounds = [link.theory(esn0_db=curve.x[0]) for link, curve in zip(links, curves, strict=True)]
    series: dict[str, list[float]] = {}
    ratios = {}
    for name in "phase error", "timing error":
        measured, bound = ([float(curve.readings[name].value[0]) for curve in each] for each in (curves, bounds))
        series |= {name: measured, f"MCRB, {name.split()[0]}": bound}
        ratios[name] = np.divide(measured, bound)
    chart = lines(BANDWIDTHS, series, "Loop bandwidth BnT", "Variance (rad², or symbols²)", log_x=True)
    caption = f"Jitter against bandwidth, at Es/N0 = {curves[0].x[0]:g} dB"
    study.figure("jitter", caption, partial(_on_log_scale, chart))
    study.figure("s-curve", "The S-curve of the Costas loop", _s_curve, size=(7.5, 4.4))
    study.figure("acquisition", "A Costas loop acquires without its feed-forward start", _acquisition)
    phase, timing = (float(np.median(each)) for each in ratios.values())
    study.answer(
        "How does the jitter depend on the bandwidth, and how near is it to the bound?",
        concluded(
            f"It is proportional to the bandwidth: {phase:.2f} times the MCRB for the phase, and {timing:.1f} times "
            "for the timing.",
            "The Costas loop uses its decisions, which are nearly all right. Gardner's detector uses none, and so",
            "needs no carrier phase, but it draws only on the excess bandwidth. A narrow loop has less jitter, but",
            r"acquires and follows more slowly. With the pulse's mean square bandwidth $\xi$, the bounds are",
            r"$$\sigma_\theta^2 \ge \frac{B_n T}{E_s/N_0}, \qquad",
            r"\sigma_\tau^2 \ge \frac{B_n T}{4 \pi^2 \xi \, E_s/N_0}.$$",
        ),
        phase_over_bound=ratios["phase error"],
        timing_over_bound=ratios["timing error"],
    )


def _bursts(study: Study) -> None:
    curves = [
        study.sweep(link, ebn0_db=points, bits=2 * 10**6, budget=4 * 10**6)
        for link, points in ((qpsk, range(2, 10)), (qam, range(5, 14)))
    ]
    study.plot("bursts", "The burst receiver against the ideal one", curves)
    ideals = [fine_theory(link) for link in (qpsk, qam)]
    losses = [difference(needed(a, TARGET), needed(b, TARGET)) for a, b in zip(curves, ideals, strict=True)]
    overhead = decibels(-10 * np.log10(qpsk.rate))
    study.answer(
        f"How much does the whole receiver lose against the ideal one, at a BER of {rate(TARGET)}?",
        concluded(
            TOO_SHORT if None in losses else f"{decibels(losses[0])} with QPSK, and {decibels(losses[1])} with 16-QAM.",
            f"These are known to a few hundredths of a dB. The sync word costs both receivers another {overhead}. It",
            "marks the start of the frame, and resolves the phase ambiguity of 90 degrees that the Costas loop leaves.",
        ),
        loss_db=losses,
    )


def _s_curve(ax: Any) -> None:
    plot_s_curve(CarrierRecovery(QPSK()), 5, 10, 30, ax=ax)


def _acquisition(ax: Any) -> None:
    loop = CarrierRecovery(QPSK(), 0.003, feedforward=False)
    link = Source() >> Mapper(QPSK()) >> Rotation(0.4, 1e-4) >> AWGN() >> loop
    plot_acquisition(link, esn0_db=15, seed=1, ax=ax)


def _on_log_scale(chart: Callable[..., object], ax: Any) -> None:
    chart(ax=ax)
    ax.set_yscale("log")
