"""A formula as plain text, for the terminal and the data files."""

import re
import unicodedata

from systems.formulas import NOTHING, Node

_RAISED = dict(zip("0123456789+−niT", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱᵀ", strict=True))
_LOWERED = {"i": "ᵢ", "j": "ⱼ", "k": "ₖ", "n": "ₙ"}
_RELATIONS, _OPERATIONS = set("=≠<>≤≥≈≡∼∝→⇒∈≪≫"), set("+−±∓×⊕∗")
_ATOM = re.compile(r"[\d.]+|[^\W\d][\d]*|[A-Z][a-z]|\([^()]*\)|\|\w\||.")


def spell(node: Node) -> str:
    r"""
    >>> from systems.formulas import read_formula
    >>> spell(read_formula(r"Q\left(\sqrt{\frac{2E_b}{N_0}}\right)^2 \le \frac{1}{2(n+1)}"))
    'Q(√(2Eb/N0))² ≤ 1/(2(n + 1))'
    """
    return "\n".join(line.strip() for line in re.sub(" +", " ", _spell(node)).split("\n")).replace("\t", "  ")


def _spell(node: Node) -> str:
    kind, text, parts = node
    if kind == "row":
        return "".join(_in_row(parts, place) for place in range(len(parts)))
    if kind == "matrix":
        return "; ".join(", ".join(map(spell, row.parts)) for row in parts)
    words = [spell(part) for part in parts]
    match kind:
        case "fraction":
            top = f"({words[0]})" if re.search("[ /]", re.sub(r"\([^()]*\)", "", words[0])) else words[0]
            return f"{top}/{_grouped(words[1])}"
        case "stack":
            return " choose ".join(words)
        case "root":
            return f"{_raised(words[1])}√{_grouped(words[0])}"
        case "scripts" | "limits":
            base = f"({words[0]})" if parts[0].kind in ("fraction", "row") and words[0] else words[0]
            return base + _lowered(words[1]) + _raised(words[2])
        case "accent":
            return _grouped(words[0]) + text
        case "space":
            return "\t" if float(text) >= 1 else " " * (float(text) > 0)
        case "break":
            return "\n"
        case "symbol":
            # A terminal's font seldom has the bold and script alphabets.
            return unicodedata.normalize("NFKC", text) if text >= "𝐀" else text.replace("⋅", "·")
    return "".join(words) if parts else text


def _in_row(row: tuple[Node, ...], place: int) -> str:
    node, text = row[place], _spell(row[place])
    before, after = row[place - 1] if place else NOTHING, row[place + 1] if place + 1 < len(row) else NOTHING
    head = node.parts[0] if node.kind in ("scripts", "limits") else node
    if text in _RELATIONS or (text in _OPERATIONS and _is_factor(before)):
        return f" {text} "
    if node.kind == "fraction" and (_is_factor(before) or _is_factor(after) or before.text == "/"):
        return f"({text})"
    if head.kind == "word" or head.text in ("∑", "∏", "∫"):
        is_tight = head is node and node.kind == "word" and _spell(after).startswith("(")
        return " " * _is_factor(before) + text + " " * (not is_tight and _spell(after) not in (")", ",", ".", "/"))
    return f"{text} " if text == "," or (node.kind == "scripts" and text[-1:].isascii() and _is_name(after)) else text


def _is_name(node: Node) -> bool:
    return _spell(node)[:1].isalnum()


def _is_factor(node: Node) -> bool:
    """Whether it would be read as multiplying its neighbour."""
    return node.kind not in ("space", "break", "align") and _spell(node) not in {
        "",
        *_RELATIONS,
        *_OPERATIONS,
        *"([{,.",
    }


def _grouped(text: str) -> str:
    return text if _ATOM.fullmatch(text) else f"({text})"


def _raised(text: str) -> str:
    if all(sign in _RAISED or sign in "′″" for sign in text):
        return "".join(_RAISED.get(sign, sign) for sign in text)
    return f"^{_grouped(text)}"


def _lowered(text: str) -> str:
    return _LOWERED.get(text, text) if text.isalnum() or not text else f"_({text})"
