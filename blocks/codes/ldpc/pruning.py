"""Leaves out the checks of an LDPC code that can tell the decoder nothing, since a bit of their own was not sent."""

import numpy as np

from blocks.codes.code import Code
from blocks.codes.ldpc.code import LDPC
from blocks.codes.shortened import Shortened
from blocks.codes.sparse.matrix import Sparse
from blocks.core.declaration import undeclared_method
from blocks.core.signals import Array, frozen


def pruned(code: Code, sent: Array) -> tuple[Code, Array]:
    """The least code that holds the bits at `sent`, and their places in it. Any but an LDPC code is left as it is.

    An unsent parity bit in only one check takes whatever value satisfies that check, so both can go. That may leave
    another such bit. The known zeros of a shortened code are in no check of its own H, so they go too.
    """
    mother = code
    while isinstance(mother, Shortened) and not undeclared_method(mother):
        mother = mother.mother
    if not isinstance(mother, LDPC) or undeclared_method(mother):
        return code, frozen(sent)
    assert isinstance(code, LDPC | Shortened)
    H, message = code.sparse_H, np.asarray(code.message_positions)
    is_sent, is_parity = np.isin(np.arange(code.n), sent), ~np.isin(np.arange(code.n), message)
    is_needed, degrees = _needed_checks(H, is_parity & ~is_sent)
    is_kept = is_sent | ~is_parity | (degrees > 0)
    # A message bit that is neither sent nor checked is unknown, and only the whole graph reports that as a failure.
    if not is_needed.any() or (is_kept & ~is_sent & (degrees == 0)).any():
        return code, frozen(sent)
    inner = LDPC._with_parity(H[is_needed][:, is_kept], np.flatnonzero(is_parity[is_kept]))
    return inner, frozen((np.cumsum(is_kept) - 1)[sent])


def _needed_checks(H: Sparse, is_spare: Array) -> tuple[Array, Array]:
    """Which checks are left, and how many of them each bit is in."""
    columns, degrees, is_needed = H.tocsc(), np.bincount(H.indices, minlength=H.shape[1]), np.ones(H.shape[0], bool)
    waiting = np.flatnonzero(is_spare & (degrees == 1)).tolist()
    while waiting:
        bit = waiting.pop()
        for check in columns.indices[columns.indptr[bit] : columns.indptr[bit + 1]]:
            if is_needed[check]:
                is_needed[check], bits = False, H.indices[H.indptr[check] : H.indptr[check + 1]]
                degrees[bits] -= 1
                waiting += bits[is_spare[bits] & (degrees[bits] == 1)].tolist()
    return is_needed, degrees
