import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftaimp
from ftaimp.cli import output
from ftaimp.engine import cores, kernels, smooth_columns
from ftaimp.engine.bdd.compiled_model import diagram_of
from ftaimp.engine.sweep import sweep
from ftaimp.model import Exponential, ProofTested, Weibull
from ftaimp.results.json_csv import json_pieces
from ftaimp.utils.arrays import Probabilities
from tests.enumeration import occurs, trees
from tests.support import SAMPLES, public_file


@settings(max_examples=60)
@given(trees(), st.integers(0, 9), st.sampled_from([1e-9, 0.05, 1.0]), st.booleans())
def test_many_columns_equal_enumeration(model, seed, size, is_likely):
    diagram = diagram_of(model, top := model.top())
    rare = size * np.random.default_rng(seed).random((len(diagram.events), 40))
    q, r = (1 - rare, rare) if is_likely else (rare, 1 - rare)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels, "_MUCH_WORK", 1)
        patch.setattr(kernels, "_WIDEST_CHUNK", 16)
        swept = sweep(diagram, Probabilities(q, r))
    sides = np.zeros((2, 40))
    for state in product([False, True], repeat=len(q)):
        failed = {name for name, is_failed in zip(diagram.events, state, strict=True) if is_failed}
        sides[1 - occurs(model, top, failed)] += np.where(np.array(state, bool)[:, None], q, r).prod(axis=0)
    assert np.array(swept.top) == pytest.approx(sides, rel=1e-11, abs=0)
    for column in (0, 39):
        alone = sweep(diagram, Probabilities(q[:, [column]], r[:, [column]]))
        assert swept.birnbaum[:, column] == pytest.approx(alone.birnbaum[:, 0], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "law", [Exponential, lambda rate: Weibull(2.5, 0.05 / rate, 900), lambda rate: ProofTested(rate, 2000)]
)
def test_a_dense_grid_of_times_equals_the_same_times_in_no_order(law):
    model, random = ftaimp.load(public_file("aralia/baobab1.xml")), np.random.default_rng(0)
    model = ftaimp.compile(model.with_laws({name: law(random.uniform(1e-6, 2e-5)) for name in model.events}))
    times, diagram = np.linspace(0, 8760, 2500), diagram_of(model, model.top())
    chances = np.array([model.events[name].law.probabilities(times) for name in diagram.events]).swapaxes(
        0, 1
    )
    order = random.permutation(len(times))
    dense, shuffled = (
        sweep(diagram, Probabilities(*chances)),
        sweep(diagram, Probabilities(*chances[:, :, order])),
    )
    assert np.array(dense.top)[:, order] == pytest.approx(np.array(shuffled.top), rel=1e-12, abs=0)
    matters = shuffled.birnbaum > 1e-4 * shuffled.top.failure
    assert dense.birnbaum[:, order][matters] == pytest.approx(shuffled.birnbaum[matters], rel=1e-10, abs=0)


def interpolate(inputs, function):
    computed = []

    def compute(columns):
        computed.extend(columns)
        return function(inputs[:, columns])

    assert smooth_columns.interpolated(inputs, compute) == pytest.approx(function(inputs), rel=1e-12, abs=0)
    return len(computed)


def test_smooth_columns_are_mostly_not_computed():
    inputs = np.linspace(0.01, 3, 20_000)[None]
    assert interpolate(inputs, lambda x: np.vstack([np.expm1(x) ** 5, np.exp(-30 * x), 0 * x, -x])) < 1000


def test_one_odd_column_or_a_change_of_sign_is_not_smoothed_away():
    inputs = np.linspace(1, 2, 5000)[None]
    inputs[0, 1234] *= 1 + 1e-9
    assert interpolate(inputs, lambda x: np.vstack([x**3, x - 1.7])) < 2000


def test_one_seed_gives_one_result_on_any_number_of_cores():
    model = ftaimp.load(SAMPLES / "pump_station.xlsx", SAMPLES / "pump_station.xml")

    def document(seed):
        return ftaimp.rank(model, samples=6000, seed=seed).to_dict()

    assert document(3) == cores.alone(document, 3) != document(4)


def test_long_arrays_are_printed_as_the_same_numbers():
    ranking = ftaimp.rank(ftaimp.load(SAMPLES / "six_modes.toml"), at="0:500:80")
    assert json.loads("".join(json_pieces(ranking))) == ranking.to_dict()


@pytest.mark.parametrize(
    "rows", [[], [("a", "1"), ("a longer name", "")], [("x" * 93, "12345")], [("x" * 94, "12345")]]
)
def test_a_plain_table_looks_as_rich_would_print_it(rows):
    assert output.table(["Name", "No."], rows, text_columns=[0]) == output._fitted_table(
        ["Name", "No."], rows, [0]
    )
