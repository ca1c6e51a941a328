"""Hamming (7,4) with syndrome decoding.

Send the code on BPSK from −3 to 10 dB with 200,000 bits. Show its matrices, its distance and its syndromes, and what
becomes of the words. When is it worth using, given its longer transmission time?
"""

from blocks import crossover
from systems.panels import bars
from systems.readings import against_theory, contest, fine_theory, gain, gain_in_words
from systems.studies.common import UNCODED, on_bpsk, show_matrices, syndrome_rows
from systems.studies.given import HAMMING
from systems.study import Study
from systems.typeset import Typeset

code = HAMMING
link = on_bpsk(code, name="Hamming (7,4)")

TARGETS = (1e-2, 1e-3, 1e-4)
FATES = ("clean", "corrected", "miscorrected", "undetected")
SYNDROME_DB, ERRORS_DB, WORDS = 0, 5, 50_000


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""A coded bit has 4/7 of $E_b$, and is wrong with probability $p = Q(\sqrt{8E_b/(7N_0)})$. The decoder
            flips the position whose column of $H$ equals the syndrome. One error is always corrected. More are
            miscorrected, unless they form a codeword and so go undetected. Theory follows all 128 error patterns
            through the decoder."""
        )
    )
    show_matrices(study, code)
    study.table("syndromes", "The syndrome table", syndrome_rows(code))
    curves = [study.sweep(each, ebn0_db=range(-3, 11), bits=200_000) for each in (link, UNCODED)]
    study.plot("ber", "Bit error rate", curves)
    study.table("ber", "BER, simulated and exact", against_theory(*curves))

    exact, counted = link.outcomes(SYNDROME_DB), link.outcomes(SYNDROME_DB, words=WORDS, seed=study.seed)
    shares = {"simulated": 100 * counted.syndromes, "exact": 100 * exact.syndromes}
    syndromes = [f"{s:0{code.n - code.k}b}" for s in range(len(exact.syndromes))]
    study.figure(
        "syndrome shares",
        f"The syndromes at {SYNDROME_DB} dB",
        bars(syndromes, shares, "Syndrome", "Words (%)"),
        size=(7.5, 4),
    )
    splits = {f"{x:g}": link.outcomes(x, words=WORDS, seed=study.seed) for x in curves[0].x}
    fates = {fate: [100 * getattr(split, fate) for split in splits.values()] for fate in FATES}
    chart = bars(list(splits), fates, "Eb/N0 (dB)", "Words (%)", stacked=True)
    study.figure("outcomes", f"What becomes of {WORDS:,} simulated words", chart, size=(7.5, 4.5))
    study.table(
        "outcomes",
        "What becomes of the words, as exact shares",
        ({"Eb/N0 (dB)": x} | {fate: f"{getattr(link.outcomes(x), fate):.3e}" for fate in FATES} for x in curves[0].x),
    )

    errors = link.outcomes(ERRORS_DB).errors
    study.answer(
        "What can the code correct?",
        Typeset(f"Its minimum distance is {code.minimum_distance}, so $t = {code.t}$. ")
        + f"At {ERRORS_DB} dB a word has two errors "
        f"with probability {errors[2]:.4e}, and three or more with {errors[3:].sum():.3e}. At {SYNDROME_DB} dB, "
        f"{exact.syndromes[0]:.2%} of the syndromes are zero.",
        distance=code.minimum_distance,
        two_errors=errors[2],
        more_errors=errors[3:].sum(),
        zero_syndromes=exact.syndromes[0],
    )
    coded, plain = fine_theory(link), fine_theory(UNCODED)
    gains = [gain(coded, plain, ber) for ber in TARGETS]
    study.answer(
        "When is it worth using?",
        f"{contest(coded, plain)} It {', '.join(map(gain_in_words, gains, TARGETS))}. It takes {1 / code.rate:.2f} "
        "times as long to send, so use it only where it gains, and where energy is scarcer than time or bandwidth.",
        crossover_db=crossover(coded, plain),
        gain_db=gains,
    )
