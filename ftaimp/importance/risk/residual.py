"""Find the residual failures of an FMEDA, which are dangerous and undetected. Only they count as risk."""

from collections.abc import Sequence

import numpy as np

from ftaimp.model import Model, ProofTested
from ftaimp.utils.arrays import FloatArray, Probabilities
from ftaimp.utils.spelling import command


def residual_risk_assumption() -> str:
    return (
        "In the FMEDA, risk is that of the failures that are dangerous and escape the diagnostics, so a safe "
        f"mode has none. {command('fmeda')} gives those rates, and the metrics."
    )


def residual_shares(model: Model, events: Sequence[str]) -> FloatArray | None:
    """Return the share of each event's failures that is residual, or None if there is no FMEDA to apply.

    The share is 1 for an event whose data come from a fault tree or a model file. If the coverage was
    applied when the FMEDA was read, its laws are residual already. A proof-tested law has its own
    diagnostics.
    """
    sheets = (s for s in model.worksheets if s.used and not (s.options and s.options.apply_coverage))
    if not any(sheet.is_fmeda for sheet in sheets):
        return None
    shares: dict[str, float] = {}
    for cause in model.causes:
        event = model.events[cause.events[0]]
        is_from_sheet = event.place and not event.overrides and not isinstance(event.law, ProofTested)
        rows = (
            row for row in cause.rows if event.place and is_from_sheet and row.place.file == event.place.file
        )
        if own := [row.fmeda.residual_share for row in rows if row.fmeda]:
            shares[event.name] = max(own)
    return np.array([shares.get(name, 1.0) for name in events]) if shares else None


def residual_probabilities(probabilities: Probabilities, shares: FloatArray) -> Probabilities:
    """The probabilities of events whose cumulative hazards are multiplied by these shares."""
    factors = shares[:, None]
    return Probabilities.from_hazard(np.where(factors > 0, probabilities.cumulative_hazard(), 0.0) * factors)
