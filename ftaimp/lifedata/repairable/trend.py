"""The Laplace test for a trend in successive failures, and the power-law process that describes one."""

import math
from dataclasses import dataclass

import numpy as np

from ftaimp.lifedata.estimates import Bounded, Estimate
from ftaimp.lifedata.newton import maximize
from ftaimp.lifedata.repairable.failure_histories import Histories
from ftaimp.utils.arrays import FloatArray

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Trend:
    """The Laplace statistic U, standard normal if failures come at a steady rate. NaN if untestable."""

    laplace: float
    decides: bool = True
    """Whether the test chose the model, as it does unless the user named one."""

    @property
    def p_value(self) -> float:
        return math.erfc(abs(self.laplace) / math.sqrt(2))

    @property
    def direction(self) -> str:
        """One of "improving", "worsening" and "none"."""
        if self.p_value < SIGNIFICANCE:
            return "improving" if self.laplace < 0 else "worsening"
        return "none"

    @property
    def reason(self) -> str:
        """A sentence that gives the test's result, and the model that is fitted because of it."""
        if math.isnan(self.laplace):
            return "There are too few distinct failures to test for a trend, so none is assumed."
        test = f"The Laplace test gives U = {self.laplace:.4g} (p = {self.p_value:.2g})"
        pace = "less" if self.direction == "improving" else "more"
        found, choice = (
            ("no trend at the 5% level", "a life law is fitted to the times between failures")
            if self.direction == "none"
            else (
                f"a trend at the 5% level, with failures coming {pace} often",
                "a life law is the wrong model, and a power-law process is fitted",
            )
        )
        return f"{test}: {found}." + f" So {choice}." * self.decides


def laplace_test(histories: Histories) -> Trend:
    """Compute U = Σ(t − T/2) / √(Σ T²/12), over the failures at ages t of systems observed up to age T.

    Without a trend, each failure is uniform from 0 to T. A failure that ends its system's record is left out.
    """
    count, ends = histories.count - histories.ends_record, histories.ends[histories.system]
    variance = float(np.sum(count * ends**2)) / 12
    lateness = float(np.sum(count * (histories.age - ends / 2)))
    return Trend(lateness / math.sqrt(variance) if variance else math.nan)


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """The process in which a system expects (t/scale)^shape failures by age t."""

    estimate: Estimate

    def expected_failures(self, ages: FloatArray) -> Bounded:
        return self.estimate.bounded(lambda point: log_expected(point, ages)).transformed(np.exp)

    def rate(self, ages: FloatArray) -> Bounded:
        """The rate of occurrence of failures. Its inverse is the MTBF at that age."""
        return self.estimate.bounded(lambda point: _log_rate(point, ages)).transformed(np.exp)

    def figures(self, ages: FloatArray) -> dict[str, Bounded]:
        rate = self.rate(ages)
        return {
            "expected_failures": self.expected_failures(ages),
            "rate": rate,
            "mtbf": rate.transformed(np.reciprocal),
        }

    def log_rate_variance(self, age: float) -> float:
        shape, log_scale = np.exp(self.estimate.maximum.point[0]), self.estimate.maximum.point[1]
        slope = np.array([1 + shape * (math.log(age) - log_scale), -shape])
        return float(slope @ self.estimate.covariance @ slope)


def power_law(histories: Histories, confidence: float) -> PowerLaw | None:
    """Fit a power-law process by maximum likelihood. None if all failures are at the end of the record."""
    ends, failures = histories.ends[histories.ends > 0], histories.failures
    earliness = float(np.sum(histories.count * np.log(ends.max() / histories.age)))
    if earliness == 0:
        return None

    def log_likelihood(point: FloatArray) -> float:
        rates = np.sum(histories.count * _log_rate(point, histories.age))
        return float(rates - np.exp(log_expected(point, ends)).sum())

    shape = failures / earliness  # This start is the answer if all the records are equally long.
    log_scale = math.log(ends.max()) + math.log(np.sum((ends / ends.max()) ** shape) / failures) / shape
    start, widths = np.array([math.log(shape), log_scale]), np.array([1, 1 / shape]) / failures**0.5
    maximum = maximize(log_likelihood, start, widths)
    return PowerLaw(Estimate(("shape", "scale"), maximum, confidence)) if maximum else None


def log_expected(point: FloatArray, ages: FloatArray) -> FloatArray:
    return np.asarray(np.exp(point[0]) * (np.log(ages) - point[1]))


def _log_rate(point: FloatArray, ages: FloatArray) -> FloatArray:
    return np.asarray(point[0] - point[1] + np.expm1(point[0]) * (np.log(ages) - point[1]))
