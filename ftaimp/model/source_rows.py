"""Finds the FMEA row from which each basic event has its law."""

from ftaimp.laws.repair import failure_processes
from ftaimp.model.model import Model
from ftaimp.model.worksheet import FmeaRow


def ageing_rows(model: Model) -> dict[str, FmeaRow]:
    """For each event whose rate is not constant, the row that gave its law, if one did."""
    return {
        event.name: row
        for cause in model.causes
        for event in map(model.events.get, cause.events)
        if event and event.law and not event.common_to and failure_processes(event.law) is None
        for row in cause.rows
        if row.law and row.place_of(row.basis) == event.place
    }


def maintained_quantities(model: Model) -> dict[str, int]:
    """The number of like units in each event that stands for several ageing, maintained ones."""
    return {
        name: units
        for name, row in ageing_rows(model).items()
        if model.events[name].maintenance and (units := round(row.quantity or 1)) > 1
    }
