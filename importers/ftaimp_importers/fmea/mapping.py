"""Checks the options for reading an FMEA, and fills in those that a mapping file gives."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from ftaimp.errors import InputError, Place, listing, suggestion
from ftaimp.model import ReadOptions, Source
from ftaimp.utils.spelling import by_interface, option
from ftaimp_importers.fmea.layout.chosen_columns import checked_roles
from ftaimp_importers.fmea.layout.column_contents import SCALES
from ftaimp_importers.fmea.values.quantities import unit_size
from ftaimp_importers.tables.decoding import decode

_KEYS: dict[str, tuple[tuple[type, ...], str]] = {
    "sheet": ((str, list), '"FMEA"'),
    "header_row": ((int, list), "[3, 4]"),
    "columns": ((dict,), '{ mode = "Problem" }'),
    "encoding": ((str,), '"cp1252"'),
    "decimal_mark": ((str,), '","'),
    "ratings": ((str,), '"revised"'),
    "scale": ((int,), "5"),
    "reverse": ((list,), '["severity"]'),
    "occurrence_table": ((str, dict), '"one-in-n"'),
    "rating_period": ((str, int, float), '"1y"'),
    "rate_unit": ((str,), '"FIT"'),
    "rates_per": ((str,), '"item"'),
    "apply_coverage": ((bool,), "true"),
}
_LONGEST_SCALE = 1_000


def checked_options(options: ReadOptions, source: Source) -> ReadOptions:
    """Check the options, and take those not given from the mapping file, which `source` opens."""
    options = replace(options, columns=checked_roles(options.columns))
    if options.mapping is not None:
        given = _read_mapping(str(options.mapping), source)
        columns = checked_roles(given.pop("columns", {})) | dict(options.columns)
        unset = {key: value for key, value in given.items() if not getattr(options, key)}
        options = replace(options, columns=columns, **unset)
    if isinstance(options.reverse, str):
        options = replace(options, reverse=(options.reverse,))
    _check(options)
    return options


def _read_mapping(name: str, source: Source) -> dict[str, Any]:
    if not Path(name).is_file():
        writer = by_interface(
            python="`ftaimp.check(...).write_mapping(path)`", command_line="check --write-mapping"
        )
        raise InputError(f"there is no such mapping file. Write one with {writer}.", Place(name))
    data = source.open(str(Path(name).absolute())).data
    try:
        given = tomllib.loads(decode(name, data, None, None).text)
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"the mapping is not valid TOML ({error}). Mend that line.", Place(name)) from None
    for key, value in given.items():
        if key not in _KEYS:
            hint = suggestion(key, _KEYS) or f" The keys are {listing(_KEYS, 20)}."
            raise InputError(f'"{key}" is not a key of a mapping file.{hint}', Place(name))
        if type(value) not in _KEYS[key][0]:
            raise InputError(f"{key} has the wrong form. Write it like {key} = {_KEYS[key][1]}.", Place(name))
    table = given.get("occurrence_table")
    if isinstance(table, str) and "=" not in table and "." in table:
        given["occurrence_table"] = str(Path(name).parent / table)
    return given


def _check(options: ReadOptions) -> None:
    choices = [
        ("ratings", options.ratings, ("original", "revised")),
        ("rates_per", options.rates_per, ("item", "mode")),
    ]
    for keyword, value, known in [*choices, *(("reverse", role, SCALES) for role in options.reverse)]:
        if value is not None and value not in known:
            raise InputError(f'"{value}" is no choice for {option(keyword)}. Choose from {listing(known)}.')
    if options.scale is not None and not (
        isinstance(options.scale, int) and 2 <= options.scale <= _LONGEST_SCALE
    ):
        raise InputError(
            f"{option('scale')} is {options.scale}. Give the top of the rating scales, from 2 to "
            f"{_LONGEST_SCALE}."
        )
    rows = [options.header_row] if isinstance(options.header_row, int) else options.header_row or ()
    if len(rows) > 200 or not all(isinstance(row, int) and row > 0 for row in rows):
        raise InputError(
            f"{option('header_row')} is {options.header_row}. Give up to 200 row numbers, counted from 1."
        )
    if options.rate_unit and not unit_size(options.rate_unit, "rate"):
        raise InputError(
            f'"{options.rate_unit}" is not a unit. Give {option("rate_unit")} one like FIT, FPMH, "per '
            'year", hours or years.'
        )
