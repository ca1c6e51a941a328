"""Union bounds after maximum-likelihood decoding of soft decisions."""

import numpy as np

from blocks.codes.algorithm import Algorithm
from blocks.codes.exhaustive import MaximumLikelihood
from blocks.codes.linear import LinearCode
from blocks.theory.media import Medium
from blocks.theory.rates import Formula


def soft_decoded(code: LinearCode, algorithm: Algorithm, medium: Medium) -> Formula:
    """Σ P(the decoder prefers c to the zero word) over the other codewords c. With only one of them, it is exact."""
    pairwise = medium.soft_pairwise()
    codewords = algorithm.codewords[1:] if isinstance(algorithm, MaximumLikelihood) else code.encode([[1]])
    weights = codewords.sum(axis=1, dtype=int)
    spectra = np.array([np.bincount(weights, np.bitwise_count(np.arange(1, 2**code.k))) / code.k, np.bincount(weights)])

    def rates(level: float) -> tuple[float, float]:
        return tuple(spectra @ pairwise(level, np.arange(spectra.shape[1])))

    if code.k == 1:
        return Formula(rates, 1, "exact", "")
    return Formula(rates, code.k, "upper bound", "Union bound over all the codewords.")
