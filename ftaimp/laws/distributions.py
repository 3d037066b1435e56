"""Failure laws: the probability that a basic event has occurred, as a function of time in hours.

A constructor raises `InputError` without a place for an impossible parameter; importers add the place.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ftaimp.errors import InputError
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio


class Law(ABC):
    """A failure law. Subclasses are immutable and hashable, and `str` describes one to the user."""

    @abstractmethod
    def probabilities(self, times: FloatArray) -> Probabilities:
        """The chances of being failed and of working at each time."""

    def density(self, times: FloatArray) -> FloatArray:
        """The slope of the failure probability. This default takes a central difference."""
        step = np.maximum(times, 1e-3) * 1e-6
        start, stop = np.maximum(times - step, 0.0), times + step
        before, after = self.probabilities(start), self.probabilities(stop)
        rise = np.where(after.failure < 0.5, after.failure - before.failure, before.survival - after.survival)
        return rise / (stop - start)

    def breakpoints(self, until: float) -> tuple[float, ...]:
        """Times up to `until` at which the probability jumps or has a corner; integrals split there."""
        return ()

    @property
    def depends_on_time(self) -> bool:
        return True

    @property
    def is_repairable(self) -> bool:
        """Whether the event can end, so that the failure probability is an unavailability."""
        return False


def require_probability(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"the {name} {value:g} is outside [0, 1]. Enter a value from 0 to 1.")


def require_non_negative(name: str, value: float) -> None:
    if not 0 <= value < math.inf:
        raise InputError(f"the {name} {value:g} is impossible. Enter a finite number of 0 or more.")


def require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"the {name} {value:g} is impossible. Enter a finite number above 0.")


def require_finite(name: str, value: float) -> None:
    if not math.isfinite(value):
        raise InputError(f"the {name} {value:g} is impossible. Enter a finite number.")


@dataclass(frozen=True)
class Fixed(Law):
    """The same probability at every time."""

    probability: float
    reliability: float = field(init=False)

    def __post_init__(self) -> None:
        require_probability("probability", self.probability)
        object.__setattr__(self, "reliability", _complement(self.probability))

    @classmethod
    def from_reliability(cls, reliability: float) -> "Fixed":
        """The law with this reliability, kept exactly however small it is."""
        require_probability("reliability", reliability)
        law = cls(_complement(reliability))
        object.__setattr__(law, "reliability", reliability)
        return law

    def probabilities(self, times: FloatArray) -> Probabilities:
        shape = np.shape(times)
        return Probabilities(np.full(shape, self.probability, float), np.full(shape, self.reliability, float))

    @property
    def depends_on_time(self) -> bool:
        return False

    def __str__(self) -> str:
        return f"probability {self.probability:.6g}"


def _complement(value: float) -> float:
    """1 − value. Near 1 it is taken in decimal, so that 0.999999999999 leaves 1e-12 and not 9.9998e-13."""
    if value < 0.5:
        return 1.0 - value
    from decimal import Decimal

    return float(1 - Decimal(repr(float(value))))


@dataclass(frozen=True)
class Exponential(Law):
    """A constant failure rate per hour."""

    rate: float

    def __post_init__(self) -> None:
        require_non_negative("failure rate", self.rate)

    def probabilities(self, times: FloatArray) -> Probabilities:
        with np.errstate(over="ignore"):
            return Probabilities.from_hazard(self.rate * times)

    def density(self, times: FloatArray) -> FloatArray:
        return self.rate * self.probabilities(times).survival

    def __str__(self) -> str:
        return f"exponential, {self.rate:.6g} per hour"


@dataclass(frozen=True)
class Weibull(Law):
    """1 − exp(−((t − location)/scale)^shape), and 0 up to the location."""

    shape: float
    scale: float
    location: float = 0.0

    def __post_init__(self) -> None:
        require_positive("Weibull shape", self.shape)
        require_positive("Weibull scale", self.scale)
        require_finite("Weibull location", self.location)

    def probabilities(self, times: FloatArray) -> Probabilities:
        with np.errstate(over="ignore"):
            return Probabilities.from_hazard(self._age(times) ** self.shape)

    def density(self, times: FloatArray) -> FloatArray:
        survival = self.probabilities(times).survival
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            density = self.shape / self.scale * self._age(times) ** (self.shape - 1) * survival
        return np.where((times < self.location) | (survival == 0), 0.0, density)

    def breakpoints(self, until: float) -> tuple[float, ...]:
        return (self.location,) if 0 < self.location < until else ()

    def _age(self, times: FloatArray) -> FloatArray:
        return ratio(np.maximum(times - self.location, 0.0), self.scale)

    def __str__(self) -> str:
        location = f", location {self.location:.6g} h" if self.location else ""
        return f"Weibull, shape {self.shape:.6g}, scale {self.scale:.6g} h{location}"


def _standard_normal(z: FloatArray) -> Probabilities:
    from scipy.special import ndtr

    return Probabilities(ndtr(z), ndtr(-z))


def _standard_normal_density(z: FloatArray) -> FloatArray:
    with np.errstate(over="ignore"):
        return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class Normal(Law):
    """A normal life. What lies below time 0 counts as failed from the start."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        require_finite("mean", self.mean)
        require_positive("standard deviation", self.sd)

    def probabilities(self, times: FloatArray) -> Probabilities:
        return _standard_normal(ratio(times - self.mean, self.sd))

    def density(self, times: FloatArray) -> FloatArray:
        return ratio(_standard_normal_density(ratio(times - self.mean, self.sd)), self.sd)

    def __str__(self) -> str:
        return f"normal, mean {self.mean:.6g} h, sd {self.sd:.6g} h"


@dataclass(frozen=True)
class Lognormal(Law):
    """A life whose natural logarithm, in hours, has mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        require_finite("lognormal mu", self.mu)
        require_positive("lognormal sigma", self.sigma)

    def probabilities(self, times: FloatArray) -> Probabilities:
        return _standard_normal(self._score(times))

    def density(self, times: FloatArray) -> FloatArray:
        density = ratio(_standard_normal_density(self._score(times)), self.sigma * times)
        return np.where(times > 0, density, 0.0)

    def _score(self, times: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            return ratio(np.log(times) - self.mu, self.sigma)

    def __str__(self) -> str:
        return f"lognormal, mu {self.mu:.6g}, sigma {self.sigma:.6g}"


@dataclass(frozen=True)
class Gamma(Law):
    """A gamma life with mean shape × scale."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive("gamma shape", self.shape)
        require_positive("gamma scale", self.scale)

    def probabilities(self, times: FloatArray) -> Probabilities:
        from scipy.special import gammainc, gammaincc

        age = ratio(times, self.scale)
        return Probabilities(gammainc(self.shape, age), gammaincc(self.shape, age))

    def density(self, times: FloatArray) -> FloatArray:
        from scipy.special import xlogy

        age = ratio(times, self.scale)
        return np.asarray(np.exp(xlogy(self.shape - 1, age) - age - math.lgamma(self.shape)) / self.scale)

    def __str__(self) -> str:
        return f"gamma, shape {self.shape:.6g}, scale {self.scale:.6g} h"


@dataclass(frozen=True)
class Repairable(Law):
    """Constant failure and repair rates, from a probability `initial` of being failed at time 0."""

    rate: float
    repair_rate: float
    initial: float = 0.0

    def __post_init__(self) -> None:
        require_non_negative("failure rate", self.rate)
        require_non_negative("repair rate", self.repair_rate)
        require_probability("initial probability", self.initial)

    def probabilities(self, times: FloatArray) -> Probabilities:
        total = self.rate + self.repair_rate
        settled, fresh = Exponential(total).probabilities(times)
        down, up = (self.rate / total, self.repair_rate / total) if total else (0.0, 0.0)
        return Probabilities(down * settled + self.initial * fresh, up * settled + (1 - self.initial) * fresh)

    def density(self, times: FloatArray) -> FloatArray:
        total = self.rate + self.repair_rate
        return (self.rate - self.initial * total) * np.exp(-total * times)

    @property
    def is_repairable(self) -> bool:
        return self.repair_rate > 0

    def __str__(self) -> str:
        initial = f", failed at the start with probability {self.initial:.6g}" if self.initial else ""
        return f"repairable, {self.rate:.6g} failures and {self.repair_rate:.6g} repairs per hour{initial}"


@dataclass(frozen=True)
class Distribution(Law):
    """A life given by a frozen SciPy distribution, such as `scipy.stats.fisk(3, scale=900)`."""

    frozen: Any

    def __post_init__(self) -> None:
        if not all(hasattr(self.frozen, method) for method in ("cdf", "sf", "pdf")):
            raise InputError(
                f"{self.frozen!r} is not a failure law. Give a probability, an ftaimp law, "
                "or a frozen continuous SciPy distribution."
            )
        if math.isnan(self.frozen.cdf(1.0)):
            raise InputError("the SciPy distribution has impossible parameters. Check its arguments.")

    def probabilities(self, times: FloatArray) -> Probabilities:
        return Probabilities(self.frozen.cdf(times), self.frozen.sf(times))

    def density(self, times: FloatArray) -> FloatArray:
        return np.asarray(self.frozen.pdf(times))

    def __str__(self) -> str:
        return f"SciPy distribution {getattr(getattr(self.frozen, 'dist', None), 'name', '')}".strip()


@dataclass(frozen=True)
class Scaled(Law):
    """Another law with its hazard multiplied by a factor, so that R becomes R^factor. See `scale_hazard`."""

    law: Law
    factor: float

    def __post_init__(self) -> None:
        require_positive("hazard factor", self.factor)

    def probabilities(self, times: FloatArray) -> Probabilities:
        with np.errstate(over="ignore"):
            return Probabilities.from_hazard(self.factor * self.law.probabilities(times).cumulative_hazard())

    def breakpoints(self, until: float) -> tuple[float, ...]:
        return self.law.breakpoints(until)

    @property
    def depends_on_time(self) -> bool:
        return self.law.depends_on_time

    @property
    def is_repairable(self) -> bool:
        return self.law.is_repairable

    def __str__(self) -> str:
        return f"{self.law}, hazard × {self.factor:.6g}"


@dataclass(frozen=True)
class OperatedFor(Law):
    """Another law that stops ageing after `hours`: an item that runs for only that long in a mission."""

    law: Law
    hours: float

    def __post_init__(self) -> None:
        require_positive("operating time", self.hours)

    def probabilities(self, times: FloatArray) -> Probabilities:
        return self.law.probabilities(np.minimum(times, self.hours))

    def density(self, times: FloatArray) -> FloatArray:
        return np.where(times <= self.hours, self.law.density(np.minimum(times, self.hours)), 0.0)

    def breakpoints(self, until: float) -> tuple[float, ...]:
        return (*self.law.breakpoints(min(until, self.hours)), *[self.hours] * (self.hours <= until))

    def __str__(self) -> str:
        return f"{self.law}, operated for {self.hours:.6g} h"


def scale_hazard(law: Law, factor: float) -> Law:
    """The law of `factor` such units in series, in the same family where there is one."""
    require_non_negative("hazard factor", factor)
    if factor == 1:
        return law
    if isinstance(law, Exponential):
        return Exponential(law.rate * factor)
    if factor == 0:
        return Fixed(0.0)
    if isinstance(law, OperatedFor):
        return OperatedFor(scale_hazard(law.law, factor), law.hours)
    if isinstance(law, Weibull) and abs(math.log(factor) / law.shape) < 200:
        return Weibull(law.shape, law.scale * factor ** (-1 / law.shape), law.location)
    scaled = Scaled(law, factor)
    return Fixed(float(scaled.probabilities(np.zeros(1)).failure[0])) if isinstance(law, Fixed) else scaled


def as_law(value: object) -> Law:
    """A law from a law, a fixed probability or a frozen SciPy distribution."""
    if isinstance(value, Law):
        return value
    return Fixed(float(value)) if isinstance(value, int | float) else Distribution(value)
