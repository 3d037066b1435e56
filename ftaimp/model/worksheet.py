"""An FMEA as it was read: its rows, and where each value stands, for errors and for writing back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ftaimp.errors import Place, listing
from ftaimp.laws.distributions import Law
from ftaimp.laws.uncertainty import Uncertainty
from ftaimp.model.allocation_data import AllocationData
from ftaimp.model.fmeda_data import FmedaRates, StatedTotal
from ftaimp.model.maintenance import Maintenance
from ftaimp.model.read_options import ReadOptions
from ftaimp.model.row_values import Action, StatedValue

RESULT_PREFIX = "ftaimp "
"""How the header of each column and the name of each sheet that `export` adds begin. Readers skip them."""


@dataclass(frozen=True)
class Problem:
    r"""A fault at one place in an input file.

    Attributes
    ----------
    place
        The cell or line.
    message
        What is wrong, and what to do.
    blocking
        Whether it is an impossible value, which stops `load` unless `skip_bad_rows` is set. Default False.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("fmea.csv").write_text("Failure mode,S,O\nLeaks,11,4\nSticks,9,9\n")
    >>> problem = ftaimp.check("fmea.csv").problems[0]
    >>> problem.place.cell, problem.blocking
    ('B2', True)
    """

    place: Place
    message: str
    blocking: bool = False

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


@dataclass(frozen=True, slots=True, eq=False)
class FmeaRow:
    """One row of an FMEA: an item, a failure mode, a cause and an effect, with their ratings and data.

    Texts that the sheet leaves blank to mean "as above" are filled in. Whatever else the row does not give is
    None or empty.

    Attributes
    ----------
    place
        The cell of the failure mode, or its line.
    row
        The spreadsheet's row number. In a file that is not a table, the rows are numbered in their order.
    mode
        The failure mode.
    id
        The row's ID in the sheet.
    item
        The component or process step that fails.
    function
        What the item is meant to do.
    cause
        The cause of the failure mode.
    effect
        The effect of the failure mode.
    event
        The name of the row's event in a fault tree, or several names with commas between them.
    severity
        The severity rating. Higher is worse.
    severity_class
        The severity as a word or class, if the sheet writes it so.
    occurrence
        The occurrence rating. Higher is more frequent.
    detection
        The detection rating. Higher is harder to detect.
    rpn
        The risk priority number, computed as severity × occurrence × detection.
    action_priority
        "H", "M" or "L".
    cost
        The cost of the effect, which serves as its weight.
    law
        The failure law, with the mode ratio, effect probability, quantity and duty cycle applied.
    basis
        What the law was made from: "law", "rate", "probability" or "rating".
    uncertainty
        The uncertainty of the law.
    rate_per_hour
        The failure mode's rate, if the sheet states one.
    redundancy_group
        The name of the group of redundant items that the row's item belongs to.
    needed
        How many items of the redundancy group must work.
    group_size
        How many items the group has, if the row says so, as with "2oo3".
    allocation
        The row's inputs for the allocation methods.
    bad
        Whether the row holds an impossible value, and so takes no part in any analysis. Default False.
    cells
        The cell that each role was read from. In an MSR file, the ID of each role's element.
    variant
        What makes the row a separate event from others with the same item, mode and cause, such as a mission
        phase.
    fmeda
        In an FMEDA, the row's rate split into safe and dangerous, detected and undetected.
    consequence
        The row's Consequence cell: the name of a gate, or a consequence that the row has by itself.
    effect_probability
        β, the probability that the failure mode has this effect. It is already applied in `law`.
    escape
        The chance of escaping detection: the detection rating over the top of its scale, or 1 less the chance
        of detection if the sheet gives that.
    common_cause
        The β-factor: the share of the row's failures that fail its whole redundancy group at once.
    maintenance
        The row's repair, preventive replacement, crew and spares, for `simulate`.
    stated
        The cell that `law` was made from, or in an FMEDA each cell that holds a rate.
    action
        The action that the row recommends, if it has a cost or revised ratings.
    quantity
        The number of like units that the row stands for. It is already applied in `law`.

    Examples
    --------
    >>> row = ftaimp.load("samples/conveyor_rpn.csv").worksheets[0].rows[0]
    >>> row.item, row.mode, row.rpn, row.place_of("severity").cell
    ('Belt', 'Tears', 160.0, 'E2')
    """

    place: Place
    row: int
    mode: str
    id: str = ""
    item: str = ""
    function: str = ""
    cause: str = ""
    effect: str = ""
    event: str = ""
    severity: float | None = None
    severity_class: str = ""
    occurrence: float | None = None
    detection: float | None = None
    rpn: float | None = None
    action_priority: str | None = None
    cost: float | None = None
    law: Law | None = None
    basis: str = ""
    uncertainty: Uncertainty | None = None
    rate_per_hour: float | None = None
    redundancy_group: str = ""
    needed: int | None = None
    allocation: AllocationData | None = None
    bad: bool = False
    cells: Mapping[str, str] = field(default_factory=dict)
    variant: str = ""
    fmeda: FmedaRates | None = None
    consequence: str = ""
    effect_probability: float | None = None
    escape: float | None = None
    common_cause: float | None = None
    maintenance: Maintenance | None = None
    group_size: int | None = None
    stated: tuple[StatedValue, ...] = ()
    action: Action | None = None
    quantity: float | None = None

    def place_of(self, role: str) -> Place:
        """Return the place of one of the row's cells, or the row's own place if it has no such cell.

        Parameters
        ----------
        role
            The role of the cell's column, such as "severity".
        """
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
    """One filled FMEA table, or several on one sheet that have the same columns.

    A column's role is what it holds, such as "mode", "severity" or "rate".

    Attributes
    ----------
    file
        The file's name, as the user gave it.
    sheet
        The name of the sheet, or None if the file has no sheets.
    kind
        The format of the file's content: "xlsx" (also for xlsm), "xls", "ods", "csv", "markdown" or "msr".
    rows
        The FMEA's rows.
    header_rows
        The row numbers of the header, from 1.
    columns
        The column letter of each role.
    headers
        The header text of each role.
    used
        False for a table that was left out of the analysis; `left_out_because` says why. Default True.
    text_format
        The encoding, delimiter and line ending of a text file, so that an export can keep them.
    occurrence_table
        The probability over `rating_period` that each occurrence rating stands for.
    occurrence_labels
        The letter or word that the sheet writes for each key of `occurrence_table`, if it uses those.
    rating_period
        The hours that an occurrence rating's probability covers. Default 8760.
    severity_scale
        The top of the severity scale. Default 10.
    other_rows
        By row number, what each filled row below the header is if not an FMEA row, such as "total".
    options
        The options that the table was read with, including those from a mapping file.
    unused_columns
        The header of each column that has no role, by its letter.
    rate_is_mttf
        Whether the column with the role "rate" holds MTTFs. Default False.
    unused_reasons
        Why each of `unused_columns` has no role, by its letter.
    left_out_because
        For a table that is not used, the end of the sentence "It was left out because it ...".
    repeated_headers
        The last header row of each further table that has the same columns.
    transposed
        Whether the headers run down a column. Rows and columns are then swapped in every field except a
        `Place`. Default False.
    per_part
        Whether it is a process FMEA, whose probabilities are per part made and not for a time. Default False.
    stated_totals
        In an FMEDA, the totals and metrics that the file itself gives.

    Examples
    --------
    >>> sheet = ftaimp.load("samples/pump_station.xlsx").worksheets[0]
    >>> sheet.header_rows, sheet.columns["severity"], len(sheet.rows)
    ((6,), 'F', 37)
    """

    file: str
    sheet: str | None
    kind: str
    rows: tuple[FmeaRow, ...]
    header_rows: tuple[int, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    used: bool = True
    text_format: TextFormat | None = None
    occurrence_table: Mapping[float, float] = field(default_factory=dict)
    occurrence_labels: Mapping[float, str] = field(default_factory=dict)
    rating_period: float = 8760.0
    severity_scale: float = 10.0
    other_rows: Mapping[int, str] = field(default_factory=dict)
    options: ReadOptions | None = None
    unused_columns: Mapping[str, str] = field(default_factory=dict)
    rate_is_mttf: bool = False
    unused_reasons: Mapping[str, str] = field(default_factory=dict)
    left_out_because: str = ""
    repeated_headers: tuple[int, ...] = ()
    transposed: bool = False
    per_part: bool = False
    stated_totals: tuple[StatedTotal, ...] = ()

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
