"""Any text as LaTeX that prints it, with no package loaded and in any engine."""

import re
import unicodedata

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon"
_SIGNS = (
    r"Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega φ\varphi χ\chi ψ\psi ω\omega "
    r"µ\mu →\rightarrow ←\leftarrow ↔\leftrightarrow ⋮\vdots ×\times ÷\div ·\cdot ±\pm −- ≤\leq ≥\geq ≠\neq ≈\approx "
    r"∞\infty √\surd ⊕\oplus ⊗\otimes ∑\Sigma °^\circ"
)
_MATHS = {
    **{chr(ord("α") + place): f"\\{name}" for place, name in enumerate(_GREEK.split()) if name != "-"},
    **{sign[0]: sign[1:] for sign in _SIGNS.split()},
    **{sign: f"^{plain}" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", "0123456789+-n", strict=True)},
    **{sign: f"_{plain}" for sign, plain in zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True)},
}
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"${{{formula}}}$" for sign, formula in _MATHS.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\symbol{34}}",
    "`": r"\textasciigrave{}",
}
#: What LaTeX's default encoding has.
_PLAIN, _ACCENTS = "ßæÆœŒøØłŁı¡¿–—‘’“”…", "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"

#: It prints a character if the engine can, and else its number in a frame, as a browser does.
CHARACTER = r"""\def\character#1#2#3{%
  \def\numbered{\resizebox{0.65em}{!}{\fboxsep=1pt\fbox{\normalfont\ttfamily\shortstack{#1\\#2}}}}%
  \ifdefined\Umathchar \iffontchar\font"#1#2 #3\else\numbered\fi
  \else\ifcsname u8:\detokenize{#3}\endcsname
    {\def\TextSymbolUnavailable##1{\numbered}\def\narrow{OT1}%
     \expandafter\ifx\csname f@encoding\endcsname\narrow \fontencoding{T1}\selectfont\fi #3}%
  \else\numbered\fi\fi}"""


def escaped(text: str) -> str:
    r"""
    >>> print(escaped("50% of a_b & π"))
    50\% of a\_b \& ${\pi}$
    """
    text = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"([-',])(?=\1)", r"\1{}", text)  # or two would fuse into a dash or a quotation mark


def _character(c: str) -> str:
    if c in _ESCAPES:
        return _ESCAPES[c]
    if c.isspace():
        return " "
    if unicodedata.category(c) in ("Cc", "Cf", "Cs") or "VARIATION SELECTOR" in unicodedata.name(c, ""):
        return ""
    if c.isascii() or c in _PLAIN or (c < "\u0180" and unicodedata.normalize("NFD", c)[-1] in _ACCENTS):
        return c
    number = f"{ord(c):0{4 if c <= chr(0xFFFF) else 6}X}"
    return rf"\character{{{number[: len(number) // 2]}}}{{{number[len(number) // 2 :]}}}{{{c}}}"
