"""Checks that a receiver undoes the transmitter's blocks in reverse order, with none left out."""

from collections.abc import Sequence

from blocks.core.block import Block
from blocks.core.errors import WiringError
from blocks.core.wire import Stage


def require_nested(stages: Sequence[Stage]) -> list[Block]:
    """The blocks that are surely still to be undone.

    A block of a user's own may undo anything, so nothing that it could have undone is held against the link.
    """
    openers = tuple(_undone_classes(Block))
    waiting: list[tuple[Block, bool]] = []  # each with whether a user's block has come since
    for stage in stages:
        block = stage.block
        if block.undoes is None and isinstance(block, openers):
            waiting.append((block, False))
        elif block.undoes is None:
            waiting = [(other, is_excused or stage.is_foreign) for other, is_excused in waiting]
        elif any(isinstance(other, block.undoes) for other, _ in waiting):
            # One that goes from symbols straight to bits has undone the modulation too, as trellis-coded ones do.
            is_joint = stage.is_foreign and stage.input.kind.is_analog and not stage.output.kind.is_analog
            while not isinstance(waiting[-1][0], block.undoes):
                other, is_excused = waiting.pop()
                if not (is_excused or is_joint):
                    raise WiringError(
                        f"{block.label} comes before {other.label} is undone: undo the transmitter's last block first"
                    )
            waiting.pop()
    return [block for block, is_excused in waiting if not is_excused]


def _undone_classes(cls: type[Block]) -> set[type[Block]]:
    return {undone for child in cls.__subclasses__() for undone in (child.undoes, *_undone_classes(child)) if undone}
