"""The law of an item whose failures stay hidden until a proof test, or its diagnostics, find them."""

import math
from dataclasses import dataclass

import numpy as np

from ftaimp.laws import periodic_tests
from ftaimp.laws.distributions import (
    Exponential,
    Law,
    Repairable,
    require_non_negative,
    require_positive,
    require_probability,
)
from ftaimp.utils.arrays import FloatArray, Probabilities


@dataclass(frozen=True)
class ProofTested(Law):
    """An item with a constant rate of dangerous failures, which is proof-tested at regular intervals.

    As in IEC 61508-6, the rate λ has three independent parts. The diagnostics find λ·DC at once. Of the
    rest, the next test finds the share `test_coverage`, and nothing finds the remainder. A failure that has
    been found is repaired in a mean time of `mttr`. Tests take no time.

    Attributes
    ----------
    rate
        λ, in dangerous failures per hour, detected or not.
    test_interval
        The hours from one test to the next.
    first_test
        The time of the first test, in hours. Different times stagger the tests. Default: `test_interval`.
    mttr
        The mean time to repair, in hours. The default, 0, puts a failure right as soon as it is found, so
        that those which the diagnostics find do not count at all.
    test_coverage
        The share of the undetected failures that a test finds. Default 1.
    diagnostic_coverage
        DC, the share of the failures that are found at once. Default 0.

    Examples
    --------
    At the instant of a test, the probability is that just before it:

    >>> import numpy as np
    >>> valve = ftaimp.model.ProofTested(rate=5e-6, test_interval=8760)
    >>> valve.probabilities(np.array([4380, 8760, 8761])).failure.round(4)
    array([0.0217, 0.0429, 0.    ])
    """

    rate: float
    test_interval: float
    first_test: float = math.nan
    mttr: float = 0.0
    test_coverage: float = 1.0
    diagnostic_coverage: float = 0.0

    def __post_init__(self) -> None:
        require_non_negative("failure rate", self.rate)
        require_positive("test interval", self.test_interval)
        if math.isnan(self.first_test):
            object.__setattr__(self, "first_test", self.test_interval)
        require_non_negative("time of the first test", self.first_test)
        require_non_negative("MTTR", self.mttr)
        require_probability("test coverage", self.test_coverage)
        require_probability("diagnostic coverage", self.diagnostic_coverage)

    def probabilities(self, times: FloatArray) -> Probabilities:
        first, *others = (self._tested_probabilities(times), *(x.probabilities(times) for x in self._others))
        q, r = first
        for other in others:
            q, r = q + r * other.failure, r * other.survival
        return Probabilities(np.minimum(q, 1.0), r)

    def breakpoints(self, until: float) -> tuple[float, ...]:
        times = periodic_tests.instants(self.first_test, self.test_interval, until)
        return tuple(times[(times > 0) & (times < until)].tolist())

    @property
    def is_repairable(self) -> bool:
        return True

    @property
    def _tested_rate(self) -> float:
        """The rate of the failures that a test finds."""
        return self.rate * (1 - self.diagnostic_coverage) * self.test_coverage

    @property
    def _others(self) -> list[Exponential | Repairable]:
        """The laws of the failures that no test finds, and of those that the diagnostics find."""
        never = self.rate * (1 - self.diagnostic_coverage) * (1 - self.test_coverage)
        detected = self.rate * self.diagnostic_coverage
        laws: list[Exponential | Repairable] = [Exponential(never)] if never else []
        return [*laws, Repairable(detected, 1 / self.mttr)] if detected and self.mttr else laws

    def _tested_probabilities(self, times: FloatArray) -> Probabilities:
        rate, *schedule = map(np.asarray, (self._tested_rate, self.test_interval, self.first_test, times))
        if not self.mttr:
            return periodic_tests.tested_instantly(rate, *schedule)
        return periodic_tests.tested_and_repaired(rate, np.asarray(1 / self.mttr), *schedule)

    def __str__(self) -> str:
        details = {
            f"first at {self.first_test:.6g} h": self.first_test != self.test_interval,
            f"MTTR {self.mttr:.6g} h": self.mttr,
            f"test coverage {self.test_coverage:.6g}": self.test_coverage < 1,
            f"diagnostic coverage {self.diagnostic_coverage:.6g}": self.diagnostic_coverage,
        }
        start = f"{self.rate:.6g} failures per hour, tested every {self.test_interval:.6g} h"
        return ", ".join([start, *(text for text, applies in details.items() if applies)])
