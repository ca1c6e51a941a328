"""Low-density parity-check codes."""

from typing import Self

from numpy.typing import ArrayLike

from blocks.codes.ldpc.construction import lifted, regular
from blocks.codes.ldpc.decoding import HardMinSum, MinSum, SumProduct
from blocks.codes.linear import LinearCode


class LDPC(LinearCode):
    """The code checked by a sparse matrix H, decoded by passing messages between its bits and its checks.

    H may be a list, an array or a SciPy sparse matrix, and may have redundant rows. The code is systematic, with its
    parity bits as late as H allows.

    >>> code = LDPC.regular(576)
    >>> code.n, code.k
    (576, 288)
    """

    algorithms = (SumProduct, MinSum, HardMinSum, *LinearCode.algorithms)

    def __init__(self, H: ArrayLike, *, name: str = "") -> None:
        super().__init__(H=H, name=name)

    @classmethod
    def regular(cls, n: int, column_weight: int = 3, row_weight: int = 6, *, seed: int = 0) -> Self:
        """A seeded random code with no 4-cycles, of rate at least 1 − column_weight/row_weight."""
        return cls(regular(n, column_weight, row_weight, seed))

    @classmethod
    def quasi_cyclic(cls, base: ArrayLike, lifting: int) -> Self:
        """Each entry s of `base` stands for an identity of size `lifting` turned s places right, and −1 for zeros."""
        return cls(lifted(base, lifting))
