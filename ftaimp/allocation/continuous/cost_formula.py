"""Parses a user's cost formula in R into a function. The text is never run as Python code."""

import ast
import math
import operator
import warnings
from collections.abc import Callable
from typing import Any

from ftaimp.errors import InputError, LimitError, listing, suggestion
from ftaimp.utils import limits

Function = Callable[[float], float]

_MAX_LENGTH = 2_000

_SPELLINGS = {"^": "**", "−": "-", "×": "*", "·": "*", "÷": "/"}
_CONSTANTS = {"e": math.e, "pi": math.pi}
_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, tuple[Callable[..., float], int]] = {
    "exp": (math.exp, 1),
    "ln": (math.log, 1),
    "log": (math.log, 1),
    "log10": (math.log10, 1),
    "sqrt": (math.sqrt, 1),
    "tan": (math.tan, 1),
    "abs": (abs, 1),
    "min": (min, 2),
    "max": (max, 2),
}
_ALLOWED = f"Use R, R0, numbers with a decimal point, + - * / ^, and {listing(_FUNCTIONS, 20)}."


def parse_formula(text: str, today: float = math.nan) -> Function:
    """Parse a formula into a function of R, in which R0 is `today`. It raises where it is undefined."""
    if len(text) > _MAX_LENGTH:
        raise LimitError(f"the formula is longer than the limit of {_MAX_LENGTH:,} characters. Shorten it.")
    source = " ".join(text.lower().split()).removeprefix("=").strip()
    for sign, spelling in _SPELLINGS.items():
        source = source.replace(sign, spelling)
    try:
        if "#" in source:
            raise SyntaxError
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f'"{text[:80]}" cannot be read as a formula. Check its brackets, and write each *. {_ALLOWED}'
        ) from None
    return _compile_node(tree.body, source, _CONSTANTS | {"r0": today}, 0)


def _compile_node(node: ast.expr, source: str, constants: dict[str, float], depth: int) -> Function:
    def applied(function: Callable[..., float], *operands: ast.expr) -> Function:
        parts = [_compile_node(operand, source, constants, depth + 1) for operand in operands]
        return lambda r: function(*[part(r) for part in parts])

    if depth > limits.NESTING:
        raise LimitError(f"the formula is nested deeper than the limit of {limits.NESTING}. Simplify it.")
    match node:
        case ast.Name("r"):
            return lambda r: r
        case ast.Name(name) if name in constants:
            return _constant(constants[name])
        case ast.Constant(int() | float() as number):
            return _constant(number)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], left, right)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], operand)
        case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
            function, count = _FUNCTIONS[name]
            if len(arguments) != count:
                raise InputError(f"{name} has {len(arguments)} arguments in the formula. Give it {count}.")
            return applied(function, *arguments)
        case ast.Name(name) | ast.Call(ast.Name(name), _, []):
            raise InputError(
                f'the formula has the unknown name "{name}". {_ALLOWED}{suggestion(name, _FUNCTIONS)}'
            )
    piece = ast.get_source_segment(source, node) or source
    raise InputError(f'"{piece[:80]}" is not allowed in a formula. {_ALLOWED}')


def _constant(number: Any) -> Function:
    value = float(number) if number < 1e308 else math.inf
    return lambda r: value
