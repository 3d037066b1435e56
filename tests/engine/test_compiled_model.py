"""A compiled model gives the results of its model, and builds each diagram once."""

import pickle
from dataclasses import replace

import pytest
from pytest import approx

import ftaimp
from ftaimp.engine.bdd import compiled_model, diagram
from ftaimp.model import BasicEvent, Gate, Model
from tests.support import SAMPLES

STATION = (SAMPLES / "pump_station.xlsx", SAMPLES / "pump_station.xml")
TWO_TOPS = Model.of(
    *(BasicEvent(name, 0.1) for name in "ABCD"),
    Gate("vote", "atleast", ("A", "B", "C"), at_least=2),
    Gate("trip", "or", ("vote", "D")),
    Gate("fire", "and", ("vote", "D")),
)
VOTE = 3 * 0.1**2 - 2 * 0.1**3


@pytest.fixture
def calls(monkeypatch):
    """Records the calls of a module's function, which still does its work."""

    def record(module, name):
        made, function = [], getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *given, **named: made.append(given) or function(*given, **named)
        )
        return made

    return record


def test_two_tops_share_their_events_and_the_part_that_they_have_in_common(calls):
    solved = calls(diagram, "solve")
    compiled = ftaimp.compile(TWO_TOPS)
    assert len(solved) == 1
    changed = compiled.with_laws({"D": 0.5})
    assert ftaimp.rank(changed, top_event="trip").probability[0] == approx(1 - (1 - VOTE) * 0.5)
    assert ftaimp.rank(changed, top_event="fire").probability[0] == approx(VOTE * 0.5)
    assert ftaimp.rank(compiled, top_event="fire").probability[0] == approx(VOTE * 0.1)


ANALYSES = {
    "rank": lambda model: ftaimp.rank(
        model, [100, 5000], measures=["fussell_vesely", "barlow_proschan"]
    ).measures["fussell_vesely"],
    "causes": lambda model: sorted(ftaimp.rank(model, level="cause").measures["birnbaum"][:, 0]),
    "approximate": lambda model: ftaimp.rank(model, approximate=True).probability,
    "samples": lambda model: ftaimp.rank(model, samples=20).spread.probability.mean,
    "reliability": lambda model: [*ftaimp.reliability(model, 5000).hazard, ftaimp.reliability(model).mttf],
    "cut sets": lambda model: ftaimp.cut_sets(model).by_order,
    "structure": lambda model: len(ftaimp.structure(model).to_dict()["symbols"]),
    "allocate": lambda model: [
        target.allocated for target in ftaimp.allocate(model, method="equal", goal=0.995).items
    ],
    "networkx": lambda model: len(ftaimp.to_networkx(model)),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_an_analysis_of_a_compiled_model_with_other_laws_builds_nothing_and_agrees(calls, name):
    model = ftaimp.load(*STATION)
    laws = {next(iter(model.events)): ftaimp.model.Exponential(1e-5)}
    expected, compiled = ANALYSES[name](model.with_laws(laws)), ftaimp.compile(model)
    built = calls(compiled_model, "build_diagram")
    assert ANALYSES[name](compiled.with_laws(laws)) == approx(expected, rel=1e-9)
    assert built == []


def test_a_compiled_model_is_exported_reported_and_converted(tmp_path):
    compiled = ftaimp.compile(ftaimp.load(*STATION))
    assert ftaimp.export_fmea(compiled, ftaimp.rank(compiled), tmp_path / "a.xlsx").rows == 37
    assert "NoSupply" in ftaimp.report(compiled).html
    ftaimp.convert(compiled, tmp_path / "a.toml")
    assert ftaimp.rank(ftaimp.load(tmp_path / "a.toml")).probability == approx(
        ftaimp.rank(compiled).probability
    )


@pytest.mark.parametrize(
    "command",
    [
        "report -o a.html --method equal",
        "export -o a.xlsx --method equal",
        "allocate --method equal",
        "allocate --method arinc",
    ],
)
def test_a_command_builds_its_diagram_once(cli, calls, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    built = calls(compiled_model, "build_diagram")
    assert cli(*command.split(), *STATION, "--goal", "0.995").exit_code == 0
    trees = [(top, tuple(model.gates), groups) for model, top, groups, *_ in built]
    assert len(trees) == len(set(trees))
    assert len(trees) == 1 or "arinc" in command  # That allocates to blocks, each with a diagram of its own.


def test_report_builds_its_diagram_once_from_python(calls):
    built = calls(compiled_model, "build_diagram")
    ftaimp.report(ftaimp.load(*STATION))
    assert len(built) == 1


def test_a_copy_with_other_gates_does_not_use_the_old_diagrams():
    compiled = ftaimp.compile(TWO_TOPS)
    edited = replace(compiled, gates={**compiled.gates, "vote": Gate("vote", "and", ("A", "B", "C"))})
    assert ftaimp.rank(edited, top_event="fire").probability[0] == approx(1e-4)
    assert ftaimp.rank(compiled, top_event="fire").probability[0] == approx(VOTE * 0.1)


@pytest.mark.parametrize("model", [TWO_TOPS, ftaimp.compile(TWO_TOPS)], ids=["plain", "compiled"])
def test_a_model_cannot_be_changed_but_can_be_pickled(model):
    with pytest.raises(TypeError, match="with_laws"):
        del model.events["A"]
    with pytest.raises(TypeError, match="with_laws"):
        model.gates.update(vote=Gate("vote", "or", ("A",)))
    assert ftaimp.rank(pickle.loads(pickle.dumps(model)), top_event="fire").probability[0] == approx(
        VOTE * 0.1
    )


def test_changing_the_dict_that_a_model_was_made_from_leaves_the_model_as_it_was():
    events = {"A": BasicEvent("A", 0.1)}
    model = Model(events, {"top": Gate("top", "or", ("A",))})
    events["A"] = BasicEvent("A", 0.9)
    assert ftaimp.rank(model).probability[0] == 0.1


def test_a_top_past_the_node_budget_is_an_error_only_if_it_was_named():
    with pytest.raises(ftaimp.LimitError):
        ftaimp.compile(TWO_TOPS, "trip", max_nodes=2)
    with pytest.raises(ftaimp.InputError, match='no gate "flood"'):
        ftaimp.compile(TWO_TOPS, ["flood"])
    compiled = ftaimp.compile(TWO_TOPS, max_nodes=2)
    assert not ftaimp.rank(compiled, top_event="trip", approximate=True, max_nodes=2).exact
    assert ftaimp.rank(compiled, top_event="trip").probability[0] == approx(1 - (1 - VOTE) * 0.9)
