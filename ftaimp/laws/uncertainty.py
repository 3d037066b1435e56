"""How unsure a failure law is, and the random numbers from which it is sampled."""

import hashlib
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ftaimp.errors import InputError
from ftaimp.laws.distributions import Law, require_positive
from ftaimp.utils.arrays import FloatArray, Probabilities

_NORMAL_95TH_PERCENTILE = 1.6448536269514722


@dataclass(frozen=True)
class Draws:
    """The random numbers of one block of samples.

    A stream depends only on the seed, the block and its key. So a parameter that several events share gets
    one value per sample, and the result does not depend on who computes which block.
    """

    seed: int
    block: int
    size: int

    def stream(self, key: str) -> "np.random.Generator":
        digest = hashlib.sha256(f"{self.seed}/{self.block}/{key}".encode(errors="replace")).digest()
        return np.random.default_rng(int.from_bytes(digest[:16]))


class Uncertainty(ABC):
    """The spread of a basic event's law. Subclasses are immutable and picklable."""

    @abstractmethod
    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        """Probabilities of shape (samples, times). `key` names the stream that is this event's own."""


def _with_hazard_factors(law: Law, times: FloatArray, factors: FloatArray) -> Probabilities:
    return Probabilities.from_hazard(factors[:, None] * law.probabilities(times).cumulative_hazard())


@dataclass(frozen=True)
class ErrorFactor(Uncertainty):
    """A lognormal factor on the hazard, with mean 1 and a 95th percentile of `factor` times its median."""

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
    """A factor on the hazard, log-uniform from `low` to `high`: the range that one rating stands for."""

    low: float
    high: float

    def __post_init__(self) -> None:
        require_positive("lower end of the band", self.low)
        require_positive("upper end of the band", self.high)

    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        position = draws.stream(key).random(draws.size)
        return _with_hazard_factors(law, times, self.low * (self.high / self.low) ** position)
