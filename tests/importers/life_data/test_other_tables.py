from datetime import datetime

import pytest
from openpyxl import Workbook

from ftaimp.errors import InputError
from ftaimp.lifedata.fit import fit


@pytest.mark.parametrize(
    "header", ["Entry", "Age at entry (h)", "Left truncation", "Observed from", "Initial age"]
)
def test_an_age_of_entry(read, header):
    assert [r.entry for r in read(f"{header},Time,Status|400,520,F|,610,F|0,700,S").records] == [400, 0, 0]


def test_an_entry_number_is_no_age(read):
    assert [r.entry for r in read("Entry,Time|1,520|2,610|3,700").records] == [0, 0, 0]


def test_a_date_of_entry(read):
    text = (
        "Installed,Observed since,Failure "
        "date|2020-01-01,2020-01-11,2020-01-21|2020-02-01,2020-01-11,2020-02-03"
    )
    assert [(r.entry, r.time) for r in read(text).records] == [(240, 480), (0, 48)]


@pytest.mark.parametrize(
    ("text", "expected", "warns"),
    [
        ("Start,End,Status|0,510,F|0,900,S", "510F 900S", False),
        ("From,To,Status|0,510,F|0,900,S", "510F 900S", False),
        ("Start,End,Status|100,610,F|610,900,S", "510F 290S", True),
        ("Start,End,Status,Count|0,100,F,3|100,200,F,2|100,200,S,9", "0-100F*3 100-200F*2 200S*9", True),
        ("From,To,Status|50,100,F|120,200,S", "50-100F 200S", True),
        ("Last inspected,State end time,State F or S|0,100,F|100,200,S", "0-100F 200S", False),
        ("Start,End,Failure mode|0,510,Wear|0,900,", "510F:Wear 900S", False),
        ("Start,End,Failures,Suspensions|0,510,3,9", "0-510F*3 510S*9", False),
        ("Start age,End age,Status|100,610,F|300,900,S", "610F 900S", True),
        ("Start,End|0,100|100,200", "0-100F 100-200F", False),
    ],
)
def test_a_start_and_an_end_are_a_life_or_an_interval(read, lives, text, expected, warns):
    assert (lives(text), bool(read(text).warnings)) == (expected, warns)


def test_each_reading_of_a_start_can_be_chosen(read, lives):
    text = "Start,End,Status|100,610,F|300,900,S"
    assert lives(text, columns={"end": "B"}) == "100-610F 900S"
    assert lives("From,To,Status|100,610,F|300,900,S", columns={"origin": "A"}) == "510F 600S"
    assert [(r.entry, r.time) for r in read(text, columns={"entry": "A"}).records] == [(100, 610), (300, 900)]


def test_the_lives_of_a_repaired_system_add_up(lives):
    assert lives("Start,End,Status|0,510,F|510,900,F|900,950,S", repairable=True) == "510F 900F 950S"


@pytest.mark.parametrize(
    "text",
    [
        "Month,Failures|November,2|December,5|February,7",
        "Monat,Ausfälle|Nov,2|Dez,5|Feb,7",
        "Period,Failures|Nov-23,2|Dec-23,5|Feb-24,7",
        "Month,Count|2023-11,2|2023-12,5|2024-02,7",
        "Year,Month,Failures|2023,Nov,2|2023,Dec,5|2024,Feb,7",
        "Month,Failures|2023-11-01,2|2023-12-01,5|2024-02-01,7",
    ],
)
def test_calendar_months(lives, text):
    assert lives(text) == "0-730F*2 730-1460F*5 2190-2920F*7"


def test_months_that_excel_made_into_dates(tmp_path):
    book = Workbook()
    for row in [("Month", "Failures"), *((datetime(2024, m, 1), n) for m, n in ((1, 2), (2, 5), (3, 4)))]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    expected = fit([(0, 730), (730, 1460), (1460, 2190)], counts=[2, 5, 4]).parameters
    assert fit(tmp_path / "a.xlsx").parameters == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Failures,Demands|1,50", [(1, 50, True)]),
        ("Failures,Exposure|-,days|3,10", [(3, 240, False)]),
        ("Valve tests|Number of trials,Failed|50,2|30,0", [(2, 50, True), (0, 30, True)]),
        ("Failures,Exposure (years)|0,2", [(0, 17520, False)]),
        ("Failures,Unit-years|3,2", [(3, 17520, False)]),
        ("Failures to start,Start attempts|3,412", [(3, 412, True)]),
        ("Year,Operating hours,Failures|2020,900,2|2021,800,0", [(2, 900, False), (0, 800, False)]),
        ("Month,Hours,Failures|Jan,700,2|Feb,700,1", [(2, 700, False), (1, 700, False)]),
        ("Component,Failures,Hours|Relay,1,900|Fuse,0,800", [(1, 900, False), (0, 800, False)]),
        ("Hours,Failures|20000,3", [(3, 20000, False)]),
        ("Unit,Operating hours,Failures|a,900,2|b,800,0", [(2, 900, False), (0, 800, False)]),
        ("Failures,Total hours,Units|3,20000,10", [(3, 20000, False)]),
        ("Failure mode,Failures,Demands|Stuck,1,9|Leak,0,9", [(1, 9, True), (0, 9, True)]),
    ],
)
def test_counted_failures(read, text, expected):
    assert [(row.failures, row.trials, row.on_demand) for row in read(text).counts] == expected


def test_lives_in_demands_are_not_counts(lives):
    assert lives("Demands,Status|500,F|900,S") == lives("Demands,Failed|500,1|900,0") == "500F 900S"


def test_components_are_fitted_apart_and_do_not_share_their_demands(tmp_path):
    (tmp_path / "a.csv").write_text("Component,Failures,Demands\nPump,2,50\nValve,1,100\n")
    result = fit(tmp_path / "a.csv")
    assert [own.parameters["probability"] for own in (result.overall, *result.modes)] == [0.02, 0.04, 0.01]


@pytest.mark.parametrize(
    ("text", "growth", "expected"),
    [
        ("Month,Reliability (%)|0,58|1,66", "gompertz", [(0, 0.58, None, None), (1, 0.66, None, None)]),
        ("Reliability|58%|0.66", "logistic", [(0, 0.58, None, None), (1, 0.66, None, None)]),
        (
            "Stage,Trials,Successes,Cost|1,10,5,$300|2,10,8,200",
            "logistic",
            [(1, 0.5, None, 300), (2, 0.8, None, 200)],
        ),
        (
            "Cumulative hours,Cumulative failures,Total cost|100,4,10|300,6,30",
            "duane",
            [(100, None, 4, 10), (300, None, 2, 20)],
        ),
        (
            "Stage,Hours in stage,Failures|1,100,4|2,200,2",
            "crow-amsaa",
            [(100, None, 4, None), (300, None, 2, None)],
        ),
    ],
)
def test_stages(read, text, growth, expected):
    assert [(s.time, s.reliability, s.failures, s.cost) for s in read(text, growth=growth).stages] == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Month,Failures|March,1|February,2", {}, "A3: this month seems to come before"),
        ("Month,Failures|March,1|Aprl,2|May,3", {}, 'A3: "Aprl" is not a month'),
        ("Failures,Demands|n/a,50", {}, 'A2: "n/a" is not a number'),
        ("Failures,Exposure|,50", {}, "A2: this count is blank"),
        ("Failures,Demands|2,", {}, "B2: the number of demands is blank"),
        ("Failures,Demands|60,50", {}, "B2: 60 failures cannot occur"),
        ("Failures,Demands|2,|1,5", {}, "B2: the number of demands is blank"),
        ("Failures,Demands,Exposure|2,50,900", {}, "Choose one"),
        ("Stage,Reliability|0,0.5|1,0.6", {}, 'growth="gompertz"'),
        ("Stage,Reliability|0,0.5|1,66", {"growth": "gompertz"}, "reliability 66 is impossible"),
        ("Stage,Reliability|0,0.5|1,0.6", {"growth": "duane"}, "needs test times"),
        ("Start,End,Status|700,610,F", {}, "A2: this life ends before it starts"),
    ],
)
def test_bad_input_names_its_place(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("header", "cells", "warning"),
    [
        ("Fleet size", "90 90 90 90", "did not fail"),
        ("Temperature", "20 80 20 85", "holds numbers"),
        ("Load percent", "20 80 20 85", "holds numbers"),
        ("Supplier", "A B A B", "unlike groups"),
        ("Comment", "a b suspended c", "did not fail"),
        ("Comment", "a b a b", None),
        ("Cost", "20 80 20 85", None),
        ("Line", "1 2 3 4", None),
    ],
)
def test_an_unused_column_that_could_change_the_fit_is_a_warning(read, header, cells, warning):
    data = read("|".join([f"Time,{header}", *(f"{100 + i},{cell}" for i, cell in enumerate(cells.split()))]))
    assert any(f'Not used: "{header}" (B)' in text for text in data.assumptions)
    assert [warning in text and header in text for text in data.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Komponente;Anforderungen;Ausfälle|Ventil;1200;3|Pumpe;800;2", [("Ventil", 1200), ("Pumpe", 800)]),
        ("Equipment,Operating hours,Failures|Pump,500,7|Valve,600,3", [("Pump", 500), ("Valve", 600)]),
        ("Equipment,Operating hours,Failures|P-1,500,7|P-2,600,3", [("", 500), ("", 600)]),
        (
            "Component,Failure mode,Demands,Failures|Valve,Stuck,500,3|Damper,Stuck,90,2",
            [("Valve: Stuck", 500), ("Damper: Stuck", 90)],
        ),
        ("Component,Quantity,Hours,Failures|Pump,12,400,7", [("Pump", 4800)]),
    ],
)
def test_unlike_components_are_not_pooled(read, text, expected):
    assert [(row.mode, row.trials) for row in read(text).counts] == expected


@pytest.mark.parametrize("headers", ["Last inspected,Found at", "Last OK (h),Found failed (h)"])
def test_the_times_of_inspections(lives, headers):
    assert lives(f"Unit,{headers}|A,100,200|B,400,") == "100-200F 400S"


@pytest.mark.parametrize(
    "text",
    [
        "Valve,Failure mode,Failures,Demands|V1,Open,1,100|V2,Close,2,200|V3,,0,100",
        "Year,Failure mode,Failures,Demands|2020,Open,1,100|2021,Close,2,300",
        "Tag,Failure mode,Failures,Demands|V1,Open,1,100|V1,Close,2,100|V2,Close,0,300",
    ],
)
def test_service_without_a_mode_counts_for_that_mode(tmp_path, text):
    (tmp_path / "a.csv").write_text(text.replace("|", "\n"))
    result = fit(tmp_path / "a.csv")
    assert [own.parameters["probability"] for own in (result.overall, *result.modes)] == [
        3 / 400,
        2 / 400,
        1 / 400,
    ]
    assert ["no row for a mode" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Failures,Hours (x1000)|3,20", "name a factor"),
        ("Failures,Demands (thousands)|3,20", "name a factor"),
        ("Life (10⁶ cycles)|3|20", "name a factor"),
        ("Failures,Exposure (10^6 h)|3,20", None),
        ("Year,Cumulative exposure,Failures|2020,900,2|2021,1700,1", "running totals"),
        ("Component,Cumulative hours,Failures|Pump,900,2|Valve,1700,1", None),
        ("Installed,Records begin,Failure date|2001-01-15,2015-01-01,2017-03-20", "first watched"),
        ("Installed,Failure date,Repaired|2001-01-15,2017-03-20,2017-03-21", None),
    ],
)
def test_a_column_that_may_be_misread_is_a_warning(read, text, warning):
    assert [warning in own for own in read(text).warnings] == [True] * bool(warning)


def test_a_start_date_that_no_row_needs_is_a_warning(read):
    data = read("Installed,Failure date|2001-01-15,2017-03-20", start=datetime(2015, 1, 1))
    assert ["is not used" in warning for warning in data.warnings] == [True]


@pytest.mark.parametrize("text", ["Time Pump-A|900|300", "Tag,Hours,Failures|P-1,900,1|P-2,300,1"])
def test_lives_that_resemble_counts_or_years_stay_lives_in_hours(lives, text):
    assert lives(text) == "900F 300F"
