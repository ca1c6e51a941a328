"""What the heading of a column says that it holds. All the words that a table is read by stand here."""

import re

from blocks.core.axes import AXES

#: "snr" does not say whose energy it counts, and "db" only gives its unit. Of several, the earliest here is used.
AXIS_ROLES = (*AXES, "snr", "db")
RATE_ROLES = ("ber", "fer", "ser")
COUNT_ROLES = ("bits", "bit_errors", "frames", "frame_errors", "errors")

_FRAME = "(frame|block|word|codeword|packet)"
_COUNTED = "^(n|no|num|number|total)?(of)?{}(count|sent|simulated|tested)?$"
#: Each is sought in a heading's letters and digits.
_ROLES = {
    "ebn0_db": r"eb(over)?n[0o]",
    "esn0_db": r"es(over)?n[0o]",
    "ecn0_db": r"ec(over)?n[0o]",
    "p": r"^(p|ep|epsilon|(crossover|erasure|event|(bit)?flip|transition|channel(error)?)prob.*)$",
    "snr": r"(?<!^p)snr|signaltonoise(ratio)?",
    "ber": r"^ber|(?<!num)(?<!fi)ber$|biterror(rat|prob)|^pb$",
    "fer": rf"^(fer|bler|wer|plr|per(?!iod|cent|f|m))|{_FRAME}(error(rat|prob)|loss)",
    "ser": r"^ser(?![iv])|symbolerror(rat|prob)",
    "bit_errors": _COUNTED.format("(be|biterr(or)?s?)"),
    "frame_errors": _COUNTED.format(f"(fe|{_FRAME}err(or)?s?)"),
    "errors": _COUNTED.format("err(or)?s?"),
    "bits": _COUNTED.format("bits"),
    "frames": _COUNTED.format(f"(fra|{_FRAME}s)"),
    "db": r"db$",
}


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![a-z])(?:{pattern})(?![a-z])")


_RATE = _words(
    rf"ber|fer|bler|wer|per|plr|ser|(bit|symbol|{_FRAME})[ _]error[ _](rat|prob)[a-z]*|{_FRAME}[ _]loss([ _]rat[a-z]*)?"
)
#: Quantities that are plotted against SNR, and are not error rates.
OTHER_QUANTITY = _words(
    r"evm|mer|[nr]?mse|throughput|goodput|capacity|efficiency|mi|mutual|papr|psnr|latency|outage|success\w*"
)
#: A rate that was worked out, and so has no counts.
THEORY = _words(r"theo\w*|analy\w*|exact|bound|approx\w*|formula")
#: Columns that tell series apart, and columns that only describe a run.
SETTING = re.compile(
    r"(?i)code|coding|mod(?!el)|scheme|series|label|name|curve|system|method|algo|channel|case|type|iter|order|mcs|metric"
    r"|list|length|^([mnklr]|rate)$"
)
REMARK = re.compile(
    r"(?i)note|comment|remark|stop|status|time|seconds|date|elapsed|duration|av(g|erage)|mean|trials|^(n\w*)?symbols$"
)
#: How far a rate may be off. "BER low" is such a limit only beside "BER": alone, it may be the series of a low speed.
SPREAD = _words(r"std|stderr|ci|interval")
LIMIT = _words(r"(lo|low|lower|hi|high|upper|min|max)(?=[\W\d_]*$)")
_PHRASE = (
    rf"(?i)(?:(?:bit|symbol|{_FRAME}) (?:err\w*|loss)(?: (?:rat|prob)\w+)?|[^\s/]+(?: ?/ ?[^\s/]+)*)"
    r"(?: (?:in )?(?:[(\[][^)\]]*[)\]]|db\b|%))*"
)


def role(heading: str) -> str:
    """One of the roles above, or "" for any other column. A heading that names a rate holds that rate.

    >>> [role(heading) for heading in ("$E_b/N_0$ [dB]", "BLER at SNR 6 dB", "packet errs", "series")]
    ['ebn0_db', 'fer', 'frame_errors', '']
    """
    rate = _RATE.search(re.sub(r"\b[Pp]er[\s_]+\w+", "", heading))
    letters = _letters(rate[0] if rate else heading)
    return next((name for name, pattern in _ROLES.items() if re.search(pattern, letters)), "")


def is_qualified(heading: str) -> bool:
    """Whether the heading of an axis says more than its name and unit, as "SNR of the jammer" does."""
    return not re.fullmatch(r"(in)?(db)?", re.sub(_ROLES[role(heading)], "", _letters(heading)))


def is_scaled(heading: str) -> bool:
    """Whether the numbers under it are other than decibels and plain rates."""
    is_linear = role(heading) in AXIS_ROLES and _words("lin|linear").search(heading)
    return bool(is_linear or re.search(r"(?i)log[\W_]*(10|ber|fer)|(10\^?\(?|1e)[-−]\d|10⁻", heading))


def series_name(heading: str) -> str:
    """What is left of "BER (soft)" without the rate: "soft"."""
    rest = re.sub(r"[(\[]\s*[-%1]?\s*[)\]]|%", "", _RATE.sub("", heading)).strip(" _-:,")
    return re.sub(r"^\(([^()]*)\)$", r"\1", rest)


def phrases(text: str) -> list[str]:
    """Split a line into headings where only single spaces stand between them.

    >>> phrases("Eb / N0 (dB) Frame error rate bit errs")
    ['Eb / N0 (dB)', 'Frame error rate', 'bit errs']
    """
    return [match[0] for match in re.finditer(_PHRASE, " ".join(text.split()))]


def _letters(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", heading.lower().replace("₀", "0"))
