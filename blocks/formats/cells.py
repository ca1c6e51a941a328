"""Numbers as people type them into the cells of a table."""

import re

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−–", "0123456789-+--")
_BLANKS = ("", "-", "--", "—", "nan", "-nan", "n/a", "na", "#n/a")


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _BLANKS


def number(cell: str) -> float | None:
    """No SNR or rate reaches a thousand, so a comma in one is a decimal comma."""
    bare = re.sub(r"[\s${}]|db$", "", cell.translate(_SUPERSCRIPTS).lower().strip()).replace(",", ".")
    bare = re.sub(
        r"(?<=\d)(x|×|·|\*|\\times|\\cdot)10\^?\(?([-+]?\d+)\)?$", r"e\2", re.sub(r"^10\^?(?=-\d+$)", "1e", bare)
    )
    if re.search(r"\d\s+\d", cell) or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?%?", bare, re.ASCII):
        return None
    return float(bare[:-1]) / 100 if bare.endswith("%") else float(bare)


def count(cell: str) -> float | None:
    """A count is whole, so a mark before each three digits groups them."""
    is_grouped = re.fullmatch(r"\d{1,3}([,.'’\s]\d{3})+", cell.strip())
    return number(re.sub(r"\D", "", cell) if is_grouped else cell)


def is_same(cell: str, wanted: object) -> bool:
    """Whatever the letter case, the spacing or the spelling of a number."""
    if number(cell) is not None:
        return number(cell) == number(str(wanted))
    return cell.casefold().split() == str(wanted).casefold().split()
