"""An OpenDocument spreadsheet survives, too."""

import zipfile
from pathlib import Path

import pytest
from lxml import etree

from ftaimp.errors import InputError
from ftaimp_importers.tables.reader import read_workbook
from tests.export.support import FMEA, RANKS, export, written
from tests.sheets import ods, ods_cell, patched, unzipped, zipped

CONTENT = "content.xml"
COLUMNS = '<table:table-column table:number-columns-repeated="1024"/>'
EMPTY = '<table:table-cell table:number-columns-repeated="{}"/>'


def edited(*pairs):
    data = patched(ods(FMEA), 'table:name="FMEA">', f'table:name="FMEA">{COLUMNS}', CONTENT)
    for old, new in pairs:
        data = patched(data, old, new, CONTENT)
    return data


def with_first(data, old, new):
    parts = unzipped(data)
    return zipped({**parts, CONTENT: parts[CONTENT].decode().replace(old, new, 1)})


def sheets(path):
    return {sheet.name: sheet.rows for sheet in read_workbook("", Path(path).read_bytes()).sheets}


def column(path, header):
    first, *rows = sheets(path)["FMEA"].values()
    (index,) = (index for index, text in first.items() if text == header)
    return [row.get(index) for row in rows]


def tree(path):
    return etree.fromstring(unzipped(Path(path).read_bytes())[CONTENT])


def repeats(nodes):
    return sum(int(next((v for k, v in node.items() if k.endswith("columns-repeated")), 1)) for node in nodes)


def test_results_go_into_a_run_of_empty_cells_and_the_rows_keep_their_length(tmp_path):
    path = export(
        written(tmp_path / "a.ods", edited(("</table:table-row>", EMPTY.format(1017) + "</table:table-row>")))
    ).path
    assert column(path, "ftaimp rank at 1000 h") == list(RANKS.values())
    table = tree(path).find(".//{*}table")
    assert (
        {repeats(row) for row in table.iter("{*}table-row")}
        == {repeats(table.iter("{*}table-column"))}
        == {1024}
    )


def test_each_of_repeated_rows_gets_its_results(tmp_path):
    row = "".join(map(ods_cell, ["F4", "Fan", "Stalls", 10, 5, 5, 1e-3]))
    data = ods(FMEA, f'<table:table-row table:number-rows-repeated="2">{row}</table:table-row>')
    assert column(export(written(tmp_path / "a.ods", data)).path, "ftaimp rank at 1000 h") == [4, 2, 3, 1, 1]


def test_the_mimetype_stays_first_and_uncompressed(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        for name, data in unzipped(edited()).items():
            archive.writestr(name, data, zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED)
    assert (
        Path(export(tmp_path / "a.ods").path).read_bytes()[30:].startswith(b"mimetypeapplication/vnd.oasis")
    )


def test_other_times_give_what_a_first_export_would(tmp_path):
    source = written(tmp_path / "a.ods", edited())
    again = export(Path(export(source, tmp_path / "b.ods", at=[5, 6]).path)).path
    assert sheets(again)["FMEA"] == sheets(export(source).path)["FMEA"]
    assert list(sheets(again)) == ["FMEA", "ftaimp ranking"]
    names = [style.values()[0] for style in tree(again).find("{*}automatic-styles")]
    assert len(set(names)) == len(names)


@pytest.mark.parametrize(
    "thing",
    [
        EMPTY.format(2) + ods_cell("A remark"),
        '<table:table-cell table:number-columns-spanned="3"/>',
        '<table:table-cell><d:frame xmlns:d="urn:d" table:end-cell-address="FMEA.J9"/></table:table-cell>',
    ],
)
def test_results_go_after_remarks_merges_and_pictures(tmp_path, thing):
    data = edited(("</table:table-row></table:table>", f"{thing}</table:table-row></table:table>"))
    assert sheets(export(written(tmp_path / "a.ods", data)).path)["FMEA"][1][11] == "ftaimp RPN rank"


def test_a_filter_takes_in_the_results(tmp_path):
    entry = '<table:database-range table:target-range-address="FMEA.A1:FMEA.G4"/>'
    ranges = f"<table:database-ranges>{entry}</table:database-ranges>"
    path = export(written(tmp_path / "a.ods", edited(("</table:table>", f"</table:table>{ranges}")))).path
    body = tree(path).find(".//{*}spreadsheet")
    assert [etree.QName(child).localname for child in body] == ["table", "table", "database-ranges"]
    assert body[2][0].values() == ["FMEA.A1:FMEA.R4"]


def test_a_comment_on_a_result_stays_and_a_formula_is_refused(tmp_path):
    first = Path(export(written(tmp_path / "a.ods", edited())).path)
    data, moved = first.read_bytes(), 'office:value="-2"'
    comment = "<office:annotation><text:p>Agreed</text:p></office:annotation>"
    written(first, with_first(data, f"{moved}>", f"{moved}>{comment}"))
    assert tree(export(first).path).findtext(".//{*}annotation/{*}p") == "Agreed"
    written(first, with_first(data, moved, f'{moved} table:formula="of:=1-3"'))
    with pytest.raises(InputError, match="N2: this formula"):
        export(first)


def test_a_name_like_a_formula_stays_text(tmp_path):
    path = export(written(tmp_path / "a.ods", ods("Failure mode | MTTF (h)\n=1+1 | 1000"))).path
    assert sheets(path)["ftaimp ranking"][6][3] == "=1+1"
    assert b"formula=" not in etree.tostring(tree(path))


def test_formulas_after_our_columns_get_a_warning_to_recalculate(tmp_path):
    first = Path(export(written(tmp_path / "a.ods", edited())).path)
    own = "</table:table-row></table:table>"
    written(first, with_first(first.read_bytes(), own, ods_cell(4, 'table:formula="of:=2*[.I4]"') + own))
    assert "Recalculate Hard" in export(first).warnings[-1]
