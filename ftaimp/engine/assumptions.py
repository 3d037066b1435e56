"""State the assumptions about basic events that every analysis makes."""

from collections.abc import Sequence

from ftaimp.errors import listing
from ftaimp.model import Model


def event_assumptions(model: Model, events: Sequence[str]) -> list[str]:
    laws = dict(zip(events, model.laws(events), strict=True))
    notes = ["Basic events are independent of one another."]
    fixed = [name for name, law in laws.items() if not law.depends_on_time]
    if fixed and not model.per_part:
        which = "every basic event" if len(fixed) == len(laws) else listing(fixed)
        notes.append(f"The probability of {which} is fixed, the same at any mission time.")
    if any(law.is_repairable for law in laws.values()):
        notes.append(
            "Some events are repaired, so a probability is that of being failed at the time "
            "(unavailability), and its complement is availability, not reliability."
        )
    return notes
