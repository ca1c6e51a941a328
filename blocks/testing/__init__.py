"""One call that tells whether a code or a block keeps the laws, and shows a counter-example if it does not."""

from blocks.testing.block_laws import check_block
from blocks.testing.code_laws import check_code
from blocks.testing.laws import BrokenLaw

__all__ = ["BrokenLaw", "check_block", "check_code"]
