"""Which of a polar code's inputs are reliable, by the Gaussian approximation.

Every LLR is taken to be Gaussian with a variance of twice its mean, so its mean alone says how good it is.
"""

import functools

import numpy as np

from blocks.core.signals import Array


def mean_llrs(n: int, ecn0_db: float) -> Array:
    """For each input, the mean of its LLR on BPSK once the inputs before it are known."""
    log_means, scores = _table()
    means = np.array([4 * 10 ** (ecn0_db / 10)])
    while len(means) < n:
        # For the sum of two bits, E[tanh(L/2)] is squared. Far out, that costs a mean of 4 log 2.
        log_phi = -np.exp(np.interp(np.log(means), log_means, scores))
        phi, tanh = np.exp(log_phi), -np.expm1(log_phi)
        log_worse = np.where(phi < 0.5, log_phi + np.log(2 - phi), np.log1p(-(np.minimum(tanh, 0.9) ** 2)))
        worse = np.exp(np.interp(np.log(-log_worse), scores, log_means))
        worse = np.where(means > 500, means - 4 * np.log(2), worse)
        means = np.column_stack([worse, 2 * means]).reshape(-1)
    return means


@functools.cache
def _table() -> tuple[Array, Array]:
    """log(−log φ) against the log of the mean, where φ = 1 − E[tanh(L/2)].

    With X Gaussian of mean 0 and of the variance of L, φ is also e^(−mean/4) E[sech(X/2)], which is easy to integrate.
    """
    means, z = np.geomspace(1e-9, 600, 1500), np.linspace(-9, 9, 1801)
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    shortfall = (1 - 1 / np.cosh(np.sqrt(means / 2)[:, None] * z)) @ weights
    return np.log(means), np.log(means / 4 - np.log1p(-shortfall))
