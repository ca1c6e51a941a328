"""Binary polynomials as people write them. Every argument that takes one is read here."""

import contextlib
import re
import unicodedata

import numpy as np

from blocks.codes.algebra.library import load_galois
from blocks.core.arguments import show, within_limit

MAX_POWER = 2**16

_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PLAIN_SIGNS = str.maketrans("−–‐‑ˆ∧·⋅⊕", "----^^**+")
_LEFT_SIDE = re.compile(r"^[a-z][\w{} ]*\(\s*[xdz]\s*\)\s*=")
_TERM = re.compile(
    r"""\s* [+-]? \s* (?!0x\d)     # "x^8 + 0x07" has a number in hexadecimal, and no term
    (?: (?: (?P<factor>[01]) \s* \*? \s* )? (?P<letter>[xdz])
        (?P<power> \s* (?:\^|\*\*) \s* (?: -?\s*\d+ | \{\s*-?\s*\d+\s*\} | \(\s*-?\s*\d+\s*\) )
                 | \d+ | (?<=z)-\d+
                 | \ (?![01]\b)\d+      # "x 2" has lost its superscript, but "x 1" may have lost a plus
        )?
      | (?P<constant>[01])
    ) \s* (?=[+-]|\Z)""",
    re.VERBOSE | re.ASCII,
)


def read_polynomial(name: str, given: object) -> int:
    """An integer whose bit i is the coefficient of x^i, from text, descending coefficients or a galois.Poly.

    >>> [bin(read_polynomial("g", text)) for text in ("x³ + x2 + 1", "1 + D^{2} + D^{3}", "1 + z^-2 + z^-3", "0xD")]
    ['0b1101', '0b1101', '0b1101', '0b1101']
    """
    rule = f"{name} must be a binary polynomial, such as 0b10011 or 'x^4 + x + 1', not {show(given)}"
    if isinstance(given, str) and has_terms(given):
        return _sum_of_terms(name, given, rule)
    polynomial = -1
    with contextlib.suppress(TypeError, ValueError, IndexError, OverflowError):
        polynomial = _as_integer(given)
    if polynomial < 0:
        raise ValueError(rule)
    within_limit(f"the degree of {name}", polynomial.bit_length() - 1, MAX_POWER)
    return polynomial


def has_terms(given: object) -> bool:
    """Whether it is written in powers of a variable, and not as a number or a row of coefficients."""
    if not isinstance(given, str):
        return hasattr(given, "nonzero_degrees")  # a galois.Poly, told without importing galois
    text = _plain(given)
    return bool(re.search("[xdz]", text)) and not re.fullmatch("0x[0-9a-f_]+", text)


def _as_integer(given: object) -> int:
    if isinstance(given, str):
        text = given.strip()
        return int(text, 0) if text[1:2].isalpha() else int(text.replace(" ", ""), 2)
    if isinstance(given, int | np.integer):
        return int(given)
    galois = load_galois()
    polynomial = galois.Poly.Like(given, field=galois.GF2)
    return int(polynomial) if polynomial.field is galois.GF2 else -1


def _plain(text: str) -> str:
    """Lower-case ASCII for what a PDF or LaTeX gives. Subscripts stay, as they are no powers."""
    text = _SUPERSCRIPTS.sub(lambda run: f"^{{{unicodedata.normalize('NFKC', run[0])}}}", text)
    text = "".join(sign if sign.isdigit() else unicodedata.normalize("NFKC", sign) for sign in text)
    return text.translate(_PLAIN_SIGNS).lower().strip().strip("$").strip()


def _sum_of_terms(name: str, given: str, rule: str) -> int:
    text, place = _LEFT_SIDE.sub("", _plain(given)), 0
    coefficients: dict[int, int] = {}
    letters = set()
    while place < len(text) or not coefficients:
        if not (term := _TERM.match(text, place)):
            raise ValueError(f"{rule}: {show(text[place:].strip())} does not start with a term")
        place, power = term.end(), 0
        if term["letter"]:
            letters.add(term["letter"])
            power = int(re.sub(r"[^\d-]", "", term["power"] or "1"))
        within_limit(f"the degree of {name}", abs(power), MAX_POWER)
        if power in coefficients:
            raise ValueError(f"{rule}: it has the power {power} twice")
        coefficients[power] = int(term["factor"] or term["constant"] or 1)
    if len(letters) > 1:
        raise ValueError(f"{rule}: it has more than one variable")
    if min(coefficients) < 0 and (letters != {"z"} or max(coefficients) > 0):
        raise ValueError(f"{rule}: only powers of z may be negative, and then none may be positive")
    return sum(coefficient << abs(power) for power, coefficient in coefficients.items())
