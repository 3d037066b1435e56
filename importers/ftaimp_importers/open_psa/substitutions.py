"""Applies substitutions that have no <source>: a top event becomes "top and (hypothesis implies target)"."""

from collections.abc import Sequence
from dataclasses import replace

from ftaimp.errors import InputError
from ftaimp.model import Connective, Gate
from ftaimp_importers.open_psa.definitions import Definition
from ftaimp_importers.open_psa.documents import Documents
from ftaimp_importers.open_psa.formulas import Formulas


def substitute(tops: Sequence[str], formulas: Formulas, documents: Documents) -> None:
    """Put every substitution into every top gate."""
    conditions = [_condition(substitution, formulas) for substitution in documents.substitutions]
    for substitution in documents.substitutions:
        documents.assumptions.add(
            "The substitutions {} are applied to the top events, and not to the gates below them.",
            substitution.name,
        )
    for name in tops:
        top = formulas.gates[name]
        body = replace(top, name=formulas.new_name(name), label="", anonymous=True)
        formulas.gates[body.name] = body
        formulas.gates[name] = Gate(
            name, Connective.AND, (body.name, *conditions), label=top.label, place=top.place
        )


def _condition(substitution: Definition, formulas: Formulas) -> str:
    scope = substitution.scope
    parts = scope.parts(substitution.element, ("hypothesis", "target"), ("source",))
    if "source" in parts and len(parts["source"]):
        raise InputError(
            f'the substitution "{substitution.name}" has a <source>, so it edits cut sets and has no exact '
            "probability. Write its effect into the gates, or remove it.",
            substitution.place,
        )
    if not len(parts["target"]):
        raise scope.error(parts["target"], "<target> is empty. Give it a basic event or a constant.")
    hypothesis = formulas.argument(scope.only(parts["hypothesis"], "formula"), substitution)
    targets = tuple(formulas.argument(target, substitution) for target in parts["target"])
    target = formulas.add_anonymous(substitution, substitution.element, Connective.AND, targets)
    return formulas.add_anonymous(substitution, substitution.element, Connective.IMPLY, (hypothesis, target))
