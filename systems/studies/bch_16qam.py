"""BCH on 16-QAM against uncoded QPSK.

Both links carry about two information bits a symbol: uncoded Gray QPSK, and BCH (255,131) on 16-QAM with hard
decisions. Compare them from 5 to 15 dB, with 26.2 million bits a point. Which is better where?
"""

from blocks import BCH, Constellation, Link, crossover
from systems.readings import against_theory, contest, fine_theory, gain, gain_in_words
from systems.studies.given import QPSK
from systems.study import Study
from systems.typeset import Typeset

RIGHT_HALF = [1 + 1j, 3 + 1j, 1 + 3j, 3 + 3j, 1 - 1j, 3 - 1j, 1 - 3j, 3 - 3j]
QAM16 = Constellation(RIGHT_HALF + [-point.conjugate() for point in RIGHT_HALF], name="16-QAM")

code = BCH(255, 131)
coded = Link.standard(code, QAM16, name="BCH on 16-QAM")
uncoded = Link.standard(modulation=QPSK, name="uncoded QPSK")

TARGET = 1e-6


def solve(study: Study) -> None:
    study.method(
        Typeset(
            rf"""The table has a mean energy of {QAM16.energy:g}, which is {QAM16.energy / 4:g} for each coded bit. The
            code corrects $t = {code.t}$ errors, by Berlekamp-Massey and Chien search. Its generator polynomial, in
            octal, is

            $$g = {int(code.generator_polynomial):o}.$$

            A word fails when it has more than $t$ errors. Theory finds the chance of that from the errors in each
            symbol, and takes a failed word to keep its errors. Where the simulation sees no error, it shows only an
            upper limit."""
        )
    )
    curves = [study.sweep(link, ebn0_db=range(5, 16), bits=26_200_000) for link in (coded, uncoded)]
    study.plot("ber", "Bit error rate", curves)
    study.plot("fer", "How often a BCH word is wrong", curves[0], rate="fer")
    study.table("ber", "BER, simulated and in theory", against_theory(*curves))
    study.table("fer", "FER of the BCH link", against_theory(curves[0], rate="fer"))

    with_code, without = fine_theory(coded), fine_theory(uncoded)
    gain_db = gain(with_code, without, TARGET)
    study.answer(
        "Which is better where?",
        f"{contest(with_code, without)} The BCH link {gain_in_words(gain_db, TARGET)}, and carries "
        f"{coded.spectral_efficiency:.3f} bits a symbol against {uncoded.spectral_efficiency:g}.",
        crossover_db=crossover(with_code, without),
        gain_db=gain_db,
        bits_a_symbol=coded.spectral_efficiency,
    )
