"""Reads FMEA files: finds the filled sheets of each, and chooses the one to use."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ftaimp.errors import InputError, Place, listing
from ftaimp.model import Model, ReadOptions, Source
from ftaimp_importers.fmea.contents import SCALES
from ftaimp_importers.fmea.headers import is_ours
from ftaimp_importers.fmea.layout import Layout, find_layout
from ftaimp_importers.fmea.mapping import settled_options
from ftaimp_importers.fmea.ratings import occurrence_table
from ftaimp_importers.fmea.records import read_table
from ftaimp_importers.fmea.vocabulary import cell_words, folded, known_words, meaning
from ftaimp_importers.fmea.worksheet import read_worksheet
from ftaimp_importers.tables.reading import named_sheet, read_workbook
from ftaimp_importers.tables.sheet import Unreadable

_LOG_ROLES = frozenset(("id", "item", "mode", "cause", "quantity", "operating_time", "mttr", "cost"))
"""The roles that the columns of a failure log may get."""
_USE_FIT = 'Run "ftaimp fit {} -o laws.toml", and name laws.toml beside your FMEA or fault tree.'


def read_fmeas(sources: Sequence[Source], options: ReadOptions) -> Model:
    options = settled_options(options, sources[0])
    parts = [_read_file(source, options) for source in sources]

    def sentences(kind: str) -> tuple[str, ...]:
        """With several files, each sentence that does not hold for all names its own."""
        found: dict[str, list[str]] = {}
        for source, part in zip(sources, parts, strict=True):
            for sentence in getattr(part, kind):
                found.setdefault(sentence, []).append(source.name)
        return tuple(
            text if len(files) == len(sources) else f"{listing(files)}: {text}"
            for text, files in found.items()
        )

    return Model(
        worksheets=tuple(sheet for part in parts for sheet in part.worksheets),
        problems=tuple(problem for part in parts for problem in part.problems),
        assumptions=sentences("assumptions"),
        warnings=sentences("warnings"),
    )


def _read_file(source: Source, options: ReadOptions) -> Model:
    workbook = read_workbook(source.name, source.data, options.encoding, known_words)
    workbook = replace(workbook, sheets=[sheet for sheet in workbook.sheets if not is_ours(sheet.name)])
    occurrence = occurrence_table(options, source)
    filled: list[tuple[Layout, Model]] = []
    empty: list[Layout] = []
    errors = []
    for sheet in [named_sheet(workbook, options.sheet)] if options.sheet else workbook.sheets:
        try:
            layout = find_layout(sheet, options) if sheet.rows else None
        except InputError as error:
            errors.append((len(sheet.rows), error))
            continue
        if layout and layout.naming_role and (table := read_table(layout)).records:
            filled.append((layout, read_worksheet(workbook, layout, table, occurrence, options)))
        elif layout:
            empty.append(layout)
    if not filled:
        raise max(errors, key=lambda pair: pair[0])[1] if errors else _no_modes(source, empty)
    filled = [pair for pair in filled if _is_surely_fmea(pair[0])] or filled
    (layout, used), *others = sorted(filled, key=lambda pair: _merit(*pair), reverse=True)
    if not options.columns and _LOG_ROLES.issuperset(layout.roles) and _holds_times(layout):
        raise InputError(
            f"this looks like a failure log: it has times or dates, but no rates or occurrence ratings. "
            f"{_USE_FIT.format(source.name)} If it is an FMEA, say so with --column mode=HEADER.",
            layout.sheet.place(),
        )
    if options.ratings == "revised" and not any(f"revised_{role}" in layout.roles for role in SCALES):
        raise InputError(
            "there are no revised ratings. Leave out --ratings, or name them, like --column "
            "revised_severity=HEADER.",
            layout.sheet.place(),
        )
    unused = [replace(model.worksheets[0], used=False) for _, model in others]
    names = listing(f'"{sheet.sheet}"' for sheet in unused)
    choice = f'Sheet "{layout.sheet.name}" was used, and not {names}. Choose another with --sheet.'
    return replace(
        used,
        worksheets=(*used.worksheets, *unused),
        assumptions=(*(choice,) * bool(unused), *workbook.assumptions, *used.assumptions),
        warnings=(*workbook.warnings, *used.warnings),
    )


def _holds_times(layout: Layout) -> bool:
    from ftaimp_importers.life_data.lookalikes import holds_times

    return holds_times(layout)


def _is_surely_fmea(layout: Layout) -> bool:
    """One word like "Failure" or "Hazard" also stands over rating scales and lists."""
    return meaning(layout.header("mode"), True).scores.get("mode", 0) > 0.75 or layout.columns.score > 3


def _merit(layout: Layout, model: Model) -> tuple[bool, bool, bool, bool, int, int]:
    """A rated sheet of failure modes that is not hidden or an example; of those, the fullest."""
    rows = model.worksheets[0].rows
    rated = sum(row.law is not None or row.bad or row.severity is not None for row in rows)
    words = set(re.findall(r"[^\W\d_]+", folded(layout.sheet.name or "")))
    is_main = not layout.sheet.hidden and not words & cell_words("side_sheet")
    with_data = sum(row.law is not None or row.bad for row in rows)
    return rated > 0, "mode" in layout.roles, is_main, with_data > 0, with_data or rated, len(rows)


def _no_modes(source: Source, layouts: list[Layout]) -> InputError:
    if not layouts:
        return InputError(
            "there are no failure modes: the table is empty. Fill it in, or check --sheet.",
            Place(source.name),
        )
    layout = max(layouts, key=lambda one: one.columns.score)
    sheet, row = layout.sheet, layout.header_rows[-1]
    for number, cells in sheet.rows.items():
        for column, cell in cells.items():
            if cell == Unreadable() and (column == layout.roles.get("mode") or "mode" not in layout.roles):
                return InputError(Unreadable().message, sheet.place(number, column))
    if role := layout.naming_role:
        return InputError(
            f'there are no failure modes under the header "{layout.header(role)}". Fill in the rows, '
            "or choose another --sheet, --header-row or --column mode=HEADER.",
            sheet.place(row, layout.roles[role]),
        )
    headers = listing((f'"{header.text[:30]}"' for header in layout.headers.values()), 12)
    hint = f" Is it life data? {_USE_FIT.format(source.name)}" if _holds_times(layout) else ""
    return InputError(
        f"no column of failure modes was found among the headers of this row ({headers or 'none'}). Name it "
        f"with --column mode=HEADER, or give the --header-row.{hint}",
        sheet.place(row, min(layout.headers, default=1)),
    )
