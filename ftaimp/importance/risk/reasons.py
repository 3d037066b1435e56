"""Say in one sentence why a mode ranks where it does: what it leads to, with what, and what RPN misses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ftaimp.engine.sweep import sweep
from ftaimp.errors import counted
from ftaimp.importance.risk.consequences import UNWEIGHTED, Outcome
from ftaimp.importance.risk.expected_loss import LossModel
from ftaimp.importance.risk.parts import GatePart
from ftaimp.importance.risk.single_points import causing_cases, severity_of
from ftaimp.model import Model, Subject
from ftaimp.results.base import format_money
from ftaimp.utils.arrays import FloatArray, IntArray, Probabilities

EXPLAINED_MODES = 5
_COMPARED_MODES = 20
_MOST_SWEPT_NODES = 10_000
"""In a larger diagram, finding a mode's likeliest partner would take longer than the ranking's own sweep."""
_LONGEST_MODE, _LONGEST_EFFECT = 200, 70
_WHAT_RPN_MISSES = {
    "weight": ("underrates how bad its consequence is", "overrates how bad its consequence is"),
    "frequency": ("underrates how often it occurs", "overrates how often it occurs"),
    "redundancy": ("ignores how little backs it up", "ignores its backup"),
    "detection": ("discounts it for being easy to detect", "marks it up for being hard to detect"),
}
"""For each factor, the reason if the mode moved up against RPN, and the reason if it moved down."""


@dataclass(frozen=True, eq=False)
class Reasons:
    """Arrays are at the longest time. Subjects are in the model's order."""

    model: Model
    outcomes: Sequence[Outcome]
    subjects: Sequence[Subject]
    losses: LossModel
    pair_risks: FloatArray
    shares: FloatArray
    events: Probabilities
    probability: FloatArray
    places: IntArray
    order: IntArray
    """The subjects from the first to the last."""

    def sentences(self, rpn_ranks: Sequence[int | None]) -> tuple[str, ...]:
        """Explain the leading subjects. `rpn_ranks` are in the order of the ranking."""
        leaders, rpn_places = self.order[:EXPLAINED_MODES].tolist(), np.empty(len(self.order))
        rpn_places[self.order] = np.array(rpn_ranks, dtype=float)
        pairs = {subject: self._main_pair(subject) for subject in leaders}
        ways: dict[int, str] = {}
        for part in (part for part in self.losses.parts if isinstance(part, GatePart)):
            mine = [s for s, pair in pairs.items() if self.losses.pair_outcomes[pair] == part.outcomes[0]]
            ways |= self._ways(part, mine) if mine else {}
        return tuple(self._sentence(s, pairs[s], ways.get(s, "by itself"), rpn_places) for s in leaders)

    def _main_pair(self, subject: int) -> int:
        pairs = np.flatnonzero(self.losses.pair_subjects == subject)
        return int(pairs[np.abs(self.pair_risks[pairs]).argmax()]) if pairs.size else 0

    def _outcome(self, pair: int) -> Outcome:
        return self.outcomes[int(self.losses.pair_outcomes[pair])]

    def _sentence(self, subject: int, pair: int, way: str, rpn_places: FloatArray) -> str:
        name, value = self._quoted(subject), self.pair_risks[pair]
        if not self.shares[subject] or self.losses.pair_subjects[pair] != subject:
            is_cut = any(isinstance(part, GatePart) and part.diagram.pruned for part in self.losses.parts)
            return (
                f"{name} adds nothing to the expected "
                f"loss{' in this approximation, but may in truth' * is_cut}."
            )
        target = self._described(self._outcome(pair))
        if value < 0:
            return f"{name} lowers the expected loss from {target}."
        outcome, own_rows = self._outcome(pair), self.subjects[subject].rows
        effects = {row.consequence or row.effect for row in own_rows}
        ending = self._other_consequences(subject, pair) + self._against_rpn(subject, rpn_places)
        if not outcome.gate and outcome.name not in effects:
            return f"{name} is weighed as {target}, the worst effect of its mode{ending}."
        if outcome.exposure:
            initiator = outcome.exposure.initiator
            if not set(initiator.events).isdisjoint(self.subjects[subject].events):
                return f"{name} starts the sequence that ends in {target}{ending}."
            if len(self.model.end_states[outcome.end_state]) == 1:  # Otherwise its name says so.
                way = f'after "{_shortened(initiator.label or initiator.name, _LONGEST_EFFECT)}", {way}'
        return f"{name} leads to {target} {way}{ending}."

    def _other_consequences(self, subject: int, main: int) -> str:
        """Name the most severe of the subject's other consequences, or else the one with most risk."""
        pairs = np.flatnonzero((self.losses.pair_subjects == subject) & (self.pair_risks > 0)).tolist()
        by_end = {self._outcome(pair).end_state or pair: pair for pair in pairs}
        others = [pair for end, pair in by_end.items() if end not in (main, self._outcome(main).end_state)]
        if not others:
            return ""
        worst = max(
            others, key=lambda p: (severity_of(self._outcome(p), self.model) or 0, self.pair_risks[p])
        )
        more = f" and {counted(len(others) - 1, 'other consequence')}" if others[1:] else ""
        return f", and also to {self._described(self._outcome(worst))}{more}"

    def _quoted(self, subject: int) -> str:
        return f'"{_shortened(self.subjects[subject].full_name, _LONGEST_MODE)}"'

    def _described(self, outcome: Outcome) -> str:
        text = _shortened(outcome.name, _LONGEST_EFFECT)
        severity = severity_of(outcome, self.model)
        if outcome.gate == self.model.series_top != "":
            return "the failure of the system"
        noun = f'"{text}"' if text else "an unnamed effect"
        if outcome.weight.is_cost:
            return f"{noun} (cost {format_money(outcome.weight.value)})"
        return (
            noun
            if severity is None or outcome.weight_from == UNWEIGHTED
            else f"{noun} (severity {severity:g})"
        )

    def _ways(self, part: GatePart, leaders: Sequence[int]) -> dict[int, str]:
        """Say for each of these subjects whether it causes the gate alone, or with what."""
        gate, model = part.diagram.top_event, self.model
        alone = causing_cases(model, gate, self._cases({subject: [subject] for subject in leaders}))
        others = [subject for subject in leaders if subject not in alone]
        if part.diagram.bdd_nodes > _MOST_SWEPT_NODES:
            return dict.fromkeys(alone, "by itself") | self._example_partners(part, others)
        partners = self._partners(part, others)
        enough = causing_cases(
            model, gate, self._cases({s: [s, *found[:1]] for s, found in partners.items()})
        )
        ways = dict.fromkeys(alone, "by itself")
        for subject, found in partners.items():
            ways[subject] = "together with other failures"
            if found and subject in enough:
                lead_in = "another failure, most often " if found[1:] else ""
                ways[subject] = f"together with {lead_in}{self._quoted(found[0])}"
            elif found:
                ways[subject] = f"together with several other failures, above all {self._quoted(found[0])}"
        return ways

    def _example_partners(self, part: GatePart, leaders: Sequence[int]) -> dict[int, str]:
        """Look among the riskiest subjects for one that completes a cut set. This needs no sweep."""
        risks = self.pair_risks[self.losses.pair_outcomes == part.outcomes[0]]
        riskiest = part.pair_subjects[np.argsort(-risks, kind="stable")[:_COMPARED_MODES]].tolist()
        sets = [[other] for other in riskiest] + [[one, other] for one in leaders for other in riskiest]
        cases = causing_cases(self.model, part.diagram.top_event, self._cases(dict(enumerate(sets))))
        enough = [sets[case] for case in cases]
        ways = {}
        for subject in leaders:
            found = (other for other in riskiest if [subject, other] in enough and [other] not in enough)
            example = next((f", for example with {self._quoted(other)}" for other in found), "")
            ways[subject] = f"together with other failures{example}"
        return ways

    def _cases(self, members: dict[int, list[int]]) -> dict[str, list[int]]:
        cases: dict[str, list[int]] = {}
        for case, subjects in members.items():
            for event in (event for subject in subjects for event in self.subjects[subject].events):
                cases.setdefault(event, []).append(case)
        return cases

    def _partners(self, part: GatePart, leaders: Sequence[int]) -> dict[int, list[int]]:
        """The two subjects whose importance grows most as each of these gets likelier."""
        if not leaders:
            return {}
        owners = np.empty(len(part.rows), np.intp)
        for subject, nodes in zip(part.pair_subjects.tolist(), part.diagram.groups, strict=True):
            owners[[node - 1 for node in nodes]] = subject
        q, r = (side[part.rows] for side in self.events)
        forced = owners[:, None] == np.array([-1, *leaders])
        # Halfway to certain shows the same partners, and a certain event would slow the sweep down.
        birnbaum = sweep(part.diagram, Probabilities(q + forced * r / 2, r - forced * r / 2)).birnbaum
        gains = np.where(forced, 0.0, q * (birnbaum - birnbaum[:, :1] * (1 + 1e-9)))
        found = {}
        for column, subject in enumerate(leaders, 1):
            sums = np.bincount(owners, gains[:, column])
            found[subject] = [
                other for other in np.argsort(-sums, kind="stable")[:2].tolist() if sums[other] > 0
            ]
        return found

    def _against_rpn(self, subject: int, rpn_places: FloatArray) -> str:
        """Name the factor of the risk that RPN misjudges most, beside the modes that this one crossed."""
        place, rpn_place = self.places[subject], rpn_places[subject]
        if math.isnan(rpn_place):
            return ""
        if rpn_place == place:
            return "; RPN gives it the same rank"
        sign = np.sign(rpn_place - place)
        behind, ahead = sign * (self.places - place), sign * (rpn_place - rpn_places)
        swapped = np.flatnonzero((behind >= 0) & (ahead >= 0) & (behind + ahead > 0))
        nearest = swapped[np.argsort(-ahead[swapped], kind="stable")[:_COMPARED_MODES]].tolist()
        own, others = self._misjudged(subject), [x for x in map(self._misjudged, nearest) if x is not None]
        if own is None or not others:
            return f"; RPN gives it rank {rpn_place:,.0f}"
        factor = list(_WHAT_RPN_MISSES)[int((sign * (own - np.mean(others, axis=0))).argmax())]
        return f"; RPN {_WHAT_RPN_MISSES[factor][int(sign < 0)]}, and gives it rank {rpn_place:,.0f}"

    def _misjudged(self, subject: int) -> FloatArray | None:
        """Split the logarithm of risk / RPN into the terms of `_WHAT_RPN_MISSES`."""
        pair = self._main_pair(subject)
        row = max(self.subjects[subject].rows, key=lambda row: row.rpn or 0)
        outcome, risk, q = self._outcome(pair), self.pair_risks[pair], self.probability[subject]
        if not (row.rpn and row.severity and row.detection and risk > 0 and q > 0):
            return None
        count = risk / outcome.weight.value
        exposed = min(count / q, 1.0) if outcome.gate else 1.0
        occurrence = row.rpn / row.severity / row.detection
        return np.log(
            [outcome.weight.value / row.severity, count / exposed / occurrence, exposed, 1 / row.detection]
        )


def _shortened(name: str, most: int) -> str:
    text = " ".join(name.split()).rstrip(".")
    return text if len(text) <= most else f"{text[:most].rsplit(' ', 1)[0]}..."
