"""What programs and stored files rely on. A failure here is a broken promise, not a record to update."""

import json
import math
import re
from importlib import import_module
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import ftaimp
from tests.compatibility.surface import MODULES, RECORD, surface
from tests.support import ROOT, SAMPLES

STORED_MODEL = Path(__file__).with_name("model_format_1.toml")


def test_the_public_surface_is_the_recorded_one():
    now, recorded = surface(), set(RECORD.read_text("utf-8").splitlines())
    assert sorted(recorded - now) == [], "These were released, and must stay."
    assert sorted(now - recorded) == [], (
        "If these are meant to be public: python -m tests.compatibility.surface"
    )


@pytest.mark.parametrize("module", MODULES)
def test_the_api_page_lists_every_public_name(module):
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in import_module(module).__all__ if not re.search(rf"`{name}\b", page)] == []


E = math.exp
RELIABILITY_AT_1000_HOURS = {
    "exponential": E(-1),
    "by_mttf": E(-0.5),
    "weibull": E(-0.25),
    "lognormal": 0.5,
    "normal": 0.8413447460685429,
    "gamma": 2 * E(-1),
    "repaired": 100 / 101,
    "fixed": 0.9,
    "chain": 0.9 * 0.8,
    "pair": 1 - 0.1 * 0.2,
    "voter": 0.902,
    "bridge": 0.97848,
    "spared": 0.717365,
    "shared": 3 * E(-2) - 2 * E(-3),
    "leak": 1 - 0.098,
    "switched": 1 - 0.1 * 0.8,
}


@pytest.mark.parametrize(("name", "expected"), RELIABILITY_AT_1000_HOURS.items())
def test_a_stored_model_file_keeps_its_meaning(name, expected):
    ranking = ftaimp.rank(ftaimp.load(STORED_MODEL), at=1000, top_event=name)
    assert ranking.reliability[0] == approx(expected, rel=1e-6)


def test_a_stored_model_file_keeps_its_other_data():
    model = ftaimp.load(STORED_MODEL)
    assert (model.events["exponential"].label, model.events["exponential"].uncertainty.factor) == ("Pump", 3)
    assert (model.allocation["fixed"].feasibility, model.allocation["fixed"].options[0].cost) == (0.9, 30)


def test_no_list_of_the_json_documents_is_empty_in_every_recorded_run():
    """The keys within a list are pinned only if some run gives it an entry."""
    recorded = set(RECORD.read_text("utf-8").splitlines())
    lists = {line for line in recorded if line.startswith("json") and line.endswith("[]")}
    unfilled = {line for line in lists if f"{line} has entries" not in recorded}
    assert {line for line in unfilled if not line.endswith(" .warnings[]")} == set()


RELEASE_0_1 = Path(__file__).with_name("release_0.1")
"""Files that commit b3e5225 wrote, and what it computed from them. They are never to be made anew."""


@pytest.mark.parametrize(
    ("name", "options"),
    [("exported.xlsx", {}), ("model.toml", {}), ("exported.xlsx", {"mapping": RELEASE_0_1 / "mapping.toml"})],
)
def test_a_file_that_release_0_1_wrote_gives_that_releases_results(name, options):
    expected = json.loads((RELEASE_0_1 / "results.json").read_text("utf-8"))["mapping" if options else name]
    ranking = ftaimp.rank(ftaimp.load(RELEASE_0_1 / name, **options), at=5000)
    assert ranking.probability[0] == approx(expected["probability"], rel=1e-12)
    assert {mode["id"]: mode["birnbaum"][0] for mode in ranking} == approx(expected["birnbaum"], rel=1e-9)
    assert ranking.warnings == ()


def test_a_workbook_that_release_0_1_exported_keeps_its_columns_and_sheet_when_exported_again(cli, tmp_path):
    stored, target = RELEASE_0_1 / "exported.xlsx", tmp_path / "again.xlsx"
    flags = ["--at", "1y", "--at", "5y", "--samples", "20", "--method", "equal", "--goal", "0.99"]
    assert cli("export", stored, SAMPLES / "pump_station.xml", *flags, "-o", target).exit_code == 0
    before, after = map(openpyxl.load_workbook, (stored, target))
    assert after.sheetnames == before.sheetnames == ["FMEA", "ftaimp ranking"]
    old, new = (
        {column[5]: column[6:] for column in book["FMEA"].iter_cols(values_only=True)}
        for book in (before, after)
    )
    assert list(new)[: len(old)] == list(old)
    for header in ("Failure mode", "Failure rate (FPMH)", "ftaimp RPN rank"):
        assert new[header] == old[header]
    assert new["ftaimp Birnbaum at 43800 h"] == approx(old["ftaimp Birnbaum at 43800 h"])
