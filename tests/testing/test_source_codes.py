import numpy as np
import pytest

from blocks import PCM, Arithmetic, Hamming, Huffman, LempelZiv, SourceCode
from blocks.testing import BrokenLaw, check_code

CHAIN = [[0.9, 0.1, 0], [0, 0.5, 0.5], [0.6, 0, 0.4]]


class Unary(SourceCode):
    def encode(self, letters):
        return "".join("1" * letter + "0" for letter in letters)

    def decode(self, bits, count):
        runs = "".join(map(str, bits)).split("0")
        return ([len(run) for run in runs] + [0] * count)[:count]


class Trimmed(Arithmetic):
    """Sound, although no prefix code, and so a little below the entropy."""

    def encode(self, letters):
        return np.trim_zeros(super().encode(letters), "b")


class Remembering(Unary):
    """It keeps a twentieth of each long packet to itself."""

    def __init__(self):
        self.kept = {}

    def encode(self, letters):
        sent = letters[: len(letters) - len(letters) // 20 * (len(letters) > 2000)]
        self.kept[tuple(sent)] = letters
        return sent

    def decode(self, bits, count):
        return self.kept.get(tuple(bits), np.zeros(count))


class Unpadded(Unary):
    def decode(self, bits, count):
        return [len(run) for run in "".join(map(str, bits)).split("0")][:count]


class Trusting(Unary):
    def decode(self, bits, count):
        ends = np.flatnonzero(bits == 0)
        return np.diff([-1, *(ends[i] for i in range(count))]) - 1


class Clipped(Unary):
    def encode(self, letters):
        return super().encode(np.minimum(letters, 2))


class NoBits(Unary):
    def encode(self, letters):
        return letters + 1


class Shrinking(PCM):
    def decode(self, bits, count=None):
        return super().decode(bits, count) / 2


class Short(PCM):
    def encode(self, samples):
        return super().encode(samples)[1:]


@pytest.mark.parametrize(
    "code",
    [
        *(Huffman(table, 2) for table in ([0.5, 0.5], [0.9, 0, 0.1], [0, 1], CHAIN)),
        *(Arithmetic(table) for table in ([0.5, 0.5], [1, 1e-30], CHAIN)),
        LempelZiv("abc"),
        Unary(),
        Trimmed([0.5, 0.5]),
        PCM(1),
        PCM(16, 3),
    ],
    ids=str,
)
def test_sound_codes_pass(code):
    assert check_code(code) is None


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (Remembering(), "not below the entropy\n.*\n  mean length: 0.95.*\n  entropy: 1.0000"),
        (Unpadded(), "count letters, whatever errors"),
        (Trusting(), "raised: IndexError"),
        (NoBits(), "encode gives bits"),
        (SourceCode(), "must define encode"),
        (Shrinking(4), "quantising twice"),
        (Short(4), "each sample becomes 4 bits"),
    ],
)
def test_each_law_can_fail(code, words):
    with pytest.raises(BrokenLaw, match=words):
        check_code(code)


def test_the_alphabet_comes_from_the_code_or_the_keyword_and_a_guess_is_stated():
    check_code(code := Clipped())
    with pytest.raises(BrokenLaw, match=r"returns the letters that were encoded\n  letters: \[3\]"):
        check_code(code, probabilities=[0.5, 0.3, 0.2, 1e-9])
    code.alphabet = 4
    with pytest.raises(BrokenLaw, match="returns the letters"):
        check_code(code)
    with pytest.raises(BrokenLaw, match="tested on: the letters 0 and 1 alone"):
        check_code(Unpadded())


@pytest.mark.parametrize(
    ("code", "options"),
    [(Unary(), {"t": 1}), *((code, {"probabilities": [0.5, 0.5]}) for code in (LempelZiv(3), PCM(2), Hamming(7, 4)))],
)
def test_arguments_that_do_not_fit_are_refused(code, options):
    with pytest.raises(ValueError, match="must be"):
        check_code(code, **options)
