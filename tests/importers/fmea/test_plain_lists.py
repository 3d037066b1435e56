"""Small tables, in which a few cells must settle what a column or a row is."""

import math

import pytest

import ftaimp


def probability(found):
    return ftaimp.rank(ftaimp.load(found.path), at=1000).probability[0]


def failing(rate):
    return -math.expm1(-1000 * rate)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("Item", "Unit 0", "Unit 1"), ("Item", "1", "2"), ("component_id", "P1", "P2")],
)
def test_numbered_items_are_the_members_of_their_group(read, header, first, second):
    found = read(
        f"{header},Failure mode,Rate,Redundancy group\n{first},Leaks,1e-4,G\n{first},Seizes,2e-4,G\n"
        f"{second},Burns,1e-4,G\n{second},Shorts,2e-4,G\n".encode()
    )
    assert found.each("item") == [first, first, second, second]
    assert math.sqrt(probability(found)) == pytest.approx(failing(3e-4))


def test_an_item_column_of_row_numbers_is_read_as_the_id(read):
    assert read(b"Item,Failure mode,FIT\n1,Leaks,5\n2,Sticks,6\n").each("id", "item") == [
        ("1", ""),
        ("2", ""),
    ]


def test_names_that_end_in_a_number_are_still_names(read):
    found = read(b"Failure,Cause,S,O,D\nMode 1,Cause 1,8,3,4\nMode 2,Cause 2,9,2,5\n")
    assert found.each("mode", "cause") == [("Mode 1", "Cause 1"), ("Mode 2", "Cause 2")]


@pytest.mark.parametrize(
    "text",
    [
        "ID,Failure mode,Rate\nP1,Fails,1e-4\nP2,Fails,1e-4",
        "Signal,Failure mode,Rate\nSpeed,Too high,1e-4\nTorque,Too high,1e-4",
        "Part number,Failure mode,Rate\n1001,Leaks,1e-4\n1002,Leaks,1e-4",
        "Ref,Component,Failure mode,Rate\nR1,Resistor,Open,1e-4\nR2,Resistor,Open,1e-4",
        "ID,Component,Failure mode,Rate,Ratio\n"
        "R1,Resistor,Open,1e-4,.5\nR1,Resistor,Short,1e-4,.5\nR2,Resistor,Open,1e-4,.5\nR2,Resistor,Short,1e-4,.5",
    ],
)
def test_identical_units_with_different_labels_are_separate_events(read, text):
    assert probability(read(text.encode())) == pytest.approx(failing(2e-4))


@pytest.mark.parametrize(
    "text",
    [
        "ID,Item,Failure mode,Rate\n1,Pump,Leaks,1e-4\n2,Pump,Leaks,1e-4",
        "ID,Failure mode,Effect,Rate\n1,Leaks,Wet,1e-4\n2,Leaks,Dry,1e-4\n3,Leaks,Dry,1e-4",
        "No.,Item,Failure mode,Cause,Rate\n1,Pump,Leaks,a,1e-4\n2,Pump,Leaks,b,1e-4\n"
        "1,Pump,Stops,c,1e-4\n1,Pump,Hums,d,1e-4\n1,Pump,Heats,e,1e-4",
    ],
)
def test_ids_that_number_rows_or_causes_split_no_item(read, text):
    assert len(set(read(text.encode()).each("item"))) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mode,probability\nA,1\nB,0", 1),
        ("mode,p_fail\nA,0.1", 0.1),
        ("fail_mode,fail_rate\nA,1e-4", failing(1e-4)),
        ("mode,rate_h\nA,1e-4", failing(1e-4)),
        ("mode,Failure rate (10^6 hours)\nA,100", failing(1e-4)),
        ("mode,beta,alpha\nA,0.5,40", 1 - math.exp(-5)),
        ("mode,type,shape,scale\nA,lognormal,0.5,1000", 0.5),
        ("Item,Type,Mode,Rate\nR1,Fixed,Open,1e-4\nR2,Variable,Open,1e-4", failing(2e-4)),
        ("mode,rate,detection_probability\nA,1e-4,0.9", failing(1e-4)),
        ("Item,Mode,FPMH,%\nR,Open,10,60\nR,Short,10,40", failing(1e-5)),
        ("item,mode,fpmh,mode_pct\nR,Open,10,60\nR,Short,10,40", failing(1e-5)),
        ("Item,FPMH,Mode,Probability\nR,10,Open,60%\nR,10,Short,40%", failing(1e-5)),
        ("Mode,Probability,Group,k_required\nA,.1,g,2\nB,.1,g,2\nC,.1,g,2", 0.028),
        ("Mode,Probability,Redundancy group\nA,.1,No\nB,.1,No", 0.19),
        ("Mode,Rate\nLeaks,1e-4\nUnknown,2e-4", failing(3e-4)),
        (
            "Component,Rate\nTotal pressure probe,1e-4\nFan,1e-4\nMax selector,2e-4\nTotal nose,4e-4",
            failing(4e-4),
        ),
    ],
)
def test_a_small_table_gives_the_expected_system_probability(read, text, expected):
    assert probability(read(text.encode())) == pytest.approx(expected)


def test_a_probability_of_one_beside_an_rpn_is_a_rating(read):
    assert read(b"Failure mode,Severity,Probability,Detection\nLeaks,8,1,4\n").each("rpn") == [32]


def test_a_severity_weight_is_no_rating(read):
    assert read(b"mode,rate,severity_weight\nA,1e-4,2000\n").each("cost", "severity") == [(2000, None)]


def test_a_part_of_a_rate_is_not_taken_for_the_rate(read):
    assert "rate" not in read("Failure mode,λDD (FIT),λDU (FIT)\nOpen,6,4\n".encode()).columns


def test_a_group_column_that_was_not_used_is_named(read):
    found = read(b"Mode,Probability,Redundancy\nA,0.1,g\nB,0.1,g\n")
    assert '`columns={"redundancy_group": "column C"}`' in found.assumed


@pytest.mark.parametrize(("group", "warned"), [("", True), ("-", False)])
def test_a_blank_group_beside_a_grouped_item_is_pointed_out(read, group, warned):
    text = f"Item,Mode,FIT,Redundancy group\nA,Stops,5,G\n,Leaks,5,{group}\nB,Stops,5,G\n"
    assert ("fails the system alone" in read(text.encode()).warned) == warned


def test_rows_of_single_letters_are_no_part_of_the_header(read):
    found = read(b"mode,severity,occurrence\nX,I,A\nY,II,B\n", occurrence_table="A=1e-2,B=1e-3")
    assert found.each("mode", "severity") == [("X", 10), ("Y", 7)]


@pytest.mark.parametrize(
    "text",
    [
        "Failure mode,S,O,D\n# first draft, unchecked\nLeaks,8,3,4",
        "Failure mode,S,O,D\n(a),(b),(c),(d)\nLeaks,8,3,4",
        "|Failure mode|S|O|D|\n|:-----|----|:---:|---|\n|Leaks|8|3|4|",
        "Failure mode,S,O,D\nWhat goes wrong?,How bad is it?,How often?,Is it seen?\nLeaks,8,3,4",
        "Item,Failure mode,S,O,D\nPump,Leaks,8,3,4\nSignature,A. Name,Date,______",
        "Item,Failure mode,S,O,D\nPump,Leaks,8,3,4\nRating,Meaning\n1,No effect\n10,Hazardous",
    ],
)
def test_notes_rules_and_legends_are_no_failure_modes(read, text):
    assert read(text.encode()).each("mode", "rpn") == [("Leaks", 96)]


def test_a_column_headed_like_an_id_is_a_rating_if_the_product_is_the_rpn(read):
    assert read("Mode de défaillance;F;G;N;IPR\nFuite;2;3;4;24\n".encode()).each("detection") == [4]


def test_marks_around_a_severity_word_do_not_hide_it(read):
    assert read("Mode,FIT,Severity\nA,5,🔴 CRITICAL\nB,5,**High**\n".encode()).each("severity") == [7, 8]


@pytest.mark.parametrize(
    ("encoding", "item", "mode"),
    [
        ("gbk", "水泵", "泄漏"),
        ("gbk", "阀门", "卡滞，不动"),
        ("cp949", "펌프", "누설"),
        ("cp932", "ポンプ", "漏れ"),
        ("euc_jp", "ポンプ", "漏れ"),
        ("big5", "閥門", "洩漏"),
    ],
)
def test_asian_text_under_english_headers_is_decoded(read, encoding, item, mode):
    found = read(f"Item,Failure mode,FIT\n{item},{mode},5\n".encode(encoding))
    assert found.each("item", "mode") == [(item, mode)]


@pytest.mark.parametrize(
    "last", [",Relay total,10", "Relay subtotal,,10", ",All modes,10", ",Total rate (FPMH):,10", "SFF,,0.9"]
)
def test_a_summary_under_the_rates_is_not_counted_again(read, last):
    found = read(f"Component,Failure mode,FPMH\nRelay,Open,7\n,Short,3\n{last}\n".encode())
    assert found.each("mode") == ["Open", "Short"]


def test_a_row_named_total_loss_is_left_out_and_reported_only_if_its_rate_is_the_sum(read):
    text = "Failure mode,FPMH\nOpen,7\nShort,3\nTotal loss,{}\n"
    assert read(text.format(3).encode()).each("mode") == ["Open", "Short", "Total loss"]
    assert "left out as a total: row 4" in read(text.format(10).encode()).assumed


@pytest.mark.parametrize(
    ("header", "merges"),
    [
        ("Failure mode | FIT\n | Lower | Mean | Upper", ["B1:D1"]),
        ("mode | failure_rate_low (FIT) | failure_rate (FIT) | failure_rate_high (FIT)", []),
    ],
)
def test_of_lower_mean_and_upper_rate_columns_the_mean_is_used(read, header, merges):
    assert read(f"{header}\nLeaks | 1 | 5 | 9", merges).each("rate_per_hour") == [pytest.approx(5e-9)]


def test_rating_letters_may_stand_in_two_languages(read):
    assert read("Fehlerart | B | A | E\nFailure mode | S | O | D\nLeck | 8 | 3 | 4").each("rpn") == [96]
