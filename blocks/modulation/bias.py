"""What LLRs say of bits that are not equally likely."""

from typing import NamedTuple

import numpy as np

from blocks.compiled.packing import all_words
from blocks.core.holder import is_channel
from blocks.core.meter import Meter
from blocks.core.signals import LLR_LIMIT, Array, Bits
from blocks.core.wire import Wire
from blocks.core.wiring.statistics import counted_labels, exact_labels, is_biased
from blocks.modulation.mapper import Demapper, Mapper

#: Priors count as right if their relative entropy from the true ones is below this, in nats.
_NEGLIGIBLE = 1e-3


class BitPriors(NamedTuple):
    """For each bit of a label.

    Attributes:
        offsets: What turns its LLR into the a posteriori LLR.
        surprisals: −log₂ P(0) and −log₂ P(1), as two rows. Both are the entropy, where that is known exactly.
    """

    offsets: Array
    surprisals: Array


def bit_priors(wire: Wire) -> tuple[BitPriors | None, str]:
    """Those of the LLRs on this wire, if a block declares them biased; and why they may not serve, if so."""
    demapper = next((stage for stage in wire.upstream() if not isinstance(stage.block, Meter)), None)
    if not (demapper and is_biased(wire)):
        return None, ""
    if demapper.input.kind is Bits and is_channel(demapper.block) and not demapper.traits.is_opaque:
        return _of_labels(_labels_on(demapper.input, 1), np.full(2, 0.5)), ""
    block = demapper.block
    mapper = next((stage for stage in demapper.input.upstream() if not stage.input.kind.is_analog), None)
    if not (isinstance(block, Demapper) and mapper and isinstance(mapper.block, Mapper)):
        return None, "it takes them to be equally likely. Put it straight after a Demapper"
    order = block.modulation.order
    labels = _labels_on(mapper.input, block.modulation.bits_per_symbol)
    assumed = np.full(order, 1 / order) if block.priors is None else block.priors
    # The priors of a bit that is detected alone only shift its LLR, which the offset makes good.
    is_shifted = not block._weighs_priors and assumed.all()
    if is_shifted or _agree(labels, assumed):
        return _of_labels(labels, assumed), ""
    doubt = f"the reading is only a lower bound, as {block.label} assumes other probabilities. Give it the true priors="
    return _of_labels(labels, assumed), doubt


class _Labels(NamedTuple):
    """Their probabilities, and the size of the sample that gave them."""

    shares: Array
    size: float = np.inf


def _labels_on(wire: Wire, width: int) -> _Labels:
    if (exact := exact_labels(wire, width)) is not None:
        return _Labels(exact)
    counts = counted_labels(wire, width)
    return _Labels(counts / counts.sum(), counts.sum())


def _agree(labels: _Labels, assumed: Array) -> bool:
    """A sample of N from M labels shows a relative entropy of about M/2N by chance."""
    from scipy import special

    return bool(special.rel_entr(labels.shares, assumed).sum() < _NEGLIGIBLE + 2 * len(assumed) / labels.size)


def _of_labels(labels: _Labels, assumed: Array) -> BitPriors:
    """The entropy of a sample would bias the reading to first order. The surprisal of each bit sent does not."""
    true = _bit_shares(labels.shares)
    if labels.size < np.inf:
        true = true.clip(0.5 / labels.size)
    surprisals = -np.log2(np.where(true > 0, true, 1))
    if labels.size == np.inf:
        surprisals = np.tile(np.sum(true * surprisals, axis=0), (2, 1))
    return BitPriors((_llrs(true) - _llrs(_bit_shares(assumed))).astype(np.float32), surprisals)


def _bit_shares(labels: Array) -> Array:
    """P(0) and P(1) of each bit, as two rows."""
    bits = all_words(len(labels).bit_length() - 1)
    return np.array([labels @ (1 - bits), labels @ bits])


def _llrs(shares: Array) -> Array:
    with np.errstate(divide="ignore"):
        return (np.log(shares[0]) - np.log(shares[1])).clip(-LLR_LIMIT, LLR_LIMIT)
