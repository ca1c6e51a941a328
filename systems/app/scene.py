"""One message through one link: what the class plays with, and what a click on the diagram looks into."""

import inspect
import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import blocks
from blocks import Bits, BlockError, Equalizer, LimitError, Link, Multipath, Source, SourceEncoder, Trace
from systems.app.address import Choices
from systems.app.flips import count_sent, first_flips, takes_any_bits
from systems.catalogue.recipe import Recipe
from systems.catalogue.user_files import OwnLink
from systems.typeset import Typeset

Design = Recipe | OwnLink

MAX_FRAME_BITS = 2**17
_STREAM_BITS = 4000


class Scene(NamedTuple):
    """`trace` has the `flips`, and the noise of `point` only if that was asked for."""

    link: Link
    point: dict[str, Any]
    seed: int
    message: str
    flips: tuple[int, ...]
    trace: Trace
    #: The message as `link.trace` takes it. None leaves it to the link's source.
    given: Any

    def with_noise(self) -> Trace:
        return self.link.trace(self.given, **self.point, errors=self.flips, seed=self.seed)


def is_bits(message: str) -> bool:
    return bool(re.fullmatch("[01 ]*[01][01 ]*", message))


def bits_of(message: str) -> Any:
    """Zeros and ones stand for themselves, and any other text for its bytes in UTF-8."""
    if is_bits(message):
        return Bits.check(message, "the message")
    return np.unpackbits(np.frombuffer((message or "\0").encode(errors="replace"), np.uint8))


def _letters_or_samples(link: Link, message: str) -> Any:
    """What was typed, or None if the link's source could not have given that."""
    with suppress(ValueError, BlockError):
        is_analog = _first_stage(link).output.kind.is_analog
        if is_analog and is_bits(message):  # as "New message" types it
            return None
        given = [float(sample) for sample in message.replace(",", " ").split()] if is_analog else message
        link.trace(given, seed=1)
        return given
    return None


def _first_stage(link: Link) -> Any:
    return link.diagram.stages["0"][0]


def make_scene(
    design: Design,
    level: float,
    seed: int,
    message: str = Choices.message,
    flips: tuple[int, ...] | None = None,
    has_noise: bool = False,
) -> Scene:
    """Without `flips`, it looks for one that the link corrects. Flips beyond the transmission are dropped."""
    link = _followable(design.link)
    bits = bits_of(message) if takes_any_bits(link) else _letters_or_samples(link, message)
    point: dict[str, Any] = {design.axis: level}
    clean = link.trace(bits, seed=seed).steps
    flips = first_flips(link, bits, clean, seed) if flips is None else flips
    flips = tuple(position for position in flips if position < count_sent(clean))
    trace = link.trace(bits, **point if has_noise else {}, errors=flips, seed=seed)
    return Scene(link, point, seed, message, flips, trace, bits)


def stream(link: Link, point: dict[str, Any], seed: int) -> Trace:
    """Enough random bits, letters or samples for a cloud, an eye or a spectrum."""
    size = _followable(link).size_in
    bits = int(min(_STREAM_BITS, 2 * _STREAM_BITS * link.rate))  # a low rate makes many symbols of a few
    first, source, count = _first_stage(link), Source(), max(bits // size, 1) * size
    if isinstance(first.block, SourceEncoder):
        source = Source(probabilities=first.block.code.probabilities)
    elif not (takes_any_bits(link) or link.takes):
        source, count = first.block, math.ceil(bits * first.input.density / first.block.size_in) * first.block.size_in
    return link.trace(source(count, seed=seed), **point, seed=seed)


def _followable(link: Link) -> Link:
    if link.size_in > MAX_FRAME_BITS:
        raise LimitError(
            f"the words of these parts line up only after {link.size_in:,} bits, and the app follows at most "
            f"{MAX_FRAME_BITS:,}. A sweep can still run."
        )
    return link


def explain_block(scene: Scene, place: int | str) -> tuple[str, str]:
    """A heading, and the opening lines of the documentation of the block and of what it holds."""
    blocks = [stage.block for stage in scene.link.diagram.stages[str(place)]]
    if len(blocks) > 1:
        return f"{blocks[0].title} to {blocks[-1].title}", " → ".join(block.label for block in blocks)
    block = blocks[0]
    parts = [block, *(getattr(block, name, None) for name in ("code", "modulation", "waveform", "algorithm"))]
    parts += [Multipath.rayleigh] * getattr(block, "is_random", False)
    parts = parts[type(block).__name__ in ("Block", "Channel") :]  # these two describe how to write a block
    texts = [_summary(part) for part in parts if part]
    if isinstance(choice := getattr(block, "estimate", None) or (isinstance(block, Equalizer) and block.method), str):
        texts[1:1] = _sentence_on(choice, block)
    return block.label, " ".join(" ".join(texts).split())


def _is_built_in(part: object) -> bool:
    """Whether it is a public class of `blocks`, an instance of one, or a method of one. A user's subclass is not."""
    owner = part.__self__ if inspect.ismethod(part) else part
    cls = owner if isinstance(owner, type) else type(owner)
    return cls.__name__ in blocks.__all__ and getattr(blocks, cls.__name__) is cls


def _paragraphs(part: object) -> list[str]:
    return inspect.cleandoc(part.__doc__ or "").split("\n\n")


def _spelled(text: str) -> str:
    """Text of the package's own docstrings, without LaTeX or Markdown."""
    return re.sub(r"\[([^][]+)\]\[[\w.]*\]", r"\1", Typeset(text)).replace("`", "")


def _summary(part: object) -> str:
    """The first paragraph of a docstring, and the equation that ends its sentence. A user's text stays as written."""
    first, *rest = _paragraphs(part)
    if not _is_built_in(part):
        return first.replace("`", "")
    is_continued = rest and rest[0].startswith("$$") and not first.endswith(".")
    return _spelled(f"{first} {rest[0]}" if is_continued else first)


def _sentence_on(choice: str, block: object) -> list[str]:
    """What the docstring of the built-in class says of one of its methods, such as "mmse"."""
    paragraphs = _paragraphs(next(base for base in type(block).__mro__ if _is_built_in(base)))
    pattern = rf'(?s)"{re.escape(choice)}"(?::\s+\w|\s(?!or\b|and\b)[a-z]).*?\.(?=\s|$)'
    found = (re.search(pattern, _spelled(text)) for text in paragraphs if f'"{choice}"' in text)
    return [sentence[0] for sentence in found if sentence][:1]


def explain_wire(scene: Scene, place: int | str) -> tuple[str, str]:
    before, *after = scene.link.parts[int(place) :]
    heading = f"From {before.title}" + "".join(f" to {part.title}" for part in after[:1])
    return heading, scene.trace.text(scene.link.diagram.stages[str(place)][-1])
