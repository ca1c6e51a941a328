"""The codes, modulations and channels that the command and the app offer, by the names that people type."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from blocks import Bits, Link, LLRs
from systems.parts import Call, Entry, program, read, remembered, split_fields
from systems.parts import examples as examples
from systems.parts import usage as usage


def _of(name: str, kind: type = int) -> Callable[..., list[Call]]:
    return lambda *fields: [Call(name, tuple(map(kind, fields)))]


def _square_of(name: str) -> Callable[..., list[Call]]:
    return lambda *fields: [Call("Product", 2 * tuple(_of(name)(*fields)))]


def _extended_bch(n: str, k: str) -> list[Call]:
    return [Call("Extended", (Call("BCH", (int(n) - 1, int(k))),))]


def _differential(M: str) -> list[Call]:
    return [Call("PSK", (int(M),)), Call("DifferentialModulator"), Call("DifferentialDetector")]


def _taps(*fields: str) -> list[Call]:
    taps = [complex(field.replace(" ", "").replace("−", "-")) for field in fields]
    return [Call("Multipath", ([tap if tap.imag else tap.real for tap in taps],)), Call("AWGN")]


def _paths(*fields: str) -> list[Call]:
    return [Call("Multipath.rayleigh", ([float(field.replace("−", "-")) for field in fields],)), Call("AWGN")]


def _pulses(rolloff: str) -> list[Call]:
    pulse = (Call("RootRaisedCosine", (float(rolloff),)),)
    return [Call("PulseShaper", pulse), Call("AWGN"), Call("MatchedFilter", pulse)]


def _antennas(transmit: str, receive: str) -> list[Call]:
    return [Call("MIMO", (int(transmit), int(receive))), Call("AWGN")]


CODES = {
    "none": Entry("No code", "", lambda: []),
    "repetition": Entry("Repetition ({0},1)", "N", _of("Repetition"), ("3", "5")),
    "hamming": Entry("Hamming ({all})", "N,K", _of("Hamming"), ("7,4", "8,4", "15,11")),
    "bch": Entry("BCH ({all})", "N,K", _of("BCH"), ("15,7", "63,45", "255,131")),
    "extended-bch": Entry("Extended BCH ({all})", "N,K", _extended_bch, ("32,21",)),
    "conv": Entry(
        "Convolutional ({all})", "G1,G2,...", lambda *taps: [Call("Convolutional", (list(taps),))], ("7,5", "133,171")
    ),
    "parity": Entry("Parity check of {0} bits", "N", _of("SingleParityCheck"), ("8",)),
    "golay": Entry("Golay ({0},12)", "N", _of("Golay"), ("23", "24")),
    "rm": Entry("Reed-Muller ({all})", "R,M", _of("ReedMuller"), ("1,5", "2,6")),
    "cyclic": Entry(
        "Cyclic, n = {0}, g = {1}",
        "N,OCTAL",
        lambda n, g: [Call("Cyclic", (int(n), g if "+" in g else int(g, 8)))],
        ("17,727",),
    ),
    "rs": Entry("Reed-Solomon ({all})", "N,K", _of("ReedSolomon"), ("15,11", "255,223")),
    "crc": Entry(
        "CRC-{0} on {1} bits",
        "NAME,K",
        lambda g, k: [Call("CRC", (g if "+" in g else f"CRC-{g.upper()}", int(k)))],
        ("8,32",),
    ),
    "ldpc": Entry("LDPC, n = {0}", "N", _of("LDPC.regular"), ("96", "576")),
    "polar": Entry("Polar ({all})", "N,K", _of("Polar"), ("128,64", "1024,512")),
    "polar-crc": Entry(
        "Polar ({all}) with CRC",
        "N,K",
        lambda n, k: [Call("Polar", (int(n), int(k)), {"crc": "CRC-16"})],
        ("1024,512",),
    ),
    "turbo": Entry("Turbo 1/3, k = {0}", "K", _of("Turbo"), ("1024",)),
    "turbo-half": Entry("Turbo 1/2, k = {0}", "K", lambda k: [Call("Turbo", (int(k), 0.5))], ("1024",)),
    "hamming-product": Entry("Hamming ({all}) product", "N,K", _square_of("Hamming"), ("32,26",)),
    "bch-product": Entry("BCH ({all}) product", "N,K", _square_of("BCH"), ("31,21",)),
}
MODULATIONS = {
    "bpsk": Entry("BPSK", "", _of("BPSK")),
    "qpsk": Entry("QPSK", "", _of("QPSK")),
    "psk": Entry("{0}-PSK", "M", _of("PSK"), ("8", "16")),
    "pam": Entry("{0}-PAM", "M", _of("PAM"), ("4",)),
    "qam": Entry("{0}-QAM", "M", _of("QAM"), ("16", "32", "64", "128")),
    "apsk": Entry("{0}-APSK", "M", _of("APSK"), ("16", "32")),
    "ook": Entry("OOK", "", _of("OOK")),
    "dpsk": Entry("{0}-DPSK", "M", _differential, ("2", "4")),
    "fsk": Entry("{0}-FSK", "M", _of("FSK"), ("2", "4")),
}
CHANNELS = {
    "awgn": Entry("AWGN", "", _of("AWGN")),
    "rrc-awgn": Entry("AWGN, RRC {0} pulses", "ROLLOFF", _pulses, ("0.35",)),
    "rayleigh": Entry("Rayleigh", "", lambda: [Call("Rayleigh"), Call("AWGN")]),
    "block-rayleigh": Entry(
        "Rayleigh, blocks of {0}", "SYMBOLS", lambda size: [Call("Rayleigh", (int(size),)), Call("AWGN")], ("16",)
    ),
    "rician": Entry("Rician, K = {0}", "K", lambda K: [Call("Rician", (float(K),)), Call("AWGN")], ("4",)),
    "multipath": Entry("Echoes ({all})", "TAP1,TAP2,...", _taps, ("1,0.5", "0.407,0.815,0.407")),
    "rayleigh-multipath": Entry("Fading echoes ({all} dB)", "DB1,DB2,...", _paths, ("0,-3,-6",)),
    "mimo": Entry("MIMO {0} × {1}", "TX,RX", _antennas, ("1,2", "2,2", "2,4")),
    "alamouti": Entry(
        "Alamouti 2 × {0}",
        "RX",
        lambda rx: [Call("Alamouti"), *_antennas("2", rx), Call("AlamoutiCombiner")],
        ("1", "2"),
    ),
    "bsc": Entry("Binary symmetric", "", _of("BSC")),
    "bec": Entry("Binary erasure", "", _of("BEC")),
    "burst": Entry("Bursts of {0} bits", "LENGTH", _of("GilbertElliott", float), ("10",)),
}
#: For echoes and antennas, with the default first. Then those for the gains of OFDM's carriers.
RECEIVERS, ESTIMATORS = ("mmse", "zf", "dfe", "lms", "joint", "none"), ("known", "ls")
OFDM_USAGE, OFDM_EXAMPLES = "CARRIERS,PREFIX[,USED[,PILOTS]]", ("64,16", "64,16,52,4")
#: From the channel outward, each shared part's block in the transmitter, unless it is one itself, and in the receiver.
_PAIRS = {
    "modulation": ("Mapper", "Demapper"),
    "scrambler": ("", "Descrambler"),
    "interleaver": ("", "Deinterleaver"),
    "code": ("Encoder", "Decoder"),
}


def _read_ofdm(text: str) -> Call:
    fields = [field for field in split_fields(text) if field]
    if not (2 <= len(fields) <= 4 and all(map(str.isdecimal, fields))):
        raise ValueError(f"ofdm must be written {OFDM_USAGE}, such as {OFDM_EXAMPLES[0]}, not {text!r}")
    return Call("OFDM", tuple(map(int, fields)))


@dataclass(frozen=True)
class Recipe:
    """A link, by the names of its parts.

    Attributes:
        interleave: How many codewords to interleave, or 0.
        ofdm: The plan of its carriers, or "" for a single carrier.
        receiver: One of `receivers`, or "" for the first.
    """

    code: str = "none"
    modulation: str = "bpsk"
    channel: str = "awgn"
    soft: bool | None = None
    puncture: str = ""
    interleave: int = 0
    scramble: bool = False
    ofdm: str = ""
    receiver: str = ""

    @remembered
    def receivers(self) -> tuple[str, ...]:
        """Those that suit the channel, with the default first."""
        first = read("channel", CHANNELS, self.channel)[0]
        if first.name == "MIMO":
            return RECEIVERS[:-1]
        if self.ofdm:
            return ESTIMATORS if first.name != "Alamouti" and _read_ofdm(self.ofdm).build().pilots else ESTIMATORS[:1]
        return RECEIVERS if first.name.startswith("Multipath") else ()

    @remembered
    def _receiver(self) -> str:
        if not (name := self.receiver.strip().lower()):
            return next(iter(self.receivers), "")
        if name not in self.receivers:
            place = f"the channel {self.channel}" + f" with ofdm {self.ofdm}" * bool(self.ofdm)
            choices = f"the receivers {', '.join(self.receivers)}" if self.receivers else "no receiver to choose"
            hint = ": ls needs ofdm with pilots, and neither mimo nor alamouti" * (name == "ls")
            raise ValueError(f"{place} has {choices}, so not {self.receiver!r}{hint}")
        return name

    def _received(self, channel: list[Call]) -> list[Call]:
        """The channel's blocks, with OFDM inside any space-time code, and then the equaliser."""
        if self.ofdm:
            outer = int(channel[0].name == "Alamouti")
            end, options = len(channel) - outer, {"estimate": "ls"} if self._receiver == "ls" else {}
            first, last = Call("OFDMModulator", (Call("ofdm"),)), Call("OFDMDemodulator", (Call("ofdm"),), options)
            channel = [*channel[:outer], first, *channel[outer:end], last, *channel[end:]]
        return [*channel, Call("Equalizer", (self._receiver,))] if self._receiver in RECEIVERS[:4] else channel

    @remembered
    def _calls(self) -> dict[str, list[Call]]:
        calls = {"code": read("code", CODES, self.code), "modulation": read("modulation", MODULATIONS, self.modulation)}
        calls["channel"] = read("channel", CHANNELS, self.channel)
        first, calls["ofdm"] = calls["channel"][0], [_read_ofdm(self.ofdm)] if self.ofdm else []
        calls["channel"] = self._received(calls["channel"])
        if first.build().takes is Bits:
            if self.ofdm:
                raise ValueError(f"the channel {self.channel} takes bits, so there is no ofdm {self.ofdm}")
            if calls.pop("modulation") != [Call("BPSK")]:
                raise ValueError(f"the channel {self.channel} takes bits, so there is no modulation {self.modulation}")
        elif len(calls["modulation"]) == 3:  # a modulation may bring a block for each side of the channel
            table, before, after = calls["modulation"]
            if self._receiver == "joint":
                raise ValueError(f"the receiver joint needs a coherent modulation, not {self.modulation}: use mmse")
            block = first.arguments if first.name == "Rayleigh" else ()
            if (block := (len(calls["ofdm"][0].build().data),) if self.ofdm else block) > (1,):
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

    @remembered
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
                receiver = "JointDemapper" if (receiver, self._receiver) == ("Demapper", "joint") else receiver
                first = Call(sender, (Call(name),)) if sender else Call(name)
                row = [first, *row, Call(receiver, (Call(name),), options)]
        return calls, built, [Call("Source"), *row, Call("BERMeter")]

    @remembered
    def link(self) -> Link:
        _, built, row = self._plan
        return Link(*(call.build(built) for call in row))

    def script(self, points: Sequence[float], **options: Any) -> str:
        """A `program` for this link."""
        calls, _, row = self._plan
        body = "".join(f"{name} = {call}\n" for name, call in calls.items())
        body += "link = (\n    " + "\n    >> ".join(map(repr, row)) + "\n)\n"
        names = sorted(set(re.findall(r"\b([A-Z]\w+)(?:\.\w+)?\(", body)))
        return program(f"from blocks import {', '.join(names)}\n\n{body}", self.axis, points, **options)
