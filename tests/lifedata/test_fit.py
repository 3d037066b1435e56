import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftaimp.errors import InputError, LimitError
from ftaimp.lifedata.all_modes import MAX_MODES
from ftaimp.lifedata.fit import fit

TIMES = [8, 20, 34, 46, 63, 86, 111, 141, 186, 266]


def test_each_mode_takes_the_others_as_suspensions():
    result = fit(TIMES, modes=["b", "a", "a", "b", "a", "b", "a", "b", "a", "a"], failed=[1] * 9 + [0])
    assert [mode.name for mode in result.modes] == ["a", "b"]
    assert result.modes[1].parameters == fit(TIMES, failed=[1, 0, 0, 1, 0, 1, 0, 1, 0, 0]).parameters
    assert result.parameters == fit(TIMES, failed=[1] * 9 + [0]).parameters


def test_a_mode_with_one_failure_gets_a_constant_rate_whatever_the_law():
    result = fit(TIMES, modes=["a"] * 9 + ["rare"], law="lognormal")
    assert [mode.model for mode in result.modes] == ["lognormal", "exponential"]
    assert result.modes[1].parameters == pytest.approx({"rate": 1 / sum(TIMES)})
    assert 'too little data for a lognormal law for "rare"' in result.warnings[0]


def test_failures_without_a_mode_are_reported():
    assert "entry 9 have no mode" in fit(TIMES, modes=["a"] * 9 + [None]).warnings[0]


def test_an_event_name_pools_the_modes():
    result = fit(TIMES, modes=["a", "b"] * 5, event="P-1")
    assert ([each.name for each in result.fits], result.parameters) == (["P-1"], fit(TIMES).parameters)


def test_a_time_far_beyond_the_data_is_flagged():
    assert "twice the longest" in fit(TIMES, at="1y").warnings[0]


def test_a_result_survives_pickling_and_escapes_names():
    result = pickle.loads(pickle.dumps(fit(TIMES, modes=["<script>"] * 10)))
    assert "&lt;script&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([], {}, "too little data"),
        ([0], {"failed": [False]}, "too little data"),
        ([(0, 5)], {}, "too little data"),
        (5, {}, "times is not a list"),
        ([5, -1], {}, "entry 1: the time -1 is negative"),
        ([5, float("nan")], {}, "entry 1: the time nan is impossible"),
        ([5, 0], {}, "entry 1: no life law allows a failure at time 0"),
        ([5, "x"], {}, "entry 1: this is not a number"),
        ([(5, 2)], {}, "entry 0: this interval ends before"),
        ([5, 6], {"failed": ["F", "S"]}, "entry 0: 'F' is not a status"),
        ([5, 6], {"failed": [True]}, "1 entries for 2 times"),
        ([5, 6], {"counts": [1, 1.5]}, "entry 1: the count 1.5"),
        ([5, 6], {"law": "weibul"}, 'Did you mean "weibull"'),
        ([5, 6], {"confidence": 0.05}, "confidence 0.05 is impossible"),
        ([5, 6], {"end": 9}, "Add `repairable=True`"),
        ([5, 6], {"time_unit": "days"}, "go with a file"),
    ],
)
def test_bad_arguments_are_refused(times, options, message):
    with pytest.raises(InputError, match=message):
        fit(times, **options)


def test_too_many_modes_raise_a_limit_error():
    with pytest.raises(LimitError, match="`event`"):
        fit([5] * (MAX_MODES + 1), modes=map(str, range(MAX_MODES + 1)))


@given(
    st.lists(
        st.tuples(st.floats(1e-30, 1e30) | st.integers(1, 4), st.booleans(), st.sampled_from([1, 3, 10**9])),
        min_size=1,
        max_size=6,
    ),
    st.booleans(),
)
def test_any_lives_give_strict_json_with_ordered_bounds(rows, repairable):
    times, failed, counts = zip(*sorted(rows), strict=True)
    document = fit(
        times, failed=None if repairable else failed, counts=counts, repairable=repairable
    ).to_dict()
    json.dumps(document, allow_nan=False)
    for name, (lower, upper) in document["intervals"].items():
        assert float(lower) <= float((document | document["parameters"])[name]) <= float(upper)
