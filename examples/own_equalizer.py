"""Your own equaliser.

An echo, and a zero-forcing equaliser that tells the Demapper how much noise it leaves, so that LDPC decodes well.
"""

import numpy as np
from matplotlib import pyplot

from blocks import AWGN, LDPC, Block, Channel, Link, Symbols, plot_curves

code = LDPC.regular(576)
taps = np.array([1, 0.5]) / np.sqrt(1.25)
response = np.fft.rfft(taps, code.n)  # the echo wraps round within a word, as it does after a cyclic prefix
enhancement = np.mean(1 / np.abs(np.fft.fft(taps, code.n)) ** 2)


class Echo(Channel):
    takes = gives = Symbols
    size_in = size_out = code.n
    impairs = True  # the receiver is not told of it

    def process(self, x, context):
        return np.fft.irfft(np.fft.rfft(x) * response)


class ZeroForcing(Block):
    takes = gives = Symbols
    size_in = size_out = code.n

    def process(self, x, context):
        return context.equalized(np.fft.irfft(np.fft.rfft(x) / response), context.noise * enhancement)


channel = Echo() >> AWGN() >> ZeroForcing()
link = Link.standard(code, channel=channel, soft=True, name="echo, equalised")
loss_db = 10 * np.log10(enhancement)
twin = Link.standard(code, channel=AWGN(offset_db=-loss_db), soft=True, name=f"no echo, {loss_db:.2f} dB more noise")

if __name__ == "__main__":
    plot_curves([each.sweep([3, 3.5, 4, 4.5], seed=1) for each in (link, twin)])
    pyplot.show()
