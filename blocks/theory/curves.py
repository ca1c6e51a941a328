"""Evaluates a link's formulas as curves."""

import numpy as np

from blocks.core.axes import levels
from blocks.core.chain import Chain, Tap
from blocks.core.curve import Curve
from blocks.core.errors import NoTheoryError
from blocks.core.holder import rows_of
from blocks.core.signals import Array
from blocks.theory.formulas import formula_for
from blocks.theory.layout import keeps_words
from blocks.theory.model import Places
from blocks.theory.rates import at_least_one
from blocks.theory.recognition import read_link

_LINE_POINTS = 81


def theory_curves(chain: Chain, axis: str, x: Array, approximation: str | None) -> list[Curve]:
    """A curve for each meter. The last must have theory; another that has none gets NaN, and the reason as its note."""
    if not chain.taps:
        raise NoTheoryError("theory needs a whole link, from a Source to a meter")
    curves = []
    for tap in chain.taps:
        try:
            curves.append(_curve(chain, tap, axis, x, approximation))
        except NoTheoryError as reason:
            if tap is chain.taps[-1]:
                raise NoTheoryError(f"there is no theory for this link: {reason}") from None
            unknown, note = np.full(len(x), np.nan), f"There is no theory for this meter: {reason}."
            curves.append(Curve(x=x, axis=axis, ber=unknown, kind="approximation", meter=tap.name, note=note))
    return curves


def theory_line(chain: Chain, tap: Tap, axis: str, x: Array) -> Curve | None:
    """The theory to draw under a simulation: at its points, and finely between them."""
    spacing = np.geomspace if axis == "p" and x.min() > 0 else np.linspace
    try:
        return _curve(chain, tap, axis, np.union1d(x, spacing(x.min(), x.max(), _LINE_POINTS).round(12)), None)
    except NoTheoryError:
        return None


def _curve(chain: Chain, tap: Tap, axis: str, x: Array, approximation: str | None) -> Curve:
    route = (tap.route or chain.stages)[: tap.received + 1]  # a tap in an old pickle has no route
    reading = read_link([stage.block for stage in route], axis, approximation, tap.sent, _places(chain, tap))
    frame = tap.meter.frame_size
    formula = formula_for(reading, frame)
    rates = [formula.rates(*levels(chain, (axis, value)).values()) for value in x]
    ber, word_rate = np.clip(rates, 0, 1).T
    words = frame // formula.word_bits
    if frame == 1:
        fer = ber
    elif (words == 1 or formula.words_are_independent) and keeps_words(reading.orders, formula.word_bits, frame):
        fer = np.array([at_least_one(rate, words) for rate in word_rate])
    else:
        fer = np.full(len(x), np.nan)
    return Curve(
        x=x, axis=axis, ber=ber, fer=fer, kind=formula.kind, note=formula.note, meter=tap.name, unit=tap.meter.unit
    )


def _places(chain: Chain, tap: Tap) -> Places:
    around = next((route.inlets for route in chain.routes if tap.rounds and tap.stage in route.own), ())
    turns = dict(zip(map(id, around), tap.rounds, strict=True))
    inlets = ((id(row.stages[0].block), stage) for stage in chain.every_stage for row in rows_of(stage.block))
    return {inlet: (stage, turns.get(inlet)) for inlet, stage in inlets}
