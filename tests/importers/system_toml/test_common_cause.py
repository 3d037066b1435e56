"""Common-cause groups in the model file."""

import math

import numpy as np
import pytest
from pytest import approx

import ftaimp

PAIR = """
[events]
A = {0}
B = {1}
[blocks]
top = {{ parallel = ["A", "B"] }}
[common_cause]
pair = {{ members = {2}, beta = {3} }}
"""


@pytest.fixture
def pair(tmp_path):
    def load(first, second=None, members='["A", "B"]', beta=0.1):
        (tmp_path / "m.toml").write_text(PAIR.format(first, second or first, members, beta))
        return ftaimp.load(tmp_path / "m.toml")

    return load


@pytest.mark.parametrize(
    ("entry", "hazard"),
    [
        ("{ rate = 1e-4 }", 0.876),
        ("{ probability = 0.2 }", -math.log(0.8)),
        ('{ law = "weibull", shape = 2, scale = 10000 }', 0.876**2),
        ('{ law = "normal", mean = 8760, sd = 1000 }', math.log(2)),
    ],
)
def test_a_group_splits_the_hazard_of_any_law(pair, entry, hazard):
    survival = 2 * math.exp(-hazard) - math.exp(-1.9 * hazard)
    assert ftaimp.reliability(pair(entry), 8760).reliability == approx([survival])


@pytest.mark.parametrize(("beta", "mttf"), [(0, 15_000), (0.1, 14_736.84), (1, 10_000)])
def test_beta_runs_from_independent_units_to_one_unit(pair, beta, mttf):
    assert ftaimp.reliability(pair("{ rate = 1e-4 }", beta=beta)).mttf == approx(mttf, abs=0.01)


def test_the_common_event_is_sampled_with_its_member(pair):
    model = pair("{ rate = 1e-7, error_factor = 3 }")
    spread = ftaimp.rank(model, 10, samples=20_000).spread.probability
    assert spread.high / spread.low == approx(np.array([9]), rel=0.05)


def test_members_may_be_modes_of_an_fmea_or_series_of_events(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Item,Failure mode,Cause,Failure rate (1/h),Redundancy "
        "group\nP1,Stops,Seal,3e-5,G\nP1,Stops,Motor,7e-5,G\nP2,Stops,Any,1e-4,G"
    )
    (tmp_path / "m.toml").write_text(
        '[common_cause]\npumps = { members = ["P1: Stops", "P2: Stops"], beta = 0.1 }'
    )
    assert ftaimp.reliability(ftaimp.load(tmp_path / "a.csv", tmp_path / "m.toml")).mttf == approx(
        14_736.84, abs=0.01
    )


@pytest.mark.parametrize(
    ("second", "members", "beta", "words"),
    [
        (None, '["A", "C"]', 0.1, '"C" of group "pair" is not defined'),
        (None, '["A", "A"]', 0.1, "two or more members"),
        (None, '["A", "top"]', 0.1, "redundancy of its own"),
        (None, '["A", "B"]', 10, "outside"),
        ("{ probability = 0.1 }", '["A", "B"]', 0.1, "different kinds"),
        ('{ label = "Spare" }', '["A", "B"]', 0.1, "no failure data for B"),
    ],
)
def test_a_wrong_group_is_an_error_with_its_line(pair, second, members, beta, words):
    with pytest.raises(ftaimp.InputError, match=f"line 8: .*{words}"):
        pair("{ rate = 1e-4 }", second, members, beta)


@pytest.mark.parametrize("plan", ["age", "every"])
def test_replacing_the_members_renews_their_common_cause(pair, plan):
    model = pair(
        f'{{ law = "weibull", shape = 3, scale = 1000, mttr = 0.01, preventive = {{ {plan} = 300 }} }}'
    )
    result = ftaimp.simulate(model, at=9000, runs=4000)
    assert result.expected_failures.mean == approx(30 * 0.1 * 0.3**3, rel=0.2)
    assert result.expected_stops.mean == result.expected_failures.mean


def test_a_common_failure_costs_the_repair_of_every_member(pair):
    result = ftaimp.simulate(pair("{ rate = 1e-3, mttr = 1, repair_cost = 100 }", beta=1), at=1e4, runs=50)
    assert result.cost.mean == approx(200 * result.expected_failures.mean)


def test_samples_do_not_depend_on_the_order_of_the_members(pair):
    one, other = (
        ftaimp.rank(
            pair("{ rate = 2e-6, error_factor = 3 }", "{ rate = 2e-6 }", members), samples=200
        ).spread.probability
        for members in ('["A", "B"]', '["B", "A"]')
    )
    assert np.array(one) == approx(np.array(other))
    assert one.high > 4 * one.low


def test_a_fixed_member_keeps_the_test_interval_of_the_common_cause(pair):
    tested = "{{ rate = 2e-6, test_interval = {} }}".format
    result = ftaimp.allocate(pair(tested(8760)), method="equal", goal=0.9985, at="10y", fixed="A")
    moved = pair(tested(8760), tested(8760 * result.test_interval_factor))
    assert ftaimp.reliability(moved, at="10y").pfd_avg == approx([0.0015], rel=1e-5)
    assert (
        ftaimp.allocate(
            pair(tested(8760)), method="equal", goal=0.9995, at="10y", fixed="A"
        ).test_interval_factor
        == 0
    )


def test_allocation_with_proof_tests_refuses_the_repairable_method_and_doubts_a_tiny_goal(pair):
    model = pair("{ rate = 2e-6, test_interval = 8760, mttr = 8 }")
    with pytest.raises(ftaimp.InputError, match="proof-tested"):
        ftaimp.allocate(model, method="repairable", goal=0.99, top_event="A")
    assert "1-0.001" in " ".join(ftaimp.allocate(model, method="equal", goal=1e-3).warnings)
