"""What the link builder shows of one link at one point."""

import inspect
import re
from typing import Any, NamedTuple

from blocks import (
    MIMO,
    AlamoutiCombiner,
    Block,
    Demapper,
    Equalizer,
    Link,
    Mapper,
    Multipath,
    OFDMDemodulator,
    Rician,
    Source,
    Trace,
    plot_constellation,
)
from systems.app.jobs import png_tag
from systems.catalogue import Recipe
from systems.report.figures import render_panel

_CLOUD_BITS = 4000


class Scene(NamedTuple):
    link: Link
    diagram: str
    trace: Trace
    trace_figure: str
    cloud: str


def make_scene(recipe: Recipe, level: float, seed: int) -> Scene:
    link = recipe.link
    trace = link.trace(**{recipe.axis: level}, seed=seed)
    return Scene(link, link.diagram.svg(), trace, trace.svg(), _cloud(link, level, seed))


def _cloud(link: Link, ebn0_db: float, seed: int) -> str:
    end = next((index for index, block in enumerate(link.blocks) if isinstance(block, Demapper)), 0)
    modulation = getattr(link.blocks[end], "modulation", None)
    if modulation is None or modulation.coordinates.shape[1] > 2:
        return ""
    row, title, is_plain = _view_of(list(link.blocks[:end]))
    sender = Link(*row)
    trace = sender.trace(
        Source()(max(_CLOUD_BITS // sender.size_in, 1) * sender.size_in, seed=seed), ebn0_db, seed=seed
    )

    def draw(ax: Any) -> None:
        sent = trace[Mapper] if is_plain else None
        plot_constellation(modulation, trace[-1], sent=sent, labels=False, regions=is_plain or not title, ax=ax)
        if title:
            ax.set_title(f"{modulation.name}, {title}")

    return png_tag(render_panel(draw, (4, 4)))


def _view_of(row: list[Block]) -> tuple[list[Block], str, bool]:
    """The blocks that make the cloud, what it shows, and whether the drawn regions are how it is decided."""

    def has(kind: Any) -> bool:
        return any(isinstance(block, kind) for block in row)

    if has(Equalizer | AlamoutiCombiner):
        return row, "equalised" if has(Equalizer) else "combined", True
    if has(MIMO) or (has(Multipath) and not has(OFDMDemodulator)):
        return row, "still mixed", False
    if isinstance(row[-1], OFDMDemodulator):  # the Demapper divides by the gains, as this Equalizer does
        return [*row, Equalizer("zf")], "each carrier over its gain", True
    # After fading, the Demapper allows for the gains, so the drawn regions do not say what is wrong.
    return row, "", not has(Rician)


def explain_block(scene: Scene, index: int) -> tuple[str, str]:
    """A heading, and the opening lines of the documentation of the block and of what it holds."""
    block = scene.link.blocks[index]
    parts = [block, *(getattr(block, name, None) for name in ("code", "modulation", "waveform", "algorithm"))]
    parts += [Multipath.rayleigh] * getattr(block, "is_random", False)
    texts = [(inspect.getdoc(part) or "").split("\n\n")[0] for part in parts if part]
    if choice := getattr(block, "estimate", None) or (isinstance(block, Equalizer) and block.method):
        texts[1:1] = re.findall(rf'(?s)"{choice}"\s[a-z].*?\.', inspect.getdoc(block) or "")[:1]
    return block.label, " ".join(" ".join(texts).replace("`", "").split())


def explain_wire(scene: Scene, index: int) -> tuple[str, str]:
    before, after = scene.link.blocks[index : index + 2]
    return f"From {before.title} to {after.title}", scene.trace.text(index)
