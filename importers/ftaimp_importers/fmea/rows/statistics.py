"""Tests whether the numbers of a row are the sums, counts, means or maxima of the rows above it."""

import math
from collections.abc import Iterable, Mapping

from ftaimp_importers.tables.numbers import leading_number
from ftaimp_importers.tables.sheet import Value


class Statistics:
    """The count, sum and maximum of each role's column. They are computed only when first needed."""

    def __init__(self, roles: Iterable[str]) -> None:
        self.rows = 0
        self._waiting: list[Mapping[str, Value]] = []
        self._tallies = dict.fromkeys(roles, (0, 0.0, 0.0))

    def add(self, own: Mapping[str, Value]) -> None:
        self.rows += 1
        self._waiting.append(own)

    def sums_in(self, own: Mapping[str, Value]) -> int:
        """How many numbers other than 0 the row has, if each is the sum of two rows or more; otherwise 0."""
        self._tally()
        numbers = self._numbers(own)
        are_sums = all(math.isclose(x, self._tallies[role][1], rel_tol=0.005) for role, x in numbers.items())
        return sum(map(bool, numbers.values())) if are_sums and self.rows > 1 else 0

    def is_summarised_by(self, own: Mapping[str, Value]) -> bool:
        """Whether the row's numbers are all counts, all means or all maxima, of two values or more."""
        self._tally()
        matches = []
        for role, value in self._numbers(own).items():
            count, total, most = self._tallies[role]
            if count < 2:
                return False
            matches.append((value == count, math.isclose(value, total / count, rel_tol=0.02), value == most))
        return any(map(all, zip(*matches, strict=True)))

    def _tally(self) -> None:
        for row in self._waiting:
            for role, value in self._numbers(row).items():
                count, total, most = self._tallies[role]
                self._tallies[role] = (count + 1, total + value, max(most, value))
        self._waiting.clear()

    def _numbers(self, row: Mapping[str, Value]) -> dict[str, float]:
        return {role: number.value for role in self._tallies if (number := leading_number(row.get(role)))}
