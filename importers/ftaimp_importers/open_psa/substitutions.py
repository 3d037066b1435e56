"""Reads substitutions. Without a <source>, a top event becomes "top and (hypothesis implies target)"."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ftaimp.model import Connective, Gate
from ftaimp_importers.open_psa.definitions import Definition, Element
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.formulas import CONSTANTS, Formulas

if TYPE_CHECKING:
    from ftaimp.model.event_trees import Substitution


def substitute(
    tops: Sequence[str], formulas: Formulas, documents: Documents
) -> tuple[list[str], list[Substitution]]:
    """Put those without a source into every top gate. Return their gates, and the other substitutions."""
    conditions, edits = [], []
    for substitution in documents.substitutions:
        parts = substitution.scope.parts(substitution.element, ("hypothesis", "target"), ("source",))
        if not len(parts["target"]):
            raise substitution.scope.error(
                parts["target"], "<target> is empty. Give it a basic event or a constant."
            )
        hypothesis = formulas.argument(substitution.scope.only(parts["hypothesis"], "formula"), substitution)
        if "source" in parts and len(parts["source"]):
            edits.append(_edit(substitution, hypothesis, parts, formulas))
            continue
        conditions.append(_condition(substitution, hypothesis, parts["target"], formulas))
        documents.assumptions.add(
            "The substitutions {} are applied to the top events, and not to the gates below them.",
            substitution.name,
        )
    for name in tops if conditions else ():
        top = formulas.gates[name]
        body = replace(top, name=formulas.new_name(name), label="", anonymous=True)
        formulas.gates[body.name] = body
        formulas.gates[name] = Gate(
            name, Connective.AND, (body.name, *conditions), label=top.label, place=top.place
        )
    return conditions, edits


def _condition(substitution: Definition, hypothesis: str, targets: Element, formulas: Formulas) -> str:
    names = tuple(formulas.argument(target, substitution) for target in targets)
    target = formulas.add_anonymous(substitution, substitution.element, Connective.AND, names)
    return formulas.add_anonymous(substitution, substitution.element, Connective.IMPLY, (hypothesis, target))


def _edit(
    substitution: Definition, hypothesis: str, parts: Mapping[str, Element], formulas: Formulas
) -> Substitution:
    from ftaimp.model.event_trees import Substitution

    scope, events = substitution.scope, dict[str, list[str]](source=[], target=[])
    is_deleted = False
    for key, element in [(name, element) for name in events for element in parts[name]]:
        if key == "target" and element.tag in CONSTANTS:
            is_deleted |= not scope.truth(element)
        elif (name := formulas.argument(element, substitution)) in formulas.gates:
            raise scope.error(element, f'the {key} of "{substitution.name}" is no basic event. Name one.')
        else:
            events[key].append(name)
    return Substitution(
        substitution.name,
        hypothesis,
        tuple(events["source"]),
        None if is_deleted else tuple(events["target"]),
    )
