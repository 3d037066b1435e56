"""Gives the user's FMEA back with the results added."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ftaimp.allocation.result import Allocation
from ftaimp.errors import FtaimpError, InputError, Place, counted, listing, require_type
from ftaimp.event_trees.sequences import sequences_of_ranking
from ftaimp.export import delimited, destination, flat, markdown, msr
from ftaimp.export.column_placement import RANKING_SHEET, ranking_sheet_name
from ftaimp.export.columns import Column, shown_measures
from ftaimp.export.ods.workbook import OdsWorkbook
from ftaimp.export.previous_export import with_change_warnings
from ftaimp.export.row_results import ExportContent, row_columns
from ftaimp.export.sheet_results import SheetResults, by_sheet
from ftaimp.export.summary import (
    AddedSheet,
    Line,
    notes,
    ranking_sheet_of,
    sentences,
    summaries,
    table,
    widths,
)
from ftaimp.export.xlsx import from_csv
from ftaimp.export.xlsx.workbook import XlsxWorkbook
from ftaimp.export.zip_archive import Package
from ftaimp.importance.result import Ranking
from ftaimp.laws.repair import is_proof_tested
from ftaimp.model import Model, Worksheet
from ftaimp.model.worksheet import TextFormat
from ftaimp.results.base import Record, Result
from ftaimp.results.files import atomic_file
from ftaimp.safety_metrics.metrics import fmeda, has_fmeda
from ftaimp.system_reliability.reliability import reliability
from ftaimp.system_reliability.result import Reliability
from ftaimp.utils.spelling import by_interface, option

if TYPE_CHECKING:
    from ftaimp.simulation.result import Simulation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Export(Result):
    """The result of `export_fmea`: what was written, and where.

    Attributes
    ----------
    path
        The file that was written.
    columns
        The headers of the added columns.
    rows
        The number of FMEA rows in the file.
    unranked_rows
        How many of those rows got a reason in place of results.
    ranking_sheet
        The name of the added sheet, or None if the file is not a workbook.
    replaced
        Whether an existing file other than the FMEA itself was overwritten.

    Examples
    --------
    >>> model = ftaimp.load("samples/conveyor_rpn.csv")
    >>> ftaimp.export_fmea(model, ftaimp.rank(model, at=1000), "ranked.csv").columns[:3]
    ('ftaimp RPN rank', 'ftaimp rank at 1000 h', 'ftaimp probability at 1000 h')
    """

    path: str
    columns: tuple[str, ...]
    rows: int
    unranked_rows: int
    ranking_sheet: str | None
    replaced: bool

    def summary(self) -> str:
        verb = "Replaced" if self.replaced else "Wrote"
        text = f"{verb} {self.path}, with results for {counted(self.rows - self.unranked_rows, 'row')}"
        if self.unranked_rows:
            text += f" and the reason why there are none for {self.unranked_rows:,} more"
        return text + (f'. The sheet "{self.ranking_sheet}" has the ranking.' if self.ranking_sheet else ".")

    def to_records(self) -> list[Record]:
        """Return a record for each added column."""
        return [{"column": header} for header in self.columns]

    def _document(self) -> Record:
        names = ("path", "columns", "rows", "unranked_rows", "ranking_sheet", "replaced")
        return {name: getattr(self, name) for name in names}


def export_fmea(
    model: Model,
    ranking: Ranking,
    path: str | os.PathLike[str] | None = None,
    *,
    allocation: Allocation | None = None,
    measures: Iterable[str] = (),
    flat: bool = False,
    in_place: bool = False,
    simulation: "Simulation | None" = None,
) -> Export:
    """Write a copy of the model's FMEA with the results beside each row.

    The FMEA keeps its layout, and a workbook also gets a sheet with the sorted ranking. Exporting a file that
    was exported before replaces the earlier results.

    Parameters
    ----------
    model
        The system, from `load`. Its FMEA file must not have changed since.
    ranking
        The result of `rank` for this model.
    path
        The file to write, in the FMEA's own format; for xls it must be xlsx, and for CSV it may be.
        Needed unless `in_place` is set.
    allocation
        A result of `allocate`, whose targets are added too. Default: none.
    measures
        Measures of the ranking to write besides probability, Birnbaum, criticality, risk share and risk.
    flat
        Whether to write a plain .csv, .tsv or .xlsx table instead of the FMEA's own layout. Default False.
    in_place
        Whether to add the results to the FMEA file itself. Default False.
    simulation
        A result of `simulate` at the ranking's level, whose indices are added too. Default: none.

    Returns
    -------
    Export
        The file and the columns that were written.

    Examples
    --------
    >>> model = ftaimp.load("samples/conveyor_rpn.csv")
    >>> ftaimp.export_fmea(model, ftaimp.rank(model, at="1y"), "ranked.xlsx").summary()
    'Wrote ranked.xlsx, with results for 10 rows. The sheet "ftaimp ranking" has the ranking.'
    """
    require_type(model, Model)
    require_type(ranking, Ranking, "ftaimp.rank(model) gives one")
    if allocation is not None:
        require_type(allocation, Allocation, "ftaimp.allocate(model, ...) gives one")
    if simulation is not None:
        from ftaimp.simulation.result import Simulation

        require_type(simulation, Simulation, "ftaimp.simulate(model) gives one")
    used = [sheet for sheet in model.worksheets if sheet.used]
    if not used:
        instead = by_interface(python="`ranking.to_records()`", command_line="ftaimp rank -o FILE.csv")
        raise InputError(f"there is no FMEA to add results to. Name one, or use {instead}.", model.place)
    if flat and in_place:
        raise InputError(
            "A flat table would replace the FMEA and lose its layout. "
            f"Give {option('path')}, not {option(in_place=True)}."
        )
    target = destination.target_of(model, used[0].file, path, in_place=in_place)
    replaced = not in_place and os.path.isfile(target)  # noqa: PTH113 - Path.is_file raises for an impossible name.
    also = [measures] if isinstance(measures, str) else measures
    content = ExportContent(
        model,
        ranking,
        shown_measures(ranking, also),
        list(map(ranking.moved, range(len(ranking)))),
        allocation,
        fmeda(model) if has_fmeda(model) else None,
        _safety_figures(ranking),
        simulation,
        sequences_of_ranking(model, ranking),
    )
    written = used if flat else [sheet for sheet in used if sheet.file == used[0].file]
    columns = row_columns(content, written)
    warnings: list[str] = []
    if flat:
        sheet = _write_flat(content, written, columns, target)
    else:
        sheet, warnings = _write_back(content, written, columns, target)
    if others := dict.fromkeys(other.file for other in used if not flat and other.file != used[0].file):
        warnings.append(
            f"Only {used[0].file} got results. For {listing(others)}, export again with it named first."
        )
    ranked = {row for mode in ranking.modes for row in mode.rows}
    rows = [row for worksheet in written for row in worksheet.rows]
    noted = notes(content)
    return Export(
        path=target,
        columns=tuple(column.header for column in columns),
        rows=len(rows),
        unranked_rows=sum(row not in ranked for row in rows),
        ranking_sheet=sheet,
        replaced=replaced,
        assumptions=tuple(noted["Assumptions"]),
        warnings=tuple(dict.fromkeys([*noted["Warnings"], *warnings])),
    )


def _safety_figures(ranking: Ranking) -> Reliability | None:
    """The PFDavg and PFH of the ranked system, if it is proof-tested."""
    model = ranking._model
    if (
        model
        and ranking.exact
        and ranking.repairable
        and not (ranking._losses and ranking._losses.initiators)
        and any(map(is_proof_tested, model.laws(model.events_under(ranking.top_event))))
    ):
        return reliability(model, ranking.times, top_event=ranking.top_event)
    return None


def _write_back(
    content: ExportContent, worksheets: Sequence[Worksheet], columns: Sequence[Column], target: str
) -> tuple[str | None, list[str]]:
    """Add the results to one file's worksheets. Return the added sheet's name, if any, and the warnings."""
    worksheet = worksheets[0]
    data = destination.unchanged_content(content.model, worksheet)
    with _reporting_damage(worksheet.file):
        if worksheet.kind not in ("csv", "markdown", "msr") or destination.turns_into_workbook(
            target, worksheet
        ):
            return _write_workbook(content, by_sheet(worksheets, columns), data, target)
        destination.check_ending(target, worksheet.kind, worksheet.file)
        if worksheet.kind == "csv":
            ((worksheet, columns, has_room),) = by_sheet(worksheets, columns)
            if not has_room:
                raise InputError(
                    "its tables stand side by side, so results cannot go beside their rows. "
                    f"Give {option(flat=True)}, or write an .xlsx file, which gets a sheet with the ranking.",
                    Place(worksheet.file),
                )
            content = with_change_warnings(content, worksheet, delimited.earlier_texts(data, worksheet))
            noted = delimited.notes_column(sentences(content), len(worksheet.rows))
            _write(target, delimited.with_results(data, worksheet, [*columns, noted]))
        elif worksheet.kind == "markdown":
            content = with_change_warnings(content, worksheet, markdown.earlier_texts(data, worksheet))
            headed = {"Results of ftaimp": summaries(content), **notes(content)}
            _write(target, [markdown.with_results(data, worksheets, columns, headed)])
        else:
            content = with_change_warnings(content, worksheet, msr.earlier_texts(data))
            _write(
                target,
                msr.with_results(data, worksheet, columns, content.ranking.level, sentences(content)),
            )
        return None, list(content.changes)


def _write_workbook(
    content: ExportContent, sheets: list[SheetResults], data: bytes, target: str
) -> tuple[str, list[str]]:
    worksheet, warnings, earlier = sheets[0].worksheet, [], []
    if worksheet.kind == "xls":
        from ftaimp.export.xlsx import from_xls

        data, warnings = from_xls.as_xlsx(data), [from_xls.NOTICE]
    elif worksheet.kind == "csv":
        earlier = list(delimited.earlier_texts(data, worksheet))
        data = from_csv.as_xlsx(data, worksheet)
        worksheet = replace(worksheet, kind="xlsx", sheet=flat.SHEET)
        sheets = [sheets[0]._replace(worksheet=worksheet)]
    package = Package(data)
    if any(part.startswith(("_xmlsignatures/", "meta-inf/documentsignatures")) for part in package):
        warnings.append("The workbook's digital signature does not cover the results. Sign it again.")
    workbook = (OdsWorkbook if worksheet.kind == "ods" else XlsxWorkbook)(package, worksheet.file)
    has_macros = isinstance(workbook, XlsxWorkbook) and workbook.has_macros
    destination.check_ending(target, "xlsm" if has_macros else worksheet.kind, worksheet.file)
    workbook.match_ending(Path(target).suffix.lower())
    plain = [sheet for sheet in sheets if sheet.has_room and not sheet.worksheet.transposed]
    surveys = [workbook.add_columns(sheet.worksheet, sheet.columns) for sheet in plain]
    name = (
        max(surveys, key=lambda survey: bool(survey.exported)).ranking_sheet(workbook.sheets)
        if surveys
        else RANKING_SHEET
    )
    if skipped := [
        f'"{sheet.worksheet.sheet}"' for sheet in sheets if not sheet.has_room or sheet.worksheet.transposed
    ]:
        warnings.append(
            f"Sheet {listing(skipped)} is transposed or has tables side by side, so it was left as it is, "
            f'and its results are only on the sheet "{name}". {option(flat=True)} gives them beside each row.'
        )
    names = {RANKING_SHEET, *(ranking_sheet_name(sheet.worksheet.sheet or "") for sheet in sheets)} - {name}
    if sheets[1:] and (stale := [f'"{other}"' for other in workbook.sheets if other in names]):
        warnings.append(f"The sheet {listing(stale)} is from an earlier export, and was left as it is.")
    earlier += [header for survey in surveys for header in survey.exported.values()]
    content = with_change_warnings(content, worksheet, [*earlier, *workbook.texts(name)])
    workbook.put_sheet(ranking_sheet_of(name, content))
    with atomic_file(target) as file:
        package.write(file)
    return name, [*content.changes, *warnings, *(text for survey in surveys for text in survey.warnings)]


def _write_flat(
    content: ExportContent, worksheets: Sequence[Worksheet], results: Sequence[Column], target: str
) -> str | None:
    """Write the FMEA and its results as a plain table. Return the added sheet's name, if any."""
    ending = destination.flat_ending(target)
    own = flat.fmea_columns(content.model, worksheets)
    if ending != ".xlsx":
        results = [*results, delimited.notes_column(sentences(content), len(results[0].values))]
    headers = [*(column.title for column in own), *(column.header for column in results)]
    columns = [*own, *results]
    if ending != ".xlsx":
        form = worksheets[0].text_format or TextFormat(byte_order_mark=True)  # Excel needs the mark.
        _write(
            target,
            delimited.table(headers, columns, replace(form, delimiter="\t") if ending == ".tsv" else form),
        )
        return None
    package = Package(flat.blank_workbook())
    workbook = XlsxWorkbook(package, target)
    workbook.put_sheet(
        AddedSheet(flat.SHEET, widths(columns), [Line("header", headers), *table(columns)[1:]])
    )
    workbook.put_sheet(ranking_sheet_of(RANKING_SHEET, content))
    with atomic_file(target) as file:
        package.write(file)
    return RANKING_SHEET


def _write(target: str, pieces: Iterable[bytes]) -> None:
    with atomic_file(target) as file:
        file.writelines(pieces)


@contextmanager
def _reporting_damage(file: str) -> Iterator[None]:
    """Turn an unexpected error into `InputError`: a damaged part that `load` skipped can raise any kind."""
    try:
        yield
    except (FtaimpError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(
            f"results cannot be added, as a part of the file is damaged ({error}). Save it again from the "
            f"program that made it, or use {option(flat=True)}.",
            Place(file),
        ) from error
