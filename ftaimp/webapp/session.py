"""Holds the user's work and its history, and runs the library beside the server, so that no page freezes."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from ftaimp.engine.bdd.threads import Cancelled, cancel_on, check_cancelled
from ftaimp.errors import FtaimpError, InputError, LimitError
from ftaimp.utils.progress import listening
from ftaimp.webapp.analysis import Analysis, analyse, no_analysis
from ftaimp.webapp.edits import require_applied
from ftaimp.webapp.sheets import is_table
from ftaimp.webapp.work import Edit, OpenFile, Work

T = TypeVar("T")

_UNDO_STEPS = 100


@dataclass(eq=False)
class Job:
    """One piece of work for the library. An `optional` one gives way when the user changes something."""

    task: str
    optional: bool
    fraction_done: float | None = None
    started: float = field(default_factory=time.monotonic)
    stop: threading.Event = field(default_factory=threading.Event)
    result: "asyncio.Future[object] | None" = None

    def cancel(self) -> None:
        self.stop.set()
        if self.result and not self.result.done():
            self.result.set_exception(Cancelled())

    def run(self, work: Callable[[], T]) -> T:
        cancel_on(self.stop)
        check_cancelled()
        try:
            with listening(self._note_progress):
                return work()
        except (FtaimpError, Cancelled):
            raise
        except MemoryError:
            raise LimitError("This machine's memory ran out. Close other programs, and try again.") from None
        except Exception as error:  # Even a fault of ours must not cost the user the work so far.
            logging.getLogger(__name__).exception("%s failed", self.task)
            raise FtaimpError(f"{self.task} failed through a fault in ftaimp ({error!r}).") from error

    def _note_progress(self, task: str, fraction_done: float) -> None:
        check_cancelled()
        self.task, self.fraction_done = task, fraction_done


class Session:
    """The work of the one user. It outlives a page, so reloading loses nothing, and all tabs show the same.

    Attributes
    ----------
    analysis
        The current work and its results. The two are replaced together, so no figure is ever out of date.
    message
        Why the last change was not made, or nothing.
    jobs
        What is running or waiting.
    waiting
        How many changes wait for their turn.
    listeners
        What to call after each change.
    """

    def __init__(self) -> None:
        self.analysis = no_analysis()
        self.message = ""
        self.jobs: list[Job] = []
        self.waiting = 0
        self.listeners: list[Callable[[], None]] = []
        self.history: list[Work] = []
        self._cancellations = 0
        self._turn = asyncio.Lock()
        self._worker = ThreadPoolExecutor(1)  # One at a time: they share the files and the diagrams.

    @property
    def work(self) -> Work:
        return self.analysis.work

    async def run(self, task: str, work: Callable[[], T], *, optional: bool = False) -> T:
        """Run `work` on the worker thread. Raise `Cancelled` at once if the job is cancelled."""
        job = Job(task, optional)
        running = self._worker.submit(Context().run, job.run, work)
        job.result = asyncio.get_running_loop().create_future()
        outcome = asyncio.wrap_future(running)
        self.jobs.append(job)
        try:
            both: list[asyncio.Future[Any]] = [outcome, job.result]
            await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
            if job.result.done():
                job.result.result()
            return outcome.result()
        finally:
            job.stop.set()
            outcome.cancel()
            if not outcome.cancelled():
                outcome.exception()
            self.jobs.remove(job)

    def cancel(self, *, only_optional: bool = False) -> None:
        """Stop the jobs, and unless `only_optional` is set, drop the changes that wait as well."""
        self._cancellations += not only_optional
        for job in self.jobs:
            if job.optional or not only_optional:
                job.cancel()

    def close(self) -> None:
        self.cancel()
        self._worker.shutdown(wait=False, cancel_futures=True)

    def tell(self, message: str) -> None:
        self.message = message
        for listener in list(self.listeners):
            listener()

    async def change(self, changed: Callable[[Work], Work]) -> bool:
        """Make a change, even one after which there is no ranking. Return whether it was made."""
        return await self._advance("Ranking", lambda now: analyse(changed(now.work), now))

    async def edit(self, make: Callable[[Analysis], Edit]) -> bool:
        """Add an edit, unless the library refuses it. Return whether it was added."""

        def edited(now: Analysis) -> Analysis:
            edit = make(now)
            new = analyse(now.work.with_edit(edit), now)
            is_worse = new.reading.check is None or (now.ranking is not None and new.ranking is None)
            if is_worse and new.error:
                # The user has never seen the model file that the app writes.
                is_ours = new.error.place and new.error.place.file == new.work.name_for("changes")
                raise InputError(f"Not changed: {new.error.message}") if is_ours else new.error
            require_applied(edit, new.reading)
            return new

        return await self._advance("Ranking", edited)

    async def open(self, files: Sequence[OpenFile]) -> bool:
        """Open the files, but for those that cannot be read. Return whether all were opened."""
        refused = [
            f"{x.name}: this is an archive. Unpack it, and open its files." for x in files if x.is_archive
        ]

        def opened(now: Analysis) -> Analysis:
            rest = [file for file in files if not file.is_archive and not file.is_commands]
            while rest:
                new = analyse(now.work.with_files(rest), now)
                if new.reading.check is not None or new.error is None:
                    return new
                at_fault = [file for file in rest if new.error.place and file.name == new.error.place.file]
                if at_fault and is_table(at_fault[0]):
                    return new  # Its columns can be given their roles by hand.
                refused.append(str(new.error))
                rest = [file for file in rest if at_fault and file not in at_fault]
            return now

        is_done = await self._advance("Reading the files", opened)
        if is_done and refused:
            self.tell("Not opened: " + "\n".join(refused))
        return is_done and not refused

    async def undo(self) -> None:
        """Go back one step. The mission time and the choice of measure stay."""

        def earlier(now: Analysis) -> Analysis:
            work = self.history[-1] if self.history else now.work
            return analyse(replace(work, view=now.work.view) if work.files == now.work.files else work, now)

        await self._advance("Undoing", earlier, is_undo=True)

    async def _advance(self, task: str, step: Callable[[Analysis], Analysis], is_undo: bool = False) -> bool:
        self.cancel(only_optional=True)
        self.waiting, cancellations = self.waiting + 1, self._cancellations
        async with self._turn:
            self.waiting -= 1
            self.cancel(only_optional=True)
            now = self.analysis
            try:
                if cancellations != self._cancellations:
                    raise Cancelled
                self.analysis = new = await self.run(task, lambda: step(now))
            except (FtaimpError, Cancelled) as error:
                self.tell(str(error) or "Cancelled. Everything is as it was before.")
                return False
            if is_undo:
                del self.history[-1:]
            elif not new.work.reads_like(now.work) or new.work.goal != now.work.goal:
                self.history = [*self.history[1 - _UNDO_STEPS :], now.work]
            self.tell("")
            return True
