"""What the Framer and the Deframer ask of a frame format."""

from collections.abc import Sequence
from fractions import Fraction

from blocks.core.signals import Array
from blocks.core.wire import Wire
from blocks.synchronization.ambiguity import Bursts, Hypothesis

MAX_PAYLOAD_BITS = 2**22


class Framing:
    """The base of SyncWord and HDLC. Two are equal if they make the same frames."""

    payload_bits: int
    #: The length of a frame, or of the longest if it varies.
    _frame_bits: int
    #: Whether the length varies, so that the receiver must decide the bits to find the end.
    _varies = False

    def _frames(self, payloads: Array, size: int, repeats: bool = False) -> Array:
        """A burst of `size` bits for each payload. With `repeats`, any idle time is filled with the frame itself."""
        raise NotImplementedError

    def _payloads(self, bursts: Bursts, sent_bits: int) -> tuple[Array, Array]:
        """The payload of each burst, which was sent as so many bits, and whether it was found."""
        raise NotImplementedError

    def _mean_bits(self, wire: Wire) -> Fraction:
        """If the length varies, its mean for the payloads on that wire."""
        raise NotImplementedError

    def _require_unambiguous(self, hypotheses: Sequence[Hypothesis], step: int, slack: int) -> None:
        """Refuse or warn if it cannot tell these apart, in a window that is `slack` bits longer than the burst."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Framing) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> object:
        return self.payload_bits
