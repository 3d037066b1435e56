"""A dynamic tree as a static one, in which each dynamic module is one basic event with a law of its own."""

from collections.abc import Iterator

import numpy as np

from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.markov.module_laws import ModuleLaw, SimulatedLaw, module_law
from ftaimp.engine.markov.modules import Module, dormant_units, modules_of
from ftaimp.engine.markov.static_rules import Tree
from ftaimp.engine.sweep import evaluate, event_probabilities, sweep
from ftaimp.errors import listing
from ftaimp.model import BasicEvent, Connective, Model
from ftaimp.model.fault_tree import bottom_up
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray, Probabilities
from ftaimp.utils.times import format_time

_DOUBT = 0.01
_FEWEST_FAILURES = 30


class StaticForm:
    def __init__(
        self, model: Model, top: str, times: FloatArray, max_nodes: int, system_top: str = ""
    ) -> None:
        """`system_top` joins all the consequences, of which `top` is one. It decides which spares wait."""
        self._given, self._top, self._times, self._max_nodes = model, top, times, max_nodes
        model.laws(model.events_under(top))
        tree = Tree(model, top)
        units, self._active_spares = dormant_units(model, system_top or top)
        tree.write_as_gates(tree.static_dependencies())
        for module in list(modules_of(model, tree, units)):
            law = module_law(module, max(max_nodes // limits.NODES_PER_STATE, 1), times)
            tree.gates.pop(module.root, None)
            tree.events[module.root] = BasicEvent(module.root, law)
        self.model = keeping_diagrams(tree.as_model(model, top))
        self.old_names = tree.old_names
        self.laws = {
            x: event.law for x, event in self.model.events.items() if isinstance(event.law, ModuleLaw)
        }
        self.is_exact = not any(
            isinstance(law, SimulatedLaw) or _order_matters(law) for law in self.laws.values()
        )

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        """The top probability at the ends of each module's interval, in the best and the worst order."""
        diagram = diagram_of(self.model, self._top, max_nodes=self._max_nodes)
        chances = event_probabilities(self.model, diagram.events, self._times)
        harms = sweep(diagram, chances).birnbaum >= 0
        doubt = _DOUBT / max(1, sum(isinstance(law, SimulatedLaw) for law in self.laws.values()))
        ends = np.array([chances.failure, chances.failure])
        for row, name in enumerate(diagram.events):
            if law := self.laws.get(name):
                found = np.vstack([one.interval(self._times, doubt) for one in (law, law.other_order) if one])
                if law.in_any_order is not None:
                    found = np.vstack([found, law.in_any_order])
                own = np.array([found.min(axis=0), found.max(axis=0)])
                ends[:, row] = np.where(harms[row], own, own[::-1])
        lower, upper = (evaluate(diagram, Probabilities(q, 1 - q)).failure for q in ends)
        return lower, upper

    def assumptions(self) -> Iterator[str]:
        modules = [law.module for law in self.laws.values()]
        if chains := [name for name, law in self.laws.items() if not isinstance(law, SimulatedLaw)]:
            yield f"These dynamic modules are solved as Markov chains: {listing(chains)}."
        dormancy = {
            name: share
            for module in modules
            for name, share in module.dormancy.items()
            if module.units[name]
            not in {x.arguments[0] for x in module.gates.values() if x.connective is Connective.SPARE}
        }
        if cold := [name for name, share in dormancy.items() if not share]:
            yield f"These spares are cold, and cannot fail while they wait: {listing(cold)}."
        if dormancy:
            yield "Switching to a spare never fails, and a claimed spare is never given back."
        if fixed := [
            x
            for one in modules
            for x, law in one.laws.items()
            if not law.depends_on_time and x in self._given.events
        ]:
            yield f"In a dynamic module, a fixed probability is that of failing at time 0: {listing(fixed)}."

    def warnings(self) -> Iterator[str]:
        t = int(self._times.argmax())
        if self._active_spares:
            yield f"These spares also act elsewhere, so they never wait: {listing(self._active_spares)}."
        for name, law in self.laws.items():
            if _order_matters(law):
                yield (
                    f'In "{name}", the order of simultaneous failures changes the answer. The figures take '
                    "them from left to right or from right to left, whichever is worse."
                    + " The bounds hold for every order."
                    * (not law.has_untried_orders)
                )
            if law.has_untried_orders:
                yield (
                    f'In "{name}", simultaneous failures were tried only from left to right and from right '
                    "to left. Another order may be worse."
                )
            if racing := _fixed_under_mutexes(law.module):
                yield (
                    f"A mutex can forbid the failure of {listing(racing)} at time 0, which makes it "
                    "less probable than given. For modes that exclude one another, use one event with their "
                    "sum."
                )
            if isinstance(law, SimulatedLaw):
                yield from _seldom_warning(name, law, self._times)
                yield (
                    f'"{name}" is simulated with {law.runs:,} histories, because {law.reason}. Every figure '
                    f"that rests on it is an estimate, and its interval is of {1 - _DOUBT:.0%}."
                )
        if not self.is_exact:
            lower, upper = (f"{end[t]:.4g}" for end in self.bounds())
            yield (
                f"The result is not exact. At {format_time(self._times[t])}, the probability of "
                f'"{self._top}" '
                f"is from {lower} to {upper}."
            )


def _order_matters(law: ModuleLaw) -> bool:
    return law.other_order is not None or law.in_any_order is not None


def _fixed_under_mutexes(module: Module) -> list[str]:
    restricted = (name for one in module.dependencies if one.kind == "mutex" for name in one.arguments)
    under = bottom_up(module.gates, restricted)
    return [name for name in under if name in module.laws and not module.laws[name].depends_on_time]


def _seldom_warning(name: str, law: SimulatedLaw, times: FloatArray) -> Iterator[str]:
    if len(seldom := times[(law.failed_by(times) < _FEWEST_FAILURES) & (times > 0)]):
        time = seldom.max(keepdims=True)
        yield (
            f'By {format_time(time[0])}, {law.failed_by(time)[0]:g} of the histories of "{name}" had failed. '
            "Up to then its probability and the ranks of its events mean little, and all that is known is "
            f"that the probability is below {law.interval(time, _DOUBT)[1][0]:.2g}."
        )
