"""What the screens share: controls that stand for a part of the work, and slow parts that follow later."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from nicegui import background_tasks, ui
from nicegui.elements.mixins.value_element import ValueElement

from ftaimp.engine.bdd.threads import Cancelled
from ftaimp.errors import FtaimpError
from ftaimp.model import Subject
from ftaimp.webapp.session import Session
from ftaimp.webapp.wording import in_app_terms
from ftaimp.webapp.work import Work

T = TypeVar("T")

FIELD = "dense outlined options-dense"
_SETTLE_SECONDS = 0.3
"""How long a slow part waits after a change, so that it does not hold up the next stop of a slider."""


@dataclass
class Tab:
    """One browser tab: the session, and what has been picked there."""

    session: Session
    samples: Path
    go_to: Callable[[str], object]
    picked: str = ""

    def picked_mode(self) -> Subject | None:
        """The mode that the user picked, or else the first."""
        modes = ranking.modes if (ranking := self.session.analysis.ranking) else ()
        return next((mode for mode in modes if mode.id == self.picked), modes[0] if modes else None)

    def picked_id(self) -> str:
        ranking = self.session.analysis.ranking
        return self.picked if not ranking or self.picked in ranking else ranking.modes[0].id


class Screen(ui.column):
    """One step. `show` is called whenever the work has changed while the screen is in view."""

    def __init__(self, tab: Tab) -> None:
        super().__init__(wrap=False)
        self.classes("w-full grow min-h-0 gap-2")
        self.tab, self.session = tab, tab.session
        self._controls: list[tuple[ValueElement[Any], Callable[[Work], object]]] = []
        self._is_showing = False
        self._later: dict[int, asyncio.Task[None]] = {}

    def show(self) -> None:
        """Bring the screen up to date. A control whose change still waits keeps what the user set."""
        self._is_showing = True
        try:
            self.show_analysis()
            for control, read in () if self.session.waiting else self._controls:
                control.value = read(self.session.work)
        finally:
            self._is_showing = False

    def show_analysis(self) -> None:
        raise NotImplementedError

    def control(
        self, element: ValueElement[Any], read: Callable[[Work], object], write: Callable[[Work, Any], Work]
    ) -> None:
        """Tie a control to the work. Its value is taken when its turn comes, so no slider lags."""

        def changed() -> Awaitable[bool] | None:
            return None if self._is_showing else self.session.change(lambda work: write(work, element.value))

        self._controls.append((element, read))
        if isinstance(element, ui.input):
            element.on("change", changed, args=[])
        else:
            element.on_value_change(changed)

    def later(
        self,
        box: ui.element,
        task: str,
        work: Callable[[], T],
        fill: Callable[[T], object],
        *,
        at_once: bool = False,
    ) -> None:
        """Fill a box with the result of slow work. Until then it shows no old result."""

        async def run() -> None:
            await asyncio.sleep(0 if at_once else _SETTLE_SECONDS)
            try:
                result = await self.session.run(task, work, optional=True)
            except (FtaimpError, Cancelled) as error:
                with box.clear():
                    note(in_app_terms(error) or "Cancelled.")
            else:
                with box.clear():
                    fill(result)

        if box.id in self._later:
            self._later[box.id].cancel()
        with box.clear():
            note(f"{task}…")
        self._later[box.id] = background_tasks.create(run())

    def stop_filling(self) -> None:
        while self._later:
            self._later.popitem()[1].cancel()


def button(text: str, action: Callable[[], object] | None = None, *, main: bool = False) -> ui.button:
    return ui.button(text, on_click=action).props(f"no-caps {'unelevated' if main else 'outline'}")


def remove_button(name: str, action: Callable[[], object]) -> None:
    element = ui.button(icon="close", on_click=action).props("flat dense round size=sm")
    element.props["aria-label"] = f"Remove {name}"


def tabs(labels: Mapping[str, str], first: str, on_change: Callable[[], object]) -> ui.tabs:
    """A row of tabs, whose value is the name of one. `labels` has the text for each name."""
    with ui.tabs().props("no-caps") as row:
        for name, label in labels.items():
            ui.tab(name, label)
    row.value = first
    return row.on_value_change(on_change)


def heading(text: str) -> ui.label:
    return ui.label(text).classes("font-bold text-base").props("role=heading aria-level=2")


def note(text: str = "") -> ui.label:
    return ui.label(text).classes("text-gray-600")


def line() -> ui.row:
    return ui.row(wrap=False, align_items="center").classes("w-full gap-2")
