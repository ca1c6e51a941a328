"""The link builder: choose the parts, and see the diagram, the cloud, a message and the curve on one screen."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from fastapi import Request
from nicegui import events, ui

from blocks import BlockError
from systems.app.address import SCALES, Choices, read_address
from systems.app.cloud import draw_cloud
from systems.app.controls import Controls
from systems.app.inside import Inside
from systems.app.notices import Notices
from systems.app.play import Play
from systems.app.scene import Design, Scene
from systems.app.slots import Slot, on_easel
from systems.app.sweeps import SweepPanel
from systems.app.widgets import frame, heading
from systems.own import OwnLink

_TRACE_DELAY = 0.8  # the trace is the slowest picture and off the screen, so it waits for the slider to rest
_WHICH_PART = """(event) => {
    const part = event.target.closest('[id^=block-], [id^=wire-]');
    if (part) emit(part.id);
}"""


def builder_page(request: Request) -> None:
    with frame("Link builder"):
        Builder(request.query_params, request.app.state.links, request.app.state.warnings)


class Builder:
    """`links` are those of the command line, and `file_warnings` what their files gave as they ran."""

    def __init__(self, query: Mapping[str, str], links: Mapping[str, OwnLink], file_warnings: list[str]) -> None:
        self.links, self.file_warnings, self.client, refusals = links, file_warnings, ui.context.client, []
        try:
            self.choices = read_address(query, links)
        except ValueError as mistake:
            self.choices = read_address({}, links)
            refusals = [f"This is not the link of the address, which was refused: {mistake}"]
        self.design, self.axis, self.seed = self._design(), "ebn0_db", 1
        self.places: set[str] = set()
        with ui.element().classes("screen"):
            self.controls = Controls(self.choices, links, self.change)
            self.notices = Notices()
            with ui.element().classes("stage"):
                self.diagram, self.cloud = Slot("diagram", self.notices), Slot("cloud", self.notices)
                self.diagram.picture.on("click", self._look_inside, js_handler=_WHICH_PART)
                with ui.element().classes("play"):
                    self.play = Play(self.choices, self.notices, self.change, self._on_scene)
                rates = ui.element().classes("rates")
                self.inside = Inside(self.notices)
        self.sweeps = SweepPanel(rates, self.notices)
        self.trace_heading, self.trace = heading("").classes("trace-heading"), Slot("trace", self.notices)
        self.check = Slot("hidden", self.notices)
        ui.timer(0, partial(self._start_link, refusals), once=True)

    def _design(self) -> Design:
        return self.links[self.choices.link] if self.choices.link else self.choices.recipe

    def change(self, **fields: Any) -> None:
        """Draw again what depends on these fields of the choices."""
        self.choices = replace(self.choices, **fields)
        self.seed += "message" in fields
        if (design := self._design()) != self.design:
            self.design = design
            self.choices = replace(self.choices, receiver=self.choices.recipe.receiver, flips=None)
            self._start_link([])
        elif self.places:
            self._show_message()
            if fields.keys() & {scale.key for scale in SCALES.values()}:
                self._show_level()
        self.client.run_javascript(f"history.replaceState(null, '', {json.dumps('?' + self.choices.query)})")

    def _start_link(self, refusals: list[str]) -> None:
        """Everything of the last link goes at once, however long the next one takes."""
        design, self.places = self.design, set()
        self.notices.clear()
        self.notices.add(refusals + self.file_warnings * isinstance(design, OwnLink))
        self.controls.follow(self.choices, self.axis if isinstance(design, OwnLink) else self.choices.axis)
        self.inside.close()
        self.inside.follow(None)
        self.sweeps.aim_at(None)
        self.trace_heading.text = ""
        for panel in (self.diagram, self.cloud, self.play, self.trace, self.check):
            panel.empty(is_waiting=False)
        self.diagram.fill(lambda: (design.axis, on_easel(design.link.diagram.svg)), self._link_is_built)

    def _link_is_built(self, result: tuple[str, str]) -> str:
        self.axis, self.places = result[0], set(self.design.link.diagram.stages)
        self.sweeps.aim_at(self.design)
        self._show_level()
        self._show_message()
        if isinstance(self.design, OwnLink):
            self.check.fill(partial(_rehearse, self.design))
        return result[1]

    def _show_level(self) -> None:
        level = self.choices.level(self.axis)
        self.controls.follow(self.choices, self.axis)
        self.sweeps.mark(level)
        self.cloud.fill(partial(draw_cloud, self.design.link, self.axis, level, self.seed))

    def _show_message(self) -> None:
        self.play.show(self.design, self.choices, self.seed)

    def _on_scene(self, scene: Scene) -> None:
        self.inside.follow(scene)
        level = SCALES[self.axis].wording.format(scene.point[self.axis])
        self.trace_heading.text = f"The message on every wire, with its flips and the noise of {level}"
        self.trace.empty()
        self.trace.fill(partial(_draw_trace, scene), delay=_TRACE_DELAY)

    def _look_inside(self, click: events.GenericEventArguments) -> None:
        kind, _, place = str(click.args).partition("-")
        if place in self.places and (kind == "block" or (kind == "wire" and place.isdecimal())):
            self.inside.open(kind, place)


def _draw_trace(scene: Scene) -> str:
    return on_easel(scene.with_noise().svg)


def _rehearse(own: OwnLink) -> str:
    """A sweep checks a user's blocks before it starts, so the least of sweeps brings out their warnings."""
    points: dict[str, Any] = {own.axis: [0.01, 0.1] if own.axis == "p" else [0, 6, 12]}
    with suppress(ValueError, BlockError):  # a real sweep says what stands in its way
        own.link.sweep(**points, max_bits=1, seed=1, workers=1, progress=False)
    return ""
