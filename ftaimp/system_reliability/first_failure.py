"""The chance that a repaired system has not failed yet, and the mean time to its first failure.

The parts in series that share no event are independent modules, so their chances multiply. A module without
repair needs only its diagram, and a small one with repair is a Markov chain. If any is too large for that,
the whole system gets Vesely's approximation.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams, with_gates
from ftaimp.engine.bdd.graph import Graph, graph_of
from ftaimp.engine.failure_counts import system_rates
from ftaimp.engine.time_integrals import integrate
from ftaimp.laws.repair import FailureProcess, failure_processes, is_proof_tested
from ftaimp.model import Connective, Gate, Model
from ftaimp.system_reliability.first_failure_chain import MAX_STATES, FirstFailureChain, TooLarge
from ftaimp.system_reliability.result import FirstFailure
from ftaimp.system_reliability.system_law import SURVEY_TIMES, SystemLaw
from ftaimp.utils.arrays import FloatArray, ratio
from ftaimp.utils.names import Namer

_MOST_CHAINS = 100
"""The most unlike modules with a chain of their own."""
_VESELY_TIMES = np.geomspace(1e-3, 1e13, 16 * 8 + 1)
_PHASES = 16
_GOLDEN = 0.6180339887498949


@dataclass(frozen=True)
class _Modules:
    start: float
    """The chance that none of the single repaired events in series is present at time 0."""
    rate: float
    """The sum of their failure rates."""
    chains: Counter[FirstFailureChain]
    unrepaired: SystemLaw | None

    def survival(self, times: FloatArray) -> FloatArray:
        chances = self.start * np.exp(-self.rate * times)
        if self.unrepaired:
            chances *= self.unrepaired.probabilities(times).survival
        for chain, count in self.chains.items():
            if (alive := chances > 0).any():
                chances[alive] *= chain.survival(times[alive]) ** count
        return np.minimum(chances, 1.0)


def exact_first_failure(system: SystemLaw, times: FloatArray, max_nodes: int) -> FirstFailure | None:
    """None if some module is too large for a chain, or mixes repair with a rate that is not constant."""
    try:
        modules = _modules(system.model, system.diagram.top_event, max_nodes)
    except TooLarge:
        return None
    survey = modules.survival(SURVEY_TIMES)
    weight = SURVEY_TIMES * survey
    if weight[-1] > 1e-13 * weight.max() or not weight.any():
        return FirstFailure(modules.survival(times), math.inf if weight.any() else 0.0, True)
    end = SURVEY_TIMES[np.flatnonzero(weight > 1e-13 * weight.max())[-1] + 1 :][:1]
    laws = modules.unrepaired.laws if modules.unrepaired else []
    tolerance = 1e-6 if any(map(is_proof_tested, system.laws)) else 1e-9
    mttf = integrate(lambda at: modules.survival(at)[None], end, laws, tolerance).values.item()
    return FirstFailure(modules.survival(times), mttf, True)


def vesely_mttf(system: SystemLaw, longest_test_interval: float) -> float:
    """The mean of a life whose hazard rate is the failure frequency over the availability.

    Where there are tests, each rate on the grid is a mean over times that are spread over one test interval.
    """
    grid, phases = _VESELY_TIMES, _PHASES if longest_test_interval else 1
    offsets = (np.arange(len(grid) * phases).reshape(-1, phases) * _GOLDEN) % 1 - 0.5
    times = grid[:, None] + offsets * np.minimum(longest_test_interval, grid / 4)[:, None]
    _, survival, frequency = system_rates(system.diagram, system.laws, times.ravel())
    hazard = (
        np.nan_to_num(ratio(frequency, survival), nan=1e100, posinf=1e100).reshape(times.shape).mean(axis=1)
    )
    fine = np.geomspace(grid[0], grid[-1], 20 * len(grid))
    rates = np.exp(np.interp(np.log(fine), np.log(grid), np.log(np.maximum(hazard, 1e-300))))
    alive = np.exp(-np.cumsum(np.append(0, np.diff(fine) * (rates[1:] + rates[:-1]) / 2)))
    tail = alive[-1] and (alive[-1] / hazard[-1] if hazard[-1] > 1e-250 else math.inf)
    start = system.probabilities(np.zeros(1)).survival[0]
    return float(start and start * (fine[0] + np.trapezoid(alive, fine) + tail))


def _modules(model: Model, top: str, max_nodes: int) -> _Modules:
    compiled = keeping_diagrams(model)
    start, rate, unrepaired = 1.0, 0.0, []
    chains, known = Counter[FirstFailureChain](), dict[object, FirstFailureChain]()
    for names in _independent_parts(compiled, top):
        events = list(dict.fromkeys(event for name in names for event in compiled.events_under(name)))
        laws = model.laws(events)
        if not any(law.is_repairable for law in laws):
            unrepaired += names
            continue
        processes = [own for law in laws if (own := failure_processes(law))]
        if len(processes) < len(laws) or len(laws) > MAX_STATES:
            raise TooLarge
        if names == events:
            start *= math.prod(1 - one.initial for one in processes[0])
            rate += sum(one.rate for one in processes[0])
            continue
        graphs = [graph_of(model, name, events) for name in names]
        key = (tuple(laws), *((graph.top, *graph.gates.items()) for graph in graphs))
        if key not in known:
            if len(known) == _MOST_CHAINS:
                raise TooLarge
            known[key] = FirstFailureChain(
                [one for own in processes for one in own], _logic(graphs, processes)
            )
        chains[known[key]] += 1
    if not unrepaired:
        return _Modules(start, rate, chains, None)
    gate = Gate(
        Namer([*model.events, *model.gates, *model.house_events]).unique("unrepaired"),
        Connective.OR,
        tuple(unrepaired),
    )
    extended = with_gates(compiled, gate)
    return _Modules(
        start, rate, chains, SystemLaw(extended, diagram_of(extended, gate.name, max_nodes=max_nodes))
    )


def _independent_parts(model: Model, top: str) -> list[list[str]]:
    """The gates and events of which any fails the top, in groups that share no event with one another."""
    parts, pending, seen = [], [top], {top}
    while pending:
        gate = model.gates.get(name := pending.pop())
        if gate and (
            gate.connective is Connective.OR or (gate.connective is Connective.ATLEAST and gate.at_least == 1)
        ):
            pending += [argument for argument in dict.fromkeys(gate.arguments) if argument not in seen]
            seen.update(gate.arguments)
        else:
            parts.append(name)
    groups: dict[str, list[str]] = {}
    for name in parts:
        events = model.events_under(name)
        joined = {id(groups[event]): groups[event] for event in events if event in groups}
        group = [*(other for others in joined.values() for other in others), name]
        groups.update((event, group) for member in group for event in model.events_under(member) or [member])
    return list({id(group): group for group in groups.values()}.values())


def _logic(
    graphs: Sequence[Graph], processes: Sequence[Sequence[FailureProcess]]
) -> Callable[[Sequence[bool]], bool]:
    """The function that tells, from which processes have failed, whether any graph's top has occurred."""
    owners = [node for node, own in enumerate(processes, 1) for _ in own]

    def has_failed(failed: Sequence[bool]) -> bool:
        events = {node for node, is_failed in zip(owners, failed, strict=True) if is_failed}
        for graph in graphs:
            true = set(events)
            for node, vote in graph.gates.items():
                if sum((literal >> 1 in true) ^ (literal & 1) for literal in vote.literals) >= vote.needed:
                    true.add(node)
            if (graph.top >> 1 in true) ^ (graph.top & 1):
                return True
        return False

    return has_failed
