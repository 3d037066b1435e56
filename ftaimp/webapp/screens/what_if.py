"""Step 4: change the data or the redundancy, or set a goal, and see before and after side by side."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from nicegui import ui

from ftaimp import Allocation, Ranking
from ftaimp.errors import InputError
from ftaimp.model import Subject
from ftaimp.results.base import format_bounds, format_money, format_number, quantities
from ftaimp.webapp import edits
from ftaimp.webapp.analysis import Analysis
from ftaimp.webapp.screens import dialogs
from ftaimp.webapp.screens.allocation import show_allocation
from ftaimp.webapp.screens.grid import Grid
from ftaimp.webapp.screens.mode_table import comparison_table, table_of
from ftaimp.webapp.screens.screen import FIELD, Screen, Tab, button, heading, line, note, tabs
from ftaimp.webapp.wording import SETTINGS, in_app_terms
from ftaimp.webapp.work import Edit, Work

_METHODS = {
    "cost": "The least effort, on cost curves",
    "equal": "The same target for all",
    "arinc": "By today's rates (ARINC)",
    "weighted": "By weights",
    "agree": "By part counts (AGREE)",
    "feasibility": "By feasibility ratings",
    "repairable": "By repair rates",
    "discrete": "The cheapest listed options",
    "units": "The cheapest redundant units",
    "risk": "The actions that remove most risk",
}
_COMPARISON, _GOAL = "Before and after", "Reach a goal"


class _Total(NamedTuple):
    """A figure of the whole system."""

    title: str
    text: str
    value: float


class WhatIfScreen(Screen):
    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        with self:
            self._empty = ui.label("No file is open.")
            with ui.row(wrap=False).classes("w-full h-full gap-4") as self._body:
                self._build_changes()
                with ui.column(wrap=False).classes("grow min-w-0 h-full gap-2"):
                    with line():
                        self._side = tabs({x: x for x in (_COMPARISON, _GOAL)}, _COMPARISON, self.show)
                        ui.space()
                        self._search = ui.input("Search", on_change=self._show_table).props(FIELD)
                    with ui.column(wrap=False).classes("w-full grow min-h-0 gap-2") as self._comparison:
                        self._totals = ui.row().classes("w-full gap-3").props("data-name=totals")
                        self._grid = Grid("comparison", self._pick)
                    with ui.column(wrap=False).classes("w-full grow min-h-0 gap-2") as self._goal_side:
                        self._build_goal()

    def _build_changes(self) -> None:
        with ui.column(wrap=False).classes("w-80 shrink-0 h-full overflow-auto gap-2"):
            note("Click a row of the table, and then a change.")
            self._name = heading("").props("data-name=picked")
            with ui.column().classes("w-full gap-2 items-stretch") as self._actions:
                button("Change its rate or test interval…", self._ask_for_data)
            with ui.column().classes("w-full gap-2 items-stretch") as self._own_actions:
                button(
                    "Remove this failure",
                    lambda: self._change(lambda now, mode: edits.removal(now.reading, mode)),
                )
                button("Add a redundant unit, for this mode", lambda: self._change(_unit_of_mode))
                self._whole = button(
                    "Add a redundant unit of the whole item", lambda: self._change(_unit_of_item)
                )
            self._changes = ui.column().classes("w-full gap-1 pt-2").props("data-name=changes")

    def _build_goal(self) -> None:
        with line():
            self._goal = ui.input(SETTINGS["goal"], placeholder="Reliability, like 0.999")
            self._goal.props(f"{FIELD} stack-label").classes("w-48").on("keydown.enter", self._set_goal)
            self._method = (
                ui.select(_METHODS, label=SETTINGS["method"], value="cost").props(FIELD).classes("grow")
            )
            self._budget = ui.input(SETTINGS["budget"], placeholder="Optional").props(f"{FIELD} stack-label")
            self._budget.classes("w-28")
            button("Allocate", self._set_goal, main=True).classes("shrink-0")
            self._clear = button("Clear", lambda: self.session.change(lambda work: replace(work, goal={})))
            self._clear.classes("shrink-0")
        self._allocation = ui.column(wrap=False).classes("w-full grow min-h-0 gap-2").props("data-name=goal")
        self._shown_goal: object = {}

    def show_analysis(self) -> None:
        analysis, mode = self.session.analysis, self.tab.picked_mode()
        work = analysis.work
        self._empty.visible, self._body.visible = not work.files, bool(work.files)
        self._name.text, self._actions.visible = mode.label if mode else "", mode is not None
        # A common cause is made of its members' data, and can be changed only through those.
        self._own_actions.visible = bool(
            mode and all(x in analysis.reading.scope.events for x in mode.events)
        )
        self._whole.visible = bool(mode and mode.item)
        with self._changes.clear():
            if work.what_ifs:
                heading("Changes so far")
                dialogs.list_edits(self.session, work.what_ifs)
        self._goal_side.visible = self._side.value == _GOAL
        self._comparison.visible = self._search.visible = not self._goal_side.visible and mode is not None
        self.stop_filling()
        if self._goal_side.visible:
            self._show_goal(analysis)
        elif analysis.ranking is not None:
            self._show_totals(analysis)
            self._show_table()

    def _show_totals(self, analysis: Analysis) -> None:
        before, after, today = analysis.before, analysis.results[1], analysis.as_today
        with self._totals.clear():
            if before is None or today.ranking is None:
                note(f"Without the changes there is no ranking. {in_app_terms(today.error)}")
                return
            for old, new in zip(_totals(before), _totals(after), strict=False):
                is_alike = old.title == new.title and before.exact and after.exact
                change = _change_in_words(old.value, new.value) if is_alike else ""
                with ui.column().classes("gap-0 px-3 py-1 rounded bg-gray-100"):
                    note(" → ".join(dict.fromkeys([old.title, new.title])))
                    ui.label(f"{old.text} → {new.text}{change}").classes("text-lg font-bold")
            if before.loss_per != today.ranking.loss_per:
                note(f"The changes make losses count per {after.loss_per}, so “before” counts them so too.")

    def _show_table(self) -> None:
        before, after = self.session.analysis.before, self.session.analysis.ranking
        if after is not None:
            figures = [] if before is None else comparison_table(before, after)
            self._grid.show(*table_of(after, figures, self._search.value or "", self.tab.picked_id))

    def _show_goal(self, analysis: Analysis) -> None:
        goal = analysis.work.goal
        self._clear.enabled = bool(goal)
        if goal != self._shown_goal:
            self._shown_goal, self._method.value = goal, goal.get("method", self._method.value)
            self._goal.value, self._budget.value = goal.get("goal", ""), str(goal.get("budget", ""))
        if goal:
            self.later(
                self._allocation,
                "Allocating the goal",
                analysis.allocation,
                self._show_allocation,
                at_once=True,
            )
        else:
            with self._allocation.clear():
                note("Give the system's goal for the mission time, to see what each part must reach.")
                note("For the method of actions, give the highest expected loss, or a budget.")

    def _show_allocation(self, allocation: Allocation | None) -> None:
        if allocation is not None:
            show_allocation(allocation, self.session.analysis.results[1])

    async def _set_goal(self) -> None:
        def with_goal(work: Work) -> Work:
            goal, budget = (self._goal.value or "").strip(), (self._budget.value or "").strip()
            if not goal and not budget:
                raise InputError("There is no goal yet. Give one, like 0.999.")
            given = {"goal": goal} if goal else {}
            limit = {"budget": edits.number(budget)} if budget else {}
            return replace(work, goal={"method": self._method.value, **given, **limit})

        await self.session.change(with_goal)

    def _pick(self, mode: str) -> None:
        self.tab.picked = mode
        self.show()

    def _ask_for_data(self) -> None:
        if mode := self.tab.picked_mode():
            self.tab.picked, model = mode.id, self.session.analysis.results[0]
            names = [x for name in mode.events for x in model.events[name].common_to or [name]]
            labels = {cause.id: cause.full_name for cause in model.causes if cause.id in names}
            events = {name: labels.get(name) or model.events[name].label or name for name in names}
            events = {names[0]: mode.label} if names == [mode.id] else events
            dialogs.ask_for_data(self.session, events, mode.rows, True)

    async def _change(self, make: Callable[[Analysis, Subject], Edit]) -> None:
        if mode := self.tab.picked_mode():
            self.tab.picked = mode.id
            await self.session.edit(lambda now: make(now, mode)._replace(is_what_if=True))


def _unit_of_mode(analysis: Analysis, mode: Subject) -> Edit:
    """A unit is added to a whole mode, also where the table lists its causes."""
    if analysis.results[1].level == "cause" and mode.rows:
        mode = analysis.reading.mode_of.get(mode.rows[0], mode)
    return edits.added_unit(analysis, mode.id, mode.label)


def _unit_of_item(analysis: Analysis, mode: Subject) -> Edit:
    return edits.added_unit(analysis, mode.item, mode.item)


def _change_in_words(old: float, new: float) -> str:
    if not old or math.isclose(old, new):
        return ""
    change = new / old - 1
    return (
        f" ({change:+.1%})" if abs(change) >= 0.001 else f" ({'up' if new > old else 'down'} by under 0.1%)"
    )


def _totals(ranking: Ranking) -> Iterator[_Total]:
    if not ranking.has_probabilities:
        return
    when, chance = ranking._when(0), float(ranking.probability[0])
    text = format_number(chance)
    if ranking.lower is not None and ranking.upper is not None:
        text = format_bounds(ranking.lower[0], ranking.upper[0])
    name = "probability" if ranking._given else quantities(ranking.repairable, ranking.per_part)[1]
    yield _Total(f"{name.capitalize()} {when}{ranking._given}", text, chance)
    if ranking._loss_sentence(0):
        loss, unit = float(ranking.expected_loss[0]), "money" if ranking._in_money else "severity weights"
        yield _Total(f"Expected loss, in {unit}", "about " * (not ranking.exact) + format_money(loss), loss)
