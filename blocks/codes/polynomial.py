"""Codes whose words are the multiples of a generator polynomial."""

from functools import cached_property
from typing import Any

import numpy as np

from blocks.codes.algebra.fields import MAX_DEGREE, as_polynomial
from blocks.codes.algebra.matrices import MAX_MATRIX_ENTRIES
from blocks.codes.algebra.notation import read_polynomial
from blocks.codes.algebra.systematic import SystematicForm
from blocks.codes.code import wordwise
from blocks.codes.linear import LinearCode
from blocks.compiled.kernel import kernel
from blocks.core.arguments import whole_number, within_limit
from blocks.core.declaration import declared
from blocks.core.signals import Array, Bits


class Divider:
    """The shift register that divides by a polynomial g of degree r, a byte at a time."""

    def __init__(self, generator: int) -> None:
        self.generator, self.degree = generator, generator.bit_length() - 1
        self._feedback = self._registers([byte << self.degree for byte in range(256)])

    def remainders(self, bits: Array) -> Array:
        """x^r·b(x) mod g for each row b, packed into bytes. The highest power comes first, in and out."""
        padded = np.zeros((len(bits), -(-bits.shape[1] // 8) * 8), np.uint8)
        padded[:, padded.shape[1] - bits.shape[1] :] = bits
        packed = np.packbits(padded).reshape(len(bits), padded.shape[1] // 8)
        return divide(packed, self._feedback)[:, : -(-self.degree // 8)]

    def parity_bits(self, bits: Array) -> Array:
        return np.unpackbits(self.remainders(bits), axis=1, count=self.degree)

    def _registers(self, polynomials: list[int]) -> Array:
        """Each polynomial mod g, left-aligned in 64-bit words."""
        size, generator = -(-self.degree // 64) * 8, as_polynomial(self.generator)
        remainders = (int(as_polynomial(polynomial) % generator) for polynomial in polynomials)
        raw = b"".join((remainder << (8 * size - self.degree)).to_bytes(size) for remainder in remainders)
        return np.frombuffer(raw, ">u8").astype(np.uint64).reshape(len(polynomials), -1)


@declared
class PolynomialCode(LinearCode):
    """A cyclic or shortened cyclic code: the message, then the remainder that makes the word a multiple of g(x).

    It encodes without a matrix, so it may be far longer than G could be.
    """

    def __init__(self, n: int, generator: int) -> None:
        self.divider = Divider(generator)
        self.n, self.k = n, n - self.divider.degree

    @property
    def generator_polynomial(self) -> Any:
        """The generator polynomial $g(x)$, as a `galois.Poly`."""
        return as_polynomial(self.divider.generator)

    @property
    def message_positions(self) -> Array:
        """The positions of the message bits in a codeword, which are the first $k$."""
        return np.arange(self.k)

    @wordwise(Bits, "k", "messages")
    def encode(self, messages: Array) -> Array:
        r"""Append the remainder $x^{n-k} u(x) \bmod g(x)$ to each message.

        Args:
            messages: Messages of $k$ bits, highest power first, with one to a row or end to end.
        """
        return np.concatenate([messages, self.divider.parity_bits(messages)], axis=1)

    def messages_of(self, codewords: Array) -> Array:
        """The first $k$ bits of each codeword, with no error correction.

        Args:
            codewords: An array of shape (words, n).
        """
        return codewords[:, : self.k]

    @cached_property
    def _form(self) -> SystematicForm:  # type: ignore[override]
        n, k = self.n, self.k
        within_limit(f"the number of entries in the parity matrix of {self}", k * (n - k), MAX_MATRIX_ENTRIES)
        generator, remainder, rows = self.divider.generator, 1 << (n - k - 1), []
        for _ in range(k):  # x^(n − k), x^(n − k + 1), ... mod g
            remainder <<= 1
            remainder ^= generator if remainder >> (n - k) else 0
            rows.append(f"{remainder:0{n - k}b}")
        P = np.frombuffer("".join(reversed(rows)).encode(), np.uint8).reshape(k, n - k) & 1
        return SystematicForm(np.arange(k), np.arange(k, n), P)


@declared
class Cyclic(PolynomialCode):
    r"""A binary cyclic code: every cyclic shift of a codeword is another codeword.

    The codewords are the multiples of a generator polynomial $g(x)$, which divides $x^n + 1$ and has degree $n - k$.
    Encoding is systematic:

    $$c(x) = x^{n-k} u(x) + \left[ x^{n-k} u(x) \bmod g(x) \right].$$

    The highest power is sent first, so the message comes before the parity bits.

    The decoding methods are those of `LinearCode`: `syndrome` (`complete`) or `nearest` for bits, and `ml`, `osd`
    (`order`) or `map` (`soft_output`) for LLRs.

    Args:
        n: The length in bits, up to 65,535.
        generator: $g(x)$, as text such as "x^3 + x + 1", an integer, coefficients from the highest power, or a
            `galois.Poly`.

    Examples:
        >>> Cyclic(7, "x^3 + x + 1").encode([1, 0, 0, 0])
        array([1, 0, 0, 0, 1, 0, 1], dtype=uint8)
    """

    def __init__(self, n: int, generator: object) -> None:
        n, polynomial = whole_number("n", n, 2, 2**MAX_DEGREE - 1), read_polynomial("generator", generator)
        if not 1 < polynomial < 2**n or int(as_polynomial(2**n + 1) % as_polynomial(polynomial)):
            rule = f"generator must divide x^{n} + 1 and have a degree from 1 to {n - 1}"
            raise ValueError(f"{rule}, not be {as_polynomial(polynomial)}{_shortening_advice(n, polynomial)}")
        super().__init__(n, polynomial)


def _shortening_advice(n: int, generator: int) -> str:
    """g(x) divides x^m + 1 exactly if m is a multiple of its period, which is the order of x modulo g(x)."""
    degree = generator.bit_length() - 1
    if not 0 < degree < n:
        return ""
    if generator % 2 == 0:
        return ". No cyclic code has a generator without the term 1"
    remainder = 1
    for length in range(1, 2**MAX_DEGREE):
        remainder <<= 1
        remainder ^= generator if remainder >> degree else 0
        if remainder == 1 and length > n:
            return f". For the shortened cyclic code, use Shortened(Cyclic({length}, {generator:#x}), {length - n})"
    k = n - degree
    G = f'["0" * i + "{generator:b}" + "0" * ({k - 1} - i) for i in range({k})]'
    return f". Its period allows no cyclic code up to {2**MAX_DEGREE - 1:,} bits, so use LinearCode(G={G})"


def divide(cells: Array, feedback: Array) -> Array:
    """The register's cells after each row has been shifted in. Cells are uint8 or uint16, highest power first.

    `feedback[c]` is what the cell c adds to the register as it leaves, left-aligned in 64-bit words.
    """
    registers = np.zeros((len(cells), feedback.shape[1]), np.uint64)
    _shift_through(cells, feedback, 8 * cells.itemsize, registers)
    return registers.astype(">u8").view(f">u{cells.itemsize}").astype(cells.dtype, copy=False)


@kernel
def _shift_through(packed: Array, feedback: Array, cell_bits: int, registers: Array) -> None:
    size = feedback.shape[1]
    step, top = np.uint64(cell_bits), np.uint64(64 - cell_bits)
    for i in range(packed.shape[1] if size == 1 else 0):  # the usual case, twice as fast without the inner loop
        for word in range(len(packed)):
            registers[word, 0] = registers[word, 0] << step ^ feedback[(registers[word, 0] >> top) ^ packed[word, i], 0]
    for i in range(packed.shape[1] if size > 1 else 0):
        for word in range(len(packed)):  # words are interleaved, so that none waits for its own last step
            leaving = (registers[word, 0] >> top) ^ packed[word, i]
            carry = np.uint64(0)
            for j in range(size - 1, -1, -1):
                held = registers[word, j]
                registers[word, j] = (held << step | carry) ^ feedback[leaving, j]
                carry = held >> top
