"""Count the expected failures of a system, and which event was the last to occur in each.

The system fails at the rate Σ Bᵢ·wᵢ, where Bᵢ is an event's Birnbaum importance and wᵢ the rate at which it
occurs. Events may also occur at single instants: at time 0, at a constant life, or when a test begins.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.graph import graph_of, polarities
from ftaimp.engine.sweep import evaluate, law_probabilities, sweep
from ftaimp.engine.time_integrals import integrate
from ftaimp.errors import listing
from ftaimp.laws.repair import CONSTANT_RATE_LAWS, has_repair_rate, occurrence_rates
from ftaimp.model import Law, Model
from ftaimp.utils.arrays import FloatArray, Probabilities, ratio

JUMP_WIDTH = 1e-12
"""A time is moved by this share of itself, to get the values just before and just after it."""

_CHUNK_VALUES = 1 << 22


def negated_timed_events(model: Model, diagram: Diagram) -> list[str]:
    """The events that depend on time and stand under a negation, so that they may end the top event."""
    if diagram.coherent:
        return []
    graph = graph_of(model, diagram.top_event, diagram.events)
    used_literals, laws = polarities(graph.gates, graph.top), model.laws(diagram.events)
    nodes = enumerate(zip(diagram.events, laws, strict=True), 1)
    return [name for node, (name, law) in nodes if law.depends_on_time and 2 * node + 1 in used_literals]


def why_uncountable(model: Model, diagram: Diagram) -> str:
    """The end of a sentence that says why the system's failures cannot be counted, or "" if they can."""
    if negated := negated_timed_events(model, diagram):
        return f"the tree is not coherent: {listing(negated)} may end the top event"
    laws = zip(diagram.events, model.laws(diagram.events), strict=True)
    if unknown := [name for name, law in laws if law.is_repairable and not has_repair_rate(law)]:
        return f"the expression of {listing(unknown)} does not say how often it occurs"
    return ""


def failure_rates(
    diagram: Diagram, laws: Sequence[Law], times: FloatArray
) -> tuple[Probabilities, FloatArray]:
    """The top event's probabilities, and Bᵢ·wᵢ with a row for each event."""
    chances = law_probabilities(laws, times)
    swept, rates = sweep(diagram, chances), np.empty(chances.failure.shape)
    first_row: dict[Law, int] = {}
    with np.errstate(all="ignore"):
        for row, law in enumerate(laws):
            first = first_row.setdefault(law, row)
            rates[row] = occurrence_rates(law, times, chances.survival[row]) if first == row else rates[first]
        return swept.top, swept.birnbaum * rates


def system_rates(diagram: Diagram, laws: Sequence[Law], times: FloatArray) -> FloatArray:
    """Three rows: the probability of the top event, its complement, and the system's failure frequency."""
    rows = []
    for chunk in time_chunks(times, len(laws)):
        top, rates = failure_rates(diagram, laws, chunk)
        rows.append([*top, rates.sum(axis=0)])
    return np.concatenate(rows, axis=1)


def time_chunks(times: FloatArray, events: int) -> Iterator[FloatArray]:
    """The times in pieces, for each of which the events' probabilities take little memory."""
    width = max(1, _CHUNK_VALUES // (events + 1))
    return (times[start : start + width] for start in range(0, len(times), width))


def failures_at_jumps(diagram: Diagram, laws: Sequence[Law], times: FloatArray) -> FloatArray:
    """The expected failures at single instants after 0 and up to each time, with a row for each event.

    Where several events jump at one instant, those that fall do so first, and those that rise share the
    failures in proportion to their effect.
    """
    jumping = {law for law in laws if not isinstance(law, CONSTANT_RATE_LAWS)}
    instants = np.unique([time for law in jumping for time in law.breakpoints(float(times.max()))])
    total = np.zeros((len(laws), len(times)))
    for chunk in time_chunks(instants, len(laws)):
        before, after = (law_probabilities(laws, chunk * (1 + side * JUMP_WIDTH)) for side in (-1, 1))
        rises = after.failure - before.failure > 1e-9 * after.failure
        lowered = Probabilities(*(np.where(rises, x, y) for x, y in zip(before, after, strict=True)))
        halfway = Probabilities(*((x + y) / 2 for x, y in zip(lowered, after, strict=True)))
        effects = sweep(diagram, halfway).birnbaum * (after.failure - lowered.failure)
        failures = evaluate(diagram, after).failure - evaluate(diagram, lowered).failure
        total += np.nan_to_num(ratio(effects, effects.sum(axis=0))) * failures @ (chunk[:, None] <= times)
    return total


def failures_at_start(diagram: Diagram, start: Probabilities) -> FloatArray:
    """Each event's share of Q at time 0, as all the probabilities grow from 0 in proportion."""

    def integrand(fraction: FloatArray) -> FloatArray:
        partial = Probabilities(start.failure * fraction, start.survival * fraction + (1 - fraction))
        return sweep(diagram, partial).birnbaum * start.failure

    return integrate(lambda fraction: integrand(np.minimum(fraction, 1.0)), np.ones(1)).values
