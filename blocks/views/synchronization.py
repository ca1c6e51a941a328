"""The constellation of one burst, before and after each synchroniser."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.core.axes import explaining_axes
from blocks.core.block import Block
from blocks.core.errors import WiringError
from blocks.core.recorder import Run
from blocks.core.signals import Array, Symbols
from blocks.synchronization.agc import AGC
from blocks.synchronization.carrier import CarrierRecovery
from blocks.synchronization.timing import TimingRecovery
from blocks.views.constellations import MAX_CLOUD
from blocks.views.loops import first_burst
from blocks.views.style import COLOURS, axes_or_new, light_grid
from blocks.waveforms.pulses import Pulse, burst_filter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {AGC: "AGC", TimingRecovery: "timing recovery", CarrierRecovery: "carrier recovery"}


@explaining_axes
def plot_synchronization(
    link: Block,
    ebn0_db: float | None = None,
    *,
    esn0_db: float | None = None,
    ecn0_db: float | None = None,
    seed: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    r"""Draw scatter plots of one burst before and after each synchroniser, side by side. Returns the axes.

    Before timing recovery, the points are the matched filter's output at the nominal instants, $z(kT)$, which has ISI.
    After it, a frequency offset leaves rings, which carrier recovery turns into the constellation, up to its phase
    ambiguity. Points near the origin are the noise before and after a frame. The panels have one scale, and are the
    `child_axes` of the result.

    Args:
        link: A link with a source, and a `CarrierRecovery` or a `TimingRecovery`.
        ebn0_db: $E_b/N_0$, in dB.
        esn0_db: $E_s/N_0$, in dB.
        ecn0_db: $E_c/N_0$, in dB, where $E_c$ is the energy of a transmitted bit.
        seed: The seed of the data and the channel.
        ax: The Matplotlib axes to draw on. By default, a new figure.

    Examples:
        >>> from blocks import AWGN, QPSK, CarrierRecovery, Mapper, Rotation, Source
        >>> link = Source() >> Mapper(QPSK()) >> Rotation(0.5, 2e-4) >> AWGN() >> CarrierRecovery(QPSK())
        >>> [panel.get_title() for panel in plot_synchronization(link, 15, seed=1).child_axes]
        ['Before carrier recovery', 'After carrier recovery']
    """
    runs = first_burst(link, "plot_synchronization", seed, ebn0_db=ebn0_db, esn0_db=esn0_db, ecn0_db=ecn0_db)
    clouds: list[tuple[str, Array]] = []
    for run in runs:
        name = next((name for kind, name in _NAMES.items() if isinstance(run.stage.block, kind)), None)
        if name and run.stage.output.kind is Symbols:
            if not clouds:
                clouds.append((f"Before {name}", _symbols_before(run)))
            clouds.append((f"After {name}", run.given.reshape(-1)[: run.stage.block.size_out]))
    if not clouds:
        raise WiringError("plot_synchronization needs a synchroniser that gives symbols, and CPM has no constellation")

    ax = axes_or_new(ax, (3.8 * len(clouds), 4.1))
    ax.set_axis_off()
    reach = 1.15 * max(np.quantile(np.abs(symbols), 0.998) for _, symbols in clouds) or 1
    for place, (title, symbols) in enumerate(clouds):
        panel, shown = ax.inset_axes((place / len(clouds), 0, 0.94 / len(clouds), 0.94)), symbols[:MAX_CLOUD]
        panel.scatter(shown.real, shown.imag, s=6, color=COLOURS[0], alpha=0.6, linewidths=0, rasterized=True)
        panel.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", title=title, xlabel="In-phase")
        panel.set_ylabel("" if place else "Quadrature")
        panel.locator_params(nbins=4)
        panel.tick_params(labelleft=not place)
        light_grid(panel)
    return ax


def _symbols_before(run: Run) -> Array:
    """What a receiver without this synchroniser would decide on."""
    block = run.stage.block
    burst = run.taken.reshape(-1)[: block.size_in]
    if not isinstance(block, TimingRecovery):
        return burst
    assert isinstance(block.waveform, Pulse)
    filtered = burst_filter(block.waveform).filter(burst[None], 0, len(burst))[0]
    return filtered[block._lead :: block.waveform.samples_per_symbol][: block._symbols]
