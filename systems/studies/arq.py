"""Asking again.

Send 16 bits with a CRC-16 on BPSK, and repeat a word that fails, up to three tries in all. Find the throughput against
the SNR when the receiver drops the failed copies, and when it combines them with the new one.
"""

import numpy as np

from blocks import AWGN, CRC, BERMeter, Curve, Decoder, Demapper, Encoder, Link, Mapper, Retransmit, Source
from systems.readings import decibels, rate
from systems.studies.given import BPSK
from systems.study import Study
from systems.typeset import Typeset

CODE, TRIES = CRC("CRC-16", 16), 3
one_try = Encoder(CODE) >> Mapper(BPSK) >> AWGN() >> Demapper(BPSK) >> Decoder(CODE)
plain = Link(Source(), Retransmit(one_try, TRIES), BERMeter(), name="without combining")
combining = Link(Source(), Retransmit(one_try, TRIES, combine=True), BERMeter(), name="with combining")

EXAMPLE_DB = 2
SHARES = (0.2, 0.5, 0.9)


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""The axis is the SNR of a coded bit in one try. A bit is wrong with probability $p = Q(\sqrt{2E_c/N_0})$,
            and a word of $n$ bits fails with probability $F = 1 - (1 - p)^n$, less the few errors that the CRC misses.
            With three tries,

            $$\text{transmissions} = 1 + F + F^2, \qquad \text{throughput} = \frac{k}{n} (1 - p)^n.$$

            The throughput counts the bits that are accepted and right, for each symbol sent. Combining adds up the
            copies, so try $t$ has $t$ times the SNR. It shares its noise with the tries that failed, and theory allows
            for that."""
        )
    )
    links = (plain, combining)
    study.diagram(combining)
    curves = [study.sweep(link, ecn0_db=range(-4, 10), bits=320_000, budget=2_000_000) for link in links]
    study.plot("throughput", "Throughput", curves, reading="throughput")
    study.plot("transmissions", "Mean transmissions of a word", curves, reading="transmissions")
    study.plot("fer", "Messages that are wrong after the last try", curves, rate="fer")
    rows = (
        {"Ec/N0 (dB)": f"{x:g}"}
        | {
            f"{name}, {curve.name}": float(curve.readings[name].value[point])
            for name in ("throughput", "transmissions")
            for curve in curves
        }
        for point, x in enumerate(curves[0].x)
    )
    study.table("readings", "Simulated throughput, in bits a symbol, and transmissions", rows)

    examples = [link.theory(ecn0_db=EXAMPLE_DB) for link in links]
    sent, carried = ([c.readings[name].value[0] for c in examples] for name in ("transmissions", "throughput"))
    lost = [1 - throughput * count / CODE.rate for throughput, count in zip(carried, sent, strict=True)]
    study.answer(
        f"What happens at {EXAMPLE_DB} dB?",
        " ".join(
            f"{link.title.capitalize()}, a word takes {count:.3f} transmissions, a share of {rate(share)} never gets "
            f"through, and the throughput is {throughput:.4f} bits a symbol."
            for link, count, share, throughput in zip(links, sent, lost, carried, strict=True)
        ),
        transmissions=sent,
        undelivered=lost,
        throughput=carried,
    )
    theory = [link.theory(ecn0_db=np.arange(-4, 10, 0.25)) for link in links]
    gains = [_needed(theory[0], share) - _needed(theory[1], share) for share in SHARES]
    listed = ", ".join(f"{decibels(db)} at {share:.0%}" for db, share in zip(gains, SHARES, strict=True))
    study.answer(
        "Where does combining help?",
        f"The throughput can reach the code's rate, {float(CODE.rate):g} bits a symbol. Combining saves {listed} of "
        "that. It can help only the words that fail their first try.",
        gain_db=gains,
    )


def _needed(curve: Curve, share: float) -> float:
    """The SNR at which the throughput is this share of the most that it can be."""
    return float(np.interp(share * float(CODE.rate), curve.readings["throughput"].value, curve.x))
