"""Viterbi decoding of the (7,5) code.

Send the code on BPSK, and decode it with hard and with soft decisions. Compare with the union bounds, with Hamming
(7,4) and with repetition. Follow the surviving path through a corrupted message.
"""

from functools import partial

import numpy as np

from blocks import Convolutional, Repetition, Source, plot_shift_register, plot_trellis
from systems.readings import against_theory, fine_theory, gain, gain_in_words
from systems.studies.common import UNCODED, on_bpsk
from systems.studies.given import HAMMING
from systems.study import Study
from systems.typeset import Typeset

GENERATORS = ["7", "5"]
code, short = Convolutional(GENERATORS), Convolutional(GENERATORS, message_bits=8)
hard, soft = on_bpsk(code, name="(7,5), hard"), on_bpsk(code, True, name="(7,5), soft")
rivals = [on_bpsk(HAMMING), on_bpsk(Repetition(3))]

FLIPPED = [3, 10]
TARGET = 1e-4


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""At each step, each state keeps the cheapest path into it. The cost is the Hamming distance for hard
            decisions, and the total LLR contradicted for soft ones. With $B(d)$ message errors on the paths at distance
            $d$,

            $$\mathrm{BER} \le \sum_d B(d)\,P(d),$$

            where $P(d)$ is $Q(\sqrt{2dRE_b/N_0})$ for soft decisions, and the chance that most of $d$ bits are wrong
            for hard ones. Messages have 1,000 bits, and the rate counts their zero tail."""
        )
    )
    study.figure("circuit", "The encoder", partial(plot_shift_register, code), size=(6, 3))
    message = Source()(short.k, seed=study.seed)
    received = short.encode(message) ^ np.isin(np.arange(short.n), FLIPPED)
    caption = f"The trellis for a short message with {len(FLIPPED)} bits flipped, shown boxed"
    study.figure("trellis", caption, partial(plot_trellis, short, received), size=(9.5, 4.6))
    study.table(
        "spectrum",
        "The paths that leave state 0 and return to it",
        (
            {Typeset("distance $d$"): d, "paths": a, Typeset("message errors $B(d)$"): b}
            for d, a, b in zip(*code.weight_spectrum(), strict=True)
        ),
    )

    curves = [
        study.sweep(link, ebn0_db=range(11), bits=200_000, errors=1000) for link in (hard, soft, *rivals, UNCODED)
    ]
    study.plot("bounds", "Hard and soft decisions, under their union bounds", curves[:2], curves[-1])
    study.plot("ber", "Beside the block codes", curves)
    study.table("ber", "BER, simulated and bounded", against_theory(*curves[:2]))

    wrong = int((short.decode(received) != message).sum())
    study.answer(
        "Is the corrupted message recovered?",
        f"{f'No: {wrong} of its bits are wrong' if wrong else 'Yes'}. The free distance is {code.free_distance}, so "
        f"any {code.t} errors are corrected.",
        free_distance=code.free_distance,
        wrong_bits=wrong,
    )
    gains = {
        curve.name: gain(curve, fine_theory(UNCODED), TARGET) for curve in [*curves[:2], *map(fine_theory, rivals)]
    }
    sentences = [f"{name} {gain_in_words(x, TARGET)}." for name, x in gains.items()]
    study.answer("How do the codes compare with uncoded BPSK?", " ".join(sentences), gain_db=gains)
