"""The array types of the package, and the one way to freeze an array."""

from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.integer[Any]]
Member = Literal[1, 2]
Seed = int | np.random.SeedSequence | np.random.Generator | None

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make ``array`` read-only in place and return it."""
    array.flags.writeable = False
    return array
