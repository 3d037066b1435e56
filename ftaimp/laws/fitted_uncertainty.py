"""The uncertainty of a law whose parameters were fitted to life data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ftaimp.errors import InputError
from ftaimp.laws.distributions import Exponential, Fixed, Gamma, Law, Lognormal, Normal, Weibull
from ftaimp.laws.uncertainty import Draws, Uncertainty
from ftaimp.utils.arrays import FloatArray, Probabilities

PARAMETERS: dict[type[Law], tuple[str, ...]] = {
    Fixed: ("hazard",),
    Exponential: ("rate",),
    Weibull: ("shape", "scale"),
    Lognormal: ("mu", "sigma"),
    Normal: ("mean", "sd"),
    Gamma: ("shape", "scale"),
}
"""The fitted parameters of each law, in the order of a covariance's rows."""
SIGNED = ("mu", "mean")
"""The parameters that may be negative. A covariance is of these, and of the logarithms of all others."""

_ROUNDING = 1e-4
_LARGEST_LOG = 700.0


@dataclass(frozen=True)
class FittedParameters(Uncertainty):
    """The uncertainty of parameters that were fitted to life data, as a multivariate normal distribution.

    It is centred on the law's parameters. A parameter that must be positive is sampled as its logarithm.

    Attributes
    ----------
    covariance
        The covariance matrix, which is stored as nested tuples. Its rows are (ln rate) for an exponential
        law, (ln shape, ln scale) for Weibull or gamma, (mu, ln sigma) for lognormal, and (mean, ln sd) for
        normal. For a fixed probability p, its row is ln(−ln(1 − p)), which is nearly ln p.

    Examples
    --------
    For a rate fitted to n failures, the variance of ln rate is 1/n:

    >>> fitted = ftaimp.fit([100, 200, 300, 400], law="exponential").overall
    >>> ftaimp.model.FittedParameters(fitted.covariance)
    FittedParameters(covariance=((0.25,),))
    """

    covariance: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        try:
            matrix = np.array(self.covariance, float)
        except (TypeError, ValueError, OverflowError):
            matrix = np.empty(0)
        if matrix.shape not in ((1, 1), (2, 2)) or not np.all(np.abs(matrix) < 1e100):
            raise InputError(
                "the covariance is no square table of finite numbers. "
                "Write it like [[0.1]] or [[0.06, 0.02], [0.02, 0.08]]."
            )
        variances = np.diag(matrix)
        largest = np.sqrt(np.abs(np.outer(variances, variances)))
        if (
            np.any(variances < 0)
            or np.any(np.abs(matrix - matrix.T) > _ROUNDING * largest)
            or np.any(np.abs(matrix) > (1 + _ROUNDING) * largest)
        ):
            raise InputError(
                "the covariance is impossible. It must be symmetric, with variances of 0 or more "
                "and a correlation from -1 to 1."
            )
        object.__setattr__(self, "covariance", tuple(map(tuple, matrix.tolist())))

    def check(self, law: Law | None) -> None:
        """Raise `InputError` unless the covariance has one row for each parameter of a law.

        Parameters
        ----------
        law
            The law that the covariance is meant for.
        """
        names = PARAMETERS.get(type(law)) if law else None
        if names is None:
            raise InputError(
                "a covariance needs a probability, or an exponential, Weibull, lognormal, normal or gamma "
                "law without repair. Remove it, or give an error_factor."
            )
        if len(names) != len(self.covariance):
            rows = " and ".join(name if name in SIGNED else f"ln {name}" for name in names)
            raise InputError(
                f"the covariance of this law must be {len(names)} by {len(names)}, for {rows}. Correct it."
            )

    def sample(self, law: Law, times: FloatArray, draws: Draws, key: str) -> Probabilities:
        self.check(law)
        return _shifted_probabilities(law, self._shifts(draws.stream(key), draws.size), times)

    def _shifts(self, stream: "np.random.Generator", size: int) -> FloatArray:
        """Draw correlated normal deviates. The Cholesky factor is written out, to allow a singular matrix."""
        sds = np.sqrt(np.diag(self.covariance))
        scores = stream.standard_normal((size, len(sds)))
        if len(sds) == 2 and sds.all():
            correlation = np.clip(self.covariance[0][1] / sds[0] / sds[1], -1, 1)
            scores[:, 1] = correlation * scores[:, 0] + np.sqrt(1 - correlation**2) * scores[:, 1]
        return np.asarray(scores * sds)


def coordinates(law: Law) -> FloatArray:
    """The law's parameters as a covariance describes them: logarithms, except for those in `SIGNED`."""
    values = {name: getattr(law, name) for name in PARAMETERS[type(law)]}
    with np.errstate(divide="ignore"):
        return np.array([value if name in SIGNED else np.log(value) for name, value in values.items()])


def _shifted_probabilities(law: Law, shifts: FloatArray, times: FloatArray) -> Probabilities:
    """Probabilities of shape (shifts, times), with each row of shifts added to the law's coordinates."""
    if isinstance(law, Fixed):
        factors = np.exp(np.clip(shifts, -_LARGEST_LOG, _LARGEST_LOG))
        return Probabilities.from_hazard(factors * law.probabilities(times).cumulative_hazard())
    points = (coordinates(law) + shifts).T[:, :, None]
    values = np.exp(np.clip(points, -_LARGEST_LOG, _LARGEST_LOG))
    with np.errstate(over="ignore", divide="ignore"):
        if isinstance(law, Exponential):
            return Probabilities.from_hazard(values[0] * times * (law.rate > 0))
        if isinstance(law, Weibull):
            return Probabilities.from_hazard((np.maximum(times - law.location, 0) / values[1]) ** values[0])
        from scipy.special import gammainc, gammaincc, ndtr

        if isinstance(law, Gamma):
            ages = times / values[1]
            return Probabilities(gammainc(values[0], ages), gammaincc(values[0], ages))
        scores = ((np.log(times) if isinstance(law, Lognormal) else times) - points[0]) / values[1]
        return Probabilities(ndtr(scores), ndtr(-scores))
