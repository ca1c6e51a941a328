"""Tells whether a link is the one that made a checkpoint, by its settings and by what it does.

Neither rests on names, which two links can share, nor on the built-in parts' private details, which change
between versions. For the same reason the decoders run in their plain form, without the short cuts that round or break
ties in another way.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import dropwhile
from typing import Any, NamedTuple

from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.compiled.integers import plain_decoding
from blocks.core.axes import levels
from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.declaration import is_declared
from blocks.core.holder import rows_of
from blocks.core.meter import Meter
from blocks.core.signals import Bits
from blocks.core.text import without_addresses
from blocks.core.wire import Stage
from blocks.simulation.checkpoints.rounding import Summary, digest, is_close, perturbed_runs, summary
from blocks.simulation.checkpoints.settings import settings_of
from blocks.simulation.checkpoints.user_code import PYTHON, code_digest

_PROBE_PERIODS, _PROBE_ITEMS, _MAX_PROBE_ITEMS = 32, 2**14, 2**22
#: How some settings of older files start. They were numbers read from a user's code, which a digest now stands for.
_FROM_CODE = "value "


class Fingerprint(list[dict[str, Any]]):
    """For each block, its class, its public settings, and a summary of its output in one fixed pass."""

    @plain_decoding()
    def __init__(self, chain: Chain, periods: int, levels: dict[str, Any]) -> None:
        self.chain, self.periods, self.levels = chain, periods, levels
        signals = chain.signals(periods * chain.period, Context(seed=0, **levels))
        super().__init__(_described(s) | summary(y, periods) for s, y in zip(chain.stages, signals, strict=True))
        if chain.gauges:
            sums: list[Any] = chain.count(periods * chain.period, Context(seed=0, **levels))[: len(chain.gauges)]
            self[-1]["readings"] = [[each.values, each.size] for each in sums]

    @cached_property
    @plain_decoding()
    def perturbed(self) -> list[tuple[Summary, ...]]:
        """For each block, what else rounding might make of its output."""
        return list(zip(*perturbed_runs(self.chain, self.periods, self.levels), strict=True))

    def admits(self, index: int, saved: dict[str, Any]) -> bool:
        """Whether that block could have given the saved output, on this processor or another."""
        if is_close(saved, self[index]):
            return True
        return bool(self.since_decisions(index)) and is_close(saved, self[index], self.perturbed[index])

    def vouches_for(self, index: int, saved: dict[str, Any]) -> bool:
        """The oldest files hold only a digest of the bits. If rounding moves those, the settings must decide."""
        present, stages = self[index], self.since_decisions(index)
        has_digest_only = isinstance(saved["output"], str) and "pieces" not in saved
        if not (stages and has_digest_only and all(map(_is_known_by_settings, stages))):
            return False
        # A later version may have more options.
        has_same_settings = saved["label"] == present["label"] and _stated(saved).items() <= _stated(present).items()
        return has_same_settings and any(run["output"] != present["output"] for run in self.perturbed[index])

    def since_decisions(self, index: int) -> list[Stage]:
        """The stages from the first that decides, up to that one."""
        return list(dropwhile(lambda stage: not _decides(stage), self.chain.stages[: index + 1]))


class Verdict(NamedTuple):
    """The first `difference` between two links, if any, and whether one in H could have gone unseen."""

    difference: str | None = None
    may_have_other_checks: bool = False


def _described(stage: Stage) -> dict[str, Any]:
    block = stage.block
    entry: dict[str, Any] = {"label": block.label, "class": type(block).__name__, "settings": settings_of(block)}
    if block.stateful:
        entry["stateful"] = True
    if stage.traits.is_opaque or not is_declared(type(block)):
        entry["code"] = [PYTHON, code_digest(block)]
    if isinstance(block, Decoder) and block.algorithm:
        entry["method"] = [block.algorithm.name, *_given_checks(block)]
    if rows := rows_of(block):
        entry["holds"] = [_described(each) for row in rows for each in row.stages[1:]]
    return entry


def _stated(entry: dict[str, Any]) -> dict[str, str]:
    """The settings that every version saves."""
    return {name: value for name, value in entry["settings"].items() if not name.startswith(_FROM_CODE)}


def _is_known_by_settings(stage: Stage) -> bool:
    """A built-in block that undoes one of the transmitter is, apart from its own choice of checks."""
    return not stage.traits.is_opaque and bool(stage.block.undoes or isinstance(stage.block, Meter))


def _given_checks(part: object) -> Iterator[str]:
    """Digests of each H that was given. Two of them for one code encode alike, but need not decode alike."""
    for name, value in vars(part).items():
        if name == "_given_H" and value is not None:
            yield digest(value)
        elif isinstance(value, Code):
            yield from _given_checks(value)


def _decides(stage: Stage) -> bool:
    """Whether a slight change of its input can be a large one of its output, as in a decoder with soft output too."""
    return stage.input.kind is not Bits and (stage.output.kind is Bits or isinstance(stage.block, Decoder))


def fingerprint(chain: Chain, axis: str, value: float) -> Fingerprint:
    periods = min(max(_PROBE_PERIODS, _PROBE_ITEMS // chain.period_items), _MAX_PROBE_ITEMS // chain.period_items)
    blocks = Fingerprint(chain, max(periods, 1), levels(chain, (axis, value)))
    for binding in chain.meters if chain.every_stage == chain.stages else ():
        if binding.sent > chain.channel_input:  # a file without this counted against the first transmitter
            blocks[binding.received]["reference"] = binding.sent
    return blocks


def compare(saved: list[dict[str, Any]], present: Fingerprint) -> Verdict:
    """Whether the present link is the saved one, by its settings and by what it gives."""
    if cause := _difference_in_settings(saved, present):
        return Verdict(cause)
    may_have_other_checks = False
    for index, (old, new) in enumerate(zip(saved, present, strict=True)):
        if present.admits(index, old):
            continue
        if not present.vouches_for(index, old):
            return Verdict(f"{new['label']} gives another output for the same input")
        may_have_other_checks |= any(any(_given_checks(stage.block)) for stage in present.since_decisions(index))
    old_sums, new_sums = saved[-1].get("readings", []), present[-1].get("readings", [])
    for binding, (old_sum, size), (new_sum, _) in zip(present.chain.gauges, old_sums, new_sums, strict=False):
        if abs(old_sum - new_sum) > 0.01 * size:  # rounding may move a rare decision
            return Verdict(f"{binding.name} reads another value for the same input")
    return Verdict(None, may_have_other_checks)


def changed_code(saved: list[dict[str, Any]], present: list[dict[str, Any]]) -> str | None:
    """Which user-defined block may have been edited. A file without digests takes the present ones."""
    doubts = []
    for old, new in zip(saved, present, strict=True):
        if "code" in new and (code := old.setdefault("code", new["code"])) != new["code"]:
            edited = f"the code of {new['label']}, or data that it reads, has changed"
            moved = f"the code of {new['label']} was saved on Python {code[0]}, and cannot be compared on {PYTHON}"
            doubts.append(edited if code[0] == PYTHON else moved)
        doubts += filter(None, [changed_code(old.get("holds", []), new.get("holds", []))])
    return next(iter(doubts), None)


def _difference_in_settings(saved: list[dict[str, Any]], present: list[dict[str, Any]]) -> str | None:
    if [block["class"] for block in saved] != [block["class"] for block in present]:
        return f"it was made by {' >> '.join(block['label'] for block in saved)}"
    for old, new in zip(saved, present, strict=True):
        for name, value in _stated(old).items():
            if without_addresses(new["settings"].get(name, value)) != without_addresses(value):
                return f"{new['label']} has another {name}"
        if old.get("stateful") != new.get("stateful"):
            return f"{new['label']} was {'' if old.get('stateful') else 'not '}stateful then"
        if old.get("method") not in (None, new.get("method")):
            return f"{new['label']} has another method, or another H"
        if old.get("reference") != new.get("reference"):
            return f"{new['label']} compares with another wire"
        if cause := _difference_in_settings(old.get("holds", []), new.get("holds", [])):
            return f"within {new['label']}, {cause}"
    return None
