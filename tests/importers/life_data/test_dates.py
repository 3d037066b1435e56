from datetime import datetime, timedelta

import openpyxl
import pytest

from ftaimp.errors import InputError
from ftaimp.lifedata.fit import fit

NEW_YEAR = datetime(2024, 1, 1)


@pytest.mark.parametrize(
    "dates",
    [
        "2024-01-02|2024-01-13",
        "2024/1/2|2024/1/13",
        "02/01/2024|13/01/2024",
        "1/2/2024|1/13/2024",
        "02.01.2024|13.01.2024",
        "2 Jan 2024|13-January-2024",
        '"Jan 2, 2024"|"Saturday, January 13th, 2024"',
        "2. Januar 2024|2024年1月13日",
        "2024-01-02T00:00:00Z|2024-01-13 01:00+01:00",
        "1/2/2024 12:00 AM|1/13/2024 0:00",
        "45293|45304",
        "20240102|20240113",
        "2024-01-13|2024-01-02",
    ],
)
def test_dates_are_read_however_they_are_written(lives, dates):
    assert lives(f"Date|{dates}", start=NEW_YEAR) == "24F 288F"


def test_an_ambiguous_date_is_settled_by_the_option(lives):
    with pytest.raises(
        InputError, match=r"A3: .* ambiguous: it may be 2024-02-01 \(dmy\) or 2024-01-02 \(mdy\)"
    ):
        lives("Date|01/01/2024|01/02/2024")
    assert lives("Date|01/01/2024|01/02/2024", date_order="mdy") == "24F"
    assert lives("Date|01/01/24|01/02/24", date_order="dmy") == "744F"


def test_a_life_runs_from_installation_to_removal_or_to_the_end(lives):
    text = "Installed,Failed on,Mode|2024-01-01,2024-01-03,seal|2024-01-02,,"
    assert lives(text, end=datetime(2024, 1, 12)) == "48F:seal 240S"
    assert lives(text) == "48F:seal 24S"


def test_a_date_of_removal_beside_that_of_failure_is_a_suspension(lives):
    text = "Start date,Failure date,Removal date|2024-01-01,2024-01-03,2024-01-04|2024-01-01,,2024-01-02"
    assert lives(text) == "48F 24S"


def test_without_a_start_date_ages_count_from_the_first_failure(read):
    data = read("Date,Year,Duration|2024-01-05,2024,3|2024-01-06,2024,1|2024-01-09,2024,2")
    assert (data.successive, [record.time for record in data.records]) == (True, [24, 96])
    assert "first entry (A2)" in data.warnings[0]


def test_each_system_of_a_log_has_its_own_start_and_end(lives):
    text = (
        "Date,Asset,Event|2024-01-01,a,installed|2024-01-02,b,installed|2024-01-03,a,failure|"
        "2024-01-04,c,installed|2024-01-05,b,failure|2024-01-06,b,retired"
    )
    assert lives(text, end=datetime(2024, 1, 11)) == "48F 240S 72F 96S 168S"


def test_dates_that_lost_their_format_are_not_an_interval_of_hours(lives):
    assert lives("Start date,End date|45293,45295") == "48F"


def test_a_time_of_day_adds_to_its_date(lives):
    assert lives("Date,Time|2024-01-01,06:30|2024-01-02,2:00 pm", start=NEW_YEAR) == "6.5F 38F"


def test_a_failure_on_the_first_day_is_put_at_midday(read):
    data = read("Installed,Failed|2024-01-01,2024-01-01")
    assert data.records[0].time == 12
    assert "(B2) is put at 12 h" in data.assumptions[-1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Date|2024-01-02|2024-02-30", {}, 'A3: "2024-02-30" is not a date'),
        ("Date|13/01/2024|01/14/2024", {}, "A3: .* another order"),
        ("Date|2024-01-02|2024-03-01|2024-02-01|2024-04-01", {}, "A4: 2024-02-01 is out of order"),
        ("Installed,Failed|2024-01-05,2024-01-02", {}, "B2: .* the time is negative"),
        ("Installed,Date,Status|2024-01-05,2024-01-07,F|2024-01-05,,F", {}, "B3: the date is blank"),
        ("Installed,Date|2024-01-05,2024-01-07|,2024-01-08", {}, "B3: this row lacks a date in service"),
        ("Date|2024-01-02", {"end": NEW_YEAR}, 'A2: this date is after `end="2024-01-01"`'),
        ("Date|2024-01-02", {"time_unit": "d"}, "need no `time_unit`"),
        ("time|5", {"start": NEW_YEAR}, "go with dates"),
    ],
)
def test_a_bad_date_names_its_cell(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def workbook(tmp_path, rows, merged=()):
    book = openpyxl.Workbook()
    book.active.append(["About this file", 2024])
    sheet = book.create_sheet("Log")
    for row in rows:
        sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(tmp_path / "log.xlsx")
    return tmp_path / "log.xlsx"


def test_a_workbooks_dates_and_merged_mode_cells_are_read(tmp_path):
    rows = [["Mode", "Installed", "Failed"]]
    rows += [["seal", NEW_YEAR, NEW_YEAR + timedelta(days)] for days in (3, 10, 25)]
    result = fit(workbook(tmp_path, rows, ["A2:A4"]))
    assert result.modes[0].parameters == fit([72, 240, 600]).parameters
    assert 'The sheet "Log" is read' in result.assumptions[0]


def test_durations_in_a_workbook_are_hours(tmp_path):
    path = workbook(tmp_path, [["Time"], [timedelta(hours=5)], [timedelta(hours=20)], [timedelta(hours=31)]])
    assert fit(path).parameters == pytest.approx(fit([5, 20, 31]).parameters)


def test_dates_that_excel_converted_only_in_part_are_refused(tmp_path):
    with pytest.raises(InputError, match='sheet "Log", A2: this date is ambiguous'):
        fit(workbook(tmp_path, [["Date"], [datetime(2024, 2, 1)], ["13/01/2024"]]))
