"""Sums up a block's output, and judges whether another processor's rounding explains a change in that summary.

Rounding can move a close decision, and a decoder that does not converge then changes much of a word. No fixed allowance
admits that and still refuses another decoder. So the link is run again with its numbers slightly perturbed, and a saved
output may differ only where, and about as much as, those runs do.
"""

import hashlib
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from blocks.core.chain import Chain
from blocks.core.context import Context, Observer
from blocks.core.signals import Array, frozen
from blocks.core.wire import Stage

#: The relative size of each perturbation. Two runs go opposite ways, so one of them crosses a near threshold.
_PERTURBATIONS = tuple(sign * size for size in (1e-6, 1e-5, 1e-5, 1e-4, 1e-4, 1e-4, 3e-4, 3e-4) for sign in (1, -1))
_PIECES, _PIECE_DIGITS, _SAMPLE_BITS = 256, 4, 4096
Summary = dict[str, Any]


def summary(signal: Array, periods: int) -> Summary:
    """Numbers get a size and a mix. Bits get a digest, a sample, and a short digest of each piece of whole periods."""
    items = signal.reshape(-1)
    if items.dtype != np.uint8:
        values = items.view(np.float32).astype(float)
        mix = np.sum(values * np.cos(np.arange(len(values)) ** 2.0))
        return {"output": [float(np.sqrt(np.sum(values**2))), float(mix)]}
    places = np.linspace(0, len(items), min(len(items), _SAMPLE_BITS), endpoint=False).astype(int)
    rows = items if len(items) % periods else items.reshape(periods, -1)  # packets of varying length make no rows
    pieces = np.array_split(rows, min(periods, _PIECES))
    return {
        "output": digest(items),
        "pieces": "".join(digest(piece)[:_PIECE_DIGITS] for piece in pieces),
        "sample": np.packbits(items[places]).tobytes().hex(),
    }


def digest(array: Array) -> str:
    return hashlib.sha256(np.asarray(array).tobytes()).hexdigest()[:24]


def perturbed_runs(chain: Chain, periods: int, levels: dict[str, Any]) -> Iterator[list[Summary]]:
    """For each perturbation, the summary of each block's output."""
    for number, size in enumerate(_PERTURBATIONS):
        context = Context(seed=0, **levels)
        context.observer = perturbing = _Perturbing(chain, periods, size, np.random.default_rng(number // 2))
        chain.generate(periods * chain.period, context)
        yield perturbing.summaries


class _Perturbing(Observer):
    """Sums up what each of the chain's own stages gives, and hands it on with a small error."""

    def __init__(self, chain: Chain, periods: int, size: float, rng: np.random.Generator) -> None:
        self.stages, self.periods, self.size, self.rng = set(chain.stages), periods, size, rng
        self.summaries: list[Summary] = []

    def watch(self, stage: Stage, x: Array, context: Context, work: Callable[[Array], Array]) -> Array:
        y = work(x)
        if stage not in self.stages:
            return y
        self.summaries.append(summary(y, self.periods))
        return y if y.dtype == np.uint8 else _perturbed(y, self.size, self.rng)


def is_close(saved: Summary, present: Summary, perturbed: Sequence[Summary] = ()) -> bool:
    """Whether the saved output is the present one, or could be one more of the perturbed ones."""
    old, new = saved["output"], present["output"]
    if isinstance(old, str) != isinstance(new, str):
        return False
    if not isinstance(old, str):
        spread = max((np.abs(np.subtract(run["output"], new)).max() for run in perturbed), default=0)
        return np.allclose(old, new, rtol=0, atol=1e-4 * old[0] + 2 * spread)
    if any(old == run["output"] for run in (present, *perturbed)):
        return True
    if not (perturbed and len(saved.get("pieces", "")) == len(present["pieces"]) and "sample" in saved):
        return False
    # A piece must be one that was seen, unless it takes so many forms that they cannot all have been.
    for piece, *forms in zip(*map(_pieces, (saved, present, *perturbed)), strict=True):
        if piece not in forms and len(set(forms)) <= 2:
            return False
    has_moved = any(run["output"] != new for run in perturbed)
    return has_moved and _distance(saved, present) <= 2 * max(_distance(run, present) for run in perturbed) + 4


def _perturbed(signal: Array, size: float, rng: np.random.Generator) -> Array:
    """A small number may be the difference of two typical ones, and so has their error. An erasure stays exact."""
    values = signal.reshape(-1).view(np.float32)
    sizes = np.abs(values)
    errors = size * np.maximum(sizes, np.median(sizes)) * (values != 0) * rng.standard_normal(len(values))
    return frozen((values + errors).astype(np.float32).view(signal.dtype).reshape(signal.shape))


def _pieces(output: Summary) -> list[str]:
    return textwrap.wrap(output["pieces"], _PIECE_DIGITS)


def _distance(a: Summary, b: Summary) -> int:
    return (int(a["sample"], 16) ^ int(b["sample"], 16)).bit_count()
