"""Sample the failure data from their uncertainty, to get intervals for the measures and the ranks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftaimp.engine.bdd.sifting import for_many_sweeps
from ftaimp.engine.cores import alone, on_all_cores
from ftaimp.errors import InputError, LimitError
from ftaimp.importance.measures import SAMPLED
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.expected_loss import LossModel
from ftaimp.importance.risk.parts import GatePart
from ftaimp.importance.sweep_measures import sweep_measures
from ftaimp.laws.uncertainty import Draws
from ftaimp.utils import limits
from ftaimp.utils.arrays import FloatArray, IntArray
from ftaimp.utils.progress import listening, report_progress
from ftaimp.utils.spelling import option

if TYPE_CHECKING:
    from concurrent.futures import Executor

_BLOCK_SAMPLES, _BLOCK_VALUES = 2_500, 500_000
"""The size limits of a block of samples. Each block has its own seed, so changing them changes results."""
_INTEGRAL_POINTS = 20
"""An integral over the mission needs about as much memory as this many more times."""


class Interval(NamedTuple):
    """The mean over the samples, and their 5th and 95th percentiles."""

    mean: FloatArray
    low: FloatArray
    high: FloatArray


@dataclass(frozen=True, eq=False)
class Spread:
    """The outcome of sampling. Arrays are shaped as the ranking's own."""

    samples: int
    seed: int
    top: int
    """`chance_in_top` is the share of samples in which a mode's rank is this or better."""
    probability: Interval
    measures: Mapping[str, Interval]
    rank_low: IntArray
    """The 5th percentile of each mode's rank. `rank_high` is the 95th."""
    rank_high: IntArray
    chance_in_top: FloatArray
    expected_loss: Interval | None = None


@dataclass(frozen=True, eq=False)
class Sampling:
    """All that is needed to compute any block of samples, in this process or on another machine."""

    losses: LossModel
    data: EventData
    times: FloatArray
    weights: FloatArray
    by: str
    with_weighted_criticality: bool

    def block(self, draws: Draws) -> dict[str, FloatArray]:
        """The top probability, the measures and the ranks, with samples as the last axis."""
        data = replace(self.data, draws=draws)
        with listening(None):
            swept = sweep_measures(
                self.losses,
                data,
                self.times,
                data.probabilities(self.times),
                self.weights,
                with_weighted_criticality=self.with_weighted_criticality,
            )
        values = swept.values | {"rank": swept.ranks(self.by).astype(float), "top": swept.effect.top}
        values["loss"] = swept.risk.loss.sum(axis=0)
        return {
            name: array.reshape(*array.shape[:-1], len(self.times), draws.size)
            for name, array in values.items()
        }


def check_sample_count(samples: int, values_per_sample: int, by: str) -> None:
    if by not in SAMPLED:
        raise InputError(f"Samples cannot be ranked by {by}. Choose another measure for {option('by')}.")
    if samples < 2:
        raise InputError(f"{samples} samples give no interval. Ask for 1000 or so with {option('samples')}.")
    most = min(limits.SAMPLES, limits.RESULT_VALUES // max(values_per_sample, 1))
    if samples > most:
        raise LimitError(
            f"{samples:,} samples pass the limit, which is {most:,} for this many events and times. "
            "Ask for fewer samples or fewer times."
        )


def sample_spread(
    sampling: Sampling, order: IntArray, samples: int, seed: int, top: int, executor: "Executor | None"
) -> Spread:
    """Compute the samples in blocks, and summarise them. Rows are the diagram's groups in `order`."""
    points = len(sampling.times) + _INTEGRAL_POINTS * sampling.losses.integrates
    sampling = replace(sampling, losses=_with_smaller_diagrams(sampling.losses, samples * points))
    size = max(1, min(_BLOCK_SAMPLES, _BLOCK_VALUES // (len(sampling.data.events) * points + 1)))
    starts = range(0, samples, size)
    draws = [Draws(seed, index, min(size, samples - start)) for index, start in enumerate(starts)]
    values: dict[str, FloatArray] = {}
    blocks = (
        on_all_cores(sampling.block, draws)
        if executor is None
        else executor.map(partial(alone, sampling.block), draws)
    )
    for start, block in zip(starts, blocks, strict=True):
        report_progress("Sampling", start / samples)
        for name, array in block.items():
            if name not in values:
                values[name] = np.empty((*array.shape[:-1], samples))
            values[name][..., start : start + size] = array
    in_top = np.asarray((values["rank"] <= top).mean(axis=-1))[order]
    measures = dict(zip(values, on_all_cores(_interval, list(values.values())), strict=True))
    probability, loss = measures.pop("top"), measures.pop("loss")
    measures = {name: Interval(*(part[order] for part in own)) for name, own in measures.items()}
    _, best, worst = measures.pop("rank")
    return Spread(
        samples, seed, top, probability, measures, best.astype(np.intp), worst.astype(np.intp), in_top, loss
    )


def _with_smaller_diagrams(losses: LossModel, columns: int) -> LossModel:
    smaller = cache(partial(for_many_sweeps, columns=columns))
    parts = [replace(x, diagram=smaller(x.diagram)) if isinstance(x, GatePart) else x for x in losses.parts]
    return replace(losses, parts=parts, system=smaller(losses.system))


def _interval(samples: FloatArray) -> Interval:
    """Percentiles are sampled values, not interpolations, so that infinite ones stay meaningful.

    This reorders the samples in place, which is several times as fast as `np.quantile`.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        mean = samples.mean(axis=-1)
    has_nan, ends = np.isnan(mean) & np.isnan(samples).any(axis=-1), []
    for percent in (5, 95):
        samples.partition(place := -(-samples.shape[-1] * percent // 100) - 1)
        ends.append(np.where(has_nan, np.nan, samples[..., place]))
    return Interval(mean, *ends)
