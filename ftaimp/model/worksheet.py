"""An FMEA as it was read: its rows, and where each value stands, for errors and for writing back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ftaimp.errors import Place, listing
from ftaimp.laws.distributions import Law
from ftaimp.laws.uncertainty import Uncertainty
from ftaimp.model.allocation_data import AllocationData
from ftaimp.model.fmeda_data import FmedaRates, StatedTotal
from ftaimp.model.read_options import ReadOptions

RESULT_PREFIX = "ftaimp "
"""How the header of each column and the name of each sheet that `export` adds begin. Readers skip them."""


@dataclass(frozen=True)
class Problem:
    """Something wrong at one place in a file."""

    place: Place
    message: str
    blocking: bool = False
    """Whether it is an impossible value, which stops an analysis unless bad rows are skipped."""

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


@dataclass(frozen=True, slots=True, eq=False)
class FmeaRow:
    """One chain of item, mode, cause and effect. Texts that are blank for "as above" are filled in."""

    place: Place
    """The cell of its failure mode, or its line."""
    row: int
    """The spreadsheet's row number; in a file that is no table, its number among the chains."""
    mode: str
    id: str = ""
    item: str = ""
    function: str = ""
    cause: str = ""
    effect: str = ""
    event: str = ""
    """The name of its event in a fault tree, or several names with commas between them."""
    severity: float | None = None
    """Higher is worse."""
    severity_class: str = ""
    """The severity as a word or class, where the sheet has one."""
    occurrence: float | None = None
    detection: float | None = None
    rpn: float | None = None
    """S × O × D, as computed."""
    action_priority: str | None = None
    cost: float | None = None
    """The cost of the effect, which serves as the severity weight."""
    law: Law | None = None
    """With mode ratio, effect probability, quantity and duty cycle applied. None without usable data."""
    basis: str = ""
    """Where the law comes from: "law", "rate", "probability" or "rating"."""
    uncertainty: Uncertainty | None = None
    rate_per_hour: float | None = None
    """The mode's rate, where the sheet states one."""
    redundancy_group: str = ""
    needed: int | None = None
    allocation: AllocationData | None = None
    bad: bool = False
    """Whether it holds an impossible value, and so takes no part in any analysis."""
    cells: Mapping[str, str] = field(default_factory=dict)
    """The cell that each role was read from. In MSR, the ID of each role's element."""
    variant: str = ""
    """What makes it another event than rows with the same item, mode and cause, such as a mission phase."""
    fmeda: FmedaRates | None = None
    """In an FMEDA, its rate split into safe and dangerous, detected and undetected."""

    def place_of(self, role: str) -> Place:
        """The cell of one role, or else the row's own place."""
        if self.place.cell is None or role not in self.cells:
            return self.place
        return Place(self.place.file, self.place.sheet, self.cells[role])


@dataclass(frozen=True)
class TextFormat:
    """How a CSV file is written, so that results can be added in the same way."""

    encoding: str = "utf-8"
    """A Python codec that writes no byte-order mark of its own."""
    byte_order_mark: bool = False
    delimiter: str = ","
    decimal_mark: str = "."
    newline: str = "\r\n"
    skipped_lines: int = 0
    """Lines before row 1, such as Excel's `sep=;`."""


@dataclass(frozen=True)
class Worksheet:
    """One filled FMEA table, or several on one sheet that have the same columns."""

    file: str
    sheet: str | None
    kind: str
    """What the file's content is: "xlsx" (also xlsm), "xls", "ods", "csv", "markdown" or "msr"."""
    rows: tuple[FmeaRow, ...]
    header_rows: tuple[int, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    """The column letter of each role."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """The header text of each role."""
    used: bool = True
    """False for a filled table that was left out; `left_out_because` says why."""
    text_format: TextFormat | None = None
    occurrence_table: Mapping[float, float] = field(default_factory=dict)
    """The probability over `rating_period` that each occurrence rating of this sheet stands for."""
    occurrence_labels: Mapping[float, str] = field(default_factory=dict)
    """The letter or word that the sheet writes for each key of `occurrence_table`, if it uses those."""
    rating_period: float = 8760.0
    severity_scale: float = 10.0
    """The top of the severity scale."""
    other_rows: Mapping[int, str] = field(default_factory=dict)
    """What each row below the header is that holds something but is no FMEA row: "heading", "total"..."""
    options: ReadOptions | None = None
    """The options that a table was read with, those of a mapping file included."""
    unused_columns: Mapping[str, str] = field(default_factory=dict)
    """The header of each column that has no role, by its letter."""
    rate_is_mttf: bool = False
    """Whether the column of the role "rate" holds MTTFs."""
    unused_reasons: Mapping[str, str] = field(default_factory=dict)
    """Why each of `unused_columns` has no role, by its letter."""
    left_out_because: str = ""
    """For a table that is not used, the end of the sentence "It was left out because it ..."."""
    repeated_headers: tuple[int, ...] = ()
    """The last header row of each further table that has the same columns."""
    transposed: bool = False
    """Whether the headers run down a column. Rows and columns are then swapped in every field but a place."""
    per_part: bool = False
    """Whether it is a process FMEA, whose probabilities are for one part made and not for a time."""
    stated_totals: tuple[StatedTotal, ...] = ()
    """In an FMEDA, the totals and metrics that the file itself gives."""

    @cached_property
    def is_fmeda(self) -> bool:
        """Whether it says which of its failures are dangerous or diagnosed."""
        return any(row.fmeda for row in self.rows)


def row_numbers(rows: Iterable[FmeaRow]) -> str:
    """Rows for a message: 'rows 4, 7 of pump.xlsx, sheet "Drive"'."""
    by_sheet: dict[tuple[str, str | None], list[int]] = {}
    for row in rows:
        by_sheet.setdefault((row.place.file, row.place.sheet), []).append(row.row)
    return "; ".join(
        f"row{'s' * (len(numbers) > 1)} {listing(sorted(numbers))} of {Place(*sheet)}"
        for sheet, numbers in by_sheet.items()
    )
