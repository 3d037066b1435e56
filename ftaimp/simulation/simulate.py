"""Simulate a maintained system: its availability and failures, and the modes that cause them."""

import math
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import islice
from operator import add
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.errors import InputError, LimitError, listing, require_type
from ftaimp.laws.distributions import scale_hazard
from ftaimp.laws.repair import failure_processes
from ftaimp.model import Model, Subject
from ftaimp.model.common_cause import split_probability_groups, split_probability_warning
from ftaimp.simulation import notes
from ftaimp.simulation.histories import Block, simulate_block
from ftaimp.simulation.intervals import Estimate, mean_interval, proportion_interval, share_intervals
from ftaimp.simulation.plant import Plant
from ftaimp.simulation.replacement import Replacement, best_replacement
from ftaimp.simulation.result import History, SimulatedMode, Simulation
from ftaimp.simulation.tallies import COST, CURVE_STEPS, DOWNTIME, FAILURES, STOPS, Tally, Trace
from ftaimp.utils import limits
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import command, option
from ftaimp.utils.times import Time, format_time, mission_times

if TYPE_CHECKING:
    from concurrent.futures import Executor

_BLOCK_RUNS, _BLOCK_VALUES = 5_000, 1 << 20
"""The size limits of a block of histories. Each block has its own seed, so changing them changes results."""
_BLOCKS_IN_FLIGHT = 256
_PARTS_PER_EVENT = 100
"""An event takes longer in a larger model. It counts once for each this many units and gate inputs."""


def simulate(
    model: Model,
    at: Time | None = None,
    *,
    runs: int = 10_000,
    seed: int = 0,
    level: str = "mode",
    top_event: str | None = None,
    executor: "Executor | None" = None,
) -> Simulation:
    """Simulate many histories of a system that is repaired and maintained.

    It covers what has no exact form: ageing parts that are renewed, any law of repair, imperfect repair,
    shared crews, spares that take time to come, and preventive replacement. See `ftaimp.model.Maintenance`.
    Where `reliability` has an exact figure, prefer that.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`.
    at
        The length of the mission: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    runs
        The number of histories, at least 2. Four times as many halve the intervals. Default 10,000.
    seed
        The same seed gives the same result, however the work is shared out. Default 0.
    level
        What the failures are put down to: each "cause", "mode" (default) or "item".
    top_event
        The gate or block to simulate. Needed only if the model has several top events.
    executor
        A `concurrent.futures.Executor` on which to simulate. Default: the calling thread.

    Returns
    -------
    Simulation
        The system's figures and each mode's shares, all with 95% intervals.

    Raises
    ------
    LimitError
        If the job would take more than a billion events, or a million in one history.

    Examples
    --------
    The exact number of failures lies in the interval:

    >>> model = ftaimp.load("samples/repairable_pumps.toml")
    >>> _, low, high = ftaimp.simulate(model, at="1y", runs=20_000).expected_failures
    >>> bool(low < ftaimp.reliability(model, at="1y").expected_failures[0] < high)
    True
    """
    require_type(model, Model)
    times, time_assumptions = mission_times(at)
    _check_request(model, times, runs, seed)
    top, until = model.top(top_event), float(times[0])
    subjects = model.subjects(level, top)
    notes.check_maintenance_cells(model, subjects)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        plant = Plant(model, top, subjects, until)
        most_events = _check_size(model, plant, runs)
        replacements, replacement_notes = _replacements(plant)
    tally = reduce(add, _tallies(plant, runs, seed, most_events, executor))
    failures, stops, downtime, cost = (
        mean_interval(tally.totals[row], runs, float(one))
        for row, one in (
            (FAILURES, 1.0),
            (STOPS, 1.0),
            (DOWNTIME, until),
            (COST, plant.repair_cost.max(initial=0.0)),
        )
    )
    downtime = downtime._replace(high=min(downtime.high, until))
    shares = np.array(
        [share_intervals(tally.by_subject[row], tally.totals[row]) for row in (FAILURES, STOPS, DOWNTIME)]
    )
    order = np.lexsort(-np.nan_to_num(shares[::-1, 0]))
    groups = split_probability_groups((model.events[unit.event] for unit in plant.units), times)
    return Simulation(
        top_event=top,
        level=level,
        time=until,
        runs=int(runs),
        seed=int(seed),
        mean_availability=Estimate(
            *(1 - hours / until for hours in (downtime.mean, downtime.high, downtime.low))
        ),
        expected_failures=failures,
        expected_stops=stops,
        reliability=Estimate(
            *proportion_interval(np.array(1 - tally.totals[FAILURES, 2] / runs), runs).tolist()
        ),
        downtime=downtime,
        cost=cost,
        modes=tuple(
            SimulatedMode(subjects[i], *(Estimate(*x) for x in shares[..., i].tolist())) for i in order
        ),
        replacements=replacements,
        times=np.linspace(0, until, CURVE_STEPS + 1),
        availability=proportion_interval(1 - tally.down[0] / runs, runs),
        _period_availability=np.clip(1 - np.diff(tally.down[1]) * CURVE_STEPS / until / runs, 0, 1),
        _history=_history(plant, subjects, tally.trace or Trace()),
        assumptions=(
            *model.assumptions,
            *time_assumptions,
            *notes.assumptions(model, plant),
            *replacement_notes,
        ),
        warnings=(
            *model.warnings,
            *notes.renewal_warnings(model, plant),
            *notes.seldom_warnings(tally),
            *[split_probability_warning(listing(groups))] * bool(groups),
        ),
    )


def _check_request(model: Model, times: Sequence[float] | np.ndarray, runs: int, seed: int) -> None:
    if len(times) > 1 or times[0] == 0:
        raise InputError(f"A simulation is of one mission time above 0. Give one, like {option(at='5y')}.")
    if not (isinstance(runs, int | np.integer) and runs >= 2):
        raise InputError(
            f"{option('runs')} is {runs!r}, which gives no interval. Give a whole number like 10000."
        )
    require_type(seed, int | np.integer, "give a whole number as the seed")  # type: ignore[arg-type]
    if model.per_part:
        raise InputError(
            f"a process FMEA gives chances per part, and no times to simulate. Use {command('rank')}.",
            model.place,
        )


def _check_size(model: Model, plant: Plant, runs: int) -> float:
    """Refuse a job past the limit. Return the events per history at which to stop one that passes it."""
    by_unit = np.nan_to_num(plant.events_per_history(), nan=math.inf, posinf=math.inf)
    weight = math.ceil((plant.size + plant.logic.inputs) / _PARTS_PER_EVENT)
    events = float(by_unit.sum()) + 1
    if events > limits.EVENTS_PER_HISTORY:
        busiest = model.events[plant.units[int(by_unit.argmax())].event]
        raise LimitError(
            f"one history of {format_time(plant.until)} would have about {events:.2g} events, past the limit "
            "of "
            f'{limits.EVENTS_PER_HISTORY:,}. Most are of "{busiest.name}". Check its data, or shorten '
            f"{option('at')}.",
            busiest.place,
        )
    if runs > (most := int(limits.SIMULATED_EVENTS / (events * weight))):
        raise LimitError(
            f"{runs:,} runs of about {events:,.0f} events pass the limit of {limits.SIMULATED_EVENTS:,} "
            "simulated "
            f"events{f', where each counts {weight:,} times in a model of this size' * (weight > 1)}. Give "
            f"{option('runs')} at most {most:,}, or shorten {option('at')}."
        )
    return 4 * limits.SIMULATED_EVENTS / (runs * weight)


def _tallies(
    plant: Plant, runs: int, seed: int, most_events: float, executor: "Executor | None"
) -> Iterator[Tally]:
    """The tally of each block, in order. Only a few blocks are under way at a time, so memory stays level."""
    size = max(1, min(_BLOCK_RUNS, _BLOCK_VALUES // plant.size))
    blocks = (
        Block(
            int(seed),
            number,
            min(size, runs - start),
            (start / runs, min(start + size, runs) / runs),
            most_events,
        )
        for number, start in enumerate(range(0, runs, size))
    )
    each = map if executor is None else executor.map
    while batch := list(islice(blocks, _BLOCKS_IN_FLIGHT)):
        for block, tally in zip(batch, each(partial(simulate_block, plant), batch), strict=True):
            report_progress("Simulating", block.progress[1])
            yield tally


def _replacements(plant: Plant) -> tuple[tuple[Replacement, ...], list[str]]:
    found, known, imperfect, free = [], dict[object, Replacement](), [], []
    for unit in plant.first_units:
        planned, failure, restoration = (
            unit.preventive.cost,
            unit.maintenance.repair_cost,
            unit.maintenance.restoration,
        )
        if planned is None or failure is None or failure_processes(unit.life):
            continue
        if not planned:
            free.append(unit.event)
            continue
        if restoration not in (None, 0, 1):
            imperfect.append(unit.event)
        life = scale_hazard(unit.life, 1 / (unit.maintenance._own_share or 1.0))
        key = (life, planned, failure, restoration == 0)
        if key not in known:
            known[key] = best_replacement("", life, planned, failure, renews=restoration != 0)
        found.append(known[key]._replace(id=unit.event))
    general = (
        "A best replacement age is for the part by itself, per hour of running. It leaves out the cost of "
        "the system's downtime, unless that is in the two costs."
    )
    partly = (
        f"The best replacement age of {listing(imperfect)} is for a repair that renews the part. With its "
        "restoration below 1, simulate a few ages near that one."
    )
    no_age = f"There is no best replacement age for {listing(free)}, as a replacement costs nothing."
    return tuple(found), [general] * bool(found) + [partly] * bool(imperfect) + [no_age] * bool(free)


def _history(plant: Plant, subjects: Sequence[Subject], trace: Trace) -> History:
    until = plant.until if trace.cut_at is None else trace.cut_at
    since: dict[int, float] = {}
    spans: dict[int, list[tuple[float, float]]] = {}
    for time, unit, is_down in [*trace.changes, *((until, unit, False) for _, unit, _ in trace.changes)]:
        if is_down:
            since.setdefault(unit, time)
        elif unit in since:
            spans.setdefault(-1 if unit < 0 else int(plant.subject[unit]), []).append((since.pop(unit), time))
    system = tuple(spans.pop(-1, ()))
    return History(until, system, {subjects[index].id: tuple(own) for index, own in spans.items()})
