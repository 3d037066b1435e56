import pytest

from ftaimp.errors import InputError
from ftaimp.lifedata.fit import fit


@pytest.mark.parametrize(
    "text",
    [
        "8|20|34.5",
        "time|8|20|34.5",
        "Messwert|8|20|34.5",
        "Failures|8|20|34.5",
        "Pump A|8|20|34.5",
        "Zeit|8|20,0|34,5|",
        "Pump failure times||Hours|8||20|34.5",
        "No.,TimeToFailure,Comment|1,8,x|2,20,|3,34.5,",
        "Failure,Operating time|1,8|2,20|3,34.5",
        "Unit;Laufzeit (Std)|A;8|B;20|C;34,5|Total;62,5",
        "Printed,2024-03-01||Unit,Life|,(h)|A,8|B,20|Unit,Life|C,34.5|Taken from the plant log",
        "Date,Operating hours,Downtime (h)|2024-01-01,8,3|2024-02-01,20,4|2024-03-01,34.5,1",
        "time|8 h|1200 min|34:30",
    ],
)
def test_a_column_of_times_is_found(lives, text):
    assert lives(text) == "8F 20F 34.5F"


def test_a_bare_column_with_decimal_commas_needs_its_mark(lives):
    with pytest.raises(InputError, match='`decimal_mark=","`'):
        lives("8,5|20|34,25")
    assert lives("8,5|20|34,25", decimal_mark=",") == "8.5F 20F 34.25F"
    assert lives("Zeit|8|34,25", decimal_mark=",") == "8F 34.25F"


@pytest.mark.parametrize(
    "text",
    [
        "time,status|10,F|20,S",
        "time,status|10,1|20,0",
        "time,status|10,1.0|20,0.0",
        "time,State|10,Failed|20,suspended",
        "time,event|10,TRUE|20,FALSE",
        "time,event|10,T|20,F",
        "time,failed|10,1|20,0",
        "time,Failed?|10,yes|20,no",
        "time,censored|10,0|20,1",
        "time,is_censored|10,no|20,yes",
        "time,Censor|10,F|20,C",
        "time,Suspended|10,|20,yes",
        "Zeit;Zustand|10;ausgefallen|20;intakt",
        "time,whatever|10,F|20,S",
        "State F or S,Time to F or S|F,10|S,20",
        "10,F|20,S",
        "10,1|20,0",
        "10|20+",
        "time|10|>20",
        "time|10 F|20 S",
        "time,failures,suspensions|10,1,|20,0,1",
        "Failure time,Suspension time|10,20",
        "Failure times,Censored times|10,|,20",
    ],
)
def test_failures_and_suspensions_are_told_apart(lives, text):
    assert lives(text).replace(" 20F*0", "") == "10F 20S"


def test_the_meaning_of_one_and_zero_is_stated(read):
    assert (
        'In "censored" (B), "0" means failed, "1" means suspended.' in read("t,censored|1,0|2,1").assumptions
    )


def test_an_unused_column_of_flags_is_pointed_out(read, lives):
    assert '`columns={"status": "B"}`' in read("time,kaputt|10,1|20,0").warnings[0]
    assert lives("time,kaputt|10,1|20,0", columns={"status": "B"}) == "10F 20S"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,status,count|5,F,2|6,S,100", "5F*2 6S*100"),
        ("Number in State,Last Inspected,State,State End Time|2,0,F,5|3,6,S,6|1,7,F,7", "0-5F*2 6S*3 7F"),
        ("hours,failures|5,2|9,4", "5F*2 9F*4"),
        ("From,To,Failures|0,5,2|5,10,0|10,20,1", "0-5F*2 5-10F*0 10-20F"),
        ("start,end,count|0,5,2|5,,7", "0-5F*2 5S*7"),
        ("Start (h),End (h),Failed,Removed|0,5,2,1|5,9,3,4", "0-5F*2 5S 5-9F*3 9S*4"),
        ("Interval,Number of failures|0-5,2|5 to 9,1|9+,4", "0-5F*2 5-9F 9S*4"),
        ("Age,Count|<1 d,2|1–2 days,3", "0-24F*2 24-48F*3"),
        ("Day,Failures|1,1|2,0|3,1", "0-24F 24-48F*0 48-72F"),
        ("Day,Mode,Failures|1,a,2|1,b,1|2,a,4", "0-24F*2:a 0-24F:b 24-48F*4:a"),
    ],
)
def test_counts_and_intervals_give_the_expected_records(lives, text, expected):
    assert lives(text) == expected


def test_a_time_can_be_named_as_the_end_of_a_period(lives):
    assert lives("hours,failures|5,2|9,4", columns={"end": "hours"}) == "0-5F*2 5-9F*4"


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("Time (days)", 48),
        ("life_years", 17520),
        ("Months in service", 1460),
        ("Age [1000 h]", 2000),
        ("Time (s)", 2 / 3600),
        ("Time(s)", 2),
        ("Life of pump A", 2),
        ("Time|days", 48),
    ],
)
def test_a_header_gives_the_unit(read, header, hours):
    assert read(f"{header}|2").records[0].time == pytest.approx(hours)


def test_a_unit_may_come_from_a_column_or_an_option(lives):
    assert lives("time,unit|2,days|3,h") == "48F 3F"
    assert lives("2|3", time_unit="weeks") == "336F 504F"


def test_cycles_are_not_taken_for_hours(read):
    assert read("Cycles to failure|200|300").unit == "cycles"
    converted = read("Cycles to failure|200|300", time_unit="0.5h")
    assert (converted.unit, converted.records[0].time) == ("h", 100)


def test_an_end_without_a_unit_is_refused_if_the_table_is_not_in_hours(tmp_path):
    (tmp_path / "a.csv").write_text("Days\n1\n3\n", encoding="utf-8")
    with pytest.raises(InputError, match="`end` 300 has no unit"):
        fit(tmp_path / "a.csv", repairable=True, end="300")


def test_modes_are_one_however_they_are_spelt(lives):
    assert lives("time,Failure mode|1,Seal leak|2,seal-leak |3,C|4,|5,running") == (
        "1F:Seal leak 2F:Seal leak 3F:C 4S 5S"
    )


def test_gaps_add_up_for_each_repairable_system(lives):
    text = "System,Time between failures|a,10|b,7|a,5|b,1"
    assert lives(text, repairable=True) == "10F 7F 15F 8F"
    assert lives(text) == "10F 7F 5F 1F"


def test_a_meter_reading_at_installation_is_pointed_out(read):
    assert "(A) is not taken from them" in read("Hours at installation,Hours at failure|100,900").warnings[0]


def test_gaps_sorted_by_size_are_pointed_out(read):
    assert "sorted by size" in read("TBF|1|2|4|5|8|9", repairable=True).warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time|8|-20", "A3: the time -20 is negative"),
        ("Days|8|(20)", "A3: the time -20 is negative"),
        ("time,status|8,F|20,maybe", 'B3: "maybe" is not a status'),
        ("time,status|8,1|20,2", 'B3: "2" is not a status'),
        ("time,status|8,F|9,S|20,", "B4: the status is blank"),
        ("time,status|8,F|,F", "A3: the time is blank"),
        ("time,status|8+,F", "A2: this time marks a suspension"),
        ("8|20|oops|34", 'A3: "oops" is not a number'),
        ("Hours|n/a|20", 'A2: "n/a" is not a number'),
        ("Hours|about 8|20", 'A2: "about 8" is not a number'),
        ("n/a|20", 'A1: "n/a" is not a number'),
        ("#DIV/0!|20", "A1: the cell holds the error"),
        ("8O|20", 'A1: "8O" is not a time'),
        ("time|8|2 h 30 min", 'A3: "2 h 30 min" is not a time'),
        ("time|8|9|2024-01-02", "A4: .* is a date"),
        ("time|8|#REF!", "A3: the cell holds the error"),
        ("time|8|1e999", "A3: the time inf is impossible"),
        ("time;status|1,200;F", 'A2: "1,200" is ambiguous'),
        ("time,count|8,2.5", "B2: the count 2.5 is impossible"),
        ("time,status|8,F|9,F,5", "C3: this row has more cells"),
        ("from,to,failures|5,2,1", "B2: this interval ends before"),
        ("Year,Failures|2019,3|2020,5", "A3: the periods look like calendar years"),
        ("Hours,Failures|900,2|800,0", "A3: no unit fails at this time"),
        ("Hours,Failures|5,1|7,2|9,3|12,4|20,5", "may number the failures"),
        ("Hours,Age|1,2", "may each be the time"),
        ("time,count,failures|1,5,2", "both say how many"),
        ("time", "too little data"),
        ("name,colour|a,b", "no column holds times"),
    ],
)
def test_bad_input_names_its_cell(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"tme": "A"}, 'Did you mean "time"'), ({"time": "Huors"}, 'Did you mean "Hours"')],
)
def test_a_misspelt_column_option_gets_a_suggestion(read, columns, message):
    with pytest.raises(InputError, match=message):
        read("Hours|1", columns=columns)
