"""Hamming (7,4) with soft decisions.

Decode the code on BPSK by correlating with all 16 codewords. Compare with hard decoding, with no code and with the
union bound, and give the power saved at a BER of 1e-2 and of 2e-4.
"""

import numpy as np

from blocks import LinearCode
from systems.readings import against_theory, fine_theory, gain, gain_in_words
from systems.studies.common import UNCODED, on_bpsk, show_matrices
from systems.study import Study
from systems.typeset import Typeset

code = LinearCode(
    G=["1000011", "0100101", "0010110", "0001111"], H=["0001111", "0110011", "1010101"], name="Hamming (7,4)"
)
soft, hard = on_bpsk(code, soft=True), on_bpsk(code)

MESSAGE, FLIPPED = [1, 0, 1, 1], 4
TARGETS = (1e-2, 2e-4)


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""The likeliest codeword is the one that correlates best with the received values. One at Hamming distance
            $w$ is preferred with probability $Q(\sqrt{2wRE_b/N_0})$. The union bound adds that up over the other 15
            codewords $c$, each with its weight $w(c)$ and its $b(c)$ wrong message bits:

            $$\mathrm{BER} \le \sum_{c \ne 0} \frac{b(c)}{4} Q\left(\sqrt{\frac{2w(c)RE_b}{N_0}}\right).$$

            There is no closed form, so the gains of soft decoding are read from the simulation."""
        )
    )
    show_matrices(study, code, " A syndrome is the error's position, in binary.")
    word = code.encode(MESSAGE)
    received = word ^ (np.arange(1, code.n + 1) == FLIPPED)
    example = {"message": np.array(MESSAGE), "codeword": word, "received": received}
    example |= {"syndrome": code.syndrome(received), "decoded": code.decode(received)}
    study.table("example", f"A worked example, with bit {FLIPPED} flipped", [example])

    curves = [study.sweep(link, ebn0_db=range(-3, 11), bits=200_000, errors=5000) for link in (soft, hard, UNCODED)]
    study.plot("ber", "Soft decoding, hard decoding and no code", curves)
    study.table("ber", "BER, simulated and in theory", against_theory(*curves))

    for name, rival in {"no code": UNCODED, "hard decoding": hard}.items():
        gains = [gain(curves[0], fine_theory(rival), ber) for ber in TARGETS]
        savings = [None if x is None else 1 - 10 ** (-x / 10) for x in gains]
        sentences = [
            f"It {gain_in_words(x, ber)}" + ("." if saving is None else f", which saves {saving:.0%} of the power.")
            for x, saving, ber in zip(gains, savings, TARGETS, strict=True)
        ]
        values = {f"gain_over_{name.replace(' ', '_')}_db": gains, f"saving_over_{name.replace(' ', '_')}": savings}
        study.answer(f"What does soft decoding gain over {name}?", " ".join(sentences), **values)
