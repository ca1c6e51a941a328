"""The codes, modulations and channels that the command and the app offer, by the names that people type."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from types import MappingProxyType
from typing import Any, NamedTuple

import blocks
from blocks import Bits, Link, LLRs


class Call(NamedTuple):
    """One of the public names of `blocks` with its arguments, or a variable. It can be run, or written as Python."""

    name: str
    arguments: tuple[Any, ...] = ()
    options: Mapping[str, Any] = MappingProxyType({})

    def build(self, variables: Mapping[str, Any] = MappingProxyType({})) -> Any:
        if self.name.islower():
            return variables[self.name]
        arguments = (x.build(variables) if isinstance(x, Call) else x for x in self.arguments)
        return attrgetter(self.name)(blocks)(*arguments, **self.options)

    def __repr__(self) -> str:
        written = [*map(repr, self.arguments), *(f"{name}={value!r}" for name, value in self.options.items())]
        return self.name if self.name.islower() else f"{self.name}({', '.join(written)})"


class Entry(NamedTuple):
    """`calls` turns the typed fields into the parts, and `examples` fill the app's menus."""

    usage: str
    calls: Callable[..., list[Call]]
    examples: tuple[str, ...] = ("",)


def _of(name: str, kind: type = int) -> Callable[..., list[Call]]:
    return lambda *fields: [Call(name, tuple(map(kind, fields)))]


def _square_of(name: str) -> Callable[..., list[Call]]:
    return lambda *fields: [Call("Product", 2 * tuple(_of(name)(*fields)))]


CODES = {
    "none": Entry("", lambda: []),
    "repetition": Entry("N", _of("Repetition"), ("3", "5")),
    "hamming": Entry("N,K", _of("Hamming"), ("7,4", "8,4", "15,11")),
    "bch": Entry("N,K", _of("BCH"), ("15,7", "63,45", "255,131")),
    "extended-bch": Entry("N,K", lambda n, k: [Call("Extended", (Call("BCH", (int(n) - 1, int(k))),))], ("32,21",)),
    "conv": Entry("G1,G2,...", lambda *taps: [Call("Convolutional", (list(taps),))], ("7,5", "133,171")),
    "parity": Entry("N", _of("SingleParityCheck"), ("8",)),
    "golay": Entry("N", _of("Golay"), ("23", "24")),
    "rm": Entry("R,M", _of("ReedMuller"), ("1,5", "2,6")),
    "cyclic": Entry("N,OCTAL", lambda n, g: [Call("Cyclic", (int(n), g if "+" in g else int(g, 8)))], ("17,727",)),
    "rs": Entry("N,K", _of("ReedSolomon"), ("15,11", "255,223")),
    "crc": Entry("NAME,K", lambda g, k: [Call("CRC", (g if "+" in g else f"CRC-{g.upper()}", int(k)))], ("8,32",)),
    "ldpc": Entry("N", _of("LDPC.regular"), ("96", "576")),
    "polar": Entry("N,K", _of("Polar"), ("128,64", "1024,512")),
    "polar-crc": Entry("N,K", lambda n, k: [Call("Polar", (int(n), int(k)), {"crc": "CRC-16"})], ("1024,512",)),
    "turbo": Entry("K", _of("Turbo"), ("1024",)),
    "turbo-half": Entry("K", lambda k: [Call("Turbo", (int(k), 0.5))], ("1024",)),
    "hamming-product": Entry("N,K", _square_of("Hamming"), ("32,26",)),
    "bch-product": Entry("N,K", _square_of("BCH"), ("31,21",)),
}
MODULATIONS = {
    "bpsk": Entry("", _of("BPSK")),
    "qpsk": Entry("", _of("QPSK")),
    "psk": Entry("M", _of("PSK"), ("8", "16")),
    "pam": Entry("M", _of("PAM"), ("4",)),
    "qam": Entry("M", _of("QAM"), ("16", "32", "64", "128")),
    "apsk": Entry("M", _of("APSK"), ("16", "32")),
    "ook": Entry("", _of("OOK")),
    "dpsk": Entry(
        "M", lambda M: [Call("PSK", (int(M),)), Call("DifferentialModulator"), Call("DifferentialDetector")], ("2", "4")
    ),
    "fsk": Entry("M", _of("FSK"), ("2", "4")),
}
CHANNELS = {
    "awgn": Entry("", _of("AWGN")),
    "rayleigh": Entry("", lambda: [Call("Rayleigh"), Call("AWGN")]),
    "block-rayleigh": Entry("SYMBOLS", lambda size: [Call("Rayleigh", (int(size),)), Call("AWGN")], ("16",)),
    "rician": Entry("K", lambda K: [Call("Rician", (float(K),)), Call("AWGN")], ("4",)),
    "bsc": Entry("", _of("BSC")),
    "bec": Entry("", _of("BEC")),
    "burst": Entry("LENGTH", _of("GilbertElliott", float), ("10",)),
}
#: From the channel outward, each shared part's block in the transmitter, unless it is one itself, and in the receiver.
_PAIRS = {
    "modulation": ("Mapper", "Demapper"),
    "scrambler": ("", "Descrambler"),
    "interleaver": ("", "Deinterleaver"),
    "code": ("Encoder", "Decoder"),
}


def usage(entries: Mapping[str, Entry]) -> str:
    return ", ".join(f"{name}:{entry.usage}".rstrip(":") for name, entry in entries.items())


def examples(entries: Mapping[str, Entry]) -> list[str]:
    return [f"{name}:{fields}".rstrip(":") for name, entry in entries.items() for fields in entry.examples]


def _split(text: str) -> list[str]:
    """Spaces and brackets part fields too, unless there is a polynomial, which may have its own."""
    if "+" not in text:
        return re.split(r"[\s:,()]+", text)
    text = text.strip(" :")
    return [field.strip() for field in re.split("[:,]", text[1:].removesuffix(")") if text[0] == "(" else text)]


def read(what: str, entries: Mapping[str, Entry], text: str) -> list[Call]:
    """
    >>> read("code", CODES, "Hamming(7, 4)"), read("modulation", MODULATIONS, "16-QAM")
    ([Hamming(7, 4)], [QAM(16)])
    """
    order, name, rest = re.findall(r"(?s)^\s*(\d*)[- ]?([a-z-]*)(.*)", text.lower())[0]
    name, fields = name.rstrip("-"), [field for field in (order, *_split(rest)) if field]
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
    """A link, by the names of its parts.

    Attributes:
        interleave: How many codewords to interleave, or 0.
    """

    code: str = "none"
    modulation: str = "bpsk"
    channel: str = "awgn"
    soft: bool | None = None
    puncture: str = ""
    interleave: int = 0
    scramble: bool = False

    @cached_property
    def _calls(self) -> dict[str, list[Call]]:
        calls = {"code": read("code", CODES, self.code), "modulation": read("modulation", MODULATIONS, self.modulation)}
        calls["channel"] = read("channel", CHANNELS, self.channel)
        if calls["channel"][0].build().takes is Bits:
            if calls.pop("modulation") != [Call("BPSK")]:
                raise ValueError(f"the channel {self.channel} takes bits, so there is no modulation {self.modulation}")
        elif len(calls["modulation"]) == 3:  # a modulation may bring a block for each side of the channel
            table, before, after = calls["modulation"]
            if calls["channel"][0].name == "Rayleigh" and (block := calls["channel"][0].arguments) > (1,):
                before, after = (
                    call._replace(arguments=(block[0] - 1,)) for call in (before, after)
                )  # one gain a burst
            calls["modulation"], calls["channel"] = [table], [before, *calls["channel"], after]
        if self.puncture and calls["code"]:
            calls["code"] = [Call("Punctured", (calls["code"][0], self.puncture.replace(",", "")))]
        elif self.puncture:
            raise ValueError(f"puncture={self.puncture} needs a code to puncture")
        return {name: parts for name, parts in calls.items() if parts}

    @property
    def axis(self) -> str:
        return "ebn0_db" if "modulation" in self._calls else "p"

    @cached_property
    def _plan(self) -> tuple[dict[str, Call], dict[str, Any], list[Call]]:
        """The shared parts by variable, as calls and as objects, and the blocks in order."""
        calls = {name: parts[0] for name, parts in self._calls.items() if name != "channel"}
        built = {name: call.build() for name, call in calls.items()}
        if self.interleave:
            calls["interleaver"] = Call("BlockInterleaver", (self.interleave, getattr(built.get("code"), "n", 1)))
            if cell := getattr(built.get("code"), "symbol_bits", 0):
                calls["interleaver"] = Call("BlockInterleaver", (self.interleave, built["code"].n_symbols, cell))
        if self.scramble:
            calls["scrambler"] = Call("Scrambler")
        built |= {name: call.build() for name, call in calls.items() if name not in built}
        # Left open, decisions are those that the code's best method takes.
        soft = "code" in built and built["code"].algorithms[0].takes is LLRs if self.soft is None else self.soft
        row = self._calls["channel"]
        for name, (sender, receiver) in _PAIRS.items():
            if name in calls:
                options = {"soft": True} if soft and name == "modulation" else {}
                first = Call(sender, (Call(name),)) if sender else Call(name)
                row = [first, *row, Call(receiver, (Call(name),), options)]
        return calls, built, [Call("Source"), *row, Call("BERMeter")]

    @cached_property
    def link(self) -> Link:
        _, built, row = self._plan
        return Link(*(call.build(built) for call in row))

    def script(self, points: Sequence[float], **options: int) -> str:
        """A program that repeats `link.sweep` at these points with these options."""
        calls, _, row = self._plan
        body = "".join(f"{name} = {call}\n" for name, call in calls.items())
        body += "link = (\n    " + "\n    >> ".join(map(repr, row)) + "\n)\n"
        names = sorted(set(re.findall(r"\b([A-Z]\w+)(?:\.\w+)?\(", body)))
        listed = ", ".join(repr(x).removesuffix(".0") for x in points)
        settings = "".join(f"    {name}={value:_},\n" for name, value in options.items())
        return (
            f"from matplotlib import pyplot\n\nfrom blocks import {', '.join(names)}\n\n{body}"
            f"curve = link.sweep(\n    {self.axis}=[{listed}],\n{settings})\n"
            "print(curve)\ncurve.plot()\npyplot.show()\n"
        )
