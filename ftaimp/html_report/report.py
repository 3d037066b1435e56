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
from ftaimp.html_report.analyses import find
from ftaimp.html_report.page import page_of
from ftaimp.importance.rank import rank
from ftaimp.importance.result import Ranking
from ftaimp.model import Model
from ftaimp.plots.save import write_plots
from ftaimp.results.base import Record, Result
from ftaimp.results.files import protect_inputs, write_text
from ftaimp.utils.times import Times

_Path = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(Result):
    """The page, the files written, and the results behind them."""

    html: str
    path: Path | None
    plots: tuple[Path, ...]
    ranking: Ranking
    """At the mission times, and then at the earlier times that the slider adds."""
    allocation: Allocation | None

    def summary(self) -> str:
        sentences = [self.ranking.summary()]
        if self.path:
            sentences.append(f"The report is in {self.path}.")
        if self.plots:
            sentences.append(f"{self.plots[0].parent} holds {counted(len(self.plots), 'plot file')}.")
        return " ".join(sentences)

    def to_records(self) -> list[Record]:
        """The files written."""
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
    **options: Any,
) -> Report:
    """Make the report, and write it to `path` and its plots to the folder `plots`, where these are given.

    `options` are those of `rank`. `allocation` holds keywords of `allocate`, such as
    `{"method": "cost", "goal": 0.999}`, for an allocation at the longest time.
    """
    model = keeping_diagrams(model)
    if allocation is not None:
        require_type(
            allocation, Mapping, 'give the keywords of allocate, like {"method": "equal", "goal": 0.99}'
        )
    if unknown := [name for name in options if name not in inspect.signature(rank).parameters]:
        raise TypeError(f"report() got an unexpected keyword argument {unknown[0]!r}")
    return write_report(
        model, path, plots, title, allocation, {"at": at, **options}, lambda given: rank(model, **given)
    )


def write_report(
    model: Model,
    path: _Path | None,
    folder: _Path | None,
    title: str | None,
    allocation: Mapping[str, Any] | None,
    options: dict[str, Any],
    rank_with: Callable[[dict[str, Any]], Ranking],
) -> Report:
    """`rank_with` ranks by `options`, to whose times the report adds its own."""
    if path is not None:
        _check_destination(path, model)
    findings = find(model, options, rank_with, allocation)
    html = page_of(findings, title)
    plots = (
        ()
        if folder is None
        else tuple(write_plots(findings.plots, folder, findings.warnings, findings.assumptions))
    )
    if path is not None:  # After the plots, whose new folder it may share.
        write_text(path, html)
    return Report(
        html=html,
        path=None if path is None else Path(path),
        plots=plots,
        ranking=findings.ranking,
        allocation=findings.allocation,
        assumptions=findings.assumptions,
        warnings=findings.warnings,
    )


def _check_destination(path: _Path, model: Model) -> None:
    protect_inputs(path, model)
    if Path(path).suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(
            "the report is a web page. Name an .html file; for a PDF, print that from your browser.",
            Place(os.fspath(path)),
        )
