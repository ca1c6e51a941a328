"""Soft symbols: the a priori mean and variance of each symbol, from the LLRs of its bits."""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array

SOFT_SYMBOL = np.dtype([("mean", np.complex64), ("variance", np.float32)])


def soft_symbols(points: Array, llrs: Array) -> Array:
    """One for each row of LLRs. The bits of a label are taken to be independent."""
    symbols = np.empty(len(llrs), SOFT_SYMBOL)
    symbols["mean"], symbols["variance"] = _moments(points.astype(complex), llrs.astype(float))
    return symbols


@kernel
def _moments(points: Array, llrs: Array) -> tuple[Array, Array]:
    """Each bit, from the last, merges the pairs of points that differ in it, by the law of total variance."""
    means, variances = np.empty(len(llrs), np.complex128), np.empty(len(llrs))
    centres, spreads = np.empty_like(points), np.empty(len(points))
    for n in range(len(llrs)):
        for label in range(len(points)):
            centres[label], spreads[label] = points[label], 0
        for bit in range(llrs.shape[1] - 1, -1, -1):
            one = 1 / (1 + np.exp(min(llrs[n, bit], 100.0)))
            for pair in range(1 << bit):
                step = centres[2 * pair + 1] - centres[2 * pair]
                within = (1 - one) * spreads[2 * pair] + one * spreads[2 * pair + 1]
                centres[pair] = centres[2 * pair] + one * step
                spreads[pair] = within + one * (1 - one) * (step.real**2 + step.imag**2)
        means[n], variances[n] = centres[0], spreads[0]
    return means, variances
