import csv
import json
import math

import pytest
from click.testing import CliRunner
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

import ftaimp
from ftaimp.cli.main import main
from tests.support import SAMPLES

QUANTITY = SAMPLES / "allocation" / "quantity.csv"


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def typed_in(path, result):
    """Type the targets into a copy of the sheet, as a user would."""
    rows = list(csv.reader(path.read_text("utf-8").splitlines()))
    for item in result.to_dict()["items"]:
        for value in item["sheet_values"]:
            assert value["allocated"] is not None
            row, column = int(value["cell"][1:]) - 1, ord(value["cell"][0]) - ord("A")
            assert rows[0][column] == value["header"]
            rows[row][column] = f"{value['allocated']} {value['unit']}".strip()
    return write(path.with_name("typed.csv"), rows)


def test_the_reference_targets():
    items = ftaimp.allocate(ftaimp.load(QUANTITY), method="equal", goal=0.9).to_dict()["items"]
    assert [item["rate_per_hour"] for item in items] == pytest.approx([6.01373e-6] * 2, rel=1e-6)
    assert [[item["in_sheet"][key] for key in ("header", "current", "allocated")] for item in items] == [
        ["MTTF (h)", 100_000, pytest.approx(332_572, abs=0.5)],
        ["MTTF (h)", 50_000, pytest.approx(166_286, abs=0.5)],
    ]


DATA = {
    "Failure rate (FIT)": lambda x: [1e4 * x],
    "Failure rate (per year)": lambda x: [0.1 * x],
    "Failure rate": lambda x: [f"{10 * x} FPMH"],
    "MTTF (years)": lambda x: [10 / x],
    "Probability of failure": lambda x: [f"{4 * x}%"],
    "Annual probability of failure": lambda x: [0.04 * x],
    "Reliability": lambda x: [1 - 0.04 * x],
    "Scale (h),Shape": lambda x: [3e4 / x, 1.7],
    "MTTF (h),Shape": lambda x: [3e4 / x, 2.5],
    "Scale (h),Shape,Distribution": lambda x: [2e4 / x, 1.5, "gamma"],
    "Mu,Sigma,Distribution": lambda x: [10 - math.log(x), 0.9, "lognormal"],
    "Mean (h),Standard deviation (h),Distribution": lambda x: [1.5e4 + 3e3 / x, 8e3, "normal"],
    "Failure rate (FIT),MTTR (h)": lambda x: [1e6 * x, 24],
    "Failure rate (FIT),Proof test interval (h)": lambda x: [1e4 * x, 2190],
}
INPUTS = {
    "equal": {},
    "weighted": {"Weight": lambda i: 1 + i},
    "arinc": {},
    "agree": {"Parts": lambda i: 3 + i},
    "feasibility": {"Ratings": lambda i: f"{i + 2} 5 4 3"},
    "repairable": {},
    "cost": {"Feasibility": lambda i: ("easy", "hard")[i % 2]},
    "discrete": {"Options": lambda i: f"0.99: {10 + i}; 0.9999: {30 + 2 * i}"},
    "greedy": {"Options": lambda i: f"0.99: {10 + i}; 0.9999: {30 + 2 * i}"},
    "units": {},
}


def system_figure(path, method, data):
    model = ftaimp.load(path)
    if "Proof test" in data:
        return 1 - ftaimp.reliability(model, at=8760).to_dict()["pfd_avg"][0]
    return ftaimp.reliability(model, at=1e7 if method == "repairable" else 8760).reliability[0]


@pytest.mark.parametrize("method", INPUTS)
@settings(max_examples=20)
@given(draw=st.data())
def test_typing_the_targets_into_the_sheet_gives_the_goal(tmp_path_factory, method, draw):
    data = "Failure rate (FIT),MTTR (h)" if method == "repairable" else draw.draw(st.sampled_from(list(DATA)))
    assume(not (method == "units" and "Proof test" in data))
    has_group = method in ("equal", "weighted", "cost", "discrete", "greedy", "units") and draw.draw(
        st.booleans()
    )
    has_ratios = "Failure rate" in data and method != "units" and draw.draw(st.booleans())
    header = [
        "Item",
        "Failure mode",
        *data.split(","),
        "Quantity",
        "Duty cycle",
        "Redundancy group",
        *INPUTS[method],
    ]
    rows = [header + ["Mode ratio"] * has_ratios]
    for index in range(3):
        own = [
            *DATA[data](draw.draw(st.floats(0.5, 2))),
            draw.draw(st.integers(1, 3)),
            draw.draw(st.sampled_from([0.6, 1])),
        ]
        own += ["pair" if has_group and index < 2 else "", *(make(index) for make in INPUTS[method].values())]
        for mode, ratio in (("Opens", 0.7), ("Shorts", 0.3)) if has_ratios else (("Fails", 1),):
            rows.append([f"Part {index}", mode, *own] + [ratio] * has_ratios)
    path = write(tmp_path_factory.mktemp("sheet") / "fmea.csv", rows)
    goal = 1 - (1 - system_figure(path, method, data)) * draw.draw(st.floats(0.3, 0.8))
    result = ftaimp.allocate(ftaimp.load(path), method=method, goal=goal)
    reached = system_figure(typed_in(path, result), method, data)
    wanted = result.achieved if method in ("discrete", "greedy", "units") else goal
    assert wanted >= goal
    assert 1 - reached == pytest.approx(1 - wanted, rel=1e-6)


def round_trip(tmp_path, text, *others, goal=0.97, read=(), **options):
    path = write(tmp_path / "fmea.csv", [line.split(",") for line in text.split("|")])
    result = ftaimp.allocate(
        ftaimp.load(path, *others, **dict(read)), goal=goal, **{"method": "equal"} | options
    )
    return result, ftaimp.reliability(ftaimp.load(typed_in(path, result), *others, **dict(read))).reliability[
        0
    ]


@pytest.mark.parametrize("level", ["cause", "mode", "item", "block"])
def test_every_level_reaches_the_rows(tmp_path, level):
    text = (
        "Item,Failure mode,Cause,MTTF (h),Redundancy "
        "group|A,Leaks,Wear,4e4,g|A,Leaks,Dirt,9e4,g|A,Stops,Fuse,3e4,g|B,Stops,Fuse,2e4,g|C,Sticks,Rust,1e5,"
    )
    assert round_trip(tmp_path, text, level=level)[1] == pytest.approx(0.97, abs=1e-9)


def test_units_with_a_common_cause_meet_the_goal(tmp_path):
    text = (
        "Item,Failure mode,MTTF (h),Redundancy group,Common "
        "cause|A,Stops,3e4,g,0.1|B,Stops,3e4,g,0.1|C,Sticks,1e5,,"
    )
    assert round_trip(tmp_path, text)[1] == pytest.approx(0.97, abs=1e-9)


def test_rates_per_item_give_each_mode_its_own_item_rate(tmp_path):
    text = "Item,Failure mode,Failure rate (FIT),Mode ratio|A,Opens,9000,0.75|A,Shorts,9000,0.25"
    result, reached = round_trip(tmp_path, text, read={"rates_per": "item"})
    each = -math.log(0.97) / 2 / 8760 * 1e9
    assert [item.in_sheet.allocated for item in result.items] == pytest.approx([each / 0.75, each / 0.25])
    assert reached == pytest.approx(0.97)


def test_targets_that_would_be_read_otherwise_come_with_the_flag_to_use(tmp_path):
    text = "Item,Failure mode,Failure rate (FIT),Mode ratio|A,Opens,9000,0.75|A,Shorts,3000,0.25"
    assert any('rates_per="mode"' in warning for warning in round_trip(tmp_path, text)[0].warnings)


def test_a_column_that_is_yet_to_be_filled_gets_targets(tmp_path):
    text = "Item,Failure mode,MTTF (years),Quantity,Duty cycle|Fan,Stops,,4,0.5|Board,Dead,,1,1"
    assert round_trip(tmp_path, text)[1] == pytest.approx(0.97)


@pytest.mark.parametrize("read", [{}, {"reverse": ["occurrence"]}])
def test_a_rating_becomes_the_highest_one_that_is_rare_enough(tmp_path, read):
    result, reached = round_trip(tmp_path, "Failure mode,S,O|Leaks,9,5|Sticks,9,6", goal=0.9995, read=read)
    probabilities = ftaimp.load(tmp_path / "fmea.csv").worksheets[0].occurrence_table
    best = max(rating for rating, chance in probabilities.items() if (1 - chance) ** 2 >= 0.9995)
    assert [item.in_sheet.allocated for item in result.items] == [11 - best if read else best] * 2
    assert reached >= 0.9995


def test_a_target_below_the_lowest_rating_is_a_warning(tmp_path):
    path = write(tmp_path / "a.csv", [["Failure mode", "S", "O"], ["Leaks", 9, 5]])
    result = ftaimp.allocate(ftaimp.load(path), method="equal", goal="1-1e-12")
    assert result.to_dict()["items"][0]["in_sheet"]["allocated"] is None
    assert any("No value in the sheet" in warning for warning in result.warnings)


def test_a_row_whose_law_comes_from_a_model_file_has_no_value(tmp_path):
    (tmp_path / "laws.toml").write_text("[events.Stops]\nrate = 1e-5")
    result = ftaimp.allocate(ftaimp.load(QUANTITY, tmp_path / "laws.toml"), method="equal", goal=0.9)
    assert [item.in_sheet is None for item in result.items] == [True, False]


def test_the_table_the_export_and_the_report_have_the_values(tmp_path):
    flags = [str(QUANTITY), "--method", "equal", "--goal", "0.9"]
    assert "332572" in CliRunner().invoke(main, ["allocate", *flags]).stdout
    CliRunner().invoke(main, ["report", *flags, "-o", str(tmp_path / "a.html")])
    assert "332572" in (tmp_path / "a.html").read_text("utf-8")
    CliRunner().invoke(main, ["export", *flags, "-o", str(tmp_path / "a.xlsx")])
    header, fan, _ = load_workbook(tmp_path / "a.xlsx").worksheets[0].values
    assert (header[-2:], fan[-2:]) == (
        ("ftaimp target column", "ftaimp target value"),
        ("MTTF (h)", pytest.approx(332572, abs=0.5)),
    )
    again = CliRunner().invoke(main, ["rank", str(tmp_path / "a.xlsx"), "--format", "json"])
    assert not json.loads(again.stdout)["warnings"]


def test_a_fixed_mode_that_shares_its_items_rate_is_a_warning(tmp_path):
    text = "Item,Failure mode,Failure rate (FIT),Mode ratio|A,Opens,4000,0.6|A,Shorts,4000,0.4"
    assert any(
        "changes it too" in warning for warning in round_trip(tmp_path, text, fixed=["Opens"])[0].warnings
    )


def test_a_tree_without_data_takes_its_targets_from_the_rows(tmp_path):
    (tmp_path / "tree.toml").write_text('[gates]\nboth = { and = ["A", "B"] }\ntop = { or = ["both", "C"] }')
    text = (
        "Item,Failure mode,Cause,MTTF "
        "(h),Quantity|P,A,Wear,4e4,2|P,A,Dirt,9e4,2|P,B,Fuse,3e4,1|Q,C,Rust,1e5,1"
    )
    assert round_trip(tmp_path, text, tmp_path / "tree.toml")[1] == pytest.approx(0.97, abs=1e-9)
