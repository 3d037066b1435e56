"""Step 1: drop files, or pick a sample."""

from functools import partial

from nicegui import events, ui

from ftaimp.utils import limits
from ftaimp.webapp.screens.screen import Screen, Tab, button, heading, line, note, remove_button
from ftaimp.webapp.work import OpenFile, Work, legal_name

_SAMPLES = {
    "Pump station": (
        "An FMEA with its fault tree and the costs of three consequences",
        ("pump_station.xlsx", "pump_station.xml", "pump_station_costs.toml"),
    ),
    "Conveyor": ("A plain RPN sheet, with ratings only", ("conveyor_rpn.csv",)),
    "Safety loop": ("Redundant channels with proof tests", ("safety_loop.csv",)),
    "Radar site": ("A block diagram, without an FMEA", ("radar_site.toml",)),
}
_TOO_LARGE = (
    f"Not opened: files of more than {limits.FILE_BYTES >> 20} MB at once. Open fewer, or split them."
)


class OpenScreen(Screen):
    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        with self, ui.row(wrap=False).classes("w-full h-full gap-10 p-4 overflow-auto"):
            with ui.column().classes("flex-1 gap-3"):
                heading("Your files")
                self._build_drop_area()
                self._files = ui.column().classes("w-full gap-1").props("data-name=files")
            with ui.column().classes("w-96 gap-3 shrink-0"):
                heading("Or try a sample")
                for name, (description, files) in _SAMPLES.items():
                    with line():
                        button(name, partial(self._open_sample, files)).classes("w-36 shrink-0")
                        note(description)

    def _build_drop_area(self) -> None:
        self._upload = ui.upload(
            multiple=True,
            auto_upload=True,
            max_total_size=limits.FILE_BYTES,
            on_multi_upload=self._open_uploads,
            on_rejected=lambda: self.session.tell(_TOO_LARGE),
        )
        self._upload.props("flat color=blue-1 text-color=black").classes("w-full border-2 border-dashed")
        # The list must be emptied to take the same file again. Doing so any sooner would abort the upload.
        self._upload.on(
            "uploaded", js_handler=f"() => runMethod({self._upload.id}, 'removeUploadedFiles', [])"
        )
        self._upload.on("failed", self._note_failure, args=[])
        with self._upload.add_slot("header"), ui.column(align_items="center").classes("w-full p-10 gap-3"):
            ui.label("Drop your FMEA here").classes("text-xl")
            note("Excel, OpenDocument, CSV or Markdown. Add a fault tree or a model file if you have one.")
            choose = f"(e) => runMethod({self._upload.id}, 'pickFiles', [e])"
            with button("Choose files", main=True).on("click", js_handler=choose):
                ui.element("q-uploader-add-trigger")
            note("The files stay on this computer, and are never changed.")

    def _note_failure(self) -> None:
        self._upload.reset()
        self.session.tell("The files did not arrive. If one is open in Excel, close it there and try again.")

    async def _open_uploads(self, event: events.MultiUploadEventArguments) -> None:
        await self.session.open([OpenFile(legal_name(file.name), await file.read()) for file in event.files])

    async def _open_sample(self, names: tuple[str, ...]) -> None:
        files = [OpenFile(name, (self.tab.samples / name).read_bytes(), is_sample=True) for name in names]
        if await self.session.open(files):
            self.tab.go_to("Check")

    def show_analysis(self) -> None:
        reading = self.session.analysis.reading
        with self._files.clear():
            for file in reading.work.files:
                with line():
                    ui.icon("description")
                    ui.label(file.name).classes("font-bold")
                    note("included by another file" * (file.name not in reading.names))
                    remove_button(file.name, partial(self._remove, file.name))
            if reading.work.mapping:
                note("Your corrections of how to read the sheet apply. Check shows them.")
            if reading.check:
                ui.label(reading.check.summary())
            if reading.work.files:
                note("All open files are read as one system. A file with the same name replaces the old one.")
                with line():
                    button("Check what was read", lambda: self.tab.go_to("Check"), main=True)
                    button("Close all", lambda: self.session.change(lambda work: Work()))

    async def _remove(self, name: str) -> None:
        await self.session.change(lambda work: work.without_file(name))
