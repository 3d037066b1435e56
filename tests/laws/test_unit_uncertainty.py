"""The uncertainty of units reaches the standby and load-sharing blocks that they are in."""

import math

import numpy as np
import pytest
from pytest import approx

import ftaimp
from ftaimp.laws.standby import ColdStandby, Standby
from ftaimp.laws.uncertainty import Draws
from ftaimp.model import Weibull

SIGMA = math.log(3) / 1.6448536269514722
DRAWS, TIMES = Draws(0, 0, 6), np.array([0, 10, 800, 3000, 1e6])


def sampled(tmp_path, events, block):
    (tmp_path / "m.toml").write_text(f"[events]\n{events}\n[blocks]\ntop = {block}")
    event = ftaimp.load(tmp_path / "m.toml").events["top"]
    return event.uncertainty.sample(event.law, TIMES, DRAWS, "top").failure


def factors(name):
    return DRAWS.stream(name).lognormal(-(SIGMA**2) / 2, SIGMA, DRAWS.size)


@pytest.mark.parametrize(
    ("block", "survival"),
    [
        ('{ standby = "A", units = 2 }', lambda x: np.exp(-x) * (1 + x)),
        (
            '{ load_sharing = "A", units = 2, load_factors = [3] }',
            lambda x: 3 * np.exp(-2 * x) - 2 * np.exp(-3 * x),
        ),
    ],
)
def test_each_sample_has_the_closed_form_at_its_own_rate(tmp_path, block, survival):
    found = sampled(tmp_path, "A = { rate = 1e-3, error_factor = 3 }", block)
    assert found == approx(1 - survival(1e-3 * np.outer(factors("A"), TIMES)), rel=1e-8)


def test_units_with_equal_rates_but_their_own_data_are_sampled_apart(tmp_path):
    events = "A = { rate = 1e-3, error_factor = 3 }\nB = { rate = 1e-3 }"
    found = sampled(tmp_path, events, '{ standby = ["A", "B"], switch = 0.9, dormant_rate = 1e-4 }')
    laws = [Standby((1e-3 * factor, 1e-3), 1, 0.9, 0, 1e-4) for factor in factors("A")]
    assert found == approx(np.array([law.probabilities(TIMES).failure for law in laws]), rel=1e-9)


@pytest.mark.parametrize(("shape", "units", "needed"), [(2.5, 2, 1), (0.7, 3, 1), (2, 4, 2)])
def test_ageing_units_agree_with_the_block_solved_anew(tmp_path, shape, units, needed):
    events = f'A = {{ law = "weibull", shape = {shape}, scale = 1000, error_factor = 3 }}'
    found = sampled(tmp_path, events, f'{{ standby = "A", units = {units}, needed = {needed} }}')
    laws = [
        ColdStandby((Weibull(shape, 1000 * x ** (-1 / shape)),) * units, needed) for x in factors("A")[:2]
    ]
    assert found[:2] == approx(np.array([law.probabilities(TIMES).failure for law in laws]), rel=2e-3)


def test_rank_gives_a_standby_block_the_percentiles_of_its_rate(tmp_path):
    sampled(tmp_path, "A = { rate = 1e-6, error_factor = 3 }", '{ standby = "A", units = 2 }')
    spread = ftaimp.rank(ftaimp.load(tmp_path / "m.toml"), 100, samples=20_000).spread.probability
    assert (spread.high / spread.low)[0] == approx(9**2, rel=0.1)
