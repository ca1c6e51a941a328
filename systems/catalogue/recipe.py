"""Puts a link together from the parts in `entries`, to run it or to write it as Python."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from blocks import Bits, Link, LLRs
from systems.catalogue.bursts import BURST_RECEIVERS, FRAME, PULSE, has_offsets, synchronized
from systems.catalogue.entries import CHANNELS, CODES, ESTIMATORS, MODULATIONS, RECEIVERS, read_ofdm
from systems.catalogue.parts import Call, program, read, remembered
from systems.catalogue.parts import examples as examples
from systems.catalogue.parts import usage as usage
from systems.catalogue.sources import label_priors, read_source, read_source_code

#: From the channel outward, each shared part's block in the transmitter, unless it is one itself, and in the receiver.
_PAIRS = {
    "modulation": ("Mapper", "Demapper"),
    "cpm": ("CPMModulator", "CPMDemodulator"),
    "frame": ("Framer", "Deframer"),
    "scrambler": ("", "Descrambler"),
    "interleaver": ("", "Deinterleaver"),
    "code": ("Encoder", "Decoder"),
    "source_code": ("SourceEncoder", "SourceDecoder"),
}


@dataclass(frozen=True)
class Recipe:
    """A link, by the names of its parts.

    Attributes:
        interleave: How many codewords to interleave, or 0.
        ofdm: Its subcarriers and cyclic prefix, or "" for a single carrier.
        receiver: One of `receivers`, or "" for the first.
        source_code: One that suits the source, or "" for none, or for 8-bit PCM of an analog source.
        map: Whether the Demapper knows the probabilities of the source's letters.
        bandwidth: BnT of the loops of the receiver "sync", or None for their defaults.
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
    source: str = "bits"
    source_code: str = ""
    map: bool = False
    bandwidth: float | None = None

    @remembered
    def priors(self) -> list[float] | None:
        """Those of the Demapper's labels, if the source's letters reach the Mapper as they are."""
        source, calls = read_source(self.source), self._calls
        is_recoded = "code" in calls or "source_code" in calls or "frame" in calls or self.scramble
        if not source.options or is_recoded or "modulation" not in calls or self._receiver == "joint":
            return None
        return label_priors(source, calls["modulation"][0].build().bits_per_symbol)

    @remembered
    def receivers(self) -> tuple[str, ...]:
        """Those that suit the channel, with the default first."""
        channel = read("channel", CHANNELS, self.channel)
        first = channel[0]
        if has_offsets(channel) and not self.ofdm:
            return BURST_RECEIVERS
        if first.name == "MIMO":
            return RECEIVERS[:-1]
        if self.ofdm:
            return ESTIMATORS if first.name != "Alamouti" and read_ofdm(self.ofdm).build().pilots else ESTIMATORS[:1]
        return RECEIVERS if first.name.startswith("Multipath") else ()

    @remembered
    def _receiver(self) -> str:
        if not (name := self.receiver.strip().lower()):
            return next(iter(self.receivers), "")
        if name not in self.receivers:
            place = f"the channel {self.channel}" + f" with ofdm {self.ofdm}" * bool(self.ofdm)
            choices = f"the receivers {', '.join(self.receivers)}" if self.receivers else "no receiver to choose"
            advice = ": ls needs ofdm with pilots, and neither mimo nor alamouti" * (name == "ls")
            raise ValueError(f"{place} has {choices}, so not {self.receiver!r}{advice}")
        return name

    def _received(self, channel: list[Call]) -> list[Call]:
        """The channel's blocks, with OFDM inside any space-time code, and then the equaliser."""
        if self._receiver == "sync":
            return synchronized(channel, self.bandwidth)
        if self.bandwidth is not None:
            raise ValueError(f"bandwidth={self.bandwidth:g} needs the receiver sync, as with offsets:40,0.001")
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
        first, calls["ofdm"] = calls["channel"][0], [read_ofdm(self.ofdm)] if self.ofdm else []
        calls["channel"] = self._received(calls["channel"])
        if first.build({"pulse": PULSE.build()}).takes is Bits:
            if self.ofdm:
                raise ValueError(f"the channel {self.channel} takes bits, so there is no ofdm {self.ofdm}")
            if calls.pop("modulation") != [Call("BPSK")]:
                raise ValueError(f"the channel {self.channel} takes bits, so there is no modulation {self.modulation}")
        elif calls["modulation"][0].name in ("MSK", "GMSK"):
            if self.ofdm or first.name in ("PulseShaper", "Alamouti") or self._receiver not in ("", "none"):
                raise ValueError(
                    f"the modulation {self.modulation} is a waveform, so it takes no pulses, ofdm, space-time code or "
                    "receiver other than none"
                )
            calls["cpm"] = calls.pop("modulation")
        elif len(calls["modulation"]) == 3:  # a modulation may bring a block for each side of the channel
            table, before, after = calls["modulation"]
            if other := {"joint": "mmse", "sync": "none"}.get(self._receiver):
                raise ValueError(
                    f"the receiver {self._receiver} needs a coherent modulation, not {self.modulation}: use {other}"
                )
            block = first.arguments if first.name == "Rayleigh" else ()
            if (block := (len(calls["ofdm"][0].build().data),) if self.ofdm else block) > (1,):
                before, after = (
                    call._replace(arguments=(block[0] - 1,)) for call in (before, after)
                )  # one gain a burst
            calls["modulation"], calls["channel"] = [table], [before, *calls["channel"], after]
        calls["pulse"] = [PULSE] * any(Call("pulse") in call.arguments for call in calls["channel"])
        calls["frame"] = [FRAME] * (self._receiver == "sync")
        if self.puncture and calls["code"]:
            calls["code"] = [Call("Punctured", (calls["code"][0], self.puncture.replace(",", "")))]
        elif self.puncture:
            raise ValueError(f"puncture={self.puncture} needs a code to puncture")
        calls["source_code"] = read_source_code(read_source(self.source), self.source_code)
        return {name: parts for name, parts in calls.items() if parts}

    @property
    def axis(self) -> str:
        return "ebn0_db" if self._calls.keys() & {"modulation", "cpm"} else "p"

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
        if self.map and not self.priors:
            raise ValueError(
                "MAP detection needs a source of letters, such as 0.9,0.1, and a modulation whose symbols each hold "
                "whole letters, with no source code, code, scrambler or joint receiver"
            )
        detection: dict[str, Any] = {"soft": True} if soft else {}
        detection |= {"priors": self.priors} if self.map else {}
        chain = self._calls["channel"]
        for name, (sender, receiver) in _PAIRS.items():
            if name in calls:
                options = detection if name in ("modulation", "cpm") else {}
                receiver = "JointDemapper" if (receiver, self._receiver) == ("Demapper", "joint") else receiver
                first = Call(sender, (Call(name),)) if sender else Call(name)
                chain = [first, *chain, Call(receiver, (Call(name),), options)]
        source = read_source(self.source)
        return calls, built, [source, *chain, Call("DistortionMeter" if source.name == "AnalogSource" else "BERMeter")]

    @remembered
    def link(self) -> Link:
        _, built, chain = self._plan
        return Link(*(call.build(built) for call in chain))

    def script(self, points: Sequence[float], **options: Any) -> str:
        """A `program` for this link."""
        calls, _, chain = self._plan
        body = "".join(f"{name} = {call}\n" for name, call in calls.items())
        body += "link = (\n    " + "\n    >> ".join(map(repr, chain)) + "\n)\n"
        names = sorted(set(re.findall(r"\b([A-Z]\w+)(?:\.\w+)?\(", body)))
        imports = "from numpy import pi\n\n" * ("2 * pi" in body)
        return program(f"{imports}from blocks import {', '.join(names)}\n\n{body}", self.axis, points, **options)
