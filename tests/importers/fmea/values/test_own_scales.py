"""What a file says of its own scales and units."""

import math

import pytest
from pytest import approx

from ftaimp import InputError

FMEA = "Item | Failure mode | S | O\nPump | Leaks | 9 | 1\nValve | Sticks | 8 | 3"


def chances(found):
    return [-math.expm1(-row.law.rate * 8760) for row in found.rows]


def legend(header, values):
    return f"Rating | Meaning | {header}\n" + "\n".join(
        f"{n} | words | {value}" for n, value in enumerate(values, 1)
    )


@pytest.mark.parametrize(
    ("header", "values", "expected"),
    [
        ("Failure probability", ["0.001", "0.01", "0.2"], [0.001, 0.2]),
        ("Likelihood", ["< 1 in 10,000", "1 in 500", "> 1/20"], [1e-4, 0.05]),
        ("Incidents", ["0.01 per thousand", "1 per thousand", "50 per thousand items"], [1e-5, 0.05]),
        ("Probability (%)", ["0.1", "2", "30"], [0.001, 0.3]),
        ("Probability", ["1%", "1-4%", "4-9%"], [0.01, 0.06]),
        ("Defects (ppm)", ["10", "500", "2000"], [1e-5, 0.002]),
        ("Failures per 1000 items", ["0.5", "2", "20"], [5e-4, 0.02]),
        (
            "Frequency",
            ["Once in 100 years", "Once every 10 years", "Once a year"],
            [-math.expm1(-0.01), -math.expm1(-1)],
        ),
        ("Failure rate (FIT)", ["10", "100", "1000"], [-math.expm1(-8760e-8), -math.expm1(-8760e-6)]),
        ("Probability", ["0.2", "0.01", "0.001"], [0.2, 0.001]),
    ],
)
def test_the_files_own_occurrence_table_is_used_and_named(read, header, values, expected):
    found = read({"FMEA": FMEA, "Occurrence": legend(header, values)})
    assert chances(found) == approx(expected)
    assert 'own table (sheet "Occurrence", C2)' in found.assumed and not found.warned


def test_an_occurrence_table_is_found_above_and_below_the_fmea(read):
    table = "Occurrence scale\n" + legend("Probability", ["0.001", "0.01", "0.2"])
    for text in (f"{table}\n\n{FMEA}", f"{FMEA}\n\n{table}"):
        assert chances(read(text)) == approx([0.001, 0.2])


def test_the_files_occurrence_table_gives_letter_ratings_their_probabilities(read):
    table = "Level | Probability\nA | 0.1\nB | 0.01\nC | 0.001"
    assert chances(
        read({"FMEA": "Failure mode | S | O\nLeaks | 9 | A\nSticks | 8 | C", "Key": table})
    ) == approx([0.1, 0.001])


def test_a_table_of_chances_of_detection_is_no_occurrence_table(read):
    found = read({"FMEA": FMEA, "Detection": legend("Probability", ["99%", "80%", "50%"])})
    assert chances(found) == approx([1e-7, 1e-5])


@pytest.mark.parametrize("values", [["0.001", "0.3", "0.2"], ["0.001", "0.01", "often", "0.5"]])
def test_an_occurrence_table_that_cannot_be_used_is_a_warning(read, values):
    found = read({"FMEA": FMEA, "Occurrence": legend("Probability", values)})
    assert chances(found) == approx([1e-7, 1e-5]) and "own occurrence table" in found.warned


def test_an_occurrence_table_rate_of_several_failures_a_day_is_not_capped(read):
    found = read(
        {"FMEA": FMEA, "Occurrence": legend("Frequency", ["1 per year", "1 per month", "3 per day"])}
    )
    assert found.rows[1].law.rate == approx(3 / 24)


def test_a_scale_stated_in_the_text_is_used_unless_a_rating_exceeds_it(read):
    table = "Failure mode | S | O\nLeaks | 5 | {}"
    assert chances(read(f"Each rating runs from 1 to 5\n\n{table.format(5)}")) == approx([0.1])
    assert chances(read(f"Each rating runs from 1 to 5\n\n{table.format(8)}")) == approx([0.02])
    assert not read(f"Ratings: 1-10\n\n{table.format(5)}").warned


@pytest.mark.parametrize("words", [("Low", "Medium", "High"), ("L", "M", "H")])
def test_occurrence_words_of_known_order_count_as_ratings(read, words):
    found = read(
        "Failure mode | Severity | Likelihood\n" + "\n".join(f"Mode {word} | High | {word}" for word in words)
    )
    assert found.each("occurrence") == [3, 5, 8] and "Occurrence words" in found.assumed


@pytest.mark.parametrize(
    "text",
    [
        "MTTF (kcycles)\nA | 200",
        "MTBF [Mkm]\nA | 200",
        "MTTF (shots)\nA | 200",
        "MTTF (widgets)\nA | 200",
        "MTBF in picks\nA | 200",
        "Failure rate per wafer\nA | 1e-6",
        "Failure rate (1/km)\nA | 1e-6",
        "MTTF\nA | 200 kilocycles",
        "MTTF\nA | 200 picks",
        "MTTF\nA | 200 (cycles)",
        "MTTF | Unit\nA | 200 | cycles",
        "MTTF | Unit\nA | 200 | picks",
        "Shape | Scale (cycles)\nA | 2 | 200",
    ],
)
def test_a_unit_that_is_unknown_or_not_one_of_time_is_never_taken_for_hours(read, text):
    found = read(f"Failure mode | {text}")
    assert found.blocking and found.each("law") == [None]


@pytest.mark.parametrize(
    "header", ["MTTF (estimated)", "MTBF (vendor data)", "Failure rate (λ)", "Failure rate (MIL-HDBK-217F)"]
)
def test_a_remark_in_a_header_is_no_unit(read, header):
    found = read(f"Failure mode | {header}\nA | {2000 if 'MT' in header else 0.0005}")
    assert found.each("rate_per_hour") == approx([5e-4]) and "have no unit" in found.assumed


def test_a_rate_per_demand_is_a_probability(read):
    assert read("Failure mode | Failure rate (per demand)\nA | 0.003").rows[0].law.probability == 0.003


def test_operating_hours_per_year_are_a_duty_cycle(read):
    found = read("Failure mode | FIT | Operating hours per year\nA | 100 | 2190")
    assert found.rows[0].law.rate == approx(25e-9)


@pytest.mark.parametrize(
    ("text", "name", "per_part"),
    [
        (f"Process FMEA\n{FMEA}", "a.xlsx", True),
        (FMEA, "Line 3 PFMEA.xlsx", True),
        (FMEA.replace("Item", "Process step"), "a.xlsx", True),
        (f"Design FMEA\n{FMEA.replace('Item', 'Process step')}", "a.xlsx", False),
        ("PFMEA\nProcess step | Failure mode | FIT\nWeld | Stops | 5", "a.xlsx", False),
        (FMEA, "pumpfmea.xlsx", False),
    ],
)
def test_a_process_fmea_is_known_by_its_title_name_or_steps_unless_it_has_rates(read, text, name, per_part):
    assert read(text, name=name).result.model.per_part == per_part


def test_the_occurrence_table_of_an_empty_form_is_not_ranked_in_its_place(read):
    scale = "Occurrence | Description | Failure rate (FIT)\n1 | Rare | 1\n2 | Usual | 10\n3 | Common | 100"
    with pytest.raises(InputError, match="no failure modes"):
        read({"FMEA": "Item | Failure mode | S | O", "Scale": scale})


@pytest.mark.parametrize(
    "text",
    [
        {"FMEA": FMEA, "Key": "Occurrence | 1 | 2 | 3\nProbability | 0.1% | 1% | 20%"},
        {
            "FMEA": FMEA,
            "Occurrence": legend(
                "Incidents", ["1 per thousand", ".01 per 1\\n1 in 100", ".2 per 1\\n1 in 5"]
            ),
        },
        f"{FMEA}\n\nOccurrence key\nRating | ppm\n1 | 1000\n2 | 10000\n3 | 200000",
        b"Occurrence:\n\n- 1: 1 in 1000\n- 2: 1 in 100\n- 3: 1 in 5\n\n|Failure mode|S|O|\n|-|-|-|\n|A|9|1|\n"
        b"|B|8|3|",
    ],
)
def test_an_occurrence_table_may_run_across_be_terse_or_be_a_list(read, text):
    found = read(text)
    assert (chances(found), found.warned) == (approx([0.001, 0.2]), "")


def test_an_occurrence_table_per_kilometre_is_not_taken_for_one_per_year(read):
    found = read(
        {
            "FMEA": FMEA,
            "Occurrence": legend("Frequency", ["1 per 900,000 km", "1 per 5,000 km", "1 per 90 km"]),
        }
    )
    assert chances(found) == approx([1e-7, 1e-5]) and "own occurrence table" in found.warned


def test_a_footnote_or_title_may_give_the_unit(read):
    assert read("Failure mode | MTTF*\nA | 2\n\n* in years").rows[0].rate_per_hour == approx(1 / 17520)
    assert read("All rates are per year\nFailure mode | Failure rate\nA | 2").rows[0].rate_per_hour == approx(
        2 / 8760
    )
    assert "cycles" in read("Failure mode | MTTF*\nA | 2000\n\n* in switching cycles").blocking["B2"]


@pytest.mark.parametrize(("header", "time"), [("Op. time (min)", 6), ("t (s)", 360)])
def test_an_operating_time_may_be_abbreviated_and_in_any_unit(read, header, time):
    assert read(f"Failure mode | α | FIT | {header}\nA | 1 | 5 | {time}").rows[0].law.hours == approx(0.1)


def test_one_free_text_among_the_levels_l_m_and_h_is_the_only_cell_reported(read):
    reading = read(
        b"Failure mode,Severity,Occurrence\nLeaks,H,L\nSticks,M,seen once\nCracks,L,H\nSlips,L,M\n"
    )
    assert list(reading.blocking) == ["C3"]
