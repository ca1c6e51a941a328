"""Problems, declared with the public names of `blocks`, and the command that runs them."""

import sys

from _linkblocks import require_packages

require_packages(is_command=sys.argv[:1] == ["-m"])  # so it is while `python -m systems` imports this package

from systems.panels import bars, lines
from systems.readings import against_theory, contest, decibels, fine_theory, gain, needed
from systems.study import Study
from systems.typeset import Typeset

__all__ = [
    "Study",
    "Typeset",
    "against_theory",
    "bars",
    "contest",
    "decibels",
    "fine_theory",
    "gain",
    "lines",
    "needed",
]
