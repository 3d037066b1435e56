"""Makes a model of Galileo statements by the rules of Storm, and warns where DFTCalc has others."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ftaimp.errors import InputError, Place, suggestion
from ftaimp.model import BasicEvent, Connective, Dependency, Gate, Model, ReadOptions, Source, Weibull
from ftaimp.model.dynamic import spare_units
from ftaimp.model.fault_tree import DYNAMIC, bottom_up
from ftaimp.utils.notes import Notes
from ftaimp_importers.galileo.events import read_event
from ftaimp_importers.galileo.statements import Statement, statements

_GATES = {
    **{name: Connective(name) for name in ("and", "or", "pand", "por")},
    **dict.fromkeys(("wsp", "csp", "hsp", "spare"), Connective.SPARE),
}
_VOTE = re.compile(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})")
_PRIORITY = re.compile(r"(pand|por)(?:-incl|(-excl|<))")
_KINDS = (*_GATES, "fdep", "pdep=0.5", "seq", "mutex", "2of3")


def read_model(sources: Sequence[Source], options: ReadOptions) -> Model:
    reader = _Reader()
    for source in sources:
        before = len(reader.tops)
        for statement in statements(source, options.encoding):
            reader.add(statement)
        if len(reader.tops) == before:
            raise InputError(
                'the top event is not named. Add a line like: toplevel "System";', Place(source.name, line=1)
            )
    return reader.model()


class _Reader:
    def __init__(self) -> None:
        self.tops: list[Statement] = []
        self._defined: dict[str, Statement] = {}
        self._events: dict[str, BasicEvent] = {}
        self._gates: dict[str, Gate] = {}
        self._dependencies: dict[str, Dependency] = {}
        self._dormancy: dict[str, float | None] = {}
        self._warnings = Notes()

    def add(self, statement: Statement) -> None:
        name, *rest = statement.words
        if name.lower() == "toplevel":
            if len(rest) != 1 or (self.tops and self.tops[-1].place.file == statement.place.file):
                raise statement.error(
                    'a file has one toplevel, with one name. Remove the rest, or add a missing ";".'
                )
            self.tops.append(statement)
            return
        if name == "param" and len(rest) == 1:
            raise statement.error("symbolic parameters are not supported. Put a number in its place.")
        if (other := self._defined.setdefault(name, statement)) is not statement:
            raise statement.error(f'"{name}" is also defined at {other.place}. Rename one of the two.')
        if not rest or ("=" in rest[0] and not rest[0].lower().startswith("pdep=")):
            self._events[name], self._dormancy[name] = read_event(statement, self._warnings)
        elif not rest[1:]:
            raise statement.error(f'"{name}" has no inputs or attributes. List them after "{rest[0]}".')
        else:
            self._add_gate(statement, name, rest[0].lower(), tuple(rest[1:]))

    def _add_gate(self, statement: Statement, name: str, kind: str, inputs: tuple[str, ...]) -> None:
        place = statement.place
        if priority := _PRIORITY.fullmatch(kind):
            kind = priority[1]
            if priority[2]:
                self._warnings.add("As in Storm, these exclusive gates are computed as inclusive: {}.", name)
        if kind in _GATES:
            self._gates[name] = Gate(name, _GATES[kind], inputs, place=place)
        elif vote := _VOTE.fullmatch(kind):
            least = int(vote[1] or vote[3])
            if int(vote[2] or len(inputs)) != len(inputs) or least > len(inputs):
                raise statement.error(
                    f'"{name}" is {kind}, but has {len(inputs)} inputs. Make the two agree.'
                )
            self._gates[name] = Gate(name, Connective.ATLEAST, inputs, least, place=place)
        elif kind in ("fdep", "seq", "mutex"):
            self._dependencies[name] = Dependency(name, kind, inputs, place=place)
        elif kind.startswith("pdep="):
            self._dependencies[name] = Dependency(name, "fdep", inputs, _chance(statement, kind[5:]), place)
        else:
            raise statement.error(
                f'the gate "{kind}" of "{name}" is not supported. Use one of '
                f"{', '.join(_KINDS)}.{suggestion(kind, _KINDS)}"
            )

    def model(self) -> Model:
        for statement in (*self.tops, *(self._defined[x] for x in (*self._gates, *self._dependencies))):
            self._check_inputs(statement)
        gates = {name: self._without_dependencies(gate) for name, gate in self._gates.items()}
        units = spare_units(gates)
        dormancy = {x: 1.0 if share is None else share for x, share in self._dormancy.items() if x in units}
        laws = [event.law for event in self._events.values() if event.law]
        assumptions = {
            "Galileo has no units, so rates are taken as per hour.": any(law.depends_on_time for law in laws),
            'As in Storm, the "rate" of a Weibull law is its scale.': any(
                isinstance(x, Weibull) for x in laws
            ),
        }
        tops = tuple(statement.words[1] for statement in self.tops)
        model = Model(
            self._events,
            gates,
            declared_tops=tops,
            dependencies=tuple(self._dependencies.values()),
            dormancy=dormancy,
        )
        self._compare_with_dftcalc(model, units)
        return replace(
            model,
            assumptions=tuple(text for text, applies in assumptions.items() if applies),
            warnings=tuple(self._warnings.sentences()),
        )

    def _check_inputs(self, statement: Statement) -> None:
        is_top = statement in self.tops
        for name, line in list(zip(statement.words, statement.lines, strict=True))[1 if is_top else 2 :]:
            if name not in self._defined:
                hint = suggestion(name, self._defined) if line == statement.lines[0] else ""
                raise statement.error(f'"{name}" is not defined. Define it, or add a missing ";".{hint}')
            if name in self._dependencies and (is_top or statement.words[0] in self._dependencies):
                raise statement.error(
                    f'"{name}" has no output, so it cannot stand here. Name a gate or event.'
                )

    def _without_dependencies(self, gate: Gate) -> Gate:
        inputs = tuple(name for name in gate.arguments if name not in self._dependencies)
        for name in (
            x for x in gate.arguments if x in self._dependencies and self._dependencies[x].kind == "seq"
        ):
            self._warnings.add(
                "As in Storm, a seq has no output, so it is dropped from the gate that lists it. DFTCalc "
                "would let it fail that gate: {}.",
                name,
            )
        if len(inputs) < max(1, gate.at_least):
            raise InputError(
                f'"{gate.name}" has too few inputs, as a dependency has no output. Add one.', gate.place
            )
        return replace(gate, arguments=inputs)

    def _compare_with_dftcalc(self, model: Model, units: dict[str, str]) -> None:
        spares = [gate for gate in model.gates.values() if gate.connective is Connective.SPARE]
        waiting = set(bottom_up(model.gates, [unit for gate in spares for unit in gate.arguments[1:]]))
        for name in (x for x, share in self._dormancy.items() if x in waiting and share is None):
            self._warnings.add(
                "These spares have no dorm, so as in Storm they are hot, even under a csp. DFTCalc would "
                "take them as cold. Give dorm=0 or dorm=1: {}.",
                name,
            )
        for gate in spares:
            kind = self._defined[gate.name].words[1].lower()
            shares = [self._dormancy.get(x) for x, unit in units.items() if unit in gate.arguments[1:]]
            if any(x not in (None, {"csp": 0, "hsp": 1}.get(kind, x)) for x in shares):
                self._warnings.add(
                    "Only dorm makes a spare cold or hot, and it disagrees with the gate's word in {}.",
                    gate.name,
                )
            if gate.name in waiting:
                self._warnings.add(
                    "As in Storm, {} claims spares while it is dormant. DFTCalc would wait.", gate.name
                )
        for gate in (
            gate for gate in model.gates.values() if gate.connective in DYNAMIC - {Connective.SPARE}
        ):
            under = [name for x in gate.arguments for name in bottom_up(model.gates, [x])]
            if len(set(under)) < len(under):
                self._warnings.add(
                    "As in Storm, inputs that fail at once count as in order. DFTCalc leaves that open in "
                    "{}.",
                    gate.name,
                )
        fixed = [name for name, event in self._events.items() if event.law and not event.law.depends_on_time]
        if any(event.law and event.law.depends_on_time for event in self._events.values()):
            for name in fixed:
                self._warnings.add(
                    "As in Storm, prob is a failure at time 0. DFTCalc would delay it: {}.", name
                )


def _chance(statement: Statement, text: str) -> float:
    try:
        if 0 <= float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise statement.error(f'the pdep has the probability "{text}". Give a number from 0 to 1.')
