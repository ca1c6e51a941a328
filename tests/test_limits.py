"""The manual's table of limits has the value of every public MAX_ constant."""

import ast
import re
from collections import Counter

from tests.helpers import ROOT

#: These choose a method or cut a picture short, and refuse nothing.
NO_LIMITS = {
    "blocks/codes/decoders/bitwise.py: MAX_NODES",
    "blocks/codes/decoders/searches.py: MAX_TRELLIS_CHECKS",
    "blocks/compiled/packing.py: MAX_WIDTH",
    "blocks/estimation/replicas.py: MAX_REPLICAS",
    "blocks/simulation/chunks.py: MAX_CHUNK_ITEMS",
    "blocks/structure/fork.py: MAX_UNROLLED",
    "blocks/theory/channels/equalized.py: MAX_SUBCARRIER_GAINS",
    "blocks/views/trace/overview.py: MAX_ITEMS",
    "systems/app/bit_rows.py: MAX_SHOWN_BITS",
}
#: These are the exponents of powers of two.
EXPONENTS = {f"blocks/receivers/joint/taps.py: MAX_{name}" for name in ("STATES", "BRANCHES", "DISTANCES")}
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"


def limits():
    for path in sorted([*ROOT.glob("blocks/**/*.py"), *ROOT.glob("systems/**/*.py")]):
        for line in re.findall(r"^(?:\w+, )*MAX_\w+(?:, \w+)* = .*", path.read_text(encoding="utf-8"), re.MULTILINE):
            names, values = ast.unparse(ast.parse(line)).split(" = ")
            for name, value in zip(names.split(", "), eval(f"[{values.strip('()')}]"), strict=True):
                place = f"{path.relative_to(ROOT).as_posix()}: {name}"
                if name.startswith("MAX_") and place not in NO_LIMITS:
                    yield place, 2**value if place in EXPONENTS else value


def numbers_in(text):
    for digits, exponent, percent in re.findall(rf"([0-9]+(?:,[0-9]{{3}})*)([{RAISED}]*)(%?)", text):
        value = int(digits.replace(",", "")) ** int(exponent.translate(str.maketrans(RAISED, "0123456789")) or 1)
        yield value / 100 if percent else value


def test_each_value_stands_in_the_table_as_often_as_a_limit_has_it():
    section = (ROOT / "docs" / "conventions.md").read_text(encoding="utf-8").split("## Limits")[1].split("\n## ")[0]
    stated = dict(limits())
    assert len(stated) > 50
    lacking = Counter(stated.values()) - Counter(numbers_in(section))
    suspects = {place: value for place, value in stated.items() if value in lacking}
    assert not suspects, "one of these needs a row in the table or, if it refuses nothing, a leading underscore"
