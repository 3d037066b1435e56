"""The assumptions and warnings of a simulation, and the input that it refuses."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ftaimp.errors import InputError, counted, listing
from ftaimp.laws.repair import failure_processes
from ftaimp.model import Model, Subject
from ftaimp.model.maintenance import MAINTENANCE_ROLES
from ftaimp.model.source_rows import ageing_rows
from ftaimp.simulation.plant import Plant, Unit
from ftaimp.simulation.tallies import FAILURES, Tally
from ftaimp.utils.spelling import command, option

_FEWEST_FAILED_RUNS = 30


def check_maintenance_cells(model: Model, subjects: Sequence[Subject]) -> None:
    """Raise for a wrong cell that only a simulation needs. The other analyses go on with a warning."""
    rows = (row for subject in subjects for row in subject.rows) if model.problems else ()
    cells = {row.place_of(role) for row in rows for role in MAINTENANCE_ROLES if role in row.cells}
    if problem := next((problem for problem in model.problems if problem.place in cells), None):
        raise InputError(problem.message, problem.place)


def assumptions(model: Model, plant: Plant) -> Iterator[str]:
    units = [unit for unit in plant.first_units if model.laws([unit.event])[0].depends_on_time]
    repaired = [unit for unit in units if unit.repair]
    items = {u.event: event.item for u in units if not (event := model.events[u.event]).common_to}
    modes = Counter(filter(None, items.values()))
    notes = {
        "A failure of {} is never repaired.": [u for u in units if not u.repair],
        "No repair time is given for {}, so a repair takes no time.": [
            u
            for u in repaired
            if not u.maintenance.repair
            and not getattr(model.events[u.event].law, "mttr", model.laws([u.event])[0].is_repairable)
        ],
        "A repair leaves {} as good as new.": [
            u
            for u in repaired
            if u.maintenance.restoration is None and not model.laws([u.event])[0].is_repairable
        ],
        "Each of the like units of {} ages and is renewed on its own, and the costs are those of one.": [
            u for u in units if u.event in plant.quantities
        ],
        "A repair or replacement of {} renews no other failure mode of its item.": [
            u
            for u in units
            if modes[items.get(u.event, "")] > 1
            and (_is_renewed(u) or u.preventive.age or u.preventive.every)
        ],
        "The repairs of {} wait for no crew.": [
            u for u in repaired if not u.maintenance.crew and plant.crews
        ],
        "The preventive replacement of {} waits for no crew or spare. It is done when it is due, even if "
        "that stops the system.": [u for u in units if u.preventive.age or u.preventive.every],
        "No cost is given for the repair of {}.": [
            u for u in repaired if u.maintenance.repair_cost is None and plant.repair_cost.any()
        ],
        "An event with a fixed probability occurs at time 0 or never, and is not repaired: {}.": [
            u for u in plant.units if not model.laws([u.event])[0].depends_on_time
        ],
        "The uncertainty in the data of {} is not sampled. The intervals are only those of the simulation.": [
            u for u in plant.first_units if model.events[u.event].uncertainty
        ],
    }
    yield (
        "Parts go on ageing, and can fail, while the system is down."
        if model.ages_while_down
        else "Parts do not age or fail while the system is down."
    )
    yield from (text.format(listing(u.event for u in chosen)) for text, chosen in notes.items() if chosen)
    if plant.crews or plant.spares:
        yield "Repairs get their spare, and then their crew, in the order in which they ask."
    elif repaired:
        yield "No repair waits for a crew or a spare."
    if ever := [
        name for name, one in model.spares.items() if one.lead_time == float("inf") and one in plant.spares
    ]:
        yield f"The spares {listing(ever)} have no lead time, so they are never restocked."


def renewal_warnings(model: Model, plant: Plant) -> list[str]:
    """Warn of events that have only a share of an ageing part's hazard, and so miss some of its renewals."""
    renewed, rows = [unit.event for unit in plant.first_units if _is_renewed(unit)], ageing_rows(model)
    warnings = {
        "The common cause {} ages apart from its members: their repairs do not renew it, and its repair does "
        "not renew them. For parts that wear out, that overstates the failures, and the common ones most.": [
            name for name in renewed if model.events[name].common_to
        ],
        "With an effect probability below 1, only the failures of {} that have the effect renew the part or "
        "cost anything. For a part that wears out, that overstates the system's failures, and the best "
        "replacement age.": [
            name for name in renewed if name in rows and rows[name].effect_probability not in (None, 1)
        ],
    }
    return [text.format(listing(names)) for text, names in warnings.items() if names]


def _is_renewed(unit: Unit) -> bool:
    """Whether the unit ages, and a repair makes it younger."""
    return bool(unit.repair and unit.maintenance.restoration != 0 and failure_processes(unit.life) is None)


def seldom_warnings(tally: Tally) -> list[str]:
    failed = int(tally.totals[FAILURES, 2])
    if failed >= _FEWEST_FAILED_RUNS or failed == tally.runs:
        return []
    return [
        f"The system failed in {f'only {failed}' if failed else 'none'} of {counted(tally.runs, 'run')}, "
        f"which is too seldom for these figures to mean much. Raise {option('runs')}, or get the exact "
        f"figures from {command('reliability')}, and the exact FCI from {command('rank')} with "
        f"{option(by='fci')}."
    ]
