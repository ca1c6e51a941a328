"""Hamming (15,11) on BPSK and QPSK.

Send the code with hard decisions on BPSK and on QPSK, from −3 to 10 dB with 660,000 bits. Which of the two keeps the
transmission time at or below that of uncoded BPSK?
"""

from blocks import Hamming, Link, crossover
from systems.readings import against_theory, contest, fine_theory, gain, gain_in_words
from systems.studies.common import UNCODED
from systems.studies.given import BPSK, QPSK
from systems.study import Study
from systems.typeset import Typeset

code = Hamming(15, 11)
links = [Link.standard(code, table, name=f"coded {table}") for table in (BPSK, QPSK)]

TARGET = 1e-4


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""Gray QPSK is two BPSK channels side by side, so a coded bit is wrong with the same probability on both,
            $p = Q(\sqrt{2RE_b/N_0})$ with $R = 11/15$. At one symbol rate, the time is in proportion to the symbols
            sent."""
        )
    )
    curves = [study.sweep(link, ebn0_db=range(-3, 11), bits=660_000) for link in (*links, UNCODED)]
    study.plot("ber", "Bit error rate", curves)
    study.table("ber", "BER, simulated and exact", against_theory(*curves))
    times = {link.title: UNCODED.spectral_efficiency / link.spectral_efficiency for link in links}
    study.table(
        "time", "Transmission time, with uncoded BPSK as 1", ({"link": name, "time": t} for name, t in times.items())
    )

    on_bpsk, on_qpsk, plain = map(fine_theory, (*links, UNCODED))
    gain_db = gain(on_bpsk, plain, TARGET)
    study.answer("Does the modulation change the BER?", contest(on_bpsk, on_qpsk))
    study.answer(
        "What does the code gain?",
        f"It {gain_in_words(gain_db, TARGET)}. {contest(on_bpsk, plain)}",
        gain_db=gain_db,
        crossover_db=crossover(on_bpsk, plain),
    )
    spans = ", and ".join(f"{name} takes {time:.2f} times as long" for name, time in times.items())
    in_time = [name for name, time in times.items() if time <= 1]
    study.answer(
        "Which keeps the transmission time at or below uncoded BPSK's?",
        f"{'It is ' + ' and '.join(in_time) if in_time else 'Neither does'}: {spans}.",
        in_time=in_time,
    )
