"""Which file is written, and that a failed export leaves nothing behind."""

import contextlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftaimp.errors import FtaimpError, InputError
from ftaimp.export.export_fmea import export_fmea
from ftaimp.importance.rank import rank
from ftaimp.loader.load import load
from tests.export.support import FMEA, RANKS, column, written
from tests.sheets import ods, unzipped, xlsx, zipped
from tests.support import SAMPLES


@pytest.fixture
def source(tmp_path):
    return written(tmp_path / "fmea.xlsx", xlsx(FMEA))


def test_the_command_says_what_it_wrote_and_assumed(source, tmp_path, cli):
    run = cli("export", source, "-o", tmp_path / "out.xlsx")
    assert run.exit_code == 0
    assert "with results for 3 rows" in " ".join(run.stdout.split())
    assert "No mission time was given" in run.stdout


def test_in_place_adds_to_the_fmea_itself(source, cli):
    assert cli("export", source, "--at", 1000, "--in-place").exit_code == 0
    assert column(source, "ftaimp rank at 1000 h") == RANKS


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name the file to write"),
        (["-o", "fmea.xlsx"], "give --in-place"),
        (["-o", "other.xlsx", "--in-place"], "Leave out --in-place or -o"),
        (["--flat", "--in-place"], "would replace the FMEA"),
        (["-o", "out.csv"], "or give --flat"),
        (["-o", "out.ods"], "comes back as .xlsx"),
        (["-o", "missing/out.xlsx"], "folder does not exist"),
        (["laws.toml", "-o", "laws.toml"], "this is an input"),
    ],
)
def test_a_wrong_destination_is_refused_and_nothing_changes(source, cli, monkeypatch, arguments, message):
    monkeypatch.chdir(source.parent)
    written(Path("laws.toml"), "[events]\nF1 = { probability = 0.1 }")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run = cli("export", "fmea.xlsx", *arguments)
    assert (run.exit_code, message in run.stderr) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_file_that_excel_holds_open_gets_a_plain_message(source, tmp_path, cli, monkeypatch):
    def refuse(draft, target):
        raise PermissionError

    monkeypatch.setattr(Path, "replace", refuse)
    run = cli("export", source, "--in-place")
    assert (run.exit_code, "Close it in Excel" in run.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == [source]


def test_an_fmea_that_changed_since_it_was_read_is_refused(source, tmp_path):
    model = load(source)
    written(source, xlsx(f"A new title{FMEA}"))
    with pytest.raises(InputError, match="has changed since it was read"):
        export_fmea(model, rank(model), tmp_path / "out.xlsx")


def test_a_tree_alone_has_nothing_to_export(tmp_path, cli):
    run = cli("export", SAMPLES / "pump_station.xml", "-o", tmp_path / "out.xlsx")
    assert (run.exit_code, "there is no FMEA" in run.stderr) == (2, True)


def test_of_two_fmeas_the_first_gets_the_results_and_the_other_a_warning(source, tmp_path):
    model = load(source, SAMPLES / "six_modes.csv")
    result = export_fmea(model, rank(model), tmp_path / "out.xlsx")
    assert (result.rows, "six_modes.csv" in result.warnings[-1]) == (3, True)


WORKBOOKS = {"a.xlsx": unzipped((SAMPLES / "pump_station.xlsx").read_bytes()), "a.ods": unzipped(ods(FMEA))}


@given(st.sampled_from(list(WORKBOOKS)), st.data())
def test_a_mutated_workbook_gives_a_whole_export_or_our_own_error(tmp_path_factory, name, data):
    parts = dict(WORKBOOKS[name])
    part = data.draw(st.sampled_from(sorted(parts)))
    start = data.draw(st.integers(0, len(parts[part])))
    patch = data.draw(st.sampled_from([b"", b"9", b"999999999", b"-", b"<", b'"', b"\xff"]))
    parts[part] = parts[part][:start] + patch + parts[part][start + data.draw(st.integers(0, 3)) :]
    folder = tmp_path_factory.mktemp("mutated")
    source, target, rows = written(folder / name, zipped(parts)), folder / f"out-{name}", None
    with contextlib.suppress(FtaimpError):
        model = load(source)
        rows = export_fmea(model, rank(model), target).rows
    assert set(folder.iterdir()) == ({source, target} if rows else {source})
    assert not rows or len(load(target).worksheets[0].rows) == rows
