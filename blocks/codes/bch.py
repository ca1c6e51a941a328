"""Binary BCH codes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from blocks.codes.algebra.bch_design import choose_field, designs
from blocks.codes.algebra.fields import MAX_DEGREE, build_field
from blocks.codes.algebra.locators import berlekamp_massey, chien_search
from blocks.codes.algorithm import Algorithm, Decoded
from blocks.codes.linear import LinearCode
from blocks.codes.polynomial import PolynomialCode
from blocks.compiled.kernel import kernel
from blocks.compiled.packing import all_words
from blocks.core.arguments import whole_number
from blocks.core.declaration import declared
from blocks.core.errors import LimitError
from blocks.core.signals import Array


@declared
class BerlekampMassey(Algorithm):
    """The Berlekamp-Massey algorithm finds the error-locator polynomial, and a Chien search finds its roots.

    This is bounded-distance decoding: a word that is further than t from every codeword fails.
    """

    name = "berlekamp-massey"
    code: BCH

    def decode(self, words: Array) -> Decoded:
        code = self.code
        tables = code.field.powers, code.field.logs
        remainders = code.divider.remainders(words)
        corrupted = np.flatnonzero(remainders.any(axis=1))
        syndromes = np.zeros((len(corrupted), 2 * code.t), np.uint16)
        _syndromes(remainders[corrupted], self._byte_logs, self._byte_shifts, *tables, syndromes)
        locators, lengths = berlekamp_massey(syndromes, np.zeros(len(corrupted), np.int64), 2, *tables)
        errors = chien_search(locators, lengths, code.t, code.n, *tables)
        failed = np.zeros(len(words), bool)
        failed[corrupted] = errors.sum(axis=1, dtype=np.int32) != lengths
        errors[failed[corrupted]] = 0
        messages = words[:, : code.k].copy()
        messages[corrupted] ^= errors[:, : code.k]
        return Decoded(messages, failed)

    @cached_property
    def _byte_logs(self) -> Array:
        """What each value of a remainder's first byte adds to the odd syndromes, as logarithms.

        The remainder is of x^(n − k) times the word, so its bit b stands for the power −(b + 1).
        """
        field, odd = self.code.field, np.arange(1, 2 * self.code.t, 2)
        terms = field.powers[-np.outer(np.arange(1, 9), odd) % field.period]
        return field.logs[np.bitwise_xor.reduce(all_words(8)[:, :, None] * terms, axis=1)]

    @cached_property
    def _byte_shifts(self) -> Array:
        """What each later byte adds to those logarithms."""
        bits, odd = np.arange(0, self.code.n - self.code.k, 8), np.arange(1, 2 * self.code.t, 2)
        return (-np.outer(bits, odd) % self.code.field.period).astype(np.uint32)


@declared
class BCH(PolynomialCode):
    r"""A binary Bose-Chaudhuri-Hocquenghem (BCH) code: a cyclic code that is designed to correct t errors.

    Let $\alpha$ be a primitive element of $\mathrm{GF}(2^m)$, and $\phi_i(x)$ the minimal polynomial of $\alpha^i$. The
    generator polynomial is

    $$g(x) = \operatorname{lcm}(\phi_1(x), \phi_2(x), \ldots, \phi_{2t}(x)),$$

    so the code is narrow-sense, with $d_\text{min} \ge 2t + 1$ and $n - k \le mt$. Encoding is systematic, with the
    message first, as for `Cyclic`.

    Decoding methods:

    - `berlekamp-massey`, the default for bits, finds the error-locator polynomial from the syndromes
      $S_j = r(\alpha^j)$. It fails if no codeword is within distance $t$.
    - `ml` is the default for LLRs, or `osd` (`order`) if the code is too large. See `LinearCode` for these, and for
      `syndrome` (`complete`), `nearest` and `map` (`soft_output`).

    Args:
        n: The length in bits, up to 65,535. Below $2^m - 1$ the code is shortened. For $2^m$, see `Extended`.
        k: The message length in bits.
        field_polynomial: The primitive polynomial of the field, or "DVB-S2" for that standard's. The default is
            MATLAB's for the smallest field that fits. A size of DVB-S2 with no code in that field gets the standard's.
            The choice of field changes the parity bits, and for DVB-S2's (3240,3072) also $t$, which gives a warning.

    Examples:
        >>> code = BCH(15, 7)
        >>> code.t, code.generator_polynomial
        (2, Poly(x^8 + x^7 + x^6 + x^4 + 1, GF(2)))
        >>> received = code.encode([1, 0, 1, 1, 0, 0, 1])
        >>> received[[0, 9]] ^= 1
        >>> code.decode(received)
        array([1, 0, 1, 1, 0, 0, 1], dtype=uint8)
    """

    algorithms = (BerlekampMassey, *LinearCode.algorithms)

    def __init__(self, n: int, k: int, *, field_polynomial: object = None) -> None:
        n, k = whole_number("n", n, 3, 2**MAX_DEGREE - 1), whole_number("k", k)
        self.field = build_field(choose_field(n, k, field_polynomial))
        leaders, strengths = designs(self.field.degree)
        self._t = strengths[n - k]
        super().__init__(n, self.field.minimal_polynomials_product([i for i in leaders if i <= 2 * self._t]))
        if n < self.field.period and not self.name:
            self.name = f"shortened {self}"

    @property
    def t(self) -> int:
        r"""The designed error-correcting capability: $\alpha, \ldots, \alpha^{2t}$ are roots of $g(x)$."""
        return self._t

    @property
    def designed_distance(self) -> int:
        """The BCH bound $2t + 1$, which is a lower bound on the minimum distance."""
        return 2 * self.t + 1

    @property
    def minimum_distance(self) -> int:
        """The true minimum distance, from `weight_distribution`. For a large code, use `designed_distance`."""
        try:
            return super().minimum_distance
        except LimitError as refusal:
            raise LimitError(f"{refusal}: designed_distance gives the lower bound {self.designed_distance}") from None


@kernel
def _syndromes(
    remainders: Array, byte_logs: Array, shifts: Array, powers: Array, logs: Array, syndromes: Array
) -> None:
    """S_1 to S_2t: each word's values at the roots. In a binary code, S_2j is the square of S_j."""
    t = byte_logs.shape[1]
    for i in range(remainders.shape[1]):
        for word in range(len(remainders)):
            byte = remainders[word, i]
            for j in range(t):
                syndromes[word, 2 * j] ^= powers[byte_logs[byte, j] + shifts[i, j]]
    for word in range(len(remainders)):
        for j in range(t):
            log = logs[syndromes[word, j]]
            syndromes[word, 2 * j + 1] = powers[log + log]
