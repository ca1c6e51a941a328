"""Readings from curves, and words for them. A reading that a short run did not reach is None, and is worded so."""

from collections.abc import Iterable, Iterator

import numpy as np

from blocks import Curve, Link, ber_at, crossover, required_snr


def fine_theory(link: Link, approximation: str | None = None) -> Curve:
    """Theory on a grid that is fine and wide enough for any reading, whatever range was simulated."""
    return link.theory(np.arange(-5, 20, 0.1), approximation=approximation)


def needed(curve: Curve, target: float, rate: str = "ber") -> float | None:
    """The SNR at which the curve reaches `target`, as its "ber" or its "fer"."""
    try:
        return required_snr(curve, fer=target) if rate == "fer" else required_snr(curve, target)
    except ValueError:
        return None


def measured(curve: Curve, x: float) -> float | None:
    """The BER at this very point, if the run went there and saw an error."""
    return next((float(ber) for ber in curve.ber[curve.x == x] if ber > 0), None)


def gain(coded: Curve, uncoded: Curve, ber: float) -> float | None:
    return difference(needed(uncoded, ber), needed(coded, ber))


def difference(a: float | None, b: float | None) -> float | None:
    return None if a is None or b is None else a - b


def decibels(value: float | None, digits: int = 2) -> str:
    return "not reached" if value is None else f"{round(value, digits) + 0:.{digits}f} dB"


def rate(ber: float | None) -> str:
    """
    >>> rate(0.0001), rate(0.012501)
    ('1e-4', '1.25e-2')
    """
    if ber is None:
        return "not measured"
    mantissa, exponent = f"{ber:.2e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def gain_in_words(gain_db: float | None, ber: float) -> str:
    if gain_db is None:
        return f"does not reach a BER of {rate(ber)} in this run"
    verb = "gains" if gain_db > 0 else "loses"
    return (
        f"{verb} {decibels(abs(gain_db))} at a BER of {rate(ber)}"
        if abs(gain_db) >= 0.005
        else f"gains nothing at a BER of {rate(ber)}"
    )


def contest(a: Curve, b: Curve) -> str:
    """Which of two theory curves is the better, and where."""
    last = np.flatnonzero((a.ber > 0) & (b.ber > 0))[-1]
    if np.allclose(a.ber, b.ber, rtol=1e-6, atol=0):
        return f"In theory, {a.name} and {b.name} have the same BER at every SNR."
    winner, loser = (a, b) if a.ber[last] < b.ber[last] else (b, a)
    if (crossing := crossover(a, b)) is None:
        return f"There is no crossover: {winner.name} is better from {a.x[0]:.0f} to {a.x[last]:.0f} dB."
    return (
        f"The crossover is at Eb/N0 = {decibels(crossing)}, where the BER is {ber_at(a, crossing):.3e}. "
        f"Above it {winner.name} is better, and below it {loser.name}."
    )


def against_theory(*curves: Curve, rate: str = "ber") -> Iterator[dict[str, str]]:
    """Table rows with each simulated rate beside its theory."""
    for point, x in enumerate(curves[0].x):
        row = {curves[0].table()[0][0]: f"{x:g}"}
        for curve in curves:
            value = getattr(curve, rate)[point]
            prefix = f"{curve.name}: " if len(curves) > 1 else ""
            row[f"{prefix}simulated"] = _limit(curve, rate, point) if curve.upper_limit[point] else f"{value:.3e}"
            if theory := curve.theory:
                row[f"{prefix}{theory.kind}"] = f"{getattr(theory, rate)[np.searchsorted(theory.x, x)]:.3e}"
        yield row


def _limit(curve: Curve, rate: str, point: int) -> str:
    strict = getattr(curve, f"{rate}_high")[point]
    if rate != "ber" or curve.ber_limit[point] == strict:
        return f"< {strict:.2e}"
    headings, rows = curve.table()
    return f"< {curve.ber_limit[point]:.2e}, at {rows[point][headings.index('limit assumes')]}"


def agreement(curves: Iterable[Curve]) -> str:
    """How many of the simulated intervals hold the theoretical BER."""
    inside = [
        low <= curve.theory.ber[np.searchsorted(curve.theory.x, x)] <= high
        for curve in curves
        if curve.theory
        for x, low, high in zip(curve.x, curve.ber_low, curve.ber_high, strict=True)
        if not np.isnan(high)
    ]
    return f"Theory lies within the 95% interval at {sum(inside)} of the {len(inside)} simulated points."
