"""The rates and counts of someone else's table, and the intervals that those counts allow."""

from decimal import Decimal
from typing import Any

import numpy as np

from blocks.core.arguments import show
from blocks.core.curve import COUNTS
from blocks.core.errors import warn
from blocks.core.signals import Array
from blocks.formats.tables.cells import count, is_blank, number
from blocks.formats.tables.headings import COUNT_ROLES, RATE_ROLES, THEORY, series_name
from blocks.formats.tables.table import Table
from blocks.simulation.statistics.intervals import interval

_PRINTED_TO_TWO_DIGITS = 0.05
_BURSTS = "The table does not say how bit errors fell into frames, so the BER's intervals assume geometric bursts."
_NO_FRAMES = (
    "The table counts no frame errors, so the BER's intervals assume no bursts: after a decoder they are too narrow."
)


def count_columns(roles: list[str]) -> dict[str, int]:
    """A plain "errors" is kept only where the other headings say of what. Symbols are not the frames of a count."""
    counts = {found: i for i, found in enumerate(roles) if found in COUNT_ROLES and roles.count(found) == 1}
    if (errors := counts.pop("errors", None)) is not None:
        said = set(roles) & {*RATE_ROLES, "bits", "frames"}
        if "bits" in said or said == {"ber"}:
            counts.setdefault("bit_errors", errors)
        elif {"frames", "fer"} <= said or said in ({"fer"}, {"frames"}):
            counts.setdefault("frame_errors", errors)
    return {name: i for name, i in counts.items() if "ser" not in roles or not name.startswith("frame")}


def owner_of_counts(table: Table, curves: list[dict[str, int]], counts: dict[str, int]) -> dict[str, int] | None:
    """The only curve that is not theory; or the one whose rate is the ratio of the counts; or the one with no name."""

    def names(curve: dict[str, int]) -> str:
        return "".join(series_name(table.heading(i)) for i in curve.values())

    measured = [curve for curve in curves if not THEORY.search(names(curve))]
    if len(measured) <= 1:
        return measured[0] if measured else None
    closest = min(measured, key=lambda curve: _mismatch(table, curve | counts))
    if _mismatch(table, closest | counts) < _PRINTED_TO_TWO_DIGITS:
        return closest
    return next((curve for curve in measured if not names(curve)), None)


def _mismatch(table: Table, columns: dict[str, int]) -> float:
    """The median relative difference between the rates and the ratios of their counts."""
    differences = []
    for names in (("ber", "bit_errors", "bits"), ("fer", "frame_errors", "frames")):
        if set(names) <= set(columns):
            scale = 100 if table.is_in_percent(columns[names[0]]) else 1
            for cells in zip(*(table.cells(columns[name]) for name in names), strict=True):
                rate, errors, trials = number(cells[0].rstrip("% ")), count(cells[1]), count(cells[2])
                if rate and errors and trials:
                    differences.append(abs(rate / scale * trials / errors - 1))
    return float(np.median(differences)) if differences else np.inf


def measurements(table: Table, columns: dict[str, int]) -> dict[str, Any]:
    """The fields of a Curve that the columns give."""
    read = {
        name.replace("ser", "fer"): _rates(table, i, name) if name in RATE_ROLES else _counts(table, i)
        for name, i in columns.items()
    }
    ber, fer, bits, bit_errors, frames, frame_errors = (
        read.get(name, np.full(len(table.rows), np.nan)) for name in ("ber", "fer", *COUNTS)
    )
    bit_errors = bit_errors if "bit_errors" in read else _implied_errors(ber, bits)
    frame_errors = frame_errors if "frame_errors" in read else _implied_errors(fer, frames)
    fer, frame_errors, frames = _reconciled(table, "FER", fer, frame_errors, frames)
    if "bits" not in read:
        bits = frames * _bits_per_frame(table, ber, bit_errors, frames)
    ber, bit_errors, bits = _reconciled(table, "BER", ber, bit_errors, bits)
    fields: dict[str, Any] = dict(zip(COUNTS, (bits, bit_errors, frames, frame_errors), strict=True))
    ber_low, ber_high = np.transpose([_bit_interval(*point) for point in zip(*fields.values(), strict=True)])
    fer_low, fer_high = np.transpose([_interval(*point) for point in zip(frame_errors, frames, strict=True)])
    for name, rate, low, high in (("ber", ber, ber_low, ber_high), ("fer", fer, fer_low, fer_high)):
        fields |= {name: rate, f"{name}_low": np.fmin(low, rate), f"{name}_high": np.fmax(high, rate)}
    return fields | {"note": "" if not bits.any() else _BURSTS if frames.any() else _NO_FRAMES}


def _rates(table: Table, column: int, name: str) -> Array:
    rates = np.array(table.numbers(column, name.upper()))
    if table.is_in_percent(column):
        rates /= [1 if "%" in cell else 100 for cell in table.cells(column)]
    for row, rate in zip(table.rows, rates, strict=True):
        if rate < 0 or rate > 1:
            raise ValueError(f"line {row.line}: {name.upper()} must be from 0 to 1, not {rate:g}")
    return rates


def _counts(table: Table, column: int) -> Array:
    """The rates stand without their counts, so a cell such as ">100" costs only its interval."""
    counts = []
    for row, cell in zip(table.rows, table.cells(column), strict=True):
        value = count(cell)
        is_sound = value is not None and 0 <= value < 2**62 and value.is_integer()
        if not is_sound and not is_blank(cell):
            warn(f"line {row.line}: {table.heading(column)} is {show(cell)}, not a count, so it gives no interval")
        counts.append(value if is_sound else np.nan)
    return np.array(counts)


def _bits_per_frame(table: Table, ber: Array, bit_errors: Array, frames: Array) -> float:
    """As the file states it or else as its rates imply it, if that suits every row."""
    known = (ber > 0) & (bit_errors > 0) & (frames > 0)
    implied = bit_errors[known] / ber[known] / frames[known]
    for size in (table.bits_per_frame, np.round(np.median(implied)) if known.any() else 0):
        if size and np.allclose(implied, size, rtol=0.02):
            return float(size)
    return np.nan


def _reconciled(table: Table, name: str, rates: Array, errors: Array, trials: Array) -> tuple[Array, Array, Array]:
    """The rates, errors and trials, where each pair gives the third. Counts that are not known are 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        trials = np.where(np.isnan(trials) & (rates > 0), np.round(errors / rates), trials)
        counted = errors / trials
    is_counted = (trials > 0) & (trials < 2**62) & (errors >= 0)
    rates = np.where(is_counted & ~(rates > 0), counted, rates)
    is_wrong = is_counted & ((counted > 1) | (abs(counted - rates) > 0.02 * rates + _rounding(rates)))
    if is_wrong.any():
        line = table.rows[is_wrong.argmax()].line
        if rates[is_wrong.argmax()] > 1:
            raise ValueError(f"line {line}: the {name} counts more errors than trials")
        warn(f"line {line}: the {name} is not the ratio of its counts, so they are left out and give no interval")
    is_counted &= ~is_wrong
    # Without its count, a 0 only says that no error was seen.
    rates = np.where(is_counted | (rates > 0), rates, np.nan)
    return rates, np.where(is_counted, errors, 0), np.where(is_counted, trials, 0)


def _implied_errors(rates: Array, trials: Array) -> Array:
    """A column of "bits" may count those of a frame or a symbol, unless each rate is a whole number of errors."""
    errors = np.round(rates * trials)
    is_whole = not (abs(errors - rates * trials) > _rounding(rates) * trials).any()
    return errors if is_whole else np.full(len(rates), np.nan)


def _rounding(rates: Array) -> Array:
    """Half of the last digit that was printed."""
    return np.array([10.0 ** int(Decimal(f"{r:.6g}").as_tuple().exponent) / 2 if 0 < r < 1 else 0 for r in rates])


def _interval(errors: float, trials: float) -> tuple[float, float]:
    return interval(int(errors), int(trials), int(trials), int(errors)) if trials else (np.nan, np.nan)


def _bit_interval(bits: float, errors: float, frames: float, failures: float) -> tuple[float, float]:
    """Counts give the mean length of a burst and not its spread, so assume the maximum-entropy law, the geometric."""
    if not bits or not frames:
        return _interval(errors, bits)
    size = bits / frames
    geometric = 2 * errors**2 / max(failures, 1) - errors
    utmost = (size + 1) * errors - size * failures  # each bad frame has one error, or nothing else
    return interval(int(errors), int(bits), int(frames), round(min(geometric, utmost)))
