"""Step 2: the user's sheet, with the role of each column above it and the problems marked in place."""

import json
from functools import partial

from nicegui import events, ui

from ftaimp.model import FmeaRow, Subject
from ftaimp.webapp.analysis import Reading
from ftaimp.webapp.screens import dialogs
from ftaimp.webapp.screens.grid import Column, Grid, Row, number_column, text_column
from ftaimp.webapp.screens.screen import FIELD, Screen, Tab, button, heading, line, note
from ftaimp.webapp.screens.settings import build_settings
from ftaimp.webapp.sheets import MOST_COLUMNS, SheetView, roles, sheet_views
from ftaimp.webapp.wording import in_app_terms, role_title

_ROLE_LIST = """(p) => p.node.rowPinned && {component: (p) => {
  const list = document.createElement("select"), [role, title] = p.value;
  const others = ROLES.filter((r) => r[1] != title).map((r) => new Option(r[1], r[0]));
  list.append(new Option(title, role), ...others);
  Object.assign(list, {className: role && "used", tabIndex: -1});
  list.ariaLabel = `Role of column ${p.colDef.field}`;
  list.onchange = () => emitEvent("role", [p.colDef.field, list.value]);
  return list;
}}"""
_FIRST_ROLES = 16
"""The roles are listed with the most usual first. After so many, they are in the order of the alphabet."""
_NARROW, _WIDE, _PIXELS_PER_LETTER, _SAMPLED_ROWS = 112, 210, 7, 60


class CheckScreen(Screen):
    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._reading: Reading | None = None
        self._views: list[SheetView] = []
        self._view: SheetView | None = None
        self._picked: set[int] = set()
        self._event = ""
        with self, ui.row(wrap=False).classes("w-full h-full gap-4"):
            with ui.column(wrap=False).classes("grow min-w-0 h-full gap-2"):
                with line():
                    self._choice = ui.select({}, label="Sheet", on_change=self._show_view).props(FIELD)
                    self._choice.classes("w-[420px] shrink-0")
                    self._summary = ui.label().classes("grow").props("data-name=read")
                    self._only_problems = ui.checkbox("Only problems", on_change=self._show_view)
                    self._only_problems.props("dense").classes("shrink-0")
                self._status = ui.column().classes("absolute bottom-40 z-10 bg-white")
                self._grid = Grid("sheet", self._pick)
                with line():
                    button("Give a rate…", self._ask_for_data).classes("shrink-0")
                    button("Make a redundancy group…", self._ask_for_group).classes("shrink-0")
                    button("Give a cost…", self._ask_for_cost).classes("shrink-0")
                    self._hint = note().classes("text-xs max-h-12 overflow-auto").props("role=status")
            with ui.column(wrap=False).classes("w-64 shrink-0 h-full overflow-auto gap-2 pr-1"):
                self._added = ui.column().classes("w-full gap-1").props("data-name=corrections")
                with ui.column().classes("w-full gap-2") as self._settings:
                    heading("How to read it")
                    self._sheets = build_settings(self)
        ui.on("role", self._set_role)

    def show_analysis(self) -> None:
        reading, work = self.session.analysis.as_today.reading, self.session.work
        self._summary.text = (
            reading.check.summary() if reading.check else "No file is open." * (not work.files)
        )
        with self._added.clear():
            if work.as_today.edits:
                heading("Added here")
                dialogs.list_edits(self.session, work.as_today.edits)
        self._settings.visible = bool(work.files and (not reading.check or reading.check.worksheets))
        self._set_sheet_choices()
        if self._reading is None or self._reading.work.files != work.files:
            self._take_views(reading, [])
        self.later(
            self._status,
            "Showing the sheet",
            partial(sheet_views, reading),
            partial(self._take_views, reading),
            at_once=True,
        )

    def _set_sheet_choices(self) -> None:
        chosen = self.session.work.mapping.get("sheet", [])
        names = [
            *(view.cells.name for view in self._views),
            *(chosen if isinstance(chosen, list) else [chosen]),
        ]
        self._sheets.options = sorted({name for name in names if isinstance(name, str)})
        self._sheets.update()

    def _take_views(self, reading: Reading, views: list[SheetView]) -> None:
        """Show the sheet that was shown before, unless the user has just chosen others to rank."""
        old, self._reading, self._views = self._view, reading, views
        is_same = old and old.reading.work.mapping.get("sheet") == reading.work.mapping.get("sheet")
        alike = [i for i, view in enumerate(views) if old and is_same and view.place == old.place]
        index = self._choice.value if self._choice.value in alike else next(iter(alike), 0)
        self._choice.set_options(
            {i: view.title for i, view in enumerate(views)}, value=index if views else None
        )
        self._choice.visible = self._only_problems.visible = bool(views)
        self._set_sheet_choices()
        self._show_view()

    def _show_view(self) -> None:
        old, index = self._view, self._choice.value
        self._view = view = self._views[index] if index is not None and index < len(self._views) else None
        if (
            view is None
            or old is None
            or view.place != old.place
            or view.reading.work.edits != old.reading.work.edits
        ):
            self._picked.clear()
        if view is None:
            self._show_events()
            return
        numbers = view.numbers
        if self._only_problems.value:
            numbers = [number for number in numbers if view.status(number)[0] in ("header", "problem")]
        unused = "Not used" if view.table else "Choose…"
        roles_row = {x: _role_cell(view.roles.get(x, []), unused) for x in view.letters.values()}
        pinned = {"row": "", "status": "Role of the column  →", **roles_row}
        self._grid.show(_columns(view), lambda sort: (numbers, partial(self._row, view)), [pinned])
        hints = ["Click rows to pick them."]
        hints += ["Rows and columns are swapped here."] * view.cells.transposed
        hints += [f"Only {MOST_COLUMNS} columns are shown."] * (len(view.letters) == MOST_COLUMNS)
        if view.table and not view.table.used:
            hints = [f"Left out, as it {view.table.left_out_because}. See “Sheets to rank”."]
        self._hint.text = " ".join(hints)

    def _row(self, view: SheetView, number: int) -> Row:
        kind, status = view.status(number)
        faults = {letter: in_app_terms(text) for letter, text in view.problems.get(number, {}).items()}
        own = {"key": number, "row": number, "kind": kind, "picked": number in self._picked, "faults": faults}
        return {**view.texts(number), **own, "status": in_app_terms(status)}

    def _show_events(self) -> None:
        """Without a sheet, list the basic events."""
        reading = self._reading
        has_sheet = not reading or not reading.check or any(x.kind != "msr" for x in reading.check.worksheets)
        listed = list(reading.scope.events.values()) if reading and not has_sheet else []

        def row(index: int) -> Row:
            one = listed[index]
            texts = {"name": one.name, "label": one.label, "law": str(one.law or "no failure data")}
            return {
                "key": one.name,
                "kind": "" if one.law else "problem",
                "picked": one.name == self._event,
                **texts,
            }

        titles = {"name": "Basic event", "label": "Label", "law": "Failure data"} if listed else {}
        self._grid.show(
            [text_column(*pair) for pair in titles.items()], lambda sort: (range(len(listed)), row)
        )
        self._hint.text = "Click an event to pick it." * bool(listed)

    def _pick(self, key: int | str) -> None:
        if isinstance(key, str):
            self._event = key
        elif self._view and key in self._view.cells.rows:
            self._picked ^= {key} & self._view.fmea_rows.keys()
            status = in_app_terms(self._view.status(key)[1])
            self._hint.text = f"{len(self._picked)} picked. Row {key}: {status}"
        self._grid.fetch_again()

    async def _set_role(self, event: events.GenericEventArguments) -> None:
        if view := self._view:
            self._grid.forget_pinned()
            await self.session.change(lambda work: view.with_role(work, *event.args))

    def _picked_rows(self) -> list[FmeaRow]:
        rows = self._view.fmea_rows if self._view else {}
        return [rows[number] for number in sorted(self._picked) if number in rows]

    def _picked_modes(self) -> list[Subject]:
        modes = self._reading.mode_of if self._reading else {}
        return list({modes[row].id: modes[row] for row in self._picked_rows() if row in modes}.values())

    def _ask_for_data(self) -> None:
        rows, view = self._picked_rows(), self._view
        found: dict[str, str] = {}
        for row in rows:
            names = view.events_of(row) if view else []
            label = ": ".join(filter(None, (row.item, row.mode, row.cause)))
            found |= {name: label + f" [{name}]" * (len(names) > 1) for name in names}
        if view is None and self._reading and self._event in self._reading.scope.events:
            found = {self._event: self._event}
        if found:
            dialogs.ask_for_data(
                self.session, found, [x for mode in self._picked_modes() for x in mode.rows] or rows, False
            )
        else:
            self.session.tell("First click the row that is to get a rate. It must hold no impossible value.")

    def _ask_for_group(self) -> None:
        model = self._reading.check.model if self._reading and self._reading.check else None
        if model and model.gates and not model.series_top:
            self.session.tell("The fault tree gives the redundancy. To try one more unit, go to What if.")
        elif len(modes := self._picked_modes()) < 2:
            self.session.tell("First click the rows of two or more items that back each other up.")
        else:
            dialogs.ask_for_group(self.session, modes)

    def _ask_for_cost(self) -> None:
        dialogs.ask_for_cost(self.session, next(iter(self._picked_modes()), None))


def _role_cell(held: list[str], unused: str = "Not used") -> list[str]:
    return [held[0], " + ".join(map(role_title, held))] if held else ["", unused]


def _columns(view: SheetView) -> list[Column]:
    listed = [*roles()[:_FIRST_ROLES], *sorted(roles()[_FIRST_ROLES:], key=role_title)]
    choices = json.dumps([_role_cell([]), *(_role_cell([role]) for role in listed)])
    cells = {
        ":cellRendererSelector": _ROLE_LIST.replace("ROLES", choices),
        ":tooltipValueGetter": "(p) => p.node.rowPinned ? '' : p.data?.faults[p.colDef.field] ?? p.value",
        ":suppressKeyboardEvent": "(p) => p.event.target.tagName == 'SELECT' && p.event.key != 'Tab'",
        "cellClassRules": {"faulty": "data?.faults?.[colDef.field]"},
    }
    sampled = [view.texts(number) for number in view.numbers[:_SAMPLED_ROWS]]
    columns = [
        number_column("row", "Row", 62, pinned="left"),
        {
            "field": "status",
            "headerName": "Read as",
            "width": 210,
            "pinned": "left",
            "tooltipField": "status",
        },
    ]
    for letter in view.letters.values():
        lengths = sorted(len(row[letter]) for row in sampled if letter in row) or [0]
        width = min(max(_NARROW, _PIXELS_PER_LETTER * lengths[len(lengths) * 3 // 4]), _WIDE)
        columns.append({"field": letter, "headerName": letter, "width": width, **cells})
    return columns
