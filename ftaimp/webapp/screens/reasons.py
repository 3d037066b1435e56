"""Why one mode stands where it does: its consequences, cut sets, place in the tree and curve over time."""

from collections import Counter
from functools import partial

from nicegui import ui

from ftaimp.errors import listing
from ftaimp.importance.measures import MEASURES
from ftaimp.model import Subject
from ftaimp.model.worksheet import row_numbers
from ftaimp.results.base import format_money
from ftaimp.webapp import explanation
from ftaimp.webapp.analysis import Analysis
from ftaimp.webapp.screens.screen import Screen, heading, line, note
from ftaimp.webapp.wording import data_in_words, in_app_terms

_SHOWN = 6
_DEEPEST_INDENT = 12


def show_reasons(screen: Screen, analysis: Analysis, mode: Subject) -> None:
    """Add the reasons to the current container. Those that need further analysis follow a moment later."""
    model, ranking = analysis.results
    heading(f"{ranking.rank[ranking._index(mode.id), 0]}. {mode.label}")
    screen.later(
        ui.column(), "Explaining", lambda: ranking[mode.id]["why"], lambda why: why and ui.label(why)
    )
    counts = Counter(data_in_words(model.events[name]) for name in mode.events)
    laws = (f"{count:,} causes with " * (count > 1) + data for data, count in counts.items())
    source = f" From {row_numbers(mode.rows)}." * bool(mode.rows)
    note(f"Failure data: {listing(laws, _SHOWN, '; ')}.{source}")
    if drives := sorted(ranking.drives(mode.id).items(), key=lambda pair: -abs(pair[1])):
        unit = "money" if ranking._in_money else "severity weights"
        ui.label("Its risk, by consequence" + f", in {unit}" * bool(ranking._loss_sentence(0))).classes(
            "font-bold pt-1"
        )
        names = {} if model.series_top else {one["id"]: one["name"] for one in ranking.consequences}
        effects = ", ".join(dict.fromkeys(filter(None, (row.effect for row in mode.rows))))
        for name, risk in drives[:_SHOWN]:
            _pair(names.get(name) or (effects if name == mode.id else "") or name, format_money(risk))
        if drives[_SHOWN:]:
            note(f"and {len(drives) - _SHOWN:,} more")
    cut_sets, path = partial(_cut_sets, analysis, mode), partial(_path, analysis, mode)
    curve = partial(explanation.curve_of, analysis, mode)
    screen.later(
        _part("Leading cut sets, with their probability"), "Finding cut sets", cut_sets, _show_cut_sets
    )
    screen.later(_part("Place in the tree"), "Finding its place", path, _show_path)
    screen.later(_part("Over time"), "Ranking over time", curve, _show_curve)


def _part(title: str) -> ui.column:
    ui.label(title).classes("font-bold pt-1")
    return ui.column().classes("w-full gap-0")


def _pair(text: str, figure: str) -> None:
    with line():
        ui.label(text).classes("grow")
        ui.label(figure).classes("shrink-0 pr-2")


def _cut_sets(analysis: Analysis, mode: Subject) -> list[tuple[str, str]]:
    return list(explanation.cut_set_lines(analysis, mode))


def _show_cut_sets(lines: list[tuple[str, str]]) -> None:
    for text, probability in lines:
        if probability:
            _pair(text, probability)
        elif text:
            note(in_app_terms(text))


def _path(analysis: Analysis, mode: Subject) -> tuple[list[str], list[str]]:
    system, top = analysis.system, explanation.leading_gates(analysis, mode)[0]
    return explanation.path_to(system, top, mode), explanation.direct_gates(system, mode)


def _show_path(found: tuple[list[str], list[str]]) -> None:
    path, gates = found
    for depth, text in enumerate(path):
        ui.label("└ " * bool(depth) + text).style(f"padding-left: {min(depth, _DEEPEST_INDENT) * 12}px")
    if gates[1:]:
        note(f"That is one way. It is an input of {len(gates):,} gates: {listing(gates, _SHOWN, '; ')}.")
    if not path:
        note("It is under no gate.")


def _show_curve(curve: explanation.Curve | None) -> None:
    if curve is None:
        note("Time plays no part here.")
        return
    digits = "(x) => Math.abs(x) < 0.01 && x ? x.toExponential(1) : +x.toPrecision(4)"
    options = {
        "animation": False,
        "grid": {"left": 60, "right": 24, "top": 30, "bottom": 40},
        "xAxis": {"name": "Mission time, h", "nameLocation": "middle", "nameGap": 24},
        "yAxis": {"name": MEASURES[curve.measure].title, "axisLabel": {":formatter": digits}},
        "series": [{"type": "line", "color": "#1f5f99", "data": [list(point) for point in curve.points]}],
    }
    ui.echart(options).classes("w-full h-48")
