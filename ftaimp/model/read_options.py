"""The choices that govern how files are read. Each is a keyword of `load` and a flag of every command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The choices of how to read files. Each is a keyword of `load` and `check`.

    Where a field is None or empty, which is the default, the importer chooses, and says what it assumed.

    Attributes
    ----------
    sheet
        The name of the sheet to read, or several names.
    header_row
        The row number of a table's header, from 1, or several if the header takes several rows. Rows that lie
        far apart are the headers of separate tables.
    columns
        The header or the column letter for each role, such as ``{"severity": "Gravity"}``.
    mapping
        A mapping file, as `Check.write_mapping` writes it. The other options override it.
    encoding
        The encoding of a text file, such as ``"cp1252"``.
    decimal_mark
        ``"."`` or ``","``, to settle the meaning of a number like 1,200.
    ratings
        "original" (the default) for the ratings before the recommended actions, or "revised" for those after.
    scale
        The top of the rating scales, if it is not 10.
    reverse
        The ratings ("severity", "occurrence", "detection") on whose scale the lowest number is the worst.
    occurrence_table
        The probability that each occurrence rating stands for: "aiag-vda" (the default), "per-thousand",
        "one-in-n", a file, or a mapping from rating to probability.
    rating_period
        The time that a rating's probability covers: hours, text like ``"30d"``, or "part" for a process FMEA.
        Default one year.
    rate_unit
        The unit of the failure rates or MTTFs, such as "FIT", "FPMH" or "years".
    rates_per
        "item" if a rate is the whole item's, to be shared among its modes; "mode" if it is the mode's own.
    apply_coverage
        Whether to count only the dangerous and undetected share of each rate. Default False.
    skip_bad_rows
        Whether to leave out rows with impossible values, instead of raising `InputError`. Default False.
    histogram
        How to read an Open-PSA histogram: "spec" (the default) as the specification does, or "scram".
    common_cause
        What an Open-PSA common-cause group splits: each member's "probability" (the default), as the
        specification does, or its failure "rate", which also holds when the probability is not small.
    initiator
        The name of the only initiating event to keep, of a model with event trees. Default: all.

    Examples
    --------
    >>> ftaimp.load("samples/pump_station.xlsx", sheet="FMEA").worksheets[0].options.sheet
    'FMEA'
    """

    sheet: str | Sequence[str] | None = None
    header_row: int | Sequence[int] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    mapping: str | PathLike[str] | None = None
    encoding: str | None = None
    decimal_mark: str | None = None
    ratings: str | None = None
    scale: int | None = None
    reverse: Sequence[str] = ()
    occurrence_table: str | Mapping[str, float] | None = None
    rating_period: float | str | None = None
    rate_unit: str | None = None
    rates_per: str | None = None
    apply_coverage: bool = False
    skip_bad_rows: bool = False
    histogram: str | None = None
    common_cause: str | None = None
    initiator: str | None = None


def sheet_names(options: ReadOptions) -> list[str]:
    """The sheets that the user chose, each once; none if the choice is left to the reader."""
    names = [options.sheet] if isinstance(options.sheet, str) else options.sheet or ()
    return [str(name) for name in dict.fromkeys(names) if name]
