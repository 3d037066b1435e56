"""Step 3: the ranking beside RPN, with the mission time, the measure, the plots and each mode's reasons."""

from base64 import b64encode
from functools import partial
from typing import Any

from nicegui import ui

from ftaimp import Ranking
from ftaimp.errors import InputError, counted
from ftaimp.importance.measures import MEASURES, SYMBOLS, measure_named
from ftaimp.importance.severity_weights import severe_ratings
from ftaimp.model.ranking_levels import LEVELS
from ftaimp.utils.times import parse_time
from ftaimp.webapp.analysis import Analysis
from ftaimp.webapp.explanation import ranking_over_time
from ftaimp.webapp.screens.grid import Grid
from ftaimp.webapp.screens.mode_table import ranking_table, table_of
from ftaimp.webapp.screens.reasons import show_reasons
from ftaimp.webapp.screens.screen import FIELD, Screen, Tab, button, line, note, tabs
from ftaimp.webapp.wording import SETTINGS
from ftaimp.webapp.work import Work

_STOPS = [
    *("1h", "8h", "1d", "3d", "1w", "2w", "1mo", "2mo", "3mo", "6mo", "9mo"),
    *(f"{years}y" for years in (1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30, 40)),
]
_DEFAULT_TIME = "1y"
_PLOTS = {
    "importance": "The leading modes",
    "rpn_ranks": "Rank against RPN rank",
    "consequences": "Risk by consequence",
    "importance_area": "Shares, as areas",
    "importance_over_time": "Importance over time",
    "reliability": "Reliability over time",
}
_OVER_TIME = ("importance_over_time", "reliability")


class RankScreen(Screen):
    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        with self:
            with line().classes("gap-3"):
                self._build_time()
                measures = {"": "Risk"} | {
                    k: x.title for k, x in MEASURES.items() if not k.startswith("risk")
                }
                self._setting("by", ui.select(measures, label=SETTINGS["by"]), "").classes("w-44")
                levels = {"" if level == "mode" else level: level.capitalize() for level in LEVELS}
                self._setting("level", ui.select(levels, label=SETTINGS["level"]), "").classes("w-28")
                self._tops = ui.select([], label=SETTINGS["top_event"], multiple=True).classes("w-44")
                self._setting("top_event", self._tops, [])
                self._search = ui.input("Search", on_change=self._show_table).props(FIELD).classes("w-44")
                with button("More").props("icon-right=expand_more").classes("shrink-0"), ui.menu():
                    self._build_more()
            self._summary = ui.label().props("data-name=summary")
            with ui.row(wrap=False).classes("w-full grow min-h-0 gap-4") as self._body:
                with ui.column(wrap=False).classes("grow min-w-0 h-full gap-1"):
                    self._grid = Grid("ranking", self._pick)
                    self._legend = note().classes("text-xs").props("data-name=legend")
                self._build_side()

    def _build_time(self) -> None:
        typed = ui.input(SETTINGS["at"]).props(FIELD).classes("w-28 shrink-0")
        self.control(typed, lambda work: work.view.get("at", _DEFAULT_TIME), _with_time)
        slider = ui.slider(min=0, max=len(_STOPS) - 1).props("markers").classes("grow w-40")
        slider.props["aria-label"] = SETTINGS["at"]
        self.control(slider, _nearest_stop, lambda work, stop: work.with_view(at=_STOPS[int(stop)]))

    def _build_more(self) -> None:
        with ui.column().classes("p-4 w-72"):
            weights = ui.input(SETTINGS["severity_weights"], placeholder="steep, linear or 10=1000,9=300")
            weights.props("stack-label").classes("w-full")
            self._setting("severity_weights", weights, "")
            counted_per = {"": "As the data suggest", "occurrence": "Occurrence", "time": "Time"}
            self._setting(
                "loss_per", ui.select(counted_per, label=SETTINGS["loss_per"]).classes("w-full"), ""
            )
            for key in ("use_detection", "approximate"):
                self._setting(key, ui.checkbox(SETTINGS[key]), False)

    def _build_side(self) -> None:
        with ui.column(wrap=False).classes("w-[500px] shrink-0 h-full gap-1"):
            with line():
                self._side = tabs({"Why": "Why it stands there", "Plots": "Plots"}, "Why", self._show_side)
                self._plot = ui.select(_PLOTS, value="importance", on_change=self._show_side)
                self._plot.props(f"{FIELD} aria-label=Plot").classes("grow")
            self._reasons = ui.column(wrap=False).classes("w-full grow min-h-0 overflow-auto gap-1")
            self._reasons.props("tabindex=0 data-name=reasons")
            self._picture = ui.column().classes("w-full grow min-h-0").props("data-name=plot")

    def _setting(self, key: str, element: ui.select | ui.input | ui.checkbox, default: Any) -> ui.element:
        def write(work: Work, value: Any) -> Work:
            return work.with_view(**{key: list(value) if isinstance(value, list) else value})

        self.control(element, lambda work: work.view.get(key, default), write)
        return element.props("dense" if isinstance(element, ui.checkbox) else FIELD)

    def show_analysis(self) -> None:
        analysis = self.session.analysis
        model, ranking = analysis.reading.model, analysis.ranking
        tops = list(
            dict.fromkeys([*(model.top_events if model else ()), *analysis.work.view.get("top_event", ())])
        )
        self._tops.visible = len(tops) > 1 or "top_event" in analysis.work.view
        if tops != self._tops.options:
            self._tops.set_options(tops)
        self._body.visible = ranking is not None
        if ranking is None:
            self._summary.text = "No file is open." * (not analysis.work.files)
            return
        changes = len(analysis.work.what_ifs)
        self._summary.text = (
            f"With {counted(changes, 'what-if change')}: " * bool(changes) + ranking.summary()
        )
        self._legend.text = _legend(ranking)
        self._show_table()
        self._show_side()

    def _show_table(self) -> None:
        if (ranking := self.session.analysis.ranking) is not None:
            self._grid.show(
                *table_of(ranking, ranking_table(ranking), self._search.value or "", self.tab.picked_id)
            )

    def _show_side(self) -> None:
        analysis, mode = self.session.analysis, self.tab.picked_mode()
        is_why = self._reasons.visible = self._side.value == "Why"
        self._picture.visible = self._plot.visible = not is_why
        self.stop_filling()
        if mode and is_why:
            with self._reasons.clear():
                show_reasons(self, analysis, mode)
        elif mode:
            self.later(
                self._picture, "Drawing the plot", partial(_svg, analysis, self._plot.value), self._show_plot
            )

    def _show_plot(self, svg: bytes) -> None:
        picture = ui.element("img").classes(
            "w-full h-full object-contain"
        )  # As an image, it can run nothing.
        picture.props.update(
            src=f"data:image/svg+xml;base64,{b64encode(svg).decode()}", alt=_PLOTS[self._plot.value]
        )

    def _pick(self, mode: str) -> None:
        self.tab.picked = mode
        self._side.value = "Why"
        self._grid.fetch_again()
        self._show_side()


def _with_time(work: Work, text: str) -> Work:
    if text.strip():
        parse_time(text)
    return work.with_view(at=text.strip())


def _nearest_stop(work: Work) -> int:
    hours = parse_time(work.view.get("at", _DEFAULT_TIME))
    return min(range(len(_STOPS)), key=lambda stop: abs(parse_time(_STOPS[stop]) - hours))


def _legend(ranking: Ranking) -> str:
    key, severe = measure_named(ranking.ranked_by), severe_ratings(ranking._model)
    key = "risk" if key == "risk_share" else key
    formula = ranking._formula(key)
    parts = {
        "APPROXIMATE ranking.": not ranking.exact,
        f"{MEASURES[key].title}: {formula}.": key != "probability",
        f"{SYMBOLS}.": "Q" in formula,
        f"! can cause a consequence of severity {severe} by itself.": ranking.single_point.any(),
        "~ rests on an occurrence rating.": "rating" in ranking.bases,
        f"{counted(len(ranking.unranked), 'row')} left out: see Check.": ranking.unranked,
        "Click a row to see why it stands there.": True,
    }
    return "   ".join(text for text, applies in parts.items() if applies)


def _svg(analysis: Analysis, name: str) -> bytes:
    from ftaimp.plots.save import plots_of, render  # Matplotlib takes a second to load.

    ranking = ranking_over_time(analysis) if name in _OVER_TIME else analysis.ranking
    if ranking is None or (plot := plots_of(ranking).get(name)) is None:
        raise InputError("This plot does not apply to these files. Choose another.")
    return render(plot, ["svg"])["svg"]
