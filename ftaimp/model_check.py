"""Shows what was read from a set of files, and everything that is wrong with it."""

from dataclasses import dataclass
from functools import cached_property
from string import digits
from typing import Any

from ftaimp.errors import InputError, Place, counted, listing
from ftaimp.loader.load import FilePath, read_model, read_options
from ftaimp.model import FmeaRow, Model, Problem, Worksheet
from ftaimp.results.base import Record, Result
from ftaimp.results.files import protect_inputs, write_text
from ftaimp.writers.mapping_file import mapping_text

_ROW_KEYS = (
    "row id item function mode cause effect event severity severity_class occurrence detection rpn "
    "action_priority rate_per_hour basis redundancy_group variant consequence"
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Check(Result):
    """The result of `check`: what was read from the files, and what is wrong with it.

    Attributes
    ----------
    model
        The model as it was read, even if `problems` has some that would stop an analysis. Use `load` to get a
        model to analyse.

    Examples
    --------
    >>> result = ftaimp.check("samples/conveyor_rpn.csv")
    >>> result.worksheets[0].columns["severity"], result.problems
    ('E', ())
    """

    model: Model

    @property
    def worksheets(self) -> tuple[Worksheet, ...]:
        """The FMEA tables that were found, including those that are not used."""
        return self.model.worksheets

    @property
    def problems(self) -> tuple[Problem, ...]:
        """The faults found at particular cells or lines."""
        return self.model.problems

    @property
    def top_events(self) -> tuple[str, ...]:
        """The names of the model's top events."""
        return self.model.top_events

    def summary(self) -> str:
        model = self.model
        rows = sum(len(sheet.rows) for sheet in model.worksheets if sheet.used)
        sizes = [counted(rows, "FMEA row")] if model.worksheets else []
        sizes += [counted(len(model.events), "basic event"), counted(len(model.gates), "gate")]
        blocking = sum(problem.blocking for problem in self.problems)
        stopping = f" ({blocking:,} would stop an analysis)" if blocking else ""
        counts = [
            (len(self.problems), "problem", stopping),
            (len(self.warnings), "warning", ""),
            (len(model.unranked), "unranked row", ""),
            (sum(event.law is None for event in model.events.values()), "basic event", " without data"),
        ]
        found = ", ".join(counted(count, noun) + more for count, noun, more in counts if count)
        return f"Read {', '.join(sizes)}. Found {found or 'no problems'}."

    def to_records(self) -> list[Record]:
        """Return a record for each FMEA row or, if there is no FMEA, for each basic event."""
        if not self.worksheets:
            return self._events()
        return [
            {
                "file": sheet.file,
                "sheet": sheet.sheet,
                "used": sheet.used,
                **self._row(row),
                "problems": self._problems_of(row),
            }
            for sheet in self.worksheets
            for row in sheet.rows
        ]

    def write_mapping(self, path: FilePath) -> None:
        """Save the sheet, header rows, columns and options, as a file to edit and pass as `mapping`.

        Parameters
        ----------
        path
            The TOML file to write.
        """
        sheets = [sheet for sheet in self.worksheets if sheet.used and sheet.options]
        if not sheets:
            raise InputError(
                "a mapping describes an FMEA table, and there is none. Give one.", self.model.place
            )
        protect_inputs(path, self.model)
        write_text(path, mapping_text([sheet for sheet in sheets if sheet.file == sheets[0].file]))

    def _notebook_records(self) -> list[Record]:
        """A record for each FMEA column with its problems or, without an FMEA, for each basic event."""
        problems: dict[tuple[str, str | None, str], list[Problem]] = {}
        for problem in sorted(self.problems, key=lambda problem: not problem.blocking):
            letter = (problem.place.cell or "").rstrip(digits)
            problems.setdefault((problem.place.file, problem.place.sheet, letter), []).append(problem)
        records: list[Record] = []
        for sheet in (sheet for sheet in self.worksheets if sheet.used):
            for role, letter, header in column_roles(sheet):
                own = (
                    f"{p.place.cell}: {p.message}"
                    for p in problems.pop((sheet.file, sheet.sheet, letter), ())
                )
                found = {"Problems": listing(own, 3, " ")} if self.problems else {}
                records.append({"Role": role, "Column": letter, "Header": header, **found})
        events = ({"Basic event": e["name"], "Failure data": e["law"] or "no data"} for e in self._events())
        others = [problem for listed in problems.values() for problem in listed]
        first: list[Record] = [{"Problems": listing(others, 3, " ")}] if others else []
        rest = records or list(events)
        return [dict.fromkeys(rest[0] if rest else (), "") | record for record in first] + rest

    def _document(self) -> Record:
        model = self.model
        return {
            "top_events": self.top_events,
            "worksheets": [self._worksheet(sheet) for sheet in self.worksheets],
            "initiators": [
                {
                    "id": one.name,
                    "frequency": one.frequency,
                    "paths": len(one.paths),
                    "sequences": one.sequences,
                }
                for one in model.initiators
            ],
            "gates": len(model.gates),
            "events": self._events(),
            "links": [{**_row_place(link.row), "event": link.event, "by": link.by} for link in model.links],
            "unranked": [{**_row_place(entry.row), "reason": entry.reason} for entry in model.unranked],
            "problems": [
                {**_place(problem.place), "message": problem.message, "blocking": problem.blocking}
                for problem in self.problems
            ],
        }

    def _worksheet(self, sheet: Worksheet) -> Record:
        return {
            "file": sheet.file,
            "sheet": sheet.sheet,
            "used": sheet.used,
            "header_rows": sheet.header_rows,
            "columns": sheet.columns,
            "headers": sheet.headers,
            "rows": [self._row(row) for row in sheet.rows],
            "other_rows": sheet.other_rows,
            "unused_columns": [
                {
                    "column": letter,
                    "header": header,
                    "reason": sheet.unused_reasons.get(letter, "has no role"),
                }
                for letter, header in sheet.unused_columns.items()
            ],
            "left_out_because": sheet.left_out_because or None,
            "transposed": sheet.transposed,
            "per_part": sheet.per_part,
        }

    def _row(self, row: FmeaRow) -> Record:
        values = {key: _json_value(getattr(row, key)) for key in _ROW_KEYS.split()}
        return {**values, "law": row.law and str(row.law), "unranked": self._unranked_reasons.get(row)}

    def _events(self) -> list[Record]:
        return [
            {"id": name, "name": event.label or name, "law": event.law and str(event.law)}
            for name, event in self.model.events.items()
        ]

    @cached_property
    def _unranked_reasons(self) -> dict[FmeaRow, str]:
        return {entry.row: entry.reason for entry in self.model.unranked}

    @cached_property
    def _messages_by_place(self) -> dict[Place, list[str]]:
        messages: dict[Place, list[str]] = {}
        for problem in self.problems:
            place = problem.place
            messages.setdefault(place, []).append(f"{place.cell or place}: {problem.message}")
        return messages

    def _problems_of(self, row: FmeaRow) -> str:
        if not self.problems:
            return ""
        whole = Place(row.place.file, row.place.sheet, f"row {row.row}")
        places = dict.fromkeys([whole, row.place, *map(row.place_of, row.cells)])
        return " ".join(message for place in places for message in self._messages_by_place.get(place, ()))


def check(*paths: FilePath, **options: Any) -> Check:
    """Read files as `load` does, but go on past impossible values and list them all.

    Parameters
    ----------
    *paths
        One or more files: FMEAs (xlsx, xls, ods, CSV, Markdown or MSR XML), Open-PSA fault trees and TOML
        model files. The format is told from the content.
    **options
        How to read them: any field of `ftaimp.model.ReadOptions`, such as `sheet`, `columns` or `rate_unit`.

    Returns
    -------
    Check
        The tables, columns and events that were read, and every problem with its cell.

    Examples
    --------
    >>> ftaimp.check("samples/pump_station.xlsx", "samples/pump_station.xml").summary()
    'Read 37 FMEA rows, 37 basic events, 18 gates. Found no problems.'
    """
    model = read_model(paths, read_options(options))
    warnings = list(model.warnings)
    if missing := [name for name, event in model.events.items() if event.law is None]:
        warnings.append(f"There is no failure data for {listing(missing)}. Give each a probability or a law.")
    return Check(model=model, assumptions=model.assumptions, warnings=tuple(warnings))


def column_roles(sheet: Worksheet) -> list[list[str]]:
    """The role, letter and header of each column that was read, as people are shown them."""
    return [
        ["mttf" if role == "rate" and sheet.rate_is_mttf else role, letter, sheet.headers.get(role, "")]
        for role, letter in sheet.columns.items()
    ]


def _json_value(value: object) -> object:
    """None for a blank, and 7 for the rating 7.0."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e9:
        return int(value)
    return None if value == "" else value


def _place(place: Place) -> Record:
    return {"file": place.file, "sheet": place.sheet, "cell": place.cell, "line": place.line}


def _row_place(row: FmeaRow) -> Record:
    return {"file": row.place.file, "sheet": row.place.sheet, "row": row.row, "mode": row.mode}
