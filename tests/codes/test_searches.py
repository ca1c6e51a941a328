import numpy as np
import pytest

from blocks import BCH, Code, Decoder, Golay, Hamming, LinearCode, LLRs, ReedMuller
from blocks.compiled.packing import all_words


class Offset(Code):
    """Not linear, as it has no word of all zeros."""

    n, k = 7, 4

    def encode(self, messages):
        return Hamming(7, 4).encode(messages) ^ np.eye(7, dtype=np.uint8)[0]


MIXED = LinearCode(G=["1101000110", "0110100110", "1111111000"])


@pytest.mark.parametrize("code", [Hamming(15, 11), Golay(24), BCH(63, 7), ReedMuller(1, 7), MIXED, Offset()], ids=str)
@pytest.mark.parametrize("has_ties", [False, True])
def test_maximum_likelihood_is_the_first_best_of_all_the_words(code, has_ties):
    llrs = np.random.default_rng(0).normal(0, 1, (101, code.n)).astype(np.float32)
    llrs = np.rint(llrs) if has_ties else llrs
    messages = all_words(code.k)
    expected = messages[(llrs.astype(float) @ code.encode(messages).T).argmin(axis=1)]
    assert np.array_equal(Decoder(code, "ml")(llrs), expected)


def test_the_trellis_of_the_golay_code_is_the_smallest_that_there_is():
    """Muder's bound gives 2,686 states, to which the trellis adds its node for nowhere."""
    assert len(Decoder(Golay(24), "ml")._algorithms[LLRs]._short_cut.sources) == 2686 + 1
