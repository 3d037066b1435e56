"""Reads FMEA files: finds the tables of each file, chooses those to rank, and reports those left out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ftaimp.errors import InputError, Place, listing
from ftaimp.model import Model, ReadOptions, Source
from ftaimp.model.read_options import sheet_names
from ftaimp.utils.names import words
from ftaimp.utils.spelling import by_interface, option
from ftaimp_importers.fmea.file_scales import file_scales
from ftaimp_importers.fmea.joining import join_like_tables, join_models
from ftaimp_importers.fmea.layout.column_contents import SCALES
from ftaimp_importers.fmea.layout.find_table import Layout
from ftaimp_importers.fmea.layout.headers import is_exported
from ftaimp_importers.fmea.layout.vocabulary import known_words
from ftaimp_importers.fmea.left_out import LeftOut
from ftaimp_importers.fmea.mapping import checked_options
from ftaimp_importers.fmea.process_fmea import process_evidence
from ftaimp_importers.fmea.rows.names import tell_tables_apart
from ftaimp_importers.fmea.sheet_tables import FoundTable, find_tables
from ftaimp_importers.fmea.table_choice import choose, is_scale, is_surely_fmea
from ftaimp_importers.fmea.tree_table import read_tree
from ftaimp_importers.fmea.values.fmeda_totals import stated_metrics
from ftaimp_importers.fmea.values.ratings import occurrence_table
from ftaimp_importers.fmea.values.scales import FileScales
from ftaimp_importers.fmea.worksheet import named_cells, read_worksheet
from ftaimp_importers.tables.named_columns import column_option
from ftaimp_importers.tables.reader import named_sheet, read_workbook
from ftaimp_importers.tables.sheet import Sheet, Unreadable

_LOG_ROLES = frozenset(("id", "item", "mode", "cause", "quantity", "operating_time", "mttr", "cost"))
"""The roles that the columns of a failure log may get."""


def read_fmeas(sources: Sequence[Source], options: ReadOptions) -> Model:
    """Read the files into one model, with a worksheet for each FMEA table and the gates of any tree."""
    options = checked_options(options, sources[0])
    files = [_FmeaFile(source, options) for source in sources]
    has_fmea = any(file.used for file in files)
    return join_models([(file.source.name, file.model(has_fmea)) for file in files])


class _FmeaFile:
    """The tables of one file, and the choice among them."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options = source, options
        workbook = read_workbook(source.name, source.data, options.encoding, known_words)
        self.workbook = replace(
            workbook, sheets=[sheet for sheet in workbook.sheets if not is_exported(sheet.name)]
        )
        self.occurrence = occurrence_table(options, source)
        self.named = list(dict.fromkeys(named_sheet(self.workbook, name) for name in sheet_names(options)))
        self.tables = find_tables(self.named or self.workbook.sheets, options)
        filled = [table for table in self.tables if table.table.records and not is_scale(table)]
        sure = {table.layout.sheet.name for table in filled if is_surely_fmea(table)}
        filled = [
            t
            for t in filled
            if is_surely_fmea(t) or not (t.layout.sheet.name in sure if self.named else sure)
        ]
        self.trees = {table: read_tree(table, table.tree) for table in self.tables if table.tree}
        sheets_in_use = {table.layout.sheet.name for table in (*filled, *self.trees)}
        if lacking := [sheet.name for sheet in self.named if sheet.name not in sheets_in_use]:
            raise _no_modes_error(
                source, [t.layout for t in self.tables if t.layout.sheet.name == lacking[0]]
            )
        if not sheets_in_use:
            raise _no_modes_error(source, [table.layout for table in self.tables])
        self.left_out = LeftOut(self.tables, [*filled, *self.trees])
        self.processes = {
            table: evidence for table in filled if (evidence := process_evidence(table, options))
        }
        self.used, self.reasons = self._choose(filled) if filled else ([], {})
        self._drop_unrelated_trees()
        self._check()

    def _choose(self, filled: list[FoundTable]) -> tuple[list[FoundTable], dict[FoundTable, str]]:
        """Return the tables to rank, and the reason for leaving out each other table.

        Tables compete only within a sheet that the user names, so no named sheet is dropped for another.
        """
        forms = {table.layout.form for table in filled if table.chosen}
        first = min((table.top for table in filled if table.chosen), default=0)
        passed = [
            t for t in filled if forms and not t.chosen and (t.layout.form not in forms or t.top < first)
        ]
        used: list[FoundTable] = []
        reasons = dict.fromkeys(passed, "is not among the header rows that were given")
        groups = [[t for t in filled if t.layout.sheet.name == sheet.name] for sheet in self.named] or [
            filled
        ]
        for group in groups:
            if group := [table for table in group if table not in reasons]:
                chosen, others = choose(group, list(self.processes))
                used, reasons = used + chosen, reasons | others
        return used, reasons

    def _drop_unrelated_trees(self) -> None:
        """A tree in the FMEA's own file is used only if a row of the FMEA names one of its events."""
        texts = (
            {words(text) for table in self.used for r in table.table.records for text in r.texts.values()}
            if self.trees
            else set()
        )
        for table, (tree, _) in list(self.trees.items()) if self.used and not self.named else ():
            if texts.isdisjoint(
                words(text) for event in tree.events.values() for text in (event.name, event.label) if text
            ):
                del self.trees[table]
                self.reasons[table] = "is a fault tree whose events no FMEA row names"

    def _check(self) -> None:
        """Refuse a failure log that was taken for an FMEA, and revised ratings that no table has."""
        layouts = [table.layout for table in self.used]
        if not layouts:
            return
        first = layouts[0]
        if (
            not self.options.columns
            and all(_LOG_ROLES.issuperset(one.roles) for one in layouts)
            and _holds_times(first)
        ):
            raise InputError(
                f"this looks like a failure log: it has times or dates, but no rates or occurrence ratings. "
                f"{_advice_to_fit(self.source.name)} If it is an FMEA, say so with "
                f"{column_option('mode', first.roles[first.naming_role or 'mode'])}.",
                first.sheet.place(),
            )
        revised = (f"revised_{role}" in layout.roles for layout in layouts for role in SCALES)
        if self.options.ratings == "revised" and not any(revised):
            raise InputError(
                f"there are no revised ratings. Leave out {option('ratings')}, or name them, like "
                f"{option(columns={'revised_severity': 'HEADER'})}.",
                first.sheet.place(),
            )

    def model(self, has_fmea: bool) -> Model:
        """The file's worksheets and trees. `has_fmea` is whether any of the files has an FMEA."""
        other_rows = _non_fmea_rows(self.workbook.sheets, [*self.used, *self.reasons, *self.trees])
        scales, notes = file_scales(self.used, other_rows, self.occurrence, self.options)
        parts = self._read(join_like_tables(self.used), scales, other_rows)
        parts += [
            ("", self._tree_with_data(tree, events, scales, has_fmea)) for tree, events in self.trees.values()
        ]
        unused = {table: self._left_out_worksheet(table, scales) for table in self.reasons if not table.tree}
        rankable = [
            t
            for t, m in unused.items()
            if (t.rows_with_data or t.has_severity) and not any(p.blocking for p in m.problems)
        ]
        model = join_models(parts)
        passed = [
            f'"{sheet.name}"'
            for sheet in self.workbook.sheets
            if self.named and sheet.rows and sheet not in self.named
        ]
        read = dict.fromkeys(f'"{sheet.sheet}"' for sheet in model.worksheets if sheet.sheet)
        assumptions = [
            *[f"Sheets {listing(read, 30)} were read as one FMEA."] * (len(read) > 1),
            *[f"As chosen with {option('sheet')}, sheet {listing(passed, 30)} was not read."] * bool(passed),
            *self.left_out.assumptions(self.reasons, scales.occurrence.place),
        ]
        return replace(
            model,
            worksheets=(*model.worksheets, *(part.worksheets[0] for part in unused.values())),
            assumptions=(*assumptions, *self.workbook.assumptions, *model.assumptions),
            warnings=(
                *self.workbook.warnings,
                *self.left_out.warnings(self.reasons, rankable),
                *notes,
                *model.warnings,
            ),
        )

    def _read(
        self, tables: list[FoundTable], scales: FileScales, other_rows: list[Sheet]
    ) -> list[tuple[str, Model]]:
        """Read each table into a model, paired with the name of its sheet."""
        cells = [named_cells(table.layout, table.table, self.options) for table in tables]
        tell_tables_apart([(self._short_name(table), own) for table, own in zip(tables, cells, strict=True)])
        evidence = next((self.processes[table] for table in self.used if table in self.processes), "")
        if evidence and all(table in self.processes for table in self.used) and not scales.occurrence.rates:
            scales = scales._replace(occurrence=replace(scales.occurrence, per_part=True))
        parts: list[tuple[str, Model]] = []
        for table, own in zip(tables, cells, strict=True):
            if scales.occurrence.per_part and table.rows_with_data:
                own.assume(
                    f"By {evidence}, this is a process FMEA, so each probability is that of a defect in one "
                    "part made, or in one run of the process. For chances over a time, give one like "
                    f"{option(rating_period='1y')}."
                )
            part = read_worksheet(self.workbook, own, table.table, scales)
            if table.layout.is_fmeda and not any(
                sheet.stated_totals for _, other in parts for sheet in other.worksheets
            ):
                sheet = part.worksheets[0]
                totals = (*sheet.stated_totals, *stated_metrics(other_rows))
                part = replace(part, worksheets=(replace(sheet, stated_totals=totals),))
            name = table.layout.sheet.name
            parts.append((f'Sheet "{name}"' if name else "", part))
        return parts

    def _short_name(self, table: FoundTable) -> str:
        """The name that is put before a table's items, if another table has the same items."""
        sheet = table.layout.sheet.name
        is_alone = sum(other.layout.sheet.name == sheet for other in self.used) == 1
        return (sheet if is_alone else table.heading) or sheet or f"Table at row {table.top}"

    def _worksheet(self, table: FoundTable, scales: FileScales) -> Model:
        return read_worksheet(
            self.workbook, named_cells(table.layout, table.table, self.options), table.table, scales
        )

    def _left_out_worksheet(self, table: FoundTable, scales: FileScales) -> Model:
        part = self._worksheet(table, scales)
        return replace(
            part, worksheets=(replace(part.worksheets[0], used=False, left_out_because=self.reasons[table]),)
        )

    def _tree_with_data(self, tree: Model, events: FoundTable, scales: FileScales, has_fmea: bool) -> Model:
        """Give a fault tree the failure data of its own rows.

        Without an FMEA, these rows are also ranked as the failure modes. With one, they only give laws to the
        basic events.
        """
        if not events.table.records:
            return tree
        part = self._worksheet(events, scales)
        part = replace(
            part, events=tree.events, gates=tree.gates, assumptions=(*tree.assumptions, *part.assumptions)
        )
        if not has_fmea:
            return part
        with_data = {
            row.event: replace(
                tree.events[row.event],
                law=row.law,
                uncertainty=row.uncertainty,
                basis=row.basis,
                maintenance=row.maintenance,
            )
            for row in part.worksheets[0].rows
            if row.law and row.event in tree.events
        }
        return replace(part, events={**tree.events, **with_data}, worksheets=())


def _non_fmea_rows(sheets: Sequence[Sheet], tables: Iterable[FoundTable]) -> list[Sheet]:
    """Each sheet without its FMEA rows and their headers: the title blocks, legends and totals."""
    taken: dict[str | None, set[int]] = {}
    for table in tables:
        layout = table.layout
        numbers = (*layout.header_rows, *(record.number for record in table.table.records))
        is_whole = layout.sheet.transposed or table.tree
        taken.setdefault(layout.sheet.name, set()).update(
            (layout.headers if layout.sheet.transposed else layout.sheet.rows) if is_whole else numbers
        )
    return [sheet.part(n for n in sheet.rows if n not in taken.get(sheet.name, ())) for sheet in sheets]


def _advice_to_fit(file: str) -> str:
    return by_interface(
        python=f"Call `ftaimp.fit({file!r})`, and use the fitted laws in your FMEA or fault tree.",
        command_line=f'Run "ftaimp fit {file} -o laws.toml", and name laws.toml beside your FMEA or fault '
        "tree.",
    )


def _holds_times(layout: Layout) -> bool:
    from ftaimp_importers.life_data.wrong_file_kind import holds_times

    return holds_times(layout)


def _no_modes_error(source: Source, layouts: list[Layout]) -> InputError:
    """The error for a file without failure modes, placed at the table that is most like an FMEA."""
    if not layouts:
        return InputError(
            "there are no failure modes: no filled table was found. Fill one in, or check "
            f"{option('sheet')}.",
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
            f'there are no failure modes under the header "{layout.header(role)}". Fill in the rows, or '
            f"choose another {option('sheet')}, {option('header_row')} or "
            f"{option(columns={'mode': 'HEADER'})}.",
            sheet.place(row, layout.roles[role]),
        )
    headers = listing((f'"{header.text[:30]}"' for header in layout.headers.values()), 12)
    hint = f" Is it life data? {_advice_to_fit(source.name)}" if _holds_times(layout) else ""
    return InputError(
        f"no column of failure modes was found among the headers of this row ({headers or 'none'}). Name it "
        f"with {option(columns={'mode': 'HEADER'})}, or give the {option('header_row')}.{hint}",
        sheet.place(row, min(layout.headers, default=1)),
    )
