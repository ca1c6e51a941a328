"""What a user's block makes of silence, which shows whether it is a source of noise."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.core.context import Context, Visit
from blocks.core.knowledge import CLEAN
from blocks.core.signals import Array, frozen

if TYPE_CHECKING:
    from blocks.core.block import Block

_ITEMS = 4096


def noise_of(block: Block, dtype: type) -> Array | None:
    """Its output for zeros, if it reads N0 and that output is random."""
    shape = (max(1, _ITEMS // block.size_in), block.size_in)
    silence, contexts = frozen(np.zeros(shape, dtype)), [Context(n0=1, p=0, seed=seed) for seed in (0, 1)]
    for context in contexts:
        context.visit = Visit(shape, CLEAN)
    try:
        with np.errstate(all="ignore"):
            first, second = (block.process(silence, context) for context in contexts)
        return first if contexts[0].visit.reads_n0 and not np.array_equal(first, second, equal_nan=True) else None
    except Exception:  # it cannot run alone, as noise can
        return None
