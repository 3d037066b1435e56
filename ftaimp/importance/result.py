"""The result of `rank`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.errors import InputError, counted, listing, suggestion
from ftaimp.importance.measures import MEASURES, RATINGS, SHARES, measure_named, ranks_of
from ftaimp.importance.risk.reasons import Reasons
from ftaimp.importance.risk.result import Losses
from ftaimp.model import Model, Subject
from ftaimp.model.ranking_levels import Unranked
from ftaimp.results.base import (
    Record,
    Result,
    format_bounds,
    format_money,
    format_number,
    format_per_part,
    format_share,
    occasion,
    quantities,
)
from ftaimp.utils.arrays import BoolArray, FloatArray, IntArray
from ftaimp.utils.spelling import option
from ftaimp.utils.times import format_time

if TYPE_CHECKING:
    from ftaimp.importance.rank_intervals import Spread

_MOST_NAMED_SINGLE_POINTS = 100
_LAST_COLUMNS = ("risk", "risk_mean", "risk_low", "risk_high", "single_point", "why")
"""These end a CSV line, so that the other columns keep the places that they have in release 0.1."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ranking(Result):
    """Failure modes in order of importance, as `rank` returns them.

    The order is that at the longest mission time. `rank` and the arrays in `measures` have a row for each of
    `modes`, and a column for each of `times`. Index a ranking by a mode's ID, or by its position from 0, to
    get all the values of that mode.

    Attributes
    ----------
    top_event
        The gate or block that was analysed. With several consequences, a name for "any of them".
    level
        What was ranked: "cause", "mode" or "item".
    ranked_by
        The measure that gives the order.
    times
        The mission times, in hours.
    probability
        The probability Q of the top event at each time.
    reliability
        1 − Q at each time.
    expected_loss
        The sum of weight × expected count over the consequences, at each time. If every weight is a cost, it
        is in that currency, and so is the measure "risk".
    loss_per
        "occurrence" if each occurrence of a consequence counts, or "time" if its mean probability does.
    repairable
        Whether some event is repaired, so that `reliability` is an availability.
    modes
        The ranked causes, modes or items, most important first.
    rank
        Each mode's rank at each time, from 1. Equal values share a rank.
    measures
        The values of each measure, by its name, such as "risk_share" or "birnbaum".
    weights
        The weight of each mode's own worst effect, as weighted criticality uses it.
    single_point
        For each mode, whether it can cause a consequence of severity 9 or 10 by itself.
    bases
        What each mode's figures rest on: "data", "rating" for an occurrence rating, or "severity" if there
        are no failure data.
    unranked
        The FMEA rows that could not be ranked, each with the reason.
    exact
        False for an approximate ranking.
    lower
        For an approximate ranking, a guaranteed lower bound on Q at each time. Otherwise None.
    upper
        For an approximate ranking, a guaranteed upper bound on Q at each time. Otherwise None.
    leading_cut_sets
        For an approximate ranking, the most probable cut sets found: the events of each, and its
        probability at the longest time.
    spread
        The intervals of Q, the measures and the ranks, if `samples` was given. Otherwise None.
    mil_classes
        Each mode's MIL-STD-1629A criticality by severity class, if that measure was asked for.
    limit
        How many modes `to_records` and `to_dict` give; None for all. The arrays always hold all.
    per_part
        Whether the model is a process FMEA, whose probabilities are for one part made and ignore the time.

    Examples
    --------
    >>> ranking = ftaimp.rank(ftaimp.load("samples/four_computers.toml"), at=[1000, 4000], by="birnbaum")
    >>> ranking.measures["birnbaum"].shape
    (4, 2)
    >>> ranking[0]["id"], ranking["C1"]["rank"]
    ('C3', array([4, 4]))
    """

    top_event: str
    level: str
    ranked_by: str
    times: FloatArray
    probability: FloatArray
    reliability: FloatArray
    repairable: bool
    modes: tuple[Subject, ...]
    rank: IntArray
    measures: Mapping[str, FloatArray]
    weights: FloatArray
    bases: tuple[str, ...]
    unranked: tuple[Unranked, ...] = ()
    exact: bool = True
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    leading_cut_sets: tuple[tuple[tuple[str, ...], float], ...] = ()
    spread: Spread | None = None
    mil_classes: tuple[Mapping[str, FloatArray], ...] = ()
    limit: int | None = None
    per_part: bool = False
    expected_loss: FloatArray = field(default_factory=lambda: np.empty(0))
    loss_per: str = "occurrence"
    single_point: BoolArray = field(default_factory=lambda: np.empty(0, bool))
    _model: Model | None = None
    """The model, with any gate that was added for the top event."""
    _losses: Losses | None = None
    _reasons: Reasons | None = None

    @cached_property
    def why(self) -> tuple[str, ...]:
        """In a ranking by risk, a sentence for each of the first five modes that says why it stands there."""
        return self._reasons.sentences(self.rpn_ranks) if self._reasons else ()

    @property
    def consequences(self) -> list[Record]:
        """Each consequence as in the JSON document: its weight, and its probability and loss over time."""
        return list(self._losses.records()) if self._losses else []

    def drives(self, mode: str | int) -> dict[str, float]:
        """Return the part of a mode's risk that comes from each consequence, at the longest time.

        Parameters
        ----------
        mode
            The mode's ID, or its position in `modes`, from 0.
        """
        index, losses = self._index(mode), self._losses
        return {losses.outcomes[c].id: risk for c, risk in losses.driven_by(index)} if losses else {}

    @property
    def _in_money(self) -> bool:
        return self._losses is not None and self._losses.in_money

    @property
    def _mixes_initiators(self) -> bool:
        """Whether the top event is only a blend of several initiators' end states, and no gate to analyse."""
        outcomes = self._losses.outcomes if self._losses and self._losses.initiators else ()
        return len({one.exposure and one.exposure.initiator.name for one in outcomes}) > 1

    def _require_one_initiator(self, analysis: str) -> None:
        if self._mixes_initiators:
            raise InputError(
                f"{analysis} needs one top event, and this ranking adds up several initiators. Choose a gate "
                f"or sequence with {option('top_event')}."
            )

    @property
    def _given(self) -> str:
        """What must follow the top event's probability if that is a conditional one."""
        initiators = self._losses.initiators if self._losses else []
        return ", given an initiator" * any(not one.gate for one in initiators)

    def _formula(self, measure: str) -> str:
        inside = {"birnbaum": "the sensitivity dQ/dq", "criticality": "(Q - Q0) / Q"}.get(measure)
        if inside and self._model is not None and self._model._is_dynamic:
            return f"{MEASURES[measure].formula}, or inside a dynamic module {inside}"
        return MEASURES[measure].formula

    def _loss_sentence(self, t: int) -> str:
        """The expected loss with its unit, or nothing if it is just the probability of the top event."""
        losses = self._losses
        if losses is None or not (
            losses.is_weighted or losses.initiators or self.repairable or self.loss_per == "time"
        ):
            return ""
        unit = "in the currency of the costs" if losses.in_money else "in severity weights"
        how = "by mean probability" if self.loss_per == "time" else "per occurrence"
        when = "per part" if self.per_part else f"over {format_time(self.times[t])}"
        bound = "about " if self._model and self._model._is_dynamic else "at least "
        amount = bound * (not self.exact) + format_money(self.expected_loss[t])
        if losses.initiators:
            if losses.initiators[0].frequency is None:
                when = "if each initiator occurs once"
            if not losses.is_weighted:
                return f"The expected number of these end states {when} is {amount}."
            return f"The expected loss {when} is {amount}, {unit}."
        return f"The expected loss {when} is {amount}, {f'{unit}, ' * losses.is_weighted}counted {how}."

    def _single_points_from(self, first: int) -> str:
        """Name the severe single points from this position on, which a shortened list would hide."""
        hidden = (first + np.flatnonzero(self.single_point[first:])).tolist()
        names = (f"{self.modes[index].label} (rank {self.rank[index, self.longest]:,})" for index in hidden)
        start = f"Further down, {counted(len(hidden), self.level)} can cause a severe consequence alone"
        return f"{start}: {listing(names, _MOST_NAMED_SINGLE_POINTS, '; ')}." if hidden else ""

    @property
    def has_probabilities(self) -> bool:
        """False for an FMEA without failure data, which is ranked by severity alone."""
        return not np.isnan(self.probability).all()

    @property
    def _shown_times(self) -> range:
        """The columns of the times to show: all, or only the first if the results do not depend on time."""
        return range(len(self.times) if self.has_probabilities and not self.per_part else 1)

    def _when(self, t: int) -> str:
        """Such as "at 8760 h" or "per part"."""
        return occasion(self.times[t], self.per_part) if self.has_probabilities else "by severity"

    @property
    def longest(self) -> int:
        """The index of the longest time in `times`."""
        return int(self.times.argmax())

    @cached_property
    def rpn_ranks(self) -> tuple[int | None, ...]:
        """Each mode's rank by the highest RPN among its rows, or None for a mode without an RPN."""
        rpns = [mode.rpn for mode in self.modes]
        places = iter(
            ranks_of(np.array([rpn for rpn in rpns if rpn is not None]).reshape(-1, 1))[:, 0].tolist()
        )
        return tuple(None if rpn is None else next(places) for rpn in rpns)

    def moved(self, index: int) -> IntArray | None:
        """Return the mode's RPN rank minus its rank, at each time, or None if it has no RPN.

        A positive number means that the mode is more important than its RPN suggests.

        Parameters
        ----------
        index
            The mode's position in `modes`, from 0.
        """
        rpn_rank = self.rpn_ranks[index]
        return None if rpn_rank is None else rpn_rank - self.rank[index]

    def __getitem__(self, mode: str | int) -> Record:
        """A mode's entry of the JSON document, with arrays over time, by its ID or its place from 0."""
        return self._entry(self._index(mode))

    def _index(self, mode: str | int) -> int:
        if not isinstance(mode, str):
            return range(len(self))[mode]
        if mode not in self._indexes:
            raise InputError(f'The ranking has no mode "{mode}".{suggestion(mode, self._indexes)}')
        return self._indexes[mode]

    def __iter__(self) -> Iterator[Record]:
        return map(self._entry, range(len(self)))

    def __len__(self) -> int:
        return len(self.modes)

    def __contains__(self, mode_id: object) -> bool:
        return mode_id in self._indexes

    def summary(self) -> str:
        """Give the top event's probability at the longest time, and name the most important mode."""
        t = self.longest
        if self.lower is None or self.upper is None:
            chance = format_number(self.probability[t])
        else:
            chance = format_bounds(self.lower[t], self.upper[t])
        quantity = "probability" if self._given else quantities(self.repairable)[1]
        text = (
            f'At {format_time(self.times[t])}, the {quantity} of "{self.top_event}" is {chance}{self._given}.'
        )
        if self.per_part:
            text = format_per_part(self.probability[t], self.reliability[t])
        if not self.has_probabilities:
            text = "There are no failure data, and so no probabilities."
        if self._in_money:
            text += f" {self._loss_sentence(t)}"
        if self.modes:
            title = MEASURES[measure_named(self.ranked_by)].title
            order = "" if self.exact else ", in an approximate ranking"
            others = int((self.rank[:, t] == 1).sum()) - 1
            tie = f", level with {counted(others, 'other')}" if others else ""
            text += f" {title} puts {self.modes[0].full_name} first{tie}{order}."
        return text

    def to_records(self) -> list[Record]:
        """Return one flat record for each mode and time, and then one for each unranked row."""
        return list(self._records())

    def _records(self) -> Iterator[Record]:
        for index in islice(range(len(self.modes)), self.limit):
            entry: Record = {**_flat(self._entry(index)), "exact": self.exact}
            if not self.exact:
                entry |= {"top_lower": self.lower, "top_upper": self.upper}
            entry["rows"] = " ".join(map(str, entry["rows"]))
            series = {name: value.tolist() for name, value in entry.items() if isinstance(value, np.ndarray)}
            entry["unranked"] = ""
            entry |= {name: entry.pop(name) for name in _LAST_COLUMNS if name in entry}
            for t, time in enumerate(self.times.tolist()):
                yield {"time": time, **entry, **{name: values[t] for name, values in series.items()}}
        for row, reason in ((entry.row, entry.reason) for entry in self.unranked):
            texts = {"id": row.id, "name": row.mode, "item": row.item}
            yield {**texts, "rows": str(row.row), "sheet": row.place.sheet, "unranked": reason}

    def _notebook_records(self) -> list[Record]:
        names = dict.fromkeys(["probability", "birnbaum", "risk_share", measure_named(self.ranked_by)])
        records = []
        for index, mode in enumerate(self.modes[: self.limit]):
            record: Record = {self.level.capitalize(): mode.label}
            for t in self._shown_times if len(self._shown_times) <= 3 else [self.longest]:
                record[f"Rank {self._when(t)}"] = self.rank[index, t]
                shown = names if self.has_probabilities else ()
                record |= {
                    f"{MEASURES[name].title} {self._when(t)}": self._shown(name, index, t) for name in shown
                }
            records.append(record | ({"RPN rank": self.rpn_ranks[index]} if any(self.rpn_ranks) else {}))
        return records

    def _shown(self, measure: str, index: int, t: int) -> str:
        """Format a value for a table. A ~ marks a probability that rests on an occurrence rating."""
        if measure in RATINGS:
            return format_measure(measure, getattr(self.modes[index], measure))
        mark = "~" if measure == "probability" and self.bases[index] == "rating" else ""
        return mark + format_measure(measure, self.measures[measure][index, t])

    def _document(self) -> Record:
        document: Record = {
            "top_event": self.top_event,
            "exact": self.exact,
            "times": self.times,
            "probability": self.probability,
            "reliability": self.reliability,
            "repairable": self.repairable,
            "per_part": self.per_part,
            "expected_loss": self.expected_loss,
            "loss_per": self.loss_per,
            "ranked_by": self.ranked_by,
            "level": self.level,
            "formulas": {name: self._formula(name) for name in self.measures},
        }
        if not self.exact:
            sets = [{"events": events, "probability": chance} for events, chance in self.leading_cut_sets]
            document |= {"lower": self.lower, "upper": self.upper, "cut_sets": sets}
        if spread := self.spread:
            settings: Record = {"samples": spread.samples, "seed": spread.seed, "top": spread.top}
            document["uncertainty"] = settings | {"probability": spread.probability._asdict()}
            document["uncertainty"]["expected_loss"] = spread.expected_loss and spread.expected_loss._asdict()
        document["modes"] = islice(self, self.limit)
        document["consequences"] = self._losses.records() if self._losses else []
        document["single_points"] = [self.modes[i].id for i in np.flatnonzero(self.single_point).tolist()]
        document["unranked"] = [
            {
                "place": str(e.row.place),
                "row": e.row.row,
                "id": e.row.id,
                "name": e.row.mode,
                "reason": e.reason,
            }
            for e in self.unranked
        ]
        return document

    @cached_property
    def _indexes(self) -> dict[str, int]:
        return {mode.id: index for index, mode in enumerate(self.modes)}

    def _entry(self, index: int) -> Record:
        mode = self.modes[index]
        entry: Record = {
            "id": mode.id,
            "name": mode.name,
            "item": mode.item,
            "rank": self.rank[index],
            **{name: values[index] for name, values in self.measures.items()},
            "weight": float(self.weights[index]),
            "severity": mode.severity,
            "detection": mode.detection,
            "rpn": mode.rpn,
            "rpn_rank": self.rpn_ranks[index],
            "moved": self.moved(index),
            "action_priority": mode.action_priority,
            "basis": self.bases[index],
            "rows": [row.row for row in mode.rows],
            "sheet": mode.rows[0].place.sheet if mode.rows else None,
            "single_point": index < len(self.single_point) and self.single_point.item(index),
            "why": self.why[index] if index < len(self.why) else "",
        }
        if self.mil_classes:
            entry["mil_criticality_by_class"] = self.mil_classes[index]
        if spread := self.spread:
            entry["uncertainty"] = {
                "rank": {"low": spread.rank_low[index], "high": spread.rank_high[index]},
                "chance_in_top": spread.chance_in_top[index],
                **{
                    name: {part: values[index] for part, values in interval._asdict().items()}
                    for name, interval in spread.measures.items()
                },
            }
        return entry


def format_measure(measure: str, value: float | None) -> str:
    if measure in SHARES and value is not None:
        return format_share(value)
    if measure == "risk" and value is not None:
        return format_money(value)
    return format_number(value, 7 if measure == "rpn" else 3)


def _flat(entry: Record) -> Record:
    """An entry with its intervals as columns, such as `birnbaum_low`."""
    entry.pop("mil_criticality_by_class", None)
    for name, value in entry.pop("uncertainty", {}).items():
        entry |= (
            {f"{name}_{part}": x for part, x in value.items()} if isinstance(value, dict) else {name: value}
        )
    return entry
