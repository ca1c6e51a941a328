"""A code as two blocks.

The third way to add a code: subclass Encoder and Decoder. The link reads the rate from their sizes. This code sends
each bit three times and takes a vote, which is worse than no code at the same energy for each message bit.
"""

from matplotlib import pyplot

from blocks import AWGN, QPSK, BERMeter, Decoder, Demapper, Encoder, Link, Mapper, Source, plot_curves
from blocks.testing import check_code


class Triple(Encoder):
    size_in, size_out = 1, 3

    def process(self, x, context):
        return x.repeat(3, axis=1)


class Vote(Decoder):
    size_in, size_out = 3, 1

    def process(self, x, context):
        return x.sum(axis=1, keepdims=True) >= 2


check_code(Triple(), Vote(), t=1)
link = Source() >> Triple() >> Mapper(QPSK()) >> AWGN() >> Demapper(QPSK()) >> Vote() >> BERMeter()
print(f"rate {link.rate:.3f}")
plot_curves(link.sweep(range(9), seed=1).named("three times, and a vote"), Link.standard(None, QPSK()).theory(range(9)))
pyplot.show()
