"""Closing the gap to Shannon.

Put LDPC, polar and turbo codes of about 512 message bits and rate 1/2 beside the (133,171) code and BCH, all on BPSK.
How near does each come to the capacity limit, and to the best that any code of this length can do?
"""

import numpy as np

from blocks import BCH, LDPC, Convolutional, Curve, Polar, Turbo, normal_approximation, shannon_limit
from systems.readings import decibels, difference, needed, rate
from systems.studies.common import on_bpsk, symbols
from systems.study import Study
from systems.typeset import Typeset

K, N = 512, 1024
codes = {
    "turbo, log-MAP": Turbo(K, 1 / 2),
    "polar, list of 8 with CRC": Polar(N, K, 2, crc="CRC-16"),
    "LDPC (3,6), sum-product": LDPC.regular(N),
    "(133,171), soft Viterbi": Convolutional(["133", "171"], K),
    "BCH, hard": BCH(1023, 513),
}
links = {name: on_bpsk(code, not isinstance(code, BCH), name) for name, code in codes.items()}

TARGET = 1e-2


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""The capacity limit holds for endless words. For words of $n$ bits, the normal approximation

            $$k = nC - \sqrt{nV}\,Q^{-1}(\mathrm{FER}) + \frac{1}{2} \log_2 n$$

            estimates the best that any code can do, where $C$ and $V$ are the mean and the variance of the information
            in one BPSK symbol. It speaks of frames, so the codes are compared by their frame error rate. BCH gets hard
            decisions, which is all that its algebraic decoder takes. A curve ends once its BER is below 1e-5."""
        )
    )
    curves = [study.sweep(link, ebn0_db=np.arange(0, 6.5, 0.25), errors=100, min_ber=1e-5) for link in links.values()]
    limit, fers = shannon_limit(K / N, "bpsk"), np.geomspace(0.5, 1e-5, 40)
    best = [normal_approximation(N, K, fer) for fer in fers]
    ideal = Curve(x=np.array(best), ber=np.nan * fers, fer=fers, kind="approximation", name=f"best ({N},{K}) code")
    marks = {"capacity limit for BPSK": limit}
    study.plot("fer", "Frame error rate", curves, ideal, rate="fer", theory=False, marks=marks)
    study.plot("ber", "Bit error rate", curves, theory=False, marks=marks)

    snrs = {curve.name: needed(curve, TARGET, "fer") for curve in curves}
    reachable = normal_approximation(N, K, TARGET)
    study.table(
        "gaps",
        f"At a frame error rate of {rate(TARGET)}",
        (
            {"code": name, **symbols(n=code.n, k=code.k), "Eb/N0": decibels(snrs[name])}
            | {"gap to capacity": decibels(difference(snrs[name], shannon_limit(code.rate, "bpsk")))}
            | {"gap at this length": decibels(difference(snrs[name], normal_approximation(code.n, code.k, TARGET)))}
            for name, code in codes.items()
        ),
    )
    study.answer(
        "What does the length allow?",
        f"Capacity needs {decibels(limit)}. With {N:,} bits, a frame error rate of {rate(TARGET)} needs about "
        f"{decibels(reachable)}.",
        limit_db=limit,
        finite_length_db=reachable,
    )
    ranking = sorted((snr, name) for name, snr in snrs.items() if snr is not None)
    listed = "; ".join(f"{name} ({decibels(snr)})" for snr, name in ranking)
    study.answer(
        "How near do the codes come?",
        f"In order of the Eb/N0 that they need: {listed}." if ranking else "No code crosses that rate in this run.",
        needed_db=snrs,
    )
