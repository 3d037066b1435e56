"""Turn reliability equations and failure laws into SymPy expressions, and those into text or LaTeX."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from ftaimp.converter.structure_steps import Polynomial, Steps, TooLong
from ftaimp.laws.standby import Standby
from ftaimp.model import Exponential, Fixed, Gamma, Law, Lognormal, Normal, Repairable, Weibull

Expression = Any
"""SymPy has no type annotations."""
Definitions = dict[Expression, Expression]

TIME = sympy.Symbol("t")
_LONGEST_NAME = 40
_ONE_PIECE_SYMBOLS, _ONE_PIECE_DEPTH = 1_000, 30
"""Up to this size and depth, an equation is written in one piece."""
_PIECE_SYMBOLS = 12


def symbols_for(events: Iterable[str]) -> dict[Expression, str]:
    """Name a symbol R_<event> for each event. Only ASCII letters, digits and underscores are kept."""
    stems = {event: _stem(event) or str(number) for number, event in enumerate(events, 1)}
    taken = {stem for event, stem in stems.items() if stem == event}
    repeats: Counter[str] = Counter()
    for event, stem in stems.items():
        while stem != event and stems[event] in taken:
            repeats[stem] += 1
            stems[event] = f"{stem}_{repeats[stem] + 1}"
        taken.add(stems[event])
    return {sympy.Symbol(f"R_{stem}"): event for event, stem in stems.items()}


def _stem(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", letters)[:_LONGEST_NAME].strip("_")


def expanded_form(polynomial: Polynomial, symbols: Sequence[Expression]) -> Expression:
    terms = (
        sympy.Mul(factor, *(symbols[event - 1] for event in term)) for term, factor in polynomial.items()
    )
    return sympy.Add(*terms)


def factored_form(steps: Steps, symbols: Sequence[Expression]) -> tuple[Expression, Definitions]:
    """The equation, and its sub-expressions S_1, S_2, ... if it is too long for one piece."""
    uses, in_pieces = steps.uses(), _is_long(steps)
    values = {0: sympy.Integer(0), **dict(enumerate(symbols, 1))}
    sizes: dict[int, int] = {}
    definitions: Definitions = {}

    def value(literal: int) -> Expression:
        return 1 - values[literal >> 1] if literal & 1 else values[literal >> 1]

    for number, (is_choice, parts) in steps.steps.items():
        if is_choice:
            values[number] = value(parts[0]) * value(parts[1]) + value(parts[0] ^ 1) * value(parts[2])
        else:
            values[number] = sympy.Mul(*map(value, parts))
        sizes[number] = sum(sizes.get(part >> 1, 1) for part in parts)
        if in_pieces and uses[number] and (uses[number] > 1 or sizes[number] > _PIECE_SYMBOLS):
            name = sympy.Symbol(f"S_{len(definitions) + 1}")
            definitions[name], values[number], sizes[number] = values[number], name, 1
    return value(steps.top), definitions


def _is_long(steps: Steps) -> bool:
    measures: dict[int, tuple[int, int]] = defaultdict(lambda: (1, 0))
    for number, (is_choice, parts) in steps.steps.items():
        sizes, depths = zip(*(measures[part >> 1] for part in parts), strict=True)
        measures[number] = size, depth = sum(sizes) + is_choice * sizes[0], max(depths) + 1
        if size > _ONE_PIECE_SYMBOLS or depth > _ONE_PIECE_DEPTH:
            return True
    return False


def gradient(top: Expression, definitions: Definitions, most_symbols: int) -> tuple[Definitions, Definitions]:
    """The derivative by each symbol, and D_k, the derivative by each sub-expression S_k (the chain rule)."""
    terms: dict[Expression, list[Expression]] = defaultdict(list)
    helpers: Definitions = {}
    written = 0
    for name, expression in [(None, top), *reversed(definitions.items())]:
        outer = sympy.Integer(1)
        if name is not None:
            outer = sympy.Symbol(f"D{name.name[1:]}")
            helpers[outer] = sympy.Add(*terms.pop(name, []))
        for symbol, (partial, size) in _partials(expression, most_symbols - written)[0].items():
            terms[symbol].append(outer * partial)
            written += size + 1
    return {symbol: sympy.Add(*parts) for symbol, parts in terms.items()}, helpers


def _partials(expression: Expression, room: int) -> tuple[dict[Expression, tuple[Expression, int]], int]:
    """All the derivatives of a multilinear expression with their sizes, and its own size.

    One walk gives them all; `sympy.diff` would take one for each symbol, with no bound on the work.
    """
    if not expression.args:
        return ({expression: (sympy.Integer(1), 0)}, 1) if expression.is_Symbol else ({}, 0)
    inner = [_partials(argument, room) for argument in expression.args]
    whole = sum(size for _, size in inner)
    terms: dict[Expression, list[Expression]] = defaultdict(list)
    sizes: Counter[Expression] = Counter()
    for index, (partials, size) in enumerate(inner):
        others = expression.args[:index] + expression.args[index + 1 :] if expression.is_Mul else ()
        for symbol, (partial, own) in partials.items():
            room -= (length := own + (whole - size if others else 0))
            if room < 0:
                raise TooLong
            terms[symbol].append(sympy.Mul(partial, *others))
            sizes[symbol] += length
    return {symbol: (sympy.Add(*parts), sizes[symbol]) for symbol, parts in terms.items()}, whole


def survival_formula(law: Law | None) -> Expression | None:
    """The law's reliability, or availability, in terms of `TIME`, if it has a short formula."""
    match law:
        case Fixed():
            return _number(law.reliability)
        case Exponential(rate):
            return sympy.exp(-_number(rate) * TIME)
        case Weibull(shape, scale, location) if shape < 100:
            age = sympy.Max(TIME - _number(location), 0) if location else TIME
            return sympy.exp(-((age / sympy.Float(scale)) ** _number(shape)))
        case Repairable(rate, repair_rate, initial):
            total = rate + repair_rate
            up, down = (repair_rate / total, rate / total) if total else (1.0, 0.0)
            return _number(up) + _number(down - initial) * sympy.exp(-_number(total) * TIME)
        case Normal(mean, sd):
            return sympy.erfc((TIME - _number(mean)) / (_number(sd) * sympy.sqrt(2))) / 2
        case Lognormal(mu, sigma):
            return sympy.erfc((sympy.log(TIME) - _number(mu)) / (_number(sigma) * sympy.sqrt(2))) / 2
        case Gamma(shape, scale) if shape < 100:
            tail = sympy.uppergamma(sympy.Float(shape), TIME / _number(scale), evaluate=False)
            return tail / sympy.gamma(sympy.Float(shape))
        case Standby(rates, needed, switch, 0, 0) if len(set(rates)) == 1:
            failures = _number(needed * rates[0]) * TIME
            spares = range(len(rates) - needed + 1)
            return sympy.exp(-failures) * sum(
                (_number(switch) * failures) ** i / math.factorial(i) for i in spares
            )
    return None


def _number(value: float) -> Expression:
    return sympy.Integer(value) if value == int(value) and abs(value) < 1e12 else sympy.Float(value)


def text_of(expression: Expression) -> str:
    return str(sympy.sstr(_positive_terms_first(expression), order="none", full_prec=False))


def latex_of(expression: Expression) -> str:
    return str(
        sympy.latex(
            _positive_terms_first(expression),
            order="none",
            symbol_names=_latex_names(expression.free_symbols),
        )
    )


def _positive_terms_first(expression: Expression) -> Expression:
    """Reorder a sum so that its positive terms come before its negative ones."""
    if not expression.is_Add:
        return expression
    terms = sorted(expression.args, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))
    return sympy.Add(*terms, evaluate=False)


def _latex_names(symbols: Iterable[Expression]) -> Mapping[Expression, str]:
    """Write subscripts as text, or SymPy would set "alpha" in Greek and "pump_dot" with an accent."""
    names = {}
    for symbol in symbols:
        letter, _, stem = symbol.name.partition("_")
        escaped = stem.replace("_", r"\_")
        names[symbol] = rf"{letter}_{{\mathrm{{{escaped}}}}}" if stem else letter
    return names
