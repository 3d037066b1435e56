"""Reads the values of a model file and checks their types. Every error names the line."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ftaimp.errors import FtaimpError, InputError, Place, listing, suggestion
from ftaimp.utils.times import HOURS_PER_YEAR, parse_time
from ftaimp_importers.system_toml.document import Document, KeyPath


@dataclass(frozen=True, slots=True)
class Entry:
    """A value, with the keys that lead to it."""

    document: Document
    path: KeyPath
    value: Any

    def __contains__(self, key: str) -> bool:
        return key in self.value

    def __getitem__(self, key: str) -> "Entry":
        if key not in self.value:
            raise self.error(f'"{key}" is missing. Add it.')
        return Entry(self.document, (*self.path, key), self.value[key])

    @property
    def place(self) -> Place:
        return self.document.place(self.path)

    def error(self, message: str) -> InputError:
        return InputError(self._owner() + message, self.place)

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Give this entry's place to the errors that have none."""
        try:
            yield
        except FtaimpError as error:
            if error.place:
                raise
            raise type(error)(self._owner() + error.message, self.place) from None

    def table(self, known: Collection[str], example: str) -> "Entry":
        """The entry itself, if it is a table that has only known keys."""
        self._require(isinstance(self.value, dict), f"a table, like {example}")
        for key in self.value:
            if key not in known:
                hint = suggestion(key, known) or f" The keys are {listing(known, 40)}."
                raise self[key].error(f'"{key[:80]}" is not a key here.{hint}')
        return self

    def one_of(self, keys: Sequence[str]) -> str:
        """The only one of these keys that the table has."""
        given = [key for key in keys if key in self]
        if len(given) > 1:
            raise self[given[1]].error(f'"{given[0]}" and "{given[1]}" exclude each other. Keep one.')
        if not given:
            raise self.error(f"one of these keys is needed: {listing(keys, 20)}. Add it.")
        return given[0]

    def section(self, key: str) -> dict[str, "Entry"]:
        """The named entries under a heading, which may be absent."""
        if key not in self:
            return {}
        section = self[key]
        section._require(isinstance(section.value, dict), f"a heading, [{key}], with a line for each name")
        for name in section.value:
            Entry(self.document, (*section.path, name), name).name()
        return {name: section[name] for name in section.value}

    def items(self, example: str) -> list["Entry"]:
        self._require(isinstance(self.value, list), f"a list, like {example}")
        return [Entry(self.document, (*self.path, index), item) for index, item in enumerate(self.value)]

    def one_or_more(self) -> list["Entry"]:
        return self.items("") if isinstance(self.value, list) else [self]

    def number(self) -> float:
        key = self.path[-1]
        if isinstance(self.value, str) and isinstance(key, str) and key.endswith("rate"):
            self._require(False, _rate_advice(key, self.value[:80]))
        self._require(type(self.value) in (int, float), "a number, without quotes")
        self._require(abs(self.value) < 1e308 and not math.isnan(self.value), "a finite number")
        return float(self.value)

    def numbers(self, example: str) -> tuple[float, ...]:
        return tuple(item.number() for item in self.items(example))

    def count(self) -> int:
        self._require(self.number().is_integer(), "a whole number")
        return int(self.value)

    def hours(self) -> float:
        """A number of hours, or a time with its unit, such as "2y"."""
        if not isinstance(self.value, str):
            return self.number()
        with self.placing_errors():
            return parse_time(self.value[:80])

    def text(self) -> str:
        self._require(isinstance(self.value, str), "text in quotes")
        return str(self.value)

    def optional_text(self, key: str) -> str:
        return self[key].text() if key in self else ""

    def name(self) -> str:
        self._require(isinstance(self.value, str) and bool(self.value.strip()), "a name in quotes")
        return str(self.value)

    def flag(self) -> bool:
        self._require(isinstance(self.value, bool), "true or false")
        return bool(self.value)

    def _require(self, holds: bool, wanted: str) -> None:
        if not holds:
            key = next(key for key in reversed(self.path) if isinstance(key, str))
            subject = f'an entry of "{key}"' if isinstance(self.path[-1], int) else f'"{key}"'
            owner = self._owner() if len(self.path) > 2 else ""
            raise InputError(f"{owner}{subject} is {_described(self.value)}. Make it {wanted}.", self.place)

    def _owner(self) -> str:
        if len(self.path) < 2 or isinstance(self.path[1], int):
            return ""
        return f'in {str(self.path[0]).removesuffix("s").replace("_", " ")} "{self.path[1]}", '


def _rate_advice(key: str, text: str) -> str:
    """Say what to write instead of a rate with a unit, such as "0.1/y", converted to per hour."""
    from ftaimp_importers.tables.numbers import leading_number
    from ftaimp_importers.tables.units import rate_unit

    advice = "a number per hour, without quotes"
    number = leading_number(text)
    unit = number and number.rest and rate_unit(number.rest)
    mean_key = {"rate": "mttf", "repair_rate": "mttr"}.get(key)
    if not (number and unit and 0 < (rate := number.value * unit) < math.inf):
        return advice + (f', or give a time with its unit, like {mean_key} = "10y"' if mean_key else "")
    years = 1 / rate / HOURS_PER_YEAR
    mean = f"{years:.6g}y" if years >= 1 else f"{1 / rate:.6g}h"
    return f"{advice}: {key} = {rate:.6g}" + (f', or give {mean_key} = "{mean}"' if mean_key else "")


def _described(value: object) -> str:
    if isinstance(value, str):
        return f'the text "{value[:60]}"'
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    return "a huge number" if isinstance(value, int) and abs(value) > 1e60 else str(value).lower()
