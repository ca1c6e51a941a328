"""The impulse and frequency responses of a multipath channel, and the time-frequency grid of OFDM."""

from __future__ import annotations

from itertools import cycle, islice
from typing import TYPE_CHECKING

import numpy as np

from blocks.channels.multipath import Multipath
from blocks.channels.profiles import frequency_unit
from blocks.core.arguments import instance_of, one_of, whole_number
from blocks.core.context import Context
from blocks.core.knowledge import power
from blocks.views.style import COLOURS, GREY, axes_or_new, light_grid, literal
from blocks.waveforms.carriers import OFDM

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE, _FLOOR_DB, _REALISATIONS = (7.5, 3.8), -40, 3
_SECONDS = (1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")
_CELLS = {"unused": "white", "data": COLOURS[6], "pilot": COLOURS[1], "cyclic prefix": "#bbbbbb"}


def plot_response(
    channel: Multipath, domain: str = "frequency", *, seed: int | None = None, ax: Axes | None = None
) -> Axes:
    r"""Draw the frequency response or the impulse response of a multipath channel, and return the axes.

    For taps $h_l$, the frequency response is

    $$H(f) = \sum_l h_l e^{-j 2 \pi f l},$$

    with $f$ in cycles per symbol or sample. The plot shows the power gain $\lvert H(f) \rvert^2$ in dB. For a fading
    channel it shows three realisations. In time, a fading channel is shown by the rms value of each tap, which is the
    square root of its power delay profile. A channel with a sample rate is drawn over hertz and seconds, with the exact
    delay of each path.

    Args:
        channel: The multipath channel.
        domain: "frequency" or "time".
        seed: The seed of the realisations of a fading channel.
        ax: The Matplotlib axes to draw on. By default, a new figure.

    Examples:
        >>> plot_response(Multipath([1, 0.5])).get_ylabel()
        'Power gain (dB)'
    """
    instance_of("channel", channel, Multipath, "Multipath([1, 0.5])")
    one_of("domain", domain, ("frequency", "time"))
    rng, ax = Context(seed=seed).rng, axes_or_new(ax, _SIZE)
    if domain == "time":
        _draw_taps(channel, ax)
    else:
        _draw_gains(channel, rng, ax)
    light_grid(ax)
    ax.set_title(literal(channel.label))
    return ax


def _draw_taps(channel: Multipath, ax: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    (delays, gains), rate = channel._delays_and_gains(), channel.sample_rate
    is_complex = bool(gains.imag.any())
    heights, label, least_margin = np.abs(gains) if is_complex else gains.real, "Delay (symbols or samples)", 0.7
    if rate:
        longest = (delays[-1] or 1) / rate
        unit, name = next((pair for pair in _SECONDS if longest >= 10 * pair[0]), _SECONDS[-1])
        delays, label, least_margin = delays / rate / unit, f"Delay ({name})", 0.04 * longest / unit
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.vlines(delays, 0, heights, color=COLOURS[0], linewidth=2)
    ax.plot(delays, heights, "o", color=COLOURS[0], label="taps")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]) if rate else MaxNLocator(integer=True))
    margin, name = max(least_margin, 0.04 * delays[-1]), "Magnitude" if is_complex else "Amplitude"
    ax.set(xlim=(-margin, delays[-1] + margin), xlabel=label)
    ax.set_ylabel("RMS amplitude" if channel.is_random else name)


def _draw_gains(channel: Multipath, rng: np.random.Generator, ax: Axes) -> None:
    (delays, taps), size = channel._delays_and_gains(), max(1024, 16 * len(channel.taps))
    if channel.is_random:
        places = np.arange(len(delays)) if channel._paths else delays
        scattered = (rng.normal(size=(_REALISATIONS, places[-1] + 1, 2)) @ [1, 1j])[:, places] / np.sqrt(2)
        direct = 0 if channel._direct is None else channel._direct
        taps = taps * (np.sqrt(direct) + np.sqrt(1 - direct) * scattered)
    frequencies, rate = np.linspace(-0.5, 0.5, size + 1), channel.sample_rate
    responses = sum(
        np.outer(tap, np.exp(-2j * np.pi * delay * frequencies)) for delay, tap in zip(delays, taps.T, strict=True)
    )
    gains, name = 10 * np.log10(np.maximum(power(np.asarray(responses)), 1e-30)), "cycles per symbol or sample"
    if rate:
        unit, name = frequency_unit(rate)
        frequencies *= rate / unit
    for number, gain in enumerate(gains):
        label = f"realisation {number + 1}" if channel.is_random else "gain"
        ax.plot(frequencies, gain, color=COLOURS[number], linestyle=("-", "--", "-.")[number], label=label)
    ax.set(xlim=(frequencies[0], frequencies[-1]), ylim=(max(gains.min() - 2, _FLOOR_DB), gains.max() + 2))
    ax.set(xlabel=f"Frequency ({name})", ylabel="Power gain (dB)")
    if channel.is_random:
        ax.legend(loc="lower center", ncols=_REALISATIONS, fontsize="small")


def plot_grid(ofdm: OFDM, symbols: int = 4, *, ax: Axes | None = None) -> Axes:
    """Draw the time-frequency grid of OFDM, and return the axes.

    The grid shows the data, pilot and unused subcarriers of each OFDM symbol, and its cyclic prefix.

    Args:
        ofdm: The OFDM format.
        symbols: The number of OFDM symbols to draw, from 1 to 100. It is rounded up to whole slots.
        ax: The Matplotlib axes to draw on. By default, a new figure.

    Examples:
        >>> plot_grid(OFDM(64, 16, used=52, pilots=4)).get_xlabel()
        'Subcarrier'
    """
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    size = instance_of("ofdm", ofdm, OFDM, "OFDM(64, 16)").subcarriers
    count = -(-whole_number("symbols", symbols, 1, 100) // len(ofdm._symbols)) * len(ofdm._symbols)
    subcarriers, names = np.arange(size) - size // 2, list(_CELLS)
    rows, times, starts = [], [0], [0]
    for symbol in islice(cycle(ofdm._symbols), count):
        is_data, is_pilot = np.isin(subcarriers, symbol.data), np.isin(subcarriers, symbol.pilots)
        if symbol.prefix:
            rows.append((is_data | is_pilot) * names.index("cyclic prefix"))
            times.append(starts[-1] + symbol.prefix)
        rows.append(is_data * names.index("data") + is_pilot * names.index("pilot"))
        starts.append(starts[-1] + symbol._length)
        times.append(starts[-1])
    ax = axes_or_new(ax, _SIZE)
    ax.pcolormesh(
        np.append(subcarriers, subcarriers[-1] + 1) - 0.5,
        times,
        np.array(rows),
        cmap=ListedColormap(list(_CELLS.values())),
        clim=(0, len(names) - 1),
        edgecolors="white" if size <= 128 else "none",
        linewidth=0.4,
        rasterized=size > 128,
    )
    key = [Patch(facecolor=_CELLS[names[i]], edgecolor=GREY, label=names[i]) for i in np.unique(rows)]
    ax.legend(handles=key, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 8, 10]))
    title = f"OFDM: {ofdm._described()}"
    ax.set(xlabel="Subcarrier", ylabel="Time (samples)", yticks=starts[:: -(-count // 8)], title=title)
    return ax
