"""The LDPC code of 5G NR for one code block, by 3GPP TS 38.212: lifting, filler bits and rate matching."""

from collections.abc import Callable

import numpy as np

from blocks.codes.ldpc.code import LDPC
from blocks.codes.ldpc.construction import NR_LIFTINGS, lifted, nr_set_index
from blocks.codes.rate_matched import RateMatched, require_length
from blocks.codes.shortened import Shortened
from blocks.core.arguments import whole_number
from blocks.core.errors import warn
from blocks.core.signals import Array

#: By the shape of a base graph: its number, and the block at which each redundancy version starts in the buffer.
_GRAPHS = {(46, 68): (1, (0, 17, 33, 56)), (42, 52): (2, (0, 13, 25, 43))}
_UNSENT_BLOCKS = 2


def nr_code(base_for: Callable[[int], Array], k: int, n: int, redundancy_version: int) -> RateMatched:
    """`base_for` gives the base graph's shifts for a lifting size."""
    k, n = whole_number("k", k), require_length(n)
    version = whole_number("redundancy_version", redundancy_version, 0, 3)
    widest = base_for(NR_LIFTINGS[-1])
    if widest.shape not in _GRAPHS:
        raise ValueError(
            "table must be base graph 1, of 46 rows and 68 columns, or base graph 2, of 42 and 52, but it has "
            f"{widest.shape[0]} and {widest.shape[1]}: is it complete?"
        )
    (graph, starts), (rows, columns) = _GRAPHS[widest.shape], widest.shape
    lifting = _lifting(graph, k, columns - rows)
    base = base_for(lifting)
    if np.array_equal(widest, base_for(NR_LIFTINGS[-2])):
        _warn_of_another_set(base, lifting)
    fillers, length = np.arange(k, (columns - rows) * lifting), columns * lifting
    whole = _lifted_code(base, lifting)
    buffer = np.roll(np.arange(_UNSENT_BLOCKS * lifting, length), -starts[version] * lifting)
    sent = np.resize(buffer[~np.isin(buffer, fillers)], n)
    name = f"5G LDPC ({n},{k})" + f", RV {version}" * (version > 0)
    mother = Shortened(whole, positions=fillers) if len(fillers) else whole
    return RateMatched._at(mother, np.where(sent < k, sent, sent - len(fillers)), name)


def _lifting(graph: int, k: int, message_blocks: int) -> int:
    """The least Z with Kb·Z ≥ k."""
    if k > (most := message_blocks * NR_LIFTINGS[-1]):
        advice = "use base graph 1, or " * (graph == 2) + "divide the message into several code blocks"
        raise ValueError(f"k must be at most {most:,} for base graph {graph}, not {k}: {advice}")
    blocks = message_blocks if graph == 1 or k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    return next(lifting for lifting in NR_LIFTINGS if blocks * lifting >= k)


def _warn_of_another_set(base: Array, lifting: int) -> None:
    """A table with one shift for each block serves the lifting that it was made for, and those that divide that."""
    own = next((each for each in NR_LIFTINGS if each > base.max()), NR_LIFTINGS[-1])
    if own < lifting or nr_set_index(own) != nr_set_index(lifting):
        warn(
            f"this k needs the lifting size {lifting}, of set {nr_set_index(lifting)}. The table has only one set of "
            f"shifts, which seems to be for a lifting of {own}, so this may not be the standard's code. Give the table "
            "with all eight sets."
        )


def _lifted_code(base: Array, lifting: int) -> LDPC:
    H = lifted(base, lifting)
    code = LDPC(H)
    if not np.array_equal(code.message_positions, np.arange(H.shape[1] - H.shape[0])):  # type: ignore[arg-type]
        raise ValueError(
            f"the last {len(base)} columns of table must give the parity bits, and do not: is it mistyped?"
        )
    return code
