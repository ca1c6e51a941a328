"""Longer repetition codes.

Repeat each bit 3, 5, 7, 9, 101 and 1001 times on BPSK, with a majority vote. For each length, find the rate, the energy
penalty, the crossover with uncoded BPSK and the gain at a BER of 1e-3.
"""

import math

from blocks import Repetition, crossover, energy_penalty
from systems.readings import agreement, decibels, fine_theory, gain, gain_in_words, rate
from systems.studies.common import UNCODED, on_bpsk
from systems.study import Study
from systems.typeset import Typeset

codes = {n: Repetition(n) for n in (3, 5, 7, 9, 101, 1001)}
links = {n: on_bpsk(code, name=f"n = {n}") for n, code in codes.items()}

TARGET = 1e-3


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""Each copy has $E_b/n$, and is wrong with probability $p = Q(\sqrt{2E_b/(nN_0)})$. The vote fails when
            most are:

            $$\mathrm{BER} = \sum_{i > n/2} \binom{n}{i} p^i (1 - p)^{n - i}.$$"""
        )
    )
    curves = [study.sweep(link, ebn0_db=range(-3, 11), bits=110_000) for link in (UNCODED, *links.values())]
    study.plot("ber", "Bit error rate for each length", curves)

    plain, exact = fine_theory(UNCODED), {n: fine_theory(link) for n, link in links.items()}
    gains = {n: gain(curve, plain, TARGET) for n, curve in exact.items()}
    crossings = {n: crossover(curve, plain) for n, curve in exact.items()}
    study.table(
        "lengths",
        "What each length costs and gains",
        (
            {
                Typeset("$n$"): n,
                "rate": code.rate,
                "energy penalty": decibels(energy_penalty(code)),
                "crossover (dB)": crossings[n],
                f"gain at {rate(TARGET)}": decibels(gains[n], 3),
            }
            for n, code in codes.items()
        ),
    )
    crossing = [f"n = {n} at {decibels(x)}" for n, x in crossings.items() if x is not None]
    losers = [n for n, curve in exact.items() if (curve.ber > plain.ber).all()]
    study.answer("Does the simulation agree with theory?", agreement(curves))
    study.answer(
        "Is there a crossover?",
        (f"Yes: {', '.join(crossing)}." if crossing else "No.")
        + f" {len(losers)} of the {len(codes)} codes lose at every SNR from {plain.x[0]:.0f} to {plain.x[-1]:.0f} dB.",
        crossover_db=crossings,
    )
    study.answer(
        "Does a longer code do better?",
        Typeset(
            f"$n = {min(codes)}$ {gain_in_words(gains[min(codes)], TARGET)}, and $n = {max(codes)}$ "
            f"{gain_in_words(gains[max(codes)], TARGET)}. As n grows, the cost of hard decisions tends to "
            rf"$10 \log_{{10}}(\pi/2)$ = {decibels(10 * math.log10(math.pi / 2))}."
        ),
        gain_db=gains,
    )
