"""Measures how much information each half of an iterative receiver gives, for what it is given."""

import copy
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from blocks.core.arguments import whole_number, within_limit
from blocks.core.axes import levels
from blocks.core.chain import MAX_PERIOD_ITEMS, Chain
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.holder import Row
from blocks.core.recorder import Recorder
from blocks.core.signals import Array, Bits, as_llrs, frozen
from blocks.core.wire import Stage
from blocks.core.wiring.routes import dealt_part
from blocks.structure.iterate import Iterate
from blocks.structure.loop import Loop
from blocks.structure.loop_wiring import count_partners, soft_symbol_path

MAX_POINTS = 1000
_LARGEST_SPREAD = 20.0  # Gaussian LLRs with this standard deviation are as good as certain


class Transfer(NamedTuple):
    prior: Array
    inner: Array
    outer: Array
    trajectory: Array
    inner_name: str
    outer_name: str


def measure_transfer(chain: Chain, point: tuple[str, float], points: int, bits: int, seed: int) -> Transfer:
    """The row is cut in front of its last decoder. Each half is run on Gaussian LLRs in place of the other's."""
    prior = np.linspace(0, 1, whole_number("points", points, 2, MAX_POINTS))
    periods = math.ceil(whole_number("bits", bits) / chain.period)
    within_limit("the items on a wire for that many bits", periods * chain.period_items, MAX_PERIOD_ITEMS)
    holder, iterate = _find_iterate(chain)
    (row,) = iterate.rows
    cut = max(index for index, stage in enumerate(row.stages) if index and count_partners([stage]))
    if not count_partners(row.stages[1:cut]):
        raise WiringError(f"{row.stages[cut].block.label} holds a loop for each part: give each its own Iterate")
    route = next(route for route in chain.routes if route.own is row.stages)
    path, sent, dealt = route.reference(route.index_of(row.stages[cut].input))
    if sent is None or path[sent - 1].output.kind is not Bits:
        raise WiringError(f"no wire of the transmitter carries the bits that reach {row.stages[cut].block.label}")

    context = Context(seed=seed, **levels(chain, point))
    sender = chain.stage_giving(path[sent - 1].output)
    with (recorder := Recorder(only={sender, holder, row.stages[cut]})).watching(context):
        chain.generate(periods * chain.period, context)
    received, passes = recorder.runs_of(holder)[0], [run.taken for run in recorder.runs_of(row.stages[cut])]
    signs = dealt_part(as_llrs(recorder.runs_of(sender)[0].given), dealt).reshape(1, -1)
    inner, outer = _loop_of(row, slice(1, cut)), _loop_of(row, slice(cut, None))

    def from_inner(llrs: Array) -> float:
        context.copies = {}  # the same signal starts again
        given, _ = inner.run(received.taken.reshape(1, -1), context, iterate.times, llrs, known=received.known)
        return information(given, signs)

    def from_outer(llrs: Array) -> float:
        back = outer.run(llrs.reshape(1, -1), context, iterate.times, wants_back=True)[1]
        return information(np.asarray(back), signs)

    # One draw of noise serves every point, which keeps the curves smooth.
    noise = context.rng.standard_normal(signs.shape, np.float32)
    priors = (frozen(signs * (spread**2 / 2 + spread * noise)) for spread in map(spread_for, prior))
    curves = np.array([(from_inner(llrs), from_outer(llrs)) for llrs in priors])
    trajectory = np.array([(information(llrs, signs), from_outer(llrs)) for llrs in passes[: iterate.times]])
    equalizers = soft_symbol_path(row.stages)[:1]
    names = [
        " + ".join(stage.block.label for stage in half.row.stages[1:] if count_partners([stage]) or stage in equalizers)
        for half in (inner, outer)
    ]
    return Transfer(prior, curves[:, 0], curves[:, 1], trajectory, *names)


def information(llrs: Array, signs: Array) -> float:
    """The mutual information between bits, given as ±1, and LLRs, from how often LLRs of each size are wrong.

    That holds for LLRs of any scale, such as those of max-log rules.
    """
    agreement = llrs.reshape(-1) * signs.reshape(-1)
    sizes = (6 * np.log2(np.maximum(np.abs(agreement), 2.0**-20)) + 121).astype(np.intp)  # six classes to an octave
    counts, wrong = np.bincount(sizes), np.bincount(sizes, (1 - np.sign(agreement)) / 2)
    shares = np.array([wrong, counts - wrong]) / np.maximum(counts, 1)
    return float(1 + np.sum(counts * shares * np.log2(np.maximum(shares, 1e-300))) / len(agreement))


@cache
def spread_for(wanted: float) -> float:
    """The inverse of the J function: the σ at which LLRs of mean σ²/2 and variance σ² carry that information."""
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(101)

    def excess(spread: float) -> float:
        doubt = np.logaddexp(0, -(spread**2 / 2 + spread * nodes)) / math.log(2)
        return 1 - wanted - float(doubt @ weights / weights.sum())

    return float(brentq(excess, 0, _LARGEST_SPREAD)) if 0 < wanted < 1 else float(wanted) * _LARGEST_SPREAD


def _find_iterate(chain: Chain) -> tuple[Stage, Iterate]:
    """The last to finish, which of nested ones is the outermost."""
    for stage in reversed(chain.every_stage):
        if isinstance(stage.block, Iterate):
            if not chain.has_source:
                raise WiringError("an EXIT chart needs the whole link: start it with a Source")
            return stage, stage.block
    raise WiringError("an EXIT chart needs an Iterate: put the receiver's row, from the soft Demapper on, in one")


def _loop_of(row: Row, part: slice) -> Loop:
    half = copy.copy(row)
    half.stages = [row.stages[0], *row.stages[part]]
    return Loop(half)
