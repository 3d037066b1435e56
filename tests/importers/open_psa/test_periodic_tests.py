import numpy as np
import pytest
from scipy.linalg import expm

from ftaimp.errors import LimitError
from tests.importers.open_psa.support import TIME, at, tag

AT_ONCE = (0.001, 720, 100)
REPAIRED = (0.001, 0.05, 720, 100)
IMPERFECT = (0.001, 0.002, 0.05, 720, 100, 0.01, 10, 1, 0.9, 0.02)
UNUSABLE = (*IMPERFECT[:7], 0, *IMPERFECT[8:])


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (AT_ONCE, {0: 0, 100: 0.0951626, 820: 0.513248, 821: 0.0009995, 1000: 0.16473}),
        (REPAIRED, {110: 0.0669244, 820: 0.512302, 830: 0.316668, 1000: 0.156061, 5000: 0.434295}),
        ((0.001, 0.001, 720, 100), {1000: 0.525148}),
        (
            IMPERFECT,
            {100: 0.0951626, 105: 0.113124, 820: 0.519208, 825: 0.523992, 1000: 0.201039, 5000: 0.465528},
        ),
        (UNUSABLE, {105: 1, 1000: 0.201039}),
    ],
)
def test_each_form_of_periodic_test_agrees_with_scram(law, arguments, expected):
    failure, survival = law(tag("periodic-test", *arguments, TIME)).probabilities(
        np.array(list(expected), float)
    )
    assert failure == pytest.approx(list(expected.values()), rel=4e-6)
    assert failure + survival == pytest.approx(1, rel=1e-14)
    assert [law(tag("periodic-test", *arguments, t)).probability for t in expected] == pytest.approx(failure)


def test_many_periods_agree_with_a_markov_chain(law):
    rate, repair_rate, interval, first = 0.003, 0.01, 50, 20
    generator = np.array([[-rate, 0, rate], [repair_rate, -repair_rate, 0], [0, 0, 0]])
    test = np.array([[1, 0, 0], [0, 1, 0], [0, 1, 0]])
    state = expm(generator * first)[0]
    for hours in [interval] * 13 + [7]:
        state = state @ test @ expm(generator * hours)
    read = law(tag("periodic-test", rate, repair_rate, interval, first, TIME))
    assert at(read, first + 13 * interval + 7)[1] == pytest.approx(state[0], rel=1e-12)


def test_a_tiny_unavailability_is_precise(law):
    read = law(tag("periodic-test", 1e-20, 10, 720, 0, TIME))
    assert at(read, 720 * 9 + 500)[0] == pytest.approx(5e-18, rel=1e-9, abs=0)


def test_a_trillion_periods_reach_the_steady_cycle(law):
    read = law(tag("periodic-test", *IMPERFECT, TIME))
    assert at(read, 720e12 + 400) == pytest.approx(at(read, 720 * 100 + 400), rel=1e-12)


def test_rounding_does_not_move_a_time_past_its_test(law):
    assert at(law(tag("periodic-test", 1e-9, 0.3, 0, TIME)), 0.9)[0] == pytest.approx(3e-10, rel=1e-6)


def test_a_tested_item_is_repairable_and_names_the_starts_and_ends_of_its_tests(law):
    read = law(tag("periodic-test", *IMPERFECT, TIME))
    assert read.is_repairable
    assert read.breakpoints(825) == (100, 110, 820)
    assert str(read) == "0.001 failures per hour, tested every 720 h"
    with pytest.raises(LimitError):
        read.breakpoints(1e12)
