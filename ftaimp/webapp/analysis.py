"""Reads and ranks one state of the work, through the same files that the user can take away."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import ftaimp
from ftaimp.errors import FtaimpError, InputError, Place
from ftaimp.loader.load import raise_or_warn
from ftaimp.loader.reading_scope import Parts, ReadingScope, reading_within
from ftaimp.model import FmeaRow, Model, ReadOptions, Subject
from ftaimp.webapp.work import Work

_RISK_KEYWORDS = ("severity_weights", "loss_per", "use_detection", "top_event")


@dataclass(frozen=True, eq=False)
class Reading:
    """What the library made of the files.

    Attributes
    ----------
    work
        The work that was read.
    scope
        What the loader noted.
    names
        The files that were named to the library: all but the mapping and those that another includes.
    check
        What was read, or None if the files cannot be read at all.
    model
        The model, or None if it cannot be analysed.
    error
        Why there is no model.
    """

    work: Work
    scope: ReadingScope
    names: tuple[str, ...] = ()
    check: ftaimp.Check | None = None
    model: ftaimp.CompiledModel | None = None
    error: FtaimpError | None = None

    @cached_property
    def mode_of(self) -> dict[FmeaRow, Subject]:
        """The mode of each row that has one. A common cause has rows too, but comes after their own modes."""
        modes = self.check.model.modes if self.check else ()
        return {row: mode for mode in reversed(modes) for row in mode.rows}


@dataclass(frozen=True, eq=False)
class Analysis:
    """The ranking of one state of the work, or the error that prevents it.

    `today` is the analysis without the what-if changes, if there are any. `before` is its ranking, with the
    losses counted as in `ranking`: a first test interval changes how they are counted by default.
    """

    work: Work
    reading: Reading
    ranking: ftaimp.Ranking | None = None
    error: FtaimpError | None = None
    today: "Analysis | None" = None
    before: ftaimp.Ranking | None = None

    @property
    def as_today(self) -> "Analysis":
        return self.today or self

    @property
    def results(self) -> tuple[ftaimp.CompiledModel, ftaimp.Ranking]:
        if self.reading.model is None or self.ranking is None:
            raise self.error or InputError("No file is open. Open one first.")
        return self.reading.model, self.ranking

    @property
    def system(self) -> Model:
        """The model that has the ranking's top event, which may be a gate over all the consequences."""
        model, ranking = self.results
        return model if ranking.top_event in model else ranking._model or model

    def allocation(self) -> ftaimp.Allocation | None:
        """Allocate the goal as `ftaimp export` does, or return None if no goal is set."""
        if not self.work.goal:
            return None
        (model, ranking), view = self.results, self.work.view
        ranking._require_one_initiator("An allocation")
        is_risk = self.work.goal["method"] == "risk"
        system, top = (model, view.get("top_event")) if is_risk else (self.system, ranking.top_event)
        return ftaimp.allocate(system, at=view.get("at"), **{"top_event": top, **self.allocation_keywords})

    @property
    def allocation_keywords(self) -> dict[str, Any]:
        shared = _RISK_KEYWORDS if self.work.goal.get("method") == "risk" else ()
        return {**self.work.goal, **{key: x for key, x in self.work.view.items() if key in shared}}


def no_analysis() -> Analysis:
    return Analysis(Work(), Reading(Work(), ReadingScope({})))


def analyse(work: Work, earlier: Analysis) -> Analysis:
    """Read and rank the work. Whatever `earlier` has read, built or ranked already is used again."""
    if not work.files:
        return replace(no_analysis(), work=work)
    new = _ranked(work, earlier)
    if not work.what_ifs:
        return replace(new, before=new.ranking)
    today = _ranked(work.as_today, earlier.as_today)
    before = today.ranking
    if before is not None and new.ranking is not None and before.loss_per != new.ranking.loss_per:
        before = ftaimp.rank(today.results[0], **{**work.view, "loss_per": new.ranking.loss_per})
    return replace(new, today=today, before=before)


def _ranked(work: Work, earlier: Analysis) -> Analysis:
    same = next((one for one in (earlier, earlier.today) if one and one.work.reads_like(work)), None)
    if same and same.work.view == work.view:
        return Analysis(work, same.reading, same.ranking, same.error)
    reading = same.reading if same else _read(work, earlier.reading)
    if reading.model is None:
        return Analysis(work, reading, None, reading.error)
    try:
        return Analysis(work, reading, ftaimp.rank(reading.model, **work.view))
    except FtaimpError as error:
        return Analysis(work, reading, None, error)


@contextmanager
def files_on_disk(work: Work) -> Iterator[None]:
    """Put the files in the current folder during the block. At other times they are only in memory."""
    files = [*work.files, *work.written_files().values()]
    try:
        for file in files:
            try:
                Path(file.name).write_bytes(file.data)
            except OSError as error:
                message = f"no working copy can be made ({error.strerror}). Free some disk space."
                raise InputError(message, Place(file.name)) from None
        yield
    finally:
        for file in files:
            with suppress(OSError):  # On Windows, a virus scanner may hold it. It then goes with the folder.
                Path(file.name).unlink()


def _read(work: Work, earlier: Reading) -> Reading:
    written = work.written_files()
    files = {file.name: file.origin for file in (*work.files, *written.values())}
    mapping = written.pop("mapping").name if "mapping" in written else None
    names = tuple(name for name in files if name != mapping)
    parts = earlier.scope.parts if earlier.work.files == work.files else Parts()
    with files_on_disk(work):
        reading = _checked(work, ReadingScope(files, parts), names, mapping)
        while not reading.scope.included.isdisjoint(reading.names) and (
            rest := tuple(name for name in reading.names if name not in reading.scope.included)
        ):
            reading = _checked(work, ReadingScope(files, parts), rest, mapping)
    if reading.check is None:
        return reading
    try:
        model = raise_or_warn(reading.check.model, ReadOptions(skip_bad_rows=work.skip_bad_rows))
    except FtaimpError as error:
        return replace(reading, error=error)
    if earlier.model is None:
        return replace(reading, model=ftaimp.compile(model, ()))
    # A copy of a compiled model keeps the diagrams, as far as the gates are the same.
    content = {one.name: getattr(model, one.name) for one in fields(Model)}
    return replace(reading, model=replace(earlier.model, **content))


def _checked(work: Work, scope: ReadingScope, names: tuple[str, ...], mapping: str | None) -> Reading:
    try:
        with reading_within(scope):
            check = ftaimp.check(*names, mapping=mapping, skip_bad_rows=work.skip_bad_rows)
    except FtaimpError as error:
        return Reading(work, scope, names, error=error)
    return Reading(work, scope, names, check)
