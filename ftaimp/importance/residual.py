"""The failures that carry the risk of an FMEDA: those that are dangerous and escape its diagnostics."""

from collections.abc import Sequence

import numpy as np

from ftaimp.model import Model
from ftaimp.utils.arrays import FloatArray, Probabilities

RESIDUAL_RISK = (
    "In the FMEDA, risk is that of the failures that are dangerous and escape the diagnostics, so a safe "
    "mode has none. ftaimp fmeda gives those rates, and the metrics."
)


def residual_shares(model: Model, events: Sequence[str]) -> FloatArray | None:
    """The share of each event's failures that carries risk, or None if all of them do.

    An event whose data come from a fault tree or a model file keeps them whole, and so does one to which
    the coverage was applied when it was read.
    """
    sheets = (s for s in model.worksheets if s.used and not (s.options and s.options.apply_coverage))
    if not any(sheet.is_fmeda for sheet in sheets):
        return None
    shares = dict.fromkeys(events, 1.0)
    for cause in model.causes:
        name = cause.events[0]
        own = [
            row.fmeda.residual_share for row in cause.rows if row.fmeda and row.law == model.events[name].law
        ]
        if own and name in shares:
            shares[name] = max(own)
    return np.array(list(shares.values()))


def residual_probabilities(probabilities: Probabilities, shares: FloatArray) -> Probabilities:
    """The probabilities of events whose cumulative hazards are multiplied by these shares."""
    factors = shares[:, None]
    return Probabilities.from_hazard(np.where(factors > 0, probabilities.cumulative_hazard(), 0.0) * factors)
