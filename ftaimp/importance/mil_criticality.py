"""The criticality numbers of MIL-STD-1629A, which know nothing of the system's structure."""

from collections.abc import Sequence

import numpy as np

from ftaimp.model import Law, Model, Repairable, Subject
from ftaimp.model.arrays import FloatArray


def criticality_by_class(
    model: Model, subjects: Sequence[Subject], times: FloatArray
) -> list[dict[str, FloatArray]]:
    """For each subject, the sum of β·α·λ·t within each severity class, the worst class first.

    Laws already hold β and α. Where the rate is not constant, λ·t is the cumulative hazard.
    """
    classes = {event: _severity_class(mode) for mode in model.modes for event in mode.events}
    result = []
    for subject in subjects:
        sums: dict[tuple[float, str], FloatArray] = {}
        for event, law in zip(subject.events, model.laws(subject.events), strict=True):
            key = classes.get(event, (-1.0, ""))
            sums[key] = sums.get(key, np.zeros(len(times))) + _expected_failures(law, times)
        result.append({name: sums[order, name] for order, name in sorted(sums, reverse=True)})
    return result


def _severity_class(mode: Subject) -> tuple[float, str]:
    worst = max(mode.rows, key=lambda row: -1.0 if row.severity is None else row.severity)
    if worst.severity is None:
        return -1.0, worst.severity_class
    return worst.severity, worst.severity_class or f"{worst.severity:g}"


def _expected_failures(law: Law, times: FloatArray) -> FloatArray:
    return law.rate * times if isinstance(law, Repairable) else law.probabilities(times).cumulative_hazard()
