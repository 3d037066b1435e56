"""The failure law of a dynamic module, and how it changes with each of the module's events."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy.special import betaincinv

from ftaimp.engine.markov.chain import Chain, build_chain, phases_of
from ftaimp.engine.markov.histories import failure_times
from ftaimp.engine.markov.modules import Module
from ftaimp.engine.markov.order_bounds import OrderBounds
from ftaimp.engine.markov.order_conflicts import order_conflicts
from ftaimp.engine.markov.rules import MOST_COUNTED, Rules, TooManyStates
from ftaimp.engine.markov.transient import Transient
from ftaimp.errors import LimitError, listing
from ftaimp.model import Connective, Exponential, Fixed, Law
from ftaimp.utils.arrays import FloatArray, Probabilities

_STEP = 1e-4
_MOST_RUNS, _FEWEST_RUNS, _SIMULATED_CELLS = 200_000, 10_000, 2e8
_KNOTS = 400


class ModuleLaw(Law):
    other_order: "ModuleLaw | None" = None
    """The law if simultaneous failures happen in the opposite order, where that differs."""
    in_any_order: FloatArray | None = None
    """Where the order matters, the least and the greatest failure probability at each mission time."""
    has_untried_orders = False

    def __init__(self, module: Module, backwards: bool) -> None:
        self.module, self._backwards = module, backwards

    def __str__(self) -> str:
        return f"a dynamic module of {len(self.module.laws)} events"

    @abstractmethod
    def without(self, events: Sequence[str], times: FloatArray) -> tuple[Probabilities, FloatArray]:
        """The probabilities if these events never occur by themselves, and by how much F falls."""

    def slope(self, event: str, times: FloatArray) -> FloatArray:
        """The derivative of F by the logarithm of an event's rate or fixed probability. NaN if unknown."""
        return np.full(len(times), np.nan)

    def interval(self, times: FloatArray, doubt: float) -> tuple[FloatArray, FloatArray]:
        """Between what F lies, but for the chance `doubt`."""
        failure = self.probabilities(times).failure
        return failure, failure

    def _rules_without(self, events: Sequence[str]) -> Rules:
        laws = {x: Exponential(0.0) if self.module.laws[x].depends_on_time else Fixed(0.0) for x in events}
        return Rules(self.module.with_laws(laws), backwards=self._backwards)


class ChainLaw(ModuleLaw):
    def __init__(self, module: Module, backwards: bool, most_states: int, with_symmetry: bool) -> None:
        super().__init__(module, backwards)
        self._most_states, self._with_symmetry = most_states, with_symmetry
        self.chain = self._chain_without((), most_states)
        self._transient = Transient(self.chain)
        self._orbits = dict(zip(module.laws, self.chain.event_orbits.tolist(), strict=True))
        self._known: dict[tuple[object, ...], FloatArray] = {}

    def probabilities(self, times: FloatArray) -> Probabilities:
        return Probabilities(*np.minimum(self._transient.at(times.ravel())[:2], 1.0).reshape(2, *times.shape))

    def density(self, times: FloatArray) -> FloatArray:
        return np.asarray(self._transient.at(times.ravel())[2].reshape(times.shape))

    def without(self, events: Sequence[str], times: FloatArray) -> tuple[Probabilities, FloatArray]:
        orbits = [self._orbits[name] for name in events]
        key = ("without", *(events if events[1:] else orbits), times.tobytes())
        if key not in self._known:
            is_whole = np.isin(self.chain.event_orbits, orbits).sum() == len(events)
            if is_whole and all(self.module.laws[name].depends_on_time for name in events):
                factors = np.where(np.isin(self.chain.event_orbits, orbits), 0.0, 1.0)
                transient = Transient(self.chain, factors[self.chain.events])
            else:
                transient = Transient(self._broken_chain(events))
            self._known[key] = transient.at(times)
        return Probabilities(*self._known[key][:2]), _fall(self._transient.at(times), self._known[key])

    def slope(self, event: str, times: FloatArray) -> FloatArray:
        if not self.module.laws[event].depends_on_time:  # F is linear in a fixed probability.
            return self.without([event], times)[1]
        orbit = self._orbits[event]
        if (key := ("slope", orbit, times.tobytes())) not in self._known:
            is_own = self.chain.event_orbits == orbit
            up, down = (
                Transient(self.chain, np.exp(step * is_own)[self.chain.events]).at(times)
                for step in (_STEP, -_STEP)
            )
            self._known[key] = _fall(up, down) / (2 * _STEP) / is_own.sum()
        return self._known[key]

    def _broken_chain(self, events: Sequence[str]) -> Chain:
        """Without one of several like events there is less symmetry, so the chain may be larger."""
        try:
            return self._chain_without(events, 4 * self._most_states)
        except TooManyStates:
            raise LimitError(
                f'Without {listing(events)}, the Markov chain of "{self.module.root}" passes its limit. With '
                "more memory, raise the node budget; or lower it, so that the module is simulated."
            ) from None

    def _chain_without(self, events: Sequence[str], most_states: int) -> Chain:
        return build_chain(self._rules_without(events), most_states, with_symmetry=self._with_symmetry)


def _fall(before: FloatArray, after: FloatArray) -> FloatArray:
    """The difference of two failure probabilities, taken on the more precise side. Mere rounding gives 0."""
    is_small = before[0] < 0.5
    fall = np.where(is_small, before[0] - after[0], after[1] - before[1])
    return np.where(np.abs(fall) > 1e-12 * np.where(is_small, before[0], before[1]), fall, 0.0)


class SimulatedLaw(ModuleLaw):
    """The share of the histories that have failed, at the mission times and at knots joined by lines."""

    def __init__(self, module: Module, backwards: bool, reason: str, missions: FloatArray) -> None:
        super().__init__(module, backwards)
        self._missions = missions
        rules, self.reason = self._rules_without(()), reason
        self.runs = int(
            np.clip(round(_SIMULATED_CELLS / rules.size / rules.events, -4), _FEWEST_RUNS, _MOST_RUNS)
        )
        self._times = np.sort(failure_times(rules, self.runs))

    @cached_property
    def _knots(self) -> tuple[FloatArray, FloatArray]:
        failed = self._times[np.isfinite(self._times)]
        ranks = (
            np.geomspace(1, max(len(failed), 1), _KNOTS // 4).astype(int) if len(failed) else np.zeros(0, int)
        )
        chosen = [
            ranks - 1,
            len(failed) - ranks,
            np.linspace(0, len(failed) - 1, _KNOTS * bool(len(failed))).astype(int),
        ]
        times = np.union1d([0.0, *self._missions], failed[np.concatenate(chosen)])
        jumps = times[(self.failed_by(times) - np.searchsorted(self._times, times) > 1) & (times > 0)]
        times = np.union1d(times, np.append(jumps, failed[:1]) * (1 - 1e-12))
        return times, self.failed_by(times) / self.runs

    def probabilities(self, times: FloatArray) -> Probabilities:
        failure = np.interp(times, *self._knots)
        return Probabilities(failure, 1 - failure)

    def density(self, times: FloatArray) -> FloatArray:
        """The mean over a window, since the slope between two knots is mostly noise."""
        before, after = (self.probabilities(times * factor).failure for factor in (0.9, 1.1))
        return np.asarray((after - before) / np.maximum(0.2 * times, 1e-300))

    def breakpoints(self, until: float) -> tuple[float, ...]:
        return tuple(time for time in self._knots[0].tolist() if 0 < time < until)

    def without(self, events: Sequence[str], times: FloatArray) -> tuple[Probabilities, FloatArray]:
        """The same random numbers are used again, so that the difference has little noise."""
        ends = np.sort(failure_times(self._rules_without(events), self.runs, float(times.max())))
        failure = np.searchsorted(ends, times, "right") / self.runs
        return Probabilities(failure, 1 - failure), self.failed_by(times) / self.runs - failure

    def interval(self, times: FloatArray, doubt: float) -> tuple[FloatArray, FloatArray]:
        """The interval of Clopper and Pearson."""
        failed, runs = self.failed_by(times), self.runs
        low, high = (
            betaincinv(failed, runs - failed + 1, doubt / 2),
            betaincinv(failed + 1, runs - failed, 1 - doubt / 2),
        )
        return np.where(failed > 0, low, 0.0), np.where(failed < runs, high, 1.0)

    def failed_by(self, times: FloatArray) -> FloatArray:
        return np.searchsorted(self._times, times, "right").astype(float)


def module_law(module: Module, most_states: int, times: FloatArray) -> ModuleLaw:
    """Where the order of simultaneous failures matters, the law is that of the worse of two orders."""
    for gate in module.gates.values():
        if gate.connective is Connective.SPARE and len(gate.arguments) > MOST_COUNTED:
            raise LimitError(
                f'"{gate.name}" has more than {MOST_COUNTED} inputs. Use a standby block.', gate.place
            )
    conflicts = order_conflicts(module)
    orders = (False, True) if conflicts else (False,)
    ageing = [name for name, law in module.laws.items() if not phases_of(law)]
    reason = f"the law of {listing(ageing)} is not exponential" if ageing else ""
    laws: list[ModuleLaw] = []
    bounds = None
    try:
        if not ageing:
            laws = [ChainLaw(module, False, most_states, True)]
            with suppress(TooManyStates):
                bounds = OrderBounds(module, conflicts, most_states) if conflicts else None
            if not conflicts or (bounds and not bounds.matters(times)):
                return laws[0]
            # Symmetry does not keep an order that matters.
            if bounds or _differ([*laws, ChainLaw(module, True, most_states, True)], times):
                laws = [ChainLaw(module, backwards, most_states, False) for backwards in orders]
    except TooManyStates:
        reason = f"its Markov chain passes the limit of {most_states:,} states"
    if reason:
        laws = [SimulatedLaw(module, backwards, reason, times) for backwards in orders]
    law = laws[0]
    if _differ(laws, times):
        better, law = sorted(laws, key=lambda one: one.probabilities(times.max(keepdims=True)).failure[0])
        law.other_order = better
    law.in_any_order = bounds.at(times) if bounds else None
    law.has_untried_orders = bool(conflicts and not bounds)
    return law


def _differ(laws: Sequence[ModuleLaw], times: FloatArray) -> bool:
    if not laws[1:]:
        return False
    (low, high), (other_low, other_high) = (law.interval(times, 0.05) for law in laws)
    return bool(((low > other_high * (1 + 1e-9)) | (other_low > high * (1 + 1e-9))).any())
