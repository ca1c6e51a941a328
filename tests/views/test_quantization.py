"""The pictures of a quantiser, and of a signal before and after a link."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx  # noqa: PT013

from blocks import (
    BSC,
    PCM,
    AnalogSource,
    DeltaModulation,
    Huffman,
    Link,
    SourceDecoder,
    SourceEncoder,
    WiringError,
    plot_quantizer,
    plot_reconstruction,
)


def drawn(plot, *arguments, **options):
    ax = plot(*arguments, **options, ax=Figure().subplots())
    return ax, {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize("signal", ["uniform", "gaussian", "laplace", "sine", [0.1, -0.4, 2.0]])
def test_the_staircase_steps_at_the_thresholds(signal):
    ax, lines = drawn(plot_quantizer, code := PCM(3, 2, "a"), signal)
    x, y = lines["quantiser"].get_data()
    assert (x[1:-1], y[:-1]) == (approx(code.thresholds), approx(code.levels))
    assert ax.get_xlim()[1] > 2


def test_the_title_gives_the_sdr():
    assert drawn(plot_quantizer, PCM(3, 3**0.5), "uniform")[0].get_title() == "PCM, 3 bits: SDR 18.06 dB"


@pytest.mark.parametrize("is_compressed", [False, True])
def test_crosses_mark_exactly_the_samples_that_errors_changed(is_compressed):
    pcm = PCM(3, 2)
    code = Huffman(pcm.level_probabilities())
    between = [SourceEncoder(code, 16), BSC(), SourceDecoder(code)] if is_compressed else [BSC()]
    link = Link(AnalogSource(), SourceEncoder(pcm), *between, SourceDecoder(pcm))
    _, lines = drawn(plot_reconstruction, link, p=0.03, samples=150, seed=1)
    sent, received = lines["source"].get_ydata(), lines["reconstruction"].get_ydata()
    assert len(sent) == 150
    assert lines["bit error"].get_xdata().tolist() == np.flatnonzero(pcm.decode(pcm.encode(sent)) != received).tolist()


def test_delta_modulation_is_drawn_as_a_staircase():
    code = DeltaModulation(0.05)
    _, lines = drawn(plot_reconstruction, AnalogSource("sine") >> SourceEncoder(code) >> SourceDecoder(code), seed=1)
    assert abs(np.diff(lines["reconstruction"].get_ydata())) == approx(0.05, rel=1e-4)
    assert lines["reconstruction"].get_drawstyle() == "steps-mid"
    assert "bit error" not in lines


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(TypeError, match="code must be a PCM"):
        plot_quantizer(DeltaModulation(1))
    with pytest.raises(TypeError, match="link must be a Link"):
        plot_reconstruction(PCM(3))
    for link in (Link.standard(), AnalogSource() >> SourceEncoder(PCM(3))):
        with pytest.raises(WiringError, match="starts with an analog source and ends with its samples"):
            plot_reconstruction(link, 3)
