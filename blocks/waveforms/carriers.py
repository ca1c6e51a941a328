"""The layout of OFDM symbols: their data subcarriers, their pilot subcarriers and their cyclic prefixes."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, cycle, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import show, whole_number, within_limit
from blocks.core.declaration import declared
from blocks.core.knowledge import power
from blocks.core.signals import Array, frozen, numbers

MAX_SUBCARRIERS = 2**15
MAX_SLOT_SYMBOLS, MAX_SLOT_ELEMENTS = 2**8, 2**21


@declared
class OFDM:
    r"""The layout of an orthogonal frequency-division multiplexing (OFDM) symbol: its subcarriers, pilots and cyclic
    prefix.

    Give the same one to an `OFDMModulator` and its `OFDMDemodulator`. With an FFT of size $N$, subcarrier $k$ has the
    frequency $k/N$ cycles a sample. Subcarrier 0 is DC, and $-1$ is the same subcarrier as $N - 1$. Symbols fill the
    data subcarriers from the lowest frequency up.

    The cyclic prefix and the pilots carry no data, and their energy counts in $E_b$ and $E_s$. With a prefix of
    $N_\mathrm{cp}$ samples, $N_d$ data subcarriers and $N_p$ pilots, the loss in SNR is about

    $$10 \log_{10} \left( \frac{N + N_\mathrm{cp}}{N} \cdot \frac{N_d + N_p}{N_d} \right) \text{ dB}.$$

    The prefix and the pilots may change from symbol to symbol. Each list then repeats with its own period, and a *slot*
    is the OFDM symbols after which both start again, at most 256. The loss is that of the means over a slot.

    Args:
        subcarriers: The FFT size $N$, up to 32,768.
        prefix: The length $N_\mathrm{cp}$ of the cyclic prefix, in samples. It should be at least the channel's longest
            delay. A list gives one length for each OFDM symbol in turn.
        used: The subcarriers that carry data or pilots, by default all. Give their indexes, or a count. A count below
            $N$ is centred on DC and leaves DC empty. The other subcarriers are null, as in a guard band.
        pilots: The used subcarriers that carry known symbols for channel estimation, by default none. Give their
            indexes, or a count to be spaced evenly. A list of lists gives the indexes for each OFDM symbol in turn.
            Those lists may differ in length, and may be empty.

    Attributes:
        subcarriers: The FFT size.
        prefix: The length of the cyclic prefix, in samples. If it changes, a tuple of the lengths.
        used: The indexes of the used subcarriers, from the most negative frequency up.
        pilots: The indexes of the pilot subcarriers. If they move, a tuple of them for each OFDM symbol.
        data: The indexes of the data subcarriers, in the same form.

    Examples:
        The layout of IEEE 802.11a:

        >>> ofdm = OFDM(64, 16, used=52, pilots=4)
        >>> ofdm.pilots, len(ofdm.data)
        ((-21, -7, 7, 21), 48)

        A longer first prefix, and pilots that move:

        >>> ofdm = OFDM(8, [3, 2, 2], pilots=[[-4, 0], [], [-2, 2]])
        >>> [len(data) for data in ofdm.data]
        [6, 8, 6]
    """

    prefix: Any
    pilots: Any
    data: Any

    def __init__(
        self,
        subcarriers: int,
        prefix: int | ArrayLike,
        used: ArrayLike | None = None,
        pilots: ArrayLike | Sequence[ArrayLike] | None = None,
    ) -> None:
        self.subcarriers = size = whole_number("subcarriers", subcarriers, 1, MAX_SUBCARRIERS)
        used = size if used is None else used
        self.used = (
            _listed("used", used, size) if np.ndim(used) else _centred(whole_number("used", used, 1, size), size)
        )
        if not self.used:
            raise ValueError(f"used must list at least one subcarrier, not {show(used)}")
        prefixes, rows = _prefixes(prefix, size), _pilot_rows(0 if pilots is None else pilots, self.used, size)
        _require_short_slot(math.lcm(len(prefixes), len(rows)), size)
        data = tuple(tuple(sorted(set(self.used) - set(row))) for row in rows)
        if not any(data) or not set().union(*rows) <= set(self.used):
            raise ValueError(f"pilots must be among the used subcarriers, and leave some for data, not {show(pilots)}")
        self.prefix, self.pilots, self.data = (each if len(each) > 1 else each[0] for each in (prefixes, rows, data))

    @property
    def _prefixes(self) -> tuple[int, ...]:
        return self.prefix if isinstance(self.prefix, tuple) else (self.prefix,)

    @property
    def _shortest_prefix(self) -> int:
        return min(self._prefixes)

    @property
    def _pilots_move(self) -> bool:
        return bool(self.pilots) and isinstance(self.pilots[0], tuple)

    @property
    def _symbols(self) -> tuple["OFDM", ...]:
        """The layout of each OFDM symbol of a slot. Only these have `_carriers` and `_pilot_values`."""
        return self._slot if self._pilots_move or len(self._prefixes) > 1 else (self,)

    @cached_property
    def _slot(self) -> tuple["OFDM", ...]:
        rows = list(zip(self.pilots, self.data, strict=True)) if self._pilots_move else [(self.pilots, self.data)]
        count, symbols = math.lcm(len(self._prefixes), len(rows)), []
        for prefix, (pilots, data) in islice(zip(cycle(self._prefixes), cycle(rows)), count):
            symbol = OFDM.__new__(OFDM)  # unchecked, since within a slot a symbol may be all pilots
            symbol.subcarriers, symbol.used = self.subcarriers, self.used
            symbol.prefix, symbol.pilots, symbol.data = prefix, pilots, data
            symbols.append(symbol)
        return tuple(symbols)

    @property
    def _length(self) -> int:
        """The samples of a slot."""
        return self._spans[-1].stop

    @property
    def _spans(self) -> list[slice]:
        """The samples of each symbol within a slot, with its prefix."""
        lengths = [symbol.prefix + self.subcarriers for symbol in self._symbols]
        return [slice(end - length, end) for length, end in zip(lengths, accumulate(lengths), strict=True)]

    @cached_property
    def _data_carriers(self) -> Array:
        """The subcarrier of each data symbol of a slot, in the order in which they are filled."""
        return frozen(np.concatenate([np.array(symbol.data, int) for symbol in self._symbols]))

    @cached_property
    def _data_symbols(self) -> Array:
        """The OFDM symbol of each."""
        return frozen(np.arange(len(self._symbols)).repeat([len(symbol.data) for symbol in self._symbols]))

    def _space_time_places(self, periods: int) -> Array:
        """Where the blocks of a space-time code lie among the data of that many slots, indexed [period, block].

        A block takes the next data symbols of one subcarrier.
        """
        blocks = np.argsort(np.tile(self._data_carriers, periods), kind="stable").reshape(-1, periods)
        return blocks[np.argsort(blocks[:, 0])].T

    @cached_property
    def _carriers(self) -> Array:
        """The indexes of the data subcarriers, and then those of the pilots."""
        return frozen(np.array(self.data + self.pilots))

    @cached_property
    def _pilot_values(self) -> Array:
        """A chirp, for a low PAPR. It is shifted in time so that its power in the prefix is nearest its mean."""
        from scipy import fft

        size, places = self.subcarriers, np.array(self.pilots, int)
        spectrum = np.zeros(size, complex)
        spectrum[places] = np.exp(1j * np.pi * np.arange(len(places)) ** 2 / max(len(places), 1))
        totals = np.tile(power(fft.ifft(spectrum, norm="ortho")) - len(places) / size, 2).cumsum()
        excess = totals[size:] - totals[size - self.prefix : 2 * size - self.prefix]
        last = np.argmin(np.abs(excess).round(9))
        return frozen((spectrum[places] * np.exp(2j * np.pi * places * (last + 1) / size)).astype(np.complex64))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OFDM) and self._plan == other._plan

    def __hash__(self) -> int:
        return hash(self._plan)

    @property
    def _plan(self) -> tuple[object, ...]:
        return self.subcarriers, self.prefix, self.used, self.pilots

    def _described(self, noun: str = "subcarriers") -> str:
        used = f"{len(self.used)} of " * (len(self.used) < self.subcarriers)
        counts = [len(row) for row in (self.pilots if self._pilots_move else [self.pilots])]
        pilots = f", {_range_of(counts)} pilot{'s' * (max(counts) > 1)}" * bool(self.pilots)
        slot = f", slot of {len(self._symbols)}" * (len(self._symbols) > 1)
        return f"{used}{self.subcarriers} {noun}, prefix {_range_of(self._prefixes)}{pilots}{slot}"

    def __repr__(self) -> str:
        return self._described("carriers")  # the file names of checkpoints contain this text, so its wording is fixed


def _range_of(values: Sequence[int]) -> str:
    return f"{min(values)} to " * (min(values) < max(values)) + str(max(values))


def _is_list(value: object) -> bool:
    return value.ndim > 0 if isinstance(value, np.ndarray) else isinstance(value, list | tuple | range)


def _require_short_slot(symbols: int, size: int) -> None:
    within_limit("the number of OFDM symbols after which prefix and pilots both repeat", symbols, MAX_SLOT_SYMBOLS)
    within_limit(f"the number of subcarriers in a slot of {symbols} OFDM symbols", symbols * size, MAX_SLOT_ELEMENTS)


def _prefixes(given: Any, size: int) -> tuple[int, ...]:
    """One for each symbol of their period, or a single one if they are all the same."""
    if not _is_list(given):
        return (whole_number("prefix, in samples,", given, 0, size),)
    if not len(given):
        raise ValueError(f"prefix must list at least one length, not {show(given)}")
    lengths = tuple(whole_number("each of prefix, in samples,", length, 0, size) for length in given)
    return lengths if len(set(lengths)) > 1 else lengths[:1]


def _pilot_rows(given: Any, used: tuple[int, ...], size: int) -> tuple[tuple[int, ...], ...]:
    """The same for the pilots."""
    if not (_is_list(given) and any(map(_is_list, given))):
        if np.ndim(given):
            return (_listed("pilots", given, size),)
        return (_spread(whole_number("pilots", given, 0, len(used) - 1), used),)
    if not all(_is_list(row) and not any(map(_is_list, row)) for row in given):
        raise ValueError(f"pilots must be a list of indexes, or one such list for each OFDM symbol, not {show(given)}")
    rows = tuple(_listed(f"pilots[{index}]", row, size) for index, row in enumerate(given))
    return rows if len(set(rows)) > 1 else rows[:1]


def _listed(name: str, given: ArrayLike, size: int) -> tuple[int, ...]:
    indexes = [whole_number(f"each of {name}", k, -size, size - 1) for k in numbers(given, name).tolist()]
    subcarriers = {(k + size // 2) % size - size // 2 for k in indexes}
    if len(subcarriers) < len(indexes):
        raise ValueError(f"{name} must list each of the {size} subcarriers at most once, not {show(given)}")
    return tuple(sorted(subcarriers))


def _centred(count: int, size: int) -> tuple[int, ...]:
    if count == size:
        return tuple(range(-(size // 2), size - size // 2))
    return (*range(count // 2 - count, 0), *range(1, count // 2 + 1))


def _spread(count: int, used: tuple[int, ...]) -> tuple[int, ...]:
    """Equally spaced pilots if the used subcarriers allow it. Otherwise from edge to edge, to avoid extrapolation."""
    step = math.ceil((used[-1] - used[0] + 1) / max(count, 1))
    comb = tuple((used[0] + used[-1] + 1 - (count - 1) * step) // 2 + i * step for i in range(count))
    if set(comb) <= set(used):
        return comb
    places = np.linspace(0, len(used) - 1, count).round() if count > 1 else [len(used) // 2]
    return tuple(used[int(place)] for place in places)
