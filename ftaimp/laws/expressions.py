"""Expressions of the mission time and of random deviates, as a graph that is walked without recursion.

A subexpression that depends on neither is replaced by its value as the graph is built. Each value is stored
with its complement, 1 − value, so that a probability near 1 keeps its digits.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ftaimp.errors import InputError
from ftaimp.laws.distributions import Fixed
from ftaimp.laws.operators import Argument, Operator, operator
from ftaimp.laws.uncertainty import Draws
from ftaimp.utils.arrays import FloatArray, Probabilities


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Expression:
    """A node of the graph, made by `number` or `apply`. A shared parameter is a node with several parents."""

    operator: str
    """A key of `OPERATORS`, or "number", "time" or "unavailable"."""
    arguments: tuple["Expression", ...] = ()
    value: float = math.nan
    """The value with every deviate at its mean. NaN if it depends on time."""
    complement: float = math.nan
    timed: bool = False
    random: bool = False
    key: str = ""
    """The stream from which a deviate is drawn, or why the value is unavailable."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle a flat list, since a long chain of parameters would overflow the stack."""
        index = {node: i for i, node in enumerate(bottom_up([self]))}
        rows = [
            (n.operator, [index[a] for a in n.arguments], n.value, n.complement, n.timed, n.random, n.key)
            for n in index
        ]
        return _from_rows, (rows,)


MISSION_TIME = Expression("time", timed=True)


def number(value: float) -> Expression:
    return Expression("number", (), value, Fixed(value).reliability if 0.5 <= value <= 1 else 1 - value)


def unavailable(reason: str) -> Expression:
    """Make an expression that has no value. Evaluating it raises `InputError` with `reason`."""
    return Expression("unavailable", timed=True, key=reason)


def apply(name: str, *arguments: Expression, key: str = "") -> Expression:
    """Apply the operator `name` to arguments, or raise `InputError` if they are impossible.

    A deviate needs a `key`, which names its stream of random numbers.
    """
    form = operator(name, len(arguments))
    for rule, argument in zip(form.arguments, arguments, strict=False):
        if not argument.timed:
            rule.require(rule.name, argument.value)
    if form.check:
        form.check(*(argument.value for argument in arguments))
    random = form.draw is not None or any(argument.random for argument in arguments)
    if any(argument.timed for argument in arguments):
        return Expression(name, arguments, timed=True, random=random, key=key)
    with np.errstate(all="ignore"):
        value, complement = map(float, _compute(form, [_constant(argument) for argument in arguments]))
    if random:
        return Expression(name, arguments, value, complement, random=True, key=key)
    return Expression("number", (), value, complement)


def bottom_up(
    roots: Iterable[Expression], wanted: Callable[[Expression], bool] = lambda node: True
) -> Iterator[Expression]:
    """Every wanted node once, after its arguments. What lies under an unwanted node is left out."""
    seen: set[Expression] = set()
    path: list[Expression] = []
    stack = [iter(roots)]
    while stack:
        node = next(stack[-1], None)
        if node is None:
            stack.pop()
            if path:
                yield path.pop()
        elif node not in seen and wanted(node):
            seen.add(node)
            path.append(node)
            stack.append(iter(node.arguments))


def evaluate(root: Expression, times: FloatArray, draws: Draws | None = None) -> Probabilities:
    """Compute values and complements with each deviate at its mean, or with `draws`, one row per sample.

    A sampled argument that is out of range, such as a negative rate, is clipped to its range.
    """
    varying = list(bottom_up([root], lambda node: node.timed or (node.random and draws is not None)))
    users = Counter(argument for node in varying for argument in node.arguments)
    values = {root: _constant(root)}
    with np.errstate(all="ignore"):
        for node in varying:
            inputs = [
                values[argument] if argument in values else _constant(argument) for argument in node.arguments
            ]
            values[node] = _evaluate_node(node, inputs, times, draws)
            for argument in node.arguments:
                users[argument] -= 1
                if not users[argument]:
                    values.pop(argument, None)
    shape = np.shape(times) if draws is None else (draws.size, len(times))
    return Probabilities(*(np.broadcast_to(side, shape) for side in values[root]))


def _evaluate_node(
    node: Expression, inputs: list[Probabilities], times: FloatArray, draws: Draws | None
) -> Probabilities:
    if node.operator == "time":
        return _with_complement(times)
    if node.operator == "unavailable":
        raise InputError(node.key)
    form = operator(node.operator, len(inputs))
    for i, rule in enumerate(form.arguments):
        inputs[i] = _with_complement(
            _within_range(inputs[i].failure, rule, drawn=draws is not None and node.arguments[i].random)
        )
    if form.draw and draws:
        stream, shape = draws.stream(node.key), (draws.size, 1)
        noise = stream.standard_normal(shape) if form.normal else stream.random(shape)
        return _with_complement(form.draw(noise, *(value for value, _ in inputs)))
    return _compute(form, inputs)


def _within_range(values: FloatArray, rule: Argument, *, drawn: bool) -> FloatArray:
    nearest = np.clip(values, rule.low, rule.high)
    return nearest if drawn else np.where(nearest == values, values, math.nan)


def _compute(form: Operator, inputs: Sequence[Probabilities]) -> Probabilities:
    result = form.function(*(inputs if form.paired else (value for value, _ in inputs)))
    return result if isinstance(result, Probabilities) else _with_complement(result)


def _with_complement(values: FloatArray) -> Probabilities:
    return Probabilities(values, 1 - values)


def _constant(node: Expression) -> Probabilities:
    return Probabilities(np.asarray(node.value, float), np.asarray(node.complement, float))


def _from_rows(rows: list[tuple[Any, ...]]) -> Expression:
    nodes: list[Expression] = []
    for name, arguments, *rest in rows:
        node = Expression(name, tuple(nodes[i] for i in arguments), *rest)
        nodes.append(MISSION_TIME if name == "time" else node)
    return nodes[-1]
