"""Splits a text into lines of cells, and tells rows of numbers from the words around them."""

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

from blocks.formats.tables.cells import is_blank, number
from blocks.formats.tables.headings import AXIS_ROLES, role

#: What starts a comment. A spreadsheet's #N/A or #REF! does not.
COMMENT = r"#(?!N/A|[A-Z/0]+[!?])|%|//|```"
_DELIMITERS = ("\t", ";", ",", "|", "&", " ", "  ")
_RULE = r"[-—–─:=+_*#%|~,;\s]*|```\w*|sep=.?|\\(hline|\w+rule|begin|end|centering|label)\b[^&]*"
_NUMBERED_TITLE = r"(?i)\d+ (qam|[a-z]?psk|pam|fsk|iter\w*|taps|states)\b.*"


class Line(NamedTuple):
    """`text` is without the mark of a comment. An empty line or a rule has no cells."""

    number: int
    cells: list[str]
    text: str
    is_spaced: bool
    is_comment: bool
    #: Its cells that are numbers.
    numbers: list[str]

    @property
    def first(self) -> str:
        return next((cell for cell in self.cells if cell.strip()), "")

    @property
    def starts_with_number(self) -> bool:
        return self.first in self.numbers

    @property
    def has_fraction(self) -> bool:
        return not all(cell.strip().isdecimal() for cell in self.numbers)

    @property
    def is_numeric(self) -> bool:
        is_mostly = 2 * len(self.numbers) > len(self.cells)
        return len(self.numbers) >= 2 and (self.starts_with_number or self.has_fraction or is_mostly)


def split_lines(text: str) -> list[tuple[Line, bool]]:
    """Each line, and whether it is a row. The delimiter is the one that makes the most rows of numbers."""
    lines = max((_split(text, delimiter) for delimiter in _DELIMITERS), key=_fit)
    body = _body(lines)
    if not body:
        raise ValueError("it has no row with two numbers")
    has_labels = 2 * sum(line.starts_with_number for line in body) < len(body)
    # Where a lone number stands above the first row, as a number of antennas may, all such lines are titles.
    above = [line for line in lines if line.cells and line.number < body[0].number]
    has_numeric_titles = bool(above) and number(above[-1].text) is not None and len(above[-1].cells) == 1
    marked, has_begun = [], False
    for line in lines:
        is_title = has_numeric_titles and line.cells == [line.text]
        is_row = not is_title and _is_row(line, len(body[0].cells), has_labels, has_begun)
        has_begun |= is_row
        marked.append((line, is_row))
    return marked


def _split(text: str, delimiter: str) -> list[Line]:
    sources = [source.strip() for source in io.StringIO(text, newline="")]
    is_spaced = delimiter.startswith(" ")
    if delimiter not in "\t;,":
        tidy = [re.sub(r"^([-+.\d].*?)\s#.*", r"\1", source).removesuffix("\\\\").strip() for source in sources]
        text = "\n".join(
            re.sub(r"\s{2,}|\t", "\t", row) if delimiter == "  " else " ".join(row.split()) for row in tidy
        )
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter.replace("  ", "\t"))
    lines = []
    for cells in reader:
        source = sources[reader.line_num - 1]
        words = re.sub(rf"^({COMMENT})+", "", source).strip(' \t,;|"')
        is_comment = bool(cells and re.match(rf"\s*({COMMENT}|\\[a-z])", cells[0]))
        if re.fullmatch(_RULE, words) or all(map(is_blank, cells)):
            cells = []
        numbers = [] if is_comment else [cell for cell in cells if number(cell) is not None]
        lines.append(Line(reader.line_num, cells, words, is_spaced, is_comment, numbers))
    return lines


def _body(lines: list[Line]) -> list[Line]:
    """The lines of numbers that have the commonest width."""
    numeric = [line for line in lines if line.is_numeric]
    widths = Counter(len(line.cells) for line in reversed(numeric)).most_common(1)
    return [line for line in numeric if len(line.cells) == widths[0][0]]


def _fit(lines: list[Line]) -> tuple[int, int]:
    body = _body(lines)
    return len(body), -sum(sum(map(bool, line.cells)) - len(line.numbers) for line in body)


def _is_row(line: Line, width: int, has_labels: bool, has_begun: bool) -> bool:
    """A row with a missing or mistyped cell must not pass for a title. A title such as "Figure 3" may."""
    if not line.numbers or re.fullmatch(_NUMBERED_TITLE, line.text):
        return False
    fits = len(line.cells) == width
    if line.starts_with_number:
        return fits or has_begun or line.is_numeric
    names_axis = any(role(cell) in AXIS_ROLES for cell in line.cells)  # as the header "SNR, 4, 16, 64" does
    if not has_labels:
        return fits and not names_axis and (line.has_fraction or (has_begun and not line.is_spaced))
    if fits and names_axis:
        return line.has_fraction or (line.is_numeric and role(line.first) in AXIS_ROLES)  # a row vector
    if fits:
        return has_begun or line.has_fraction or len(line.numbers) > 1 or not line.is_spaced
    return has_begun and (line.is_numeric or (line.cells[-1] in line.numbers and not line.is_spaced))
