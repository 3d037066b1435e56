"""The joint likelihood of competing failure modes whose failures were found at inspections.

A unit that failed by mode j between a and b has the probability ∫ fⱼ(t)·∏ Rₖ(t) dt, with the product over the
other modes k. That does not split into a factor for each mode, as it does for a known time of failure. So the
modes are fitted in turn, each with the others held still, until none changes.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import linalg, special

from ftaimp.lifedata.estimates import Correction, LawEstimate, estimate_law
from ftaimp.lifedata.law_families import Family
from ftaimp.lifedata.lifetimes import Lives, Population
from ftaimp.lifedata.result import LAWS
from ftaimp.utils.arrays import FloatArray
from ftaimp.utils.progress import report_progress

_ROUNDS, _SETTLED = 200, 1e-5
"""The most rounds, and the change, in standard errors, below which the estimates are final."""
_DIFFERENCE_STEP = 1e-4

# The tanh-sinh rule on (0, 1), which copes with the infinite density of a Weibull law at 0.
_STEPS = np.arange(-36, 25) / 8
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_LOG_WEIGHTS = np.log(np.cosh(_STEPS) * _NODES * special.expit(-np.pi * np.sinh(_STEPS)))


def joint_estimates(
    population: Population, lives: Mapping[str, Lives], law: str, confidence: float
) -> dict[str, dict[str, LawEstimate]]:
    """Each mode's laws by family. Empty if the modes can be fitted one by one."""
    intervals, counts = population.inspections(list(lives))
    first = {name: _preferred(law, own, confidence) for name, own in lives.items() if own.failures}
    if len(first) < 2 or not len(intervals) or not all(first.values()):
        return {}
    joint = _Joint(intervals, counts[[name in first for name in lives]], list(filter(None, first.values())))
    for done in range(_ROUNDS):
        report_progress("Fitting the modes together", done / (done + 3))
        if max(joint.refit(index, lives[name]) for index, name in enumerate(first)) < _SETTLED:
            break
    found = {}
    for index, (name, chosen) in enumerate(zip(first, joint.with_joint_covariance(), strict=True)):
        correction = joint.correction(index)
        rivals = {m: estimate_law(m, lives[name], confidence, correction) for m in LAWS if m != chosen.model}
        found[name] = {chosen.model: chosen} | {m: x for m, x in rivals.items() if x and m != law}
    return found


def _preferred(
    law: str, lives: Lives, confidence: float, correction: Correction | None = None
) -> LawEstimate | None:
    fits = (estimate_law(model, lives, confidence, correction) for model in (law, "exponential"))
    return next(filter(None, fits), None)


class _Joint:
    """The current law of each mode. Arrays of the nodes have a row for each interval."""

    def __init__(self, intervals: FloatArray, counts: FloatArray, laws: list[LawEstimate]) -> None:
        self._middles = intervals.mean(axis=1)
        self._nodes = intervals[:, :1] + np.diff(intervals) * _NODES
        self._counts, self._laws = counts, laws
        self._terms = [self._log_terms(law.family, law.estimate.maximum.point) for law in laws]

    def _log_terms(self, family: Family, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """At the nodes: the log of the chance of a failure there, given one in the interval; and ln R.

        The chances add up to exactly 1, so no law can gain from an error of the quadrature.
        """
        with np.errstate(all="ignore"):
            chances = special.log_softmax(family.log_density(point, self._nodes) + _LOG_WEIGHTS, axis=1)
            return chances, family.log_survival(family.score(point, self._nodes))

    def _failure_times(self, mode: int, survival: FloatArray) -> FloatArray:
        """The chance of each node, given a failure by this mode. `survival` is a sum of ln R with its own."""
        chances, own = self._terms[mode]
        with np.errstate(all="ignore"):
            logs = np.nan_to_num(chances + survival - own, nan=-np.inf)
            return np.asarray(np.nan_to_num(special.softmax(logs, axis=1)))

    def correction(self, mode: int) -> Correction:
        """What the joint log-likelihood adds to that of this mode's lives, which end at mid-interval."""
        others = [k for k in range(len(self._laws)) if k != mode]
        survival = np.sum([self._terms[k][1] for k in others], axis=0)
        own = np.flatnonzero(self._counts[mode])
        rivals, rows = np.nonzero(self._counts[others])
        counts = self._counts[others][rivals, rows]
        weights = np.array([self._failure_times(k, survival) for k in others])[rivals, rows]
        spared = (survival - survival[:, len(_NODES) * 3 // 5, None])[own]

        def correct(family: Family, point: FloatArray) -> float:
            chances, log_survival = self._log_terms(family, point)
            middle = family.log_survival(family.score(point, self._middles))[rows, None]
            failed = np.log(np.exp(chances[own] + spared).sum(axis=1))
            outlived = np.log((weights * np.exp(log_survival[rows] - middle)).sum(axis=1))
            return float(self._counts[mode, own] @ failed + counts @ outlived)

        return correct

    def refit(self, mode: int, lives: Lives) -> float:
        """Fit one mode again, and return how many standard errors it moved."""
        old = self._laws[mode]
        new = _preferred(old.model, lives, old.estimate.confidence, self.correction(mode)) or old
        self._laws[mode], maximum = new, new.estimate.maximum
        self._terms[mode] = self._log_terms(new.family, maximum.point)
        if new.model != old.model:
            return np.inf
        return float(np.abs(np.linalg.solve(maximum.axes, maximum.point - old.estimate.maximum.point)).max())

    def with_joint_covariance(self) -> list[LawEstimate]:
        """The laws, each with a covariance that allows for the uncertainty of the others.

        In units of each law's own standard errors, the information is 1 within a law. Between two laws it is
        minus the covariance of their scores over the unknown times of failure.
        """
        slopes = [self._slopes(law) for law in self._laws]
        blocks = linalg.block_diag(*(np.ones((len(own), len(own))) for own in slopes)) > 0
        survival, shared = np.sum([own for _, own in self._terms], axis=0), np.zeros(blocks.shape)
        for mode, counts in enumerate(self._counts):
            rows = counts > 0
            weights = self._failure_times(mode, survival)[rows]
            scores = np.concatenate([own[:, int(k != mode), rows] for k, own in enumerate(slopes)])
            scores -= (scores * weights).sum(axis=2, keepdims=True)
            scores = (scores * np.sqrt(weights * counts[rows, None])).reshape(len(scores), -1)
            shared += scores @ scores.T
        information = np.eye(len(shared)) - np.where(blocks, 0, shared)
        if np.linalg.eigvalsh(information).min() <= 0:
            return self._laws
        covariance, ends = np.linalg.inv(information), np.cumsum([0, *map(len, slopes)])
        widened = []
        for law, start, end in zip(self._laws, ends, ends[1:], strict=False):
            axes = law.estimate.maximum.axes
            own = law.estimate.widened(axes @ covariance[start:end, start:end] @ axes.T)
            widened.append(replace(law, estimate=own))
        return widened

    def _slopes(self, law: LawEstimate) -> FloatArray:
        """The derivatives of both `_log_terms` along each of the law's axes."""
        point, moves = law.estimate.maximum.point, law.estimate.maximum.axes.T * _DIFFERENCE_STEP
        up, down = (np.array([self._log_terms(law.family, x) for x in point + s * moves]) for s in (1, -1))
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nan_to_num((up - down) / (2 * _DIFFERENCE_STEP), posinf=0, neginf=0))
