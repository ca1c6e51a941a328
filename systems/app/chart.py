"""The builder's plot of error rates, and the marker that slides over it without a new drawing."""

import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from blocks import Curve, LimitError, NoTheoryError, WiringError, plot_curves
from systems.app.address import SCALES
from systems.app.scene import Design
from systems.app.slots import svg_of
from systems.catalogue.recipe import Recipe
from systems.readings import measured, rate

_SIZE, _POINTS_AN_INCH = (5.2, 3.2), 72
_FLOOR, _LEAST_REACH = 1e-7, 12
_DASHES = {"exact": "-", "upper bound": "--", "lower bound": "--"}


class Theory(NamedTuple):
    """A link's theory at each place of the slider, and that of the same link without its code."""

    axis: str
    curve: Curve | None = None
    uncoded: Curve | None = None


class Chart(NamedTuple):
    """`place` turns a point and a rate into lengths in the SVG, from its lower left corner."""

    svg: str
    place: Any
    span: tuple[float, float]
    rates: tuple[float, float]


def theory_of(design: Design) -> Theory:
    def curve_of(chosen: Design) -> Curve | None:
        points: dict[str, Any] = {design.axis: [x for x in SCALES[design.axis].points if x or design.axis != "p"]}
        with suppress(NoTheoryError, LimitError, WiringError):
            curve = chosen.link.theory(**points)
            return curve if (curve.ber > 0).any() or "SDR" in curve.readings else None
        return None

    plain = replace(design, code="none", interleave=0, soft=False) if isinstance(design, Recipe) else None
    is_coded = isinstance(design, Recipe) and design.code != "none"
    own = curve_of(design)
    uncoded = curve_of(plain) if plain and is_coded else None
    return Theory(design.axis, own, uncoded if uncoded and not _has_no_rates(uncoded) else None)


def _has_no_rates(curve: Curve) -> bool:
    return bool(np.isnan(curve.ber).all() and curve.readings)


def draw_chart(theory: Theory, kept: Sequence[Curve], swept: Curve | None, level: float) -> Chart:
    """The present link comes last, and keeps its colour when a sweep joins its theory."""
    simulated = [*kept, *filter(None, [swept])]
    for curve in simulated:
        _ = curve.theory  # it is worked out when first asked for, which should not hold up the easel
    if swept and _has_no_rates(swept):
        theory, kept, simulated = Theory(theory.axis), [], [swept]
    elif not swept and theory.curve and _has_no_rates(theory.curve):
        kept, simulated = [], [theory.curve]
    axes = []

    def draw(ax: Any) -> None:
        axes.append(ax)
        if curves := [*kept, *filter(None, [swept or theory.curve])]:
            plot_curves(curves, ax=ax)
        else:
            ax.set(yscale="log", ylim=(_FLOOR, 1), ylabel="Bit error rate")
            ax.set_xlabel("$p$" if theory.axis == "p" else "$E_b/N_0$ (dB)")
            ax.grid(color="#d4d4d4")
        handles = list(ax.get_legend().legend_handles) if ax.get_legend() else []
        names = [text.get_text() for text in ax.get_legend().get_texts()] if handles else []
        _frame(ax, theory, simulated, level)
        if swept and theory.curve:  # a sweep brings its theory only as far as it went
            line = theory.curve
            style = {"color": handles[len(kept)].get_color(), "linestyle": _DASHES.get(line.kind, "-.")}
            ax.plot(line.x, np.where((line.ber > 0) & (line.ber < 1), line.ber, np.nan), linewidth=1.4, **style)
        if plain := theory.uncoded:
            handles += ax.plot(plain.x, np.where(plain.ber > 0, plain.ber, np.nan), color="#999", lw=1.4, zorder=1)
            names.append(f"uncoded ({plain.kind})")
        # A blank title keeps the room in which the marker writes.
        ax.set_title("\u00a0" if swept or theory.curve else "This link has no theory: press Sweep", size=11, y=1.01)
        if handles:
            names = [textwrap.fill(name, 44) for name in names]
            ax.legend(handles, names, loc="best", fontsize=9 if len(names) < 5 else 7.5, labelspacing=0.25)

    svg = svg_of(draw, _SIZE)
    ax = axes[0]
    place = (ax.transData + ax.figure.dpi_scale_trans.inverted()).frozen()
    return Chart(svg, lambda x, y: _POINTS_AN_INCH * place.transform((x, y)), ax.get_xlim(), ax.get_ylim())


def _frame(ax: Any, theory: Theory, simulated: Sequence[Curve], level: float) -> None:
    """As far as there is something to see, or over the whole slider once that has gone further."""
    scale, xs = SCALES[theory.axis], [x for curve in simulated for x in curve.x]
    if theory.axis == "p":
        ax.set(xscale="log", xlim=(0.9 * min(x for x in (*xs, scale.step) if x > 0), 1.05 * max([*xs, scale.high])))
    else:
        ends = [x for curve in theory[1:] if isinstance(curve, Curve) for x in curve.x[curve.ber > _FLOOR]]
        high = max([*xs, *ends, _LEAST_REACH])
        ax.set_xlim(min([*xs, scale.low]) - 0.5, (high if level <= high else scale.high) + 0.5)
    if ax.get_ylabel() == "Bit error rate":
        seen = [value for curve in simulated for value in curve.ber if value > 0]
        limits = [value for curve in simulated for value in curve.ber_high[curve.upper_limit]]
        lowest = min([*seen, *limits, 3 * _FLOOR]) / 3
        ax.set_ylim(max(lowest, ax.get_ylim()[0] if not simulated and theory.curve else 0), 1)


def marker(chart: Chart, theory: Theory, swept: Curve | None, level: float) -> str:
    """An SVG to lay over the chart: a line at the level, with a dot and the rate where that is known."""
    if not chart.span[0] <= level <= chart.span[1]:
        return ""
    width, height = (_POINTS_AN_INCH * side for side in _SIZE)
    (x, bottom), (_, top) = (chart.place(level, y) for y in chart.rates)
    shapes = f'<path d="M {x:.1f} {height - bottom:.1f} V {height - top:.1f}"/>'
    source = theory.curve or swept
    if source and (ber := measured(source, level)) and ber < 1:
        y = chart.place(level, max(ber, chart.rates[0]))[1]
        sign = {"upper bound": "≤", "lower bound": "≥", "exact": "="}.get(source.kind, "≈")
        shapes += f'<circle cx="{x:.1f}" cy="{height - y:.1f}" r="5"/>' * bool(ber >= chart.rates[0])
        place = f'x="{min(x, width - 60):.1f}" y="{height - top - 4:.1f}" text-anchor="middle"'
        shapes += f"<text {place}>BER {sign} {rate(ber)}</text>"
    return f'<svg viewBox="0 0 {width:g} {height:g}" data-level="{level:g}">{shapes}</svg>'
