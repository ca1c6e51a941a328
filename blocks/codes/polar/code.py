"""Polar codes."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.codes.code import Code, wordwise
from blocks.codes.crc import CRC
from blocks.codes.polar.cancellation import HardCancellation, SuccessiveCancellation
from blocks.codes.polar.check import fitted_crc
from blocks.codes.polar.design import mean_llrs
from blocks.codes.polar.lists import HardListDecoding, ListDecoding
from blocks.codes.polar.transform import placed_and_transformed, transform
from blocks.core.arguments import real_number, show, whole_number
from blocks.core.declaration import declared
from blocks.core.errors import warn
from blocks.core.signals import Array, Bits, frozen, numbers

MAX_LENGTH = 2**16


@declared
class Polar(Code):
    r"""A polar code: the message takes the most reliable inputs of the polar transform, and the rest are frozen at 0.

    For $n = 2^m$, the input $\mathbf{v}$ holds the message, any CRC and the frozen bits. The codeword is

    $$\mathbf{c} = \mathbf{v} F^{\otimes m}, \qquad F = \begin{bmatrix} 1 & 0 \\ 1 & 1 \end{bmatrix},$$

    with no bit-reversal permutation. The code is not systematic. The inputs are ranked by density evolution with the
    Gaussian approximation.

    Decoding methods, of which the first two take bits or LLRs:

    - `sc`, the default without a CRC, is successive cancellation with the min-sum rule. A word fails if it has a CRC
      that does not match.
    - `list` (`list_size=8`), the default with a CRC, is successive-cancellation list (SCL) decoding. It returns the
      most likely path whose CRC matches, and fails if there is none. With a CRC, it runs only for words that `sc` fails
      on. With 16 check bits or more and a `list_size` of 8 or more, a list a quarter as long is tried in between.
    - See `Code` for `ml`, `nearest` and `map` (`soft_output`), which need $k \le 16$.

    Args:
        n: The length in bits, a power of two up to 65,536.
        k: The message length in bits, not counting the CRC.
        design_ebn0_db: The $E_b/N_0$ in dB, for BPSK on the AWGN channel, at which the inputs are ranked.
        frozen_bits: The positions of the frozen inputs, counted from 0, in place of that design. Or a mask of $n$
            bits, with 1 for each frozen input.
        crc: A `CRC` or the name of one, which is fitted to $k$ bits and follows the message without interleaving. If
            $k$ is not whole bytes, a reflected CRC takes the bits in order. 5G's names "CRC6", "CRC11", "CRC24A",
            "CRC24B" and "CRC24C" are accepted too, and its CRC16 is "CRC-16/XMODEM".

    Attributes:
        frozen_bits: The positions of the frozen inputs, in increasing order.

    Examples:
        >>> code = Polar(8, 4)
        >>> code.frozen_bits
        array([0, 1, 2, 4])
        >>> code.encode([1, 0, 0, 0])
        array([1, 1, 1, 1, 0, 0, 0, 0], dtype=uint8)
    """

    def __init__(
        self,
        n: int,
        k: int,
        design_ebn0_db: float = 2.5,
        *,
        frozen_bits: ArrayLike | None = None,
        crc: CRC | str | None = None,
    ) -> None:
        self.n = whole_number("n", n, 2, MAX_LENGTH)
        if self.n & (self.n - 1):
            raise ValueError(f"n must be a power of two, not {n}")
        self.k = whole_number("k", k, 1, self.n)
        self.crc = None if crc is None else fitted_crc(crc, self.n, self.k)
        count = self.n - (self.crc.n if self.crc else self.k)
        if frozen_bits is None:
            ecn0_db = real_number("design_ebn0_db", design_ebn0_db, -20, 30) + 10 * np.log10(self.rate)
            frozen_bits = np.argsort(mean_llrs(self.n, ecn0_db).astype(np.float32), kind="stable")[:count]
        given = numbers(frozen_bits, "frozen_bits")
        if given.shape == (self.n,) and np.isin(given, (0, 1)).all():  # there are always fewer than n positions
            given = _positions_in(given, count)
        self.is_frozen = frozen(np.isin(np.arange(self.n), given))
        if given.shape != (count,) or self.is_frozen.sum() != count:
            raise ValueError(
                f"frozen_bits must be {count} different positions from 0 to {n - 1}, not {show(given.tolist())}"
            )
        self.frozen_bits = frozen(np.sort(given).astype(np.intp))
        methods = (SuccessiveCancellation, HardCancellation), (ListDecoding, HardListDecoding)
        self.algorithms = (*methods[bool(self.crc)], *methods[not self.crc], *Code.algorithms)
        self.name = f"polar ({self.n},{self.k})" + (f" with CRC-{self.crc.width}" if self.crc else "")

    @wordwise(Bits, "k", "messages")
    def encode(self, messages: Array) -> Array:
        """Append any CRC to each message, insert the frozen bits, and apply the polar transform.

        Args:
            messages: Messages of $k$ bits, with one to a row or end to end.
        """
        return placed_and_transformed(self.crc.encode(messages) if self.crc else messages, self.is_frozen)

    def payloads_of(self, codewords: Array) -> Array:
        """The message and any CRC that each row carries."""
        return transform(codewords).compress(~self.is_frozen, axis=1)


def _positions_in(mask: Array, count: int) -> Array:
    positions = np.flatnonzero(mask)
    inverse = "If its ones mark the information bits, give frozen_bits=np.logical_not(mask)"
    if len(positions) != count:
        advice = f". {inverse}" if len(mask) - len(positions) == count else ""
        raise ValueError(f"frozen_bits, as a mask, must have {count} ones, not {len(positions)}{advice}")
    if 2 * count == len(mask) and mask[-1] and not mask[0]:
        warn(
            f"the mask freezes the most reliable input, and not the least reliable. {inverse}, and otherwise "
            "frozen_bits=np.flatnonzero(mask)"
        )
    return positions
