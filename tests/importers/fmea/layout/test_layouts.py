"""Tables as people lay them out."""

from datetime import datetime

import pytest

from ftaimp.errors import InputError
from tests.sheets import xlsx

HEADER = "Item | Failure mode | Effect | S | Cause | O | D"
ROWS = "Pump | Leaks | Spill | 7 | Worn seal | 4 | 3\nValve | Sticks | No flow | 9 | Dirt | 2 | 5"
TABLE = f"{HEADER}\n{ROWS}"
LEGEND = (
    "Rating | Severity | Description\n1 | None | No effect\n5 | Moderate | Some loss\n10 | Hazardous | Injury"
)


def test_merged_ratings_with_different_spans_apply_to_each_row_with_a_rating_of_its_own(read):
    found = read(
        f"{HEADER}\nPump | Leaks | Spill | 7 | Worn seal | 4 | 3\n | | | | Crack | 2 |\n"
        " | | | | Loose bolt | 5 | 6",
        merges=["A2:A4", "B2:B4", "C2:C4", "D2:D4", "G2:G3"],
    )
    assert found.each("mode", "cause", "rpn") == [
        ("Leaks", "Worn seal", 84),
        ("Leaks", "Crack", 42),
        ("Leaks", "Loose bolt", 210),
    ]
    assert (found.rows[2].cells["severity"], found.rows[2].cells["occurrence"]) == ("D2", "F4")


def test_the_lower_half_of_a_merge_is_no_new_row(read):
    found = read(
        f"{HEADER} | Controls\nPump | Leaks | Spill | 7 | Worn seal | 4 | 3 | Look\n | | | | | | | Test",
        merges=[f"{column}2:{column}3" for column in "ABCDEFG"],
    )
    assert found.each("row", "rpn") == [(2, 84)]


def test_a_further_cause_under_merged_ratings_joins_the_row_above(read):
    found = read(
        f"{HEADER}\nPump | Leaks | Spill | 7 | Worn seal | 4 | 3\n | | | | Crack",
        merges=[f"{column}2:{column}3" for column in "ABCDFG"],
    )
    assert found.each("cause", "rpn") == [("Worn seal; Crack", 84)]
    assert found.sheet.other_rows == {3: "part of the row above"}


def test_a_repeated_id_leaves_the_modes_apart(read):
    found = read("Step No. | Failure mode | S | O\n10 | Burnt | 8 | 4\n10 | Raw | 6 | 3\n20 | Wet | 5 | 2")
    assert found.each("id") == ["10", "10", "20"]
    assert [mode.name for mode in found.result.model.modes] == ["Burnt", "Raw", "Wet"]


def test_the_filled_sheet_is_found_behind_a_legend_a_template_and_an_unrated_copy(read):
    unrated = f"{HEADER}\nPump | Leaks\nValve | Sticks\nPipe | Bursts"
    found = read({"Scales": LEGEND, "Blank": HEADER, "Draft": unrated, "Design": TABLE})
    assert [(sheet.sheet, sheet.used) for sheet in found.result.worksheets] == [
        ("Design", True),
        ("Draft", False),
    ]
    assert 'Left out: sheet "Draft"' in found.assumed
    assert 'on sheet "Scales", "Blank"' in found.assumed


def test_all_filled_sheets_are_used_unless_one_is_named(read):
    sheets = {"Process": f"{HEADER}\nOven | Burns | Scrap | 8 | Heat | 3 | 3", "Design": TABLE}
    assert [(sheet.sheet, sheet.used) for sheet in read(sheets).result.worksheets] == [
        ("Process", True),
        ("Design", True),
    ]
    assert read(sheets, sheet="process").each("mode") == ["Burns"]
    with pytest.raises(InputError, match=r'no sheet "Desing".*Did you mean "Design"'):
        read(sheets, sheet="Desing")


def test_an_example_sheet_is_left_out_if_there_is_a_real_one(read):
    assert (
        read({"Example": TABLE, "Ours": f"{HEADER}\nOven | Burns | Scrap | 8 | Heat | 3 | 3"}).sheet.sheet
        == "Ours"
    )


def test_a_title_block_and_scale_tables_above_the_header_are_passed_over(read):
    block = (
        "Failure Mode and Effects Analysis\nItem: | Pump set | Responsibility: | Design\n"
        "FMEA No. | 12 | Date | May"
    )
    found = read(f"{LEGEND}\n\n{block}\n{TABLE}")
    assert found.sheet.header_rows == (9,)
    assert found.each("rpn") == [84, 90]


def test_totals_signatures_headings_and_gaps_are_no_failure_modes(read):
    lines = [
        HEADER,
        "Hydraulics",
        ROWS,
        *[""] * 30,
        "Electrics",
        "Motor | Total loss of power | Stops | 8 | Short | 2 | 2",
    ]
    lines += [" | Total | | 24 | | 8 | 10", "", "Prepared by: | Design office", " | Approved by | Quality"]
    found = read("\n".join(lines))
    assert found.each("mode") == ["Leaks", "Sticks", "Total loss of power"]
    assert list(found.sheet.other_rows.values()) == [
        "heading",
        "heading",
        "total",
        "signature or note",
        "signature or note",
    ]
    assert not found.result.problems


def test_a_heading_merged_across_the_table_is_no_failure_mode(read):
    found = read("Failure mode | S | O\nHydraulics\nLeaks | 7 | 4", merges=["A2:C2"])
    assert found.each("mode") == ["Leaks"]


def test_a_heading_gives_its_item_to_the_rows_below(read):
    found = read("Item | Failure mode | S | O\nPump\n | Leaks | 7 | 4\nValve\n | Leaks | 5 | 2")
    assert found.each("item", "mode") == [("Pump", "Leaks"), ("Valve", "Leaks")]


@pytest.mark.parametrize(
    "text",
    [
        "Subsystem | Component | Failure mode | O\nPump A | Bearing | Seizes | 4\n | Seal | Leaks | 3\n"
        "Pump B | Bearing | Seizes | 4",
        "No. | Component | Failure mode | O\nPump A\n1 | Bearing | Seizes | 4\n2 | Seal | Leaks | 3\n"
        "Pump B\n3 | Bearing | Seizes | 4",
    ],
)
def test_like_named_items_of_different_assemblies_stay_separate_events(read, text):
    found = read(text)
    assert found.each("item") == ["Pump A / Bearing", "Seal", "Pump B / Bearing"]
    assert len(found.result.model.events) == 3


def test_an_unlabelled_total_row_is_left_out_and_reported(read):
    found = read("Failure mode | FIT\nOpen | 10\nShort | 5\n | 15")
    assert found.each("mode") == ["Open", "Short"]
    assert "row 4" in found.assumed and not found.warned
    assert "row 4" in read("Failure mode | FIT\nOpen | 10\nShort | 5\n | 16").warned


def test_a_header_repeated_on_each_page_is_skipped(read):
    found = read(f"{TABLE}\n{HEADER}\nPipe | Bursts | Flood | 10 | Frost | 1 | 9")
    assert found.each("row", "rpn") == [(2, 84), (3, 90), (5, 90)]


def test_a_scale_table_below_the_data_is_not_read_as_rows(read):
    found = read(f"{TABLE}\n\n{LEGEND}")
    assert found.each("mode") == ["Leaks", "Sticks"]
    assert set(found.sheet.other_rows.values()) == {"part of another table"} and not found.warned


def test_a_second_table_is_not_read_with_the_first_tables_columns(read):
    text = (
        f"{TABLE}\n\nItem | Failure mode | Effect | O | Cause | S | D\n"
        "Pipe | Bursts | Flood | 1 | Frost | 10 | 9"
    )
    assert read(text).each("mode") == ["Leaks", "Sticks"]
    assert read(text, header_row=5).each("severity", "occurrence") == [(10, 1)]


def test_a_row_of_guidance_under_the_header_is_skipped(read):
    guidance = "Which part? | How can it fail? | What then? | " + " | ".join(
        ["Rate it from one to ten, using the scale"] * 4
    )
    found = read(f"{HEADER}\n{guidance}\n{ROWS}")
    assert found.each("rpn") == [84, 90]
    assert not found.blocking


def test_formulas_that_run_on_below_the_data_make_no_rows(read):
    found = read(
        f"{HEADER} | RPN\nPump | Leaks | Spill | 7 | Seal | 4 | 3 | 84\n | | | | | | | 0\n"
        "0 | 0 | 0 | 0 | 0 | 0 | 0 | 0\n | | | #N/A | | | | #VALUE!"
    )
    assert found.each("row") == [2]
    assert not found.result.problems
    assert not found.sheet.other_rows


@pytest.mark.parametrize(
    ("header", "merges"),
    [
        (
            "Item | Failure | | Rating | | |\n | Mode | Effect | S | Cause | O | D",
            ["A1:A2", "B1:C1", "D1:G1"],
        ),
        ("Item | Failure mode | | Severity | | Occurrence |\n | | Effect | | Cause | | Detection", []),
        (
            " | Potential | Potential | | Potential | |\n"
            "Item | Failure | Failure | Sev | Failure | Occ | Det\n | Mode | Effect | | Cause | |",
            [],
        ),
        (" | | | S | | O | D\nItem | Failure mode | Effect | E | Cause | C | E\n | | | V | | C | T", []),
        ("Item | Failure mode | Effect | S | Cause | O | D\n | | | E | | C | E\n | | | V | | C | T", []),
        (f"{HEADER}\n1 | 2 | 3 | 4 | 5 | 6 | 7", []),
        (f"{HEADER}\n | | | (1-10) | | (1-10) | (1-10)", []),
    ],
    ids=["grouped", "staggered", "split words", "a letter per row", "letters below", "numbered", "hints"],
)
def test_a_header_over_several_rows_is_read_as_one(read, header, merges):
    found = read(f"{header}\n{ROWS}", merges=merges)
    assert found.sheet.header_rows == tuple(range(1, header.count("\n") + 2))
    assert found.each("item", "mode", "effect", "cause", "rpn") == [
        ("Pump", "Leaks", "Spill", "Worn seal", 84),
        ("Valve", "Sticks", "No flow", "Dirt", 90),
    ]


def test_a_first_row_made_of_header_words_is_data(read):
    assert read("Item | Failure mode | Cause\nComponent 1 | Failure 1 | Cause 1").each("mode") == [
        "Failure 1"
    ]


TWO_BLOCKS = (
    f"{HEADER} | Action | S | O | D\nPump | Leaks | Spill | 7 | Seal | 4 | 3 | New seal | 7 | 2 | 2\n"
    "Valve | Sticks | Stop | 9 | Dirt | 2 | 5"
)


def test_the_first_block_of_ratings_is_the_default(read):
    assert read(TWO_BLOCKS).each("rpn") == [84, 90]


def test_revised_ratings_are_taken_on_request_where_a_row_has_them(read):
    found = read(TWO_BLOCKS, ratings="revised")
    assert found.each("rpn") == [28, 90]
    assert found.rows[0].cells["occurrence"] == "J2"
    assert "original one was kept" in found.assumed


def test_asking_for_revised_ratings_that_are_not_there_is_an_error(read):
    with pytest.raises(InputError, match="no revised ratings"):
        read(TABLE, ratings="revised")


def test_a_blank_item_or_mode_means_as_above_and_a_further_cause_has_its_modes_severity(read):
    found = read(
        f'{HEADER}\nPump | Leaks | Spill | 7 | Seal | 4 | 3\n | | | | Crack | 2 | 3\n" | Stops | Dry '
        '| " | Fuse | 3 | 1'
    )
    assert found.each("item", "mode", "severity") == [
        ("Pump", "Leaks", 7),
        ("Pump", "Leaks", 7),
        ("Pump", "Stops", 7),
    ]


def test_a_rating_header_that_spans_a_number_and_a_word_gives_both(read):
    found = read(
        "Failure mode | Severity | | Occurrence |\nLeaks | High | 8 | Low | 2", merges=["B1:C1", "D1:E1"]
    )
    assert found.each("severity", "severity_class", "occurrence") == [(8, "High", 2)]


def test_a_rating_that_excel_made_a_date_is_named_as_one(read):
    found = read(TABLE, edit=lambda sheet: sheet.__setitem__("D2", datetime(2024, 10, 2)))
    assert found.blocking.keys() == {"D2"}
    assert 'the date 2 Oct; Excel may have converted "2/10"' in found.blocking["D2"]
    assert found.each("bad") == [True, False]


def test_a_sheet_without_ratings_is_still_read(read):
    found = read("Component | Failure mode | Failure detection\nFan | Stops | No airflow is measured")
    assert found.columns == {"item": "A", "mode": "B"}
    assert found.each("mode", "law") == [("Stops", None)]
    assert "No row of the FMEA has failure data" in found.warned


def test_a_column_with_an_unknown_header_is_the_third_rating_if_the_product_is_the_rpn(read):
    found = read(
        "Failure mode | Batch | S | O | Xyz | RPN\nLeaks | 2 | 7 | 4 | 3 | 84\nSticks | 6 | 9 | 2 | 5 | 90"
    )
    assert found.columns["detection"] == "E"


def test_a_choice_between_two_like_columns_is_stated(read):
    found = read("Failure mode | Failure rate (vendor) | Failure rate (field)\nLeaks | 1e-6 | 3e-6")
    assert 'not of C ("Failure rate (field)")' in found.warned


def test_exported_columns_and_sheets_are_ignored(read):
    ours = " | ftaimp probability at 8760 h | FTAIMP occurrence"
    text = f"Failure mode | S | O{ours}\nLeaks | 7 | 4 | 0.5 | 10"
    found = read({"FMEA": text, "ftaimp ranking": TABLE})
    assert [sheet.columns for sheet in found.result.worksheets] == [
        {"mode": "A", "severity": "B", "occurrence": "C"}
    ]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (HEADER, "B1", "no failure modes under"),
        (f"{HEADER}\n | | | 0 | | 0 | 0", "B1", "no failure modes under"),
        ("Item | Failure mode | Rate\nPump | | 1e-6\nValve | | 2e-6", "B1", "no failure modes under"),
        ("Name | Price\nTea | 3", "A1", "--column mode=HEADER"),
    ],
)
def test_a_sheet_with_no_failure_modes_exits_2_naming_the_cell(cli, tmp_path, text, place, words):
    path = tmp_path / "empty.xlsx"
    path.write_bytes(xlsx(text))
    result = cli("rank", path)
    assert result.exit_code == 2
    assert f'empty.xlsx, sheet "FMEA", {place}: ' in result.stderr
    assert words in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "Failure mode,Effect,Rating,Cause,Rating,Controls,Rating\nDrops,Injury,9,Wear,3,Look,4",
        "Failure mode,Severity,,Occurrence,,Detection,\nDrops,High,9,Low,3,Likely,4",
        "Failure mode,Severity,,Occurrence,,Detection,\n"
        ",Description,Rating,Description,Rating,Method,Rating\nDrops,Hurts,9,Rare,3,Look,4",
    ],
)
def test_an_unheaded_rating_column_takes_its_role_from_the_column_to_its_left(read, text):
    assert read(text.encode()).each("severity", "occurrence", "detection") == [(9, 3, 4)]


def test_a_row_of_units_belongs_to_the_header_also_after_a_blank_line(read):
    found = read(b"Item,Failure mode,Failure rate,MTTR,Mass\n\n-,-,FIT,h,kg\n\nPump,Leaks,5,2,30\n")
    assert (found.sheet.header_rows, found.each("row")) == ((1, 3), [5])
    assert found.rows[0].rate_per_hour == pytest.approx(5e-9)


def test_a_title_block_right_above_the_header_is_no_part_of_it(read):
    assert read(f"Component | Door | Key date | | Prepared by\n{TABLE}").sheet.header_rows == (2,)


def test_a_rating_scale_that_mentions_failure_modes_is_not_read_as_an_fmea(read):
    described = "Very high severity ranking when a potential failure mode affects safe operation"
    scale = f"Effect | Severity of effect | Ranking\nHazardous | {described} | 10\nHigh | {described} | 8"
    assert [sheet.sheet for sheet in read({"Scale": scale, "Design": TABLE}).result.worksheets] == ["Design"]
