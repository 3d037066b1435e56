"""Exporting an exported workbook updates our columns, whatever the user has done with it since."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import BarChart
from openpyxl.worksheet.table import Table

from ftaimp.errors import InputError
from ftaimp.loader.load import load
from ftaimp.model import Exponential
from tests.export.support import FMEA, RANKS, RATES, column, export, headers, records, resave, written
from tests.sheets import unzipped, xlsx

RANK = "ftaimp rank at 1000 h"


@pytest.fixture
def first(tmp_path):
    """An export at 100 h and 1000 h: the user's 7 columns, RPN rank, 7 for each time, and 4 more to Z."""
    source = written(
        tmp_path / "fmea.xlsx", xlsx(FMEA, edit=lambda s: s.add_table(Table(displayName="T", ref="A1:G4")))
    )
    return Path(export(source, tmp_path / "first.xlsx", at=[100, 1000]).path)


def test_the_same_export_again_adds_nothing(first):
    before, after = (
        unzipped(first.read_bytes()),
        unzipped(Path(export(first, at=[100, 1000]).path).read_bytes()),
    )
    assert list(after) == list(before)
    assert {name for name in before if before[name] != after[name]} <= {
        "xl/workbook.xml",
        "xl/worksheets/ftaimp.xml",
    }


@pytest.mark.parametrize("at", [1000, [7, 8, 9]])
def test_other_times_give_what_a_first_export_would(first, at):
    again, fresh = export(first, at=at).path, export(first.with_name("fmea.xlsx"), at=at).path
    assert records(again) == records(fresh)
    assert [openpyxl.load_workbook(path).active.tables["T"].ref for path in (again,)] == [
        openpyxl.load_workbook(fresh).active.tables["T"].ref
    ]


def test_results_follow_rows_that_were_sorted_added_or_removed(first):
    def edit(sheet):
        for index in range(1, 8):
            sheet.cell(5, index, sheet.cell(2, index).value)
            sheet.cell(2, index).value = None
        for index, value in enumerate(["F4", "Fan", "Stalls", 10, 5, 5, 1e-3], 1):
            sheet.cell(6, index, value)

    resave(first, edit)
    path = export(first, at=[100, 1000]).path
    assert column(path, RANK) == {"F2": 2, "F3": 3, "F1": 4, "F4": 1}
    assert not any(cell.value for cell in openpyxl.load_workbook(path).active[2])


def add_own_column(sheet):
    sheet["AA1"], sheet["AA2"] = "Owner", "Workshop"


def test_columns_before_the_users_own_keep_their_places(first):
    resave(first, add_own_column)
    before, path = headers(first), export(first, at=[1000, 5, 6]).path
    after = headers(path)
    assert after[:27] == [header.replace(" 100 h", " 5 h") for header in before]
    assert (after[27], len(after)) == ("ftaimp rank at 6 h", 35)
    assert column(path, "Owner")["F1"] == "Workshop"


def test_a_dropped_time_leaves_hidden_empty_columns_that_a_later_export_fills(first):
    resave(first, add_own_column)
    second = Path(export(first).path)
    sheet = openpyxl.load_workbook(second).active
    assert [sheet["I2"].value, sheet.column_dimensions["I"].hidden, sheet["P1"].value] == [None, True, RANK]
    third = export(second, at=[100, 1000]).path
    assert headers(third) == headers(first)
    assert not openpyxl.load_workbook(third).active.column_dimensions["I"].hidden


def test_the_users_totals_and_remarks_under_our_columns_stay(first):
    resave(first, lambda sheet: (sheet.cell(7, 12, "Total"), sheet.cell(7, 13, "=SUM(M2:M4)")))
    book = openpyxl.load_workbook(export(first, at=[100, 1000]).path)
    assert [book.active["L7"].value, book.active["M7"].value] == ["Total", "=SUM(M2:M4)"]
    assert book.calculation.fullCalcOnLoad


def test_a_users_column_whose_header_starts_with_ftaimp_is_kept(first):
    resave(first, lambda sheet: (sheet.cell(1, 27, "ftaimp comments"), sheet.cell(2, 27, "Agreed")))
    assert column(export(first).path, "ftaimp comments")["F1"] == "Agreed"


def test_a_formula_among_our_results_is_refused_by_its_cell(first):
    resave(first, lambda sheet: sheet.cell(3, 10, "=1-0.5"))
    with pytest.raises(InputError, match="J3: this formula"):
        export(first)


def test_a_table_column_that_a_formula_names_is_not_dropped(first):
    resave(first, lambda sheet: sheet.cell(9, 30, "=SUM(T[ftaimp rank at 100 h])"))
    with pytest.raises(InputError, match='uses the table column "ftaimp rank at 100 h"'):
        export(first)


def test_a_formula_on_the_ranking_sheet_is_refused(first):
    resave(first, lambda sheet: sheet.parent["ftaimp ranking"].cell(1, 20, "=1+1"))
    with pytest.raises(InputError, match="every export replaces this sheet"):
        export(first)


def test_a_chart_on_the_ranking_sheet_stays(first):
    resave(first, lambda sheet: sheet.parent["ftaimp ranking"].add_chart(BarChart(), "T2"))
    assert len(openpyxl.load_workbook(export(first).path)["ftaimp ranking"]._charts) == 1


def test_a_filter_on_a_dropped_column_is_removed(tmp_path):
    source = written(
        tmp_path / "fmea.xlsx", xlsx(FMEA, edit=lambda s: setattr(s.auto_filter, "ref", "A1:G4"))
    )
    first = Path(export(source, at=[100, 1000]).path)
    resave(
        first,
        lambda s: (s.auto_filter.add_filter_column(20, ["1"]), s.auto_filter.add_sort_condition("U2:U4")),
    )
    kept = openpyxl.load_workbook(export(first).path).active.auto_filter
    assert (kept.ref, list(kept.filterColumn), kept.sortState) == ("A1:R4", [], None)


def test_a_workbook_that_the_first_release_exported_still_reads_and_updates(tmp_path):
    """The stored file is never to be made anew: it stands for those that users keep."""
    stored = Path(shutil.copy(Path(__file__).with_name("exported_by_0.1.xlsx"), tmp_path))
    laws = {name: event.law for name, event in load(stored).events.items()}
    assert laws == {name: Exponential(rate) for name, rate in RATES.items()}
    path = export(stored).path
    assert column(path, RANK) == RANKS
    assert list(filter(None, headers(path))) == headers(
        export(written(tmp_path / "new.xlsx", xlsx(FMEA))).path
    )
    assert openpyxl.load_workbook(path).sheetnames == ["FMEA", "ftaimp ranking"]
