"""The link builder's sweeps, and the comparison of those that are kept."""

from functools import partial
from typing import Any

from nicegui import ui

from blocks import Curve, crossover, plot_curves
from systems.app.jobs import Runner, drawn, in_words, png_tag
from systems.app.widgets import heading, picture, table
from systems.catalogue import Recipe
from systems.readings import decibels, gain
from systems.report.figures import render_panel
from systems.typed import read_range

MAX_POINTS, MAX_KEPT, ESTIMATE_SECONDS = 41, 6, 120
_DEFAULT_POINTS = {"ebn0_db": "0:12", "p": "0.01, 0.02, 0.05, 0.1, 0.2"}


class SweepPanel:
    def __init__(self) -> None:
        self.recipe: Recipe | None = None
        self.curve: Curve | None = None
        self.kept: list[Curve] = []
        self.axis, self.points_shown, self.swept_script = "ebn0_db", -1, ""
        heading("Error rate")
        with ui.row().classes("w-full items-center"):
            self.points = ui.input("Points", value=_DEFAULT_POINTS[self.axis]).props("maxlength=300")
            self.errors = ui.select([30, 100, 300, 1000], label="Frame errors", value=100).classes("w-36")
            self.bits = ui.select({10**e: f"1e{e}" for e in range(5, 10)}, label="Most bits", value=10**7).classes(
                "w-32"
            )
            self.estimates = ui.switch("Estimate low rates")
            for counting in (self.errors, self.bits):
                counting.bind_enabled_from(self.estimates, "value", backward=lambda is_on: not is_on)
            self.runner = Runner("Sweep", self.sweep)
        with ui.row().classes("items-center"):
            ui.button("Keep this curve", on_click=self.keep).props("outline")
            ui.button("Forget kept curves", on_click=self.forget).props("outline")
            ui.button("Show the Python", on_click=self.show_script).props("outline")
            targets = {10.0**-e: f"1e-{e}" for e in range(2, 7)}
            self.target = ui.select(targets, label="Gain at BER", value=1e-4, on_change=self.show).classes("w-32")
        self.script = ui.label().classes("script literal bg-slate-100 p-4")
        self.script.visible = False
        with ui.row().classes("w-full items-start"):
            self.figure = picture().classes("curves").style("flex: 1 1 34rem; max-width: 58rem")
            self.tables = ui.column().classes("counts max-w-full")

    def aim_at(self, recipe: Recipe) -> None:
        self.recipe, self.swept_script = recipe, self.swept_script if recipe == self.recipe else ""
        if recipe.axis != self.axis:
            self.axis, self.points.value = recipe.axis, _DEFAULT_POINTS[recipe.axis]

    def _request(self) -> tuple[Recipe, tuple[float, ...], dict[str, Any]]:
        points = read_range((self.points.value or "")[:300])
        if len(points) > MAX_POINTS:
            raise ValueError(f"a sweep here has at most {MAX_POINTS} points, not {len(points)}")
        if self.recipe is None:
            raise ValueError("choose parts that fit together first")
        if self.estimates.value:
            return self.recipe, points, {"estimate": True, "max_seconds": ESTIMATE_SECONDS, "seed": 1}
        return self.recipe, points, {"min_errors": self.errors.value, "max_bits": self.bits.value, "seed": 1}

    async def sweep(self) -> None:
        ended: list[Curve] = []

        def work() -> None:
            recipe, points, options = self._request()
            self.curve, self.points_shown, self.swept_script = None, -1, recipe.script(points, **options)
            axis: dict[str, Any] = {recipe.axis: points}
            run: Any = recipe.link.estimate if options.pop("estimate", False) else recipe.link.sweep
            ended.append(run(**axis, **options, progress=self.runner.listen))

        async def refresh() -> None:
            latest = self.runner.latest
            if ended or (latest and latest.points_done > self.points_shown):
                self.curve = ended[0] if ended or not latest else latest.curve()
                self.points_shown = latest.points_done if latest else 0
                await self.show()

        self.script.visible = False
        await self.runner.run(work, refresh)

    async def keep(self) -> None:
        if self.curve is None or len(self.kept) >= MAX_KEPT:
            self.runner.status.text = f"Sweep first. At most {MAX_KEPT} curves are kept."
            return
        self.kept.append(self.curve.named(f"{len(self.kept) + 1}: {self.curve.name}"))
        self.curve = None
        await self.show()

    async def forget(self) -> None:
        self.kept = []
        await self.show()

    def show_script(self) -> None:
        """The script of this link's last sweep or, before any, of the present choices."""
        try:
            recipe, points, options = self._request()
            self.script.text = self.swept_script or recipe.script(points, **options)
            self.script.visible = True
        except ValueError as mistake:
            self.runner.status.text = in_words(mistake)

    async def show(self) -> None:
        curves = [*self.kept, *filter(None, [self.curve])]
        curves = [curve for curve in curves if curve.axis == curves[-1].axis]
        image = await drawn(render_panel, partial(plot_curves, curves), (7.5, 5)) if curves else b""
        if self.runner.is_abandoned:
            return
        self.figure.content = png_tag(image) if image else ""
        self.tables.clear()
        with self.tables:
            if len(curves) > 1 and curves[0].axis != "p":
                rows = [self._comparison(curve, curves[0]) for curve in curves[1:]]
                table([f"against {curves[0].name}", "gain", "crossover"], rows)
            if curves:
                table(*curves[-1].table())
            if curves and curves[-1].not_converged.any():
                ui.label(curves[-1].note)

    def _comparison(self, curve: Curve, first: Curve) -> list[str]:
        crossing = crossover(curve, first)
        return [
            curve.name,
            decibels(gain(curve, first, self.target.value)),
            "none" if crossing is None else decibels(crossing),
        ]
