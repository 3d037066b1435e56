"""The empirical life table, by the Kaplan-Meier estimator."""

from dataclasses import dataclass, fields

import numpy as np

from ftaimp.lifedata.lifetimes import Lives
from ftaimp.results.base import Record
from ftaimp.utils.arrays import FloatArray, ratio


@dataclass(frozen=True, eq=False)
class LifeTable:
    """One row for each interval from `time` to `end`.

    The failure probability F and the reliability R are those at the start of the interval. The density f and
    the hazard rate h are taken over the whole interval.
    """

    time: FloatArray
    end: FloatArray
    at_risk: FloatArray
    failures: FloatArray
    f: FloatArray
    F: FloatArray
    R: FloatArray
    h: FloatArray

    def to_records(self) -> list[Record]:
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        columns |= {name: columns[name].astype(np.int64) for name in ("at_risk", "failures")}
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def pooled(self, most: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Join rows into at most `most` steps of about equally many failures. Return their edges, f and h.

        Between single failures, f and h scatter over decades, and hide the shape of the law.
        """
        total = np.cumsum(self.failures)
        last = np.unique(np.searchsorted(total, np.linspace(0, total[-1], most + 1)[1:]))
        last = np.arange(len(total)) if total[-1] >= 3 * len(total) and len(total) <= 4 * most else last
        edges, first = np.append(self.time[0], self.end[last]), np.append(0, last[:-1] + 1)
        f, h = (np.nan_to_num(x * (self.end - self.time))[: last[-1] + 1] for x in (self.f, self.h))
        return edges, np.add.reduceat(f, first) / np.diff(edges), np.add.reduceat(h, first) / np.diff(edges)

    def median_ranks(self, units: int) -> tuple[FloatArray, FloatArray]:
        """The points of a probability plot: failure times, and Benard's F from Johnson's adjusted ranks."""
        ranks = (units + 1) * (1 - np.cumprod(1 - self.failures / (self.at_risk + 1)))
        shown = self.failures > 0
        return self.end[shown], (ranks[shown] - 0.3) / (units + 0.4)


def life_table(lives: Lives) -> LifeTable:
    """Build the table. A failure counts at the end of its interval, and before a suspension at that time."""
    failed = lives.where(lives.failed)
    edges = np.unique(np.concatenate([[lives.entry.min()], failed.after, failed.time]))
    start, end = edges[:-1], edges[1:]
    failures = np.bincount(np.searchsorted(end, failed.time), failed.count, len(end)).astype(float)
    at_risk = np.cumsum(lives.count[::-1])[::-1][np.searchsorted(lives.time, end)]
    if lives.entry.any():
        order = np.argsort(lives.entry)
        waiting = np.append(np.cumsum(lives.count[order][::-1])[::-1], 0)
        at_risk = at_risk - waiting[np.searchsorted(lives.entry[order], end)]
    share = np.nan_to_num(ratio(failures, at_risk))
    survival = np.cumprod(np.append(1.0, 1 - share))[:-1]
    failure = np.cumsum(np.append(0.0, survival * share))[:-1]
    width = end - start
    hazard = ratio(failures, at_risk * width)
    return LifeTable(
        start, end, at_risk, failures, survival * share / width, np.minimum(failure, 1), survival, hazard
    )
