"""The uncertainty in a failure law, and the random numbers from which it is sampled."""

import hashlib
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ftaimp.errors import InputError
from ftaimp.laws.distributions import Law, require_positive
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio

_NORMAL_95TH_PERCENTILE = 1.6448536269514722


@dataclass(frozen=True)
class Draws:
    """The random numbers of one block of samples.

    A stream depends only on the seed, the block and its key. So a parameter that several events share gets
    one value per sample, and the result does not depend on the order in which blocks are computed.
    """

    seed: int
    block: int
    size: int

    def stream(self, key: str) -> "np.random.Generator":
        digest = hashlib.sha256(f"{self.seed}/{self.block}/{key}".encode(errors="replace")).digest()
        return np.random.default_rng(int.from_bytes(digest[:16]))


class Uncertainty(ABC):
    """The base class for the uncertainty in a basic event's failure data, which `rank` can sample.

    A subclass must define `sample`, and be immutable and picklable.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, ErrorFactor, Exponential, Uncertainty
    >>> pump = BasicEvent("pump", Exponential(1e-5), uncertainty=ErrorFactor(3))
    >>> isinstance(pump.uncertainty, Uncertainty)
    True
    """

    @abstractmethod
    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        """Draw random variants of a law, and compute the probabilities of each.

        Parameters
        ----------
        law
            The event's nominal law.
        times
            A one-dimensional array of times in hours.
        draws
            The source of random numbers. `draws.size` is the number of samples, and `draws.stream(key)` is a
            NumPy generator.
        key
            The name of this event's stream of random numbers. Equal keys give equal numbers.

        Returns
        -------
        Probabilities
            Arrays of shape (samples, times).
        """


def _with_hazard_factors(law: Law, times: FloatArray, factors: FloatArray) -> Probabilities:
    return Probabilities.from_hazard(factors[:, None] * law.probabilities(times).cumulative_hazard())


@dataclass(frozen=True)
class ErrorFactor(Uncertainty):
    """Lognormal uncertainty in an event's hazard, stated as an error factor.

    Each sample multiplies the cumulative hazard, −ln R, by a lognormal number with mean 1 and σ =
    ln(factor)/1.645. For an exponential law, that multiplies the failure rate.

    Attributes
    ----------
    factor
        The 95th percentile divided by the median, 1 or more.

    Examples
    --------
    A failure rate with a mean of 1e-5 per hour, known to within a factor of 3:

    >>> from ftaimp.model import BasicEvent, ErrorFactor, Exponential
    >>> BasicEvent("pump", Exponential(1e-5), uncertainty=ErrorFactor(3)).uncertainty
    ErrorFactor(factor=3)
    """

    factor: float

    def __post_init__(self) -> None:
        if not 1 <= self.factor < math.inf:
            raise InputError(f"the error factor {self.factor:g} is impossible. Enter a number of 1 or more.")

    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        sigma = math.log(self.factor) / _NORMAL_95TH_PERCENTILE
        return _with_hazard_factors(
            law, times, draws.stream(key).lognormal(-(sigma**2) / 2, sigma, draws.size)
        )


@dataclass(frozen=True)
class Band(Uncertainty):
    """Log-uniform uncertainty in an event's hazard, such as the range that one occurrence rating covers.

    Each sample multiplies the cumulative hazard, −ln R, by low·(high/low)^U, with U uniform from 0 to 1.

    Attributes
    ----------
    low
        The smallest multiplier, above 0.
    high
        The largest multiplier, above 0.

    Examples
    --------
    A failure rate between 5e-6 and 2e-5 per hour:

    >>> from ftaimp.model import Band, BasicEvent, Exponential
    >>> BasicEvent("pump", Exponential(1e-5), uncertainty=Band(0.5, 2)).uncertainty
    Band(low=0.5, high=2)
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        require_positive("lower end of the band", self.low)
        require_positive("upper end of the band", self.high)

    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        position = draws.stream(key).random(draws.size)
        return _with_hazard_factors(law, times, self.low * (self.high / self.low) ** position)


@dataclass(frozen=True)
class SharedUncertainty(Uncertainty):
    """The uncertainty of a copied event. Copies fail independently, but share each sample of their law."""

    original: Uncertainty
    key: str

    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        return self.original.sample(law, times, draws, self.key)


@dataclass(frozen=True)
class RateShareUncertainty(SharedUncertainty):
    """The uncertainty of a share of an event's rate. Its hazard changes by the same factor as the whole."""

    whole: Law

    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        sampled = self.original.sample(self.whole, times, draws, self.key).cumulative_hazard()
        factors = ratio(sampled, self.whole.probabilities(times).cumulative_hazard())
        factors = np.where(np.isfinite(factors) & (factors > 0), factors, 1.0)
        return Probabilities.from_hazard(factors * law.probabilities(times).cumulative_hazard())
