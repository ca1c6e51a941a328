"""Problems, declared with the public names of `blocks`, and the command that runs them."""

from systems.study import Study

__all__ = ["Study"]
