"""Guidance, examples, totals, like rows, ratings in one cell, and transposed tables."""

import pytest
from openpyxl.styles import Font
from pytest import approx

HEADER = "Item | Failure mode | Effect | S | Cause | O | D"
ROWS = "Pump | Leaks | Spill | 7 | Worn seal | 4 | 3\nValve | Sticks | No flow | 9 | Dirt | 2 | 5"


@pytest.mark.parametrize(
    "row",
    [
        "Name the part | Describe how it fails | Describe the result | 1-10 | List the causes | 1-10 | 1-10",
        "Part | How | Result | 1 = none, 10 = hazardous | Why | 1 = rare, 10 = constant | 1 = sure, 10 = "
        "never",
        "Example: Tyre | Bursts | Crash | 10 | Nail | 10 | 10",
        "e.g. Tyre | e.g. Bursts | e.g. Crash | 10 | e.g. Nail | 10 | 10",
        "Tyre | Bursts (example) | Crash | 10 | Nail | 10 | 10",
    ],
)
def test_guidance_and_examples_under_the_header_are_no_failure_modes(read, row):
    found = read(f"{HEADER}\n{row}\n{ROWS}")
    assert (found.each("rpn"), found.warned) == ([84, 90], "")


def test_a_first_row_that_only_sounds_like_guidance_is_kept(read):
    rows = (
        "Example board | Why it stops is unknown? | None | 10 = worst | Heat | 3 = low | 2 = high\n"
        "Fan | Stalls | Hot | 8 = high | Dust | 2 = low | 3 = high"
    )
    assert read(f"{HEADER}\n{rows}").each("rpn") == [60, 48]


def test_the_worst_of_several_effects_above_the_causes_holds_for_each_cause(read):
    found = read(
        f"{HEADER}\nRope | Breaks | Load swings | 6\n | | Load falls | 10\n | | Delay | 3\n"
        " | | | | Rust | 3 | 4\n | | | | Overload | 5 | 6"
    )
    assert found.each("effect", "rpn") == [("Load falls", 120), ("Load falls", 300)]


def test_a_severity_does_not_pass_to_another_effect_or_mode(read):
    found = read(
        f"{HEADER}\nRope | Breaks | Falls | 10 | Rust | 3 | 4\n | | Delay | | Knot | 5 | 6\n"
        " | Frays | | | Wear | 2 | 2"
    )
    assert found.each("severity") == [10, None, None]


@pytest.mark.parametrize("total", ["Pump | | | 35", "Hydraulics | All of these | | 35", " | | | 35"])
def test_a_total_is_known_by_its_sum_whatever_its_label(read, total):
    found = read(
        "Item | Failure mode | Remark | FIT\nPump | Leaks | a | 5\nPump | Seizes | b | 10\n"
        f"Pump | Wears | c | 20\n{total}"
    )
    assert found.events == 3 and "row 5" in found.assumed


def test_a_mode_whose_rate_happens_to_be_the_sum_is_kept(read):
    assert (
        read(
            "Item | Failure mode | Remark | FIT\nPump | Leaks | a | 5\nPump | Seizes | b | 5\n"
            "Pump | Wears | | 10"
        ).events
        == 3
    )
    assert read("Failure mode | Remark | FIT\nLeaks | a | 5\nSeizes | b | 5\nWears | | 10").events == 3


@pytest.mark.parametrize(
    "text",
    [
        "No. | Item | Failure mode | FIT\n1 | Capacitor | Short | 5\n2 | Capacitor | Short | 5",
        "ID | Item | Failure mode | Effect | FIT\nC1 | Capacitor | Short | No supply | 5\n"
        "C2 | Capacitor | Short | Ripple | 5",
        "Item | Failure mode | FIT | Position\nCapacitor | Short | 5 | Input\nCapacitor | Short | 5 | Output",
        "Item | Failure mode | FIT | Ref des\nCapacitor | Short | 5 | C1\nCapacitor | Short | 5 | C2",
        "No. | Item | Failure mode | FIT | Mode ratio\n1 | Capacitor | Short | 6.25 | 0.8\n"
        "2 | Capacitor | Short | 6.25 | 0.8",
    ],
)
def test_like_parts_on_separate_rows_are_separate_events(read, text):
    found = read(text)
    assert [event.law.rate for event in found.result.model.events.values()] == approx([5e-9, 5e-9])
    assert not found.warned


@pytest.mark.parametrize("header", ["Process step | Part", "Op No | Part", "Station | Component"])
def test_one_part_in_several_process_steps_is_several_events(read, header):
    assert (
        read(
            f"{header} | Failure mode | S | O\n10 | Shaft | Scratched | 8 | 4\n20 | Shaft | Scratched | 8 | 4"
        ).events
        == 2
    )


def test_phases_are_separate_events_if_rated_but_share_one_rate(read):
    table = (
        "Item | Failure mode | Mission phase | Effect | {}\nPump | Leaks | Launch | Abort | 8\n"
        "Pump | Leaks | Cruise | Spill | 8"
    )
    assert (read(table.format("O")).events, read(table.format("FIT")).events) == (2, 1)


def test_rows_with_several_effects_or_controls_stay_one_event_without_a_warning(read):
    found = read(
        "No. | Item | Failure mode | Effect | Control | FIT\n1 | Pump | Leaks | Spill | Tray | 5\n"
        "2 | Pump | Leaks | Fire | Alarm | 5"
    )
    assert (found.events, found.warned) == (1, "")


def test_rows_that_are_merged_although_a_text_differs_name_that_column(read):
    found = read("Item | Failure mode | Colour | FIT\nLamp | Dark | Red | 5\nLamp | Dark | Green | 5")
    assert found.events == 1 and 'column C ("Colour") differs' in found.warned


def test_rows_that_differ_in_nothing_are_counted_once_with_a_warning(read):
    found = read("Item | Failure mode | FIT\nLamp | Dark | 5\nLamp | Dark | 5")
    assert found.events == 1 and "Rows 2, 3 repeat" in found.warned


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("S/O/D", "8/3/5"),
        ("S x O x D", "8 x 3 x 5 = 120"),
        ("O, S, D", "3, 8, 5"),
        ("Sev/Occ/Det", "S8 / O3 / D5"),
        ("SOD", "8-3-5"),
        ("RPN (S×O×D)", "120 (8×3×5)"),
        ("RPN", "8×3×5 = 120"),
    ],
)
def test_ratings_in_one_cell_are_read_in_the_order_of_the_header(read, header, cell):
    assert read(f"Failure mode | {header}\nLeaks | {cell}").each("severity", "occurrence", "detection") == [
        (8, 3, 5)
    ]


def test_a_single_number_in_a_cell_for_three_ratings_is_an_error(read):
    assert read("Failure mode | S/O/D\nLeaks | 8/3/5\nSticks | 9/2/2\nHums | 6").blocking.keys() == {"B4"}


def test_a_mapping_file_reproduces_ratings_that_share_one_cell(read, tmp_path):
    found = read("Failure mode | O/S/D\nLeaks | 3/8/5")
    found.result.write_mapping(tmp_path / "map.toml")
    assert read(found.path.read_bytes(), mapping=tmp_path / "map.toml").each("severity", "occurrence") == [
        (8, 3)
    ]


def test_a_transposed_sheet_is_read_and_its_cells_keep_their_addresses(read):
    found = read(
        "FMEA of the pump set\nItem | Pump | | Valve\nFailure mode | Leaks | Seizes | Sticks\n"
        "Severity | 7 | 9 | 12\nOccurrence | 4 | 2 | 3"
    )
    assert found.each("item", "mode", "occurrence") == [
        ("Pump", "Leaks", 4),
        ("Pump", "Seizes", 2),
        ("Valve", "Sticks", 3),
    ]
    assert found.blocking.keys() == {"D4"}


def test_a_page_that_explains_the_columns_is_no_transposed_fmea(read):
    readme = (
        "Failure mode | How the part fails\nSeverity | 1 to 10, where 10 is worst\n"
        "Occurrence | 1 to 10, where 10 is worst"
    )
    found = read({"Readme": readme, "FMEA": f"{HEADER}\n{ROWS}"})
    assert (found.used, found.warned) == ([("FMEA", ["Leaks", "Sticks"])], "")


def test_labels_in_a_cell_of_ratings_come_before_the_order_of_the_header(read):
    for header in ("Ratings", "S/O/D"):
        assert read(f"Failure mode | {header}\nLeaks | O=3 S=8 D=5").each("severity", "occurrence") == [
            (8, 3)
        ]


def test_a_grand_total_under_subtotals_may_be_labelled_with_a_sigma(read):
    assert (
        read(
            "Part | Failure mode | FIT\nCap | Short | 2\nDiode | Open | 3\n | | 5\nFan | Seizes | 15\n"
            " | Σ | 20"
        ).events
        == 3
    )


def test_a_row_that_is_struck_through_or_deleted_counts_and_is_named(read):
    found = [
        read(f"{HEADER}\n{ROWS}", edit=lambda sheet: setattr(sheet["B3"], "font", Font(strike=True))),
        read(f"{HEADER} | Status\n{ROWS} | Deleted"),
        read(b"|Failure mode|S|O|\n|-|-|-|\n|~~Leaks~~|8|3|\n|Sticks|9|2|"),
    ]
    assert [(one.events, "Row 3 is struck through" in one.warned) for one in found] == [(2, True)] * 3
