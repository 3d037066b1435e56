"""Reads a file of life data into life records."""

from dataclasses import replace

from ftaimp.errors import InputError, listing
from ftaimp.model import ReadOptions, Source
from ftaimp.model.life_records import LifeData, LifeOptions
from ftaimp.utils.spelling import option
from ftaimp_importers.life_data.columns import assign_roles
from ftaimp_importers.life_data.count_columns import assign_count_roles
from ftaimp_importers.life_data.count_rows import read_counts
from ftaimp_importers.life_data.date_rows import DateRows
from ftaimp_importers.life_data.layout import Table, fill_merged, find_table
from ftaimp_importers.life_data.months import number_months
from ftaimp_importers.life_data.outcomes import Outcomes
from ftaimp_importers.life_data.quantities import Quantities
from ftaimp_importers.life_data.stage_rows import assign_stage_roles, read_stages
from ftaimp_importers.life_data.time_rows import TimeRows
from ftaimp_importers.life_data.wrong_file_kind import refuse_fmea, refuse_models
from ftaimp_importers.tables.reader import read_workbook


def read_life_data(source: Source, options: ReadOptions, life: LifeOptions) -> LifeData:
    """The life data in a CSV file or workbook. Bad input raises `InputError`, which names the cell."""
    refuse_models(source)
    workbook = read_workbook(source.name, source.data, options.encoding)
    table = find_table(workbook, source.name, options)
    table.given = options.columns.keys()
    if not options.columns and not life.growth:
        refuse_fmea(table.sheet)
    if assign_stage_roles(table, options.columns, life.growth) or (
        not life.growth and assign_count_roles(table, options.columns)
    ):
        data = _summary(table, options, life)
    else:
        data = _records(table, options, life)
    return replace(
        data,
        assumptions=(*workbook.assumptions, *table.assumptions),
        warnings=(*workbook.warnings, *table.warnings),
    )


def _summary(table: Table, options: ReadOptions, life: LifeOptions) -> LifeData:
    """Read a table of stages or of counts."""
    _drop_empty_rows(table)
    _refuse_inapplicable_options(table, life, is_dated=False)
    fill_merged(table, ("mode", "name", "system", "demands", "exposure"))
    quantities = Quantities(table, options.decimal_mark, life.time_unit)
    if life.growth:
        stages, unit = read_stages(table, quantities, life.growth)
        return LifeData(records=(), stages=stages, unit=unit)
    return LifeData(records=(), counts=read_counts(table, quantities), unit=quantities.unit)


def _records(table: Table, options: ReadOptions, life: LifeOptions) -> LifeData:
    months = number_months(table, options.columns)
    assign_roles(
        table,
        {role: name for role, name in options.columns.items() if not (months and role == "time")} | months,
    )
    _drop_empty_rows(table)
    fill_merged(table, ("mode", "system", "installed", "status"))
    is_dated = "date" in table.roles
    _refuse_inapplicable_options(table, life, is_dated)
    successive = life.repairable or (is_dated and "installed" not in table.roles)
    quantities = Quantities(table, options.decimal_mark, life.time_unit or ("month" if months else None))
    outcomes = Outcomes(table, quantities, successive)
    if is_dated:
        dated = DateRows(table, outcomes, life)
        records, resolution = dated.successive() if successive else dated.lives(), dated.resolution
    else:
        records, resolution = TimeRows(table, quantities, outcomes, successive).records(), None
    if successive and not life.repairable:
        table.assumptions.append(
            "Dates with no column of dates in service are successive failures, each repaired."
        )
    return LifeData(
        records=tuple(records),
        successive=successive,
        unit=quantities.unit,
        converted=quantities.converted,
        resolution=resolution,
    )


def _drop_empty_rows(table: Table) -> None:
    """Leave out the rows that hold nothing in any column that is read."""
    columns = set(table.roles.values())
    if empty := [number for number, row in table.rows.items() if columns.isdisjoint(row)]:
        table.warnings.append(f"Left out because there is no time: row {listing(empty)}.")
    for number in empty:
        del table.rows[number]


def _refuse_inapplicable_options(table: Table, life: LifeOptions, is_dated: bool) -> None:
    if is_dated and life.time_unit:
        raise InputError(
            f"the times come from dates, which need no {option('time_unit')}. Leave it out.",
            table.sheet.place(),
        )
    if not is_dated and (life.start or life.end):
        raise InputError(
            f"{option('start')} and a date for {option('end')} go with dates, but the times here are "
            f"numbers. Give {option('end')} as a time, or read the dates instead with "
            f"{option(columns={'date': 'LETTER'})}.",
            table.sheet.place(),
        )
