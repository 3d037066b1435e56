"""The library as a newcomer to it calls it."""

from datetime import timedelta

import pytest

import ftaimp
from tests.support import SAMPLES

SIX_MODES = SAMPLES / "six_modes.csv"


@pytest.mark.parametrize(
    "name", ["rank", "cut_sets", "reliability", "structure", "structure_function", "to_networkx", "convert"]
)
def test_a_path_in_place_of_a_model_points_to_load(name):
    with pytest.raises(ftaimp.InputError, match=r"ftaimp\.load"):
        getattr(ftaimp, name)(str(SIX_MODES))


@pytest.mark.parametrize(
    ("paths", "options", "words"),
    [
        ([[SIX_MODES]], {}, "no file name"),
        ([SIX_MODES], {"columns": ["A"]}, "columns="),
        ([SIX_MODES], {"shet": "A"}, "sheet"),
    ],
)
def test_wrong_arguments_of_load_are_explained(paths, options, words):
    with pytest.raises(ftaimp.InputError, match=words):
        ftaimp.load(*paths, **options)


def test_a_ranking_is_a_sequence_of_its_modes():
    ranking = ftaimp.rank(ftaimp.load(SIX_MODES), at=timedelta(days=5), by="probability")
    assert list(ranking.times) == [120]
    assert [entry["id"] for entry in ranking] == list("EADBCF")
    assert (len(ranking), ranking[-1]["id"], "A" in ranking) == (6, "F", True)


def test_a_model_and_a_ranking_show_in_a_notebook():
    model = ftaimp.load(SAMPLES / "conveyor_rpn.csv")
    assert "<td>C05</td>" in model._repr_html_()
    assert "<td>Gearbox: Seizes [C05]</td><td>1</td><td>~0.0005</td>" in ftaimp.rank(model)._repr_html_()


def test_one_fmea_given_twice_is_pointed_out(tmp_path):
    (tmp_path / "copy.csv").write_bytes(SIX_MODES.read_bytes())
    assert any("copies" in text for text in ftaimp.load(SIX_MODES, tmp_path / "copy.csv").warnings)


def test_an_fmea_of_another_system_is_pointed_out():
    assert any("not used" in text for text in ftaimp.load(SIX_MODES, SAMPLES / "pump_station.xml").warnings)
