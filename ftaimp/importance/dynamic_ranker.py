"""Rank the subjects of a tree with dynamic gates, inside its modules too."""

from dataclasses import replace

import numpy as np

from ftaimp.engine.assumptions import event_assumptions, event_warnings, unapplied_warnings
from ftaimp.engine.bdd.compiled_model import keeping_diagrams
from ftaimp.engine.markov.static_form import StaticForm
from ftaimp.engine.markov.static_rules import ignoring_order
from ftaimp.engine.sweep import event_probabilities
from ftaimp.errors import InputError, listing
from ftaimp.importance import notes
from ftaimp.importance.dynamic_effects import DynamicEffects, dynamic_effects
from ftaimp.importance.measure_table import rating_ranks
from ftaimp.importance.measures import RATINGS, ranks_of
from ftaimp.importance.ranker import Ranker
from ftaimp.importance.result import Ranking
from ftaimp.importance.risk.event_data import EventData
from ftaimp.importance.risk.residual import residual_shares
from ftaimp.importance.risk.result import Losses
from ftaimp.importance.risk.single_points import severe_single_points
from ftaimp.utils.arrays import BoolArray, FloatArray, Probabilities, ratio
from ftaimp.utils.spelling import command, option

_TIED_WITHIN = 1e-6
_DEFINITIONS = (
    "Inside a dynamic module, Q0 is Q if the mode never occurs by itself, and criticality is (Q - Q0) / Q. "
    "The mode's probability q is that if it were active all the time. In place of Birnbaum importance stands "
    "the sensitivity dQ/dq, as the mode's rate changes."
)


class DynamicRanker(Ranker):
    def dynamic_ranking(self, unsupported: dict[str, object]) -> Ranking:
        """`unsupported` has the options of `rank` that such a tree cannot take, with their values."""
        self._check_dynamic(unsupported)
        model, request, system, times = self.model, self.request, self.system, self.times
        gates = dict.fromkeys([system.top, *(one.gate for one in system.outcomes)])
        forms = {gate: StaticForm(model, gate, times, request.max_nodes, system.top) for gate in gates}
        effects = {
            gate: dynamic_effects(
                form, gate, self.subjects, times, request.max_nodes, with_sensitivity=gate == system.top
            )
            for gate, form in forms.items()
        }
        weights = np.array([one.weight.value for one in system.outcomes])[:, None]
        probability = np.array([effects[one.gate].top.failure for one in system.outcomes])
        risks = weights[:, None] * np.array([effects[one.gate].improvement for one in system.outcomes])
        effect, form = effects[system.top], forms[system.top]
        values = self._measures(effect, risks.sum(axis=0))
        if request.by in RATINGS:
            places = rating_ranks(model, self.subjects, request.by, len(times))
        elif np.isnan(values[request.by]).all() and request.by not in ("risk_share", "criticality"):
            raise InputError(
                f"{request.by} has no value for this dynamic tree. Choose another {option('by')}."
            )
        else:
            places = ranks_of(np.nan_to_num(values[request.by], nan=-np.inf), _TIED_WITHIN)
        order = self._order(places[:, self.longest])
        outcomes, modes = np.indices(risks.shape[:2]).reshape(2, -1)
        losses = Losses(
            system.outcomes,
            probability,
            weights * probability,
            outcomes,
            np.argsort(order)[modes],
            risks[..., self.longest].ravel(),
            False,
        )
        is_exact = all(one.is_exact for one in forms.values())
        lower, upper = (None, None) if is_exact else form.bounds()
        return Ranking(
            top_event=system.top,
            level=request.level,
            ranked_by="risk" if request.by == "risk_share" else request.by,
            times=times,
            probability=effect.top.failure,
            reliability=effect.top.survival,
            expected_loss=losses.loss.sum(axis=0),
            repairable=False,
            modes=tuple(self.subjects[index] for index in order),
            rank=places[order],
            measures={name: found[order] for name, found in values.items()},
            weights=self.weights.values[order],
            single_point=self._single_points()[order],
            bases=self._bases(order),
            unranked=self.unranked,
            exact=is_exact,
            lower=lower,
            upper=upper,
            limit=request.limit,
            _model=model,
            _losses=losses,
            assumptions=(
                *model.assumptions,
                *self.assumptions,
                *system.assumptions,
                *notes.detection_assumptions(model, request.by),
                *event_assumptions(model, self.events),
                *form.assumptions(),
                *self._null_reasons(effect, values),
            ),
            warnings=(
                *self.warnings,
                *system.warnings,
                *event_warnings(model, self.events, times),
                *unapplied_warnings(model),
                *dict.fromkeys(text for one in forms.values() for text in one.warnings()),
                *self._negative_warning(values["risk"]),
            ),
        )

    def _check_dynamic(self, unsupported: dict[str, object]) -> None:
        model, outcomes = self.model, self.system.outcomes
        laws = zip(self.events, model.laws(self.events), strict=True)
        obstacles = {
            **{option(name): bool(value) for name, value in unsupported.items()},
            "event trees": any(one.exposure for one in outcomes),
            "Consequence cells that name no gate": not all(one.gate for one in outcomes),
            "an FMEDA's coverage": residual_shares(model, self.events) is not None,
            "repaired or tested events": any(law.is_repairable for _, law in laws),
        }
        if found := [name for name, is_there in obstacles.items() if is_there]:
            raise InputError(
                f"a tree with dynamic gates cannot be ranked with {listing(found)}. Leave that out, choose a "
                f"static gate with {option('top_event')}, or use {command('reliability')}.",
                model.place,
            )

    def _measures(self, effect: DynamicEffects, risk: FloatArray) -> dict[str, FloatArray]:
        hazards = event_probabilities(self.model, self.events, self.times).cumulative_hazard()
        row_of = {name: row for row, name in enumerate(self.events)}
        summed = np.array([hazards[[row_of[x] for x in one.events]].sum(axis=0) for one in self.subjects])
        q, top = (
            Probabilities.from_hazard(summed.reshape(-1, len(self.times))).failure,
            np.where(effect.top.failure > 0, effect.top.failure, np.nan),
        )
        values = {
            "probability": q,
            "risk_share": ratio(risk, np.abs(risk).sum(axis=0)) + 0.0,
            "birnbaum": effect.sensitivity,
            "criticality": ratio(effect.improvement, top),
            "diagnostic": ratio(q * effect.if_occurs, top),
            "raw": ratio(effect.if_occurs, top),
            "rrw": ratio(top, effect.if_absent),
            "improvement": effect.improvement,
            "risk": risk,
        }
        if "weighted_criticality" in self.request.wanted:
            weighted = self.weights.values[:, None] * effect.improvement
            values["weighted_criticality"] = ratio(weighted, np.abs(weighted).sum(axis=0))
        others = ["structural", *sorted(self.request.wanted - set(RATINGS))]
        return values | {name: np.full(q.shape, np.nan) for name in others if name not in values}

    def _null_reasons(self, effect: DynamicEffects, values: dict[str, FloatArray]) -> list[str]:
        unknown = [
            name
            for name in values
            if name in self.request.wanted | {"structural"} and np.isnan(values[name]).all()
        ]
        reasons = [f"These measures are for static trees, and have no value here: {listing(unknown)}."]
        if effect.is_inside.any():
            reasons += [
                _DEFINITIONS,
                "RAW and diagnostic importance have no value inside a dynamic module, as what a failure does "
                "there depends on when it comes.",
            ]
        if np.isnan(effect.sensitivity[:, self.longest]).any():
            reasons.append(
                "There is no sensitivity for a mode that is simulated, that lies in more than one module, or "
                "whose probability does not change with its rate."
            )
        return reasons

    def _negative_warning(self, risk: FloatArray) -> list[str]:
        names = [one.id for one, own in zip(self.subjects, risk, strict=True) if (own < 0).any()]
        return [
            f"The risk of {listing(names)} is negative: failing early, it can prevent a worse order."
        ] * bool(names)

    def _single_points(self) -> BoolArray:
        """A shared spare makes no single point, so spares count as if each gate had its own."""
        marks = np.zeros(len(self.subjects), bool)
        data = EventData([self.model.events[name] for name in self.events])
        for outcome in (one for one in self.system.rated if one.gate):
            static = ignoring_order(self.model, outcome.gate)
            system = replace(
                self.system,
                model=keeping_diagrams(replace(static, consequences=self.model.consequences)),
                rated=[outcome],
            )
            marks |= severe_single_points(system, self.subjects, data)
        return marks
