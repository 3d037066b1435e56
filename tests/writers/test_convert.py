import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from scipy import stats

import ftaimp
from ftaimp.converter.cut_sets import cut_sets
from ftaimp.errors import InputError
from ftaimp.laws.distributions import Scaled
from ftaimp.laws.fitted_uncertainty import FittedParameters
from ftaimp.laws.standby import ColdStandby, LoadSharing, Standby
from ftaimp.laws.uncertainty import Draws, SharedUncertainty
from ftaimp.model import (
    AllocationData,
    Band,
    BasicEvent,
    Connective,
    ErrorFactor,
    Exponential,
    Fixed,
    Gamma,
    Gate,
    Lognormal,
    Model,
    Normal,
    Option,
    Repairable,
    Weibull,
)
from ftaimp.model.fault_tree import DYNAMIC, bottom_up
from ftaimp.writers.convert import convert
from tests.importers.open_psa.support import (
    TIME,
    at,
    define,
    enumerated,
    event,
    gate,
    parameter,
    scram,
    tag,
    write,
)
from tests.support import SAMPLES, public_file

TIMES = [10, 1000, 30_000]
AWKWARD = [
    "<script>",
    "=1+1",
    "[bold]x[/y]",
    "$x^$",
    'a "b" \\N',
    "x\x07\ny",
    "--",
    "1.1",
    "1_1",
    "泵 A",
    "&lt;",
    "é",
]
SHARED_LAWS = [
    Fixed(0.3),
    Fixed(1e-30),
    Fixed.from_reliability(1e-30),
    Exponential(0),
    Exponential(2e-4),
    Weibull(1.5, 2000, 100),
    Weibull(0.7, 9000, -50),
    Repairable(1e-3, 0.01, 0.02),
    Repairable(0, 1e-3, 0.5),
]
LAWS = {
    "xml": [*SHARED_LAWS, Scaled(Repairable(1e-20, 0.01), 3), Scaled(Repairable(1e-3, 0.01), 0.5)],
    "toml": [*SHARED_LAWS, Normal(900, 300), Lognormal(7, 0.5), Gamma(2.5, 800)],
}


@st.composite
def trees(draw, laws):
    """Any static connectives over any number of arguments, with repeats, house events and awkward names."""
    names = draw(st.permutations([*AWKWARD, "a", "top"]))
    known = names[:5]
    parts = [BasicEvent(name, draw(st.sampled_from(laws))) for name in known[1:]]
    for name in names[5 : draw(st.integers(6, 10))]:
        connective = draw(st.sampled_from([kind for kind in Connective if kind not in DYNAMIC]))
        count = {"not": 1, "imply": 2}.get(connective) or draw(
            st.integers(int(connective not in ("and", "or")), 4)
        )
        arguments = [known[-1], *draw(st.lists(st.sampled_from(known), min_size=4, max_size=4))][:count]
        low = draw(st.integers(int(connective == "atleast"), max(count, 1)))
        bounds = {"atleast": (low,), "cardinality": (low, low + draw(st.integers(0, 2)))}.get(connective, ())
        parts.append(Gate(name, connective, arguments, *bounds))
        known = [*known, name]
    return Model.of(*parts, house_events={known[0]: draw(st.booleans())}), known[-1]


def reread(model, path, **options):
    convert(model, path, **options)
    return ftaimp.load(path)


def lone(law, **fields):
    return Model.of(Gate("top", "or", ["e"]), BasicEvent("e", law, **fields))


def scram_probabilities(path, hours):
    return sorted(float(top.get("probability")) for top in scram(path, hours).iter("sum-of-products"))


def results(model):
    """Probabilities, Birnbaum importance in the order of the events, and the number of cut sets."""
    ranking = ftaimp.rank(model, at=TIMES)
    birnbaum = {mode["id"]: mode["birnbaum"] for mode in ranking.to_dict()["modes"]}
    in_order = np.array([birnbaum.get(name, [0.0] * len(TIMES)) for name in model.events])
    return np.array([ranking.probability, ranking.reliability]), in_order, cut_sets(model).count


@pytest.mark.parametrize("ending", LAWS)
@settings(max_examples=40)
@given(data=st.data())
def test_converting_and_reading_again_changes_no_result(tmp_path, ending, data):
    model, top = data.draw(trees(LAWS[ending]))
    again = reread(model, tmp_path / f"model.{ending}", top_event=top)
    events = {name: model.events[name] for name in model.events_under(top)}
    gates = {name: model.gates[name] for name in bottom_up(model.gates, [top]) if name in model.gates}
    before, after = results(Model(events, gates, model.house_events)), results(again)
    assert after[0] == pytest.approx(before[0], rel=1e-11, abs=0)
    assert after[1] == pytest.approx(before[1], rel=1e-9, abs=1e-14)
    assert after[2] == before[2]


@settings(max_examples=25)
@given(trees(LAWS["xml"]))
def test_scram_accepts_any_tree(tmp_path, tree):
    """Its probability is compared too, unless a vote may have equal arguments, which SCRAM gets wrong."""
    model, top = tree
    convert(model, tmp_path / "model.xml", top_event=top)
    (probability,) = scram_probabilities(tmp_path / "model.xml", 1000)
    if not etree.parse(tmp_path / "model.xml").xpath("//atleast[gate or not]"):
        assert probability == pytest.approx(enumerated(model, top), abs=1e-6)


def test_a_vote_that_repeats_an_argument_warns_of_scram():
    model = Model.of(Gate("top", "atleast", "aab", 2), BasicEvent("a", 0.1), BasicEvent("b", 0.2))
    assert "SCRAM" in convert(model).warnings[0]


BLOCKS = [
    Standby((1e-3, 1e-3, 1e-3), 2),
    Standby((1e-3, 2e-4), 1, 0.9, 1e-5, 2e-5),
    LoadSharing((1e-4, 2e-4, 1e-4), 1, (1.5, 4.0)),
    ColdStandby((Weibull(2, 9000), Exponential(1e-4)), 1, 0.95),
]


@pytest.mark.parametrize(
    ("ending", "law"),
    [*((ending, law) for ending in LAWS for law in LAWS[ending]), *(("toml", law) for law in BLOCKS)],
)
def test_a_law_keeps_its_failure_and_survival_probabilities(tmp_path, ending, law):
    again = reread(lone(law), tmp_path / f"model.{ending}").events["e"].law
    for time in TIMES:
        assert at(again, time) == pytest.approx(at(law, time), rel=1e-12, abs=0)


def test_expressions_and_shared_deviates_survive_and_scram_agrees(tmp_path):
    rate = parameter("rate")
    cases = tag("case", tag("and", tag("lt", TIME, 50)), 0.1), tag("min", tag("GLM", 0, rate, 0.1, TIME))
    model = ftaimp.load(
        write(
            tmp_path / "tree.xml",
            gate("top", tag("or", tag("and", "a", "b"), "tested", "staged")),
            define("parameter", "rate", tag("lognormal-deviate", 1e-3, 3, 0.95)),
            *(event(name, tag("exponential", rate, TIME)) for name in "ab"),
            event("tested", tag("periodic-test", 0.001, 0.002, 0.05, 720, 100, 0.01, 10, 1, 0.9, 0.02, TIME)),
            event("staged", tag("switch", *cases)),
        )
    )
    again = reread(model, tmp_path / "out.xml")
    assert [enumerated(again, time=t) for t in TIMES] == [enumerated(model, time=t) for t in TIMES]
    assert scram_probabilities(tmp_path / "out.xml", 1000) == pytest.approx([enumerated(model)], rel=1e-5)
    assert samples(again, "a").std() > 0.1
    assert np.array_equal(samples(again, "a"), samples(again, "b"))


def samples(model, name):
    chosen = model.events[name]
    return chosen.uncertainty.sample(chosen.law, np.array([1000.0]), Draws(0, 0, 4000), name).failure[:, 0]


def test_a_long_chain_of_parameters_is_written_within_the_nesting_limit(tmp_path):
    chain = [define("parameter", f"p{i}", tag("add", 1, parameter(f"p{i + 1}"))) for i in range(2000)]
    last = define("parameter", "p2000", TIME)
    model = ftaimp.load(
        write(tmp_path / "tree.xml", event("e", tag("div", parameter("p0"), 1e4)), *chain, last)
    )
    assert at(reread(model, tmp_path / "out.xml").events["e"].law, 1000)[0] == 0.3


@pytest.mark.parametrize("reading", ["spec", "scram"])
def test_a_histogram_is_written_as_its_mean_with_a_warning(tmp_path, reading):
    histogram = tag("histogram", 0, tag("bin", 0.1, 0.3), tag("bin", 0.4, 0.1))
    model = ftaimp.load(write(tmp_path / "tree.xml", event("e", histogram)), histogram=reading)
    assert "as their means" in convert(model, tmp_path / "out.xml").warnings[-1]
    assert ftaimp.load(tmp_path / "out.xml").events["e"].law == model.events["e"].law


@pytest.mark.parametrize("ending", LAWS)
@pytest.mark.parametrize("law", [Exponential(1e-3), Fixed(0.4)])
def test_an_error_factor_keeps_its_distribution(tmp_path, ending, law):
    model = lone(law, uncertainty=ErrorFactor(5))
    again = reread(model, tmp_path / f"model.{ending}")
    assert stats.ks_2samp(samples(model, "e"), samples(again, "e")).pvalue > 0.001
    assert enumerated(again) == pytest.approx(enumerated(model), rel=1e-14)


def test_copies_keep_their_shared_draw_in_open_psa_and_are_reported_in_a_model_file(tmp_path):
    copies = [BasicEvent(name, 0.1, uncertainty=SharedUncertainty(ErrorFactor(3), "unit")) for name in "ab"]
    model = Model.of(Gate("top", "and", "ab"), *copies)
    again = reread(model, tmp_path / "model.xml")
    assert np.array_equal(samples(again, "a"), samples(again, "b"))
    assert convert(model, to="toml").warnings == ("The uncertainty of these events is not written: a, b.",)


def test_a_model_file_keeps_a_covariance(tmp_path):
    fitted = FittedParameters([[0.06, 0.02], [0.02, 0.08]])
    assert (
        reread(lone(Weibull(2, 900), uncertainty=fitted), tmp_path / "m.toml").events["e"].uncertainty
        == fitted
    )


def test_a_model_file_keeps_allocation_data_but_none_that_would_change_a_law(tmp_path):
    kept = AllocationData(
        weight=2, ratings=(5, 6, 10, 5), cost="1/(1-R)", options=(Option(0.9, 3),), fixed=False
    )
    model = replace(lone(Exponential(1e-3)), allocation={"e": replace(kept, repair_rate=0.1)})
    assert "repair_rate of e" in convert(model, tmp_path / "model.toml").warnings[0]
    again = ftaimp.load(tmp_path / "model.toml")
    assert (again.events["e"].law, replace(again.allocation["e"], place=None)) == (Exponential(1e-3), kept)


def test_an_uncertainty_that_is_not_written_is_reported():
    conversion = convert(lone(Exponential(1e-3), uncertainty=Band(0.5, 2)))
    assert conversion.warnings == ("The uncertainty of these events is not written: e.",)


@pytest.mark.parametrize("ending", LAWS)
def test_a_law_that_the_format_lacks_is_refused_unless_a_time_is_given(tmp_path, ending):
    model, path = lone(stats.fisk(3, scale=900)), tmp_path / f"model.{ending}"
    with pytest.raises(InputError, match=r'cannot hold the law of "e" \(SciPy distribution fisk\).*`at`'):
        convert(model, path)
    assert not path.exists()
    assert "at 900 h" in convert(model, path, at=900).assumptions[0]
    assert ftaimp.load(path).events["e"].law == Fixed(0.5)


@pytest.mark.parametrize("ending", LAWS)
def test_labels_items_and_missing_data_survive(tmp_path, ending):
    again = reread(lone(None, label="Seal leaks", item="Pump <A>"), tmp_path / f"model.{ending}").events["e"]
    assert (again.law, again.label, again.item) == (None, "Seal leaks", "Pump <A>")


@pytest.mark.parametrize("ending", LAWS)
@pytest.mark.parametrize("name", ["mhtgr_SGTL-S.xml", "praxis_model.xml", "altarica_rbd1.opsa"])
def test_every_top_event_of_a_public_file_survives(tmp_path, ending, name):
    model = ftaimp.load(public_file(f"open-psa/{name}"))
    again = reread(model, tmp_path / f"model.{ending}")
    before, after = (
        [ftaimp.rank(m, top_event=top).probability[0] for top in m.top_events] for m in (model, again)
    )
    assert after == pytest.approx(before, rel=1e-12, abs=0)


def test_a_changed_name_is_kept_in_the_label_and_a_legal_one_stays(tmp_path):
    events = BasicEvent("1.1", 0.1, "Seal leaks"), BasicEvent("_1_1", 0.2), BasicEvent("Kühler läuft", 0.3)
    again = reread(Model.of(Gate("top", "or", [e.name for e in events]), *events), tmp_path / "model.xml")
    labels = {name: each.label for name, each in again.events.items()}
    assert labels == {"_1_1-2": "1.1: Seal leaks", "_1_1": "", "Kühler_läuft": "Kühler läuft"}


@pytest.mark.parametrize(("ending", "mark"), [("xml", "<!--"), ("toml", "#"), ("dot", "//")])
def test_assumptions_become_comments_whatever_they_hold(tmp_path, ending, mark):
    tree = lone(0.5)
    model = Model(tree.events, tree.gates, assumptions=("Ratings are rates.", "Use --at -->\nx = \x00 \\"))
    text = convert(model, tmp_path / f"model.{ending}").text
    assert f"{mark} Assumed: Ratings are rates." in text
    assert not re.search(r"^x =|\x00", text, re.MULTILINE)
    assert ending == "dot" or ftaimp.load(tmp_path / f"model.{ending}").assumptions[0] == "Ratings are rates."


def test_a_basic_event_as_the_top_gets_a_gate(tmp_path):
    assert enumerated(reread(lone(0.25), tmp_path / "model.xml", top_event="e")) == 0.25


def test_dot_keeps_users_text_inside_its_labels():
    model = Model.of(Gate("top", "atleast", AWKWARD, 2), *(BasicEvent(name, 0.1) for name in AWKWARD))
    text = convert(model, to="dot").text
    labels = re.findall(r'^  n\d+ \[shape=\w+, label="((?:[^"\\\n]|\\.)*)"\];$', text, re.MULTILINE)
    assert len(labels) == len(AWKWARD) + 1 == text.count(" -> ") + 1
    assert labels[0] == f"top\\nat least 2 of {len(AWKWARD)}"
    titles = {label.removesuffix("\\nprobability 0.1") for label in labels}
    assert {"<script>", r"a \"b\" \\N", r"x\\x07 y", "&amp;lt;"} <= titles


def sample_models():
    """Each model file of samples/, and each FMEA with the tree of its name."""
    trees = sorted([*SAMPLES.glob("*.xml"), *SAMPLES.glob("*.toml")])
    trees.remove(SAMPLES / "pump_station_costs.toml")  # It holds no tree.
    sheets = sorted([*SAMPLES.glob("*.xlsx"), *SAMPLES.glob("*.csv")])
    linked = [[sheet, tree] for sheet in sheets for tree in trees if tree.stem.split("_")[0] in sheet.stem]
    trees.remove(SAMPLES / "cooling_spares.toml")  # Open-PSA has no dynamic gates.
    trees.remove(SAMPLES / "separator.toml")  # Its events are those of its FMEA.
    return [[path] for path in [*trees, *sheets]] + [pair for pair in linked if pair[0].stem != "separator"]


@pytest.mark.parametrize("files", sample_models(), ids=lambda files: "+".join(file.name for file in files))
def test_scram_gives_the_probability_of_each_sample(tmp_path, files):
    """`at` concerns only the laws that Open-PSA lacks."""
    model = ftaimp.load(*files)
    for hours in (500, 8760):
        convert(model, tmp_path / "model.xml", at=hours)
        ours = sorted(ftaimp.rank(model, at=hours, top_event=top).probability[0] for top in model.top_events)
        assert scram_probabilities(tmp_path / "model.xml", hours) == pytest.approx(ours, rel=1e-5, abs=0)


def test_repair_time_of_a_repeated_unit_is_not_reported_as_lost():
    converted = ftaimp.convert(ftaimp.load(SAMPLES / "maintained_plant.toml"), to="toml")
    assert not any("allocation" in warning for warning in converted.warnings)
