"""Mathematical signs in ASCII, for output whose encoding lacks them, such as a file or a pipe on Windows."""

import io
import re
import sys
import unicodedata

_SIGNS = {
    sign: spelling
    for signs, spelling in {
        "−–‐‑―¯": "-", "—": "--", "×": "x", "·⋅∗": "*", "÷⁄": "/", "±": "+/-", "∓": "-/+", "√": "sqrt",
        "≤": "<=", "≥": ">=", "≠≢": "!=", "≈≃≅": "~=", "∼": "~", "≡": "==", "≪": "<<", "≫": ">>",
        "→": "->", "←": "<-", "↔": "<->", "⇒": "=>", "↧": "v", "∞": "inf", "°": "deg", "∑": "sum", "∏": "prod",
        "⊕": "(+)", "⊗": "(x)", "∈": "in", "∉": "not in", "∣": "|", "∥‖": "||", "⟨": "<", "⟩": ">",
        "⌊": "floor(", "⌈": "ceil(", "⌋⌉": ")", "⋯⋱": "...", "⋮": ":", "′‘’": "'", "“”": '"', "ˆ∧": "^",
        "λ": "lambda", "Λ": "Lambda", "ß": "ss",
        "\u0302": "_hat", "\u0303": "_tilde", "\u0304\u0305": "_bar", "\u0307": "_dot", "\u20d7": "_vec",
    }.items()
    for sign in signs
}  # fmt: skip
# An exponent or an index is spelled whole, since an encoding may have only some of its digits.
_PIECE = re.compile("(?P<raised>[⁰¹²³⁴-⁹⁺⁻ⁿⁱᵀᴴ]+)|(?P<lowered>[₀-₉ᵢⱼₖₙ]+)|[^\0-\x7f\ud800-\udfff]")


def spell_for(stream: object, text: str) -> str:
    """The text, with ASCII in place of whatever the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def spell(piece: re.Match[str]) -> str:
        if piece[0].encode(encoding, "ignore").decode(encoding) == piece[0]:
            return piece[0]
        before, after = text[piece.start() - 1 : piece.start()], text[piece.end() : piece.end() + 1]
        word = "".join(map(_in_ascii, piece[0]))
        if piece.lastgroup:
            mark = "^" if piece["raised"] else "_"
            word = f"{mark}{word}" if re.fullmatch(r"-?\d+|.", word) else f"{mark}({word})"
        elif unicodedata.name(piece[0], "").startswith(("LATIN", "MULTIPLICATION")):
            return word
        # A name must not run into its neighbours, as in "pi f".
        space_before = word[:1].isalpha() and before.isascii() and before.isalpha()
        space_after = word[-1:].isalnum() and not word.startswith("\\") and (after.isalpha() or after.isdecimal())
        return " " * space_before + word + " " * space_after

    return _PIECE.sub(spell, text)


def _in_ascii(sign: str) -> str:
    if sign.isascii() or sign in _SIGNS:
        return _SIGNS.get(sign, sign)
    if (parts := unicodedata.normalize("NFKD", sign)) != sign:
        return "".join(_in_ascii(part) for part in parts if not unicodedata.combining(part))
    name = unicodedata.name(sign, "").lower()
    if name.startswith("greek"):
        return name.split()[-1].title() if sign.isupper() else name.split()[-1]
    if unicodedata.category(sign) == "Sm":
        return name
    return sign.encode("ascii", "backslashreplace").decode()


def spell_standard_streams() -> None:
    """Have standard output and error spell what they cannot encode. Streams in UTF-8 are left as they are."""
    for stream in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        is_legacy = isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf")
        if is_legacy and "write" not in vars(stream):
            _spell_writes(stream)  # type: ignore[arg-type]


def _spell_writes(stream: io.TextIOWrapper) -> None:
    """A codec's error handler would come too late for x¹⁰, whose first digit cp1252 has already encoded."""
    write = stream.write

    def spelling_write(text: str) -> int:
        write(spell_for(stream, text))
        return len(text)

    vars(stream)["write"] = spelling_write
