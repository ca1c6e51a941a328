"""Which signals of a trace are shown, what they are called, and what is said of them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blocks.core.holder import Holder, Inlet, every_stage
from blocks.core.meter import Meter
from blocks.core.signals import Array, Kind
from blocks.core.wire import Wire
from blocks.simulation.judging import ADDED, MENDED, WRONG
from blocks.simulation.tracing import Signal, Turn
from blocks.structure.combiner import Combiner
from blocks.structure.fork import Fork
from blocks.structure.iterate import Iterate
from blocks.structure.retransmit import Retransmit

#: Each mark's sign in text, its fill, and its meaning.
MARKS = {
    WRONG: ("x", "#f4a582", "wrong"),
    MENDED: ("+", "#a6dba0", "mended by the decoder"),
    ADDED: ("!", "#d9a6e0", "made wrong by the decoder"),
}
# Of a holder's rows, and of its rounds, so many are shown, and the last. Only the first few rounds show every block.
_MOST_ROWS, _MOST_ROUNDS, _FULL_ROUNDS = 3, 7, 3


class Row(NamedTuple):
    """One line. `branch` names its rows within holders, and `is_first` says that no round came before."""

    name: str
    kind: Kind
    density: float
    word_size: int
    values: Array
    marks: Array
    places: Array
    branch: str
    is_first: bool
    wire: tuple[Wire, float, int]
    estimates: Array | None


def row_of(signal: Signal, name: str = "") -> Row:
    items = signal.values, signal.marks, signal.places
    is_first = not any(turn.round for turn in signal.turns)
    density, branch = float(signal.density), where(signal.turns, False)
    wire = signal.stage.output, density, 0
    return Row(name, signal.kind, density, signal.word_size, *items, branch, is_first, wire, signal.estimates)


def _by_antenna(signal: Signal, name: str) -> Iterator[Row]:
    """A line for each antenna, so that what they carry at one time stands in one column."""
    if (count := signal.antennas[0]) == 1:
        yield row_of(signal, name)
        return
    for antenna in sorted({*range(min(count, _MOST_ROWS)), count - 1}):
        row = row_of(signal.on_antenna(antenna), f"{name}, antenna {antenna + 1}")
        yield row._replace(wire=(*row.wire[:2], antenna))


def where(turns: Sequence[Turn], has_rounds: bool = True) -> str:
    """Such as ", branch 2, try 3", as a meter's name has it."""
    return "".join(
        f", {holder.row_name} {row + 1}" * (len(holder.rows) > 1)
        + f", {holder.round_name} {turn + 1}" * (holder.rounds > 1 and has_rounds)
        for holder, row, turn, *_ in turns
    )


def shown_rows(signals: Sequence[Signal]) -> Iterator[Row]:
    stages = {s.stage: where(s.turns, False) for s in signals if not isinstance(s.block, Inlet)}
    titles = Counter((stage.block.title, branch) for stage, branch in stages.items())
    for signal in _shown(signals):
        block, place = signal.block, where(signal.turns)
        is_shared = titles[block.title, where(signal.turns, False)] > 1
        title = ": ".join(filter(None, [block.title, block.detail.split(", ")[0] * is_shared])) + place
        if signal.code_bits and all(turn.round < _full_rounds(turn.holder) for turn in signal.turns):
            yield row_of(signal.code_bits, f"{title}, {signal.code_bits.note}")
        yield from _by_antenna(signal, ", ".join(filter(None, [title, signal.note])))


def sentences(signals: Sequence[Signal]) -> Iterator[str]:
    """What each Decoder did when it first ran, and how the later rounds went."""
    rounds: dict[tuple[int, str], list[Signal]] = defaultdict(list)
    for signal in signals:
        if signal.code_bits and not any(turn.round for turn in signal.turns) and _is_in_shown_row(signal):
            _, left, mended, added = np.bincount(signal.code_bits.marks, minlength=4)
            yield (
                f"{left + mended:,} of the {len(signal.code_bits.marks):,} bits at {signal.block.label}"
                f"{where(signal.turns)}{',' * bool(where(signal.turns))} were wrong: "
                f"it mended {mended:,}, left {left:,} and made {added:,} more."
            )
        if signal.turns and _ends_round(signal, signal.turns[-1]) and not signal.note:
            rounds[id(signal.turns[-1].holder), where(signal.turns[:-1])].append(signal)
    for (_, place), ends in rounds.items():
        holder = ends[0].turns[-1].holder
        if not _is_in_shown_row(ends[0]) or any(turn.round >= _FULL_ROUNDS for turn in ends[0].turns[:-1]):
            continue
        if isinstance(holder, Iterate):
            counts = ", ".join(f"{end.marks.sum():,}" for end in ends)
            yield f"Wrong bits after each pass of {holder.title}{place}: {counts}."
        elif isinstance(holder, Retransmit):
            counts = ", ".join(f"{(np.asarray(end.turns[-1].words) >= 0).sum():,}" for end in ends)
            yield f"Words sent in each try of {holder.title}{place}: {counts}."


def _shown(signals: Sequence[Signal]) -> Iterator[Signal]:
    combined = {signal.stage.input for signal in signals if isinstance(signal.block, Combiner)}
    lasts = {
        (id(t.holder), where(s.turns[:i])): t.round for s in signals if not _is_idle(s) for i, t in enumerate(s.turns)
    }
    for signal in signals:
        is_repeat = isinstance(signal.block, Iterate) or (
            isinstance(signal.block, Fork) and signal.stage.output in combined
        )
        in_shown_rounds = all(
            turn.round < _full_rounds(turn.holder)
            or (
                _ends_round(signal, turn)
                and (turn.round < _MOST_ROUNDS or turn.round == lasts.get((id(turn.holder), where(signal.turns[:i]))))
            )
            for i, turn in enumerate(signal.turns)
        )
        if in_shown_rounds and _is_in_shown_row(signal) and not (is_repeat or _is_idle(signal)):
            yield signal


def _is_idle(signal: Signal) -> bool:
    """Whether it only passes on what an earlier line shows."""
    block = signal.block
    if isinstance(block, Inlet):
        return not block.is_part and block.holder.parts[block.index] is not None
    return isinstance(block, Meter) and not signal.note


def _is_in_shown_row(signal: Signal) -> bool:
    forks = (turn for turn in signal.turns if isinstance(turn.holder, Fork))
    return all(turn.row < _MOST_ROWS or turn.row == len(turn.holder.rows) - 1 for turn in forks)


def _full_rounds(holder: Holder) -> int:
    return 1 if isinstance(holder, Iterate) else _FULL_ROUNDS


def _ends_round(signal: Signal, turn: Turn) -> bool:
    """Whether it is what the round comes to: the output of the row's last block, or of a Retransmit's Decoder."""
    stages = turn.holder.rows[turn.row].stages[: getattr(turn.holder, "_end", None)]
    last = next(stage for stage in reversed(stages) if not isinstance(stage.block, Meter))
    if isinstance(last.block, Iterate) and turn is not signal.turns[-1]:  # its own line is never shown
        return signal.stage in every_stage([last]) and _ends_round(signal, signal.turns[-1])
    return signal.stage is last
