"""Common-cause groups by the β-factor model, which splits each member's failure rate as IEC 61508 does."""

import math
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ftaimp.errors import InputError, Place, listing, suggestion
from ftaimp.laws.distributions import Fixed, Law, require_probability
from ftaimp.laws.uncertainty import RateShareUncertainty, Uncertainty
from ftaimp.model.dynamic import Dependency
from ftaimp.model.fault_tree import DYNAMIC, BasicEvent, Connective, Gate, bottom_up
from ftaimp.model.maintenance import Maintenance, Preventive
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.names import Namer
from ftaimp.utils.spelling import option

SMALL_PROBABILITY = 0.1
"""Up to this probability of a member, splitting it is much the same as splitting the member's rate."""

_COMPARED_TIMES = 87_600 * ((np.arange(1, 65) * 0.6180339887) % 1)
"""Times spread over ten years, in step with no test interval."""


@dataclass(frozen=True)
class CommonCause:
    """A group of redundant units that one cause can fail together.

    The share β of each member's failure rate becomes one new basic event, ``NAME[all]``, which fails them
    all. Each member keeps the rest. If the rates differ, the common rate is β times their geometric mean,
    but no more than the lowest of them.

    Attributes
    ----------
    name
        The name of the group.
    members
        Two or more basic events, or gates that are an OR of basic events.
    beta
        β, from 0 to 1.
    place
        Where the group was read.

    Examples
    --------
    >>> from ftaimp.model import BasicEvent, CommonCause, Exponential, Gate, Model
    >>> pair = Model.of(Gate("both", "and", ("A", "B")), *(BasicEvent(x, Exponential(1e-4)) for x in "AB"))
    >>> model = pair.with_common_causes(CommonCause("fans", ("A", "B"), beta=0.1))
    >>> round(ftaimp.reliability(model).mttf, 1), str(model.events["fans[all]"].law)
    (14736.8, 'exponential, 1e-05 per hour')
    """

    name: str
    members: tuple[str, ...]
    beta: float
    place: Place | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(self.members))
        require_probability("beta", self.beta)
        if len(set(self.members)) < max(2, len(self.members)):
            raise InputError(
                f'the group "{self.name}" needs two or more members. List each once.', self.place
            )


class CommonCauseSplitter:
    """Adds the common events of groups to a tree. `finish` must be called last.

    A member stays a basic event under its own name, so that FMEA rows and other data still refer to it.
    Each gate that used it gets the OR of it and the common event instead.
    """

    def __init__(
        self, events: MutableMapping[str, BasicEvent], gates: MutableMapping[str, Gate], namer: Namer
    ) -> None:
        self._events, self._gates, self._namer = events, gates, namer
        self._common_of: dict[str, str] = {}
        self._groups: dict[str, None] = {}
        self._unlike: dict[str, None] = {}
        self._notes: dict[str, None] = {}

    def add_group(self, group: CommonCause) -> None:
        units = [self._events_of(member, group) for member in group.members]
        self.add(group.name, units, group.beta, f"{group.name} (all, by a common cause)", group.place)

    def add(
        self, group: str, units: Sequence[Sequence[str]], beta: float, label: str, place: Place | None
    ) -> str | None:
        """Split the events of these units. Return the name of their common event, unless its rate is 0."""
        from ftaimp.laws.repair import scale_rate

        members = [name for unit in units for name in unit]
        if twice := [
            name for name in dict.fromkeys(members) if name in self._common_of or members.count(name) > 1
        ]:
            raise InputError(
                f'{listing(twice)} would share in two common causes, the second in "{group}". Put each event '
                "in one member of one group.",
                place,
            )
        laws = {name: law for name in members if (law := self._events[name].law)}
        if missing := [name for name in members if name not in laws]:
            raise InputError(
                f'the group "{group}" has no failure data for {listing(missing)}. Give them.', place
            )
        sizes = _relative_rates(laws, group, place)
        totals = [sum(sizes[name] for name in unit) for unit in units]
        if not beta or not min(totals):
            return None
        is_alike = math.isclose(min(totals), max(totals), rel_tol=1e-9)
        common = beta * totals[0] if is_alike else min(beta * math.exp(np.log(totals).mean()), *totals)
        shared = {name: scale_rate(law, common / sizes[name]) for name, law in laws.items() if sizes[name]}
        worst = max(sorted(shared), key=lambda name: round(math.log(_mean_probability(shared[name])), 6))
        name, source = self._namer.unique(f"{group}[all]"), self._events[worst]
        events = [self._events[member] for member in sorted(shared)]
        doubtful = max(events, key=lambda e: (bool(e.uncertainty), getattr(e.uncertainty, "factor", 0.0)))
        maintenance = _common_maintenance(source, events, len(units))
        self._notes.update(dict.fromkeys(_notes(name, doubtful, maintenance, events)))
        self._events[name] = replace(
            source,
            name=name,
            law=shared[worst],
            label=label,
            item=group,
            uncertainty=_shared_uncertainty(doubtful),
            maintenance=maintenance,
            common_to=tuple(members),
        )
        for unit, total in zip(units, totals, strict=True):
            for member in unit:
                event, share = self._events[member], 1 - beta if is_alike else max(0.0, 1 - common / total)
                self._events[member] = replace(
                    event,
                    law=scale_rate(laws[member], share),
                    uncertainty=_shared_uncertainty(event),
                    maintenance=event.maintenance and replace(event.maintenance, _own_share=share),
                )
                self._common_of[member] = name
        self._groups[f"{group} (β = {beta:g})"] = None
        if not is_alike or len(set(laws.values())) > 1:
            self._unlike[group] = None
        return name

    def finish(self, dependencies: list[Dependency]) -> list[str]:
        """Make the gates use the common events, and return what was assumed.

        Where a member is in a dynamic gate or a dependency, its common event forces it, by a new dependency.
        """
        roots = [name for name, gate in self._gates.items() if gate.connective in DYNAMIC]
        dynamic = bottom_up(self._gates, [*roots, *(name for one in dependencies for name in one.arguments)])
        for common in dict.fromkeys([self._common_of[name] for name in dynamic if name in self._common_of]):
            event = self._events[common]
            forcing = self._namer.unique(f"{event.item} common cause")
            dependencies.append(Dependency(forcing, "fdep", (common, *event.common_to), place=event.place))
            self._common_of = {name: other for name, other in self._common_of.items() if other != common}
        either: dict[str, str] = {}
        for name, gate in list(self._gates.items()):
            members = [argument for argument in gate.arguments if argument in self._common_of]
            if members and gate.connective is Connective.OR:
                arguments = tuple(
                    dict.fromkeys([*gate.arguments, *map(self._common_of.__getitem__, members)])
                )
                self._gates[name] = replace(gate, arguments=arguments)
            elif members:
                either.update((member, self._either(member)) for member in members if member not in either)
                self._gates[name] = replace(gate, arguments=tuple(either.get(x, x) for x in gate.arguments))
        split = (
            f"In the common-cause groups {listing(self._groups)}, the share β of the failure rate fails all "
            "the members at once, and is ranked apart. Each member's own event has the rest of its rate."
        )
        unlike = (
            f"The members of {listing(self._unlike)} differ. Their common rate is β times the geometric mean "
            "of their rates, but at most the lowest, and it is tested and repaired like the worst of them."
        )
        return [split] * bool(self._groups) + [unlike] * bool(self._unlike) + list(self._notes)

    def _either(self, member: str) -> str:
        event, name = self._events[member], self._namer.unique(f"{member} or common cause")
        label = f"{event.label or member}, alone or by a common cause"
        self._gates[name] = Gate(
            name, Connective.OR, (member, self._common_of[member]), label=label, anonymous=True
        )
        return name

    def _events_of(self, member: str, group: CommonCause) -> list[str]:
        under = list(bottom_up(self._gates, [member]))
        if member not in self._events and member not in self._gates:
            hint = suggestion(member, [*self._events, *self._gates])
            raise InputError(
                f'the member "{member}" of group "{group.name}" is not defined as an event of the system. '
                "Name "
                f"one. The units of a standby, load-sharing or repeated block cannot be members.{hint}",
                group.place,
            )
        if any(self._gates[name].connective is not Connective.OR for name in under if name in self._gates):
            raise InputError(
                f'the member "{member}" of group "{group.name}" has redundancy of its own. Name an event, or '
                "a series of events.",
                group.place,
            )
        return [name for name in under if name in self._events]


def split_probability_groups(events: Iterable[BasicEvent], times: FloatArray) -> list[str]:
    """The Open-PSA common-cause groups whose members' probability is not small at one of these times."""
    shares = {event.item: event.law for event in events if event.basis == "share"}
    if not shares:
        return []
    from ftaimp.laws.expression_laws import ExpressionLaw
    from ftaimp.laws.expressions import evaluate

    wholes = {
        group: law.expression.arguments[-1]
        for group, law in shares.items()
        if isinstance(law, ExpressionLaw) and law.expression.operator == "mul"
    }
    during = np.union1d(
        times, times.max() * np.linspace(0, 1, 200) ** 1.01
    )  # A tested member peaks in between.
    return [
        group for group, whole in wholes.items() if evaluate(whole, during).failure.max() > SMALL_PROBABILITY
    ]


def split_probability_warning(groups: str) -> str:
    return (
        f"The members of {groups} fail with a probability above {SMALL_PROBABILITY}. Open-PSA splits that "
        "probability among their common causes, which holds only while it is small, and understates it here. "
        f"{option(common_cause='rate')} splits the failure rate instead."
    )


def _relative_rates(laws: Mapping[str, Law], group: str, place: Place | None) -> dict[str, float]:
    """Numbers in proportion to which the events occur."""
    from ftaimp.laws.repair import CONSTANT_RATE_LAWS

    rates = {name: law.rate for name, law in laws.items() if isinstance(law, CONSTANT_RATE_LAWS)}
    if len(rates) == len(laws):
        return rates
    if all(isinstance(law, Fixed) and law.reliability for law in laws.values()):
        return {
            name: float(law.probabilities(np.zeros(1)).cumulative_hazard()[0]) for name, law in laws.items()
        }
    if len(set(laws.values())) > 1:
        raise InputError(
            f'the members of group "{group}" have laws of different kinds, so no share of them is common. '
            "Give all a constant rate, all a fixed probability, or all the same law.",
            place,
        )
    return dict.fromkeys(laws, 1.0)


def _common_maintenance(source: BasicEvent, members: Sequence[BasicEvent], units: int) -> Maintenance | None:
    """The common event is as old as the oldest member, and its repair costs as much as that of every unit."""
    plans = [(event.maintenance and event.maintenance.preventive) or Preventive() for event in members]
    age, every = (max(getattr(plan, key) or math.inf for plan in plans) for key in ("age", "every"))
    renewal = Preventive(None if age == math.inf else age, None if every == math.inf else every)
    own = source.maintenance or Maintenance()
    common = replace(
        own,
        preventive=None if renewal == Preventive() else renewal,
        repair_cost=own.repair_cost and own.repair_cost * units,
    )
    return None if common == Maintenance() else common


def _notes(
    name: str, doubtful: BasicEvent, own: Maintenance | None, members: Sequence[BasicEvent]
) -> Iterator[str]:
    if doubtful.uncertainty:
        yield f'In samples, "{name}" follows its most uncertain member, "{doubtful.name}".'
    if own and (own.crew or own.spares):
        yield f'In a simulation, "{name}" is one repair, with one member of the crew and one spare.'
    if not (own and own.preventive) and any(e.maintenance and e.maintenance.preventive for e in members):
        yield f'No preventive replacement renews "{name}", as its members are not all replaced in one way.'


def _mean_probability(law: Law) -> float:
    return max(float(law.probabilities(_COMPARED_TIMES).failure.mean()), 1e-300)


def _shared_uncertainty(event: BasicEvent) -> Uncertainty | None:
    """The uncertainty for a share of the event's rate. All its shares get the same samples."""
    if event.uncertainty is None or event.law is None:
        return None
    return RateShareUncertainty(event.uncertainty, event.name, event.law)
