"""What makes the inner loops fast: kernels, vector lanes and bit packing. A student may skip it."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
