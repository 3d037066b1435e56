"""A model as Open-PSA XML, in the subset that SCRAM accepts."""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Sequence

from lxml import etree
from lxml.builder import E
from lxml.etree import _Element as Element

from ftaimp.errors import InputError
from ftaimp.model import Connective, Gate, Model
from ftaimp.model.event_trees import Substitution
from ftaimp.results.json_csv import one_line
from ftaimp.utils.notes import Notes
from ftaimp.writers.open_psa_event_trees import EventTreeWriter
from ftaimp.writers.open_psa_laws import ExpressionWriter

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
# Letters that every edition of XML allows in a name: Latin, Greek, Cyrillic, kana, Chinese and Korean.
_LETTERS = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-ωА-яぁ-ゔァ-ヺ一-龥가-힣"
_LEGAL = re.compile(f"[{_LETTERS}][{_LETTERS}0-9]*(-[{_LETTERS}0-9]+)*")
_WORD = re.compile(f"[{_LETTERS}0-9]+(?:-[{_LETTERS}0-9]+)*")
_LONGEST_NEW_NAME = 60


def write(model: Model, losses: Notes) -> str:
    for part in (part for top in model.gates for part in model._dynamic_parts(top)):
        raise InputError(
            f'Open-PSA cannot hold the dynamic "{part.name}". Convert to a model file or to Galileo.',
            part.place,
        )
    writer, expressions = _Writer(model, losses), ExpressionWriter(model.events.values(), losses)
    hypotheses = {one.hypothesis for one in model.substitutions}
    gates = [
        writer.define("gate", gate.name, gate.label, writer.formula(gate), anonymous=gate.anonymous)
        for gate in model.gates.values()
        if not (gate.anonymous and gate.name in hypotheses)
    ]
    layer = EventTreeWriter(model, writer.reference, _legal_names)
    edits = [
        writer.substitution(one, layer.names[one.name], model.gates.get(one.hypothesis))
        for one in model.substitutions
    ]
    data = [
        writer.define("house-event", name, "", _constant(state)) for name, state in model.house_events.items()
    ]
    for event in model.events.values():
        attributes = _attributes(
            {"item": event.item, "basis": event.basis * (event.basis in ("rating", "share"))}
        )
        data.append(
            writer.define("basic-event", event.name, event.label, *attributes, *expressions.of(event.name))
        )
    if model.allocation:
        losses.add("Open-PSA has no place for allocation data, so those are not written.")
    trees = [E("define-fault-tree", *gates, name="model")] if gates else []
    assumptions = _attributes({f"assumption-{i}": text for i, text in enumerate(model.assumptions, 1)})
    root = E(
        "opsa-mef",
        *assumptions,
        *layer.elements(),
        *edits,
        *trees,
        E("model-data", *data, *expressions.parameters),
    )
    return etree.tostring(root, encoding="unicode", pretty_print=True)


def add_comments(text: str, sentences: Sequence[str]) -> str:
    """Put sentences before the XML as comments. XML forbids a double hyphen there, so it becomes one."""
    lines = (textwrap.fill(re.sub("-+", "-", one_line(s)), 105, subsequent_indent="     ") for s in sentences)
    return _DECLARATION + "".join(f"<!-- {line} -->\n" for line in lines) + text


class _Writer:
    def __init__(self, model: Model, losses: Notes) -> None:
        self._losses = losses
        self._kinds = {
            **dict.fromkeys(model.gates, "gate"),
            **dict.fromkeys(model.events, "basic-event"),
            **dict.fromkeys(model.house_events, "house-event"),
        }
        self._names = _legal_names(list(self._kinds))

    def define(self, kind: str, name: str, label: str, *content: Element, anonymous: bool = False) -> Element:
        if self._names[name] != name and not anonymous:
            self._losses.add(
                "Names that Open-PSA does not allow are changed, and kept in the labels: {}.",
                f'"{name}" is now {self._names[name]}',
            )
            label = label if name in label else f"{name}: {label}" if label else name
        labels = [E.label(text)] if (text := one_line(label)) else []
        return E(f"define-{kind}", *labels, *content, name=self._names[name])

    def reference(self, name: str) -> Element:
        return self._references((name,))[0]

    def substitution(self, one: Substitution, name: str, gate: Gate | None) -> Element:
        hypothesis = self.formula(gate) if gate and gate.anonymous else self.reference(one.hypothesis)
        targets = self._references(one.targets or ()) or [_constant(one.targets is not None)]
        parts = E.hypothesis(hypothesis), E.source(*self._references(one.sources)), E.target(*targets)
        return E("define-substitution", *parts, name=name)

    def formula(self, gate: Gate) -> Element:
        names, count = gate.arguments, len(gate.arguments)
        if gate.connective in (Connective.ATLEAST, Connective.CARDINALITY) and len(set(names)) < count:
            self._losses.add("SCRAM 0.16 may miscalculate the votes that repeat an argument: {}.", gate.name)
        match gate.connective:
            case Connective.AND | Connective.NAND:
                distinct = tuple(dict.fromkeys(names))
                formula = self._at_least(len(distinct), distinct)
            case Connective.OR | Connective.NOR | Connective.NOT:
                formula = self._at_least(1, names)
            case Connective.XOR | Connective.IFF:
                formula = _parity(self._references(names))
            case Connective.IMPLY:
                premise, conclusion = self._references(names)
                formula = E("or", E("not", premise), conclusion)
            case Connective.ATLEAST:
                formula = self._at_least(gate.at_least, names)
            case Connective.CARDINALITY:
                enough, too_many = (self._at_least(k, names) for k in (gate.at_least, gate.at_most + 1))
                formula = E("and", enough, E("not", too_many))
        negated = gate.connective in ("not", "nand", "nor") or (gate.connective == "iff" and count % 2 == 0)
        return E("not", formula) if negated else formula

    def _at_least(self, k: int, names: tuple[str, ...]) -> Element:
        """Write "at least k of the names". SCRAM needs 1 < k < n for a vote, and two arguments for a gate."""
        if not 0 < k <= len(names):
            return _constant(k <= 0)
        if 1 < k < len(names):
            return E.atleast(*self._references(names), min=str(k))
        distinct = self._references(tuple(dict.fromkeys(names)))
        return E("or" if k == 1 else "and", *distinct) if distinct[1:] else distinct[0]

    def _references(self, names: tuple[str, ...]) -> list[Element]:
        """SCRAM refuses a name twice in one formula, so a repeat is negated twice."""
        seen: set[str] = set()
        references = []
        for name in names:
            reference = etree.Element(self._kinds[name], name=self._names[name])
            references.append(E("not", E("not", reference)) if name in seen else reference)
            seen.add(name)
        return references


def _attributes(texts: dict[str, str]) -> list[Element]:
    """Store non-empty texts in an `<attributes>` element, which only ftaimp reads back."""
    listed = [
        E.attribute(name=f"ftaimp-{key}", value=line) for key in texts if (line := one_line(texts[key]))
    ]
    return [E.attributes(*listed)] if listed else []


def _parity(formulas: list[Element]) -> Element:
    """Write an XOR of any number of formulas as a tree, because SCRAM's XOR takes exactly two."""
    if len(formulas) < 2:
        return formulas[0] if formulas else _constant(False)
    half = len(formulas) // 2
    return E.xor(_parity(formulas[:half]), _parity(formulas[half:]))


def _constant(state: bool) -> Element:
    return E.constant(value="true" if state else "false")


def _legal_names(names: Sequence[str]) -> dict[str, str]:
    """Map each name to a legal Open-PSA name. An illegal one is rebuilt from its words, and made unique."""
    legal = {name: name for name in names if _LEGAL.fullmatch(name)}
    taken = set(legal)
    uses: Counter[str] = Counter()
    for name in names:
        if name not in legal:
            new = stem = _legal_stem(name)
            while new in taken:
                uses[stem] += 1
                new = f"{stem}-{uses[stem] + 1}"
            legal[name] = new
            taken.add(new)
    return legal


def _legal_stem(name: str) -> str:
    unaccented = "".join(c if _WORD.match(c) else unicodedata.normalize("NFKD", c)[0] for c in name)
    stem = "_".join(_WORD.findall(unaccented))[:_LONGEST_NEW_NAME].rstrip("-") or "unnamed"
    return stem if _LEGAL.fullmatch(stem) else f"_{stem}"
