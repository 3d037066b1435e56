"""Mutated, huge and odd tables give a result or an ftaimp error, never a crash."""

import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftaimp.errors import FtaimpError
from ftaimp.model_check import check
from ftaimp.utils import limits
from tests.sheets import ods, ods_cell, patched, unzipped, xls, xlsx, zipped

TABLE = """\
Item | Failure mode | Cause | S | O | D | RPN | FIT | Alpha | Distribution | Shape | Scale | Qty | MTTR | Cost
Pump | Leaks | Seal | 7 | 4 | 3 | 84 | 12.5 | 0.4 | | | | 2 | 8 | 100
 | Stops | Fuse | 9 | 2 | 5 | 90 | | 0.6 | Weibull | 2 | 9000 | 1 | | 900"""
MORE_HEADERS = (
    "ID,Event,Probability,MTTF,Unit,Beta,Duty cycle,Coverage,Mean,SD,Mu,Sigma,Location,Reliability,"
    "Redundancy group,Needed,Error factor,Weight,Options,Ratings,New Occ,AP,Subsystem,ftaimp rank"
)
ODD_CELLS = (
    ";0;1;7;-1;0.5;1e308;1e-320;1e999;1,200;50%;1/0;2 per 0 h;Weibull;lognormal;normal;gamma;FIT;Total;"
    '"""";#N/A;II;x;0.9: 3;R'
)
HEADERS = [*TABLE.split("\n")[0].split(" | "), *MORE_HEADERS.split(",")]
CELLS = st.sampled_from([*ODD_CELLS.split(";"), "9" * 400]) | st.text(max_size=6)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.binary(max_size=4)), min_size=1, max_size=4)


def mutated(data, edits):
    for where, removed, inserted in edits:
        at = int(where * len(data))
        data = data[:at] + (
            inserted + data[at + removed :] if removed else inserted + data[at + len(inserted) :]
        )
    return data


def survives(folder, data, **options):
    (folder / "fuzzed").write_bytes(data)
    with suppress(FtaimpError):
        assert check(folder / "fuzzed", **options).to_dict()["schema"] == 1


@settings(max_examples=150)
@given(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=9), st.data(), st.sampled_from([None, 2, 100]))
def test_random_cells_under_random_headers_give_a_result_or_an_ftaimp_error(tmp_path, headers, data, scale):
    rows = data.draw(st.lists(st.lists(CELLS, min_size=len(headers), max_size=len(headers)), max_size=4))
    lines = [["Failure mode", *headers], *([f"Leak {index}", *row] for index, row in enumerate(rows))]
    survives(tmp_path, "\n".join(map(";".join, lines)).encode(), scale=scale, apply_coverage=scale == 2)


@pytest.mark.parametrize(
    "data",
    [TABLE.encode(), TABLE.encode("utf-16"), xls(TABLE), xlsx(TABLE)],
    ids=["csv", "utf-16", "xls", "zip"],
)
@given(edits=EDITS)
def test_mutated_bytes_give_a_result_or_an_ftaimp_error(tmp_path, data, edits):
    survives(tmp_path, mutated(data, edits))


@pytest.mark.parametrize(
    ("parts", "part"),
    [(unzipped(xlsx(TABLE, ["A2:A3"])), "xl/worksheets/sheet1.xml"), (unzipped(ods(TABLE)), "content.xml")],
    ids=["xlsx", "ods"],
)
@given(data=st.data())
def test_mutated_sheet_xml_gives_a_result_or_an_ftaimp_error(tmp_path, parts, part, data):
    pieces = parts[part].replace(b">", b'>"').replace(b"<", b'"<').split(b'"')
    values = [piece for piece in dict.fromkeys(pieces) if piece.isalnum()]
    old, new = (
        data.draw(st.sampled_from(values)),
        data.draw(CELLS | st.sampled_from(["A0", "XFD1048576", "nan", "inf"])),
    )
    content = (
        parts[part].replace(b'"%s"' % old, f'"{new}"'.encode()).replace(b">%s<" % old, f">{new}<".encode())
    )
    survives(tmp_path, zipped({**parts, part: content}))


@given(edits=EDITS)
def test_a_mutated_mapping_file_gives_a_result_or_an_ftaimp_error(tmp_path, edits):
    mapping = (
        b'header_row = [1]\nscale = 10\nreverse = []\noccurrence_table = { 4 = 0.1 }\n[columns]\nmode = "B"\n'
    )
    (tmp_path / "map.toml").write_bytes(mutated(mapping, edits))
    survives(tmp_path, TABLE.encode(), mapping=tmp_path / "map.toml")


def capped(tmp_path, data):
    """Runs `ftaimp check` with 4 GB of address space. The time limit only catches a hang."""
    resource = pytest.importorskip("resource", reason="this system cannot cap the address space")
    (tmp_path / "table").write_bytes(data)
    return subprocess.run(
        [sys.executable, "-m", "ftaimp", "check", "table"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30)),
    )


def test_a_stray_last_cell_and_a_huge_merge_do_not_exhaust_memory(tmp_path):
    book = xlsx(TABLE, ["A2:A3"], lambda sheet: sheet.__setitem__("XFD1048576", "x"))
    run = capped(tmp_path, patched(book, "A2:A3", "A2:A1048575"))
    assert (run.returncode, "Read 2 FMEA rows" in run.stdout) == (0, True)


def too_many_rows():
    rows = "<row><c><v>1</v></c></row>" * limits.ROWS
    return patched(xlsx(TABLE), "</sheetData>", f"{rows}</sheetData>")


def too_large_unpacked():
    """The archive's directory states the size, so it need not really hold so much."""
    data = bytearray(xlsx(TABLE))
    size = data.index(b"PK\x01\x02") + 24
    data[size : size + 4] = (limits.UNPACKED_BYTES + 1).to_bytes(4, "little")
    return bytes(data)


def repeated(rows, columns):
    cell = ods_cell(1, f'table:number-columns-repeated="{columns}"')
    return ods(TABLE, f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>')


TOO_MUCH = {
    "xlsx rows": too_many_rows,
    "blank cells": lambda: patched(
        xlsx(TABLE), "</sheetData>", f"<row>{'<c/>' * 1000}</row>" * 31_000 + "</sheetData>"
    ),
    "unpacked size": too_large_unpacked,
    "ods rows": lambda: repeated(10**12, 1),
    "ods cells": lambda: repeated(100_000, 10**9),
    "csv rows": lambda: b"Failure mode,FIT\n" + b"x,1\n" * limits.ROWS,
    "csv columns": lambda: b"x," * 1_000_000,
    "blank lines": lambda: b"Failure mode,FIT" + b"\n" * 20_000_000,
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_past_a_limit_the_file_is_refused(tmp_path, name):
    run = capped(tmp_path, TOO_MUCH[name]())
    assert (run.returncode, "limit of" in run.stderr) == (3, True)


def test_an_entity_in_a_workbook_is_not_expanded(tmp_path):
    (tmp_path / "private.txt").write_text("PRIVATE", encoding="utf-8")
    declaration = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    parts = unzipped(ods(TABLE))
    content = declaration.encode() + parts["content.xml"].replace(b"Leaks", b"Leaks&e;")
    (tmp_path / "a.ods").write_bytes(zipped({"content.xml": content}))
    assert "PRIVATE" not in str(check(tmp_path / "a.ods").to_dict())
