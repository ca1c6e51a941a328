"""Error rates on a log scale."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from blocks.core.arguments import instance_of, one_of
from blocks.core.curve import Curve
from blocks.core.signals import Array
from blocks.views.readings import plot_readings
from blocks.views.sheets import Sheet
from blocks.views.style import COLOURS, LINES, MARKERS, X_LABELS, light_grid, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Y_LABELS = {"ber": "Bit error rate", "fer": "Frame error rate", "ser": "Symbol error rate"}
_STRICT: dict[str, Any] = {"marker": "$↧$", "markersize": 11, "markeredgewidth": 0.3, "linestyle": ""}
_ASSUMED: dict[str, Any] = {"marker": "v", "markersize": 8, "markerfacecolor": "white", "linestyle": ""}
DOUBT: dict[str, Any] = {"marker": "$?$", "markersize": 10, "markeredgewidth": 0.5, "linestyle": ""}
DOUBT_LABEL = "not converged: may be far too low"
_THEORY_FLOOR = 1e-10


@dataclass
class _Sheet(Sheet):
    """It also keeps the range of the rates. `is_strict` is that of the present call."""

    is_strict: bool = False
    points: list[dict[float, float]] = field(default_factory=list)
    styles: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    simulated: list[float] = field(default_factory=list)
    computed: list[float] = field(default_factory=list)


def plot_curves(
    *curves: Curve | Iterable[Curve] | Mapping[Any, Curve],
    ax: Axes | None = None,
    rate: str = "ber",
    theory: bool = True,
    marks: Mapping[str, float] | None = None,
    reading: str | None = None,
    strict: bool = False,
) -> Axes:
    """Draw error rates against the SNR on one logarithmic plot, and return the axes.

    A simulation is drawn as markers with 95% confidence intervals, and as an upper limit where it saw no error. Theory
    is a line: solid if exact, dashed for a bound, with long dashes for a lower one, and dash-dotted for an
    approximation. An estimate has hollow markers in a band, and a question mark where it has not converged. It shares
    the colour of a simulation of the same name.

    Args:
        *curves: Curves, or lists or families of them. They must share an axis.
        ax: The Matplotlib axes to draw on. By default, a new figure.
        rate: "ber", "fer" or "ser".
        theory: Whether to draw each simulation's own theory under it.
        marks: Vertical lines, such as Shannon limits, as a mapping from each label to its position on the axis.
        reading: The name of a reading, such as "throughput", to draw in place of an error rate.
        strict: Whether a point with no errors shows the strict bound `ber_high`, in place of `ber_limit`.

    Examples:
        >>> from blocks import Link
        >>> ax = plot_curves(Link.standard().theory(ebn0_db=range(10)), marks={"Shannon limit": -1.59})
        >>> ax.get_ylabel(), ax.get_yscale()
        ('Bit error rate', 'log')
    """
    flat = [curve for item in curves for curve in _curves_in(item)]
    if not flat:
        raise ValueError("curves must hold at least one Curve, not none")
    flat = [instance_of("each curve", curve, Curve, "link.sweep(...)") for curve in flat]
    one_of("rate", rate, Y_LABELS)
    if reading is not None or all(curve._has_readings_only for curve in flat):
        if rate != "ber":
            raise ValueError(f"rate={rate!r} cannot be drawn, as the plot is of a reading")
        name = list(flat[0].readings)[-1] if reading is None else reading
        return plot_readings([curve.readings[name] for curve in flat], ax, theory, marks)
    if gauged := next((curve for curve in flat if curve._has_readings_only), None):
        raise ValueError(f"{gauged.name or 'a curve'} has no error rates: give reading={next(iter(gauged.readings))!r}")
    if rate == "ber" and all(map(_is_theory_of_frames, flat)):
        raise ValueError(f"theory knows the FER of {flat[0].name or 'this link'}, and not its BER: give rate='fer'")
    if rate == "ser":
        flat = [curve.of_symbols() for curve in flat]
    one_of("strict", strict, (False, True))
    ax, sheet = _Sheet.on(ax, "curves", [curve.axis for curve in flat])
    sheet.is_strict = strict
    ax.set_yscale("log")
    for curve in flat:
        is_twin = any(other.name == curve.name and other.meter != curve.meter for other in flat)
        label = ": ".join(filter(None, [curve.name, curve.meter if is_twin else ""])) or "curve"
        draw = {"simulation": _draw_simulation, "estimate": _draw_estimate}.get(curve.kind, _draw_theory)
        draw(ax, sheet, curve, "ber" if rate == "ber" else "fer", literal(textwrap.fill(label, 70)), theory)
    sheet.mark(ax, marks)
    ax.set(xlabel=X_LABELS[sheet.axis], ylabel=Y_LABELS[rate])
    if sheet.axis == "p":
        ax.set_xscale("log" if all((curve.x > 0).all() for curve in flat) else "linear")
    else:
        ax.locator_params(axis="x", steps=[1, 2, 5, 10])
    _finish(ax, sheet)
    return ax


def limits_of(curve: Curve, rate: str, strict: bool) -> Iterator[tuple[str, dict[str, Any], Array]]:
    """Upper limits where no error was seen, first strict and then assumed. Each has a label, a style and heights."""
    high = getattr(curve, f"{rate}_high")
    high = np.where((getattr(curve, rate) == 0) & (high > 0), high, np.nan)
    is_assumed = (curve.ber_limit < high) & (rate == "ber" and not strict)
    yield "no errors seen: upper limit", _STRICT, np.where(is_assumed, np.nan, high)
    words = f"no errors seen: upper limit, if a {curve.unit}\nfails as it does at the nearest points"
    yield words, _ASSUMED, np.where(is_assumed, curve.ber_limit, np.nan)


def _is_theory_of_frames(curve: Curve) -> bool:
    is_theory = curve.kind in ("exact", "approximation")
    return is_theory and bool(np.isnan(curve.ber).all() and np.isfinite(curve.fer).any())


def _curves_in(item: Any) -> Iterable[Curve]:
    return item.values() if isinstance(item, Mapping) else item if isinstance(item, Iterable) else [item]


def _style(sheet: _Sheet) -> dict[str, Any]:
    number = len(sheet.entries)
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)], "markersize": 6}


def _draw_simulation(ax: Axes, sheet: _Sheet, curve: Curve, rate: str, label: str, theory: bool) -> None:
    style = _shared_style(sheet, curve, label)
    x, value, low, high = _rising(curve, rate, f"{rate}_low", f"{rate}_high")
    seen = value > 0
    if twins := _count_twins(sheet, dict(zip(x[seen], value[seen], strict=True))):
        style |= {"markersize": 6 + 5 * twins, "markerfacecolor": "none"}  # round the markers that it would hide
    bars = np.abs([(value - low)[seen], (high - value)[seen]])
    ax.errorbar(x[seen], value[seen], bars, linestyle="", capsize=2.5, elinewidth=1, zorder=3, label=label, **style)
    sheet.simulated += list(value[seen])
    sheet.key["markers: simulation, 95% interval"] = {"marker": "o", "linestyle": ""}
    _draw_limits(ax, sheet, curve, rate, style["color"])
    _join(ax, sheet, curve, rate, label, theory, style)


def _draw_limits(ax: Axes, sheet: _Sheet, curve: Curve, rate: str, colour: str) -> None:
    for words, style, heights in limits_of(curve, rate, sheet.is_strict):
        if (shown := heights > 0).any():
            ax.plot(curve.x[shown], heights[shown], color=colour, **style)
            sheet.key[words] = style
            (sheet.computed if curve.kind == "table" else sheet.simulated).extend(heights[shown])


def _draw_estimate(ax: Axes, sheet: _Sheet, curve: Curve, rate: str, label: str, theory: bool) -> None:
    style = _shared_style(sheet, curve, label)
    style["markerfacecolor"] = "white"
    x, value, low, high, doubted = _rising(curve, rate, f"{rate}_low", f"{rate}_high", "not_converged")
    sure, doubted = ~doubted & (value > 0), doubted & (value > 0)
    bars = np.abs([(value - low)[sure], (high - value)[sure]])
    ax.errorbar(x[sure], value[sure], bars, linestyle="", elinewidth=1, zorder=2.5, label=label, **style)
    ax.fill_between(x, low, high, where=list(sure), color=style["color"], alpha=0.25, linewidth=0)
    ax.plot(x[doubted], value[doubted], color=style["color"], **DOUBT)
    sheet.simulated += list(value[value > 0])
    sheet.key["hollow: estimate, 95% interval"] = {"marker": "o", "linestyle": "", "markerfacecolor": "white"}
    if curve.not_converged.any():
        sheet.key[DOUBT_LABEL] = DOUBT
    _join(ax, sheet, curve, rate, label, theory, style)


def _shared_style(sheet: _Sheet, curve: Curve, label: str) -> dict[str, Any]:
    """A link's simulation and its estimate make one series."""
    other = sheet.styles.get((label, "estimate" if curve.kind == "simulation" else "simulation"))
    return dict(other if other and (label, curve.kind) not in sheet.styles else _style(sheet))


def _join(ax: Axes, sheet: _Sheet, curve: Curve, rate: str, label: str, theory: bool, style: dict[str, Any]) -> None:
    """The line under the markers, and the entry in the legend."""
    from matplotlib.lines import Line2D

    x, value, doubted = _rising(curve, rate, "not_converged")
    value, look = np.where(doubted, np.nan, value), {name: style[name] for name in ("color", "marker")}
    is_listed = any(
        name == label and kind != curve.kind and look.items() <= each.items()
        for (name, kind), each in sheet.styles.items()
    )
    sheet.styles[label, curve.kind] = look | {"markersize": 6}
    line = curve.theory if theory else None
    if line and np.isnan(getattr(line, rate)).all():
        line = None
    if not line or line.kind in ("upper bound", "lower bound"):
        ax.plot(x, _drawable(value), color=style["color"], linestyle=":", linewidth=1.4)
        sheet.key["line: joins the points"] = {"linestyle": ":"}
    if line:
        x, value = _rising(line, rate)
        ax.plot(x, _drawable(value, line.kind), color=style["color"], linestyle=LINES[line.kind], linewidth=1.4)
        sheet.key[f"line: theory, {line.kind}"] = {"linestyle": LINES[line.kind]}
        sheet.computed += list(value[value > 0])
    if not is_listed:
        sheet.entries.append(Line2D([], [], linestyle=LINES[line.kind] if line else ":", label=label, **style))


def _count_twins(sheet: _Sheet, points: dict[float, float]) -> int:
    """How many earlier simulations lie on top of this one."""
    gaps = [[abs(np.log(points[x] / other[x])) for x in points if x in other] for other in sheet.points]
    sheet.points.append(points)
    return sum(bool(gap and np.quantile(gap, 0.7) < 0.1) for gap in gaps)


def _drawable(rates: Array, kind: str = "") -> Array:
    """A zero has no place on a log scale, and a bound of 1 says nothing."""
    return np.where((rates > 0) & ((rates < 1) | (kind != "upper bound")), rates, np.nan)


def _draw_theory(ax: Axes, sheet: _Sheet, curve: Curve, rate: str, label: str, theory: bool) -> None:
    x, value = _rising(curve, rate)
    # Small hollow markers tell one line from another in grey print, and from a simulation's solid ones.
    every = (len(sheet.entries) % max(1, len(x) // 8), max(1, len(x) // 8))
    style: dict[str, Any] = _style(sheet) | {
        "markersize": 4,
        "markerfacecolor": "white",
        "markevery": every,
        "linewidth": 1.4,
    }
    label = f"{label} (from a table)" if curve.kind == "table" else f"{label} (theory, {curve.kind})"
    if curve.kind == "table":
        style |= {"markersize": 6, "markevery": 1}
        low, high = _rising(curve, f"{rate}_low", f"{rate}_high")[1:]
        if (counted := (value > 0) & (high > low)).any():
            bars = np.abs([(value - low)[counted], (high - value)[counted]])
            ax.errorbar(x[counted], value[counted], bars, linestyle="", capsize=2.5, elinewidth=1, color=style["color"])
        _draw_limits(ax, sheet, curve, rate, style["color"])
    sheet.entries += ax.plot(x, _drawable(value, curve.kind), linestyle=LINES[curve.kind], label=label, **style)
    sheet.computed += list(value[value > 0])


def _rising(curve: Curve, *names: str) -> list[Array]:
    return [getattr(curve, name)[np.argsort(curve.x)] for name in ("x", *names)]


def _finish(ax: Axes, sheet: _Sheet) -> None:
    if shown := sheet.simulated + sheet.computed:
        # Theory falls without end, so it may take the plot only a little below the lowest simulated point.
        floor = min(sheet.simulated) / 100 if sheet.simulated else min(_THEORY_FLOOR, max(shown) / 1e4)
        bottom = 10 ** np.floor(np.log10(max(min(shown), floor) * 0.99))
        ax.set_ylim(bottom, min(1, 10 ** np.ceil(np.log10(max(shown) * 1.3))))
    light_grid(ax)
    ax.grid(which="minor", color="#f0f0f0")
    sheet.legend(ax)
