"""The FMEA as a plain table for import wizards: one header row, no merges, no blanks for "as above"."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from openpyxl import Workbook

from ftaimp.export.columns import CellFormat, Column, Value
from ftaimp.export.xlsx.cells import saved
from ftaimp.laws.distributions import OperatedFor, Repairable
from ftaimp.laws.repair import scale_rate
from ftaimp.model import (
    ErrorFactor,
    Exponential,
    Fixed,
    FmeaRow,
    Model,
    Preventive,
    ProofTested,
    Weibull,
    Worksheet,
)
from ftaimp.utils.names import Namer, plain

SHEET = "FMEA"


def fmea_columns(model: Model, worksheets: Sequence[Worksheet]) -> list[Column]:
    """The columns that some row has a value in, under the headers that ftaimp itself reads."""
    rows = [row for sheet in worksheets for row in sheet.rows]
    labels = {row: sheet.occurrence_labels for sheet in worksheets for row in sheet.rows}
    events: dict[FmeaRow, list[str]] = {}
    for link in model.links:
        events.setdefault(link.row, []).append(link.event)
    texts: dict[str, Callable[[FmeaRow], Value]] = {
        "Item": lambda row: row.item,
        "Function": lambda row: row.function,
        "Failure mode": lambda row: row.mode,
        "Effect": lambda row: row.effect,
        "Consequence": lambda row: row.consequence,
        "Cause": lambda row: row.cause,
        "Position": lambda row: row.variant,
        "Event": lambda row: ", ".join(events.get(row, [row.event])),
        "Redundancy group": lambda row: row.redundancy_group,
    }
    numbers: dict[str, Callable[[FmeaRow], Value]] = {
        "Needed": lambda row: row.needed,
        "Severity": lambda row: row.severity_class or row.severity,
        "Occurrence": lambda row: row.occurrence and labels[row].get(row.occurrence, row.occurrence),
        "Detection": lambda row: row.detection,
        "RPN": lambda row: row.rpn,
        "Action priority": lambda row: row.action_priority,
        "Cost of failure": lambda row: row.cost,
        "Common cause factor": lambda row: row.common_cause,
        "Error factor": lambda row: (
            row.uncertainty.factor if isinstance(row.uncertainty, ErrorFactor) else None
        ),
        "Dangerous undetected failure rate (per hour)": _undetected_rate,
    }
    rows_of_mode = Counter((row.item, row.function, row.mode) for row in rows)
    data = [
        _with_effect_probability(row)
        if row.basis == "rating" or rows_of_mode[row.item, row.function, row.mode] > 1
        else _failure_data(row)
        for row in rows
    ]
    data = [own | _tests_and_maintenance(row) for own, row in zip(data, rows, strict=True)]
    columns = [
        Column("ID", CellFormat.TEXT, stable_ids(rows)),
        *(Column(title, CellFormat.TEXT, [read(row) for row in rows]) for title, read in texts.items()),
        *(Column(title, CellFormat.GENERAL, [read(row) for row in rows]) for title, read in numbers.items()),
        *(
            Column(title, CellFormat.GENERAL, [d.get(title) for d in data])
            for title in (*_LAW_HEADERS, _BETA, _MTTR, *_TEST_HEADERS, *_MAINTENANCE_HEADERS)
        ),
    ]
    return [column for column in columns if any(value not in (None, "") for value in column.values)]


def stable_ids(rows: Sequence[FmeaRow]) -> list[Value]:
    """Each row's own ID if it is unique, or else a hash of its texts, which survives sorting."""
    uses = Counter(row.id for row in rows)
    namer = Namer(name for name, count in uses.items() if count == 1)
    return [row.id if row.id and uses[row.id] == 1 else namer.unique(_text_code(row)) for row in rows]


def blank_workbook() -> bytes:
    book = Workbook()
    book.worksheets[0].title = SHEET
    return saved(book)


_LAW_HEADERS = (
    "Distribution",
    "Mode failure rate (per hour)",
    "Shape",
    "Scale (h)",
    "Location (h)",
    "Failure probability",
    "Operating time (h)",
)
_BETA, _MTTR = "Effect probability", "MTTR (h)"
_TEST_HEADERS = ("Proof test interval (h)", "First test (h)", "Proof test coverage", "Diagnostic coverage")
_MAINTENANCE_HEADERS = (
    *("Restoration", "Repair cost", "Crew", "Spares"),
    *("Preventive age (h)", "Preventive every (h)", "Preventive duration (h)", "Preventive cost"),
)


def _tests_and_maintenance(row: FmeaRow) -> dict[str, Value]:
    cells: dict[str, Value] = {}
    if isinstance(law := row.law, ProofTested):
        tests = (law.test_interval, law.first_test, law.test_coverage, law.diagnostic_coverage or None)
        cells |= dict(zip(_TEST_HEADERS, tests, strict=True)) | {_MTTR: law.mttr or None}
    if own := row.maintenance:
        plan = own.preventive or Preventive()
        values = (
            own.restoration,
            own.repair_cost,
            own.crew,
            own.spares,
            plan.age,
            plan.every,
            plan.duration or None,
            plan.cost,
        )
        cells |= dict(zip(_MAINTENANCE_HEADERS, values, strict=True))
        cells |= {_MTTR: 1 / own.repair.rate} if isinstance(own.repair, Exponential) else {}
    return cells


def _with_effect_probability(row: FmeaRow) -> dict[str, Value]:
    """The law without β, and β beside it. Folded together, they would not tell a mode's effects apart."""
    law, beta = row.law, row.effect_probability
    if law is None or beta in (None, 1) or row.fmeda:
        return _failure_data(row)
    if beta and isinstance(law, Fixed):
        law = Fixed(min(law.probability / beta, 1.0))
    elif beta:
        law = scale_rate(law, 1 / beta)
    return _failure_data(replace(row, law=law)) | {_BETA: beta}


def _failure_data(row: FmeaRow) -> dict[str, Value]:
    """The law, with every factor applied. One that these columns cannot hold is described in words."""
    name, rate, shape, scale, location, probability, hours = _LAW_HEADERS
    match row.law if row.basis != "rating" else None:
        case None:
            return {_MTTR: 1 / row.law.repair_rate} if isinstance(row.law, Repairable) else {}
        case OperatedFor() as law:
            return _failure_data(replace(row, law=law.law)) | {hours: law.hours}
        case Exponential() | ProofTested() as law:
            return {rate: law.rate}
        case Repairable(initial=0) as law if law.is_repairable:
            return {rate: law.rate, _MTTR: 1 / law.repair_rate}
        case Weibull() as law:
            return {name: "Weibull", shape: law.shape, scale: law.scale, location: law.location or None}
        case Fixed() as law:
            return {probability: law.probability}
        case law:
            return {name: f"other ({law})"}


def _undetected_rate(row: FmeaRow) -> Value:
    return row.fmeda.dangerous_undetected if row.fmeda and row.rate_per_hour is not None else None


def _text_code(row: FmeaRow) -> str:
    texts = "\n".join(map(plain, (row.item, row.function, row.mode, row.cause + row.variant, row.effect)))
    return f"{row.id or 'FM'}-{hashlib.sha256(texts.encode(errors='replace')).hexdigest()[:8].upper()}"
