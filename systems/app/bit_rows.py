"""A message as rows of bits, one word under another, from what is sent to what is decoded."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from blocks import Bits, LinearCode, LLRs
from systems.app.flips import decided, decoders_in, origins, takes_any_bits, telling_decoder
from systems.app.scene import Scene, bits_of, is_bits

MAX_SHOWN_BITS = 512
_MAX_SYNDROME_BITS, _MAX_CHECKED_BITS = 24, 2**13


class Row(NamedTuple):
    """`cells` are HTML, and `words` says into how many equal groups they fall."""

    name: str
    cells: Sequence[str]
    words: int


def bit_rows(scene: Scene) -> str:
    steps = scene.trace.steps
    decoder, last = telling_decoder(steps), steps[-1]
    is_plain, tables = takes_any_bits(scene.link), [step.table for step in steps if step.table]
    message = bits_of(scene.message) if scene.link.takes and is_plain else steps[0].values
    words = max(len(message) // 8, 1) if is_plain else 1
    words = len(decoder.before.values) // decoder.stage.block.size_in if decoder else words
    sent: list[Any] = [step for step in steps if step.first_position is not None]
    rows = [] if tables or steps[0].kind.is_analog else [Row("Message", _cells(message), words)]
    for number, step in enumerate(sent, 1):
        name = "Sent" + f" {number}" * (len(sent) > 1)
        positions = range(step.first_position, step.first_position + len(step.values))
        rows.append(Row(name, _cells(step.values, None, positions, scene.flips), words))
    if decoder and not tables:
        places = origins(scene.link, len(bits_of(scene.message)), decoder.stage) if is_plain else None
        rows += _decoding(decoder, places, words)
    if last.kind in (Bits, LLRs) and not tables:
        rows.append(Row("Decoded", _cells(decided(last), np.where(last.wrong, "wrong", "")), words))
    widest = max((len(row.cells) for row in rows), default=0) // words if words > 1 else 0
    return _laid_out(rows, widest, "".join(map(_source_table, tables[-1:])))


def _source_table(table: Any) -> str:
    """Letters over their codewords, or samples over their bits, before and after the channel."""
    first, lines = min(cells[0].start for cells in table.lines.values()), []
    for number, (name, cells) in enumerate(table.lines.items(), 1):
        lines.append(f'<b style="grid-area: {number} / 1">{escape(name)}</b>')
        for cell in cells:
            area = f"{number} / {cell.start - first + 2} / auto / {cell.end - first + 2}"
            look = "wrong" * bool(cell.is_wrong) + " closes" * bool(cell.closes)
            lines.append(f'<span class="{look}" style="grid-area: {area}">{escape(cell.text)}</span>')
    return f'<div class="letters">{"".join(lines)}</div>'


def caption(scene: Scene) -> str:
    steps = scene.trace.steps
    whose = f"The rows are those of {telling_decoder(steps).name}. " if len(decoders_in(steps)) > 1 else ""
    whose += "The source chose this message, since it cannot give what is typed. " * (scene.given is None)
    return f"Click a bit in a box to flip it. {whose}{scene.trace.summary}"


def arrival(scene: Scene) -> str:
    """The text that comes out, if text went in."""
    last, size = scene.trace.steps[-1], len(bits_of(scene.message))
    if is_bits(scene.message) or not takes_any_bits(scene.link) or last.kind.is_analog or len(last.values) < size:
        return ""
    text = np.packbits(decided(last)[:size]).tobytes().decode(errors="replace")[: 4 * len(scene.message)]
    return "→ " + "".join(letter if letter.isprintable() else "�" for letter in text)


def _decoding(decoder: Any, positions: Sequence[int] | None, words: int) -> Iterator[Row]:
    taken, code = decoder.before, decoder.stage.block.code
    erased = taken.values == 0 if taken.kind is LLRs else np.zeros(len(taken.values), bool)
    shown = np.where(erased, "?", decided(taken).astype(str))
    yield Row("Received", _cells(shown, np.where(taken.wrong, "wrong", ""), positions), words)
    if isinstance(code, LinearCode) and code.n <= _MAX_CHECKED_BITS:
        syndromes = code.syndrome(decided(taken).reshape(words, -1)[:MAX_SHOWN_BITS])
        gaps: Any = erased.reshape(words, -1).any(axis=1)
        yield Row("Syndrome", [_syndrome(*each) for each in zip(syndromes, gaps, strict=False)], len(syndromes))
    if after := decoder.code_bits:
        fates = np.select([after.wrong & taken.wrong, after.wrong, taken.wrong], ["wrong", "added", "corrected"], "")
        yield Row("Corrected", _cells(after.values, fates), words)


def _syndrome(syndrome: Any, has_erasures: bool) -> str:
    text = "".join(map(str, syndrome))
    if len(syndrome) > _MAX_SYNDROME_BITS:
        text = f"{syndrome.sum():,} of {len(syndrome):,} checks fail"
    return f'<span class="syndrome{" raised" * bool(syndrome.any())}">{"?" if has_erasures else text}</span>'


def _cells(
    bits: Any, fates: Any = None, positions: Sequence[int] | None = None, flips: Sequence[int] = ()
) -> list[str]:
    """Those beyond what is shown are blank, so that the count stays right."""
    cells = []
    for index, bit in enumerate(bits[:MAX_SHOWN_BITS]):
        fate = "" if fates is None else fates[index]
        if positions is None:
            cells.append(f'<span class="bit {fate}">{bit}</span>')
        else:
            position = positions[index]
            look = f'class="bit {fate}{" flipped" * (position in flips)}" title="Flip bit {position}"'
            cells.append(f'<button {look} data-position="{position}">{bit}</button>')
    return cells + [""] * (len(bits) - len(cells))


def _laid_out(rows: Sequence[Row], widest: int, ending: str = "") -> str:
    """Each word gets the room of the `widest`, and only as many are shown as the longest row can."""
    lines, count = [], -(-MAX_SHOWN_BITS // widest) if widest else 1
    for name, cells, words in rows:
        size = len(cells) // words if len(cells) % words == 0 else widest or len(cells)
        groups = ["".join(cells[start : start + size]) for start in range(0, len(cells), size)]
        shown = "".join(f'<span class="word">{group}</span>' for group in groups[:count])
        more = f'<span class="more">… of {len(cells):,}</span>' * (len(groups) > count or not cells[-1])
        more *= name != "Syndrome"
        lines.append(f'<div class="line {name.split()[0].lower()}-line"><b>{escape(name)}</b>{shown}{more}</div>')
    return f'<div class="lines" style="--cells: {min(widest, MAX_SHOWN_BITS)}">{"".join(lines)}{ending}</div>'
