"""The public event trees, phases, prime implicants and substitutions, against their published values."""

import json
import re
import subprocess

import pytest
from lxml import etree
from pytest import approx

import ftaimp
from tests.support import DATA, program, public_file

_EXPECTED = DATA / "event-trees" / "expected.json"
CASES = json.loads(_EXPECTED.read_text()) if _EXPECTED.exists() else {}


def cases_with(key, *, unless="?"):
    found = [name for name, case in CASES.items() if key in case and unless not in name]
    return pytest.mark.parametrize("name", found or ["absent"])


def load(name):
    public_file("event-trees/expected.json")
    return ftaimp.load(*(public_file(f"event-trees/{file}") for file in CASES[name]["files"]))


def probabilities(model):
    return {
        (one.id, end.id): end.probability[0]
        for one in ftaimp.sequences(model).initiators
        for end in one.sequences
    }


def expected(name):
    return {(x, end): value for x, ends in CASES[name]["sequences"].items() for end, value in ends.items()}


@cases_with("sequences")
def test_each_sequence_has_its_published_probability(name):
    assert probabilities(load(name)) == approx(expected(name), rel=1e-8, abs=0)


@pytest.mark.parametrize("ending", ["xml", "toml"])
@cases_with("sequences", unless="pwr")
def test_a_converted_file_has_the_same_sequences(tmp_path, name, ending):
    ftaimp.convert(load(name), tmp_path / f"copy.{ending}", at=8760)
    assert probabilities(ftaimp.load(tmp_path / f"copy.{ending}")) == approx(expected(name), rel=1e-8, abs=0)


@pytest.mark.parametrize("name", ["gas_leak", "attack", "three_motor"])
def test_scram_reads_the_written_event_trees(tmp_path, name):
    ftaimp.convert(load(name), tmp_path / "copy.xml")
    report = subprocess.run(
        [program("scram"), "--probability", "true", tmp_path / "copy.xml"], capture_output=True, check=True
    )
    theirs = {
        (one.get("name"), end.get("name")): float(end.get("value"))
        for one in etree.fromstring(report.stdout).iterfind("results/initiating-event")
        for end in one.iterfind("sequence")
    }
    assert theirs == approx(expected(name), rel=1e-5)


@pytest.mark.parametrize("is_converted", [False, True])
@cases_with("phases")
def test_each_phase_has_scrams_probability(tmp_path, name, is_converted):
    model = load(name)
    if is_converted:
        model = ftaimp.load(ftaimp.convert(model, tmp_path / "copy.xml").path)
    for alignment, phases in CASES[name]["phases"].items():
        for phase, values in phases.items():
            results = {top: ftaimp.reliability(model, top_event=top) for top in values.get("tops", ())}
            wanted = dict(values.get("tops", {}))
            for initiator, ends in values.get("sequences", {}).items():
                results |= {
                    end.id: end
                    for end in ftaimp.sequences(model, initiator=initiator).initiators[0].sequences
                }
                wanted |= ends
            found = {
                top: next(
                    p.probability[0] for p in result.phases if (p.alignment, p.id) == (alignment, phase)
                )
                for top, result in results.items()
            }
            assert found == approx(wanted, rel=1e-5)


@cases_with("prime_implicants")
def test_the_prime_implicants_are_scrams(name):
    model = load(name)
    initiator = CASES[name].get("initiating_event")
    for top, wanted in CASES[name]["prime_implicants"].items():
        found = ftaimp.cut_sets(
            model, top_event=f"{initiator}/{top}" if initiator else top, prime_implicants=True
        )
        assert {str(order): count for order, count in found.by_order.items()} == wanted["by_order"]
        assert found.probability == approx(wanted["probability"], rel=1e-5)
        if "products" in wanted:
            assert sorted(sorted(one.events) for one in found.sets) == sorted(map(sorted, wanted["products"]))


@pytest.mark.parametrize("is_converted", [False, True])
@cases_with("cut_sets")
def test_substitutions_with_a_source_edit_the_cut_sets(tmp_path, name, is_converted):
    model = (
        ftaimp.load(ftaimp.convert(load(name), tmp_path / "copy.xml").path) if is_converted else load(name)
    )
    found = ftaimp.cut_sets(model)
    wanted = CASES[name]["cut_sets"][found.top_event]
    assert sorted(sorted(one.events) for one in found.sets) == wanted["products"]
    assert (found.probability, found.exact) == (approx(wanted["mcub"], rel=1e-6), False)
    assert "not applied" in " ".join(ftaimp.rank(model).warnings)


@cases_with("refused")
def test_a_faulty_file_is_refused_with_its_place(name):
    with pytest.raises(ftaimp.InputError) as error:
        load(name)
    assert re.search(r"\.xml, line \d+", str(error.value))


def test_a_model_file_supplies_the_frequency_that_a_pwr_file_keeps_in_an_event(tmp_path):
    path = public_file("event-trees/pwr_LLOCA_1.xml")
    assert "No frequency is given for INIT68" in " ".join(ftaimp.sequences(ftaimp.load(path)).assumptions)
    (tmp_path / "f.toml").write_text('[initiators]\nINIT68 = { frequency = "BE68" }')
    model = ftaimp.load(path, tmp_path / "f.toml")
    totals = {end.id: end.frequency[0] for end in ftaimp.sequences(model).totals}
    assert totals["S6"] == approx(5.91e-6 * 0.0049737999)
    ranking = ftaimp.rank(model)
    assert ranking.expected_loss == approx([5.91e-6 * 0.0049737999])
    assert ranking["BE68"]["risk"] == approx(ranking.expected_loss)
    certain = ranking.measures["probability"][:, 0] % 1 == 0
    assert ranking.measures["birnbaum"][certain].any()


def test_a_sequence_past_the_node_budget_does_not_lose_the_others():
    result = ftaimp.sequences(load("pwr_FRI-MCR_1"), max_nodes=1000)
    found = {end.id: end.probability[0] for end in result.initiators[0].sequences}
    solved = {name: value for name, value in found.items() if value == value}
    assert 0 < len(solved) < len(found)
    assert solved == approx({name: expected("pwr_FRI-MCR_1")["INIT3975", name] for name in solved})
    assert "cannot be solved" in " ".join(result.warnings)
