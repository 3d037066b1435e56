"""Format a ranking as terminal tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ftaimp.cli.output import TABLE_ROWS, bullets, paragraph, table
from ftaimp.errors import counted
from ftaimp.importance.measures import MEASURES, SYMBOLS, measure_named
from ftaimp.importance.result import Ranking, format_measure
from ftaimp.importance.risk.result import weight_source
from ftaimp.importance.severity_weights import severe_ratings
from ftaimp.results.base import format_bounds, format_money, format_number, format_per_part, quantities
from ftaimp.utils.times import format_time, spaced

if TYPE_CHECKING:
    from ftaimp.importance.rank_intervals import Spread

_MAX_TIMES = 6
_MAX_MEASURES = 4
_MAX_CONSEQUENCES = 12


def render(ranking: Ranking, also: Sequence[str]) -> Iterator[str]:
    """Yield the blocks of text for a ranking. `also` names measures to show beside the usual ones."""
    rows = range(min(len(ranking.modes), ranking.limit or TABLE_ROWS))
    key = measure_named(ranking.ranked_by)
    if not ranking.has_probabilities:
        yield f"{ranking.level.capitalize()}s by severity alone, as there are no failure data:"
        yield _measure_table(ranking, rows, [key], with_rpn=False)
        yield from _omitted_rows_note(ranking, rows)
        if ranking.single_point[: len(rows)].any():
            yield paragraph(_single_point_legend(ranking))
        yield _unranked_table(ranking) if ranking.unranked else ""
        return
    wants_risk = ranking._in_money or any(name.strip().lower() == "risk" for name in also)
    usual = ["probability", "birnbaum", *["risk"] * wants_risk, "risk_share"]
    names = list(dict.fromkeys([*usual, key, *map(measure_named, also)]))
    kind = "" if ranking.exact else "APPROXIMATE ranking. "
    when = ranking._when(ranking.longest)
    yield "\n".join(
        filter(None, [_top_event_lines(ranking), paragraph(ranking._loss_sentence(ranking.longest))])
    )
    yield from _consequence_table(ranking)
    yield f"{kind}{ranking.level.capitalize()}s by {ranking.ranked_by} {when}:"
    has_rpn = any(ranking.rpn_ranks)
    first = _MAX_MEASURES if has_rpn else _MAX_MEASURES + 1
    yield _measure_table(ranking, rows, names[:first], with_rpn=has_rpn)
    for start in range(first, len(names), _MAX_MEASURES):
        yield _measure_table(ranking, rows, names[start : start + _MAX_MEASURES], with_rpn=False)
    yield from _omitted_rows_note(ranking, rows)
    yield bullets("Why", ranking.why[: len(rows)])
    if len(ranking._shown_times) > 1:
        yield f"{kind}Rank at each time, with {key.replace('risk_share', 'risk share')} in brackets:"
        yield _ranks_over_time(ranking, rows, key)
    if ranking.spread:
        yield from _sampled_intervals(ranking, ranking.spread, rows, key)
    if ranking.leading_cut_sets:
        sets = [(format_number(chance), ", ".join(events)) for events, chance in ranking.leading_cut_sets]
        yield f"Leading cut sets {when}:\n\n" + table(["Probability", "Events"], sets[:10], text_columns=[1])
    if ranking.unranked:
        yield _unranked_table(ranking)
    yield _legend(ranking, rows, names)


def _omitted_rows_note(ranking: Ranking, rows: range) -> Iterator[str]:
    if more := len(ranking.modes) - len(rows):
        yield f"... and {more:,} more. --limit N shows N, and --format csv gives all."
        yield paragraph(ranking._single_points_from(len(rows)))


def _consequence_table(ranking: Ranking) -> Iterator[str]:
    """Tabulate the consequences of a tree. Those of a plain FMEA would only repeat its modes."""
    losses, t = ranking._losses, ranking.longest
    if losses is None or losses.is_series or len(losses.outcomes) == 1:
        return
    lines = [
        (
            (one := losses.outcomes[index]).id,
            format_money(one.weight.value),
            weight_source(one),
            format_number(losses.probability[index, t], 3),
            format_money(losses.loss[index, t]),
        )
        for index in losses.leading(t, _MAX_CONSEQUENCES)
    ]
    yield table(["Consequence", "Weight", "From", "Probability", "Expected loss"], lines, text_columns=[0, 2])
    if more := len(losses.outcomes) - len(lines):
        yield f"... and {more:,} more. --format json gives all."


def _top_event_lines(ranking: Ranking) -> str:
    if ranking.per_part and ranking.exact:
        return format_per_part(ranking.probability[0], ranking.reliability[0])
    up, down = quantities(ranking.repairable)
    lines = [paragraph(f"Top event: {ranking.top_event}")]
    for t in spaced(ranking.times, _MAX_TIMES):
        if ranking.lower is None or ranking.upper is None:
            chance, complement = format_number(ranking.probability[t]), format_number(ranking.reliability[t])
            state = f"{down} {chance}, {up} {complement}"
        else:
            state = f"{down} {format_bounds(ranking.lower[t], ranking.upper[t])}"
        if ranking._given:
            state = f"probability{state.removeprefix(down).split(f', {up}')[0]}{ranking._given}"
        lines.append(f"At {format_time(ranking.times[t])}: {state}")
    if len(ranking.times) > _MAX_TIMES:
        lines.append(f"({_MAX_TIMES} of {len(ranking.times):,} times are shown; --format csv gives all.)")
    return "\n".join(lines)


def _measure_table(ranking: Ranking, rows: range, names: Sequence[str], *, with_rpn: bool) -> str:
    t = ranking.longest
    headers = ["Rank", ranking.level.capitalize(), *(MEASURES[name].title for name in names)]
    lines = []
    for row in rows:
        line = [
            str(ranking.rank[row, t]),
            ranking.modes[row].label + " !" * bool(ranking.single_point[row]),
            *(ranking._shown(name, row, t) for name in names),
        ]
        if with_rpn:
            moved = ranking.moved(row)
            line += (
                ["-", ""]
                if moved is None
                else [str(ranking.rpn_ranks[row]), f"{moved[t]:+d}" if moved[t] else "="]
            )
        lines.append(line)
    return table([*headers, "RPN rank", "Moved"] if with_rpn else headers, lines, text_columns=[1])


def _ranks_over_time(ranking: Ranking, rows: range, key: str) -> str:
    """Tabulate the rank at each time. Without a limit, add modes that are in the top 5 at any time shown."""
    shown = spaced(ranking.times, _MAX_TIMES)
    early = (
        []
        if ranking.limit
        else np.flatnonzero((ranking.rank[:, shown] <= 5).any(axis=1))[: 2 * TABLE_ROWS].tolist()
    )
    lines = [
        [
            ranking.modes[row].label,
            *(f"{ranking.rank[row, t]} ({ranking._shown(key, row, t)})" for t in shown),
        ]
        for row in sorted({*rows, *early})
    ]
    headers = [ranking.level.capitalize(), *(format_time(ranking.times[t]) for t in shown)]
    return table(headers, lines, text_columns=[0])


def _sampled_intervals(ranking: Ranking, spread: Spread, rows: range, key: str) -> Iterator[str]:
    t = ranking.longest
    mean, low, high = (format_number(part[t], 3) for part in spread.probability)
    if spread.expected_loss and ranking._loss_sentence(t):
        _, least, most = (format_money(part[t]) for part in spread.expected_loss)
        yield f"In 90% of the samples, the expected loss is from {least} to {most}."
    yield paragraph(
        f"Over {spread.samples:,} samples, the probability {ranking._when(t)} has mean "
        f"{mean}, and 90% lie from {low} to {high}:"
    )
    lines = []
    for row in rows:
        mean, low, high = (format_measure(key, part[row, t]) for part in spread.measures[key])
        places = f"{spread.rank_low[row, t]} to {spread.rank_high[row, t]}"
        lines.append(
            [
                ranking.modes[row].label,
                places,
                f"{spread.chance_in_top[row, t]:.0%}",
                mean,
                f"{low} to {high}",
            ]
        )
    headers = [
        ranking.level.capitalize(),
        "Rank, 90%",
        f"In top {spread.top}",
        MEASURES[key].title,
        "90% interval",
    ]
    yield table(headers, lines, text_columns=[0])


def _unranked_table(ranking: Ranking) -> str:
    entries = ranking.unranked[: ranking.limit or TABLE_ROWS]
    ranked_sheets = {mode.rows[0].place.sheet for mode in ranking.modes if mode.rows}
    has_sheets = len(ranked_sheets | {e.row.place.sheet for e in entries}) > 1
    lines = [
        (
            f"{e.row.place.sheet or e.row.place.file} {e.row.row}" if has_sheets else str(e.row.row),
            ": ".join(filter(None, (e.row.item, e.row.mode))),
            e.reason,
        )
        for e in entries
    ]
    more = len(ranking.unranked) - len(entries)
    return "\n\n".join(
        [
            f"Unranked, {counted(len(ranking.unranked), 'row')}:",
            table(["Row", "Mode", "Why"], lines, text_columns=[1, 2]),
            *([f"... and {more:,} more, which ftaimp check lists."] if more else []),
        ]
    )


def _legend(ranking: Ranking, rows: range, names: Sequence[str]) -> str:
    names = list(dict.fromkeys(["risk", *names, *["criticality"] * ("weighted_criticality" in names)]))
    parts = [f"{MEASURES[name].title} = {ranking._formula(name)}." for name in names if name != "probability"]
    parts.append(f"{SYMBOLS}.")
    if any(ranking.rpn_ranks):
        parts.append("Moved: places above the RPN rank.")
    if any(ranking.bases[row] == "rating" for row in rows):
        parts.append("~ marks a probability that rests on an occurrence rating.")
    if ranking.single_point[: len(rows)].any():
        parts.append(_single_point_legend(ranking))
    return paragraph(" ".join(parts))


def _single_point_legend(ranking: Ranking) -> str:
    severe = severe_ratings(ranking._model)
    return f"! marks a single point: it can cause a consequence of severity {severe} by itself."
