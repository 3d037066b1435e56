"""Evaluate a Diagram in two sweeps: bottom-up for the top probability, and top-down for its derivatives.

Probabilities have a row for each of `diagram.events`, and a column for each time point or sample.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ftaimp.engine.bdd.diagram import Diagram
from ftaimp.engine.bdd.threads import check_cancelled
from ftaimp.engine.kernels import Slopes, sweep_bdd, sweep_or
from ftaimp.model import Exponential, Law, Model
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities
from ftaimp.utils.progress import report_progress

_CHUNK_VALUES = 1 << 20


@dataclass(frozen=True, eq=False)
class Sweep:
    """The top probability, with the probability of some nodes and the top's derivative by each."""

    top: Probabilities
    nodes: Probabilities
    slopes: Slopes

    @property
    def birnbaum(self) -> FloatArray:
        """Q1 − Q0, which is both ∂Q/∂q and ∂Rs/∂R."""
        return self.slopes.values


def event_probabilities(model: Model, events: Sequence[str], times: FloatArray) -> Probabilities:
    """Evaluate each basic event's failure law at each time. An event without a law is an `InputError`."""
    return law_probabilities(model.laws(events), times)


def law_probabilities(laws: Sequence[Law], times: FloatArray) -> Probabilities:
    """Evaluate each law at each time. Constant rates, of which a sheet may have very many, go at once."""
    values = np.empty((2, len(laws), len(times)))
    rates = {row: law.rate for row, law in enumerate(laws) if type(law) is Exponential}
    with np.errstate(over="ignore"):
        values[:, list(rates)] = Probabilities.from_hazard(np.outer(list(rates.values()), times))
    known: dict[Law, int] = {}
    for row, law in enumerate(laws):
        if row not in rates:
            first = known.setdefault(law, row)
            values[0, row], values[1, row] = law.probabilities(times) if first == row else values[:, first]
    return Probabilities(*values)


def evaluate(diagram: Diagram, probabilities: Probabilities) -> Probabilities:
    """Compute the top event's probability and its complement, without derivatives."""
    top = np.empty((2, probabilities.failure.shape[1]))
    for chunk in chunks(diagram, top.shape[1]):
        values, _ = _sweep_up(diagram, probabilities, chunk, with_slopes=False)
        top[:, chunk] = values[[diagram.top, diagram.top ^ 1]]
    return Probabilities(*top)


def sweep(diagram: Diagram, probabilities: Probabilities, nodes: IntArray | None = None) -> Sweep:
    """Compute the top probability and its derivative by each of `nodes`, by default the basic events."""
    rows = np.arange(1, len(diagram.events) + 1) if nodes is None else nodes
    shape = (len(rows), probabilities.failure.shape[1])
    top, chances = np.empty((2, shape[1])), np.empty((2, *shape))
    slopes = Slopes(np.empty(shape), np.empty(shape), np.empty(shape, bool))
    for chunk in chunks(diagram, shape[1]):
        values, local = _sweep_up(diagram, probabilities, chunk, with_slopes=True)
        top[:, chunk] = values[[diagram.top, diagram.top ^ 1]]
        chances[:, :, chunk] = values[2 * rows], values[2 * rows + 1]
        for whole, part in zip(slopes, _sweep_down(diagram, local, values.shape[1]), strict=True):
            whole[:, chunk] = part[rows]
    return Sweep(Probabilities(*top), Probabilities(*chances), slopes)


def chunks(diagram: Diagram, columns: int) -> Iterator[slice]:
    """Split the columns into slices that each take little memory, and report progress between them."""
    width = max(1, _CHUNK_VALUES // diagram.node_count)
    for start in range(0, columns, width):
        check_cancelled()
        if columns > width:
            report_progress("Computing probabilities", start / columns)
        yield slice(start, min(start + width, columns))


def _sweep_up(
    diagram: Diagram, probabilities: Probabilities, chunk: slice, *, with_slopes: bool
) -> tuple[FloatArray, list[Slopes]]:
    """The probability of each literal, and each stage's derivatives by its own inputs."""
    columns = chunk.stop - chunk.start
    values = np.zeros((diagram.node_count, 2, columns))
    values[0, 1] = 1.0
    for side, chances in enumerate(probabilities):
        values[1 : len(diagram.events) + 1, side] = chances[:, chunk]
    literals = values.reshape(-1, columns)
    local = []
    for stage in diagram.stages:
        inputs = literals[stage.inputs[:, None] ^ [[0], [1]]].reshape(len(stage.inputs), 2, -1)
        if stage.bdd is None:
            output, slopes = sweep_or(inputs, with_slopes)
        else:
            output, slopes = sweep_bdd(stage.bdd, inputs, with_slopes)
        values[stage.outputs] = output.reshape(2, -1, columns).swapaxes(0, 1)
        if slopes is not None:
            local.append(slopes)
    return literals, local


def _sweep_down(diagram: Diagram, local: list[Slopes], columns: int) -> Slopes:
    """Apply the chain rule from the top module down, to get the top's derivative by every node."""
    shape = (diagram.node_count, columns)
    log, sign, rough = np.full(shape, -np.inf), np.zeros(shape), np.zeros(shape, bool)
    log[diagram.top >> 1], sign[diagram.top >> 1] = 0.0, -1.0 if diagram.top & 1 else 1.0
    for stage, slopes in zip(reversed(diagram.stages), reversed(local), strict=True):
        nodes, by_module = stage.inputs >> 1, (*stage.inputs.shape, columns)
        log[nodes] = log[stage.outputs] + slopes.log.reshape(by_module)
        sign[nodes] = (
            sign[stage.outputs] * slopes.sign.reshape(by_module) * (1 - 2 * (stage.inputs & 1))[..., None]
        )
        rough[nodes] = rough[stage.outputs] | slopes.rough.reshape(by_module)
    return Slopes(log, sign, rough)
