"""What a trace shows and says of a source code: letters and codewords, or samples and their bits."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blocks.core.declaration import is_declared
from blocks.core.signals import Array
from blocks.source_coding.huffman import Huffman
from blocks.tracing.packets import Coding
from blocks.tracing.signals import Signal
from blocks.views.trace.rows import where

#: A table has at most so many columns of bits, or characters of anything else. It starts a little before an error.
_MOST_BITS, _MOST_CHARACTERS, _LEAD, _MOST_SLIPS = 48, 96, 4, 3


class Cell(NamedTuple):
    """It fills the columns from `start` up to `end`. If it `closes` a word, a border follows."""

    start: int
    end: int
    text: str
    is_wrong: bool = False
    closes: bool = True


class Table(NamedTuple):
    """Lines of cells, by their names. In the columns of each span that is `lost`, the decoder has lost its place."""

    heading: str
    lines: dict[str, list[Cell]]
    lost: Sequence[tuple[int, int]] = ()

    def edges(self) -> dict[int, int]:
        """The character at which each column starts, so that every cell has room for its text and a border."""
        cells = sorted((cell for line in self.lines.values() for cell in line), key=lambda cell: cell.end)
        first = min(cell.start for cell in cells)
        edges = {first: 0}
        for column in range(first + 1, cells[-1].end + 1):
            needs = [edges[cell.start] + len(cell.text) + 1 for cell in cells if cell.end == column]
            edges[column] = max([edges[column - 1] + 2, *needs])
        return edges

    def text(self, width: int) -> list[str]:
        """Lines whose names take `width` characters."""
        edges, lines = self.edges(), [self.heading]
        for name, cells in self.lines.items():
            values = marks = ""
            for cell in cells:
                start, room = edges[cell.start], edges[cell.end] - edges[cell.start] - 1
                values = values.ljust(start) + cell.text.center(room) + ("|" if cell.closes else " ")
                marks = marks.ljust(start) + ("x" if cell.is_wrong else "").center(room)
            lines += [f"{name:{width}}  {values}", *[f"{'':{width}}  {marks}"] * bool(marks.strip())]
        lost = ""
        for start, end in self.lost:
            lost = lost.ljust(edges[start]) + "^" * (edges[end] - edges[start] - 1)
        return [line.rstrip() for line in lines + [f"{'place lost':{width}}  {lost}"] * bool(lost)]


class Slip(NamedTuple):
    """From bit `start` to `end` of a packet, the decoder `reads` so many codewords for the `sent` from `first` on."""

    start: int
    end: int
    first: int
    sent: int
    reads: int
    is_regained: bool


class Parse(NamedTuple):
    """Bits as the codewords of a Huffman code: the letters of each, and the `borders` between them, from 0 on."""

    bits: Array
    groups: Array
    borders: Array

    @classmethod
    def of(cls, code: Huffman, bits: Array) -> "Parse":
        """It goes on past the end, where the decoder takes the missing bits as 0."""
        groups = code.decode(bits, len(bits) * code.letters).reshape(-1, code.letters)
        return cls(bits, groups, np.cumsum(np.r_[0, code._lengths[groups @ code._place_values]]))


def codings_of(signals: Sequence[Signal]) -> Iterator[tuple[str, Coding]]:
    """That of each SourceDecoder in its first round, and of each SourceEncoder that has no decoder."""
    found = [(s, s.coding) for s in signals if s.coding and not any(turn.round for turn in s.turns)]
    decoded = {id(coding.encoder) for _, coding in found if coding.decoded is not None}
    for signal, coding in found:
        if coding.decoded is not None or id(coding.encoder) not in decoded:
            yield signal.block.title + where(signal.turns), coding


def table_of(name: str, coding: Coding) -> Table:
    name = f"{name}: {coding.encoder.code}"
    if code := _huffman(coding):
        return _codewords(name, coding, code)
    count, is_analog = len(coding.sent), coding.encoder._quantizes
    size = len(coding.bits) // count
    is_hit = np.zeros(count, bool) if coding.decoded is None else coding.decoded != coding.sent
    if is_analog and coding.received is not None:
        is_hit = (coding.bits != coding.received).reshape(count, size).any(axis=1)
    longest = max(size, 6) if is_analog else len(_spelled(coding, coding.sent.max(keepdims=True)))
    most = min(_MOST_CHARACTERS // (longest + 1), _MOST_BITS)
    first = max(0, min(int(is_hit.argmax()) - min(_LEAD, most // 2), count - most))
    shown = range(first, min(count, first + most))

    def items(values: Array, is_marked: bool) -> list[Cell]:
        texts = (f"{values[i]:+.3g}" if is_analog else _spelled(coding, values[i : i + 1]) for i in shown)
        return [Cell(i, i + 1, text, is_marked and is_hit[i]) for i, text in zip(shown, texts, strict=True)]

    def words(bits: Array, is_marked: bool) -> list[Cell]:
        return [Cell(i, i + 1, "".join(map(str, bits[i * size :][:size])), is_marked and is_hit[i]) for i in shown]

    lines = {"samples" if is_analog else "letters sent": items(coding.sent, False)}
    if is_analog:
        lines["bits sent"] = words(coding.bits, False)
    if is_analog and coding.received is not None:
        lines["bits received"] = words(coding.received, True)
    if coding.decoded is not None:
        lines["reconstructions" if is_analog else "letters decoded"] = items(coding.decoded, not is_analog)
    return Table(name + _part("samples" if is_analog else "letters", shown.start, shown.stop, count), lines)


def sentences_on(name: str, coding: Coding) -> Iterator[str]:
    count, unit = len(coding.sent), "sample" if coding.encoder._quantizes else "letter"
    yield f"The source code sends {_some(count, unit)} as {_some(len(coding.bits), 'bit')}."
    if coding.decoded is None:
        return
    if coding.encoder._quantizes:
        signal, distortion = (np.mean(np.square(x, dtype=float)) for x in (coding.sent, coding.sent - coding.decoded))
        ratio = f", and their SDR is {10 * np.log10(signal / distortion):.1f} dB" if signal and distortion else ""
        wrong = int(np.count_nonzero(coding.bits != coding.received))
        yield f"With {_some(wrong, 'bit')} in error, the samples' mean square error is {distortion:.3g}{ratio}."
        return
    if code := _huffman(coding):
        yield from _on_slips(name, coding, code)
    yield f"Letters in error: {np.count_nonzero(coding.sent != coding.decoded):,} of {count:,}."


def _on_slips(name: str, coding: Coding, code: Huffman) -> Iterator[str]:
    starts = np.cumsum([0, *coding.lengths])
    slips = [(packet, slip) for packet in _hit(coding) for slip in _slips(*_parses(coding, code, packet))]
    for number, (packet, slip) in enumerate(slips[:_MOST_SLIPS]):
        letter = packet * coding.encoder.block + slip.first * code.letters
        lost = f"{'It' if number else name} loses its place at letter {letter:,} (bit {starts[packet] + slip.start:,})"
        gained = (slip.reads - slip.sent) * code.letters
        end = f"regains it at bit {starts[packet] + slip.end:,}" if slip.is_regained else "is lost to the packet's end"
        fate = f"{'gains' if gained > 0 else 'loses'} {_some(abs(gained), 'letter')}" if gained else ""
        is_shifting = gained and slip.end < coding.lengths[packet]
        yield f"{lost} and {end}: it {fate or 'neither gains nor loses a letter'}" + (
            ", which shifts the later ones." if is_shifting else "."
        )
    if len(slips) > _MOST_SLIPS:
        yield f"It loses its place {len(slips):,} times in all."
    if _hit(coding) and not slips:
        yield f"{name} keeps its place, since each wrong codeword is as long as the one that was sent."


def _huffman(coding: Coding) -> Huffman | None:
    """A user's subclass may send other bits than its codewords."""
    code = coding.encoder.code
    return code if isinstance(code, Huffman) and is_declared(type(code)) else None


def _hit(coding: Coding) -> list[int]:
    """The packets that arrive with errors."""
    if coding.received is None:
        return []
    wrong = np.flatnonzero(coding.bits != coding.received)
    return np.unique(np.searchsorted(np.cumsum(coding.lengths), wrong, "right")).tolist()


def _parses(coding: Coding, code: Huffman, packet: int) -> tuple[Parse, Parse]:
    """Of the packet as it was sent, and as it was received."""
    own = slice(start := sum(coding.lengths[:packet]), start + coding.lengths[packet])
    received = coding.bits if coding.received is None else coding.received
    return Parse.of(code, coding.bits[own]), Parse.of(code, received[own])


def _slips(sent: Parse, read: Parse) -> Iterator[Slip]:
    """The decoder has its place wherever both parses have a border. A codeword that the end cuts short is not read."""
    size = len(sent.bits)
    shared = np.intersect1d(sent.borders[sent.borders <= size], read.borders).tolist()
    for start, end in pairwise(sorted({*shared, size})):
        (first, last), (a, b) = (np.searchsorted(each.borders, [start, end], "right") - 1 for each in (sent, read))
        is_regained = read.borders[b] == end
        if not (is_regained and last - first == b - a == 1):
            yield Slip(start, end, int(first), int(last - first), int(b - a), bool(is_regained))


def _codewords(name: str, coding: Coding, code: Huffman) -> Table:
    """Of the first packet with an error, with a column for each bit."""
    packet, block = next(iter(_hit(coding)), 0), coding.encoder.block
    sent, read = _parses(coding, code, packet)
    size, count = len(sent.bits), -(-block // code.letters)
    total = max(size, int(read.borders[count]))
    earliest = max(0, min(int((sent.bits != read.bits).argmax()) - _LEAD, total - _MOST_BITS))
    first = int(sent.borders[np.searchsorted(sent.borders, earliest, "right") - 1])
    end = min(total, max(first + _MOST_BITS, int(sent.borders[sent.borders > first][0])))

    def letters(parse: Parse) -> list[Cell]:
        cells = []
        for index, (start, stop) in enumerate(pairwise(parse.borders[: count + 1].tolist())):
            if stop > first and start < end:
                group, own = (each.groups[index][: block - index * code.letters] for each in (parse, sent))
                cells.append(Cell(max(start, first), min(stop, end), _spelled(coding, group), (group != own).any()))
        return cells

    def bits(parse: Parse) -> list[Cell]:
        """A dot is a bit that the decoder lacks."""
        return [
            Cell(i, i + 1, str(parse.bits[i]), parse.bits[i] != sent.bits[i], i + 1 in parse.borders)
            if i < size
            else Cell(i, i + 1, ".", False, i + 1 in parse.borders)
            for i in range(first, min(end, max(size, parse.borders[count])))
        ]

    lines = {"letters sent": letters(sent), "codewords sent": bits(sent)}
    if coding.decoded is not None:
        lines |= {"codewords parsed": bits(read), "letters decoded": letters(read)}
    lost = [(max(s.start, first), min(s.end, end)) for s in _slips(sent, read) if s.end > first and s.start < end]
    before = sum(coding.lengths[:packet])
    return Table(name + _part("bits", before + first, before + min(end, size), len(coding.bits)), lines, lost)


def _spelled(coding: Coding, letters: Array) -> str:
    names = [coding.names[letter] if coding.names else str(letter) for letter in letters]
    names = ["␣" if name == " " else name if name.isprintable() else repr(name)[1:-1] for name in names]
    return ("" if max(map(len, names)) == 1 else ",").join(names)


def _part(unit: str, start: int, end: int, total: int) -> str:
    return f" ({unit} {start:,} to {end - 1:,} of {total:,})" if end - start < total else ""


def _some(count: int, unit: str) -> str:
    return f"{count:,} {unit}{'' if count == 1 else 's'}"
