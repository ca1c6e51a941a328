"""Symbols of two real values, which may be I and Q or two orthogonal dimensions, such as tones or time slots.

Noise and flat fading treat both alike. Most other blocks do not, and the constellation must then say which it is.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from blocks.core.declaration import undeclared_method
from blocks.core.errors import MismatchWarning, WiringError, warn
from blocks.core.hooks import OnPairs
from blocks.core.signals import Bits, LLRs

if TYPE_CHECKING:
    from blocks.core.block import Block

ADVICE = (
    "If the rows are (I, Q), write Constellation(points, iq=True). If they are orthogonal dimensions, such as tones or "
    "time slots, write iq=False"
)


class Pairs(NamedTuple):
    """What a wire knows of such symbols, if their constellation has not said what they are.

    Attributes:
        mapper: The label of the block that made them.
        may_be_meant: Whether a block may well be right to take them as they are: they are two orthogonal signals, or a
            user's block may have joined them into complex values.
        is_complex: Whether fading or quadrature noise has made each of the two values complex.
        has_warned: Whether the link has warned of them already.
    """

    mapper: str
    may_be_meant: bool = False
    is_complex: bool = False
    has_warned: bool = False


def require_declared_pairs(block: Block, pairs: Pairs) -> None:
    """Refuse, or warn, if what the block does depends on what the two values mean."""
    effect = _effect_of(block, pairs)
    message = (
        f"{pairs.mapper} gives two real values for each symbol, and {block.label} gets them as separate items, "
        f"not as I and Q. {ADVICE}"
    )
    if effect is OnPairs.WRONG and not pairs.may_be_meant:
        raise WiringError(message)
    if effect is OnPairs.WRONG or (effect is OnPairs.DOUBTFUL and not pairs.has_warned):
        warn(message, MismatchWarning)


def pairs_after(block: Block, taken: Pairs | None) -> Pairs | None:
    """The record for the symbols or samples that the block gives."""
    if (own := block._own_pairs) or taken is None or block._holds_rows:
        return own
    if (effect := _effect_of(block, taken)) is OnPairs.TONES:
        return None
    return Pairs(
        taken.mapper,
        may_be_meant=taken.may_be_meant or bool(undeclared_method(block)),
        is_complex=taken.is_complex or block._makes_complex,
        has_warned=taken.has_warned or effect is not OnPairs.SAME,
    )


def joined_pairs(holder: Block, records: list[Pairs | None]) -> Pairs | None:
    """The record for the branches of a holder, side by side."""
    if not (found := [pairs for pairs in records if pairs]):
        return None
    return Pairs(
        found[0].mapper,
        may_be_meant=all(pairs.may_be_meant for pairs in found) or bool(undeclared_method(holder)),
        is_complex=any(pairs.is_complex for pairs in found),
        has_warned=any(pairs.has_warned for pairs in found),
    )


def _effect_of(block: Block, pairs: Pairs) -> OnPairs:
    effect = block._on_pairs
    if block.gives in (Bits, LLRs) and effect is not OnPairs.WRONG:  # a detector, unless it is a channel too
        return OnPairs.SAME
    if undeclared_method(block):
        return OnPairs.DOUBTFUL
    if effect is OnPairs.SAME_IF_REAL:
        return OnPairs.DOUBTFUL if pairs.is_complex else OnPairs.SAME
    return effect
