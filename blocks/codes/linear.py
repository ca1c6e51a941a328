"""Binary linear block codes."""

import os
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blocks.codes.algebra import weights
from blocks.codes.algebra.fields import as_gf2
from blocks.codes.algebra.matrices import MAX_MATRIX_ENTRIES, Multiplier, binary_matrix, independent_rows
from blocks.codes.algebra.systematic import SystematicForm
from blocks.codes.algorithm import Algorithm
from blocks.codes.code import Code, wordwise
from blocks.codes.decoders.bitwise import LinearMAP
from blocks.codes.decoders.exhaustive import MaximumLikelihood, NearestCodeword
from blocks.codes.decoders.ordered_statistics import OrderedStatistics
from blocks.codes.decoders.syndrome import Cosets, SyndromeTable
from blocks.codes.sparse.form import SparseForm
from blocks.codes.sparse.matrix import Sparse, SparseChecks, as_sparse, check_matrix, is_long
from blocks.codes.sparse.sliced import Sums
from blocks.compiled.packing import MAX_WIDTH, all_words, look_up, to_bits, to_integers
from blocks.core.arguments import within_limit
from blocks.core.declaration import declared
from blocks.core.errors import LimitError
from blocks.core.signals import Array, Bits, frozen

_WHOLE_MESSAGE_BITS = 12  # messages this short are looked up whole


@declared
class LinearCode(Code):
    r"""A binary linear block code, defined by its generator matrix G or its parity-check matrix H.

    Over GF(2), a message $\mathbf{u}$ has the codeword $\mathbf{c}$, and a received word
    $\mathbf{r} = \mathbf{c} + \mathbf{e}$ has the syndrome $\mathbf{s}$:

    $$\mathbf{c} = \mathbf{u} G, \qquad G H^T = 0, \qquad \mathbf{s} = \mathbf{r} H^T = \mathbf{e} H^T.$$

    Give either matrix or both. Each is kept as given. From $H$ alone the code is systematic: its parity bits are the
    columns of an identity matrix if $H$ holds one, and otherwise the last linearly independent columns.

    Decoding methods, of which the default is the first that takes the input and suits the size of the code:

    - `syndrome` (`complete=False`), for bits and $n - k \le 20$, subtracts the coset leader of $\mathbf{s}$. If several
      error patterns have the least weight, the word fails, unless `complete=True`.
    - `nearest`, for bits and $k \le 16$, picks the codeword at the least Hamming distance.
    - `ml`, for LLRs and $k \le 16$, maximises the correlation $\sum_i (1 - 2c_i) L_i$, by a trellis search or a fast
      Hadamard transform.
    - `osd` (`order`), for LLRs, is ordered-statistics decoding. It re-encodes the $k$ most reliable independent bits
      with each pattern of up to `order` of them inverted, and keeps the best correlation. By default the order is 2,
      or 1 for a long code, and the result of hard-decision decoding is a further candidate.
    - `map` (`soft_output=False`), for LLRs, makes the maximum a posteriori decision on each bit, or gives its LLR. It
      needs $k \le 16$, or a systematic code with $n - k \le k$ and $n 2^{n-k} \le 2^{20}$.

    Args:
        G: The $k \times n$ generator matrix, with linearly independent rows. It need not be systematic. Rows may be
            strings, such as "1101000".
        H: The parity-check matrix, with $n$ columns and rank $n - k$. It may have redundant rows.
        name: What diagrams and legends call the code.

    Examples:
        >>> code = LinearCode(G=["10110", "01011"])
        >>> code.n, code.k, code.minimum_distance
        (5, 2, 3)
        >>> code.encode([1, 1])
        array([1, 1, 1, 0, 1], dtype=uint8)
        >>> code.decode([1, 1, 1, 1, 1])
        array([1, 1], dtype=uint8)

        Encoding the identity matrix gives $G$ for a polar, turbo, convolutional or punctured code, or a linear CRC:

        >>> import numpy as np
        >>> from blocks import Polar
        >>> LinearCode(G=Polar(8, 4).encode(np.eye(4, dtype=int))).minimum_distance
        4
    """

    algorithms: tuple[type[Algorithm], ...] = (
        SyndromeTable,
        NearestCodeword,
        MaximumLikelihood,
        OrderedStatistics,
        LinearMAP,
    )
    _given_H: Array | SparseChecks | None = None

    def __init__(self, G: ArrayLike | None = None, H: ArrayLike | None = None, *, name: str = "") -> None:
        if H is not None:
            self._given_H = check_matrix(H) if G is None else binary_matrix("H", H)
        given = self._given_H
        if G is not None:
            self._form = SystematicForm.from_generator(binary_matrix("G", G))
            if isinstance(given, np.ndarray):
                self._form.require_checked_by(given)
        elif given is not None:
            self._form = SystematicForm.from_checks(given) if isinstance(given, np.ndarray) else SparseForm(given.ones)
        else:
            raise TypeError("LinearCode needs a generator matrix G=, a parity-check matrix H=, or both")
        self.n, self.k = self._form.n, self._form.k
        self.name = name or self.name

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        matrix: str | None = None,
        *,
        variable: str | None = None,
        lifting: int | None = None,
        rows_first: bool | None = None,
        shape: tuple[int, int] | None = None,
    ) -> Code:
        """Read a code from an .alist, .qc, .mtx, .npy, .npz or .mat file, or from a matrix written as text.

        Args:
            path: The file.
            matrix: "G" or "H". It may be left out for LDPC, .alist and .qc, and where the file names its matrix.
            variable: Which of several matrices to read: its name or, if it has none, its place, such as "2".
            lifting: The size of each circulant, if the file is a bare table of shifts, or a list of row, column and
                shift. Of a 5G base graph's eight shifts, it also chooses the set.
            rows_first: Whether an alist gives its rows before its columns. By default, the sizes decide.
            shape: The numbers of rows and columns of the matrix, or of the base matrix if it has shifts. It settles
                whether a line is a heading or a row, and whether a line break ends a row.

        Returns:
            The code. If a .qc file says that some columns are not sent, it is the `mother` of a Punctured code.
        """
        from blocks.formats.codes import load_code

        return load_code(cls, path, matrix, variable, lifting, rows_first, shape)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the parity-check matrix to an .alist file.

        Args:
            path: The file.
        """
        from blocks.formats.codes import save_code

        save_code(self, path)

    @property
    def G(self) -> Any:
        r"""The $k \times n$ generator matrix, as a `galois.GF2` array.

        Beyond $2^{27}$ entries it raises `LimitError`. Row $i$ is then found by encoding a message with a 1 in bit $i$.
        """
        within_limit(f"the number of entries in G of {self}", self.k * self.n, MAX_MATRIX_ENTRIES)
        return as_gf2(self._form.generator())

    @property
    def H(self) -> Any:
        """The parity-check matrix, as a `galois.GF2` array.

        Beyond $2^{27}$ entries, which is $n = 16384$ at rate 1/2, it raises `LimitError`: use `sparse_H`.
        """
        return as_gf2(self.checks)

    @property
    def sparse_H(self) -> Any:
        """The parity-check matrix, as a SciPy `csr_array` of integers. An LDPC code of any length has it."""
        given = self._given_H
        return (given.ones if isinstance(given, SparseChecks) else as_sparse(self.checks)).astype(np.int32)

    @property
    def message_positions(self) -> Array | None:
        """The positions of the message bits in a codeword, or None if the code is not systematic."""
        return self._form.information.copy() if self._form.mixing is None else None

    @cached_property
    def weight_distribution(self) -> Array:
        r"""The numbers $A_0, \ldots, A_n$ of codewords of each Hamming weight.

        It enumerates the code, or its dual and then applies the MacWilliams identity. That needs
        $\min(k, n - k) \le 26$ and $n \le 4096$.
        """
        within_limit(f"for the weights of {self}, min(k, n − k)", min(self.k, self.n - self.k), weights.MAX_DIMENSION)
        within_limit(f"for the weights of {self}, n", self.n, weights.MAX_LENGTH)
        if self.k <= self.n - self.k:
            counts = weights.enumerate_weights(self._form.generator())
        else:
            counts = weights.macwilliams(weights.enumerate_weights(self._form.checks()))
        return frozen(np.array(counts, np.int64 if self.k < 63 else object))

    @property
    def minimum_distance(self) -> int:
        r"""The minimum Hamming distance $d_\text{min}$, which is the least weight of a nonzero codeword."""
        return int(np.flatnonzero(self.weight_distribution)[1])

    @property
    def t(self) -> int:
        r"""The error-correcting capability $t = \lfloor (d_\text{min} - 1)/2 \rfloor$, in errors per word."""
        return (self.minimum_distance - 1) // 2

    @property
    def syndrome_table(self) -> Array:
        """The coset leaders: row $s$ is an error pattern of least weight whose syndrome, read in binary, is $s$.

        Rows of $H$ that are sums of earlier rows do not count towards $s$.
        """
        Cosets.require_practical(self)
        count = 2 ** (self.n - self.k)
        within_limit(f"the number of entries in the syndrome table of {self}", count * self.n, MAX_MATRIX_ENTRIES)
        return self.cosets.leaders(np.arange(count))

    @wordwise(Bits, "k", "messages")
    def encode(self, messages: Array) -> Array:
        r"""The codeword $\mathbf{c} = \mathbf{u} G$ of each message.

        Args:
            messages: Messages of $k$ bits, with one to a row or end to end.
        """
        if self.k <= _WHOLE_MESSAGE_BITS and self.n <= MAX_WIDTH:
            return to_bits(look_up(self._every_codeword, to_integers(messages)), self.n)
        return self._form.encode(messages)

    @wordwise(Bits, "n", "words")
    def syndrome(self, words: Array) -> Array:
        r"""The syndrome $\mathbf{s} = \mathbf{r} H^T$ of each word, which is zero exactly for a codeword.

        Args:
            words: Received words of $n$ bits, with one to a row or end to end.
        """
        return self._syndromes_of(words)

    def messages_of(self, codewords: Array) -> Array:
        """The message of each codeword, with no error correction.

        Args:
            codewords: An array of shape (words, n).
        """
        return self._form.messages_of(codewords)

    @cached_property
    def cosets(self) -> Cosets:
        """The table that syndrome decoding uses."""
        Cosets.require_practical(self)
        return Cosets(self.independent_checks)

    @property
    def independent_checks(self) -> Array:
        """The n − k rows of H that are not sums of earlier ones, as a plain array."""
        checks = self.checks
        return checks if len(checks) == self.n - self.k else checks[independent_rows(checks)]

    @property
    def checks(self) -> Array:
        """H as a plain array."""
        given = self._given_H
        if isinstance(given, SparseChecks) and is_long(shape := given.ones.shape):
            raise LimitError(
                f"the number of entries in H of {self} is {shape[0] * shape[1]:,}, and the limit is "
                f"{MAX_MATRIX_ENTRIES:,}: use its sparse_H"
            )
        if given is not None:
            return np.asarray(given)
        within_limit(f"the number of entries in H of {self}", (self.n - self.k) * self.n, MAX_MATRIX_ENTRIES)
        return self._form.checks()

    @property
    def _ones(self) -> Sparse | None:
        """H as a sparse matrix, if it is stored as one or is derived from one."""
        given = vars(self).get("_given_H")  # not one that would first have to be worked out
        return given.ones if isinstance(given, SparseChecks) else None

    @cached_property
    def _syndromes_of(self) -> Callable[[Array], Array]:
        given = self._given_H
        return Sums.of(given.ones).syndromes if isinstance(given, SparseChecks) else Multiplier(self.checks.T)

    @cached_property
    def _every_codeword(self) -> Array:
        return to_integers(self._form.encode(all_words(self.k)))
