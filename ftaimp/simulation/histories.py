"""Simulate a block of histories in step: each pass takes the next event of every history at once.

Each unit has a clock, the time of its next change, and a phase, which says what that change is. Queues need
no events of their own. Crews and spares are given out first come, first served, so the time at which a
repair will get them is known when it asks.
"""

import math
from typing import NamedTuple

import numpy as np

from ftaimp.errors import LimitError
from ftaimp.simulation.plant import Plant
from ftaimp.simulation.tallies import Record, Tally, Trace
from ftaimp.utils import limits
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray
from ftaimp.utils.progress import report_progress

_FAILS, _WEARS_OUT, _IS_FOUND, _GETS_SPARE, _RETURNS, _IS_LOST, _IS_DUE = range(7)
"""The phases. The first two are those of a running unit, and the last that of a calendar's own clock."""
_PROGRESS_PASSES = 64
_AT_ONCE, _START = 1e-12, 1e-300
"""Times that differ by less than this share are one instant, and those below the second are time 0."""


class Block(NamedTuple):
    """Some histories. Their random numbers depend only on the seed and the block's number."""

    seed: int
    number: int
    size: int
    progress: tuple[float, float]
    """The share of the whole job that is done before and after this block."""
    most_events: float
    """The most events that a history may have."""


class _Events(NamedTuple):
    """At most one event for each history."""

    history: IntArray
    unit: IntArray
    time: FloatArray
    slot: IntArray
    """The place of the unit's clock in the flat arrays."""

    def where(self, chosen: BoolArray) -> "_Events":
        indexes = np.flatnonzero(chosen)
        if len(indexes) == len(self.time):
            return self
        return _Events(
            self.history.take(indexes),
            self.unit.take(indexes),
            self.time.take(indexes),
            self.slot.take(indexes),
        )


def simulate_block(plant: Plant, block: Block) -> Tally:
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        return _Histories(plant, block).run()


class _Histories:
    def __init__(self, plant: Plant, block: Block) -> None:
        self.plant, self.block, size, units = plant, block, block.size, len(plant.units)
        self.random = np.random.default_rng([block.seed % 2**64, block.number])
        self.width = max(1, units + len(plant.by_calendar))
        self.clock_table = np.full((size, self.width), math.inf)
        self.phase_table = np.full((size, self.width), _IS_DUE, np.int8)
        firsts = np.tile(plant.every[plant.by_calendar], (size, 1))
        self.clock_table[:, units : units + len(plant.by_calendar)] = self._untied(firsts)
        self.clock, self.phase = self.clock_table.reshape(-1), self.phase_table.reshape(-1)
        self.state_table = np.zeros((plant.logic.rows, size), bool)
        self.system_down = np.zeros(size, bool)
        self.age = np.zeros(self.clock.shape) if plant.age_kept.any() else None
        """For a running unit, its age when it will fail. For a failed one, its age once it is repaired."""
        self.old_age = np.zeros(self.clock.shape) if plant.keeps_old_age.any() else None
        """The part of a running unit's age that no repair can take back."""
        self.held = None if plant.ages_while_down else np.zeros(self.clock_table.shape)
        """While the system is down, the hours that each running unit has left."""
        self.crew_free = [np.zeros((size, members)) for members in plant.crews]
        self.spare_arrives = [np.zeros((size, one.stock)) for one in plant.spares]
        self.record = Record(size, plant.subjects, plant.until)
        self.trace = Trace() if block.number == 0 else None
        self.has_tests, self.has_costs = bool(plant.test_interval.any()), bool(plant.repair_cost.any())
        self.wears_out = bool(np.isfinite(plant.replacement_age).any())

    def run(self) -> Tally:
        self._start()
        until, starts = self.plant.until, np.arange(self.block.size) * self.width
        handlers = {_FAILS: self._fail, _RETURNS: self._restart}
        handlers |= {_WEARS_OUT: self._replace} if self.wears_out else {}
        handlers |= {_IS_FOUND: self._ask_for_spare} if self.has_tests else {}
        handlers |= {_GETS_SPARE: self._ask_for_crew} if self.spare_arrives else {}
        handlers |= {_IS_DUE: self._replace_by_calendar} if len(self.plant.by_calendar) else {}
        everyone, events_so_far = np.arange(self.block.size), 0
        for passes in range(limits.EVENTS_PER_HISTORY):
            column = self.clock_table.argmin(axis=1)
            slots = starts + column
            time, phase = self.clock.take(slots), self.phase.take(slots)
            is_due = time < until
            if not (due := int(np.count_nonzero(is_due))):
                return self.record.tally(self.system_down, self.trace)
            if (events_so_far := events_so_far + due) > self.block.most_events * self.block.size:
                break
            events, waiting = _Events(everyone, column, time, slots), np.where(is_due, phase, _IS_LOST)
            for kind, handle in handlers.items():
                if len((own := events.where(waiting == kind)).time):
                    handle(own)
            self._update_system(events, phase)
            if passes % _PROGRESS_PASSES == 0:
                before, after = self.block.progress
                report_progress(
                    "Simulating", before + (after - before) * float(np.minimum(time, until).mean()) / until
                )
        raise LimitError(
            f"The simulation passed its limit of {limits.SIMULATED_EVENTS:,} events, or "
            f"{limits.EVENTS_PER_HISTORY:,} in one history. Ask for fewer runs or a shorter time, or check "
            "the units of the lives."
        )

    def _start(self) -> None:
        plant, size, units = self.plant, self.block.size, len(self.plant.units)
        history, unit = np.divmod(np.arange(size * units), max(units, 1))
        slots = history * self.width + unit
        self._restart(_Events(history, unit, np.zeros(len(unit)), slots), is_traced=False)
        if plant.initial.any():
            failed = slots[self.random.random(len(unit)) < plant.initial.take(unit)]
            self.clock[failed], self.phase[failed] = 0.0, _FAILS
        at_once = np.flatnonzero(self.clock == 0)
        if plant.logic.is_monotone:  # They fail in random order, so that each has its share of the blame.
            self.clock[at_once] = self.random.random(len(at_once)) * _START
        else:
            self.state_table[at_once % self.width, at_once // self.width] = True
        nobody = np.full(size, units)
        self._update_system(
            _Events(np.arange(size), nobody, np.zeros(size), nobody),
            np.full(size, _FAILS, np.int8),
            is_start=True,
        )

    def _untied(self, hours: FloatArray) -> FloatArray:
        """Put replacements that are due at once in random order, so that each has its share of the stops."""
        return hours * (1 + _AT_ONCE / 10 * self.random.random(hours.shape))

    def _set_down(self, events: _Events, is_down: bool) -> None:
        self.state_table.reshape(-1)[events.unit * self.block.size + events.history] = is_down
        if self.trace and len(events.history) and events.history[0] == 0:
            self.trace.add(float(events.time[0]), int(events.unit[0]), is_down)

    def _restart(self, events: _Events, *, is_traced: bool = True) -> None:
        """Put the units back into service, and draw how long they will run."""
        plant, (history, unit, time, slot) = self.plant, events
        if is_traced:
            self._set_down(events, False)
        ages = None if self.age is None else self.age.take(slot)
        hours = plant.lives.draw(unit, self.random, ages)
        if self.old_age is not None and ages is not None:
            self.old_age[slot] = ages * plant.keeps_old_age.take(unit)
        if self.wears_out:
            planned = plant.replacement_age.take(unit)
            planned = planned if ages is None else np.maximum(planned - ages, 0.0)
            self.phase[slot] = planned < hours
            hours = np.minimum(hours, self._untied(planned))
        else:
            self.phase[slot] = _FAILS
        if self.age is not None:
            self.age[slot] += hours
        if self.held is not None:
            self.held.reshape(-1)[slot] = hours
            hours = np.where(self.system_down.take(history), math.inf, hours)
        self.clock[slot] = time + hours

    def _fail(self, events: _Events) -> None:
        self._set_down(events, True)
        if self.age is not None:
            old = 0.0 if self.old_age is None else self.old_age.take(events.slot)
            self.age[events.slot] = old + (self.age[events.slot] - old) * self.plant.age_kept.take(
                events.unit
            )
        if self.has_tests:
            is_hidden = self.plant.test_interval.take(events.unit) > 0
            _, unit, time, slot = events.where(is_hidden)
            first, interval = self.plant.first_test.take(unit), self.plant.test_interval.take(unit)
            self.clock[slot] = first + interval * np.maximum(np.floor((time - first) / interval) + 1, 0)
            self.phase[slot] = _IS_FOUND
            events = events.where(~is_hidden)
        self._ask_for_spare(events)

    def _ask_for_spare(self, events: _Events) -> None:
        if self.has_costs:
            self.record.cost[events.history] += self.plant.repair_cost.take(events.unit)
        if self.spare_arrives:
            stocks, ready = self.plant.stock.take(events.unit), events.time.copy()
            for index, (spares, arrives) in enumerate(
                zip(self.plant.spares, self.spare_arrives, strict=True)
            ):
                chosen = np.flatnonzero(stocks == index)
                history, ordered = events.history.take(chosen), events.time.take(chosen) + spares.lead_time
                if spares.stock:
                    first = arrives[history].argmin(axis=1)
                    ready[chosen], arrives[history, first] = arrives[history, first], ordered
                else:
                    ready[chosen] = ordered
            waits = ready > events.time
            self.clock[events.slot[waits]], self.phase[events.slot[waits]] = ready[waits], _GETS_SPARE
            events = events.where(~waits)
        self._ask_for_crew(events)

    def _ask_for_crew(self, events: _Events) -> None:
        hours = self.plant.repairs.draw(events.unit, self.random)
        done = events.time + hours
        crews = self.plant.crew.take(events.unit) if self.crew_free else events.unit
        for index, free in enumerate(self.crew_free):
            chosen = np.flatnonzero(crews == index)
            history = events.history.take(chosen)
            first = free[history].argmin(axis=1) if free.shape[1] > 1 else 0
            done[chosen] = free[history, first] = np.maximum(
                free[history, first] + hours.take(chosen), done.take(chosen)
            )
        self.clock[events.slot] = done
        self.phase[events.slot] = np.where(self.plant.is_repaired.take(events.unit), _RETURNS, _IS_LOST)

    def _replace(self, events: _Events) -> None:
        """Renew the units. A replacement that takes no time stops nothing."""
        self.record.cost[events.history] += self.plant.replacement_cost.take(events.unit)
        if self.age is not None:
            self.age[events.slot] = 0.0
        lasts = self.plant.replacement_time.take(events.unit) > 0
        self._restart(events.where(~lasts))
        events = events.where(lasts)
        self._set_down(events, True)
        self.clock[events.slot] = events.time + self.plant.replacement_time.take(events.unit)
        self.phase[events.slot] = _RETURNS

    def _replace_by_calendar(self, events: _Events) -> None:
        """Replace each unit that is not being repaired or replaced already."""
        history, column, time, slot = events
        unit = self.plant.by_calendar.take(column - len(self.plant.units))
        every = self.plant.every.take(unit)
        self.clock[slot] = self._untied((np.round(time / every) + 1) * every)
        events = _Events(history, unit, time, history * self.width + unit)
        phase = self.phase.take(events.slot)
        events = events.where((phase != _RETURNS) & (phase != _GETS_SPARE))
        is_first = self.plant.is_first.take(events.unit)
        self._replace(events.where(is_first))
        self._restart(events.where(~is_first))

    def _update_system(
        self, events: _Events, phase: "np.typing.NDArray[np.int8]", *, is_start: bool = False
    ) -> None:
        """Record the stops that these events began and ended, and hold or free the running units."""
        is_down = self.plant.logic.top_of(self.state_table)
        changed = np.flatnonzero(is_down != self.system_down)
        if not len(changed):
            return
        self.system_down = is_down.copy()
        stopped, started = changed[is_down.take(changed)], changed[~is_down.take(changed)]
        kinds, culprits = phase.take(stopped), np.full(len(stopped), self.plant.subjects)
        if not is_start:
            culprits = np.append(self.plant.subject, self.plant.subject[self.plant.by_calendar]).take(
                events.unit.take(stopped)
            )
        self.record.stop(
            stopped, events.time.take(stopped), culprits, (kinds != _WEARS_OUT) & (kinds != _IS_DUE)
        )
        self.record.start(started, events.time.take(started))
        if self.trace and changed[0] == 0:
            self.trace.add(float(events.time[0]), -1, bool(is_down[0]))
        if self.held is not None:
            clocks, runs = self.clock_table[stopped], self.phase_table[stopped] <= _WEARS_OUT
            self.held[stopped] = clocks - events.time[stopped, None]
            is_later = clocks > events.time[stopped, None] * (1 + _AT_ONCE) + _START
            self.clock_table[stopped] = np.where(runs & is_later, math.inf, clocks)
            runs = self.phase_table[started] <= _WEARS_OUT
            self.clock_table[started] = np.where(
                runs, self.held[started] + events.time[started, None], self.clock_table[started]
            )
