"""Derive the structure function and the reliability equation, as SymPy expressions."""

from ftaimp.converter.structure_result import Structure
from ftaimp.converter.structure_steps import Polynomial, Steps, TooLong, polynomial_of, steps_of
from ftaimp.engine.bdd.compiled_model import diagram_of, keeping_diagrams
from ftaimp.engine.bdd.order_search import TooHard
from ftaimp.errors import LimitError, listing
from ftaimp.model import Model
from ftaimp.utils.spelling import command, option

EQUATION_SYMBOLS = 20_000
"""The most symbols in an equation and its sub-expressions. Its derivatives may have twice as many."""
EXPANDED_TERMS = 1_000
_SHORT_TERMS = 12
_SHORT_EVENTS = 200
_NODE_BUDGET = 200_000


def structure(
    model: Model, *, top_event: str | None = None, expanded: bool | None = None, derivatives: bool = False
) -> Structure:
    """Derive the system's reliability equation Rs(R_1, ..., R_n) and its structure function, in symbols.

    The equation is exact, also where an event appears under several gates. One of more than 20,000 symbols
    raises `LimitError`.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`. It needs no failure data.
    top_event
        The gate or block to analyse. Needed only if the model has several top events.
    expanded
        True multiplies the equation out, up to 1,000 terms, and False leaves it factored. By default, it is
        multiplied out if that gives at most 12 terms.
    derivatives
        Also give ∂Rs/∂R for each basic event, which is its Birnbaum importance. Default False.

    Returns
    -------
    Structure
        The equations as SymPy expressions.

    Examples
    --------
    >>> ftaimp.structure(ftaimp.load("samples/four_computers.toml")).reliability
    -R_C1*R_C2*R_C3 + R_C1*R_C2 - R_C2*R_C3*R_C4 + R_C2*R_C3 + R_C3*R_C4
    """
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
            f"find quickly. Choose a lower gate with {option('top_event')}; {command('rank')} solves the "
            "whole in numbers.",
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
            f"{option('top_event')}; {command('rank')} gives their values, as Birnbaum importance.",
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
