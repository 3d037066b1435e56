"""`ftaimp check`: shows what was read."""

from collections.abc import Iterator, Sequence
from typing import Any

import click

from ftaimp.cli import options, output
from ftaimp.errors import InputError, Place, counted, listing
from ftaimp.loader.load import skipping_offer
from ftaimp.model import FmeaRow, Worksheet
from ftaimp.model.worksheet import row_numbers
from ftaimp.model_check import Check, check, column_roles
from ftaimp.results.base import format_number

_RATINGS = {"S": "severity", "O": "occurrence", "D": "detection", "RPN": "rpn", "AP": "action_priority"}
_TEXT_SHOWN = 70


@click.command(cls=options.Command)
@options.model_files
@click.option(
    "--write-mapping",
    metavar="FILE",
    help="Save the sheet and columns found as TOML, to edit and use with --mapping.",
)
@click.option(
    "--limit",
    type=click.IntRange(0),
    default=output.TABLE_ROWS,
    metavar="N",
    help=f"How many rows each table shows (default {output.TABLE_ROWS}). Problems are always all listed.",
)
@options.output
def command(write_mapping: str | None, limit: int, **flags: Any) -> None:
    """Show what was read, and list every problem.

    It shows the sheets, columns and rows of an FMEA, the top events, the links between an FMEA and a tree,
    and the assumptions. It reads on past impossible values, and then exits with 2.
    """
    result = check(*flags["files"], **options.take_reading_flags(dict(flags)))
    if write_mapping:
        result.write_mapping(write_mapping)
        output.tell(f"Wrote the mapping to {write_mapping}.")
    output.emit(result, flags["form"], flags["output"], lambda: _blocks(result, limit))
    blocking = [problem for problem in result.problems if problem.blocking]
    if blocking and not flags["skip_bad_rows"]:
        others = len(blocking) - 1
        more = f"{counted(others, 'more value')} would stop an analysis too. " if others else ""
        raise InputError(
            f"{blocking[0].message}\n{more}{skipping_offer(result.model)}".rstrip(), blocking[0].place
        )


def _blocks(result: Check, limit: int) -> Iterator[str]:
    model = result.model
    yield output.paragraph(result.summary())
    for sheet in model.worksheets:
        yield from _worksheet(sheet, limit)
    yield output.paragraph(f"Top events: {listing(model.top_events, 30) or 'none'}")
    initiators = [
        [
            one.name,
            listing(one.events) or str(one.frequency or "none"),
            str(len(one.paths)),
            listing(one.sequences, 12),
        ]
        for one in model.initiators
    ]
    yield _table(["Initiator", "Frequency per year", "Paths", "Sequences"], initiators, limit, (0, 1, 3))
    if model.links or not model.worksheets:
        events = [[name, _shortened(e.label), str(e.law or "no data")] for name, e in model.events.items()]
        yield _table(["Basic event", "Label", "Failure data"], events, limit, (0, 1, 2))
    links = [[str(link.row.row), _shortened(link.row.mode), link.event, link.by] for link in model.links]
    yield _table(["Row", "Failure mode", "Linked to", "By"], links, limit, (1, 2, 3))
    unranked: dict[str, list[FmeaRow]] = {}
    for entry in model.unranked:
        unranked.setdefault(entry.reason, []).append(entry.row)
    yield output.bullets("Unranked", [f"{row_numbers(rows)}: {reason}." for reason, rows in unranked.items()])
    for title, blocking in (("Impossible values", True), ("Problems", False)):
        places: dict[tuple[str, str | None, str], list[Place]] = {}
        for problem in result.problems:
            if problem.blocking == blocking:
                places.setdefault((problem.place.file, problem.place.sheet, problem.message), []).append(
                    problem.place
                )
        yield output.bullets(title, [f"{_place_list(where)}: {key[2]}" for key, where in places.items()])


def _place_list(places: list[Place]) -> str:
    return ", ".join([str(places[0]), *(place.cell or f"line {place.line}" for place in places[1:])])


def _worksheet(sheet: Worksheet, limit: int) -> Iterator[str]:
    with_data = sum(row.law is not None for row in sheet.rows)
    rows = listing(sheet.header_rows, 20)
    header = f"header in row{'s' * (len(sheet.header_rows) > 1)} {rows}; " if rows else ""
    if sheet.transposed:
        header = "transposed, so rows and columns are swapped below; "
    elif sheet.repeated_headers:
        header += f"the same header in row {listing(sheet.repeated_headers, 20)}; "
    unused = "" if sheet.used else f" Not used, as it {sheet.left_out_because or 'was passed over'}."
    size = f"{counted(len(sheet.rows), 'row')}, {with_data:,} with failure data"
    yield output.paragraph(f"{Place(sheet.file, sheet.sheet)}: {header}{size}.{unused}")
    if not sheet.used:
        yield output.paragraph(
            "Columns: " + ", ".join(f"{letter} {role}" for role, letter, _ in column_roles(sheet))
        )
        return
    columns = [[role, letter, _shortened(header)] for role, letter, header in column_roles(sheet)]
    yield _table(["Role", "Column", "Header"], columns, len(columns), (0, 1, 2))
    unused_columns: dict[str, list[str]] = {}
    for letter, header in sheet.unused_columns.items():
        unused_columns.setdefault(sheet.unused_reasons.get(letter, "has no role"), []).append(
            f'{letter} "{_shortened(header)}"'
        )
    yield output.bullets(
        "Not used", [f"{listing(names, 30)}: {reason}." for reason, names in unused_columns.items()]
    )
    yield _rows(sheet.rows, limit)
    kinds: dict[str, list[int]] = {}
    for number, kind in sheet.other_rows.items():
        kinds.setdefault(kind, []).append(number)
    yield output.bullets("Other rows", [f"{kind}: {listing(numbers, 30)}" for kind, numbers in kinds.items()])


def _rows(rows: Sequence[FmeaRow], limit: int) -> str:
    """Tabulate the FMEA's rows, leaving out the columns that are empty in all of them."""
    shown = rows[:limit]
    texts = {
        "Item": [row.item or row.function for row in shown],
        "Failure mode": [row.mode for row in shown],
        "Cause": [row.cause for row in shown],
    }
    numbers = {title: [_rating(row, key) for row in shown] for title, key in _RATINGS.items()}
    numbers["Rate per h"] = [
        format_number(r.rate_per_hour) if r.rate_per_hour is not None else "" for r in shown
    ]
    numbers["Data"] = ["bad" if row.bad else row.basis or "none" for row in shown]
    texts = {title: [_shortened(cell) for cell in cells] for title, cells in texts.items() if any(cells)}
    columns = {
        "Row": [str(row.row) for row in shown],
        **texts,
        **{t: c for t, c in numbers.items() if any(c)},
    }
    lines = [list(line) for line in zip(*columns.values(), strict=True)]
    return _table(list(columns), lines, limit, range(1, len(texts) + 1), len(rows))


def _rating(row: FmeaRow, key: str) -> str:
    value = getattr(row, key)
    if key == "severity" and value is None:
        return row.severity_class[:8]
    return "" if value is None else value if isinstance(value, str) else f"{value:g}"


def _table(
    headers: list[str], rows: list[list[str]], limit: int, texts: Sequence[int], total: int = 0
) -> str:
    more = max(total, len(rows)) - limit
    table = [output.table(headers, rows[:limit], text_columns=texts)] if rows[:limit] else []
    return "\n".join([*table, *[f"... and {more:,} more; --limit shows more."] * (more > 0)])


def _shortened(text: str) -> str:
    return text if len(text) <= _TEXT_SHOWN else f"{text[: _TEXT_SHOWN - 3]}..."
