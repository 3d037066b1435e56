"""Compute the criticality numbers of MIL-STD-1629A from the FMEA's rows. They ignore redundancy."""

from collections.abc import Iterator, Sequence

import numpy as np

from ftaimp.model import FmeaRow, Law, Model, ProofTested, Repairable, Subject
from ftaimp.utils.arrays import FloatArray

_Class = tuple[float, str]
"""A severity class: its rating, by which classes are sorted, and its name."""
_NO_CLASS = (-1.0, "")


def criticality_by_class(
    model: Model, subjects: Sequence[Subject], times: FloatArray
) -> list[dict[str, FloatArray]]:
    """For each subject, the sum of β·α·λ·t within each severity class, the worst class first.

    A row's law already holds its β and α. Where the rate is not constant, λ·t is the cumulative hazard.
    """
    mode_classes = {event: max(map(_class_of, mode.rows)) for mode in model.modes for event in mode.events}
    cause_rows = {cause.events[0]: cause.rows for cause in model.causes}
    result = []
    for subject in subjects:
        # Several rows of one cause within one class are its effects, and count once.
        terms: dict[tuple[object, _Class], FloatArray] = {}
        for event in subject.events:
            mode_class = mode_classes.get(event, _NO_CLASS)
            for source, key, law in _sources(model, event, cause_rows.get(event, ()), mode_class):
                terms[source, key] = np.maximum(terms.get((source, key), 0.0), _expected_failures(law, times))
        sums: dict[_Class, FloatArray] = {}
        for (_, key), term in terms.items():
            sums[key] = sums.get(key, 0.0) + term
        result.append({name: sums[order, name] for order, name in sorted(sums, reverse=True)})
    return result


def _sources(
    model: Model, event: str, rows: tuple[FmeaRow, ...], mode_class: _Class
) -> Iterator[tuple[object, _Class, Law]]:
    """Yield the source, severity class and law of each row that states failure data for the event.

    If no row does, yield the event's own law. A row without a severity takes the class `mode_class`.
    """
    classes = {row: mode_class if _class_of(row) == _NO_CLASS else _class_of(row) for row in rows}
    stated = [(row, row.law) for row in rows if row.law is not None and row.basis != "rating"]
    for row, law in stated:
        is_only_data = len(stated) == 1  # Then it holds for the cause's other effects too.
        yield rows, max(classes.values()) if is_only_data else classes[row], law
    if not stated:
        yield event, max(classes.values(), default=mode_class), model.laws([event])[0]


def _class_of(row: FmeaRow) -> _Class:
    if row.severity is None:
        return -1.0, row.severity_class
    return row.severity, row.severity_class or f"{row.severity:g}"


def _expected_failures(law: Law, times: FloatArray) -> FloatArray:
    return (
        law.rate * times
        if isinstance(law, Repairable | ProofTested)
        else law.probabilities(times).cumulative_hazard()
    )
