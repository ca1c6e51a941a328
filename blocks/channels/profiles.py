"""Power delay profiles: those that 3GPP names, and the checks of a user's own."""

import math

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import real_number, show
from blocks.core.errors import warn
from blocks.core.signals import Array, numbers

MAX_DELAY, MAX_PATHS = 2**12, 256
#: There is a warning if rounding the delays changes the rms delay spread by more than this share.
_TOLERATED_CHANGE = 0.05

#: The delay of each path in nanoseconds, and its mean power in dB.
PROFILES = {
    "EPA": (
        (0, 30, 70, 90, 110, 190, 410),
        (0, -1, -2, -3, -8, -17.2, -20.8),
    ),
    "EVA": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "ETU": (
        (0, 50, 120, 200, 230, 500, 1600, 2300, 5000),
        (-1, -1, -1, 0, 0, 0, -3, -5, -7),
    ),
    "TDLA30": (
        (0, 10, 15, 20, 25, 50, 65, 75, 105, 135, 150, 290),
        (-15.5, 0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11, -16.2, -16.6, -26.2),
    ),
    "TDLB100": (
        (0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480),
        (0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1),
    ),
    "TDLC300": (
        (0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595),
        (-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8, -6.6, -7.1, -13, -14.2, -16),
    ),
}


def path_powers(powers_db: ArrayLike) -> Array:
    levels = numbers(powers_db, "powers_db")
    if levels.ndim != 1 or not levels.size:
        raise ValueError(f"powers_db must be a list of numbers, not {show(powers_db)}")
    return np.array([10 ** (real_number("each of powers_db", level, -300, 300) / 10) for level in levels.tolist()])


def path_delays(delays: ArrayLike | None, powers: Array, sample_rate: float | None) -> Array:
    """In samples. They are rounded if there is no sample rate."""
    if delays is None:
        return np.arange(len(powers))
    given = numbers(delays, "delays")
    if given.shape != powers.shape:
        raise ValueError(f"delays must hold one for each of the {len(powers)} paths, not {show(delays)}")
    if sample_rate is not None:
        name = f"each of delays, in seconds and at most {MAX_DELAY:,} samples at a sample_rate of {sample_rate:g} Hz,"
        exact = sample_rate * np.array([real_number(name, d, 0, MAX_DELAY / sample_rate) for d in given.tolist()])
        # A delay of exactly the prefix must not come out a hair longer.
        return np.where(np.abs(exact - exact.round()) < 1e-4, exact.round(), exact)
    exact = np.array([real_number("each of delays, in symbols or samples,", d, 0, MAX_DELAY) for d in given.tolist()])
    whole = np.floor(exact + 0.5).astype(int)
    if np.ptp(exact) and not np.ptp(whole):
        raise ValueError(
            f"delays must be in symbols or samples, not seconds: {show(delays)} all round to {whole[0]}. "
            "For delays in seconds, give sample_rate= too"
        )
    meant, rounded = delay_spread(exact, powers), delay_spread(whole, powers)
    if not math.isclose(rounded, meant, rel_tol=_TOLERATED_CHANGE, abs_tol=1e-6):
        warn(
            f"the delays are rounded to whole symbols or samples, which changes the rms delay spread from {meant:.3g} "
            f"to {rounded:.3g}. To keep them exact, give them in seconds with sample_rate=, or give sample_rate=1"
        )
    return whole


def delay_spread(delays: Array, powers: Array) -> float:
    """The standard deviation of the power delay profile."""
    mean = np.average(delays, weights=powers)
    return math.sqrt(np.average((delays - mean) ** 2, weights=powers))


def hertz(frequency: float) -> str:
    """With the prefix that suits it.

    >>> hertz(7.68e6), hertz(70)
    ('7.68 MHz', '70 Hz')
    """
    unit, name = frequency_unit(frequency)
    return f"{frequency / unit:g} {name}"


def frequency_unit(frequency: float) -> tuple[float, str]:
    return next((pair for pair in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")) if frequency >= pair[0]), (1, "Hz"))
