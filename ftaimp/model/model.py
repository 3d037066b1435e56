"""The model: everything that was read about one system."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

from ftaimp.errors import InputError, Place, counted, listing, suggestion
from ftaimp.laws.distributions import Law, as_law, require_non_negative
from ftaimp.model.fault_tree import DYNAMIC, BasicEvent, Gate, bottom_up
from ftaimp.model.ranking_levels import LEVELS, Subject, Unranked
from ftaimp.utils.frozen_dict import FrozenDict
from ftaimp.utils.names import Namer, plain
from ftaimp.utils.notebook import notebook_view
from ftaimp.utils.spelling import command, option

if TYPE_CHECKING:
    from ftaimp.model.added_redundancy import AddedUnits, Group
    from ftaimp.model.allocation_data import AllocationData
    from ftaimp.model.common_cause import CommonCause
    from ftaimp.model.consequence import Consequence
    from ftaimp.model.dynamic import Dependency
    from ftaimp.model.event_trees import EventTree, Initiator, Phase, Substitution
    from ftaimp.model.maintenance import Spares
    from ftaimp.model.worksheet import FmeaRow, Problem, Worksheet


@dataclass(frozen=True)
class InputFile:
    """A file that the model was read from."""

    name: str
    sha256: str


@dataclass(frozen=True)
class Link:
    """The match of an FMEA row to an event of the tree. `by` is "event column", "ID" or "name"."""

    row: FmeaRow
    event: str
    by: str


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A system as a fault tree, with its failure data and any FMEA that it was read from.

    Get one from `load` or `Model.of`. An importer fills in the fields up to `problems`; `load` merges the
    importers' models and fills in the rest. A cycle of gates or an undefined name raises `InputError`.

    A model is immutable, and its mappings, such as `events` and `gates`, are read-only dicts. Use
    `with_laws` for a copy with other failure data. Every field is empty by default.

    Attributes
    ----------
    events
        The basic events, by name.
    gates
        The gates, by name.
    house_events
        The events that are set to true or false, by name.
    declared_tops
        The top events, if a file names them. See `top_events`.
    worksheets
        The FMEA tables that were found.
    allocation
        The inputs of the allocation methods, by the name of an event, gate, mode or item.
    consequences
        The declared consequences, by the name of their gate.
    common_causes
        The groups that an importer has read. `load` turns them into events, and leaves this empty.
    crews
        For `simulate`, how many repairs each crew can do at once, by its name.
    spares
        For `simulate`, the stocks of spare parts, by name.
    ages_while_down
        For `simulate`, whether parts go on ageing, and can fail, while the system is down. Default True.
    initiators
        The initiating events, each with the paths of its event tree.
    sequence_groups
        The consequences and their groups that an Open-PSA file defines: for each, its initiators and
        sequences.
    phases
        The phases of all the alignments.
    substitutions
        The Open-PSA substitutions that have a source, which only `cut_sets` applies.
    dependencies
        The rules of a dynamic fault tree that are no gates.
    dormancy
        For an event in a spare, the share of its failure rate that it has while it waits. Default 0: cold.
    copied
        The events whose laws were copied to make standby, load-sharing or repeated units.
    assumptions
        What was assumed in reading the files. Every result repeats these.
    warnings
        What may be wrong with the files. Every result repeats these.
    problems
        The faults found at particular cells or lines.
    causes
        The basic events that have FMEA rows.
    modes
        The FMEA's failure modes, each with its basic events.
    links
        Which FMEA row was matched to which event of the fault tree.
    unranked
        The FMEA rows that take no part in the analysis, each with the reason.
    series_top
        The top gate that `load` made for an FMEA without a fault tree; otherwise empty.
    end_states
        For each sequence and each of `sequence_groups`, its gate by the name of the initiator.
    inputs
        The name and the SHA-256 checksum of each file that was read.

    Examples
    --------
    >>> model = ftaimp.load("samples/six_modes.toml")
    >>> model
    <Model: 6 basic events, 2 gates; top: system>
    >>> model.gates["system"].arguments
    ('B', 'C', 'F', 'two_of_three')
    """

    events: Mapping[str, BasicEvent] = field(default_factory=dict)
    gates: Mapping[str, Gate] = field(default_factory=dict)
    house_events: Mapping[str, bool] = field(default_factory=dict)
    declared_tops: tuple[str, ...] = ()
    _: KW_ONLY
    worksheets: tuple[Worksheet, ...] = ()
    allocation: Mapping[str, AllocationData] = field(default_factory=dict)
    consequences: Mapping[str, Consequence] = field(default_factory=dict)
    common_causes: tuple[CommonCause, ...] = ()
    crews: Mapping[str, int] = field(default_factory=dict)
    spares: Mapping[str, Spares] = field(default_factory=dict)
    ages_while_down: bool = True
    initiators: tuple[Initiator, ...] = ()
    sequence_groups: Mapping[str, tuple[tuple[str, str], ...]] = field(default_factory=dict)
    phases: tuple[Phase, ...] = ()
    substitutions: tuple[Substitution, ...] = ()
    dependencies: tuple[Dependency, ...] = ()
    dormancy: Mapping[str, float] = field(default_factory=dict)
    copied: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()
    causes: tuple[Subject, ...] = ()
    modes: tuple[Subject, ...] = ()
    links: tuple[Link, ...] = ()
    unranked: tuple[Unranked, ...] = ()
    series_top: str = ""
    end_states: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    inputs: tuple[InputFile, ...] = ()
    _redundancy: tuple[Group | AddedUnits, ...] = field(default=(), kw_only=True)
    """From an importer, what is yet to be added to the other files."""

    def __post_init__(self) -> None:
        for name in (
            "events",
            "gates",
            "house_events",
            "allocation",
            "consequences",
            "crews",
            "spares",
            "sequence_groups",
            "end_states",
            "dormancy",
        ):
            if not isinstance(mapping := getattr(self, name), FrozenDict):
                object.__setattr__(self, name, FrozenDict(mapping))
        self._check_gates()

    def _check_gates(self) -> None:
        for name, gate in self.gates.items():
            if name in self.events or name in self.house_events:
                raise InputError(f'"{name}" is both a gate and an event. Rename one of them.', gate.place)
            for argument in gate.arguments:
                if argument not in self:
                    hint = suggestion(argument, [*self.gates, *self.events])
                    raise InputError(
                        f'gate "{name}" uses "{argument}", which is not defined. Define it.{hint}', gate.place
                    )
        for _ in bottom_up(self.gates, self.gates):
            pass

    def _check_consequences(self) -> None:
        """An importer's model may name the gates of other files, so only a whole model is checked."""
        if self.phases:
            from ftaimp.model.event_trees import check_phases

            check_phases(self.phases, self.house_events)
        if self._is_dynamic:
            from ftaimp.model.dynamic import check_dynamic

            check_dynamic(self.gates, self.dependencies, self.events, self.house_events)
        for share in self.dormancy.values():
            require_non_negative("dormancy", share)
        for name, consequence in self.consequences.items():
            if name not in self and name not in self.end_states:
                hint = suggestion(name, [*self.end_states, *self.gates])
                raise InputError(
                    f'the consequence "{name}" names no gate. Give the name of a gate or block.{hint}',
                    consequence.place,
                )

    def _check_resources(self, events: Iterable[BasicEvent]) -> None:
        """Raise unless the crews and spares that these events name are defined."""
        for event in events:
            for key, section, defined in (("crew", "crews", self.crews), ("spares", "spares", self.spares)):
                if event.maintenance and (name := getattr(event.maintenance, key)) and name not in defined:
                    example = "1" if key == "crew" else '{ stock = 1, lead_time = "30d" }'
                    raise InputError(
                        f'"{event.name}" needs the {key} "{name}", which is not defined. In a model file, '
                        f'add "{name}" = {example} under [{section}].{suggestion(name, defined)}',
                        event.maintenance.place or event.place,
                    )

    @classmethod
    def of(
        cls,
        *parts: BasicEvent | Gate | Consequence | Phase | Dependency,
        house_events: Mapping[str, bool] | None = None,
        crews: Mapping[str, int] | None = None,
        spares: Mapping[str, Spares] | None = None,
        ages_while_down: bool = True,
        dormancy: Mapping[str, float] | None = None,
    ) -> Model:
        """Build a model from its basic events and gates.

        Parameters
        ----------
        *parts
            The basic events, the gates, and any consequences, phases and dependencies, in any order.
        house_events
            The events that are set to true or false, by name. Default: none.
        dormancy
            For events in spares, the share of the failure rate that each has while it waits. Default: 0.
        crews
            For `simulate`, how many repairs each crew can do at once. Default: none.
        spares
            For `simulate`, the stocks of spare parts, by name. Default: none.
        ages_while_down
            For `simulate`, whether parts go on ageing while the system is down. Default True.

        Examples
        --------
        >>> from ftaimp.model import BasicEvent, Gate, Model
        >>> Model.of(BasicEvent("A", 0.1), BasicEvent("B", 0.2), Gate("both", "and", ("A", "B")))
        <Model: 2 basic events, 1 gate; top: both>
        """
        from ftaimp.model import Consequence, Dependency, Phase

        named: dict[tuple[str, bool], BasicEvent | Gate | Consequence] = {}
        for part in parts:
            if (
                not isinstance(part, Phase | Dependency)
                and named.setdefault((part.name, isinstance(part, Consequence)), part) != part
            ):
                raise InputError(f'"{part.name}" is defined twice. Rename one of the two.')
        model = cls(
            events={part.name: part for part in parts if isinstance(part, BasicEvent)},
            gates={part.name: part for part in parts if isinstance(part, Gate)},
            house_events=house_events or {},
            consequences={part.name: part for part in parts if isinstance(part, Consequence)},
            phases=tuple(part for part in parts if isinstance(part, Phase)),
            dependencies=tuple(part for part in parts if isinstance(part, Dependency)),
            dormancy=dormancy or {},
            crews=crews or {},
            spares=spares or {},
            ages_while_down=ages_while_down,
        )
        model._check_consequences()
        return model

    def __contains__(self, name: str) -> bool:
        return name in self.events or name in self.gates or name in self.house_events

    def __repr__(self) -> str:
        size = f"{counted(len(self.events), 'basic event')}, {counted(len(self.gates), 'gate')}"
        return f"<Model: {size}; top: {listing(self.top_events) or 'none'}>"

    def _repr_html_(self) -> str:
        rows = [
            {"Basic event": name, "Label": event.label, "Failure data": str(event.law or "none")}
            for name, event in self.events.items()
        ]
        return notebook_view(repr(self)[1:-1], rows, self.assumptions, self.warnings)

    @cached_property
    def top_events(self) -> tuple[str, ...]:
        """The declared consequences or top events, or else the named gates that no other gate uses."""
        if self.consequences and not (self.series_top and self.series_top not in self.consequences):
            return tuple(
                gate for name in self.consequences for gate in self.end_states.get(name, {"": name}).values()
            )
        if self.declared_tops:
            return self.declared_tops
        used = {argument for gate in self.gates.values() for argument in gate.arguments}
        used.update(one.arguments[0] for one in self.dependencies if one.kind == "fdep")
        return tuple(name for name, gate in self.gates.items() if name not in used and not gate.anonymous)

    @cached_property
    def _is_dynamic(self) -> bool:
        return bool(self.dependencies) or any(gate.connective in DYNAMIC for gate in self.gates.values())

    def _under(self, top: str) -> Iterable[str]:
        """The gates and events that can affect a gate, each after its arguments."""
        if not self._is_dynamic:
            return bottom_up(self.gates, [top])
        from ftaimp.model.dynamic import influencing

        return influencing(self.gates, self.dependencies, [top])

    def _dynamic_parts(self, top: str) -> list[Gate | Dependency]:
        """The dynamic gates and the dependencies that can affect a gate."""
        if not self._is_dynamic:
            return []
        from ftaimp.model.dynamic import acting_on

        under = dict.fromkeys(self._under(top))
        gates = (self.gates[name] for name in under if name in self.gates)
        return [*(gate for gate in gates if gate.connective in DYNAMIC), *acting_on(self.dependencies, under)]

    def _require_static(self, top: str) -> None:
        if parts := self._dynamic_parts(top):
            raise InputError(
                f"this analysis needs a static tree, and cannot count the order or the dependencies of "
                f"{listing(part.name for part in parts)}. Use {command('reliability')} or {command('rank')}, "
                f"or choose a static gate with {option('top_event')}.",
                parts[0].place,
            )

    @cached_property
    def per_part(self) -> bool:
        """Whether it comes from a process FMEA, so that each probability is for one part made."""
        used = [sheet.per_part for sheet in self.worksheets if sheet.used]
        timed = (event.law is not None and event.law.depends_on_time for event in self.events.values())
        return bool(used) and all(used) and not any(timed)

    @cached_property
    def has_only_severities(self) -> bool:
        """Whether its FMEA rates severity, while no event has failure data."""
        has_data = any(event.law is not None for event in self.events.values())
        return not has_data and any(mode.severity is not None for mode in self.modes)

    @property
    def place(self) -> Place | None:
        """The input files, for an error about the model as a whole."""
        return Place(listing((file.name for file in self.inputs), 3)) if self.inputs else None

    def top(self, name: str | None = None) -> str:
        """Return the name of the top event to analyse, or raise `InputError` if that is unclear.

        Parameters
        ----------
        name
            Any gate, event, sequence or consequence of the model. Default: the model's only top event.
        """
        if name is not None:
            if name in self:
                return name
            if found := self._end_state_gates(name):
                return self._only_gate(name, found)
            hint = suggestion(name, self.gates) or f" The top events are {listing(self.top_events, 30)}."
            raise InputError(
                f'there is no gate "{name}" to take as the top event.{hint}{self._sequences_hint()}',
                self.place,
            )
        if len(self.top_events) == 1:
            return self.top_events[0]
        if self.top_events:
            raise InputError(
                f"there are {len(self.top_events)} top events: {listing(self.top_events, 30)}. "
                f"Choose one with {option('top_event')}.{self._sequences_hint()}",
                self.place,
            )
        if self.end_states:
            raise InputError(
                f"choose a sequence with {option('top_event')}: {listing(self.end_states, 12)}.", self.place
            )
        if self.unranked:
            first = self.unranked[0]
            raise InputError(
                f"no failure mode is left to analyse; this one {first.reason}. "
                f"{command('check')} lists them all.",
                first.row.place,
            )
        if self.events:
            raise InputError(
                f"no gate or block joins {listing(self.events)}. Add a fault tree or an FMEA, or analyse one "
                f"of them with {option('top_event')}.",
                self.place,
            )
        raise InputError("there is no gate, block or failure mode. Add a fault tree or an FMEA.", self.place)

    def _sequences_hint(self) -> str:
        return f" It may also be a sequence: {listing(self.end_states, 12)}." * bool(self.end_states)

    def _end_state_gates(self, name: str) -> Mapping[str, str]:
        """The gates, by initiator, of a name like SEQUENCE or INITIATOR/SEQUENCE, or of one such gate."""
        if name in self.end_states and (name not in self or name in self.end_states[name].values()):
            return self.end_states[name]
        pairs = ((x, gate, end) for end, gates in self.end_states.items() for x, gate in gates.items())
        whole = {one.name: one.whole for one in self.initiators}
        return {x: gate for x, gate, end in pairs if name in (gate, f"{x}/{end}", f"{whole[x]}/{end}")}

    def _only_gate(self, name: str, gates: Mapping[str, str]) -> str:
        if len(gates) > 1:
            raise InputError(
                f'"{name}" follows several initiators, whose frequencies add up, so it has no one '
                "probability. "
                f"Choose from {listing(gates.values(), 12)}.",
                self.place,
            )
        return next(iter(gates.values()))

    def events_under(self, top: str) -> tuple[str, ...]:
        """Return the names of the basic events below a gate, in the order of their definitions.

        Parameters
        ----------
        top
            The name of the gate.
        """
        reached = set(self._under(top))
        return tuple(name for name in self.events if name in reached)

    def laws(self, events: Iterable[str]) -> list[Law]:
        """Return the failure law of each event, or raise `InputError` if one has none.

        Parameters
        ----------
        events
            The names of basic events.
        """
        chosen = [self.events[name] for name in events]
        missing = [event for event in chosen if event.law is None]
        if missing and self.worksheets and not any(event.law for event in self.events.values()):
            raise InputError(
                "no failure mode has failure data. Add a failure rate, MTTF, probability or occurrence "
                f"rating, or name its column with {option(columns={'ROLE': 'HEADER'})}.",
                missing[0].place or self.place,
            )
        if missing:
            with_data = [name for name, event in self.events.items() if event.law]
            hint = "" if missing[1:] else suggestion(missing[0].name, with_data)
            raise InputError(
                f"there is no failure data for {listing(event.name for event in missing)}. Give each a "
                f"probability or a law, in this file, an FMEA or a model file.{hint}",
                missing[0].place or self.place,
            )
        return [event.law for event in chosen if event.law is not None]

    def with_laws(self, laws: Mapping[str, object]) -> Self:
        """Return a copy of the model in which some basic events have other failure laws.

        Parameters
        ----------
        laws
            By the name of the event: a law, a fixed probability, or a frozen SciPy distribution of the hours
            to failure. The event loses the uncertainty of its old law.

        Examples
        --------
        >>> model = ftaimp.load("samples/six_modes.toml").with_laws({"E": ftaimp.model.Exponential(1e-3)})
        >>> model.events["E"].law.rate
        0.001
        """
        events = dict(self.events)
        for name, law in laws.items():
            if name not in events:
                raise InputError(f'there is no basic event "{name}".{suggestion(name, events)}', self.place)
            events[name] = replace(events[name], law=as_law(law), uncertainty=None, basis="")
        return replace(self, events=events)

    def with_common_causes(self, *groups: CommonCause) -> Self:
        """Return a copy of the model in which each group's members can also fail together.

        Parameters
        ----------
        *groups
            The groups. `CommonCause` says how their rates are split.

        Examples
        --------
        >>> group = ftaimp.model.CommonCause("computers", ("C1", "C2"), beta=0.1)
        >>> list(ftaimp.load("samples/four_computers.toml").with_common_causes(group).events)
        ['C1', 'C2', 'C3', 'C4', 'computers[all]']
        """
        from ftaimp.model.common_cause import CommonCauseSplitter

        events, gates = dict(self.events), dict(self.gates)
        splitter = CommonCauseSplitter(events, gates, Namer([*events, *gates, *self.house_events]))
        for group in groups:
            splitter.add_group(group)
        dependencies = list(self.dependencies)
        assumptions = (*self.assumptions, *splitter.finish(dependencies))
        return replace(
            self, events=events, gates=gates, dependencies=tuple(dependencies), assumptions=assumptions
        )

    def with_event_trees(self, *trees: EventTree, consequences: Iterable[Consequence] = ()) -> Self:
        """Return a copy of the model with event trees over its gates and events.

        Parameters
        ----------
        *trees
            All the trees. Those that name the same end state share it.
        consequences
            The costs or severities of end states. Default: none.

        Examples
        --------
        >>> tree = ftaimp.model.EventTree("demand", 0.5, ["system"], {"no service": ["system"]})
        >>> list(ftaimp.load("samples/four_computers.toml").with_event_trees(tree).end_states)
        ['ok', 'no service']
        """
        from ftaimp.model.sequence_gates import SequenceGates

        if self.initiators or len({tree.initiator for tree in trees}) < len(trees):
            raise InputError(
                "An initiator is given twice, or the model has event trees already. Give all at once."
            )
        gates = dict(self.gates)
        made = SequenceGates(self.events, gates, self.house_events)
        made.add([tree._as_initiator() for tree in trees], {})
        model = replace(
            self,
            gates=gates,
            declared_tops=self.top_events,
            consequences={**self.consequences, **{one.name: one for one in consequences}},
            initiators=tuple(made.initiators),
            end_states=made.end_states,
            assumptions=(*self.assumptions, *made.assumptions.sentences()),
        )
        model._check_consequences()
        return model

    def subjects(self, level: str, top: str) -> tuple[Subject, ...]:
        """Return the causes, failure modes or items under a top event.

        Every basic event under the top event belongs to one of them.

        Parameters
        ----------
        level
            "cause", "mode" or "item".
        top
            The name of the top event.
        """
        if level not in LEVELS:
            raise InputError(f'"{level}" is not a level. Choose from {listing(LEVELS)}.')
        under = dict.fromkeys(self.events_under(top))
        described = [
            replace(subject, events=events) if events != subject.events else subject
            for subject in (self.causes if level == "cause" else self.modes)
            if (events := tuple(event for event in subject.events if event in under))
        ]
        covered = {event for subject in described for event in subject.events}
        rest = [self.events[name] for name in under if name not in covered]
        subjects = [*described, *(Subject(e.name, e.label or e.name, (e.name,), e.item) for e in rest)]
        return _by_item(subjects) if level == "item" else tuple(subjects)


def _by_item(modes: Iterable[Subject]) -> tuple[Subject, ...]:
    """Merge the modes of each item into one subject. A mode without an item stays a subject of its own."""
    members: dict[tuple[bool, str], list[Subject]] = {}
    for mode in modes:
        members.setdefault((bool(mode.item), plain(mode.item) or mode.id), []).append(mode)
    namer = Namer()
    return tuple(
        Subject(
            namer.unique(group[0].item or group[0].id),
            group[0].item or group[0].name,
            tuple(dict.fromkeys(event for mode in group for event in mode.events)),
            group[0].item,
            tuple(dict.fromkeys(row for mode in group for row in mode.rows)),
        )
        for group in members.values()
    )
