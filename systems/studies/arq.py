"""ARQ and hybrid ARQ.

Send words of $k = 16$ bits with a CRC-16, so $n = 32$, by BPSK on the AWGN channel. A word that fails its CRC is sent
again, up to three transmissions in all. In plain automatic repeat request (ARQ), the receiver discards the failed
copies. In hybrid ARQ (HARQ) with Chase combining, it adds them to the new one. Find the throughput of both against
Ec/N0, the SNR of a coded bit in one transmission.

Then send 112 bits and their CRC-16 by a convolutional code of rate 1/3 and constraint length 7, punctured to the rate
4/5. Compare plain ARQ and Chase combining with incremental redundancy, whose second and third transmissions send the
punctured bits, and so lower the rate to 1/2 and to 1/3.
"""

import numpy as np

from blocks import (
    AWGN,
    CRC,
    BERMeter,
    Convolutional,
    Curve,
    Decoder,
    Demapper,
    Encoder,
    Link,
    Mapper,
    RateMatched,
    Retransmit,
    Source,
)
from systems.readings import decibels
from systems.studies.common import concluded, listed
from systems.studies.given import BPSK
from systems.study import Study
from systems.typeset import Typeset

CODE, TRIES = CRC("CRC-16", 16), 3
transmission = Encoder(CODE) >> Mapper(BPSK) >> AWGN() >> Demapper(BPSK) >> Decoder(CODE)
plain = Link(Source(), Retransmit(transmission, TRIES), BERMeter(), name="without combining")
combining = Link(Source(), Retransmit(transmission, TRIES, combine=True), BERMeter(), name="with combining")
one_try = transmission  # the name that it was released with

CHECK = CRC("CRC-16", 112)
MOTHER = Convolutional(["133", "171", "165"], CHECK.n)
# The transmission in which each bit goes, with a row for each generator and a column for each of four steps.
SENT_IN = np.resize(np.transpose([[0, 0, 0, 0], [0, 1, 1, 1], [2, 2, 2, 2]]), MOTHER.n)
ORDER, LENGTHS = np.argsort(SENT_IN, kind="stable"), np.bincount(SENT_IN).tolist()
VERSIONS = [RateMatched(MOTHER, LENGTHS[t], start=sum(LENGTHS[:t]), order=ORDER) for t in range(TRIES)]
hop = Encoder(VERSIONS[0]) >> Mapper(BPSK) >> AWGN() >> Demapper(BPSK, soft=True) >> Decoder(VERSIONS[0])
coded = Encoder(CHECK) >> hop >> Decoder(CHECK)
hybrids = (
    Link(Source(), Retransmit(coded, TRIES), BERMeter(), name="coded, plain ARQ"),
    Link(Source(), Retransmit(coded, TRIES, combine=True), BERMeter(), name="coded, Chase combining"),
    Link(Source(), Retransmit(coded, versions=VERSIONS), BERMeter(), name="coded, incremental redundancy"),
)

EXAMPLE_DB = 2
SHARES = (0.2, 0.5, 0.9)


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""The throughput counts the message bits that are accepted and right, for each symbol sent. A word fails
            its CRC if any bit is wrong, apart from the few error patterns that are codewords. Chase combining adds the
            received copies, so the SNR after transmission $t$ is $t E_c/N_0$. That sum shares its noise with the
            transmissions that failed, and theory allows for this. The answers without a code are read from theory."""
        )
    )
    links = (plain, combining)
    study.diagram(combining)
    curves = [study.sweep(link, ecn0_db=range(-4, 10), bits=320_000, budget=2_000_000) for link in links]
    study.plot("throughput", "Throughput", curves, reading="throughput")
    study.plot("transmissions", "Mean transmissions of a word", curves, reading="transmissions")
    study.plot("fer", "Messages that are wrong after the last transmission", curves, rate="fer")
    rows = (
        {"Ec/N0 (dB)": f"{x:g}"}
        | {
            f"{name}, {curve.name}": float(curve.readings[name].value[point])
            for name in ("throughput", "transmissions")
            for curve in curves
        }
        for point, x in enumerate(curves[0].x)
    )
    study.table("readings", "Simulated throughput, in bits per symbol, and transmissions", rows)

    examples = [link.theory(ecn0_db=EXAMPLE_DB) for link in links]
    sent, carried = ([c.readings[name].value[0] for c in examples] for name in ("transmissions", "throughput"))
    lost = [1 - throughput * count / CODE.rate for throughput, count in zip(carried, sent, strict=True)]
    study.answer(
        f"At Ec/N0 = {EXAMPLE_DB} dB, what are the throughput, the mean number of transmissions, and the fraction of "
        "words that are never delivered?",
        concluded(
            f"The throughput is {carried[0]:.3f} bits per symbol with plain ARQ, and {carried[1]:.3f} with combining.",
            *(
                f"{link.title.capitalize()}, a word takes {count:.3f} transmissions, and {share:.2%} are lost."
                for link, count, share in zip(links, sent, lost, strict=True)
            ),
            r"In plain ARQ a bit is wrong with probability $p = Q(\sqrt{2E_c/N_0})$, a word fails with probability",
            r"$F \approx 1 - (1 - p)^n$, the fraction $F^3$ is lost, and",
            r"$$\text{transmissions} = 1 + F + F^2, \qquad \text{throughput} = \frac{k}{n} (1 - p)^n.$$",
        ),
        transmissions=sent,
        undelivered=lost,
        throughput=carried,
    )
    theory = [link.theory(ecn0_db=np.arange(-4, 10, 0.25)) for link in links]
    gains = [_needed(theory[0], share) - _needed(theory[1], share) for share in SHARES]
    savings = listed(f"{decibels(db)} at {share:.0%}" for db, share in zip(gains, SHARES, strict=True))
    study.answer(
        "At what SNR does combining help most?",
        concluded(
            f"At {'low' if gains[0] > gains[-1] else 'high'} SNR, where it saves about {decibels(max(gains), 0)}.",
            f"The throughput can reach the code rate, $k/n = {float(CODE.rate):g}$ bits per symbol. Combining saves",
            f"{savings} of that. It helps only the words whose first transmission fails.",
        ),
        gain_db=gains,
    )
    _compare_hybrids(study)


def _compare_hybrids(study: Study) -> None:
    curves = [study.sweep(link, ecn0_db=range(-6, 7), bits=224_000, budget=224_000) for link in hybrids]
    study.plot("hybrids", "Throughput with a convolutional code", curves, reading="throughput")
    x, (plain, chase, incremental) = curves[0].x, (curve.readings["throughput"].value for curve in curves)
    best = int(np.argmax(np.nan_to_num(incremental - chase)))
    lengths = listed(map(str, LENGTHS))
    study.answer(
        "With the code, where does incremental redundancy gain most over Chase combining, and why?",
        concluded(
            f"At Ec/N0 = {x[best]:g} dB, the simulated throughput is {incremental[best]:.3f} bits per symbol with "
            f"incremental redundancy, {chase[best]:.3f} with Chase combining, and {plain[best]:.3f} with plain ARQ.",
            f"The three versions have {lengths} bits, so a retransmission costs less than a copy of the first. It also",
            "brings new parity bits, which give a coding gain, where a copy only raises the SNR. At high SNR the first",
            "transmission is enough, and the three schemes are equal.",
        ),
        hybrid_ecn0_db=x[best],
        hybrid_throughput=[plain[best], chase[best], incremental[best]],
    )


def _needed(curve: Curve, share: float) -> float:
    """The SNR at which the throughput is this share of the most that it can be."""
    return float(np.interp(share * float(CODE.rate), curve.readings["throughput"].value, curve.x))
