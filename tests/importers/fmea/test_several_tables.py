"""Files with more than one table: which are read, and what is said of the others."""

import pytest
from pytest import approx

import ftaimp
from tests.sheets import xlsx

HEADER = "Item | Failure mode | Effect | S | Cause | O | D"
PUMP = (
    "Pump | Leaks | Spill | 7 | Worn seal | 4 | 3\nPump | Seizes | No flow | 9 | Dry running | 2 | 5\n"
    "Hose | Bursts | Spill | 8 | Age | 3 | 3"
)
MOTOR = "Motor | Burns out | Stops | 8 | Overload | 3 | 4"
MODES = ["Leaks", "Seizes", "Bursts"]


def sheets_of(found):
    return [name for name, _ in found.used]


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        (("Rev A", "Rev B"), "Rev B"),
        (("FMEA v10", "FMEA v9"), "FMEA v10"),
        (("FMEA 2023", "FMEA 2025"), "FMEA 2025"),
        (("FMEA old", "FMEA"), "FMEA"),
        (("Pumps", "Pumps (2)"), "Pumps"),
        (("Sheet1", "Sheet2"), "Sheet1"),
    ],
)
def test_of_two_revisions_the_later_is_read_and_the_other_named(read, names, kept):
    found = read(dict.fromkeys(names, f"{HEADER}\n{PUMP}"))
    (other,) = set(names) - {kept}
    assert sheets_of(found) == [kept]
    assert f'Left out: sheet "{other}", as it repeats' in found.warned


def test_a_later_revision_wins_although_it_has_lost_a_row(read):
    found = read({"Rev 1": f"{HEADER}\n{PUMP}\n{MOTOR}", "Rev 2": f"{HEADER}\n{PUMP}"})
    assert found.used == [("Rev 2", MODES)]


@pytest.mark.parametrize("names", [("Pump A", "Pump B"), ("Left drive", "Right drive"), ("Line 1", "Line 2")])
def test_sheets_of_like_units_are_separate_parts(read, names):
    found = read(dict.fromkeys(names, f"{HEADER}\n{PUMP}"))
    assert (found.events, found.rows[0].item, found.warned) == (6, f"{names[0]} / Pump", "")


def test_sheets_without_an_item_column_may_share_their_modes(read):
    table = "Failure mode | S | FIT\nOpen | 8 | 5\nShort | 9 | 2"
    found = read({"Shunt": table, "Filter capacitor": table})
    assert [mode.full_name for mode in found.result.model.modes][1:3] == [
        "Shunt: Short",
        "Filter capacitor: Open",
    ]


def test_subsystems_that_share_one_mode_are_both_read(read):
    found = read(
        {"Water": f"{HEADER}\n{PUMP}", "Oil": f"{HEADER}\nPump | Leaks | Fire | 9 | Crack | 2 | 3\n{MOTOR}"}
    )
    assert (sheets_of(found), found.events) == (["Water", "Oil"], 5)


def test_a_subsystem_may_be_called_backup_or_top(read):
    found = read(
        {
            "Main": f"{HEADER}\n{PUMP}",
            "Backup power": f"{HEADER}\n{MOTOR}",
            "Top cover": f"{HEADER}\nLid | Cracks | Leak | 3 | Impact | 2 | 2",
        }
    )
    assert sheets_of(found) == ["Main", "Backup power", "Top cover"]


def test_a_subsystem_called_top_is_read_although_its_columns_differ(read):
    found = read(
        {"Main": f"{HEADER}\n{PUMP}", "Top cover": "Item | Failure mode | S | O\nLid | Cracks | 3 | 2"}
    )
    assert sheets_of(found) == ["Main", "Top cover"]


@pytest.mark.parametrize("name", ["Top 2", "Worst"])
def test_a_list_of_the_worst_modes_is_not_counted_again(read, name):
    found = read(
        {
            name: "Rank | Failure mode | S | O | D\n1 | Seizes | 9 | 2 | 5\n2 | Leaks | 7 | 4 | 3",
            "FMEA": f"{HEADER}\n{PUMP}",
        }
    )
    assert found.used == [("FMEA", MODES)] and name in found.warned


def test_a_hidden_sheet_is_left_out_with_a_warning(read):
    found = read(
        {"Parked": f"{HEADER}\n{PUMP}", "FMEA": f"{HEADER}\n{MOTOR}"},
        edit=lambda sheet: (setattr(sheet.parent, "active", 1), setattr(sheet, "sheet_state", "hidden")),
    )
    assert sheets_of(found) == ["FMEA"] and '"Parked", as it is hidden' in found.warned


def test_a_process_fmea_is_not_added_to_a_design_fmea(read):
    found = read({"DFMEA": f"{HEADER}\n{PUMP}", "PFMEA": f"{HEADER}\n{MOTOR}"})
    assert sheets_of(found) == ["DFMEA"] and "per part" in found.warned
    assert not found.result.model.per_part


def test_a_sheet_of_ratings_under_unknown_headers_is_a_warning(read):
    found = read(
        {
            "FMEA": f"{HEADER}\n{PUMP}",
            "Drive": "Osa | Vika | V | E | L\nMoottori | Palaa | 8 | 3 | 4\nHihna | Katkeaa | 5 | 4 | 2",
        }
    )
    assert 'No failure modes were found in sheet "Drive"' in found.warned


SECOND = "Part | Failure mode | O | D | S | Notes\nMotor | Burns out | 3 | 4 | 8 | Rewound"


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n{PUMP}\n\nDrive\n{SECOND}",
        f"{SECOND}\n\nPumps\n{HEADER}\n{PUMP}",
        f"{HEADER}\n{PUMP}\n{SECOND}",
    ],
)
def test_tables_with_different_columns_on_one_sheet_are_each_read_by_their_own_header(read, text):
    found = read(text)
    rows = {
        row.mode: (row.severity, row.occurrence) for sheet in found.result.worksheets for row in sheet.rows
    }
    assert rows == {"Leaks": (7, 4), "Seizes": (9, 2), "Bursts": (8, 3), "Burns out": (8, 3)}
    assert (found.events, found.warned) == (4, "")


def test_an_older_copy_below_the_table_stays_out(read):
    found = read(f"{HEADER}\n{PUMP}\n\nPrevious issue\n{HEADER}\n{PUMP.replace('| 4 | 3', '| 8 | 3')}")
    assert found.each("occurrence") == [4, 2, 3] and "the table at row 7" in found.warned


def test_tables_side_by_side_are_both_read(read, tmp_path):
    found = read(
        "Failure mode | S | O | | Failure mode | S | O\nLeaks | 9 | 4 | | Burns out | 8 | 3\nSeizes | 7 | 2"
    )
    assert sorted(modes for _, modes in found.used) == [["Burns out"], ["Leaks", "Seizes"]]
    model = found.result.model
    assert "side by side" in ftaimp.export_fmea(model, ftaimp.rank(model), tmp_path / "out.xlsx").warnings[-1]


def test_a_named_column_counts_in_each_sheet_that_has_it_and_drops_none(read):
    sheets = {
        "Pumps": f"{HEADER.replace('| O |', '| Guess |')}\n{PUMP}",
        "Drive": f"{HEADER}\n{MOTOR}",
        "Notes": "Who | When | What | Why | How | More\na | b | c | d | e | f",
    }
    for name in ("Guess", "F"):
        assert read(sheets, columns={"occurrence": name}).events == 4


def test_a_mapping_of_several_sheets_reads_them_all_again(read, tmp_path):
    found = read({"Pumps": f"{HEADER}\n{PUMP}", "Drive": SECOND})
    found.result.write_mapping(tmp_path / "map.toml")
    assert ftaimp.rank(ftaimp.load(found.path, mapping=tmp_path / "map.toml")).probability == approx(
        ftaimp.rank(found.result.model).probability
    )


def test_a_row_that_is_left_out_is_named_with_its_sheet(read):
    found = read({"Pumps": f"{HEADER}\n{PUMP}", "Drive": f"{HEADER}\n{MOTOR}\nBelt | Slips | Slow | 3"})
    assert 'fmea.xlsx, sheet "Drive"' in found.warned


def test_a_named_sheet_without_failure_modes_is_an_error(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(xlsx({"Pumps": f"{HEADER}\n{PUMP}", "Blank": HEADER}))
    with pytest.raises(ftaimp.InputError, match='sheet "Blank"'):
        ftaimp.load(tmp_path / "a.xlsx", sheet=["Pumps", "Blank"])


@pytest.mark.parametrize(
    ("name", "is_read"), [("How to fill in", False), ("Template", False), ("Template loader", True)]
)
def test_a_sheet_is_an_example_only_if_its_whole_name_says_so(read, name, is_read):
    assert (name in sheets_of(read({name: f"{HEADER}\n{PUMP}", "FMEA": f"{HEADER}\n{MOTOR}"}))) == is_read
