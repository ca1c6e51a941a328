"""The codes, modulations and channels that the command and the app offer, by the names that people type."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import attrgetter, rshift
from typing import Any, NamedTuple

import blocks
from blocks import Bits, Link


class Call(NamedTuple):
    """One of the public names of `blocks` with its arguments. It can be run, or written out as Python."""

    name: str
    arguments: tuple[Any, ...]

    def build(self) -> Any:
        return attrgetter(self.name)(blocks)(*self.arguments)

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(map(repr, self.arguments))})"


class Entry(NamedTuple):
    """`calls` turns the typed fields into the parts, and `examples` fill the app's menus."""

    usage: str
    calls: Callable[..., list[Call]]
    examples: tuple[str, ...] = ("",)


def _of(name: str, kind: type = int) -> Callable[..., list[Call]]:
    return lambda *fields: [Call(name, tuple(map(kind, fields)))]


CODES = {
    "none": Entry("", lambda: []),
    "repetition": Entry("N", _of("Repetition"), ("3", "5")),
    "hamming": Entry("N,K", _of("Hamming"), ("7,4", "8,4", "15,11")),
    "bch": Entry("N,K", _of("BCH"), ("15,7", "63,45", "255,131")),
    "conv": Entry("G1,G2,...", lambda *taps: [Call("Convolutional", (list(taps),))], ("7,5", "133,171")),
}
MODULATIONS = {
    "bpsk": Entry("", _of("BPSK")),
    "qpsk": Entry("", _of("QPSK")),
    "psk": Entry("M", _of("PSK"), ("8", "16")),
    "pam": Entry("M", _of("PAM"), ("4",)),
    "qam": Entry("M", _of("QAM"), ("16", "64")),
    "fsk": Entry("M", _of("FSK"), ("2", "4")),
}
CHANNELS = {
    "awgn": Entry("", _of("AWGN")),
}


def usage(entries: Mapping[str, Entry]) -> str:
    return ", ".join(f"{name}:{entry.usage}".rstrip(":") for name, entry in entries.items())


def examples(entries: Mapping[str, Entry]) -> list[str]:
    return [f"{name}:{fields}".rstrip(":") for name, entry in entries.items() for fields in entry.examples]


def read(what: str, entries: Mapping[str, Entry], text: str) -> list[Call]:
    """
    >>> read("code", CODES, "Hamming(7, 4)"), read("modulation", MODULATIONS, "16-QAM")
    ([Hamming(7, 4)], [QAM(16)])
    """
    order, name, rest = re.findall(r"(?s)^\s*(\d*)[- ]?([a-z-]*)(.*)", text.lower())[0]
    name, fields = name.rstrip("-"), [field for field in (order, *re.split(r"[\s:,()]+", rest)) if field]
    if name not in entries:
        close = "".join(f"did you mean {match}? " for match in difflib.get_close_matches(name, entries, 1))
        raise ValueError(f"there is no {what} {text!r}: {close}The choices are {usage(entries)}")
    wanted = entries[name].usage
    if "..." in wanted or len(fields) == len(re.findall(r"[^,]+", wanted)):
        try:
            return entries[name].calls(*fields)
        except ValueError:
            pass
    raise ValueError(f"the {what} must be written {usage({name: entries[name]})}, not {text!r}")


@dataclass(frozen=True)
class Recipe:
    """A standard link, by the names of its parts. A channel that takes bits has no use for the modulation."""

    code: str = "none"
    modulation: str = "bpsk"
    channel: str = "awgn"
    soft: bool | None = None

    @cached_property
    def _calls(self) -> dict[str, list[Call]]:
        calls = {"code": read("code", CODES, self.code), "modulation": read("modulation", MODULATIONS, self.modulation)}
        calls["channel"] = read("channel", CHANNELS, self.channel)
        if calls["channel"][0].build().takes is Bits:
            del calls["modulation"]
        return {name: parts for name, parts in calls.items() if parts}

    @cached_property
    def _parts(self) -> dict[str, Any]:
        return {name: reduce(rshift, (call.build() for call in calls)) for name, calls in self._calls.items()}

    @property
    def axis(self) -> str:
        return "ebn0_db" if "modulation" in self._calls else "p"

    @property
    def is_soft(self) -> bool:
        """Left open, decisions are hard unless the code has no decoder for bits."""
        if self.soft is None and "code" in self._parts:
            return Bits not in blocks.Decoder(self._parts["code"]).takes and self.axis != "p"  # type: ignore[operator]
        return bool(self.soft) and self.axis != "p"

    @cached_property
    def link(self) -> Link:
        return Link.standard(**self._parts, soft=self.is_soft)

    def script(self, points: Sequence[float], **options: int) -> str:
        """A program that repeats `link.sweep` at these points with these options."""
        names = sorted({"Link", *(call.name.split(".")[0] for calls in self._calls.values() for call in calls)})
        parts = "".join(f"    {name}={' >> '.join(map(repr, calls))},\n" for name, calls in self._calls.items())
        settings = "".join(f"    {name}={value:_},\n" for name, value in options.items())
        return (
            f"from matplotlib import pyplot\n\nfrom blocks import {', '.join(names)}\n\n"
            f"link = Link.standard(\n{parts}    soft={self.is_soft},\n)\n"
            f"curve = link.sweep(\n    {self.axis}={list(points)},\n{settings})\n"
            "print(curve)\ncurve.plot()\npyplot.show()\n"
        )
