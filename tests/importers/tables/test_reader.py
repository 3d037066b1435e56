import struct
from datetime import datetime, timedelta

import pytest

from ftaimp.errors import InputError
from ftaimp_importers.tables.reader import read_workbook
from ftaimp_importers.tables.sheet import Merge, Percent, Unreadable
from tests.sheets import ods, ods_cell, patched, xls, xlsx, zipped

TEXT = "Name | Value\nPump | 2.5\n\n | 7"
CELLS = {1: {1: "Name", 2: "Value"}, 2: {1: "Pump", 2: 2.5}, 4: {2: 7}}


def sheet_of(data, **options):
    return read_workbook("table.bin", data, **options).sheets[0]


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_a_workbook_is_known_by_its_content(make):
    book = read_workbook("table.csv", make(TEXT))
    assert (book.kind, book.sheets[0].name, book.sheets[0].rows) == (make.__name__, "FMEA", CELLS)


def test_every_format_gives_its_merges():
    spanning = ods_cell("x", 'table:number-rows-spanned="2" table:number-columns-spanned="2"')
    books = [
        xlsx(TEXT, merges=["A5:B6"]),
        xls(TEXT, lambda sheet: sheet.write_merge(4, 5, 0, 1, "x")),
        ods(TEXT, f"<table:table-row>{spanning}</table:table-row>"),
    ]
    assert [sheet_of(book).merges for book in books] == [[Merge(5, 1, 6, 2)]] * 3


def test_number_formats_make_percentages_dates_and_durations():
    def edit(sheet):
        sheet.append([0.3, datetime(2024, 10, 2), timedelta(hours=30), 1e-6, 5])
        sheet["A5"].number_format, sheet["D5"].number_format, sheet["E5"].number_format = (
            "0%",
            "0.0E+00",
            '0 "days"',
        )

    row = sheet_of(xlsx(TEXT, edit=edit)).rows[5]
    assert list(row.values()) == [0.3, datetime(2024, 10, 2), timedelta(hours=30), 1e-6, 5]
    assert isinstance(row[1], Percent)


def test_errors_and_formulas_without_a_value_are_told_from_blanks():
    book = xlsx("#REF! | =1+1 | =2+2 | =3+3")
    book = patched(book, '<c r="C1"><f>2+2</f><v></v>', '<c r="C1"><f>2+2</f><v>4</v>')
    book = patched(book, '<c r="D1">', '<c r="D1" t="str">')
    assert sheet_of(book).rows == {1: {1: Unreadable("#REF!"), 2: Unreadable(), 3: 4}}
    assert sheet_of(xls("x", lambda sheet: sheet.row(1).set_cell_error(0, "#DIV/0!"))).rows[2] == {
        1: Unreadable("#DIV/0!")
    }
    formula = '<table:table-row><table:table-cell table:formula="of:=1+1"/></table:table-row>'
    assert sheet_of(ods("x", formula)).rows[2] == {1: Unreadable()}


def test_zeros_that_a_program_stored_for_all_formulas_are_no_values():
    assert sheet_of(patched(xlsx("=1+1 | 0"), "<v></v>", "<v>0</v>")).rows == {1: {1: Unreadable(), 2: 0}}


def test_rich_text_is_joined_without_its_phonetic_guides():
    rich = '<c r="A1" t="inlineStr"><is><r><t>Se</t></r><r><t>al_x000D_</t></r><rPh><t>x</t></rPh></is></c>'
    assert sheet_of(patched(xlsx("1"), '<c r="A1" t="n"><v>1</v></c>', rich)).rows == {1: {1: "Seal"}}


def test_repeated_rows_and_cells_of_ods_are_counted_without_being_filled_in():
    blank = '<table:table-row table:number-rows-repeated="1048000">{}</table:table-row>'
    twice = '<table:table-row table:number-rows-repeated="2">{}</table:table-row>'
    rows = blank.format(ods_cell(None, 'table:number-columns-repeated="16384"'))
    rows += twice.format(ods_cell(4, 'table:number-columns-repeated="2"'))
    assert sheet_of(ods("x", rows)).rows == {1: {1: "x"}, 1048002: {1: 4, 2: 4}, 1048003: {1: 4, 2: 4}}


@pytest.mark.parametrize(
    ("text", "delimiter", "second"),
    [
        ('a,b\n"x;y;z",1', ",", ["x;y;z", "1"]),
        ("a;b\nx, y, z;1,5\nu, v, w;2,5", ";", ["x, y, z", "1,5"]),
        ("a\tb\nx,y\t1", "\t", ["x,y", "1"]),
        ("sep=|\r\na|b\r\nx;y|1", "|", ["x;y", "1"]),
        ("Hours\n1,5\n2,5\n3,5\n", ";", ["1,5"]),
        ('a,b\n"5" pipe,1\n', ",", ["5 pipe", "1"]),
        ('a, b\r\'=1+1, "two\rlines"\r', ",", ["=1+1", "two\rlines"]),
    ],
)
def test_the_separator_is_found(text, delimiter, second):
    book = read_workbook("t.xls", text.encode())
    assert (book.text_format.delimiter, list(book.sheets[0].rows[2].values())) == (delimiter, second)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *[
            (name, "Défaillance à l'arrêt")
            for name in (
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "cp850",
                "mac_roman",
            )
        ],
        ("cp1250", "Uszkodzenie łożyska, wyciek płynu"),
        ("cp1251", "Отказ насоса из-за износа подшипника и утечка масла"),
        ("cp932", "ポンプの軸受が摩耗して停止する"),
    ],
)
def test_the_encoding_is_found(encoding, text):
    assert sheet_of(f"Name;Value\n{text};1\n".encode(encoding)).rows[2][1] == text


def test_a_guessed_code_page_is_stated_and_can_be_overruled():
    data = "Name;Value\nnaïve;1\n".encode("cp1252")
    assert "cp1252" in read_workbook("t.csv", data).assumptions[0]
    assert sheet_of(data, encoding="cp1251").rows[2][1] == "naпve"


def test_a_text_file_that_ends_within_a_row_gets_a_warning():
    assert "cut off" in read_workbook("t.csv", b"a,b,c\n1,2,3\n4,5").warnings[0]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (xlsx(TEXT)[:-200], "damaged or cut off"),
        (xls(TEXT)[:700], "damaged or cut off"),
        (patched(xlsx(TEXT), "</worksheet>", ""), "damaged or cut off"),
        (zipped({"word/document.xml": "<a/>"}), "a Word document"),
        (zipped({"notes.txt": "a"}), "no xlsx"),
        (b"%PDF-1.4\n1 0 obj", "a PDF file"),
        (b"\x89PNG\r\n\x1a\n\0\0", "a picture"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "a picture"),
        (b"{\\rtf1 a}", "a Word document"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\x07\x01\0\0\x02" + bytes(range(256)), "neither text nor a workbook"),
        (b'a,b\n1,2\n"open,3\n4,5\n', "line 3: a quotation mark"),
        (b'a,b\n"open,3\n4,"five"\n', "line 2: a quotation mark"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_gets_an_error_that_says_why(data, words):
    with pytest.raises(InputError, match=f"table.bin.*{words}"):
        sheet_of(data)


def test_an_xls_whose_sectors_loop_is_reported_as_damaged_and_does_not_hang():
    data = bytearray(xls(TEXT))
    root, entry = data.index("Root Entry".encode("utf-16-le")), data.index("Workbook".encode("utf-16-le"))
    table = 512 * (1 + struct.unpack_from("<i", data, 76)[0])
    data[table : table + 8] = struct.pack("<ii", -2, -2)  # The first two sectors stand alone.
    data[60:68] = struct.pack("<ii", 0, 1)  # The first serves as the table of short sectors,
    data[512:516] = struct.pack("<i", 0)  # in which sector 0 follows itself,
    data[root + 116 : root + 124] = struct.pack("<ii", 1, 512)
    data[entry + 116 : entry + 124] = struct.pack("<ii", 0, 100)  # and the workbook starts there.
    with pytest.raises(InputError, match="damaged") as caught:
        sheet_of(bytes(data))
    assert "loops" in str(caught.value.__cause__)
