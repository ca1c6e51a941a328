"""The link builder: choose the parts, and look into the link."""

from dataclasses import replace

from nicegui import events, ui

from systems.app.jobs import drawn, in_words
from systems.app.scene import Scene, explain_block, explain_wire, make_scene
from systems.app.sweeps import SweepPanel
from systems.app.widgets import frame, heading, picture
from systems.catalogue import CHANNELS, CODES, MODULATIONS, OFDM_EXAMPLES, Recipe, examples

_WHICH_PART = """(event) => {
    const part = event.target.closest('[id^=block-], [id^=wire-]');
    if (part) emit(part.id);
}"""


def builder_page() -> None:
    with frame("Link builder"):
        Builder()


class Builder:
    def __init__(self) -> None:
        self.scene: Scene | None = None
        self.recipe, self.seed, self.chosen = Recipe(), 1, ""
        self.is_stale = self.is_drawing = False
        with ui.row().classes("w-full items-center gap-6"):
            self.code = self._menu("Code", examples(CODES), "hamming:7,4")
            self.modulation = self._menu("Modulation", examples(MODULATIONS), "qam:16")
            self.channel = self._menu("Channel", examples(CHANNELS), "awgn")
            self.ofdm = self._menu("OFDM", ["none", *OFDM_EXAMPLES], "none")
            self.receiver = self._menu("Receiver", ["none"], "none")
            self.decisions = self._menu("Decisions", ["hard", "soft"], "hard")
            with ui.column().classes("gap-0"):
                self.interleave = ui.checkbox("Interleave 16 words", on_change=self.redraw).props("dense")
                self.scramble = ui.checkbox("Scramble", on_change=self.redraw).props("dense")
            with ui.column().classes("grow gap-0 min-w-64"):
                self.level = ui.label().classes("level")
                self.snr = ui.slider(min=-4, max=24, step=0.5, value=6, on_change=self.redraw)
                self.p = ui.slider(min=0, max=0.5, step=0.005, value=0.05, on_change=self.redraw)
            ui.button("New message", on_click=self.next_message).props("outline")
        self.problem = ui.label().classes("problem text-red-800 font-bold")
        with ui.row().classes("w-full no-wrap items-start") as self.overview:
            with ui.column().classes("grow gap-1 min-w-0"):
                self.diagram = picture().classes("diagram w-full").on("click", self.choose, js_handler=_WHICH_PART)
                self.subject = ui.label("Click a block or a wire.").classes("subject font-bold")
                self.explanation = ui.label().classes("explanation")
            self.cloud = picture().classes("cloud w-1/4 shrink-0")
        with ui.column().classes("w-full gap-1") as self.message:
            heading("One message through the link")
            self.summary = ui.label()
            self.trace = picture().classes("trace w-full")
        self.sweeps = SweepPanel()
        ui.timer(0, self.redraw, once=True)

    def _menu(self, label: str, choices: list[str], value: str) -> ui.select:
        return ui.select(choices, label=label, value=value, on_change=self.redraw).classes("min-w-36")

    async def next_message(self) -> None:
        self.seed += 1
        await self.redraw()

    async def redraw(self) -> None:
        """However fast the slider moves, a tab has one drawing under way."""
        self.is_stale = True
        if self.is_drawing:
            return
        self.is_drawing = True
        while self.is_stale:
            self.is_stale = False
            try:
                await self._draw()
            except Exception as failure:
                self.scene, self.problem.text, self.sweeps.recipe = None, in_words(failure), None
            self.overview.visible = self.message.visible = self.scene is not None
            self.problem.visible = self.scene is None
        self.is_drawing = False

    async def _draw(self) -> None:
        has_snr = Recipe(channel=self.channel.value).axis != "p"
        parts = (
            self.code.value,
            self.modulation.value if has_snr else "bpsk",
            self.channel.value,
            self.decisions.value == "soft",
        )
        recipe = Recipe(*parts, interleave=16 * bool(self.interleave.value), scramble=bool(self.scramble.value))
        recipe = replace(recipe, ofdm=self.ofdm.value if has_snr and self.ofdm.value != "none" else "")
        if (choices := list(recipe.receivers) or ["none"]) != self.receiver.options:
            self.receiver.set_options(choices, value=choices[0])
        self.receiver.enabled, self.ofdm.enabled = len(choices) > 1, has_snr
        recipe = replace(recipe, receiver=self.receiver.value if recipe.receivers else "")
        if recipe != self.recipe:
            self.recipe, self.chosen = recipe, ""
        self.snr.visible = self.modulation.enabled = self.decisions.enabled = has_snr
        self.p.visible = not has_snr
        level = (self.snr if has_snr else self.p).value or 0
        self.scene = scene = await drawn(make_scene, self.recipe, level, self.seed)
        self.level.text = f"Eb/N0 = {level:g} dB" if has_snr else f"p = {level:g}"
        self.diagram.content, self.cloud.content, self.trace.content = scene.diagram, scene.cloud, scene.trace_figure
        self.summary.text = scene.trace.summary
        self.sweeps.aim_at(self.recipe)
        self._explain()

    def choose(self, click: events.GenericEventArguments) -> None:
        self.chosen = str(click.args)
        self._explain()

    def _explain(self) -> None:
        kind, _, index = self.chosen.partition("-")
        self.subject.text, self.explanation.text = "Click a block or a wire.", ""
        if self.scene and index in map(str, range(len(self.scene.link.blocks) - (kind == "wire"))):
            explain = explain_wire if kind == "wire" else explain_block
            self.subject.text, self.explanation.text = explain(self.scene, int(index))
            self.explanation.classes(replace="explanation literal" if kind == "wire" else "explanation")
