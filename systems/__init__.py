"""Problems, declared with the public names of `blocks`, and the command that runs them."""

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
