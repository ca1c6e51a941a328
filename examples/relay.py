"""A relay.

The relay decodes and forwards, and its second hop is 3 dB worse than the first. Each hop has a meter of its own.
"""

from matplotlib import pyplot

from blocks import AWGN, BPSK, BERMeter, Decoder, Demapper, Encoder, Golay, Hamming, Link, Mapper, Source, plot_curves


def hop(code, offset_db, name):
    air = Mapper(BPSK()) >> AWGN(offset_db=offset_db) >> Demapper(BPSK())
    return Encoder(code) >> air >> BERMeter().named(name) >> Decoder(code)


first, second = hop(Hamming(7, 4), 0, "first hop, raw"), hop(Golay(), -3, "second hop, raw")
link = Link(Source(), first, second, BERMeter().named("end to end"), name="relay")

if __name__ == "__main__":
    plot_curves(link.sweep(ebn0_db=range(2, 11), seed=1).meters)
    pyplot.show()
