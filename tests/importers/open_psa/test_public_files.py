import json

import pytest

import ftaimp
from ftaimp.converter.cut_sets import cut_sets
from ftaimp.errors import InputError
from tests.support import public_file

FILES = [
    "altarica_rbd1.opsa",
    "bayesiansafety_bt_simple.xml",
    "bayesiansafety_elevator.xml",
    "clio_flight_hydraulics.xml",
    "mhtgr_SGTL-S.xml",
    "moonfaultgraph_mode-switch.xml",
    "moonfaultgraph_scoped-power.xml",
    "praxis_model.xml",
    "pwr_ISL-RHR-CL.xml",
    "pwr_ISL-RHR-HL.xml",
    "pybnbowtie_Li_pipeline.xml",
    "pybnbowtie_khakzad.xml",
    "sr2ml_cardinality.xml",
    "sr2ml_components.xml",
    "sr2ml_house.xml",
    "sr2ml_iff.xml",
    "sr2ml_xor3.xml",
]


def published(name):
    return json.loads(public_file("open-psa/expected.json").read_text(encoding="utf-8"))[name]


@pytest.mark.parametrize("name", FILES)
def test_the_files_of_other_programs_give_their_known_values(name):
    model, expected = ftaimp.load(public_file(f"open-psa/{name}")), published(name)
    assert set(model.top_events) == set(expected["tops"])
    for top, known in expected["tops"].items():
        if known["probability"] is not None:
            ranking = ftaimp.rank(model, at=expected["hours"], top_event=top)
            assert ranking.probability[0] == pytest.approx(known["probability"], rel=1e-9, abs=0), top
        if known["cut_sets"] is not None:
            assert cut_sets(model, top_event=top).count == known["cut_sets"], top


def test_probabilities_over_time_agree_with_xfta():
    curve = published("altarica_rbd1.opsa")["xfta_curve_of_failed"]
    ranking = ftaimp.rank(
        ftaimp.load(public_file("open-psa/altarica_rbd1.opsa")), at=list(curve), top_event="failed"
    )
    assert ranking.probability == pytest.approx(list(curve.values()), rel=5e-6)


def test_the_dialect_that_multiplies_arguments_is_refused():
    with pytest.raises(InputError, match=r'line \d+: the attribute "total" of <atleast>'):
        ftaimp.load(public_file("open-psa/heroic_pubsub-consumers.mef"))
