"""A model as arrays for the simulator. A unit is one way in which a basic event occurs."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ftaimp.errors import InputError, LimitError
from ftaimp.laws.distributions import scale_hazard
from ftaimp.laws.durations import Durations
from ftaimp.laws.expression_laws import ExpressionLaw
from ftaimp.laws.repair import failure_processes
from ftaimp.model import BasicEvent, Constant, Exponential, Law, Maintenance, Model, Preventive, Subject
from ftaimp.model.source_rows import maintained_quantities
from ftaimp.simulation.logic import Logic
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.spelling import command, option

_PILOT_CYCLES = 40


class Unit(NamedTuple):
    event: str
    life: Law
    repair: Law | None
    """None if it is never repaired."""
    maintenance: Maintenance
    tests: tuple[float, float] | None = None
    """The first time and the interval of the tests that must find a failure."""
    initial: float = 0.0
    is_first: bool = True
    """Whether it is its part's first unit, which bears the stop and the cost of a preventive replacement."""

    @property
    def preventive(self) -> Preventive:
        return self.maintenance.preventive or _NO_PREVENTIVE


_NO_MAINTENANCE, _NO_PREVENTIVE = Maintenance(), Preventive()


class Plant:
    """All that is needed to simulate any block of histories, in this process or on another machine."""

    def __init__(self, model: Model, top: str, subjects: Sequence[Subject], until: float) -> None:
        model._require_static(top)
        events = model.events_under(top)
        laws = model.laws(events)
        model._check_resources(model.events[name] for name in events)
        quantities = self.quantities = maintained_quantities(model)
        units = self.units = [
            unit
            for name, law in zip(events, laws, strict=True)
            for unit in _units(model.events[name], law, quantities.get(name, 1), until)
        ]
        self.first_units = list({unit.event: unit for unit in units if unit.is_first}.values())
        """One unit for each event."""
        units_of: dict[str, list[int]] = {}
        for index, unit in enumerate(units):
            units_of.setdefault(unit.event, []).append(index)
        owner = {event: index for index, subject in enumerate(subjects) for event in subject.events}
        self.until, self.subjects, self.ages_while_down = until, len(subjects), model.ages_while_down
        self.logic = Logic(model, top, units_of, len(units))
        self.subject = np.array([owner[unit.event] for unit in units], dtype=np.intp)
        self.initial = _array(unit.initial for unit in units)
        self.age_kept = _array(
            0.0 if (x := unit.maintenance.restoration) is None else 1 - x for unit in units
        )
        self.keeps_old_age = np.array([unit.maintenance.kijima == 1 for unit in units], dtype=bool)
        """Whether a repair reduces only the age gained since the one before."""
        self.lives = Durations([unit.life for unit in units], until, (self.age_kept > 0).tolist())
        self.repairs = Durations([unit.repair for unit in units], until)
        self.is_repaired = np.array([unit.repair is not None for unit in units], dtype=bool)
        self.repair_cost = _array(unit.maintenance.repair_cost or 0.0 for unit in units) * self.is_repaired
        self.first_test, self.test_interval = (
            _array(unit.tests[i] if unit.tests else 0.0 for unit in units) for i in (0, 1)
        )
        self.replacement_age = _array(unit.preventive.age or math.inf for unit in units)
        self.every = _array(unit.preventive.every or 0.0 for unit in units)
        self.replacement_time = _array(unit.preventive.duration for unit in units)
        self.replacement_cost = _array(unit.preventive.cost or 0.0 for unit in units)
        self.is_first = np.array([unit.is_first for unit in units], dtype=bool)
        self.by_calendar = np.flatnonzero(self.every)
        crews, stocks = (
            list(dict.fromkeys(filter(None, (getattr(u.maintenance, key) for u in units if u.repair))))
            for key in ("crew", "spares")
        )
        self.crews, self.spares = (
            [model.crews[name] for name in crews],
            [model.spares[name] for name in stocks],
        )
        self.crew, self.stock = (
            np.array(
                [names.index(x) if u.repair and (x := getattr(u.maintenance, key)) else -1 for u in units],
                dtype=np.intp,
            )
            for key, names in (("crew", crews), ("spares", stocks))
        )
        for name, size in zip(
            [*crews, *stocks], [*self.crews, *(one.stock for one in self.spares)], strict=True
        ):
            if size > limits.SPARES:
                raise LimitError(
                    f'"{name}" is {size:,}, past the limit of {limits.SPARES:,}. If no repair ever waits for '
                    "it, leave it out.",
                    model.place,
                )
            if size < 1 and name in crews and model.crews[name] < 1:
                raise InputError(f'the crew "{name}" has the size {size}. Give 1 or more.', model.place)

    @property
    def size(self) -> int:
        """About how many numbers one history takes."""
        return self.logic.rows + self.subjects + sum(self.crews) + sum(one.stock for one in self.spares) + 1

    def events_per_history(self) -> FloatArray:
        """Estimate each unit's failures, repairs and replacements, from some cycles of typical length."""
        units, ones = np.arange(len(self.units)), np.ones(len(self.units))
        longest = np.minimum(self.replacement_age, np.where(self.every > 0, self.every, self.until))
        repairs, ages = self.repairs.after_hazard(units, ones) + self.test_interval / 2, 0 * ones
        for _ in range(_PILOT_CYCLES if self.age_kept.any() else 1):
            lives = self.lives.after_hazard(units, ones, ages)
            old = ages * self.keeps_old_age
            ages = old + self.age_kept * (np.minimum(ages + lives, longest) - old)
        minimal = longest / self.lives.hazard(units, longest)
        cycles = np.where(self.age_kept == 1, minimal, lives) + repairs
        failures = np.where(self.is_repaired, self.until / cycles, np.minimum(self.until / lives, 1.0))
        return np.asarray(2 * (failures + (longest < self.until) * self.until / longest))


def _array(values: Iterator[float]) -> FloatArray:
    return np.fromiter(values, float)


def _units(event: BasicEvent, law: Law, quantity: int, until: float) -> Iterator[Unit]:
    own = (law.depends_on_time and event.maintenance) or _NO_MAINTENANCE
    given = (own.repair or Constant(0.0)) if own._is_corrective else None
    processes = failure_processes(law)
    if processes is None:
        _require_life(event, law, until)
        if quantity > limits.SPARES:
            raise LimitError(
                f'"{event.name}" has {quantity:,} ageing units, past the limit of {limits.SPARES:,} in a '
                "simulation. Give the row a constant rate.",
                event.place,
            )
        yield from [Unit(event.name, scale_hazard(law, 1 / quantity), given, own)] * quantity
        return
    if own.preventive and own.preventive.age and processes[0].tests:
        raise InputError(
            f'the failures of "{event.name}" are hidden, so nobody knows how long it has run. Replace it by '
            'the calendar, with "every" in place of "age".',
            own.place or event.place,
        )
    for index, (rate, mttr, tests, initial) in enumerate(processes):
        repair = None if index else given
        if mttr < math.inf:
            repair = own.repair or (Exponential(1 / mttr) if mttr else Constant(0.0))
        yield Unit(event.name, Exponential(rate), repair, own, tests, initial, not index)


def _require_life(event: BasicEvent, law: Law, until: float) -> None:
    """Raise unless the law is that of the time to a failure."""
    falls = law.is_repairable
    if isinstance(law, ExpressionLaw) and not falls:
        failure = law.probabilities(np.linspace(0, until, 1000)).failure
        falls = bool((failure[1:] < failure[:-1] * (1 - 1e-9)).any())
    if falls:
        mend = (
            f"Give {option(common_cause='rate')}"
            if event.basis == "share"
            else "Give it a rate or a life law in a model file"
        )
        raise InputError(
            f'"{event.name}" cannot be simulated, as its law [{law}] gives a probability, and no times of '
            "failure and "
            f"repair. {mend}, or use {command('reliability')}, which is exact.",
            event.place,
        )
