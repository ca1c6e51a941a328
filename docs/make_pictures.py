"""Makes every picture of the README and the manual: `make pictures`."""

import io
from functools import partial
from pathlib import Path

from PIL import Image

from blocks import (
    AWGN,
    BPSK,
    LDPC,
    OFDM,
    PSK,
    QAM,
    QPSK,
    BERMeter,
    Combiner,
    Convolutional,
    Decoder,
    Deinterleaver,
    Demapper,
    Encoder,
    Equalizer,
    Fork,
    Hamming,
    Iterate,
    Link,
    Mapper,
    Multipath,
    RandomInterleaver,
    Rayleigh,
    Retransmit,
    Source,
    plot_equalization,
    plot_grid,
)
from systems.report.figures import render_panel, render_png
from systems.studies import run_study
from systems.study import Figure

GALLERY = {
    "modulations": "clouds-16-qam",
    "bfsk": "psd",
    "hamming-7-4": "outcomes",
    "viterbi": "trellis",
    "bch-16qam": "ber",
    "modern-codes": "fer",
}


def keep(name: str, image: bytes) -> None:
    """A small palette keeps the repository light."""
    path = Path(__file__).with_name("pictures") / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    Image.open(io.BytesIO(image)).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


link = Link.standard(Hamming(7, 4), QAM(16))
keep("link", render_panel(link.diagram.plot, link.diagram.size))
keep("curve", render_panel(link.sweep(ebn0_db=range(13), seed=1).plot, (6.2, 3.8)))
keep("trace", render_panel(link.trace("1011 0010 1110 0001", errors=[2, 8, 12]).plot, (13, 4.8)))
long_trace = Link.standard(LDPC.regular(1200), QPSK(), soft=True).trace(ebn0_db=2, seed=3)
keep("long-trace", render_panel(long_trace.plot, (13, 7.3)))

code, shuffle, psk, checked = Convolutional(["7", "5"], 1498), RandomInterleaver(3000), PSK(8), Hamming(8, 4)
receiver = Iterate(Demapper(psk, soft=True) >> Deinterleaver(shuffle) >> Decoder(code, "bcjr"))
hop = Encoder(checked) >> Mapper(BPSK()) >> AWGN() >> Demapper(BPSK()) >> Decoder(checked)
for name, drawn in {
    "diversity": Link.standard(None, QPSK(), Fork(Rayleigh() >> AWGN(), copies=2) >> Combiner()),
    "iterate": Source() >> Encoder(code) >> shuffle >> Mapper(psk) >> AWGN() >> receiver >> BERMeter(),
    "arq": Source() >> Retransmit(hop, tries=3) >> BERMeter(),
}.items():
    keep(name, render_panel(drawn.diagram.plot, drawn.diagram.size))
equalized = Link.standard(None, QPSK(), Multipath([1, 0.5 + 0.3j, 0.2]) >> AWGN() >> Equalizer())
keep("equalization", render_panel(partial(plot_equalization, equalized, 15, seed=1), (6.4, 3.3)))
keep("grid", render_panel(partial(plot_grid, OFDM(64, 16, used=52, pilots=4)), (6.8, 2.8)))
for name, wanted in GALLERY.items():
    keep(name, render_png(next(x for x in run_study(name).items if isinstance(x, Figure) and x.name == wanted)))
