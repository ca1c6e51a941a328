"""Uncoded BPSK.

Send 110,000 bits by BPSK through white Gaussian noise, at Eb/N0 from −3 to 10 dB, and compare the BER with theory.
"""

from blocks import required_snr
from systems.readings import against_theory, agreement, decibels, fine_theory, rate
from systems.studies.common import UNCODED
from systems.study import Study
from systems.typeset import Typeset

link = UNCODED

EXAMPLE_DB = 4
TARGET = 1e-4


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""A bit is sent as $\pm\sqrt{E_b}$, and is wrong when noise of variance $N_0/2$ carries it across zero:

            $$\mathrm{BER} = Q\left(\sqrt{\frac{2E_b}{N_0}}\right).$$"""
        )
    )
    curve = study.sweep(link, ebn0_db=range(-3, 11), bits=110_000)
    study.plot("ber", "Simulation over theory", curve)
    study.table("counts", "What was counted", curve)
    study.table("ber", "BER, simulated and in theory", against_theory(curve))

    ber, snr = link.theory(EXAMPLE_DB).ber[0], required_snr(fine_theory(link), TARGET)
    study.answer("Does the simulation agree with theory?", agreement([curve]))
    study.answer(
        "What does uncoded BPSK achieve?",
        f"The BER is {ber:.4e} at {EXAMPLE_DB} dB, and falls to {rate(TARGET)} at {decibels(snr)}.",
        ber=ber,
        needed_db=snr,
    )
