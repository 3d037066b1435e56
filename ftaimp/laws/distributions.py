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
    """The base class of failure laws, which give a basic event's probability F(t) at any time in hours.

    A subclass must define `probabilities`, and be immutable and hashable. Its `str` describes it in reports.

    Examples
    --------
    A life that is uniform from 0 to `longest` hours:

    >>> from dataclasses import dataclass
    >>> import numpy as np
    >>> @dataclass(frozen=True)
    ... class Uniform(ftaimp.model.Law):
    ...     longest: float
    ...
    ...     def probabilities(self, times):
    ...         failure = np.minimum(times / self.longest, 1)
    ...         return ftaimp.model.Probabilities(failure, 1 - failure)
    >>> Uniform(400).density(np.array([100.0]))
    array([0.0025])
    """

    @abstractmethod
    def probabilities(self, times: FloatArray) -> Probabilities:
        """Compute the failure probability F(t) and the survival probability R(t) = 1 − F(t).

        Parameters
        ----------
        times
            An array of times in hours.

        Returns
        -------
        Probabilities
            The arrays `failure` and `survival`, each in the shape of `times`.
        """

    def density(self, times: FloatArray) -> FloatArray:
        """Compute the failure density f(t) = dF/dt, numerically unless the law has a formula for it.

        Parameters
        ----------
        times
            An array of times in hours.

        Returns
        -------
        FloatArray
            The density per hour, in the shape of `times`.
        """
        step = np.maximum(times, 1e-3) * 1e-6
        start, stop = np.maximum(times - step, 0.0), times + step
        before, after = self.probabilities(start), self.probabilities(stop)
        rise = np.where(after.failure < 0.5, after.failure - before.failure, before.survival - after.survival)
        return rise / (stop - start)

    def breakpoints(self, until: float) -> tuple[float, ...]:
        """List the times at which F(t) jumps or has a corner, so that integrals over time can split there.

        Parameters
        ----------
        until
            The end of the period to search, in hours.

        Returns
        -------
        tuple[float, ...]
            Times in hours. A smooth law has none.
        """
        return ()

    @property
    def depends_on_time(self) -> bool:
        """Whether the failure probability changes with the mission time."""
        return True

    @property
    def is_repairable(self) -> bool:
        """Whether the failure is repaired, so that F(t) is an unavailability."""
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
    """A failure probability that is the same at every time, such as a failure on demand.

    Attributes
    ----------
    probability
        The failure probability, from 0 to 1.
    reliability
        1 − `probability`. It is computed, not given; to give it, use `from_reliability`.

    Examples
    --------
    >>> ftaimp.model.Fixed(0.02).reliability
    0.98
    >>> ftaimp.model.Fixed.from_reliability(0.999999999999).probability
    1e-12
    """

    probability: float
    reliability: float = field(init=False)

    def __post_init__(self) -> None:
        require_probability("probability", self.probability)
        object.__setattr__(self, "reliability", _complement(self.probability))

    @classmethod
    def from_reliability(cls, reliability: float) -> "Fixed":
        """Make the law from its reliability, which is kept exactly however small it is.

        Parameters
        ----------
        reliability
            The probability of not failing, from 0 to 1.
        """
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
    """Compute 1 − value. Near 1 it uses decimals, so that 0.999999999999 gives 1e-12 and not 9.9998e-13."""
    if value < 0.5:
        return 1.0 - value
    from decimal import Decimal

    return float(1 - Decimal(repr(float(value))))


@dataclass(frozen=True)
class Exponential(Law):
    """A constant failure rate: F(t) = 1 − exp(−rate·t).

    Attributes
    ----------
    rate
        Failures per hour, 0 or more. The MTTF is 1/rate.

    Examples
    --------
    >>> import numpy as np
    >>> ftaimp.model.Exponential(1e-3).probabilities(np.array([100, 1000])).failure.round(4)
    array([0.0952, 0.6321])
    """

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
    """A Weibull life: F(t) = 1 − exp(−((t − location)/scale)^shape), and 0 up to the location.

    Attributes
    ----------
    shape
        β, above 0. Below 1 the hazard rate falls with age, and above 1 it rises.
    scale
        The characteristic life η in hours, above 0.
    location
        The failure-free period in hours. If it is negative, the item has already aged at time 0. Default 0.

    Examples
    --------
    Whatever the shape, 63.2% have failed by the characteristic life:

    >>> import numpy as np
    >>> ftaimp.model.Weibull(shape=2, scale=1000).probabilities(np.array([100, 1000])).failure.round(4)
    array([0.01  , 0.6321])
    """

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
    """A normal life: F(t) = Φ((t − mean)/sd). The probability below time 0 counts as failed from the start.

    Attributes
    ----------
    mean
        The mean life in hours.
    sd
        The standard deviation in hours, above 0.

    Examples
    --------
    >>> import numpy as np
    >>> ftaimp.model.Normal(mean=1000, sd=100).probabilities(np.array([900, 1000])).failure.round(4)
    array([0.1587, 0.5   ])
    """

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
    """A lognormal life: F(t) = Φ((ln t − mu)/sigma), with t in hours.

    Attributes
    ----------
    mu
        The mean of ln t. The median life is exp(mu) hours.
    sigma
        The standard deviation of ln t, above 0.

    Examples
    --------
    >>> import numpy as np
    >>> ftaimp.model.Lognormal(mu=np.log(1000), sigma=0.5).probabilities(np.array([1000])).failure
    array([0.5])
    """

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
    """A gamma life: F(t) = P(shape, t/scale), where P is the regularised lower incomplete gamma function.

    Attributes
    ----------
    shape
        Above 0. With a whole number n, the life is the sum of n exponential lives.
    scale
        In hours, above 0. The mean life is shape × scale.

    Examples
    --------
    >>> import numpy as np
    >>> ftaimp.model.Gamma(shape=2, scale=1000).probabilities(np.array([1000])).survival.round(4)
    array([0.7358])
    """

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
class Constant(Law):
    """A life or a repair that takes exactly this long: F(t) is 0 before `time`, and 1 from then on.

    Attributes
    ----------
    time
        In hours, 0 or more.

    Examples
    --------
    >>> import numpy as np
    >>> ftaimp.model.Constant(100).probabilities(np.array([99, 100])).failure
    array([0., 1.])
    """

    time: float

    def __post_init__(self) -> None:
        require_non_negative("time", self.time)

    def probabilities(self, times: FloatArray) -> Probabilities:
        return Probabilities(np.where(times >= self.time, 1.0, 0.0), np.where(times < self.time, 1.0, 0.0))

    def density(self, times: FloatArray) -> FloatArray:
        return np.zeros(np.shape(times))

    def breakpoints(self, until: float) -> tuple[float, ...]:
        return (self.time,) if 0 < self.time <= until else ()

    def __str__(self) -> str:
        return f"constant, {self.time:.6g} h"


@dataclass(frozen=True)
class Repairable(Law):
    """An item with a constant failure rate λ and a constant repair rate μ.

    Its unavailability is Q(t) = λ/(λ + μ)·(1 − exp(−(λ + μ)t)) + initial·exp(−(λ + μ)t).

    Attributes
    ----------
    rate
        λ, in failures per hour, 0 or more.
    repair_rate
        μ, in repairs per hour, 0 or more. The MTTR is 1/μ.
    initial
        The probability of being failed at time 0. Default 0.

    Examples
    --------
    The availability settles at μ/(λ + μ):

    >>> import numpy as np
    >>> law = ftaimp.model.Repairable(rate=1e-3, repair_rate=0.1)
    >>> law.probabilities(np.array([10, 1e6])).survival.round(4)
    array([0.9937, 0.9901])
    """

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
    """A life that follows any continuous SciPy distribution: F(t) = frozen.cdf(t).

    Attributes
    ----------
    frozen
        A frozen SciPy distribution of the life in hours. It needs the methods ``cdf``, ``sf`` and ``pdf``.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> ftaimp.model.Distribution(stats.fisk(3, scale=900)).probabilities(np.array([900])).failure
    array([0.5])
    """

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
    """Multiply a law's hazard by `factor`, so that R becomes R^factor. Keep the family where possible."""
    require_non_negative("hazard factor", factor)
    if factor == 1:
        return law
    if isinstance(law, Exponential):
        return Exponential(law.rate * factor)
    if factor == 0:
        return Fixed(0.0)
    if isinstance(law, Constant):
        return law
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


def mean_time(law: Law) -> float:
    """The mean in hours of one of the laws that a model file can give a repair time."""
    match law:
        case Constant(time):
            return time
        case Exponential(rate):
            return 1 / rate if rate else math.inf
        case Weibull(shape, scale, location):
            return max(0.0, location + scale * math.exp(min(math.lgamma(1 + 1 / shape), 500)))
        case Gamma(shape, scale):
            return shape * scale
        case Lognormal(mu, sigma):
            return math.exp(min(mu + sigma * sigma / 2, 500))
        case Normal(mean, sd):  # A time below 0 counts as 0.
            z = mean / sd
            return mean * math.erfc(-z / math.sqrt(2)) / 2 + sd * float(_standard_normal_density(np.array(z)))
    raise TypeError(f"{law} has no formula for its mean")
