"""Rows of numbers from lines of text, however brackets and wrapping have laid them out."""

import re
from typing import NamedTuple

from blocks.core.arguments import show

_WORDS = {"true": "1", "false": "0"}
#: A line of whole numbers and nothing else. A long code has a hundred thousand, which skip the search for syntax.
PLAIN = re.compile(r"(?!.*\t\t)[ \t]*[0-9][0-9 \t]*")
NUMPY_LINE = range(64, 76)  # the characters in a line that NumPy has filled

Shape = tuple[int, int]


class Line(NamedTuple):
    number: int
    cells: list[str]

    def integers(self) -> list[int]:
        values = list(map(float, self.cells))
        if not all(map(float.is_integer, values)):
            wrong = next(cell for cell in self.cells if not float(cell).is_integer())
            raise self.fault(f"{show(wrong)} is not a whole number")
        return list(map(int, values))

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")


class Strip(NamedTuple):
    """The rows under one of MATLAB's headings, such as "Columns 1 through 13"."""

    heading: Line
    rows: list[Line]


class _Bracket:
    """What stands between a bracket and its partner: pieces of lines, and other brackets."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.parts: list[Line | _Bracket] = []
        self.semicolons = 0
        self.widest = 0

    def rows(self, is_row: bool = False) -> list[Line]:
        """A new line starts a new row in MATLAB's one pair of brackets, but not in NumPy's pair for each row."""
        lines = [part for part in self.parts if isinstance(part, Line)]
        if is_row and lines and lines == self.parts and not self.semicolons:
            return [Line(lines[0].number, [cell for line in lines for cell in line.cells])]
        return [row for part in self.parts for row in ([part] if isinstance(part, Line) else part.rows(True))]

    def joins_brackets(self) -> bool:
        """As in MATLAB's [[1 0] [1 1]; [0 1] [1 0]], where an inner pair is only part of a row."""
        starts = [part.number for part in self.parts]
        is_nested = any(isinstance(part, _Bracket) for part in self.parts)
        return is_nested and self.semicolons > 0 and len(starts) > max(self.semicolons + 1, len(set(starts)))

    def is_wrapped(self) -> bool:
        return self.widest in NUMPY_LINE or len({len(row.cells) for row in self.rows()}) > 1


def cells_of(text: str) -> list[str]:
    return [_WORDS.get(cell.lower(), cell) for cell in re.split(r"""[\s,;|()\[\]{}"']+""", text) if cell]


def counts(cells: list[str], least: int = 3) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..., as labels are."""
    try:
        offsets = {float(cell) - place for place, cell in enumerate(cells)}
    except ValueError:
        return False
    return len(cells) >= least and offsets in ({0}, {1})


def header(line: Line, count: int, meaning: str) -> list[int]:
    values = line.integers()
    if len(values) != count or min(values) < 1:
        raise line.fault(f"it must hold {meaning}, not {show(' '.join(line.cells))}")
    return values


def matrices_in(lines: list[tuple[int, str]]) -> list[list[Line]]:
    """The rows of each matrix. There is one, unless brackets say otherwise."""
    parts = _nest(lines).parts
    while len(parts) == 1 and isinstance(parts[0], _Bracket) and _holds_matrices(parts[0]):
        parts = parts[0].parts
    brackets = [part for part in parts if isinstance(part, _Bracket)]
    one_by_one = len(brackets) > 1 and all(bracket.is_wrapped() for bracket in brackets)  # as print(row) gives them
    pieces = [[part] if isinstance(part, Line) else part.rows(one_by_one) for part in parts]
    if len(brackets) > 1 and any(len(piece) > 1 for piece in pieces):
        return [piece for piece in pieces if piece]
    rows = [row for piece in pieces for row in piece]
    return [rows] if rows else []


def side_by_side(strips: list[Strip]) -> list[Line]:
    rows, done = [Line(row.number, []) for row in strips[0].rows], 0
    for heading, pieces in strips:
        first, last = heading.integers()
        if first != done + 1:
            raise heading.fault(f"column {done + 1} must come next, not {first}")
        if len(pieces) != len(rows):
            raise heading.fault(f"{len(pieces)} rows follow, and the first columns have {len(rows)}")
        for row, piece in zip(rows, pieces, strict=True):
            if len(piece.cells) != last - done:
                raise piece.fault(f"it has {len(piece.cells)} entries, for columns {first} to {last}")
            row.cells.extend(piece.cells)
        done = last
    if len(strips) == 1:  # a matrix that fits is printed with no heading
        raise strips[0].heading.fault(f"the columns after {done} are missing")
    return rows


def _holds_matrices(bracket: _Bracket) -> bool:
    inner = [part for part in bracket.parts if isinstance(part, _Bracket)]
    return any(isinstance(part, _Bracket) for outer in inner for part in outer.parts)


def _nest(lines: list[tuple[int, str]]) -> _Bracket:
    pair = next((pair for pair in ("[]", "{}") if any(pair[0] in text for _, text in lines)), "()")
    opened = [_Bracket(0)]
    for number, raw in lines:
        if len(opened) == 1 and PLAIN.fullmatch(raw):
            opened[0].parts.append(Line(number, raw.split()))
            continue
        line, text = Line(number, []), raw.translate(str.maketrans(pair, "[]"))
        if re.search(r"\]\.?'\s*[;)]*\s*$|;[^\[\]]*\d\s*\][\s,]*\[", text):
            raise line.fault("it transposes or joins matrices: write out the result")
        if len(opened) > 1 or "[" in text:
            text = re.sub(r"""(["'])([01]{2,})\1""", r"[\2]", text)  # a row as a string
        # A semicolon ends a row where something else parts the numbers, as in MATLAB. Alone, it parts them.
        if re.fullmatch(r'[\s";]*(\d,0+[\s";]*)+', text):  # a spreadsheet's decimal commas
            text = text.replace(",", ".").replace(";", " ")
        elif "]" not in text and not re.search(r"\d[\s,]+-?\d", text):
            text = text.replace(";", " ")
        for piece in re.split(r"([\[\];])", text):
            if piece == "[":
                opened.append(_Bracket(number))
                opened[-2].parts.append(opened[-1])
                if len(opened) > 9:
                    raise line.fault("its brackets are nested too deeply for a matrix")
            elif piece == "]":
                closed = opened.pop()
                if not opened:
                    raise line.fault("it closes a bracket that was not opened")
                if closed.joins_brackets():
                    raise line.fault("it joins matrices side by side: write out the result")
            elif piece == ";":
                opened[-1].semicolons += 1
            elif cells := cells_of(piece):
                opened[-1].parts.append(Line(number, cells))
                opened[-1].widest = max(opened[-1].widest, len(piece))
    if len(opened) > 1:
        raise Line(opened[-1].number, []).fault("its bracket is never closed")
    return opened[0]
