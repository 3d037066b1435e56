"""Names the sheets and tables of a file that were not read, and warns where they could change the ranking."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from ftaimp.errors import Place, listing
from ftaimp.utils.spelling import by_interface, option
from ftaimp_importers.fmea.layout.vocabulary import has_word
from ftaimp_importers.fmea.rows.row_kinds import DATA
from ftaimp_importers.fmea.sheet_tables import FoundTable
from ftaimp_importers.fmea.table_choice import REPEATS
from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import quoted

_MOST_NAMED = 30


class LeftOut:
    """Words the warnings and assumptions about the tables of one file that are not ranked."""

    def __init__(self, tables: Sequence[FoundTable], fmeas: Sequence[FoundTable]) -> None:
        """`fmeas` are those of the `tables` that hold failure modes or gates, whether used or not."""
        self._others = [table for table in tables if table not in fmeas]
        self._fmea_sheets = Counter(table.layout.sheet.name for table in fmeas)

    def name(self, table: FoundTable) -> str:
        """Name a table in a message: by its sheet, and also by its row if that sheet has another FMEA."""
        sheet = table.layout.sheet
        if sheet.name and self._fmea_sheets[sheet.name] <= (table not in self._others):
            return f'sheet "{sheet.name}"'
        heading = f" ({quoted(table.heading)})" if table.heading else ""
        return f"the table at {'line' if sheet.blocks else 'row'} {table.top}{heading}" + (
            f' of sheet "{sheet.name}"' if sheet.name else ""
        )

    def warnings(self, reasons: Mapping[FoundTable, str], rankable: Sequence[FoundTable]) -> Iterator[str]:
        """Warn of left-out tables that could change the ranking. A `rankable` one could be ranked alone."""
        notable = {t: reason for t, reason in reasons.items() if reason != REPEATS or t.rows_with_data}
        if notable:
            offer = next((self._advice_to_rank(table) for table in rankable if table in notable), "")
            yield f"Left out: {self._with_reasons(notable)}.{offer}"
        if unclear := dict.fromkeys(self.name(table) for table in self._others if _may_hold_modes(table)):
            yield (
                f"No failure modes were found in {listing(unclear, _MOST_NAMED)}, although there are ratings "
                "or "
                'rates. If there are modes, head their column "Failure mode".'
            )

    def assumptions(self, reasons: Mapping[FoundTable, str], legend: Place | None) -> Iterator[str]:
        """Name the left-out tables that cannot change the ranking.

        `legend` is the place of the file's own occurrence table, if that was used.
        """
        if lists := {
            t: reason for t, reason in reasons.items() if reason == REPEATS and not t.rows_with_data
        }:
            yield f"Left out: {self._with_reasons(lists)}."
        rest = [
            t
            for t in self._others
            if not _may_hold_modes(t)
            and not (legend and legend.sheet and legend.sheet == t.layout.sheet.name)
        ]
        sheets = dict.fromkeys(
            f'"{name}"' for t in rest if (name := t.layout.sheet.name) and not self._fmea_sheets[name]
        )
        if sheets:
            yield f"No failure modes were found on sheet {listing(sheets, _MOST_NAMED)}."
        if lines := [table.top for table in rest if table.layout.sheet.blocks]:
            yield (
                f"No failure modes were found in the table{'s' * bool(lines[1:])} at line "
                f"{listing(lines, _MOST_NAMED)}."
            )

    def _with_reasons(self, reasons: Mapping[FoundTable, str]) -> str:
        names: dict[str, list[str]] = {}
        for table, reason in reasons.items():
            names.setdefault(reason, []).append(self.name(table))
        return "; ".join(
            f"{listing(listed, _MOST_NAMED)}, as {'each' if listed[1:] else 'it'} {reason}"
            for reason, listed in names.items()
        )

    def _advice_to_rank(self, table: FoundTable) -> str:
        sheet = table.layout.sheet
        choice: dict[str, object] = {"sheet": sheet.name} if sheet.name else {}
        if not sheet.name or self._fmea_sheets[sheet.name] > 1:
            choice["header_row"] = (table.top,) if sheet.transposed else table.layout.header_rows
        several = by_interface(python="give a list", command_line="repeat that option")
        return f" To rank such a table, name it, like {option(**choice)}; {several} to rank several together."


def _may_hold_modes(table: FoundTable) -> bool:
    """Whether a table that is no legend has rows of texts beside ratings or rates."""
    layout = table.layout
    if has_word(table.heading or table.title, "title", "legend"):
        return False
    rows = [row for number, row in islice(layout.sheet.rows.items(), 200) if number > layout.header_rows[-1]]
    columns = [column for role, column in layout.roles.items() if role in DATA]
    if "rate" in layout.roles or len(columns) > 1:
        return any(
            len(row) > len(columns) and all(leading_number(row.get(c)) for c in columns) for row in rows
        )
    counts = [
        (
            sum(
                bool((n := leading_number(cell)) and not n.rest and n.value in range(1, 11))
                for cell in row.values()
            ),
            len(row),
        )
        for row in rows
    ]
    return sum(ratings >= 3 and cells - ratings >= 2 for ratings, cells in counts) > max(1, len(rows) / 2)
