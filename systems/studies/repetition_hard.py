"""Repetition with a majority vote.

Send each bit three times by BPSK, and take a vote. Compare with uncoded BPSK from −3 to 10 dB with 110,000 bits: once
with the same energy in each transmitted bit, and once with the same energy in each information bit.
"""

from typing import Any

from blocks import Repetition, energy_penalty
from systems.readings import against_theory, contest, decibels, difference, fine_theory, gain, gain_in_words, needed
from systems.studies.common import UNCODED, on_bpsk
from systems.study import Study
from systems.typeset import Typeset

code = Repetition(3)
hard = on_bpsk(code)

TARGET = 1e-3
CASES: dict[str, Any] = {"transmitted bit": {"ecn0_db": range(-3, 11)}, "information bit": {"ebn0_db": range(-3, 11)}}


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""A copy is wrong with probability $p = Q(\sqrt{2E_c/N_0})$, and the vote when two or three are:

            $$\mathrm{BER} = 3p^2(1 - p) + p^3.$$

            For the same energy per information bit, each copy gets $E_c = E_b/3$."""
        )
    )
    for bit, axis in CASES.items():
        curves = [study.sweep(link, **axis, bits=110_000) for link in (UNCODED, hard)]
        study.plot(f"per {bit}", f"The same energy per {bit}", curves)
        study.table(f"per {bit}", f"BER with the same energy per {bit}", against_theory(*curves))

    coded, plain = fine_theory(hard), fine_theory(UNCODED)
    fair, penalty = gain(coded, plain, TARGET), energy_penalty(code)
    apparent = difference(needed(plain, TARGET), difference(needed(coded, TARGET), penalty))
    study.answer(
        "Does repetition help, for the same energy per transmitted bit?",
        f"It {gain_in_words(apparent, TARGET)}, but it spends {decibels(penalty)} more on each information bit.",
        apparent_gain_db=apparent,
    )
    study.answer(
        "And for the same energy per information bit?",
        f"It {gain_in_words(fair, TARGET)}. {contest(coded, plain)}",
        gain_db=fair,
    )
