"""The frame around the five steps: their tabs, undo, progress, messages, and the warnings and assumptions."""

import time
from collections.abc import Sequence
from pathlib import Path

from nicegui import ui

from ftaimp.errors import counted
from ftaimp.webapp.screens.check import CheckScreen
from ftaimp.webapp.screens.open import OpenScreen
from ftaimp.webapp.screens.rank import RankScreen
from ftaimp.webapp.screens.screen import Screen, Tab, button, line, tabs
from ftaimp.webapp.screens.take_away import TakeAwayScreen
from ftaimp.webapp.screens.what_if import WhatIfScreen
from ftaimp.webapp.session import Session
from ftaimp.webapp.wording import in_app_terms

_STEPS: dict[str, type[Screen]] = {
    "Open": OpenScreen,
    "Check": CheckScreen,
    "Rank": RankScreen,
    "What if": WhatIfScreen,
    "Take away": TakeAwayScreen,
}
_QUIET_SECONDS = 0.4
"""Work that is done sooner shows no progress bar."""
_STYLE = """
.nicegui-content { height: 100vh; min-height: 560px; padding: 0; gap: 0; overflow-wrap: anywhere }
.q-btn:focus-visible, .q-tab:focus-visible, .q-checkbox:focus-visible, .q-slider :focus-visible {
  box-shadow: 0 0 0 3px #e69f00
}
.q-uploader__list { display: none }
.q-field__native::placeholder { opacity: 0.55; font-style: italic }
.ag-row.header { background: #e3e9f0; font-weight: bold }
.ag-row.skipped { background: #f4f4f4; color: #6b6b6b }
.ag-row.problem { background: #fff4dc }
.ag-row.picked { background: #cfe4f7 }
.ag-cell.faulty { background: #ffc9c2 }
.ag-cell { font-size: 13px }
.ag-cell select { width: 100%; height: 24px; border: 1px solid #999; border-radius: 3px; background: white }
.ag-cell select.used { background: #1f5f99; color: white }
"""


class Page:
    def __init__(self, session: Session, samples: Path, *, starts_with_files: bool) -> None:
        self._session = session
        self._step = "Check" if starts_with_files or session.work.files else "Open"
        ui.add_css(_STYLE)
        ui.colors(primary="#1f5f99")
        self._build_header()
        with (
            ui.column(wrap=False)
            .classes("w-full grow min-h-0 gap-2 px-4 py-2")
            .props("role=main") as self._main
        ):
            self._message = ui.label().props("role=alert data-name=message")
            self._message.classes(
                "w-full shrink-0 p-2 rounded bg-red-100 whitespace-pre-line max-h-28 overflow-auto"
            )
            tab = Tab(session, samples, self._tabs.set_value)
            self._screens = {name: screen(tab) for name, screen in _STEPS.items()}
        self._build_notes()
        self._show()
        self._client = ui.context.client
        session.listeners.append(self._show_if_open)
        self._client.on_delete(lambda: session.listeners.remove(self._show_if_open))
        self._client.on_connect(self._show)
        ui.timer(0.2, self._show_progress)

    def _build_header(self) -> None:
        with line().classes("px-4 bg-primary text-white shrink-0 h-12"):
            ui.label("ftaimp").classes("text-xl font-bold pr-6 shrink-0")
            labels = {name: f"{number} {name}" for number, name in enumerate(_STEPS, 1)}
            self._tabs = tabs(labels, self._step, self._go_to_tab)
            ui.space()
            with line().classes("w-auto", remove="w-full").props("data-name=progress") as self._progress:
                self._task = ui.label().props("role=status")
                self._bar = ui.linear_progress(show_value=False, size="8px", color="white").classes("w-28")
                button("Cancel", lambda: self._session.cancel()).props("color=white")
            self._progress.visible = False
            self._undo = button("Undo", self._session.undo).props("color=white icon=undo").classes("shrink-0")
            self._next = button("", self._go_on, main=True).classes("shrink-0")
            self._next.props("color=white text-color=primary icon-right=arrow_forward")

    def _build_notes(self) -> None:
        self._notes = ui.row(wrap=False).classes("relative w-full h-28 shrink-0 gap-0 border-t text-[13px]")
        with self._notes:
            self._warnings, self._assumptions = (
                ui.column()
                .classes(f"flex-1 h-full overflow-auto gap-0 px-4 py-1 {colour}")
                .props(f"tabindex=0 role=region aria-label={name} data-name={name.lower()}")
                for name, colour in (("Warnings", "bg-amber-100"), ("Assumptions", "bg-gray-100"))
            )
            self._enlarge = ui.button("Enlarge", on_click=self._resize_notes).props("flat dense no-caps")
            self._enlarge.classes("absolute top-0 right-5 py-0 min-h-0 bg-gray-100")
        self._noted: list[list[str]] = [[], []]
        self._noted_files = self._session.work.files

    def _resize_notes(self) -> None:
        self._notes.classes(toggle="h-28 h-[55vh]")
        self._enlarge.text = "Enlarge" if "h-28" in self._notes.classes else "Shrink"

    def _go_to_tab(self) -> None:
        self._step = str(self._tabs.value)
        self._show()

    def _go_on(self) -> None:
        self._tabs.set_value(self._following())

    def _following(self) -> str:
        return [*_STEPS, ""][list(_STEPS).index(self._step) + 1]

    def _show_if_open(self) -> None:
        if self._client.has_socket_connection:
            self._show()

    def _show(self) -> None:
        session, analysis = self._session, self._session.analysis
        messages = [session.message, f"There is no ranking yet: {analysis.error}" * bool(analysis.error)]
        self._message.text = in_app_terms("\n".join(filter(None, messages)))
        self._message.visible = bool(self._message.text)
        self._undo.enabled = bool(session.history)
        self._next.text = f"Next: {self._following()}"
        self._next.visible, self._next.enabled = bool(self._following()), bool(session.work.files)
        for name, screen in self._screens.items():
            screen.visible = name == self._step
            screen.stop_filling()
        self._screens[self._step].show()
        self._show_notes()

    def _show_notes(self) -> None:
        analysis = self._session.analysis
        result = analysis.reading.check if analysis.ranking is None else analysis.ranking
        found = ((), ()) if result is None else (result.warnings, result.assumptions)
        known = self._noted if analysis.work.files == self._noted_files else [[], []]
        noted, self._noted_files = list(map(_newest_first, found, known)), analysis.work.files
        self._notes.visible = any(noted)
        if noted == self._noted:
            return
        self._noted = noted
        for box, noun, sentences in zip(
            (self._warnings, self._assumptions), ("warning", "assumption"), noted, strict=True
        ):
            box.visible = bool(sentences)
            with box.clear():
                ui.label(counted(len(sentences), noun)).classes("font-bold")
                ui.label("\n".join(f"• {in_app_terms(one)}" for one in sentences)).classes(
                    "whitespace-pre-line"
                )

    def _show_progress(self) -> None:
        jobs = [job for job in self._session.jobs if time.monotonic() - job.started > _QUIET_SECONDS]
        self._progress.visible = bool(jobs)
        is_stale = any(not job.optional for job in jobs)
        self._main.classes(**{"add" if is_stale else "remove": "opacity-50"})
        if jobs:
            self._task.text, self._bar.value = f"{jobs[0].task}…", jobs[0].fraction_done or 0
            self._bar.props(**{"remove" if jobs[0].fraction_done else "add": "indeterminate"})


def _newest_first(sentences: Sequence[str], shown: Sequence[str]) -> list[str]:
    """Only a few lines are in view, so those that the last change has caused go above the known ones."""
    places = {sentence: place for place, sentence in enumerate(shown)}
    return sorted(sentences, key=lambda sentence: places.get(sentence, -1))
