"""What the link builder shows of one link at one point."""

import inspect
from functools import partial
from typing import NamedTuple

from blocks import Demapper, Link, Mapper, Rician, Source, Trace, plot_constellation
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
    places = {type(block): index for index, block in enumerate(link.blocks)}
    modulation = getattr(link.blocks[places.get(Mapper, 0)], "modulation", None)
    if modulation is None or modulation.coordinates.shape[1] > 2:
        return ""
    sender = Link(*link.blocks[: places[Demapper]])
    trace = sender.trace(
        Source()(max(_CLOUD_BITS // sender.size_in, 1) * sender.size_in, seed=seed), ebn0_db, seed=seed
    )
    # After fading, the Demapper allows for the gains, so the drawn regions do not say what is wrong.
    is_plain = not any(isinstance(block, Rician) for block in link.blocks[places[Mapper] : places[Demapper]])
    draw = partial(plot_constellation, modulation, trace[-1], sent=trace[Mapper] if is_plain else None, labels=False)
    return png_tag(render_panel(draw, (4, 4)))


def explain_block(scene: Scene, index: int) -> tuple[str, str]:
    """A heading, and the opening lines of the documentation of the block and of what it holds."""
    block = scene.link.blocks[index]
    parts = [part for part in (block, getattr(block, "code", None), getattr(block, "modulation", None)) if part]
    algorithm = getattr(block, "algorithm", None)
    texts = [(inspect.getdoc(part) or "").split("\n\n")[0] for part in [*parts, *filter(None, [algorithm])]]
    return block.label, " ".join(" ".join(texts).replace("`", "").split())


def explain_wire(scene: Scene, index: int) -> tuple[str, str]:
    before, after = scene.link.blocks[index : index + 2]
    return f"From {before.title} to {after.title}", scene.trace.text(index)
