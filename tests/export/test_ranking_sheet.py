import openpyxl
import pytest

import ftaimp
from ftaimp.errors import InputError
from tests.export.support import written

CSV = """ID,Item,Failure mode,Cause,Severity,Occurrence,Detection,Failure rate (per hour)
GEN-1,Generator,Fails to start,Flat battery,8,3,2,1e-4
GEN-2,Generator,Fails to start,No fuel,8,4,5,1e-4
L-1,Lamp,Dims,Age,2,1,1,1e-9
"""


@pytest.fixture
def book(cli, tmp_path):
    """Exported twice, so that the sheet is one that replaced another."""
    target = tmp_path / "out.xlsx"
    cli("export", written(tmp_path / "fmea.csv", CSV), "-o", target)
    cli("export", target, "--at", "100", "--at", "500", "--in-place")
    return openpyxl.load_workbook(target)


def table(book):
    sheet = book["ftaimp ranking"]
    header, *rows = sheet[sheet.auto_filter.ref]
    return [{title.value: cell for title, cell in zip(header, row, strict=True)} for row in rows]


def test_a_mode_has_the_ids_of_its_rows_and_their_worst_ratings(book):
    shown = [[row[key].value for key in ("ID", "Severity", "RPN")] for row in table(book)]
    assert shown == [["GEN-1, GEN-2", 8, 160], ["L-1", 2, 2]]


def test_the_header_is_frozen(book):
    assert book["ftaimp ranking"].freeze_panes == f"A{table(book)[0]['ID'].row}"


def test_times_come_in_the_order_of_the_fmea_sheet(book):
    assert [key for key in table(book)[0] if "Birnbaum" in key] == ["Birnbaum at 100 h", "Birnbaum at 500 h"]


def test_a_small_share_does_not_read_as_none(book):
    cell = table(book)[1]["Risk share at 500 h"]
    assert 0 < cell.value < 0.0005
    assert '[>0]"<0.1%"' in cell.number_format


def test_reliability_and_failure_probability_have_the_same_number_format(book):
    row = next(row for row in book["ftaimp ranking"] if row[0].value == 500)
    assert row[1].value + row[2].value == pytest.approx(1)
    assert row[1].number_format == row[2].number_format == "0.000000"


def test_a_path_in_place_of_a_model_or_a_result_gets_a_message(tmp_path):
    model, target = ftaimp.load(written(tmp_path / "fmea.csv", CSV)), tmp_path / "out.csv"
    ranking = ftaimp.rank(model)
    for kind, arguments, allocation in (
        ("Model", ("fmea.csv", ranking, target), None),
        ("Ranking", (model, target), None),
        ("Allocation", (model, ranking, target), {"goal": 0.9}),
    ):
        with pytest.raises(InputError, match=f"{kind} is needed"):
            ftaimp.export_fmea(*arguments, allocation=allocation)
