"""Repetition with soft combining.

Send each bit three times by BPSK, and add the three received values before deciding. Compare with the majority vote
and with uncoded BPSK, for the same energy per transmitted bit and per information bit.
"""

from systems.readings import against_theory, contest, fine_theory, gain, gain_in_words
from systems.studies.common import UNCODED, on_bpsk
from systems.studies.repetition_hard import CASES, TARGET, code, hard
from systems.study import Study
from systems.typeset import Typeset

soft = on_bpsk(code, soft=True)


def solve(study: Study) -> None:
    study.diagram(soft)
    study.method(
        Typeset(
            r"""The sum of three copies has three times the amplitude, and three times the noise variance, so

            $$\mathrm{BER} = Q\left(\sqrt{\frac{2 \cdot 3E_c}{N_0}}\right) = Q\left(\sqrt{\frac{2E_b}{N_0}}\right).$$"""
        )
    )
    for bit, axis in CASES.items():
        curves = [study.sweep(link, **axis, bits=110_000) for link in (UNCODED, hard, soft)]
        study.plot(f"per {bit}", f"The same energy per {bit}", curves)
        study.table(f"per {bit}", f"BER with the same energy per {bit}", against_theory(*curves))

    combined, voted, plain = map(fine_theory, (soft, hard, UNCODED))
    over_vote = gain(combined, voted, TARGET)
    study.answer(
        "What is soft combining worth over a vote?", f"It {gain_in_words(over_vote, TARGET)}.", over_vote_db=over_vote
    )
    study.answer(
        "And over no code, for the same energy per information bit?",
        contest(combined, plain),
        gain_db=gain(combined, plain, TARGET),
    )
