import numpy as np
import pytest
from scipy import integrate

import ftaimp
from ftaimp.errors import InputError
from ftaimp.lifedata.fit import fit
from tests.support import SAMPLES, peer

CASES = SAMPLES / "life_data"


@pytest.mark.parametrize(
    ("file", "shape", "scale"), [("late_entry", 2.11247, 788.104), ("start_end", 2.47173, 1157.28)]
)
def test_the_reference_fits(file, shape, scale):
    assert fit(CASES / f"{file}.csv").parameters == pytest.approx({"shape": shape, "scale": scale}, rel=5e-6)


def test_month_names_are_the_numbered_months():
    assert fit(CASES / "month_names.csv").parameters == fit(CASES / "pumps_by_month.csv").parameters


def late_sample(seed):
    random = np.random.default_rng(seed)
    lives, entry = 900 * random.weibull(1.8, 150), random.uniform(-200, 700, 150).clip(0)
    lives, entry = lives[lives > entry], entry[lives > entry]
    return np.minimum(lives, entry + 600), lives < entry + 600, entry


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("law", ["weibull", "lognormal", "exponential"])
def test_late_entry_agrees_with_surpyval(law, seed):
    times, failed, entry = late_sample(seed)
    family = getattr(peer("surpyval"), {"lognormal": "LogNormal"}.get(law, law.title()))
    theirs = family.fit(x=times, c=(~failed).astype(int), tl=entry)
    ours = fit(times, failed=failed, entry=entry, law=law).overall
    assert ours.curve(times).value == pytest.approx(theirs.sf(times), abs=2e-5)


def test_the_life_table_with_late_entry_agrees_with_surpyval():
    times, failed, entry = late_sample(5)
    theirs = peer("surpyval").KaplanMeier.fit(x=times, c=(~failed).astype(int), tl=entry)
    table = fit(times, failed=failed, entry=entry).overall.table
    assert table.R[1:] == pytest.approx(theirs.sf(table.time[1:]))


def test_a_life_that_ends_before_its_entry_is_refused():
    with pytest.raises(InputError, match=r"entry 1: .* first watched at the age 300"):
        fit([100, 200], entry=[0, 300])


def test_a_repairable_system_that_entered_late_is_refused():
    with pytest.raises(InputError, match="watched from new"):
        fit([100, 200], entry=[50, 50], repairable=True)


def test_modes_found_at_inspections_have_the_reference_fit():
    assert {
        mode.name: tuple(mode.parameters.values()) for mode in fit(CASES / "inspected_modes.csv").modes
    } == {
        "Wear": pytest.approx((2.26785, 3045.26), rel=3e-6),
        "Leak": pytest.approx((0.915484, 2994.10), rel=3e-6),
    }


@pytest.mark.parametrize("seed", range(2))
def test_inspected_modes_have_the_maximum_and_covariance_of_a_direct_integration(seed):
    random, shapes = np.random.default_rng(seed), np.array([0.7, 1.5, 3.0])
    lives = random.weibull(shapes, (300, 3)) * [3000, 1500, 1200]
    first, mode = lives.min(axis=1), lives.argmin(axis=1)
    cells, counts = np.unique(np.column_stack([first // 400, mode])[first < 1200], axis=0, return_counts=True)
    survivors = int((first >= 1200).sum())

    def loss(point):
        shape, scale = np.exp(point.reshape(3, 2).T)

        def density(t, j):
            return shape[j] / t * (t / scale[j]) ** shape[j] * np.exp(-np.sum((t / scale) ** shape))

        chances = [
            integrate.quad(density, 400 * i, 400 * i + 400, (int(j),), epsrel=1e-11)[0] for i, j in cells
        ]
        return survivors * np.sum((1200 / scale) ** shape) - counts @ np.log(chances)

    result = fit(
        [*((400 * i, 400 * i + 400) for i, _ in cells), 1200],
        failed=[*[True] * len(cells), False],
        counts=[*counts, survivors],
        modes=[*(f"m{j:g}" for _, j in cells), ""],
    )
    modes = sorted(result.modes, key=lambda own: own.name)
    point, moves = np.log([list(own.parameters.values()) for own in modes]).ravel(), 1e-3 * np.eye(6)
    hessian = [
        [loss(point + a + b) - loss(point + a - b) - loss(point - a + b) + loss(point - a - b) for a in moves]
        for b in moves
    ]
    covariance = np.linalg.inv(np.array(hessian) / 4e-6)
    slope = np.array([loss(point + a) - loss(point - a) for a in moves]) / 2e-3
    assert np.abs(covariance @ slope).max() < 1e-5
    for index, own in enumerate(modes):
        block = covariance[2 * index : 2 * index + 2, 2 * index : 2 * index + 2]
        assert np.array(own.covariance) == pytest.approx(block, rel=2e-3, abs=1e-6)


def test_a_mode_found_at_one_inspection_gets_a_constant_rate_beside_the_others():
    result = fit(
        [(0, 10), (10, 20), (20, 30), (10, 20), 30],
        failed=[1, 1, 1, 1, 0],
        counts=[3, 8, 9, 2, 20],
        modes=[*"aaab", ""],
    )
    assert [own.model for own in result.modes] == ["weibull", "exponential"]


def test_a_mean_life_far_beyond_the_data_is_called_unsupported():
    result = fit([0.01, 3, 900, 1000], failed=[1, 1, 1, 0], counts=[1, 1, 1, 5000])
    assert result.overall.figures["mean_life"] > 1e16
    assert any("cannot support the mean life" in warning for warning in result.warnings)
    assert not any("cannot support" in warning for warning in fit(CASES / "ten_times.csv").warnings)


def test_an_unsupported_figure_is_named_wherever_the_law_file_is_used(tmp_path):
    result = fit([0.01, 3, 900, 1000], failed=[1, 1, 1, 0], counts=[1, 1, 1, 5000], event="seal")
    ftaimp.write_laws(result, tmp_path / "laws.toml")
    notes = ftaimp.reliability(ftaimp.load(tmp_path / "laws.toml")).assumptions
    assert any('cannot support the mean life of "seal"' in note for note in notes)
