"""Write the reliability equation as a list of arithmetic steps, to know its size before SymPy runs.

A literal is 2 × step for the step's value, and one more for 1 − that value. Step 0 is the constant 0, and
steps 1 to n are the reliabilities of the basic events. The parts of a step never share an event.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.flat_bdd import FlatBdd

ZERO, ONE = 0, 1
_WIDEST_PRODUCT = 200
_WORK_PER_TERM = 1_000

Polynomial = dict[frozenset[int], int]
"""The coefficient of each product of events."""


class Step(NamedTuple):
    """The product of the parts, or for a choice (p, a, b), p·a + (1 − p)·b."""

    is_choice: bool
    parts: tuple[int, ...]


class TooLong(Exception):
    """The equation is larger than was allowed."""


@dataclass
class Steps:
    """An equation as numbered steps, each after the steps that it uses. `top` is the result's literal."""

    events: int
    steps: dict[int, Step] = field(default_factory=dict)
    top: int = ONE

    def product(self, factors: list[int]) -> int:
        """Add a product, and return its literal. A very long one is split, as Python could not parse it."""
        if len(factors) > _WIDEST_PRODUCT:
            starts = range(0, len(factors), _WIDEST_PRODUCT)
            return self.product([self.product(factors[i : i + _WIDEST_PRODUCT]) for i in starts])
        factors = [factor for factor in factors if factor != ONE]
        return self._add(Step(False, tuple(factors))) if len(factors) > 1 else next(iter(factors), ONE)

    def choice(self, pivot: int, if_true: int, if_false: int) -> int:
        """Add the step pivot·if_true + (1 − pivot)·if_false, and return its literal."""
        for side, kept, other in ((pivot, if_true, if_false), (pivot ^ 1, if_false, if_true)):
            if other in (ZERO, ONE):
                return self.product([side, kept ^ other]) ^ other
        return self._add(Step(True, (pivot, if_true, if_false)))

    def uses(self) -> Counter[int]:
        """How often each step is written in the others."""
        written = (step.parts + step.parts[:1] * step.is_choice for step in self.steps.values())
        return Counter(part >> 1 for parts in written for part in parts)

    def _add(self, step: Step) -> int:
        number = self.events + 1 + len(self.steps)
        self.steps[number] = step
        return 2 * number


def steps_of(diagram: Diagram, most_symbols: int) -> Steps:
    """Write each plain `or` as a product, and each BDD node as a choice (Shannon's expansion)."""
    size = sum(
        stage.inputs.size if stage.bdd is None else 3 * len(stage.bdd) * len(stage.outputs)
        for stage in diagram.stages
    )
    if size > most_symbols:
        raise TooLong
    steps = Steps(len(diagram.events))
    absent = {0: ONE, **{node: 2 * node for node in range(1, steps.events + 1)}}
    negated = _negated_nodes(diagram)
    for stage in diagram.stages:
        for output, literals in zip(stage.outputs.tolist(), stage.inputs.T.tolist(), strict=True):
            inputs = [absent[x >> 1] ^ (x & 1) for x in literals]
            if stage.bdd is None:
                absent[output] = steps.product(inputs)
            else:
                flip = negated[output]
                absent[output] = _from_bdd(steps, stage.bdd, stage.bdd.root ^ flip, inputs) ^ flip
    steps.top = absent[diagram.top >> 1] ^ (diagram.top & 1)
    return steps


def _negated_nodes(diagram: Diagram) -> dict[int, int]:
    """Map each node to 1 if it is under an odd number of negations, and otherwise to 0.

    The BDD of such a node is expanded negated, so that the equation is in terms of R and not of 1 − R.
    """
    negated = {diagram.top >> 1: diagram.top & 1}
    for stage in reversed(diagram.stages):
        for output, literals in zip(stage.outputs.tolist(), stage.inputs.T.tolist(), strict=True):
            own = negated.setdefault(output, 0)
            negated.update((x >> 1, own ^ (x & 1)) for x in literals)
    return negated


def _from_bdd(steps: Steps, bdd: FlatBdd, root: int, inputs: list[int]) -> int:
    """Add the steps for P(the root is false), given the literal of P(false) for each input."""
    nodes = list(zip(bdd.variable.tolist(), bdd.low.tolist(), bdd.high.tolist(), strict=True))
    needed = {root}
    for node in reversed(range(1, len(nodes))):
        for negated in (0, 1):
            if 2 * node + negated in needed:
                needed.update(child ^ negated for child in nodes[node][1:])
    false = {0: ONE, 1: ZERO}
    for literal in sorted(needed - {0, 1}):
        (variable, low, high), negated = nodes[literal >> 1], literal & 1
        false[literal] = steps.choice(inputs[variable], false[low ^ negated], false[high ^ negated])
    return false[root]


def polynomial_of(steps: Steps, most_terms: int) -> Polynomial:
    """The equation multiplied out."""
    work = _WORK_PER_TERM * max(most_terms, 100)
    known: dict[int, Polynomial] = {0: {}, **{n: {frozenset([n]): 1} for n in range(1, steps.events + 1)}}

    def value(literal: int) -> Polynomial:
        return _sum({frozenset(): 1}, known[literal >> 1], -1) if literal & 1 else known[literal >> 1]

    def times(first: Polynomial, second: Polynomial) -> Polynomial:
        nonlocal work
        count = len(first) * len(second)
        work -= count * (1 + max(map(len, first), default=0) // 20)
        if count > 4 * most_terms or work < 0:
            raise TooLong
        return {x | y: a * b for x, a in first.items() for y, b in second.items()}

    for number, step in steps.steps.items():
        parts = [value(part) for part in step.parts]
        if step.is_choice:
            known[number] = _sum(parts[2], times(parts[0], _sum(parts[1], parts[2], -1)), 1)
        else:
            known[number] = reduce(times, parts)
    if len(whole := value(steps.top)) > most_terms:
        raise TooLong
    return whole


def _sum(first: Polynomial, second: Polynomial, sign: int) -> Polynomial:
    total = {term: first.get(term, 0) + sign * second.get(term, 0) for term in [*first, *second]}
    return {term: coefficient for term, coefficient in total.items() if coefficient}
