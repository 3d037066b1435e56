"""A model that keeps its decision diagrams, so that each is built once however often it is analysed."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace

from ftaimp.engine.bdd.diagram import Diagram, Groups, SolvedModules, build_diagram
from ftaimp.engine.bdd.modules import Module
from ftaimp.engine.bdd.order_search import TooHard
from ftaimp.errors import require_type
from ftaimp.model import Gate, Model
from ftaimp.utils import limits

_SMALL_DIAGRAM_NODES = 10_000


@dataclass(eq=False)
class _Diagrams:
    """What has been built for one fault tree. Copies of a model that differ only in their laws share it."""

    tree: tuple[object, ...] = ()
    """The gates, the house events and the names of the basic events that it was built for."""
    modules: SolvedModules = field(default_factory=dict)
    exact: dict[str, dict[Groups | None, Diagram]] = field(default_factory=dict)
    """By top event, and then by groups. None stands for each event on its own."""
    partial: dict[tuple[str, Groups | None, int], tuple[Diagram, Module | None]] = field(default_factory=dict)
    """By top event, groups and node budget, what fitted of a tree that is too hard."""
    events_under: dict[str, tuple[str, ...]] = field(default_factory=dict)
    positions: dict[str, int] = field(default_factory=dict)
    """Each basic event's place in the order of the definitions."""
    extended: dict[tuple[Gate, ...], "_Diagrams"] = field(default_factory=dict)
    """What has been built for the same tree with some gates added."""
    largest: Diagram | None = None
    """The largest diagram so far, unless all are small. Its order of events may suit other top events too."""


@dataclass(frozen=True, eq=False, repr=False)
class CompiledModel(Model):
    """A model together with its decision diagrams. `compile` makes one.

    It is a `Model`, so every analysis takes it. It is immutable, and `with_laws` gives a compiled model
    with the same diagrams. A diagram that an analysis needs later, for another top event or ranking level,
    is built then and kept as well.

    Examples
    --------
    >>> compiled = ftaimp.compile(ftaimp.load("samples/four_computers.toml"))
    >>> isinstance(compiled, ftaimp.Model)
    True
    """

    _diagrams: _Diagrams = field(default_factory=_Diagrams, kw_only=True)

    def _check_gates(self) -> None:
        """A copy with the same tree was checked before, and keeps its diagrams. Any other starts anew."""
        tree = (self.gates, self.house_events, tuple(self.events), self.dependencies)
        if tree != self._diagrams.tree:
            super()._check_gates()
            object.__setattr__(self, "_diagrams", _Diagrams(tree, self._diagrams.modules))

    def events_under(self, top: str) -> tuple[str, ...]:
        known, positions = self._diagrams.events_under, self._diagrams.positions
        if top not in known:
            if not positions:
                positions.update((name, index) for index, name in enumerate(self.events))
            reached = (name for name in self._under(top) if name in positions)
            known[top] = tuple(sorted(reached, key=positions.__getitem__))
        return known[top]


def compile(
    model: Model, top_events: str | Iterable[str] | None = None, *, max_nodes: int = limits.NODES
) -> CompiledModel:
    """Build the decision diagrams of a model once, so that analysing it again is fast.

    Building a diagram is most of the work on a large fault tree. It depends on the gates alone, so other
    mission times and other failure data can use the same one. Top events share the parts that they have in
    common, where those parts are independent of the rest.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`. It needs no failure data yet.
    top_events
        The gates whose diagrams are built now. Any other is built when an analysis first needs it.
        Default: each of the model's top events that fits within `max_nodes`.
    max_nodes
        The most nodes that a decision diagram may use. Past it, a gate that is named in `top_events` raises
        `LimitError`. Default 20 million.

    Returns
    -------
    CompiledModel
        It stands wherever a model does, and its `with_laws` keeps the diagrams.

    Examples
    --------
    >>> compiled = ftaimp.compile(ftaimp.load("samples/four_computers.toml"))
    >>> ftaimp.reliability(compiled, at=4000).reliability.round(4)
    array([0.9556])
    >>> perfect = compiled.with_laws(dict.fromkeys(compiled.events, 0.0))
    >>> ftaimp.reliability(perfect, at=4000).reliability
    array([1.])
    """
    compiled = keeping_diagrams(model)
    named = [top_events] if isinstance(top_events, str) else top_events
    for top in compiled.top_events if named is None else map(compiled.top, named):
        if compiled._dynamic_parts(top):  # Its diagram depends on the modules, which each analysis finds.
            continue
        with suppress(*[TooHard] * (named is None)):
            diagram_of(compiled, top, [mode.events for mode in compiled.subjects("mode", top)], max_nodes)
    return compiled


def keeping_diagrams(model: Model) -> CompiledModel:
    """The model as a compiled one, without building anything yet."""
    require_type(model, Model)
    if isinstance(model, CompiledModel):
        return model
    tree = (model.gates, model.house_events, tuple(model.events), model.dependencies)
    return CompiledModel(
        **{one.name: getattr(model, one.name) for one in fields(Model)}, _diagrams=_Diagrams(tree)
    )


def with_gates(model: CompiledModel, *gates: Gate) -> CompiledModel:
    """The model with more gates. Adding the same gates again gives a model with the same diagrams."""
    kept = model._diagrams
    added = {**model.gates, **{gate.name: gate for gate in gates}}
    extended = replace(model, gates=added, _diagrams=kept.extended.get(gates, kept))
    kept.extended[gates] = extended._diagrams
    return extended


def diagram_of(
    model: Model, top: str, groups: Sequence[Sequence[str]] | None = None, max_nodes: int = limits.NODES
) -> Diagram:
    """The exact diagram of a top event: the one that the model keeps, or else a new one.

    `groups` are the sets of events whose joint importance will be asked for; by default, each event alone.
    """
    return _diagram(keeping_diagrams(model), top, groups, max_nodes, leave_hard=False)[0]


def diagram_that_fits(
    model: Model, top: str, groups: Sequence[Sequence[str]], max_nodes: int
) -> tuple[Diagram, Module | None]:
    """The modules that fit the node budget, and as one module those that do not and all above them."""
    return _diagram(keeping_diagrams(model), top, groups, max_nodes, leave_hard=True)


def _diagram(
    model: CompiledModel,
    top: str,
    groups: Sequence[Sequence[str]] | None,
    max_nodes: int,
    *,
    leave_hard: bool,
) -> tuple[Diagram, Module | None]:
    kept, key = model._diagrams, tuple(map(tuple, groups)) if groups else None
    exact = kept.exact.setdefault(top, {})
    if key in exact:
        return exact[key], None
    if exact and all(len(group) == 1 for group in key or ()):
        return exact.setdefault(key, _with_single_events(next(iter(exact.values())), key)), None
    if leave_hard and (top, key, max_nodes) in kept.partial:
        return kept.partial[top, key, max_nodes]
    diagram, rest = build_diagram(
        model, top, key, max_nodes, kept.modules, leave_hard=leave_hard, like=kept.largest
    )
    if rest is None and diagram.bdd_nodes > (
        kept.largest.bdd_nodes if kept.largest else _SMALL_DIAGRAM_NODES
    ):
        kept.largest = diagram
    if rest is None:
        exact[key] = diagram
    else:
        kept.partial[top, key, max_nodes] = diagram, rest
    return diagram, rest


def _with_single_events(diagram: Diagram, groups: Groups | None) -> Diagram:
    """Every event is a node of any diagram of its top, so groups of one event need no new diagram."""
    node_of = {name: node for node, name in enumerate(diagram.events, 1)}
    nodes = tuple(node_of[name] for (name,) in groups) if groups else tuple(node_of.values())
    return replace(diagram, groups=tuple((node,) for node in nodes), group_nodes=nodes)
