"""Writes the report and its plots."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ftaimp.allocation.result import Allocation
from ftaimp.engine.bdd.compiled_model import keeping_diagrams
from ftaimp.errors import InputError, Place, counted, require_type
from ftaimp.html_report.analyses import Simulate, run_analyses
from ftaimp.html_report.page import page_of
from ftaimp.importance.rank import rank
from ftaimp.importance.result import Ranking
from ftaimp.model import Model
from ftaimp.plots.save import write_plots
from ftaimp.results.base import Record, Result
from ftaimp.results.files import protect_inputs, write_text
from ftaimp.simulation.result import Simulation
from ftaimp.simulation.simulate import simulate
from ftaimp.utils.times import Times

_Path = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(Result):
    """The result of `report`: the page, the files that were written, and the results behind them.

    Attributes
    ----------
    html
        The whole page.
    path
        The file that holds the page, or None if none was written.
    plots
        The plot files that were written.
    ranking
        The ranking at the mission times, followed by the earlier times that the page's slider adds.
    allocation
        The allocation, or None if none was asked for or it passed a limit.
    simulation
        The simulation, or None if none was asked for.

    Examples
    --------
    >>> result = ftaimp.report(ftaimp.Model.of(ftaimp.model.Gate("never fails", "or", ())))
    >>> "<!DOCTYPE html>" in result.html, result.path
    (True, None)
    """

    html: str
    path: Path | None
    plots: tuple[Path, ...]
    ranking: Ranking
    allocation: Allocation | None
    simulation: Simulation | None = None

    def summary(self) -> str:
        sentences = [self.ranking.summary()]
        if self.path:
            sentences.append(f"The report is in {self.path}.")
        if self.plots:
            sentences.append(f"{self.plots[0].parent} holds {counted(len(self.plots), 'plot file')}.")
        return " ".join(sentences)

    def to_records(self) -> list[Record]:
        """Return a record for each file that was written."""
        return [{"file": str(path)} for path in (self.path, *self.plots) if path]

    def _document(self) -> Record:
        return {"path": self.path and str(self.path), "plots": [str(path) for path in self.plots]}


def report(
    model: Model,
    path: _Path | None = None,
    *,
    at: Times = None,
    title: str | None = None,
    plots: _Path | None = None,
    allocation: Mapping[str, Any] | None = None,
    runs: int | None = None,
    **options: Any,
) -> Report:
    """Make a report for a design review, as one HTML page that works offline.

    It has the system's reliability, the ranking, plots, cut sets, the fault tree and all assumptions.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`.
    path
        The .html file to write. By default, the page is only returned.
    at
        One or more mission times: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    title
        The heading. Default "Failure mode importance".
    plots
        A folder in which to save the plots too, as SVG and PNG. Default: none.
    allocation
        Keywords of `allocate`, such as ``{"method": "cost", "goal": 0.999}``, to add an allocation at the
        longest mission time. Default: none.
    runs
        Also simulate this many histories of the longest mission, with the `level`, `seed` and `executor` of
        the ranking. Default: no simulation.
    **options
        Keywords of `rank`, such as `by`, `level`, `top_event` or `samples`.

    Returns
    -------
    Report
        The page, the files that were written, and the ranking.

    Examples
    --------
    >>> ftaimp.report(ftaimp.load("samples/six_modes.toml"), "review.html", at=100).summary()
    'At 100 h, the failure probability of "system" is ... The report is in review.html.'
    """
    model = keeping_diagrams(model)
    if allocation is not None:
        require_type(
            allocation, Mapping, 'give the keywords of allocate, like {"method": "equal", "goal": 0.99}'
        )
    if unknown := [name for name in options if name not in inspect.signature(rank).parameters]:
        raise TypeError(f"report() got an unexpected keyword argument {unknown[0]!r}")
    shared = {name: options[name] for name in ("level", "seed", "executor") if name in options}
    simulate_with: Simulate | None = (
        None
        if runs is None
        else lambda system, time, top: simulate(system, time, top_event=top, runs=runs, **shared)
    )
    return write_report(
        model,
        path,
        plots,
        title,
        allocation,
        {"at": at, **options},
        lambda given: rank(model, **given),
        simulate_with,
    )


def write_report(
    model: Model,
    path: _Path | None,
    folder: _Path | None,
    title: str | None,
    allocation: Mapping[str, Any] | None,
    options: dict[str, Any],
    rank_with: Callable[[dict[str, Any]], Ranking],
    simulate_with: Simulate | None,
) -> Report:
    """Make and write the report. It calls `rank_with` on `options`, with the slider's times added."""
    if path is not None:
        _check_destination(path, model)
    analyses = run_analyses(model, options, rank_with, allocation, simulate_with)
    html = page_of(analyses, title)
    plots = (
        ()
        if folder is None
        else tuple(write_plots(analyses.plots, folder, analyses.warnings, analyses.assumptions))
    )
    if path is not None:  # After the plots, whose new folder it may share.
        write_text(path, html)
    return Report(
        html=html,
        path=None if path is None else Path(path),
        plots=plots,
        ranking=analyses.ranking,
        allocation=analyses.allocation,
        simulation=analyses.simulation,
        assumptions=analyses.assumptions,
        warnings=analyses.warnings,
    )


def _check_destination(path: _Path, model: Model) -> None:
    protect_inputs(path, model)
    if Path(path).suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(
            "the report is a web page. Name an .html file; for a PDF, print that from your browser.",
            Place(os.fspath(path)),
        )
