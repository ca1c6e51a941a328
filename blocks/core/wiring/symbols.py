"""How many symbols a block makes of a word of bits. Es/N0, SER and the length of a fade rest on it."""

from blocks.core.errors import MismatchWarning, WiringError, warn
from blocks.core.signals import Symbols
from blocks.core.wire import Stage

#: The most bits that one symbol is thought to hold: those of the largest constellation.
_MAX_SYMBOL_BITS = 12


def symbols_in_word(stage: Stage) -> int | None:
    """As the block declares, or as its sizes leave no doubt of."""
    block = stage.block
    if block.symbols_per_word:
        return block.symbols_per_word
    if 1 in (block.size_in, block.size_out):
        return 1
    return block.size_out if stage.output.kind is Symbols and block.size_in > _MAX_SYMBOL_BITS else None


def may_be_one_symbol(stage: Stage) -> bool:
    return (symbols_in_word(stage) or (stage.block.size_in <= _MAX_SYMBOL_BITS)) == 1


def require_symbols(stage: Stage) -> int:
    """The same where it must be known. A short word passes for one symbol, with a warning."""
    if symbols := symbols_in_word(stage):
        return symbols
    block = stage.block
    doubt = f"{block.label} does not say how many symbols its word of {block.size_in} bits is"
    if not may_be_one_symbol(stage):
        raise WiringError(f"{doubt}: set its symbols_per_word, such as {block.size_in} for one bit a symbol")
    warn(f"{doubt}, so it counts as one: set its symbols_per_word", MismatchWarning)
    return 1
