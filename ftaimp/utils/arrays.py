"""Array types shared by the whole package."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]


class Probabilities(NamedTuple):
    """The probabilities of having failed and of having survived, at each time.

    They add up to 1. Both are kept, because 1 − p loses its digits when p is close to 1.

    Attributes
    ----------
    failure
        F(t), the probability of having failed.
    survival
        R(t) = 1 − F(t).

    Examples
    --------
    >>> import numpy as np
    >>> ftaimp.model.Exponential(1e-20).probabilities(np.array([1.0]))
    Probabilities(failure=array([1.e-20]), survival=array([1.]))
    """

    failure: FloatArray
    survival: FloatArray

    @classmethod
    def from_hazard(cls, cumulative_hazard: FloatArray) -> "Probabilities":
        """Compute F = 1 − exp(−H) and R = exp(−H).

        Parameters
        ----------
        cumulative_hazard
            H at each time, 0 or more.
        """
        return cls(-np.expm1(-cumulative_hazard), np.exp(-cumulative_hazard))

    def cumulative_hazard(self) -> FloatArray:
        """Compute H = −ln R, from whichever of the two probabilities is the more precise."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.failure < 0.5, -np.log1p(-self.failure), -np.log(self.survival))


def ratio(numerator: FloatArray, denominator: FloatArray | float) -> FloatArray:
    """A quotient in which x/0 is infinite and 0/0 is undefined (NaN), without a warning."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return numerator / denominator
