"""A grid that fetches its rows as they scroll into view, so that it is as fast with many as with few."""

from collections.abc import Callable, Sequence
from typing import Any

from nicegui import Client, ui

Row = dict[str, Any]
Column = dict[str, Any]
RowsAt = Callable[[str], tuple[Sequence[int], Callable[[int], Row]]]
"""Given the column to sort by, with "-" before it to reverse that, returns the rows' keys and their maker."""

_BLOCK = 100
_SOURCE = """({getRows: (p) => {
  const sort = p.sortModel.map((s) => (s.sort == "desc" ? "-" : "") + s.colId);
  fetch(`${window.path_prefix}/rows/${window.clientId}/ID?start=${p.startRow}&sort=${sort}`)
    .then((answer) => answer.json())
    .then((data) => p.successCallback(data.rows, data.count), () => p.failCallback());
}})"""
_PICK = "(e) => e.data && !e.rowPinned && emitEvent('pick-ID', e.data.key)"
_KEYS = f"""(e) => ["Enter", " "].includes(e.event.key) &&
  (e.rowPinned ? e.event.target.querySelector("select")?.focus() : ({_PICK})(e))"""


class Grid(ui.aggrid):
    """Every cell is shown as text. A click, Enter or Space picks a row, and Tab leaves the grid."""

    def __init__(self, name: str, on_pick: Callable[[Any], object] | None = None) -> None:
        super().__init__({}, theme="balham", auto_size_columns=False)
        self.rows_at: RowsAt = lambda sort: ((), lambda key: {})
        self._count = 0
        scripts = {":datasource": _SOURCE, ":onCellClicked": _PICK, ":onCellKeyDown": _KEYS}
        self.options.update(
            {key: script.replace("ID", str(self.id)) for key, script in scripts.items()},
            rowModelType="infinite",
            cacheBlockSize=_BLOCK,
            maxBlocksInCache=4,
            columnDefs=[],
            defaultColDef={"sortable": False, "suppressMovable": True, "sortingOrder": ["desc", "asc", None]},
            rowClassRules={kind: f"data?.kind == '{kind}'" for kind in ("header", "skipped", "problem")}
            | {"picked": "data?.picked"},
            tooltipShowDelay=400,
            animateRows=False,
            **{":tabToNextCell": "() => false", ":tabToNextHeader": "() => false"},
        )
        self.props(f"data-name={name}").classes("grow h-full min-w-0")
        if on_pick:
            ui.on(f"pick-{self.id}", lambda event: on_pick(event.args))

    def show(self, columns: list[Column], rows_at: RowsAt, pinned: Sequence[Row] = ()) -> None:
        """Show other rows. The grid keeps its place and its focus if the columns are the same."""
        self.rows_at = rows_at
        if columns != self.options["columnDefs"]:
            self.options.update(columnDefs=columns, pinnedTopRowData=list(pinned))
            self._count = len(rows_at("")[0])
            self.update()
            return
        if list(pinned) != self.options.get("pinnedTopRowData", []):
            with self.props.suspend_updates():
                self.options["pinnedTopRowData"] = list(pinned)
            self.run_grid_method("setGridOption", "pinnedTopRowData", list(pinned))
        self.fetch_again()

    def forget_pinned(self) -> None:
        """Have the pinned rows sent again, since the user has changed them on the page."""
        with self.props.suspend_updates():
            self.options["pinnedTopRowData"] = []

    def fetch_again(self) -> None:
        if (count := len(self.rows_at("")[0])) != self._count:
            self.run_grid_method("setRowCount", count, True)
        self._count = count
        self.run_grid_method("refreshInfiniteCache")


def text_column(field: str, title: str, width: int = 220, **more: Any) -> Column:
    return {"field": field, "headerName": title, "minWidth": width, "flex": 1, "tooltipField": field, **more}


def number_column(field: str, title: str, width: int = 84, hint: str = "", **more: Any) -> Column:
    shape = {"width": width, "type": "rightAligned", "wrapHeaderText": True, "autoHeaderHeight": True}
    return {"field": field, "headerName": title, "headerTooltip": hint or None, **shape, **more}


async def rows_route(client: str, grid: int, start: int = 0, sort: str = "") -> dict[str, Any]:
    """One block of a grid's rows."""
    element = Client.instances[client].elements.get(grid) if client in Client.instances else None
    if not isinstance(element, Grid):
        return {"rows": [], "count": 0}
    keys, row = element.rows_at(sort)
    return {"rows": [row(int(key)) for key in keys[start : start + _BLOCK]], "count": len(keys)}
