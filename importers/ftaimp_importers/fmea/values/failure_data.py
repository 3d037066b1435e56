"""Reads the failure law that a row states: from a distribution, else a rate or MTTF, else a probability."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ftaimp.errors import InputError
from ftaimp.model import Exponential, Fixed, Gamma, Law, Lognormal, Normal, Weibull
from ftaimp.utils.spelling import option
from ftaimp_importers.fmea.layout.column_contents import law_name
from ftaimp_importers.fmea.rows.cells import Cells
from ftaimp_importers.fmea.rows.records import Record
from ftaimp_importers.fmea.values.fmeda_rows import Fmeda
from ftaimp_importers.fmea.values.quantities import Quantities
from ftaimp_importers.tables.sheet import Value, quoted
from ftaimp_importers.tables.units import rate_unit, split_factor

_LAW_ROLES = frozenset(("distribution", "shape", "scale", "mean", "mu", "sigma", "sd"))
_NEEDS = {
    "weibull": "a Weibull law needs a Shape, and a Scale or MTTF",
    "gamma": "a gamma law needs a Shape, and a Scale or MTTF",
    "normal": "a normal law needs a Mean and a Standard deviation",
    "lognormal": (
        "a lognormal law needs Mu and Sigma, a Scale (the median) and Shape, or a Mean and Standard deviation"
    ),
}


@dataclass(slots=True)
class StatedLaw:
    """A law as the sheet states it, before any factor, and the role of the cell that it comes from."""

    law: Law
    basis: str
    role: str
    ratio: float | None = None
    """The mode ratio that is still to be applied."""
    share: float = 1.0
    """The row's part of a value that several causes or modes have in common."""


class FailureData:
    def __init__(self, cells: Cells, quantities: Quantities, fmeda: Fmeda | None) -> None:
        self.cells, self.quantities, self.fmeda = cells, quantities, fmeda
        self.per_hour = rate_unit(split_factor(cells.layout.header("probability"))[0])
        """For a probability that has a period, such as an annual one: one over that period."""

    def stated(self, record: Record) -> StatedLaw | None:
        """The law that the row states. All its failure data are checked, even those that are not used."""
        values = record.values
        rate = self.quantities.measure(record, "rate") if "rate" in values else None
        mttf = self.quantities.measure(record, "mttf") if "mttf" in values else None
        probability = self.quantities.fraction(record, "probability")
        reliability = self.quantities.fraction(record, "reliability")
        role = "distribution"
        try:
            if not _LAW_ROLES.isdisjoint(values):
                role = next(
                    role
                    for role in ("scale", "mean", "mu", "mttf", "shape", "distribution", "sd", "sigma")
                    if role in values
                )
                if (law := self._life_distribution(record, mttf)) or record.bad:
                    return StatedLaw(law, "law", role) if law else None
            if rate is not None or mttf is not None:
                role = "mttf" if rate is None else "rate"
                return StatedLaw(self._constant_rate(record, rate, mttf), "rate", role)
        except (InputError, ArithmeticError) as error:
            message = (
                error.message
                if isinstance(error, InputError)
                else "the law's numbers are too large. Check them."
            )
            self.cells.report(record, role, message, blocking=True)
            return None
        if self.fmeda and (parts := self.fmeda.total_of_parts(record)):
            return StatedLaw(Exponential(parts[1]), "rate", parts[0])
        if probability is not None:
            return StatedLaw(self._probability(probability), "probability", "probability")
        return (
            None
            if reliability is None
            else StatedLaw(Fixed.from_reliability(reliability), "probability", "reliability")
        )

    def _constant_rate(self, record: Record, rate: float | None, mttf: float | None) -> Exponential:
        if rate is None:
            return Exponential(1 / (mttf or 0.0))
        if mttf and not 0.9 < rate * mttf < 1.1 and "mode_ratio" not in record.values:
            message = (
                f"the MTTF means {1 / mttf:.3g} per hour, but the failure rate, which was used, is "
                f"{rate:.3g}. Check both."
            )
            self.cells.report(record, "mttf", message, blocking=False)
        return Exponential(rate)

    def _probability(self, probability: float) -> Law:
        if not self.per_hour or probability == 1:
            return Fixed(probability)
        self.cells.assume(
            f"The probabilities in {self.cells.column('probability')} hold for {1 / self.per_hour:g} h, and "
            "were turned into constant rates."
        )
        return Exponential(-math.log1p(-probability) * self.per_hour)

    def _life_distribution(self, record: Record, mttf: float | None) -> Law | None:
        def number(role: str) -> float | None:
            return self.cells.read(record, role, self.cells.plain_number)

        def time(role: str) -> float | None:
            return self.quantities.measure(record, role)

        name = self.cells.read(record, "distribution", _known_law)
        shape, scale = number("shape"), time("scale")
        if name is None and shape is not None:
            name = "weibull"
            self.cells.assume("A shape with no distribution named is that of a Weibull law.")
        if name is None and scale is not None:
            name = "weibull"
        mean = time("mean") or mttf
        if name in (None, "exponential", "fixed", "repairable") or record.bad:
            life = scale or time("mean")
            return Exponential(1 / life) if life and name and "rate" not in record.values else None
        law: Law | None = None
        if name in ("weibull", "gamma") and shape is not None:
            law = (
                _weibull(shape, scale, mean, time("location") or 0.0)
                if name == "weibull"
                else _gamma(shape, scale, mean)
            )
        elif name in ("normal", "lognormal"):
            law = self._normal(record, name, number, mean, scale)
        if law is None and not record.bad:
            raise InputError(
                f"{_NEEDS[name]}. Fill in what is missing, or name its column with {option('columns')}."
            )
        return law

    def _normal(
        self,
        record: Record,
        name: str,
        number: Callable[[str], float | None],
        mean: float | None,
        median: float | None,
    ) -> Law | None:
        mu, sigma, sd = number("mu"), number("sigma"), self.quantities.measure(record, "sd")
        if mu is not None and sigma is not None:
            unit = self.quantities.unit(record, "mu") or 1.0
            return (
                Normal(mu * unit, sigma * unit) if name == "normal" else Lognormal(mu + math.log(unit), sigma)
            )
        if name == "normal":
            sd = sd or (sigma and sigma * (self.quantities.unit(record, "sigma") or 1.0))
            return Normal(mean, sd) if mean and sd is not None else None
        if median and (spread := number("shape") if sigma is None else sigma) is not None:
            self.cells.assume("The scale of a lognormal law is its median life, and its shape is sigma.")
            return Lognormal(math.log(median), spread)
        if mean and sd:
            self.cells.assume(
                "The mean and standard deviation of a lognormal law are those of the life, not of its "
                "logarithm."
            )
            variance = math.log1p((sd / mean) ** 2)
            return Lognormal(math.log(mean) - variance / 2, math.sqrt(variance))
        return None


def _known_law(value: Value, role: str) -> str:
    name = law_name(value) if isinstance(value, str) else None
    if name is None:
        raise InputError(
            f"the distribution {quoted(value)} is unknown. Enter exponential, Weibull, lognormal, normal, "
            "gamma or fixed."
        )
    return name


def _weibull(shape: float, scale: float | None, mean: float | None, location: float) -> Law | None:
    if scale is None and mean is not None:
        scale = (mean - location) / math.gamma(1 + 1 / shape) if shape > 0 else mean
    return None if scale is None else Weibull(shape, scale, location)


def _gamma(shape: float, scale: float | None, mean: float | None) -> Law | None:
    if scale is None and mean is not None:
        scale = mean / shape if shape > 0 else mean
    return None if scale is None else Gamma(shape, scale)
