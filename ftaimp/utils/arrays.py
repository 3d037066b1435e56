"""Array types shared by the whole package."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]


class Probabilities(NamedTuple):
    """The chances of having failed and of having survived.

    They add up to 1, but both are carried, because either may be too small to get back from the other.
    """

    failure: FloatArray
    survival: FloatArray

    @classmethod
    def from_hazard(cls, cumulative_hazard: FloatArray) -> "Probabilities":
        return cls(-np.expm1(-cumulative_hazard), np.exp(-cumulative_hazard))

    def cumulative_hazard(self) -> FloatArray:
        """−ln(survival), from whichever of the two is the more precise."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.failure < 0.5, -np.log1p(-self.failure), -np.log(self.survival))


def ratio(numerator: FloatArray, denominator: FloatArray | float) -> FloatArray:
    """A quotient in which x/0 is infinite and 0/0 is undefined (NaN), without a warning."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return numerator / denominator
