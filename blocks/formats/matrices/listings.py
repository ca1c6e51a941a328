"""Finding the matrices in a text, among its names, titles and comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from blocks.core.arguments import show
from blocks.formats.matrices.rows import PLAIN, Line, Strip, cells_of, counts, matrices_in, side_by_side
from blocks.formats.tables.table import COMMENT

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
SHORT_NAME = re.compile(r"[GHgh](_?\d+|_?[xzXZ])?")
_COMMENT = re.compile(f"(?:{COMMENT})(.*)")
_PROMPT = re.compile(r"^\s*(>>>?|octave:\d+>|In \[\d+\]:|Out\[\d+\]:)")
_NAME = re.compile(r"""\s*["']?(?:([^=]*?)\s*:?=|(\w+)\s*:(?=\s*$|\s*\[[\[\s]*[01]\b)|([GH])\s*:)""")
_CALL = re.compile(r"^\s*(\w[\w.]*\((GF\(2\),\s*)?)+(?=\s*([\[(]|$))")
_KEYWORD = re.compile(r"\b(dtype|order|shape)=(\([\d, ]*\)|[\w.']+)|(?<=\]),\s*(1|int|bool|np\.\w+)(?=\))")
_COLUMNS = re.compile(r"\W*columns?\s+(\d+)(?:\s*(?:through|and|to|-)\s*(\d+))?\W*", re.IGNORECASE)
_DOTS = re.compile(r"\.\.|[…⋮⋯⋱]")
_ROLES = {"G": r"\bG\b|(?i:generator)", "H": r"\bH\b|(?i:parity|check.matrix)"}


class Listing(NamedTuple):
    """One matrix of a text. A name that was only gathered from a title or a comment is not `assigned`."""

    name: str
    assigned: bool
    rows: list[Line]


@dataclass
class _Section:
    name: str = ""
    assigned: bool = False
    lines: list[tuple[int, str]] = field(default_factory=list)
    strips: list[tuple[Line, int]] = field(default_factory=list)  # a heading, and where in `lines` it stands

    def listings(self) -> list[Listing]:
        if not self.strips:
            first, *others = matrices_in(self.lines) or [[]]
            return [Listing(self.name, self.assigned, first), *(Listing("", False, rows) for rows in others)]
        ends = [start for _, start in self.strips[1:]] + [len(self.lines)]
        strips = [
            Strip(heading, [row for rows in matrices_in(self.lines[start:end]) for row in rows])
            for (heading, start), end in zip(self.strips, ends, strict=True)
        ]
        return [Listing(self.name, self.assigned, side_by_side(strips))]


def find_listings(text: str) -> list[Listing]:
    every = [listing for section in _sections(text) for listing in section.listings()]
    found: list[Listing] = []
    for listing in every:
        # `n = 7` is no matrix. `H = [P I]` and `H(1, 2) = 0` are kept, so that no other matrix passes for H.
        is_scalar = listing.name and sum(len(row.cells) for row in listing.rows) == 1
        is_wanted = listing.assigned and listing.name in ("G", "H", *(earlier.name for earlier in found))
        if (listing.rows and not is_scalar) or (is_wanted and (found or listing.rows)):
            found.append(listing)
    found = found or [listing for listing in every if listing.rows]
    names = {listing.name for listing in found}
    are_rows = all(len(listing.rows) == 1 for listing in found) and (len(names) == 1 or not names & {"G", "H"})
    if len(found) > 1 and are_rows:
        return [Listing("", False, [listing.rows[0] for listing in found])]  # a name for each row
    return found


def _sections(text: str) -> list[_Section]:
    """Words may stand above a matrix, and anywhere in a comment."""
    sections, remark, is_after_gap, depth = [_Section()], "", False, 0
    has_brackets = "[" in text
    for number, bare, comment in _statements(text):
        line, section = Line(number, []), sections[-1]
        if section.lines and not remark and PLAIN.fullmatch(bare):
            section.lines.append((number, bare))
            is_after_gap = False
            continue
        if not bare.strip():
            if saved := re.fullmatch(r" name: (\w+)\s*", comment):  # as Octave saves a variable
                sections.append(_Section(saved[1]))
            remark, is_after_gap = _name_in(comment, alone=False) or remark, True
            continue
        if columns := _COLUMNS.fullmatch(bare):
            if section.lines and int(columns[1]) == 1:
                sections.append(section := _Section())
            elif section.lines and not section.strips:
                raise line.fault("the columns before it have no heading")
            section.strips.append((Line(number, [columns[1], columns[2] or columns[1]]), len(section.lines)))
            continue
        if label := _NAME.match(bare):
            target, bare = label[label.lastindex or 0], bare[label.end() :]
            name = "".join(re.sub(r"\(.*\)|\[.*\]", "", target).split()[-1:])
            is_name = "=" in label[0] or name in ("G", "H")
            if name not in ("G", "H") and re.fullmatch(r"\s*\d*[2-9]\d*[\s;.]*", bare):  # a size, such as n = 7
                sections.append(_Section())
                continue
            if section.lines or name in ("G", "H") or target != "Array elements":  # MATLAB's gf() has two labels
                sections.append(section := _Section(name, is_name))
        if label or "[" in bare:
            bare = _CALL.sub("", bare)
        cells = cells_of(bare)
        words = [cell for cell in cells if not NUMBER.fullmatch(cell)]
        if words and all(_DOTS.search(word) for word in words) and not re.search(r"[^\W\d]", "".join(words)):
            raise line.fault("dots stand for entries that were not printed: save the whole matrix, as np.savetxt does")
        if words:
            title = _name_in(bare, alone=True)
            is_closed = section.lines and "]" in section.lines[-1][1] and not bare.lstrip().startswith("[")
            is_over = is_after_gap or title in ("G", "H") or is_closed
            if depth > 0 or _is_mostly_bits(cells, words) or (section.lines and not is_over):
                raise line.fault(f"{show(words[0])} is not a number")
            if section.lines:
                sections.append(_Section(title))
            elif not section.assigned:
                section.name = title or section.name
        elif cells or re.search(r"[\[\]{}()]", bare):
            if not has_brackets and re.search(r"\d\s*([,;])\s*\1\s*\d|\d\t\t+\d", bare):
                raise line.fault("a cell is empty")
            if remark and section.lines and SHORT_NAME.fullmatch(section.name) and section.name != remark and not depth:
                sections.append(section := _Section())
            section.name = section.name or ("" if section.lines else remark)
            section.lines.append((number, bare))
            remark, depth = "", depth + bare.count("[") - bare.count("]")
        is_after_gap = not cells and not re.search(r"[^\s,;]", bare)
    return sections


def _statements(text: str) -> Iterator[tuple[int, str, str]]:
    """Each line's number, content and comment, with MATLAB's continued lines joined and `a = 1; b = 2` parted."""
    held, number = "", 0
    for number, raw in enumerate(text.replace("−", "-").replace("\ufeff", "").splitlines(), start=1):
        if not held and PLAIN.fullmatch(raw):
            yield number, raw.rstrip(), ""
            continue
        comment = _COMMENT.search(raw)
        bare = _KEYWORD.sub("", raw[: comment.start()] if comment else raw).rstrip()
        if prompt := _PROMPT.match(bare):
            yield number, "", ""
            bare = bare[prompt.end() :] if re.search(r"=|^\s*Out", bare) else ""
        before = re.sub(r"\.\.\.(\s*[A-Za-z][a-z ]*)?$", "", bare)  # MATLAB lets a remark follow
        is_prose = "=" not in before and re.search(r"[^\W\d]{2}\s*$", before) and not re.search("true|false", before)
        if before != bare and (before.strip() or held) and not is_prose:
            held += before + " "
            continue
        for statement in re.split(r"[;,](?=\s*[A-Za-z_]\w*\s*=)", held + bare):
            yield number, statement, comment[1] if comment else ""
        held = ""
    if cells_of(held):
        raise Line(number, []).fault("dots stand for entries that were not printed, or for a line that is missing")


def _name_in(title: str, alone: bool) -> str:
    """G or H if the title speaks of just one of them, or with `alone` a word on its own."""
    roles = [role for role, pattern in _ROLES.items() if re.search(pattern, title)]
    if len(roles) == 1:
        return roles[0]
    word = re.fullmatch(r"\W*([^\W\d]\w*)\W*", title)
    return word[1] if word and (alone or SHORT_NAME.fullmatch(word[1])) else ""


def _is_mostly_bits(cells: list[str], words: list[str]) -> bool:
    """A first row with a slip in it must not pass for a title."""
    characters = "".join(cells)
    if re.fullmatch(r"\d+[×x]\d+", characters) and "×" in characters:
        return False
    if len("".join(words)) > 1 and counts(cells[len(words) :]):  # a heading such as "row, column, 0, 1, 2"
        return False
    return sum(map(characters.count, "01")) > len(characters) / 2 or len(words) < len(cells) / 3
