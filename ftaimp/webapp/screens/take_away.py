"""Step 5: download the results, the report and the changes, with the commands that give the same."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from ftaimp.engine.bdd.threads import Cancelled
from ftaimp.errors import FtaimpError, counted, listing
from ftaimp.webapp import downloads
from ftaimp.webapp.analysis import Analysis
from ftaimp.webapp.downloads import Download
from ftaimp.webapp.screens.screen import Screen, Tab, button, heading, line, note
from ftaimp.webapp.wording import SETTINGS
from ftaimp.webapp.work import Work

_WRITTEN = {
    "mapping": ("Mapping file", "Your corrections of how the sheet is read"),
    "changes": ("Model file", "The rates, costs and redundancy that you entered"),
}


class TakeAwayScreen(Screen):
    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._shown: Analysis | None = None
        self._is_writing = False
        self.classes("overflow-auto p-4")

    def show_analysis(self) -> None:
        analysis = self.session.analysis
        if analysis is self._shown:
            return
        self._shown = analysis
        with self.clear():
            if analysis.ranking is None:
                ui.label("No file is open." * (not analysis.work.files))
                return
            if changes := analysis.work.what_ifs:
                text = f"The results include {counted(len(changes), 'what-if change')}, "
                text += "though your sheet's own cells stay as they are. "
                ui.label(text + " ".join(edit.description for edit in changes)).classes(
                    "w-full p-2 rounded bg-amber-100"
                )
            with ui.row(wrap=False).classes("w-full gap-10"):
                with ui.column().classes("flex-1 gap-3"):
                    self._build_results(analysis)
                with ui.column().classes("flex-1 gap-3"):
                    self._build_sources(analysis)

    def _build_results(self, analysis: Analysis) -> None:
        heading("The results")
        ui.label(analysis.results[1].summary())
        targets = ", and the targets for your goal" * bool(analysis.work.goal)
        title, description = (
            ("Download the workbook", f"A copy of your FMEA, with the results beside each row{targets}")
            if downloads.has_fmea(analysis)
            else ("Download the ranking", "Every measure of every event, as CSV")
        )
        self._offer(title, description, partial(downloads.results, analysis), main=True)
        self._offer(
            "Download the report",
            "One page for a design review; it works offline and prints well",
            partial(downloads.report, analysis),
            main=True,
        )
        self._notes = ui.label().classes("whitespace-pre-line").props("role=status data-name=downloaded")

    def _build_sources(self, analysis: Analysis) -> None:
        heading("To get the same again")
        for purpose, file in analysis.work.written_files().items():
            self._offer(*_WRITTEN[purpose], partial(Download, file.name, file.data))
        self._offer(
            "All files, as zip",
            "Your files, any corrections and changes, and the commands",
            partial(downloads.archive, analysis),
        )
        note("Put these files in one folder, and run there:")
        for command in downloads.commands(analysis):
            with line().classes("p-2 rounded bg-gray-100"):
                ui.label(command).classes("grow font-mono text-xs whitespace-pre-wrap").props(
                    "data-name=command"
                )
                copy = ui.button(icon="content_copy", on_click=partial(ui.clipboard.write, command))
                copy.props('flat dense round size=sm aria-label="Copy the command"')
        settings = listing(f"“{SETTINGS[key]}”" for key in _unsaved_settings(analysis.work))
        note(
            "Or drop the files, or the zip unpacked, on the first screen."
            + f" Then set {settings} again: only the commands hold that." * bool(settings)
        )

    def _offer(
        self, title: str, description: str, make: Callable[[], Download], *, main: bool = False
    ) -> None:
        with line():
            button(title, partial(self._download, make), main=main).classes("w-52 shrink-0")
            note(description)

    async def _download(self, make: Callable[[], Download]) -> None:
        if self._is_writing:  # A browser blocks the second of two files that arrive with no click between.
            self._notes.text = "One file is still being written. Click again when that has arrived."
            return
        self._is_writing = True
        try:
            file = await self.session.run("Writing the file", make)
        except (FtaimpError, Cancelled) as error:
            advice = " If this is about your goal, clear that in What if." * bool(self.session.work.goal)
            self.session.tell(f"Nothing was downloaded. {error}{advice * isinstance(error, FtaimpError)}")
            return
        finally:
            self._is_writing = False
        self.client.download(file.data, file.name)
        sent = f"Sent {file.name} to your browser's downloads. If the browser asks, allow that."
        self._notes.text = "\n".join([sent, *(f"Warning: {x}" for x in file.warnings)])
        self.session.tell("")


def _unsaved_settings(work: Work) -> list[str]:
    """The settings that neither the mapping file nor the model file holds."""
    return [*["skip_bad_rows"] * work.skip_bad_rows, *work.view, *work.goal]
