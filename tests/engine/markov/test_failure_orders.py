"""Simultaneous failures, in every order."""

import math
import random

import pytest
from pytest import approx

import ftaimp
from tests.storm import unreliabilities

FORCED = "F fdep X A B C; X lambda=1; A lambda=0; B lambda=0; C lambda=0;"
ONLY_B_LAST = "toplevel T; T and P Q; P pand A B; Q pand C B;"
"""It fails only if B comes last, which is so neither from left to right nor from right to left."""


@pytest.fixture
def load(tmp_path):
    def from_text(text):
        (tmp_path / "tree.dft").write_text(text)
        return ftaimp.load(tmp_path / "tree.dft")

    return from_text


@pytest.mark.parametrize("analysis", [ftaimp.reliability, ftaimp.rank])
def test_the_bounds_hold_an_order_that_is_neither_of_the_two_directions(load, analysis):
    times = [1e-20, 1, 1e6]
    result = analysis(load(ONLY_B_LAST + FORCED), times)
    assert not result.exact
    assert result.lower.tolist() == [0, 0, 0]
    assert result.upper == approx([-math.expm1(-time) for time in times], rel=1e-9, abs=0)
    assert "order of simultaneous failures changes the answer" in " ".join(result.warnings)


def test_fixed_probabilities_are_tried_in_every_order(load):
    result = ftaimp.reliability(load(ONLY_B_LAST + "A prob=0.5; B prob=0.2; C prob=0.3;"), 1)
    assert [*result.lower, *result.upper] == approx([0, 0.5 * 0.2 * 0.3])


def test_a_race_for_a_spare_that_changes_nothing_is_exact(load):
    result = ftaimp.reliability(
        load("toplevel T; T and U V; U csp A S; V csp B S; S lambda=1 dorm=0;" + FORCED), 1
    )
    assert (result.exact, *result.probability) == approx((True, 1 - 2 / math.e))
    assert "order" not in " ".join(result.warnings)


def test_a_module_that_is_too_large_for_every_order_says_so(load):
    model = load(ONLY_B_LAST + FORCED)
    for one, nodes in ((model, 200), (model.with_laws({"X": ftaimp.model.Weibull(2, 1)}), 10**6)):
        assert "Another order may be worse" in " ".join(ftaimp.reliability(one, 1, max_nodes=nodes).warnings)


def _random_tree(seed):
    """One trigger forces four events, which priority gates and two spare gates want in different orders."""
    draw, names = random.Random(seed), ["A", "B", "C", "U", "V"]
    lines = [f"{x} lambda={draw.choice([0.2, 1])} dorm={draw.choice([0, 1])};" for x in "ABCDESX"]
    lines += (f"g{x} {draw.choice(['pand', 'por'])} {' '.join(draw.sample(names, 2))};" for x in range(3))
    lines += [f"T {draw.choice(['or', '2of3'])} g0 g1 g2;", "U wsp D S;", "V wsp E S;"]
    return "\n".join(["toplevel T;", *lines, f"F fdep X {' '.join(draw.sample('ABCDE', 4))};", ""])


def test_the_bounds_are_storms_minimum_and_maximum(tmp_path):
    paths = [tmp_path / f"{seed}.dft" for seed in range(20)]
    for seed, path in enumerate(paths):
        path.write_text(_random_tree(seed))
    theirs = {path: ends for path, ends in zip(paths, unreliabilities(paths, 1), strict=True) if ends}
    assert sum(most > least + 0.01 for least, most in theirs.values()) >= 10
    for path, ends in theirs.items():
        found = ftaimp.reliability(ftaimp.load(path), at=1)
        ours = [*found.probability] * 2 if found.exact else [*found.lower, *found.upper]
        assert ours == approx(ends, abs=1e-5), path.name
