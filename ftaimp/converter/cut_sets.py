"""Count the minimal cut sets or path sets exactly, and list the most probable ones."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ftaimp.converter.cut_sets_result import CutSet as CutSet
from ftaimp.converter.cut_sets_result import CutSets as CutSets
from ftaimp.converter.minimal_sets import Family, minimal_sets
from ftaimp.converter.most_probable_sets import most_probable_sets
from ftaimp.engine.assumptions import event_assumptions, event_warnings, unapplied_warnings
from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.initiators import sequence_assumptions
from ftaimp.engine.sweep import evaluate, event_probabilities
from ftaimp.errors import InputError, LimitError, listing
from ftaimp.model import Gate, Model
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import command, option
from ftaimp.utils.times import Time, mission_times

_LIST_ALL_UP_TO = 100_000
_LISTED_IF_TOO_MANY = 1_000


def cut_sets(
    model: Model,
    at: Time | None = None,
    *,
    top_event: str | None = None,
    limit: int | None = None,
    max_order: int | None = None,
    cutoff: float | None = None,
    paths: bool = False,
    prime_implicants: bool = False,
    max_nodes: int = limits.NODES,
) -> CutSets:
    """Count the minimal cut sets of a top event, and list the most probable ones.

    A cut set is a set of basic events that together cause the top event. It is minimal if no event can be
    left out. Its probability is the product of its events' probabilities.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`. Without failure data, the sets are ordered by size.
    at
        One mission time: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    top_event
        The gate or block to analyse. Needed only if the model has several top events.
    limit
        The most sets to list, up to a million; 0 only counts them. By default, all are listed if there are
        at most 100,000, and otherwise the first 1,000 (with a `cutoff`, the first 100,000).
    max_order
        List only sets of at most this many events. Default: any order.
    cutoff
        List only sets with at least this probability, from 0 to 1. Default: any probability.
    paths
        Give minimal path sets, the sets of parts that are enough to keep the system working. Default False.
    prime_implicants
        Give the prime implicants, which also name the events that must not have occurred. Without negations
        in the tree, they are the minimal cut sets. Default False.
    max_nodes
        The most nodes that a decision diagram may use; past it, `LimitError` is raised. Default 20 million.

    Returns
    -------
    CutSets
        The exact count of all the sets by order, and the listed sets.

    Examples
    --------
    >>> model = ftaimp.load("samples/four_computers.toml")
    >>> [entry.events for entry in ftaimp.cut_sets(model, at=4000).sets]
    [('C2', 'C3'), ('C2', 'C4'), ('C1', 'C3')]
    >>> ftaimp.cut_sets(model, paths=True).by_order
    {2: 3}
    """
    model = keeping_diagrams(model)
    times, time_assumptions = mission_times(at, per_part=model.per_part)
    _check_request(len(times), limit, max_order, cutoff)
    if paths and prime_implicants:
        raise InputError(f"Give {option(paths=True)} or {option(prime_implicants=True)}, and not both.")
    top_event = model.top(top_event)
    if dynamic := model._dynamic_parts(top_event):
        from ftaimp.engine.markov.static_rules import ignoring_order

        _refuse_shared_spares([part for part in dynamic if isinstance(part, Gate)])
        model = keeping_diagrams(ignoring_order(model, top_event))
    diagram = diagram_of(model, top_event, max_nodes=max_nodes)
    names, is_signed = diagram.events, prime_implicants and not diagram.coherent
    is_edited = bool(model.substitutions) and not (paths or prime_implicants)
    if is_signed:
        from ftaimp.converter.prime_implicants import prime_implicants as primes

        family = primes(diagram, max_nodes)
        names = tuple(text for name in names for text in (name, f"not {name}"))
    else:
        family = minimal_sets(diagram, paths=paths, max_nodes=max_nodes)
    by_order = family.counts_by_order()
    assumptions = [*model.assumptions, *sequence_assumptions(model, diagram.top_event)]
    warnings = [*model.warnings, *unapplied_warnings(model, substitutions=not is_edited)]
    missing = [name for name in diagram.events if model.events[name].law is None]
    if missing and not cutoff:
        chances, top, probabilities = None, None, None
        warnings.append(
            f"There is no failure data for {listing(missing)}, so the sets are ordered by size alone."
        )
    else:
        probabilities = event_probabilities(model, diagram.events, times)
        chances = (probabilities.survival if paths else probabilities.failure)[:, 0]
        chances = np.hstack(probabilities).ravel() if is_signed else chances
        top = float(evaluate(diagram, probabilities).failure[0])
        assumptions += [*time_assumptions, *event_assumptions(model, diagram.events)]
        warnings += event_warnings(model, diagram.events, times)
    sort_chances = np.full(len(names), 0.5) if chances is None else chances
    within_order = sum(count for order, count in by_order.items() if max_order is None or order <= max_order)
    default_limit = _LIST_ALL_UP_TO if cutoff or within_order <= _LIST_ALL_UP_TO else _LISTED_IF_TOO_MANY
    most = default_limit if limit is None else limit
    found = most_probable_sets(family, sort_chances, most=most, max_order=max_order, cutoff=cutoff or 0.0)
    sets = sorted_cut_sets(found, names, chances, min(most, within_order))
    if limit is None and len(sets) == most < within_order:
        warnings.append(
            f"Only the {most:,} most probable sets are listed. Ask for more with {option('limit')}."
        )
    singles = most_probable_sets(family, sort_chances, most=by_order.get(1, 0), max_order=1)
    is_plain = diagram.coherent or prime_implicants
    result = CutSets(
        top_event=diagram.top_event,
        paths=paths,
        per_part=model.per_part,
        time=float(times[0]),
        probability=top,
        by_order=by_order,
        sets=tuple(s for s in sets if not cutoff or (s.probability or 0.0) >= cutoff * (1 - 1e-12)),
        single_points=tuple(
            s.events[0]
            for s in sorted_cut_sets(singles, names, chances, by_order.get(1, 0))
            if s.events[0] in model.events
        ),
        labels=_labels(model, diagram.top_event, is_signed),
        prime_implicants=prime_implicants,
        _negations=None if is_plain or probabilities is None else (diagram, probabilities),
        rated=frozenset(name for name in diagram.events if model.events[name].basis == "rating"),
        assumptions=(*assumptions, *([] if is_plain else [_non_coherent_definition(paths)])),
        warnings=(*warnings, *_degenerate_warnings(by_order, paths, prime_implicants)),
    )
    if dynamic:
        warning = (
            f"These sets ignore the order and the chances in {listing(part.name for part in dynamic)}. So a "
            f"cut set need not cause the top event, and {command('reliability')} gives its probability."
        )
        return replace(result, probability=None, exact=False, warnings=(*result.warnings, warning))
    return _edited(result, model, diagram.events, family, most, max_order, cutoff) if is_edited else result


def _edited(
    result: CutSets,
    model: Model,
    events: Sequence[str],
    family: Family,
    most: int,
    max_order: int | None,
    cutoff: float | None,
) -> CutSets:
    """The result after the substitutions that have a source. They need every set to be listed."""
    from ftaimp.converter.substitutions import substituted

    if result.count > _LIST_ALL_UP_TO:
        raise LimitError(
            f"Substitutions with a source can be applied to at most {_LIST_ALL_UP_TO:,} cut sets, and there "
            f"are {result.count:,}. Take a lower {option('top_event')}, or remove their <source>."
        )
    found = most_probable_sets(family, np.full(len(events), 0.5), most=result.count)
    kept = substituted(model, [frozenset(events[index] for index in members) for members in found])
    used = {name for members in kept for name in members}
    names = [name for name in model.events if name in used]
    index_of, chances, bound = {name: index for index, name in enumerate(names)}, None, None
    if result.probability is not None:
        chances = event_probabilities(model, names, np.array([result.time])).failure[:, 0]
    sets = sorted_cut_sets(
        ([index_of[name] for name in members] for members in kept), names, chances, len(kept)
    )
    if chances is not None:
        with np.errstate(divide="ignore"):
            bound = 0.0 - float(np.expm1(np.log1p([-(s.probability or 0.0) for s in sets]).sum()))
    short = (s for s in sets if max_order is None or len(s.events) <= max_order)
    warning = (
        f"The substitutions {listing(one.name for one in model.substitutions)} have edited the sets, so the "
        "probability is not exact."
    )
    return replace(
        result,
        probability=bound,
        by_order=dict(sorted(Counter(map(len, kept)).items())),
        sets=tuple(s for s in short if (s.probability or 0.0) >= (cutoff or 0.0))[:most],
        single_points=tuple(s.events[0] for s in sets if len(s.events) == 1),
        labels={
            **{name: model.events[name].label for name in names if model.events[name].label},
            **result.labels,
        },
        exact=False,
        _negations=None,
        warnings=(*result.warnings, warning),
    )


def sorted_cut_sets(
    sets: Iterable[list[int]], names: Sequence[str], chances: FloatArray | None, expected: int
) -> list[CutSet]:
    """Turn sets of event indexes into `CutSet`s, sorted by probability, then order, then event.

    `expected` is the number of sets, for the progress report.
    """
    values = [0.5] * len(names) if chances is None else chances.tolist()
    keyed = []
    for members in map(sorted, sets):
        keyed.append(
            (-math.prod(sorted(values[index] for index in members), start=1.0), len(members), members)
        )
        if len(keyed) % 1000 == 0:
            report_progress("Listing the sets", len(keyed) / expected)
    return [
        CutSet(tuple(names[index] for index in members), None if chances is None else -negated)
        for negated, _, members in sorted(keyed)
    ]


def _refuse_shared_spares(gates: Sequence[Gate]) -> None:
    uses = Counter(name for gate in gates if gate.connective == "spare" for name in gate.arguments)
    if shared := [name for name, count in uses.items() if count > 1]:
        raise InputError(
            f"Minimal cut sets cannot say which gate gets the shared spare {listing(shared)}. Use "
            f"{command('rank')}, or choose another gate with {option('top_event')}."
        )


def _check_request(times: int, limit: int | None, max_order: int | None, cutoff: float | None) -> None:
    if times > 1:
        raise InputError(f"Cut sets are ordered at one mission time. Give a single time with {option('at')}.")
    for keyword, value in (("limit", limit), ("max_order", max_order)):
        if (value or 0) < 0:
            raise InputError(f"{option(keyword)} is {value}, but cannot be negative. Give 0 or more.")
    if not 0 <= (cutoff or 0) <= 1:
        raise InputError(f"The cutoff {cutoff} is not a probability. Give one from 0 to 1, like 1e-9.")
    if (limit or 0) > limits.LISTED_SETS:
        raise LimitError(f"At most {limits.LISTED_SETS:,} sets can be listed. Lower {option('limit')}.")


def _labels(model: Model, top: str, is_signed: bool) -> dict[str, str]:
    labels = {s.id: s.full_name for s in model.subjects("cause", top) if s.full_name != s.id}
    return {f"not {name}": f"not {text}" for name, text in labels.items() if is_signed} | labels


def _non_coherent_definition(paths: bool) -> str:
    if paths:
        meaning = "a path set is a minimal set of working parts that is enough while all others have failed"
    else:
        meaning = "a cut set is a minimal set of failures that causes the top while all else works"
    return f"The tree has negations, so {meaning}. A set's probability counts its own events only."


def _degenerate_warnings(by_order: Mapping[int, int], paths: bool, are_primes: bool) -> list[str]:
    if 0 in by_order:
        case = "does not occur even when every event has" if paths else "occurs with nothing failed"
        case = "always occurs" if are_primes else case
        return [f"The top event {case}, so the only minimal set is the empty one."]
    if not by_order:
        return [f"The top event {'always occurs' if paths else 'cannot occur'}, so there is no such set."]
    return []
