"""Traces, diagrams and titles of links with source codes."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blocks import (
    AWGN,
    BPSK,
    BSC,
    PCM,
    QAM,
    AnalogSource,
    Arithmetic,
    BERMeter,
    Bits,
    Block,
    Combiner,
    Decoder,
    DeltaModulation,
    Demapper,
    DistortionMeter,
    Encoder,
    Equalizer,
    Fork,
    Hamming,
    Huffman,
    LempelZiv,
    Link,
    Mapper,
    Multipath,
    Source,
    SourceCode,
    SourceDecoder,
    SourceEncoder,
    Split,
    ensemble,
    plot_equalization,
)

SHARES = {"a": 0.5, "b": 0.25, "c": 0.125, "d": 0.125}
CODE, BPSK_MODEM = Huffman(SHARES), Mapper(BPSK()) >> AWGN() >> Demapper(BPSK())
WORDS = dict(zip(SHARES, CODE.codewords, strict=True))
HAMMING = Hamming(7, 4)
CODED_QAM = Encoder(HAMMING) >> Mapper(QAM(16)) >> AWGN() >> Demapper(QAM(16)) >> Decoder(HAMMING)


class Unary(SourceCode):
    def encode(self, letters):
        return [bit for letter in letters for bit in [1] * letter + [0]]

    def decode(self, bits, count):
        return ([len(run) for run in "".join(map(str, bits)).split("0")] + [0] * count)[:count]


class Reversal(Block):
    takes = gives = Bits
    size_in = size_out = 5

    def process(self, x, context):
        return x[:, ::-1]


def letters_link(middle=BPSK_MODEM, code=CODE, block=None):
    return Source(probabilities=SHARES) >> SourceEncoder(code, block) >> middle >> SourceDecoder(code) >> BERMeter()


def analog_link(code, middle=BPSK_MODEM):
    return AnalogSource("sine") >> SourceEncoder(code) >> middle >> SourceDecoder(code) >> DistortionMeter()


def line(trace, name):
    return next(text for text in str(trace).splitlines() if text.startswith(name)).removeprefix(name).replace(" ", "")


def test_one_flipped_bit_spreads_through_a_short_packet():
    trace = letters_link().trace("abacadab", errors=[1])
    assert line(trace, "codewords sent") == "0|10|0|110|0|111|0|10|"
    assert line(trace, "codewords parsed") == "0|0|0|0|110|0|111|0|10|"
    assert line(trace, "letters decoded") == "a|a|a|a|c|a|d|a|"
    assert "loses its place at letter 1 (bit 1) and regains it at bit 3: it gains 1 letter" in trace.summary
    assert "Letters in error: 6 of 8." in trace.summary
    assert "codewords parsed" in trace._repr_html_()


@settings(deadline=None, max_examples=40)
@given(st.text("abcd", min_size=1, max_size=14), st.integers(0, 100))
def test_the_parse_and_the_slip_are_those_of_a_regular_expression(text, position):
    sent = "".join(map(WORDS.get, text))
    position %= len(sent)
    received = sent[:position] + "10"[int(sent[position])] + sent[position + 1 :]
    before, after = ([word.end() for word in re.finditer("|".join(CODE.codewords), bits)] for bits in (sent, received))
    trace = letters_link(BSC()).trace(text, errors=[position])
    words = re.findall("|".join(CODE.codewords), received + "0" * len(text))[: len(text)]
    assert line(trace, "letters decoded") == "".join("abcd"[CODE.codewords.index(word)] + "|" for word in words)
    regained = min((end for end in set(before) & set(after) if end > position), default=None)
    if before == after:
        assert "keeps its place" in trace.summary
    elif regained is None:
        assert "is lost to the packet's end" in trace.summary
    else:
        gained = after.index(regained) - before.index(regained)
        fate = f"gains {gained}" if gained > 0 else f"loses {-gained}" if gained else "neither"
        assert f"regains it at bit {regained}: it {fate}" in trace.summary


def test_padding_is_neither_shown_nor_counted():
    trace = letters_link(CODED_QAM).trace("abc", errors=[21, 22], seed=1)  # in the last of four codewords
    assert [len(trace[block]) for block in (SourceEncoder, Encoder, Mapper, Demapper, Decoder)] == [6, 14, 4, 14, 6]
    assert not any(step.wrong.any() for step in trace.steps)
    with pytest.raises(ValueError, match=r"each position in errors.*27"):
        letters_link(CODED_QAM).trace("abc", errors=[28])


def test_an_error_stays_in_its_packet():
    trace = letters_link(block=4).trace("bbbb" * 3, errors=[8])
    assert set(trace.errors(SourceDecoder) // 8) == {1}
    assert "at letter 4 (bit 8)" in trace.summary


@pytest.mark.parametrize("code", [Huffman(SHARES, letters=3), Arithmetic(SHARES), LempelZiv(4), Unary()], ids=str)
@pytest.mark.parametrize(
    "middle",
    [
        CODED_QAM,
        Reversal() >> BPSK_MODEM >> Reversal(),
        Mapper(BPSK()) >> Fork(AWGN(), AWGN()) >> Combiner() >> Demapper(BPSK()),
    ],
    ids=["coded", "own", "fork"],
)
def test_any_code_and_blocks_are_traced(code, middle):
    link, letters = letters_link(middle, code), [0, 1, 0, 2, 0, 3, 0]
    assert np.array_equal(link.trace(letters)[SourceEncoder], code.encode(letters))
    trace = link.trace("abacada", -3, seed=2)
    wrong = (trace[Source] != trace[SourceDecoder]).reshape(-1, 2).any(axis=1).sum()
    assert f"Letters in error: {wrong} of 7." in str(trace)
    assert {step.stage for step in trace.steps} >= {stages[0] for stages in link.diagram.stages.values()}


def test_a_short_packet_has_the_noise_of_a_sweep():
    trace = letters_link(block=4096).trace("d" * 4000, 0, seed=1)
    noise = (trace[AWGN] - trace[Mapper]).real
    assert noise.var() == pytest.approx(0.875 / 2, rel=4 * np.sqrt(2 / len(noise)))


def test_a_link_with_no_source_counts_its_errors():
    assert len((SourceEncoder(CODE) >> BSC() >> SourceDecoder(CODE)).trace("ba", errors=[0]).errors(-1)) == 1
    assert "in error: 1 of 4" in (Encoder(HAMMING) >> BSC() >> Decoder(HAMMING)).trace("0000", errors=[0, 1]).summary


def test_samples_their_bits_and_their_reconstructions():
    trace = analog_link(PCM(2)).trace([0.3, -2.0, 0.6], errors=[0])
    assert (line(trace, "bits sent"), line(trace, "bits received")) == ("10|00|11|", "00|00|11|")
    assert line(trace, "reconstructions") == "-0.75|-0.75|+0.75|"
    assert trace.errors(SourceDecoder).tolist() == [0]
    assert "reconstructions" in trace.svg()
    staircase = analog_link(DeltaModulation(0.5)).trace([1, 1, 1], errors=[0])[SourceDecoder]
    assert staircase[:2].tolist() == [-0.5, 0]


@pytest.mark.parametrize(
    ("link", "message", "advice"),
    [
        (letters_link(), "abz", "not 'z'"),
        (letters_link(), [0, 7], "0 to 3, not 7"),
        (analog_link(PCM(2)), "ab", "real samples"),
    ],
)
def test_a_message_that_the_source_cannot_give_is_refused(link, message, advice):
    with pytest.raises(ValueError, match=advice):
        link.trace(message)


def test_equalisation_is_drawn_behind_a_source_code():
    middle = Mapper(BPSK()) >> Multipath([1, 0.5]) >> AWGN() >> Equalizer("mmse") >> Demapper(BPSK())
    for link in (letters_link(middle), analog_link(PCM(4), middle)):
        assert plot_equalization(link, 10, symbols=300, seed=1).figure.axes


def test_an_ensemble_refuses_packets_of_varying_length():
    with pytest.raises(ValueError, match="leave its SourceEncoder out"):
        ensemble(Source(probabilities=SHARES) >> SourceEncoder(CODE, 4) >> Mapper(BPSK()), 4, 8)


def wires(link):
    return re.findall(r"^  [|v]  (.+)$", str(link), re.MULTILINE)


def test_wires_say_what_they_carry():
    assert wires(letters_link(BSC())) == ["256 letters", "about 448 bits", "about 448 bits", "256 letters"]
    assert wires(letters_link(BSC(), Unary()))[1] == "about 480 bits"  # 256 × 1.875
    assert wires(analog_link(PCM(8), BSC())) == ["1 sample", "8 bits", "8 bits", "1 sample"]


@pytest.mark.parametrize("suffix", ["svg", "tex", "mmd", "dot", "txt"])
def test_every_format_has_the_mean_length(tmp_path, suffix):
    letters_link(CODED_QAM).draw(path := tmp_path / f"link.{suffix}")
    assert "about 448" in path.read_text(encoding="utf-8")


def test_titles_name_the_source_and_its_code():
    assert letters_link().title == "source (0.5, 0.25, 0.125, 0.125), Huffman, 4 letters, uncoded BPSK"
    assert analog_link(PCM(8)).title == "source (sine), PCM, 8 bits, uncoded BPSK"
    assert Link.standard().title == "uncoded BPSK"


def test_errors_count_on_through_the_branches_of_a_split():
    trace = letters_link(Split(BPSK_MODEM, BSC(), sizes=[2, 4])).trace("dddd", errors=[4])
    assert trace.errors(Split).tolist() == [2]  # the first branch sends 4 of the 12 bits
