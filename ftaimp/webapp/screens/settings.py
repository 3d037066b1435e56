"""The settings for reading a sheet. Each is a key of the mapping file."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from nicegui import ui

from ftaimp.errors import InputError
from ftaimp.webapp.screens.screen import FIELD, Screen
from ftaimp.webapp.wording import SETTINGS
from ftaimp.webapp.work import Work

_TYPED = {
    "header_row": "Found by itself; or like 3, 4",
    "scale": "10, or as the sheet says",
    "rate_unit": "Like FIT, FPMH or years",
    "occurrence_table": "one-in-n, or A=1e-6,B=1e-4",
    "rating_period": "1y; or part, for a process",
    "encoding": "Found by itself; or like cp1252",
}
_CHOSEN = {"ratings": ["original", "revised"], "rates_per": ["item", "mode"], "decimal_mark": [".", ","]}


def build_settings(screen: Screen) -> ui.select:
    """Add the controls, and return that of the sheets, whose choices depend on the files."""
    sheets = ui.select([], label=SETTINGS["sheet"], multiple=True).props(FIELD).classes("w-full")
    screen.control(sheets, partial(_listed, "sheet"), partial(_set, "sheet"))
    for key, hint in _TYPED.items():
        field = ui.input(SETTINGS[key], placeholder=hint).props(f"{FIELD} stack-label").classes("w-full")
        screen.control(field, partial(_as_text, key), partial(_set_from_text, key))
    skip = ui.checkbox(SETTINGS["skip_bad_rows"]).props("dense")
    screen.control(skip, lambda work: work.skip_bad_rows, lambda work, x: replace(work, skip_bad_rows=x))
    reverse = ui.select(["severity", "occurrence", "detection"], label=SETTINGS["reverse"], multiple=True)
    screen.control(
        reverse.props(FIELD).classes("w-full"), partial(_listed, "reverse"), partial(_set, "reverse")
    )
    for key, choices in _CHOSEN.items():
        choice = ui.select(choices, label=SETTINGS[key], clearable=True).props(FIELD).classes("w-full")
        screen.control(choice, partial(_value, key), partial(_set, key))
    coverage = ui.checkbox(SETTINGS["apply_coverage"]).props("dense")
    screen.control(
        coverage, lambda work: bool(_value("apply_coverage", work)), partial(_set, "apply_coverage")
    )
    return sheets


def _value(key: str, work: Work) -> Any:
    return work.mapping.get(key)


def _listed(key: str, work: Work) -> list[Any]:
    value = work.mapping.get(key, [])
    return list(value) if isinstance(value, list) else [value]


def _as_text(key: str, work: Work) -> str:
    value = work.mapping.get(key)
    if isinstance(value, dict):
        return ",".join(f"{rating}={chance}" for rating, chance in value.items())
    return ", ".join(map(str, _listed(key, work)))


def _set(key: str, work: Work, value: Any) -> Work:
    return work.with_mapping(**{key: list(value) if isinstance(value, list) else value})


def _set_from_text(key: str, work: Work, text: str) -> Work:
    text = text.strip().strip('"“”')  # A message shows its example in quotes.
    if key not in ("header_row", "scale") or not text:
        return _set(key, work, text)
    if not re.fullmatch(r"[1-9]\d{0,6}" + r"(?:[ ,]+\d{1,7})*" * (key == "header_row"), text):
        raise InputError(f'“{SETTINGS[key]}” cannot be "{text}". Give a whole number, like 5.')
    numbers = list(map(int, re.findall(r"\d+", text)))
    return _set(key, work, numbers if key == "header_row" else numbers[0])
