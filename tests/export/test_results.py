"""The numbers and sentences that stand beside the rows, and on the added sheet."""

import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from ftaimp.errors import InputError, LimitError
from ftaimp.export.columns import result_name
from ftaimp.export.export_fmea import export_fmea
from ftaimp.importance.rank import rank
from ftaimp.loader.load import load
from tests.export.support import FMEA, RANKS, RATES, column, export, page_texts, records, written
from tests.sheets import xlsx


@pytest.fixture
def source(tmp_path):
    return written(tmp_path / "fmea.xlsx", xlsx(FMEA))


@pytest.mark.parametrize("time", [100, 1000])
def test_each_row_gets_the_closed_form_values_of_a_series_system(source, time):
    rows = records(export(source, at=[100, 1000]).path)
    q = {key: -math.expm1(-rate * time) for key, rate in RATES.items()}
    reliability = math.exp(-sum(RATES.values()) * time)
    criticality = {key: q[key] * reliability / (1 - q[key]) / (1 - reliability) for key in q}
    risk = {key: 2 ** (rows[key]["Severity"] - 1) * q[key] for key in q}
    for key, row in rows.items():
        assert row[f"ftaimp rank at {time} h"] == RANKS[key]
        assert row[f"ftaimp probability at {time} h"] == pytest.approx(q[key])
        assert row[f"ftaimp Birnbaum at {time} h"] == pytest.approx(reliability / (1 - q[key]))
        assert row[f"ftaimp criticality at {time} h"] == pytest.approx(criticality[key])
        assert row[f"ftaimp risk at {time} h"] == pytest.approx(risk[key])
        assert row[f"ftaimp risk share at {time} h"] == pytest.approx(risk[key] / sum(risk.values()))


def test_a_mode_that_rpn_underrates_moves_up(source):
    path = export(source).path
    assert column(path, "ftaimp RPN rank") == {"F1": 1, "F2": 3, "F3": 2}
    assert column(path, "ftaimp moved at 1000 h") == {"F1": -2, "F2": 2, "F3": 0}


@pytest.mark.parametrize("time", [10, 100_000])
def test_implied_occurrence_of_a_rated_row_is_its_rating_at_any_time(tmp_path, time):
    rows = "".join(f"\n{o} | Mode {o} | 5 | {o}" for o in range(1, 11))
    source = written(tmp_path / "rated.xlsx", xlsx(f"ID | Failure mode | Severity | Occurrence{rows}"))
    assert column(export(source, at=time).path, f"ftaimp implied occurrence at {time} h") == {
        o: o for o in range(1, 11)
    }


def test_each_cause_implies_its_own_rating_from_its_own_data(tmp_path):
    text = """
    ID | Failure mode | Cause | Failure rate (per hour) | Failure probability
    A  | Leaks        | Wear  | 2.3e-7                  |
    B  | Leaks        | Dirt  |                         | 0.0001
    """  # Over 8760 h the rate gives 0.002, which is rating 6. A probability of 1e-4 is rating 4.
    path = export(written(tmp_path / "causes.xlsx", xlsx(text.strip())), at=10).path
    assert column(path, "ftaimp implied occurrence at 10 h") == {"A": 6, "B": 4}
    assert column(path, "ftaimp note") == dict.fromkeys("AB", "One mode over 2 rows.")


def test_implied_occurrence_is_a_letter_if_the_sheet_rates_in_letters(tmp_path):
    source = written(tmp_path / "letters.xlsx", xlsx("ID|Failure mode|Occurrence\n1|Leaks|B\n2|Jams|A"))
    path = export(source, reading={"occurrence_table": "A=0.1,B=0.001"}).path
    assert column(path, "ftaimp implied occurrence at 1000 h") == {1: "B", 2: "A"}


def test_a_row_without_results_gets_the_reason(tmp_path):
    source = written(
        tmp_path / "gaps.xlsx", xlsx(f"{FMEA}F4 | Fan | Stalls | 5\nF5 | Belt | Slips | 3 | 2 | 2 | -1.0")
    )
    result = export(source, reading={"skip_bad_rows": True})
    notes = column(result.path, "ftaimp note")
    assert notes["F4"] == "Not ranked: this row has no failure data."
    assert notes["F5"] == "Not ranked: this row has an impossible value."
    assert column(result.path, "ftaimp rank at 1000 h") == {**RANKS, "F4": None, "F5": None}
    assert (result.rows, result.unranked_rows) == (5, 2)


def test_a_row_of_several_causes_shows_the_highest_and_says_so(tmp_path):
    source = written(tmp_path / "one.xlsx", xlsx("ID | Failure mode | Severity\nleak | Leaks | 5"))
    tree = 'events = {a = {probability = 0.1}, b = {probability = 0.2}}\ngates = {leak = {or = ["a", "b"]}}'
    path = export(source, beside=[written(tmp_path / "tree.toml", tree)], ranking={"level": "cause"}).path
    assert column(path, "ftaimp cause probability at 1000 h") == {"leak": 0.2}
    assert column(path, "ftaimp note") == {"leak": "The highest of this row's 2 causes, b."}


def test_the_added_sheet_holds_the_sorted_ranking(source):
    sheet = openpyxl.load_workbook(export(source).path)["ftaimp ranking"]
    rows = [row[:3] for row in sheet.iter_rows(5, 8, values_only=True)]
    assert rows == [
        ("Rank at 1000 h", "ID", "Mode"),
        (1, "F2", "Valve: Sticks"),
        (2, "F3", "Pipe: Bursts"),
        (3, "F1", "Pump: Leaks"),
    ]


def test_the_added_sheet_holds_assumptions_formulas_and_inputs(source):
    texts, model = page_texts(export(source).path), load(source)
    assert set(rank(model, 1000).assumptions) <= set(texts)
    assert "Birnbaum = Q1 - Q0." in texts
    assert f"fmea.xlsx, SHA-256 {model.inputs[0].sha256}." in texts


def test_an_infinite_measure_is_text(tmp_path):
    source = written(tmp_path / "one.xlsx", xlsx("ID | Failure mode | MTTF (h)\nA | Leaks | 1000"))
    assert column(export(source, measures=["rrw"]).path, "ftaimp RRW at 1000 h") == {"A": "inf"}


def test_an_approximate_ranking_is_marked_in_every_header(source, tmp_path):
    model = load(source)
    ranking = replace(rank(model, 1000), exact=False, lower=np.array([0.2]), upper=np.array([0.3]))
    result = export_fmea(model, ranking, tmp_path / "out.xlsx")
    assert column(result.path, "ftaimp rank at 1000 h (approximate)") == RANKS
    assert {"APPROXIMATE ranking of modes by risk", "Lower bound"} <= set(page_texts(result.path))
    assert all(map(result_name, result.columns))


def test_sampled_intervals_are_written(tmp_path):
    source = written(
        tmp_path / "ef.xlsx",
        xlsx("ID|Failure mode|Failure probability|Error factor\nA|Leaks|0.001|3\nB|Jams|0.5|"),
    )
    result = export(source, ranking={"samples": 4000})
    row = records(result.path)["A"]
    ratio = row["ftaimp probability high at 1000 h"] / row["ftaimp probability low at 1000 h"]
    assert ratio == pytest.approx(9, rel=0.15)
    assert (row["ftaimp rank low at 1000 h"], row["ftaimp chance in top 5 at 1000 h"]) == (2, 1)
    assert all(map(result_name, result.columns))


def test_allocated_targets_are_written(source, tmp_path, cli):
    out = tmp_path / "out.xlsx"
    assert cli("export", source, "--at", 1000, "--method", "equal", "--goal", 0.9, "-o", out).exit_code == 0
    rows = records(out)
    assert [row["ftaimp allocated reliability at 1000 h"] for row in rows.values()] == pytest.approx(
        [0.9 ** (1 / 3)] * 3
    )
    assert [row["ftaimp must improve"] for row in rows.values()] == ["yes", "yes", "no"]
    assert all(result_name(header) for header in rows["F1"] if header.startswith("ftaimp"))
    assert "Targets" in page_texts(out)


def test_the_ranking_of_another_model_is_refused(source, tmp_path):
    with pytest.raises(InputError, match="not made from this model"):
        export_fmea(load(source), rank(load(source)), tmp_path / "out.xlsx")


def test_more_times_than_a_sheet_has_room_for_are_refused(source):
    with pytest.raises(LimitError, match="fewer times"):
        export(source, at="1:5000:5000")
