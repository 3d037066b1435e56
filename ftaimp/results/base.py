"""What every result offers: a JSON document, flat records and a notebook view."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ftaimp.utils.notebook import notebook_view
from ftaimp.utils.times import format_time

SCHEMA = 1

Record = dict[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """The base of every analysis result.

    Attributes
    ----------
    assumptions
        What was assumed in reading the files and in the analysis, as sentences.
    warnings
        What may make the result wrong or misleading, as sentences.
    """

    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def summary(self) -> str:
        """Return the answer in a sentence or two."""

    @abstractmethod
    def to_records(self) -> list[Record]:
        """Return flat rows of plain values, as in the CSV output. `pandas.DataFrame` takes them."""

    @abstractmethod
    def _document(self) -> Record:
        """The JSON document's own keys. Values may be arrays, NaN or, for a long list, an iterator."""

    def _records(self) -> Iterable[Record]:
        """The records, each with every key. A large result overrides this to yield them one by one."""
        records = self.to_records()
        names = dict.fromkeys(name for record in records for name in record)
        return [names | record for record in records]

    def _whole_document(self) -> Record:
        notes = {"assumptions": self.assumptions, "warnings": self.warnings}
        return {"schema": SCHEMA, **self._document(), **notes}

    def to_dict(self) -> Record:
        """Return the JSON document, in which infinity is "inf" and an undefined value is None."""
        return {key: strict(value) for key, value in self._whole_document().items()}

    def _notebook_records(self) -> list[Record]:
        """The rows and columns that a notebook shows."""
        return self.to_records()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary()}>"

    def _repr_html_(self) -> str:
        rows = [
            {
                name: format_number(x) if x is None or isinstance(x, float) else str(x)
                for name, x in record.items()
            }
            for record in self._notebook_records()
        ]
        return notebook_view(self.summary(), rows, self.assumptions, self.warnings)


def strict(value: Any) -> Any:
    """Convert a value for strict JSON: arrays to lists, NaN to None, and infinity to "inf"."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.ndarray):
        items = value.tolist()
        is_plain = value.ndim == 1 and value.dtype.kind in "fiu" and math.isfinite(sum(items))
        return items if is_plain else strict(items)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple | Iterator):
        return [strict(item) for item in value]
    return value


def occasion(time: float, per_part: bool) -> str:
    """The phrase that qualifies a probability: "at 8760 h", or in a process FMEA "per part"."""
    return "per part" if per_part else f"at {format_time(time)}"


def quantities(repairable: bool, per_part: bool = False) -> tuple[str, str]:
    """The names of the probabilities that the system works and that it has failed."""
    if per_part:
        return "yield", "defect probability"
    return ("availability", "unavailability") if repairable else ("reliability", "failure probability")


def format_number(value: float | None, digits: int = 4) -> str:
    """Format a number for reading. NaN is a dash, and a value just below 1 gets the digits to show that."""
    if value is None or math.isnan(value):
        return "-"
    if 0.9 < value < 1:
        digits = min(16, max(digits, 2 - math.ceil(math.log10(1 - value))))
    return f"{value + 0.0:.{digits}g}"


def format_bounds(lower: float, upper: float) -> str:
    """Format bounds as "between A and B", rounded outwards so that the printed values are bounds too."""
    from decimal import ROUND_CEILING, ROUND_FLOOR, Context

    low, high = (
        Context(4, way).create_decimal(float(x)) for x, way in ((lower, ROUND_FLOOR), (upper, ROUND_CEILING))
    )
    return f"between {float(low):.4g} and {float(high):.4g}"


def format_share(share: float) -> str:
    """A share of a total, as a percentage."""
    if math.isnan(share):
        return "-"
    return "<0.1%" if 0 < share < 0.0005 else f"{share + 0.0:.1%}"


def format_money(amount: float) -> str:
    """An amount to four digits, written out in full where that is short."""
    return (
        f"{float(f'{amount:.4g}'):,.0f}"
        if 1e3 <= abs(amount) < 1e15
        else "-"
        if math.isnan(amount)
        else f"{amount + 0.0:.4g}"
    )


def format_ppm(probability: float) -> str:
    """A chance per part, in the parts per million that process engineers use."""
    return f"{float(f'{probability * 1e6:.4g}'):,.10g} ppm"


def format_per_part(probability: float, reliability: float) -> str:
    """The summary sentence for a process FMEA."""
    chance = f"{format_number(probability)} ({format_ppm(probability)})"
    return f"Per part made, the chance of any defect is {chance}, and the yield {format_number(reliability)}."
