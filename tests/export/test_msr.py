"""MSR-FMEA XML goes back out as it came, with results in SDG elements."""

import re
from pathlib import Path

import pytest
from lxml import etree

from tests.export.support import export, written
from tests.importers.msr.support import PUMP
from tests.support import public_file

OURS = re.compile(rb'<SDG GID="ftaimp">.*?</SDG>')


def values(path, key):
    (holder,) = etree.parse(path).iterfind(f'.//*[@ID="{key}"]')
    return {entry.get("GID"): entry.text for entry in holder.iterfind('SDGS/SDG[@GID="ftaimp"]/SD')}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_mode_gets_its_results_and_each_cause_its_implied_rating(tmp_path, encoding):
    path = export(written(tmp_path / "a.xml", PUMP.encode(encoding)), at=8760).path
    assert float(values(path, "M")["probability_at_8760_h"]) == pytest.approx(0.01198)
    assert [values(path, key)["implied_occurrence_at_8760_h"] for key in ("C1", "C2")] == ["6", "7"]
    assert values(path, "E") == {}


def test_ranked_causes_get_their_own_results(tmp_path):
    path = export(written(tmp_path / "a.xml", PUMP), ranking={"level": "cause"}).path
    assert [values(path, key).get("cause_rank_at_1000_h") for key in ("M", "C1", "C2")] == [None, "2", "1"]


def test_the_first_structure_element_holds_the_assumptions_with_names_as_text(tmp_path):
    result = export(written(tmp_path / "a.xml", PUMP.replace("Leaks", "&lt;script&gt; ü")))
    sentences = " ".join(etree.parse(result.path).xpath('//*[@ID="S"]//SD[@GID="assumptions"]/text()'))
    assert all(sentence in sentences for sentence in (*result.assumptions, "<script> ü"))


def test_exporting_again_replaces_our_groups(tmp_path):
    first = export(written(tmp_path / "a.xml", PUMP), at=5, ranking={"level": "cause"})
    again, fresh = export(Path(first.path)).path, export(tmp_path / "a.xml").path
    assert [values(again, key) for key in ("M", "C1")] == [values(fresh, key) for key in ("M", "C1")]
    assert Path(again).read_bytes().count(b"<SDG") == Path(fresh).read_bytes().count(b"<SDG")


@pytest.mark.parametrize("name", ["qsys_small.xml", "qsys_medium.xml"])
def test_public_files_import_rank_export_and_import_again_with_all_else_kept(tmp_path, name):
    source = public_file(f"msr/{name}")
    export(source, tmp_path / name, at=5)
    data = Path(export(tmp_path / name).path).read_bytes()
    assert OURS.sub(b"", data) == source.read_bytes()
    assert b"rank_at_1000_h" in data
    assert b"at_5_h" not in data
