"""Demultiplexes each word into parts with their own blocks, as unequal error protection needs."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate, takewhile

import numpy as np

from blocks.core.arguments import show, whole_number
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.holder import Holder, Inlet, Row, every_stage, is_channel, joined
from blocks.core.hooks import OnPairs
from blocks.core.knowledge import Knowledge, fit
from blocks.core.signals import Array, Bits, Kind, LLRs, as_bits
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.brackets import require_nested
from blocks.core.wiring.references import level


@declared
class Split(Holder):
    r"""Divides each word into parts, sends each part through its own blocks, and joins the results in order.

    With a different code for each part it gives unequal error protection (UEP). If part $i$ has $k_i$ bits of each word
    and a code of rate $R_i$, the overall rate is

    $$R = \frac{\sum_i k_i}{\sum_i k_i / R_i}.$$

    A later Split continues with the same parts, so the receiver's Split needs no sizes, and may hold a meter for each
    part. A part may have its own Mapper and channel too, and $E_b$ counts the energy of all the parts. A stateful block
    gets its own copy in each part.

    Args:
        *rows: A block or a chain of blocks for each part. None leaves its part unchanged.
        sizes: The number of items of each word that each part gets. By default, one word of that part's own blocks.

    Attributes:
        shares: Once it is in a link, the number of items of each word that each part gets.

    Examples:
        The first of three bits is protected by a repetition code, and the other two are sent uncoded.

        >>> from blocks import Encoder, Repetition
        >>> Split(Encoder(Repetition(3)), None, sizes=[1, 2])([1, 0, 1])
        array([1, 1, 1, 0, 1], dtype=uint8)
    """

    row_name = "part"
    _deals_priors = True
    #: Once in a link: the items that each part gets from a word, and the Split that first made these parts.
    shares: tuple[int, ...] = ()
    _origin: "Split | None" = None
    _widths: tuple[Fraction, ...] = ()
    _joined_words = 1
    _on_pairs = OnPairs.DOUBTFUL

    def __init__(self, *rows: Block | None, sizes: Sequence[int] | None = None) -> None:
        super().__init__(*rows)
        if sizes is not None and (np.ndim(sizes) != 1 or len(sizes) != len(rows)):
            raise ValueError(f"sizes must hold one number for each of the {len(rows)} parts, not {show(sizes)}")
        self.sizes = None if sizes is None else tuple(whole_number("each of sizes", size) for size in sizes)

    @property
    def detail(self) -> str:
        return " + ".join(map(str, self.shares or self.sizes or ()))

    def connect(self, wire: Wire) -> Block:
        if wire.is_surely_mixed:
            raise WiringError(
                f"{self.title} would separate symbols that interfere through multipath or MIMO: put an Equalizer first"
            )
        earlier = self._earlier(wire)
        if earlier:
            shares, inlets = self._continuing(earlier, wire)
        else:
            shares = self.sizes or self._own_words(wire.kind)
            inlets = [Stage(self._inlet(index, shares), wire) for index in range(len(shares))]
        split = self._wired(inlets)
        split._require_unmixed_rows()
        split.shares, split._origin = shares, earlier and (earlier._origin or earlier)
        words = math.lcm(*(row.period // math.gcd(row.period, n) for row, n in zip(split.rows, shares, strict=True)))
        split._widths = tuple(
            n * row.output.density / row.input.density for row, n in zip(split.rows, shares, strict=True)
        )
        # The branches' outputs are joined as soon as each has given whole items.
        split._joined_words = math.lcm(*(width.denominator for width in split._widths))
        split.size_in = sum(shares) * math.lcm(words, split._joined_words)
        split._declare_output(wire)
        split._require_declared_ports()
        return split

    def _own_words(self, kind: Kind) -> tuple[int, ...]:
        """One word of each branch. It is cached, or nested Splits would double the wiring at each level."""
        known: dict[Kind, tuple[int, ...]] = vars(self).setdefault("_known_words", {})
        if kind not in known:
            known[kind] = tuple(Row(Stage(Inlet(self, 0), Wire(kind)), part).period for part in self.parts)
        return known[kind]

    def _inlet(self, index: int, shares: Sequence[int]) -> Inlet:
        inlet = Inlet(self, index)
        inlet.is_part, inlet.start = True, sum(shares[:index])
        inlet.size_in, inlet.size_out = sum(shares), shares[index]
        return inlet

    def _earlier(self, wire: Wire) -> "Split | None":
        """The Split whose parts are still separate on this wire."""
        ended = []
        for stage in wire.upstream():
            if isinstance(split := stage.block, Split) and (split._origin or split) not in ended:
                origin = split._origin or split
                pairs = zip(split.rows, origin.rows, strict=True)
                if all(level(row.output) == level(first.input) for row, first in pairs):
                    ended.append(origin)
                elif level(stage.output) == level(wire) and self.sizes in (None, split._given):
                    if len(split.rows) != len(self.parts):
                        raise WiringError(
                            f"{split.label} made {len(split.rows)} parts, and the next {self.title} has "
                            f"{len(self.parts)} branches: give it one for each part, or its own sizes="
                        )
                    return split
        return None

    def _continuing(self, earlier: "Split", wire: Wire) -> tuple[tuple[int, ...], list[Stage]]:
        """Each branch is wired as if it followed the earlier one directly, across whatever lies between."""
        between = list(takewhile(lambda stage: stage.block is not earlier, wire.upstream()))[::-1]
        if waiting := require_nested(between):
            raise WiringError(f"{self.title} comes before {waiting[-1].label} is undone, so its parts are mixed up")
        inlets = []
        for index, row in enumerate(earlier.rows):
            inlet = Inlet(self, index)
            inlet.is_part, inlet.continues, inlet.gives = True, row.stages[0], wire.kind
            inlet.entered_by = wire
            inlet.is_across = any(is_channel(stage.block) for stage in between)
            inlet.erases = any(stage.block.erases for stage in every_stage(between))
            inlets.append(Stage(inlet, row.output))
        return earlier._given, inlets

    @property
    def _given(self) -> tuple[int, ...]:
        """The items that each branch puts into a word of the output."""
        return tuple(int(width * self._joined_words) for width in self._widths)

    def _declare_output(self, wire: Wire) -> None:
        outputs = [row.output for row in self.rows]
        kinds = {end.kind for end in outputs}
        if len(kinds) > 1 and kinds != {Bits, LLRs}:
            found = ", ".join(str(end.kind) for end in outputs)
            raise WiringError(f"the branches of {self.title} give {found}: end them in the same kind of signal")
        density = sum((end.density for end in outputs), Fraction(0))
        self.gives = outputs[0].kind if len(kinds) == 1 else Bits
        self.size_out = int(self.size_in * density / wire.density)
        self.power_gain = sum(end.power * end.density for end in outputs) / density / (wire.power or 1)

    def _sending_rows(self) -> Sequence[Row]:
        return self.rows

    def process(self, x: Array, context: Context) -> Array:
        parts = zip(self.rows, _demultiplexed(x, self.shares), self._records(x, context), strict=True)
        outputs = [row.run(part, context, known=known) for row, part, known in parts]
        context.known = joined(outputs, partial(_joined, shares=self._given, words=len(x)))
        return self._output([output.values for output in outputs], len(x))

    def _deal_priors(self, priors: Array) -> list[Array]:
        return _demultiplexed(priors, self._given)

    def _gather_back(self, backs: Sequence[Array]) -> Array:
        return _joined(backs, self.shares, 1)

    def _records(self, x: Array, context: Context) -> list[Knowledge]:
        """Each part keeps its own gains and noise variances."""

        def part(index: int, values: Array) -> Array:
            return _demultiplexed(fit(values, x.shape), self.shares)[index]

        return [context.visit.known.unmixed().each(partial(part, index)) for index in range(len(self.rows))]

    def _output(self, arrays: Sequence[Array], words: int) -> Array:
        return _joined([as_bits(array) if self.gives is Bits else array for array in arrays], self._given, words)


def _demultiplexed(x: Array, shares: Sequence[int]) -> list[Array]:
    parts = np.split(x.reshape(-1, sum(shares)), list(accumulate(shares))[:-1], axis=1)
    return [part.reshape(len(x), -1) for part in parts]


def _joined(arrays: Sequence[Array], shares: Sequence[int], words: int) -> Array:
    return np.hstack([array.reshape(-1, n) for array, n in zip(arrays, shares, strict=True)]).reshape(words, -1)
