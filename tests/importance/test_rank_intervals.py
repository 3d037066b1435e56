"""Sampled rankings."""

import math
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from lxml import etree
from pytest import approx

from ftaimp import InputError, LimitError, load, rank
from ftaimp.model import Band, BasicEvent, ErrorFactor, Exponential, Gate, Model
from tests.support import SAMPLES, program

SAMPLES_TAKEN = 20_000


def pair(kind, first, second):
    events = [BasicEvent(name, Exponential(1e-9), uncertainty=u) for name, u in (("a", first), ("b", second))]
    return Model.of(*events, Gate("top", kind, ("a", "b")))


def deviate(kind, *values):
    arguments = "".join(f'<float value="{value}"/>' for value in values)
    return f"<{kind}-deviate>{arguments}</{kind}-deviate>"


def lognormal(mean, factor):
    return deviate("lognormal", mean, factor, 0.95)


def tree_file(folder, formula, parameters="", **events):
    data = "".join(
        f'<define-basic-event name="{name}">{law}</define-basic-event>' for name, law in events.items()
    )
    gate = f'<define-fault-tree name="t"><define-gate name="top">{formula}</define-gate></define-fault-tree>'
    (folder / "tree.xml").write_text(
        f"<opsa-mef>{gate}<model-data>{parameters}{data}</model-data></opsa-mef>", "utf-8"
    )
    return folder / "tree.xml"


def test_an_error_factor_keeps_the_mean_and_sets_the_percentiles():
    spread = rank(pair("or", ErrorFactor(3), None), at=1, samples=SAMPLES_TAKEN, by="probability").spread
    median = 1e-9 * math.exp(-((math.log(3) / 1.645) ** 2) / 2)
    assert spread.probability.mean[0] == approx(2e-9, rel=0.015)
    assert (spread.probability.low[0], spread.probability.high[0]) == approx(
        (1e-9 + median / 3, 1e-9 + median * 3), rel=0.03
    )


def test_rank_intervals_and_the_chance_of_leading():
    ranking = rank(pair("or", Band(0.5, 8), None), at=1, samples=SAMPLES_TAKEN, in_top=1)
    found = ranking["a"]["uncertainty"]
    assert found["chance_in_top"][0] == approx(0.75, abs=0.013)  # Three of its four doublings lie above b.
    assert (found["rank"]["low"][0], found["rank"]["high"][0]) == (1, 2)
    assert found["probability"]["mean"][0] == approx(1e-9 * 7.5 / math.log(16), rel=0.02)


def test_a_shared_parameter_is_drawn_once_per_sample(tmp_path):
    parameter = f'<define-parameter name="p">{deviate("uniform", 0, 1)}</define-parameter>'
    formula, shared = '<and><basic-event name="a"/><basic-event name="b"/></and>', '<parameter name="p"/>'
    ranking = rank(load(tree_file(tmp_path, formula, parameter, a=shared, b=shared)), samples=SAMPLES_TAKEN)
    assert ranking.probability[0] == approx(1 / 4)
    assert ranking.spread.probability.mean[0] == approx(1 / 3, rel=0.02)


def test_the_mean_and_percentiles_agree_with_scram(tmp_path):
    formula = '<or><and><basic-event name="a"/><basic-event name="b"/></and><basic-event name="c"/></or>'
    path = tree_file(tmp_path, formula, a=lognormal(0.02, 2), b=lognormal(0.03, 3), c=lognormal(0.001, 2))
    arguments = [
        "--bdd",
        "--uncertainty",
        "1",
        "--num-trials",
        "50000",
        "--seed",
        "1",
        "--num-quantiles",
        "20",
    ]
    report = etree.fromstring(
        subprocess.run([program("scram"), *arguments, path], capture_output=True, check=True).stdout
    )
    found = rank(load(path), samples=50_000).spread.probability
    quantiles = [float(quantile.get("upper-bound")) for quantile in report.iter("quantile")]
    assert found.mean[0] == approx(float(report.find(".//measure/mean").get("value")), rel=0.012)
    assert (found.low[0], found.high[0]) == approx((quantiles[0], quantiles[18]), rel=0.04)


def station(**options):
    model = load(SAMPLES / "pump_station.xlsx", SAMPLES / "pump_station.xml")
    return rank(model, at=["1y", "5y"], samples=6000, **{"seed": 3, **options}).to_dict()


def test_one_seed_gives_one_result_however_the_work_is_split():
    with ThreadPoolExecutor(3) as pool:
        assert station(executor=pool) == station()
    assert station(seed=4)["uncertainty"]["probability"] != station()["uncertainty"]["probability"]


def test_a_dask_cluster_gives_the_serial_result(cli):
    from distributed import LocalCluster

    command = [
        "rank",
        SAMPLES / "pump_station.xlsx",
        SAMPLES / "pump_station.xml",
        "--samples",
        6000,
        "--format",
        "json",
    ]
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        on_cluster = cli(*command, "--scheduler", cluster.scheduler_address)
    assert on_cluster.exit_code == 0
    assert on_cluster.stdout == cli(*command).stdout == cli(*command, "--jobs", 2).stdout


def test_ratings_are_sampled_within_their_band(tmp_path):
    (tmp_path / "fmea.csv").write_text("Failure mode,S,O,D\nLeak,9,3,8\n", "utf-8")
    low, high = rank(load(tmp_path / "fmea.csv"), samples=SAMPLES_TAKEN).spread.probability[1:]
    assert np.log10([low[0], high[0]]) == approx([-5.45, -4.55], abs=0.01)  # 90% of 10^-5.5 to 10^-4.5.


def test_samples_without_any_uncertainty_get_a_warning():
    assert "all samples are alike" in rank(pair("or", None, None), samples=10).warnings[-1]


def test_impossible_sampling_requests_are_refused():
    with pytest.raises(InputError, match="cannot be ranked by structural"):
        rank(pair("or", None, None), samples=10, by="structural")
    with pytest.raises(LimitError):
        rank(pair("or", None, None), samples=10**9)
