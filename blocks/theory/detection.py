"""What a CRC catches and what it misses."""

import numpy as np

from blocks.codes.crc import CRC
from blocks.codes.outcomes import Outcomes
from blocks.codes.polynomial import PolynomialCode
from blocks.core.errors import LimitError, NoTheoryError
from blocks.theory.media import Medium
from blocks.theory.rates import Formula, binomial, needs_independence


def detected(code: CRC, medium: Medium) -> Formula:
    """The message passes as it came."""
    _require_independent(medium)
    return Formula(lambda level: (medium.flip_probability(level),) * 2, 1, "exact", "")


def detection_outcomes(code: CRC, medium: Medium, level: float) -> Outcomes:
    """Errors go unseen exactly when they form a multiple of g(x), whatever the initial value and the reflection."""
    from scipy import special

    _require_independent(medium)
    try:
        weights = PolynomialCode(code.n, code.divider.generator).weight_distribution
    except LimitError as refusal:
        raise NoTheoryError(f"{refusal}: give words= to simulate the outcomes") from None
    errors = binomial(code.n, medium.flip_probability(level))
    unseen = np.array([int(count) / special.comb(code.n, w, exact=True) for w, count in enumerate(weights)])[1:]
    return Outcomes(errors[0], 0.0, 0.0, errors[1:] @ unseen, errors[1:] @ (1 - unseen), errors, np.empty(0))


def _require_independent(medium: Medium) -> None:
    if medium.width > 1:
        raise needs_independence()
