"""Pins the public interface. `python -m tests.test_interface` adds new names to the pinned file."""

import inspect
import json
from functools import cached_property

import pytest

import blocks
import blocks.testing
import systems
from docs.website.public import is_private, member_names
from systems.app.server import PAGES
from systems.catalogue import CHANNELS, CODES, MODULATIONS
from systems.cli import command
from systems.studies import NAMES
from tests.helpers import ROOT

PINNED = ROOT / "tests" / "interface.json"


def parameters(function):
    """Each as its name, with * before a keyword-only one, and its default after =."""
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    return [
        marks.get(p.kind.name, "") + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
        if p.name != "self" and not is_private(p.name)
    ]


def members(name, cls):
    for member in member_names(cls):
        value = getattr(cls, member, None)
        is_method = inspect.isroutine(value) and not isinstance(value, cached_property)
        yield f"{name}.{member}", parameters(value) if is_method else []
    for algorithm in getattr(cls, "algorithms", ()):
        yield f"{name} method {algorithm.name} on {algorithm.takes}", [f"*{p}" for p in parameters(algorithm)[1:]]


def interface():
    found = {}
    for module in (blocks, blocks.testing, systems):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_made_for_users = name in ("Trace", "Diagram", "Study") or (
                isinstance(value, type) and issubclass(value, Exception)
            )
            found[path] = parameters(value) if callable(value) and not is_made_for_users else []
            found |= members(path, value) if isinstance(value, type) else {}
    found |= {
        f"blocks.Polar method {a.name} on {a.takes}": [f"*{p}" for p in parameters(a)[1:]]
        for a in blocks.Polar(2, 1).algorithms
    }
    for name, each in command.commands.items():
        found |= {
            f"linkblocks {name} {flag}": [] for option in each.params for flag in (*option.opts, *option.secondary_opts)
        }
        found[f"linkblocks {name}"] = []
    found |= {
        f"part {name}": [entry.usage] for entries in (CODES, MODULATIONS, CHANNELS) for name, entry in entries.items()
    }
    return found | {f"study {name}": [] for name in NAMES} | {f"route {route}": [] for route in PAGES}


def keeps(old, new):
    """Whether every call that the old parameters allowed means the same with the new."""
    new = [p.partition("=")[0] if p.partition("=")[0] in old else p for p in new]  # it may have gained a default
    old_places, new_places = ([p for p in each if not p.startswith("*")] for each in (old, new))
    is_optional = all("=" in p or p.startswith(("**", "...")) for p in set(new) - set(old))
    return new_places[: len(old_places)] == old_places and set(old) <= set(new) and is_optional


def breaks():
    now = interface()
    pinned = json.loads(PINNED.read_text(encoding="utf-8")) if PINNED.exists() else {}
    return {name: (old, now.get(name)) for name, old in pinned.items() if name not in now or not keeps(old, now[name])}


def test_nothing_that_was_released_is_broken():
    assert breaks() == {}


def test_everything_public_is_pinned():
    assert interface() == json.loads(PINNED.read_text(encoding="utf-8")), "run python -m tests.test_interface"


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        (["n", "k=1", "m=2", "*seed=None", "*name=''"], True),
        (["k=1", "n", "*seed=None"], False),
        (["n", "k=2", "*seed=None"], False),
        (["n", "k=1"], False),
        (["n", "k=1", "*seed=None", "*name"], False),
    ],
)
def test_what_counts_as_a_break(new, is_kept):
    assert keeps(["n", "k=1", "*seed=None"], new) == is_kept


if __name__ == "__main__":
    if broken := breaks():
        raise SystemExit(f"these would break released programs: {broken}")
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in sorted(interface().items()))
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
