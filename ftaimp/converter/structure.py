"""The structure function and the reliability equation, as SymPy expressions."""

from ftaimp.converter.structure_result import Structure
from ftaimp.converter.structure_steps import Polynomial, Steps, TooLong, polynomial_of, steps_of
from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.bdd.order_search import TooHard
from ftaimp.errors import LimitError, listing
from ftaimp.model import Model

EQUATION_SYMBOLS = 20_000
"""Symbols written in an equation and its sub-expressions, and likewise in all its derivatives."""
EXPANDED_TERMS = 1_000
_SHORT_TERMS = 12
_SHORT_EVENTS = 200
_NODE_BUDGET = 200_000


def structure(
    model: Model, *, top_event: str | None = None, expanded: bool | None = None, derivatives: bool = False
) -> Structure:
    """The equations in success space. They need no failure data, and are expanded if short unless told."""
    model = keeping_diagrams(model)
    top = model.top(top_event)
    try:
        if len(model.events_under(top)) > EQUATION_SYMBOLS:
            raise TooLong
        diagram = diagram_of(model, top, max_nodes=_NODE_BUDGET)
        steps = steps_of(diagram, EQUATION_SYMBOLS)
    except (TooLong, TooHard):
        raise LimitError(
            f'the equation of "{top}" passes the limit of {EQUATION_SYMBOLS:,} symbols, or is too hard to '
            "find quickly. Choose a lower gate with --top-event; ftaimp rank solves the whole in numbers.",
            model.place,
        ) from None
    polynomial = _polynomial(model, steps, expanded)

    from ftaimp.converter import structure_algebra as algebra

    symbols = algebra.symbols_for(diagram.events)
    if polynomial is None:
        equation, definitions = algebra.factored_form(steps, list(symbols))
    else:
        equation, definitions = algebra.expanded_form(polynomial, list(symbols)), {}
    try:
        slopes, helpers = (
            algebra.gradient(equation, definitions, 2 * EQUATION_SYMBOLS) if derivatives else ({}, {})
        )
    except TooLong:
        raise LimitError(
            f"the derivatives pass the limit of {2 * EQUATION_SYMBOLS:,} symbols. Choose a lower gate with "
            "--top-event; ftaimp rank gives their values, as Birnbaum importance.",
            model.place,
        ) from None
    laws = {symbol: model.events[name].law for symbol, name in symbols.items()}
    formulas = {
        symbol: algebra.survival_formula(laws[symbol]) for symbol in equation.free_symbols & set(laws)
    }
    is_simple = not definitions and None not in formulas.values()
    assumptions = [*model.assumptions, "Basic events are independent of one another."]
    if repaired := [symbols[symbol] for symbol, law in laws.items() if law and law.is_repairable]:
        assumptions.append(f"With repair, the R of {listing(repaired)} and of the system is an availability.")
    return Structure(
        top_event=top,
        symbols=symbols,
        labels={name: model.events[name].label for name in diagram.events},
        reliability=equation,
        subexpressions={**definitions, **helpers},
        derivatives={symbol: slopes.get(symbol, 0 * symbol) for symbol in symbols} if derivatives else {},
        over_time=equation.xreplace(formulas) if is_simple and formulas else None,
        assumptions=tuple(assumptions),
        warnings=model.warnings,
    )


def _polynomial(model: Model, steps: Steps, expanded: bool | None) -> Polynomial | None:
    if expanded is False or (expanded is None and steps.events > _SHORT_EVENTS):
        return None
    try:
        polynomial = polynomial_of(steps, EXPANDED_TERMS if expanded else _SHORT_TERMS)
        if (
            sum(map(len, polynomial)) > EQUATION_SYMBOLS
            or max(map(len, polynomial), default=0) > EXPANDED_TERMS
        ):
            raise TooLong
    except TooLong:
        if not expanded:
            return None
        raise LimitError(
            f"multiplied out, the equation passes the limit of {EXPANDED_TERMS:,} terms or factors, or of "
            f"{EQUATION_SYMBOLS:,} symbols. Leave it factored.",
            model.place,
        ) from None
    return polynomial
