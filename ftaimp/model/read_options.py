"""The choices that govern how files are read. Each is a keyword of `load` and a flag of every command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a choice to the reader, which says what it chose."""

    sheet: str | Sequence[str] | None = None
    """The name of the sheet to read, or several names."""
    header_row: int | Sequence[int] | None = None
    """The rows of a table's header. Rows that lie far apart are the headers of several tables."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header or column letter of a role."""
    mapping: str | PathLike[str] | None = None
    """A mapping file, as `check` writes it. The other options win over it."""
    encoding: str | None = None
    decimal_mark: str | None = None
    ratings: str | None = None
    """"original" or "revised"."""
    scale: int | None = None
    """The top of the rating scales, where it is not 10."""
    reverse: Sequence[str] = ()
    """The ratings ("severity", "occurrence", "detection") on whose scale the lowest number is the worst."""
    occurrence_table: str | Mapping[str, float] | None = None
    """A built-in table's name, a file, or the probability of each rating."""
    rating_period: float | str | None = None
    """The time that a rating's probability covers, or "part" for a process FMEA."""
    rate_unit: str | None = None
    rates_per: str | None = None
    """"item" if a rate is the whole item's, to be shared among its modes; "mode" if it is the mode's own."""
    apply_coverage: bool = False
    """Whether to count only the dangerous and undetected share of each rate."""
    skip_bad_rows: bool = False
    histogram: str | None = None
    """How to read an Open-PSA histogram: "spec" or "scram"."""


def sheet_names(options: ReadOptions) -> list[str]:
    """The sheets that the user chose, each once; none if the choice is left to the reader."""
    names = [options.sheet] if isinstance(options.sheet, str) else options.sheet or ()
    return [str(name) for name in dict.fromkeys(names) if name]
