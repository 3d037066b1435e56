"""Everyday mistakes in filling in a sheet, which must not change the result without a message."""

import pytest

from ftaimp import fit, load, rank
from ftaimp.errors import InputError
from tests.support import SAMPLES


def grouped(first, second, header="Redundancy group", needed=""):
    return (
        f"Item,Failure mode,FIT,{header},Needed\nMotor 1,Burns,9,Motors,1\nMotor 2,Burns,9,Motors,1\n"
        f"Belt,Tears,5,{first},{needed}\nFrame,Cracks,5,{second},\n"
    ).encode()


@pytest.mark.parametrize(
    "word", ["No", "no.", "nein", "Non", "N", "FALSE", "0", "Not redundant", "No (single)"]
)
def test_no_in_the_redundancy_column_is_not_a_group_name(read, word):
    sheet = read(grouped(word, word))
    assert (sheet.each("redundancy_group"), sheet.warned) == (["Motors", "Motors", "", ""], "")


@pytest.mark.parametrize("word", ["Yes", "ja", "TRUE", "Y", "x"])
def test_yes_in_the_redundancy_column_is_not_a_group_name_and_gets_a_warning(read, word):
    sheet = read(grouped(word, "No").replace(b"Motors", word.encode()))
    assert sheet.each("redundancy_group") == [""] * 4
    assert "not redundant: 2, 3, 4." in sheet.warned


def test_x_and_y_together_in_the_redundancy_column_are_group_names(read):
    assert read(grouped("Y", "Y").replace(b"Motors", b"X")).each("redundancy_group") == list("XXYY")


def test_a_column_headed_redundant_beside_a_needed_column_names_the_groups(read):
    assert read(grouped("", "", "Redundant")).each("redundancy_group", "needed")[0] == ("Motors", 1)


def test_needed_without_a_group_gets_a_warning(read):
    assert "without a redundancy group: row 4" in read(grouped("", "", needed=2)).warned
    assert 'Column E ("Needed") is filled in' in read(grouped("", "", "Team")).warned


def test_needed_counts_once_the_user_names_the_group_column(read):
    sheet = read(grouped("", "", "Team"), columns={"redundancy_group": "Team"})
    assert (sheet.each("needed")[:2], sheet.warned) == ([1, 1], "")


def test_a_blank_group_beside_a_further_cause_of_a_grouped_mode_gets_no_warning(read):
    text = (
        "Item,Failure mode,Cause,FIT,Redundancy group\nA,Stops,Wear,1,G\nA,Stops,Dirt,1,\nB,Stops,Wear,1,G\n"
    )
    assert read(text.encode()).warned == ""


@pytest.mark.parametrize("name", ["Max", "Mean", "Count"])
def test_a_mode_named_like_a_statistic_is_kept(read, name):
    among = f"Failure mode,S,O,D\nLeaks,7,4,3\nHums,3,2,9\n{name},5,6,1\nSticks,8,2,2\n"
    assert read(among.encode()).each("mode") == ["Leaks", "Hums", name, "Sticks"]
    last = f"Item,Failure mode,S,O,D\nPump,Leaks,7,4,3\nFan,Hums,3,2,9\nGauge,{name},5,6,1\n"
    assert read(last.encode()).each("mode") == ["Leaks", "Hums", name]


def test_a_summary_by_its_numbers_or_position_is_left_out_and_rank_says_so(read):
    sheet = read(
        b"Failure mode,S,O,D\nLeaks,7,4,3\nHums,3,2,9\nMean,5,3,6\nMax,7,4,9\n"
        b"Sticks,8,2,2\nBursts,2,2,4\nMean,5,2,3\nDrips,9,9,9\nAverage,1,1,1\n"
    )
    assert sheet.each("mode") == ["Leaks", "Hums", "Sticks", "Bursts", "Drips"]
    assert "total or summary: row 4, 5, 8, 10." in " ".join(rank(load(sheet.path)).assumptions)


@pytest.mark.parametrize(
    ("rate", "words"), [(0.05, "100 times higher"), (5e-6, "probably overstated"), (0.002, None)]
)
def test_rates_far_from_their_occurrence_ratings_get_a_warning(read, rate, words):
    text = f"Failure mode,O,Failure rate (per year)\nLeaks,5,{rate}\nHums,5,{rate}\n"  # 5 is 5e-4 a year.
    warned = read(f"{text}Sticks,9,\n".encode()).warned
    assert words in warned if words else not warned
    assert "times" not in read(text.encode()).warned


def test_a_placeholder_instead_of_an_mttf_is_flagged_and_the_rating_is_used(read):
    sheet = read(b"Failure mode,O,MTTF (h)\nLeaks,8,400000\nHums,5,TBD\nSticks,9,-\nDrips,2,?\n")
    assert (list(sheet.flagged), sheet.blocking) == (["C3", "C5"], {})
    assert '"TBD" is no number, so the sheet gives this row only its occurrence rating' in sheet.flagged["C3"]


@pytest.mark.parametrize("name", ["pump_log.csv", "ten_times.csv", "pumps_by_month.csv"])
def test_loading_life_data_is_an_error_that_points_to_fit(cli, name):
    path = SAMPLES / "life_data" / name
    with pytest.raises(InputError, match=rf"`ftaimp\.fit\('.*{name}'\)`"):
        load(path)
    assert f"ftaimp fit {path} -o laws.toml" in cli("rank", path).stderr


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("conveyor_rpn.csv", "an FMEA"),
        ("six_modes.csv", "an FMEA"),
        ("pump_station.xlsx", "an FMEA"),
        ("pump_station.xml", "a fault tree"),
        ("radar_site.toml", "a model file"),
    ],
)
def test_fit_refuses_an_fmea_or_tree_and_says_that_it_needs_life_data(name, kind):
    with pytest.raises(InputError, match=f"looks like {kind}.*fit needs life data"):
        fit(SAMPLES / name)


def test_a_log_with_modes_and_severities_is_still_fitted(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Failure mode,Severity,Hours\nLeak,7,100\nLeak,5,250\nLeak,7,420\n", encoding="utf-8")
    assert fit(path).overall.failures == 3


def test_part_numbers_are_items_and_no_count_of_parts(tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text("Part,Failure mode,FIT\n1001,Open,10\n1002,Short,20\n1002,Open,10\n", encoding="utf-8")
    assert [mode.item for mode in load(path).modes] == ["1001", "1002", "1002"]
