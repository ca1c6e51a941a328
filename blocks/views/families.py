"""An error rate against a parameter of the link, at one point."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from blocks.core.arguments import one_of
from blocks.core.curve import Curve, weakest
from blocks.core.signals import Array
from blocks.views.curves import DOUBT, DOUBT_LABEL, Y_LABELS, limits_of
from blocks.views.sheets import place_legend
from blocks.views.style import COLOURS, LINES, X_LABELS, axes_or_new, light_grid, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_against_parameter(
    parameter: str,
    family: Mapping[Any, Curve],
    point: int,
    ax: Axes | None,
    rate: str,
    theory: bool,
    reading: str | None,
    strict: bool,
) -> Axes:
    """Numbers get an axis, which is logarithmic if they grow by factors. Other values stand side by side."""
    field = "ber" if one_of("rate", rate, Y_LABELS) == "ber" else "fer"
    one_of("strict", strict, (False, True))
    is_numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in family)
    values = sorted(family) if is_numeric else list(family)
    curves = [family[value].of_symbols() if rate == "ser" else family[value] for value in values]
    x, first = np.array(values, float) if is_numeric else np.arange(len(values)), curves[0]
    if reading is None and first._has_readings_only:
        reading = list(first.readings)[-1]
    rates, lows, highs = np.array([[each[point] for each in _series(curve, field, reading)] for curve in curves]).T
    ax = axes_or_new(ax)
    style: dict[str, Any] = {"color": COLOURS[len(ax.containers) % len(COLOURS)]}
    place = f"{X_LABELS[first.axis].removesuffix(' (dB)')} = {first.x[point]:g}{' dB' * (first.axis != 'p')}"
    is_measured = first.kind in ("simulation", "estimate")
    kind = f"{first.kind}, 95% interval" if is_measured else f"theory, {_weakest(curves)}"
    doubted = np.array([curve.not_converged[point] for curve in curves])
    seen = np.isfinite(rates) if reading else (rates > 0) & ~doubted
    bars = np.abs([(rates - lows)[seen], (highs - rates)[seen]]) if is_measured else None
    known = [(at, curve.theory) for at, curve in zip(x, curves, strict=True) if theory and curve.theory]
    known = [(at, each) for at, each in known if not reading or reading in each.readings]
    line = ":" if is_numeric and not known else ""
    ax.errorbar(x[seen], rates[seen], bars, marker="o", linestyle=line, capsize=2.5, label=f"{place}: {kind}", **style)
    if doubted.any():
        ax.plot(x[doubted], rates[doubted], label=DOUBT_LABEL, **style, **DOUBT)
    for alike in () if reading else zip(*(limits_of(curve, field, strict) for curve in curves), strict=True):
        (words, look, _), heights = alike[0], np.array([each[point] for _, _, each in alike])
        if (heights > 0).any():
            ax.plot(x[heights > 0], heights[heights > 0], label=words, **style, **look)
    if known:
        exact = [np.interp(first.x[point], each.x, _series(each, field, reading)[0]) for _, each in known]
        kind = _weakest([each for _, each in known])
        style |= {"linestyle": LINES[kind]} if is_numeric else {"linestyle": "", "marker": "_", "markersize": 24}
        ax.plot([at for at, _ in known], exact, label=f"theory, {kind}", **style)
    ax.set(xlabel=literal(parameter), ylabel=literal(reading or Y_LABELS[rate]), yscale="linear" if reading else "log")
    if is_numeric and x[0] > 0 and len(x) > 2 and np.diff(x).max() > 3.9 * np.diff(x).min():
        ax.set_xscale("log")
        ax.set_xticks([], minor=True)
    if len(x) <= 12 or not is_numeric:
        ax.set_xticks(x, [f"{value:g}" if is_numeric else literal(str(value)) for value in values])
    ax.margins(x=0.05 if is_numeric else 0.2)
    light_grid(ax)
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(sorted(zip(labels, handles, strict=True), key=lambda entry: not entry[0].startswith("$")))
    place_legend(ax, list(entries.values()), list(entries))
    return ax


def _series(curve: Curve, rate: str, reading: str | None) -> list[Array]:
    """The values, and the ends of their intervals."""
    if reading:
        return [getattr(curve.readings[reading], name) for name in ("value", "low", "high")]
    return [getattr(curve, rate + end) for end in ("", "_low", "_high")]


def _weakest(curves: list[Curve]) -> str:
    kinds = {curve.kind for curve in curves}
    return weakest(*(kinds - {"table"} or kinds))
