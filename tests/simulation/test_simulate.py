"""The simulator against reference values, queueing formulas and the exact engine."""

import json
import math
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import ftaimp
from ftaimp.blocks import standby, unit
from ftaimp.model import (
    BasicEvent,
    Constant,
    Exponential,
    Gamma,
    Gate,
    Lognormal,
    Maintenance,
    Model,
    Normal,
    Preventive,
    ProofTested,
    Repairable,
    Spares,
    Weibull,
)
from ftaimp.utils.progress import listening
from tests.markov_systems import random_system
from tests.support import SAMPLES

PLANT = SAMPLES / "maintained_plant.toml"


def holds(estimate, value):
    """Whether the value is within the interval widened to about four standard errors."""
    mean, low, high = estimate
    return mean - 2 * (mean - low) - 1e-9 <= value <= mean + 2 * (high - mean) + 1e-9


def one_part(life, **maintenance):
    event = BasicEvent("part", life, maintenance=Maintenance(**maintenance))
    return Model.of(event, Gate("top", "or", ("part",)))


@pytest.fixture
def load(tmp_path):
    def from_text(text, name="plant.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return ftaimp.load(tmp_path / name)

    return from_text


TWO_CLOCKS = """
ages_while_down = {}
[events]
A = {{ law = "constant", time = 100, repair = {{ law = "constant", time = 10 }} }}
B = {{ law = "constant", time = 120, repair = {{ law = "constant", time = 10 }} }}
[blocks]
top = {{ series = ["A", "B"] }}
"""


def test_two_exact_lives_in_series_have_the_reference_values(load):
    found = ftaimp.simulate(load(TWO_CLOCKS.format("false")), 300, runs=20).to_dict()
    for key, value in {"expected_failures": 4, "downtime": 40, "mean_availability": 0.866667}.items():
        assert found[key] == approx({"mean": value, "low": value, "high": value}, abs=5e-7)
    assert [mode["fci"] for mode in found["modes"]] == [{"mean": 0.5, "low": 0.5, "high": 0.5}] * 2


@pytest.mark.parametrize(("ages", "spans"), [("false", [100, 130, 220, 270]), ("true", [100, 120, 210, 250])])
def test_parts_age_while_the_system_is_down_only_if_the_file_says_so(load, ages, spans):
    history = ftaimp.simulate(load(TWO_CLOCKS.format(ages)), 300, runs=2)._history
    assert history.system == tuple((start, start + 10) for start in spans)


@pytest.mark.parametrize(("fitters", "expected"), [(2, 0.0277778), (1, 0.0540541)])
def test_a_parallel_pair_has_the_unavailability_of_its_queue(load, fitters, expected):
    model = load(
        f"""
        [events]
        A = {{ rate = 0.01, repair_rate = 0.05, crew = "fitters" }}
        B = {{ rate = 0.01, repair_rate = 0.05, crew = "fitters" }}
        [blocks]
        top = {{ parallel = ["A", "B"] }}
        [crews]
        fitters = {fitters}
        """
    )
    result = ftaimp.simulate(model, 50_000, runs=500)
    assert holds(result.mean_availability, 1 - expected)
    assert result.mean_availability.high - result.mean_availability.low < expected / 25


def test_best_replacement_age_has_the_reference_value_and_the_simulated_cost_agrees():
    plan = {"repair_cost": 5, "preventive": Preventive(age=493.047, cost=1)}
    result = ftaimp.simulate(one_part(Weibull(2.5, 1000), **plan), 1e6, runs=200)
    (best,) = result.replacements
    assert (best.age, best.cost_per_hour) == (approx(493.047, abs=5e-4), approx(0.00346204, abs=5e-9))
    assert best.cost_per_hour_without == approx(5 / (1000 * math.gamma(1.4)))
    assert result.cost.mean / 1e6 == approx(0.00346204, rel=0.006)
    assert result.downtime.mean == 0


def test_best_age_under_minimal_repair_has_its_closed_form():
    model = one_part(Weibull(3, 1000), repair_cost=5, restoration=0, preventive=Preventive(cost=2))
    assert ftaimp.simulate(model, 100, runs=2).replacements[0].age == approx(
        1000 * (2 / (5 * 2)) ** (1 / 3), rel=1e-6
    )


@pytest.mark.parametrize(
    ("life", "planned"), [(Weibull(0.8, 1000), 1), (Weibull(3, 1000), 6), (Weibull(1, 1000), 1)]
)
def test_a_part_that_does_not_wear_or_is_dear_to_replace_runs_to_failure(life, planned):
    model = one_part(life, repair_cost=5, preventive=Preventive(cost=planned))
    assert ftaimp.simulate(model, 100, runs=2).replacements[0].age == math.inf


@pytest.mark.parametrize(
    ("life", "peer"),
    [
        (Weibull(2, 500), stats.weibull_min(2, scale=500)),
        (Weibull(1.5, 400, 100), stats.weibull_min(1.5, 100, 400)),
        (Lognormal(6, 0.5), stats.lognorm(0.5, scale=math.exp(6))),
        (Gamma(3, 150), stats.gamma(3, scale=150)),
        (Normal(700, 100), stats.norm(700, 100)),
    ],
)
def test_minimal_repair_gives_as_many_failures_as_the_cumulative_hazard(life, peer):
    result = ftaimp.simulate(one_part(life, restoration=0), 1200, runs=4000)
    assert holds(result.expected_failures, -peer.logsf(1200))
    assert holds(result.reliability, peer.sf(1200))


@pytest.mark.parametrize(
    ("repair", "mean"), [(Lognormal(2, 0.5), math.exp(2.125)), (Gamma(2, 10), 20), (Weibull(2, 10), 8.8623)]
)
def test_long_run_availability_depends_on_the_mean_life_and_the_mean_repair(repair, mean):
    result = ftaimp.simulate(one_part(Gamma(4, 50), repair=repair), 400_000, runs=40)
    assert 1 - result.mean_availability.mean == approx(mean / (200 + mean), rel=0.015)


def test_partial_restoration_agrees_with_a_plain_loop_over_virtual_ages():
    rng, counts = np.random.default_rng(1), []
    for _ in range(4000):
        time = age = count = 0
        while time < 3000:
            end = 1000 * ((age / 1000) ** 3 + rng.exponential()) ** (1 / 3)
            time, age = time + end - age, 0.6 * end
            count += time < 3000
        counts.append(count)
    result = ftaimp.simulate(one_part(Weibull(3, 1000), restoration=0.4), 3000)
    assert result.expected_failures.mean == approx(np.mean(counts), abs=0.08)


@pytest.mark.parametrize(
    ("spares", "down"),
    [
        (Spares(0, 50), 4 * 60),
        (Spares(1, 50), 6 * 10),
        (Spares(1, 150), 3 * 10 + 2 * 50),
        (Spares(2), 2 * 10 + 400),
    ],
)
def test_repairs_wait_for_spares_that_are_ordered_one_for_one(spares, down):
    model = Model.of(
        BasicEvent("part", Constant(100), maintenance=Maintenance(Constant(10), spares="shelf")),
        Gate("top", "or", ("part",)),
        spares={"shelf": spares},
    )
    assert ftaimp.simulate(model, 720, runs=2).downtime.mean == approx(down)


def test_preventive_stops_count_in_the_deci_and_not_in_the_fci():
    worn = BasicEvent(
        "worn", Constant(500), maintenance=Maintenance(preventive=Preventive(every=200, duration=5, cost=3))
    )
    weak = BasicEvent("weak", Constant(450), maintenance=Maintenance(Constant(20), repair_cost=7))
    result = ftaimp.simulate(Model.of(worn, weak, Gate("top", "or", ("worn", "weak"))), 1000, runs=3)
    shares = {m.id: (m.fci.mean, m.deci.mean, m.downtime_share.mean) for m in result.modes}
    assert shares == {"weak": approx((1, 2 / 6, 40 / 60)), "worn": approx((0, 4 / 6, 20 / 60))}
    assert (result.cost.mean, result.expected_failures.mean, result.expected_stops.mean) == (26, 2, 6)


def test_like_parts_that_are_replaced_together_share_one_stop_evenly():
    plan = Maintenance(preventive=Preventive(age=100, duration=10))
    events = [BasicEvent(name, Constant(500), maintenance=plan) for name in "AB"]
    result = ftaimp.simulate(
        Model.of(*events, Gate("top", "or", ("A", "B")), ages_while_down=False), 300, runs=2000
    )
    assert result.downtime.mean == approx(20)
    assert all(holds(mode.deci, 0.5) for mode in result.modes)


def test_an_overhaul_clears_the_failures_that_no_proof_test_finds():
    law = ProofTested(1e-3, 100, test_coverage=0.5)
    exact = ftaimp.reliability(one_part(law), 500).pfd_avg[0]
    result = ftaimp.simulate(one_part(law, preventive=Preventive(every=500, cost=1)), 5000, runs=3000)
    assert holds(result.mean_availability, 1 - exact)
    assert result.cost.mean == 9


@pytest.mark.parametrize(("seed", "tests"), [(seed, tests) for seed in range(12) for tests in (False, True)])
def test_random_systems_agree_with_the_exact_figures(seed, tests):
    model = random_system(seed, tests=tests)
    result, exact = (
        ftaimp.simulate(model, 777, runs=20_000, seed=seed),
        ftaimp.reliability(model, [777, 777 / 2]),
    )
    assert holds(result.mean_availability, exact.mean_availability[0])
    assert holds(result.expected_failures, exact.expected_failures[0])
    assert holds(result.reliability, exact.first_failure.reliability[0])
    assert holds(result.availability[:, 100], exact.reliability[1])
    assert result._period_availability.mean() == approx(result.mean_availability.mean)
    ranking = ftaimp.rank(model, 777, by="fci")
    assert all(holds(mode.fci, ranking[mode.id]["fci"][0]) for mode in result.modes)


@pytest.mark.parametrize("connective", ["xor", "iff", "nand", "nor", "imply", "cardinality"])
def test_gates_with_negations_agree_with_the_exact_availability(connective):
    events = [BasicEvent("a", Repairable(0.01, 0.03)), BasicEvent("b", 0.3), BasicEvent("c", Weibull(2, 300))]
    arguments = ("a", "c") if connective == "imply" else ("a", "b", "c")
    model = Model.of(
        *events,
        Gate("g", connective, arguments, 1, 2),
        Gate("top", "and", ("g", "on")),
        house_events={"on": True},
    )
    assert holds(
        ftaimp.simulate(model, 400).mean_availability, ftaimp.reliability(model, 400).mean_availability[0]
    )


def test_a_standby_block_is_simulated_from_its_exact_life():
    model = standby(unit("pump", Exponential(1e-3)), units=2).to_model()
    result = ftaimp.simulate(model, 2000)
    assert holds(result.reliability, 3 * math.exp(-2))
    assert holds(result.downtime, integrate.quad(stats.gamma(2, scale=1000).cdf, 0, 2000)[0])


@pytest.mark.parametrize("runs", [60, 600])
def test_intervals_cover_the_exact_figures_about_95_times_in_100(runs):
    events = [
        BasicEvent(name, Repairable(rate, 0.05)) for name, rate in {"A": 5e-3, "B": 5e-3, "C": 1e-3}.items()
    ]
    model = Model.of(*events, Gate("pair", "and", ("A", "B")), Gate("top", "or", ("pair", "C")))
    exact, fci = ftaimp.reliability(model, 500), ftaimp.rank(model, 500, by="fci")["C"]["fci"][0]
    truth = [exact.mean_availability[0], exact.expected_failures[0], exact.first_failure.reliability[0], fci]
    covered = []
    for seed in range(400):
        result = ftaimp.simulate(model, 500, runs=runs, seed=seed)
        own = next(mode.fci for mode in result.modes if mode.id == "C")
        figures = [result.mean_availability, result.expected_failures, result.reliability, own]
        covered.append([low <= value <= high for (_, low, high), value in zip(figures, truth, strict=True)])
    assert np.mean(covered, axis=0) == approx([0.955] * 4, abs=0.035)


def test_one_seed_gives_one_result_however_the_work_is_split(cli):
    model, request = ftaimp.load(PLANT), {"at": "90d", "runs": 12_000, "seed": 7}
    alone = ftaimp.simulate(model, **request).to_dict()
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert ftaimp.simulate(model, executor=pool, **request).to_dict() == alone
    flags = ["--at", "90d", "--runs", 12_000, "--seed", 7, "--jobs", 2, "--format", "json"]
    assert json.loads(cli("simulate", PLANT, *flags).stdout) == alone
    assert ftaimp.simulate(model, **request | {"seed": 8}).downtime.mean != alone["downtime"]["mean"]


def test_a_dask_cluster_gives_the_same_result(cli):
    from distributed import LocalCluster

    flags = ["simulate", PLANT, "--at", "60d", "--runs", 6000, "--format", "json"]
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert cli(*flags, "--scheduler", cluster.scheduler_address).stdout == cli(*flags).stdout


def test_memory_does_not_grow_with_the_runs():
    def peak(runs):
        tracemalloc.start()
        ftaimp.simulate(model, 100, runs=runs)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    model = one_part(Exponential(1e-2), repair=Constant(1))
    peak(10)
    assert peak(500_000)[0] < 1.2 * peak(10_000)[0]


def test_progress_is_reported_up_to_the_end():
    seen = []
    with listening(lambda task, done: seen.append(done)):
        ftaimp.simulate(ftaimp.load(PLANT), "2y", runs=6000)
    assert seen == sorted(seen)
    assert (len(seen) > 3, seen[-1]) == (True, 1)


def test_a_system_that_seldom_fails_gets_a_warning_and_an_interval_above_zero(cli, tmp_path):
    (tmp_path / "m.toml").write_text("[events]\na = { rate = 1e-10, mttr = 5 }")
    run = cli("simulate", tmp_path / "m.toml", "--runs", 1000, "--format", "json")
    assert json.loads(run.stdout)["expected_failures"] == approx(
        {"mean": 0, "low": 0, "high": 0.00368}, abs=1e-5
    )
    assert "too seldom" in run.stderr
    assert "ftaimp reliability" in run.stderr


@pytest.mark.parametrize(
    ("event", "flags", "words"),
    [
        ("{ rate = 0.01, mttr = 5 }", ["--runs", 10**9], "--runs at most"),
        ("{ rate = 500, mttr = 0.001 }", ["--runs", 2], "line 2"),
        ('{ law = "weibull", shape = 5, scale = 100, restoration = 0 }', [], 'Most are of "a"'),
        ('{ law = "constant", time = 0, mttr = 0 }', [], "past the limit"),
    ],
)
def test_a_job_past_the_limit_is_refused_with_exit_code_3(cli, tmp_path, event, flags, words):
    (tmp_path / "m.toml").write_text(f"[events]\na = {event}")
    run = cli("simulate", tmp_path / "m.toml", *flags)
    assert (run.exit_code, words in run.stderr) == (3, True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('mttr = 5, crew = "fiters"', 'the crew "fiters", which is not defined.*Did you mean "fitters"'),
        ('mttr = 5, spares = "pumps"', 'the spares "pumps", which is not defined'),
        ("mttr = -5", "MTTR -5 is impossible"),
        ('repair = { law = "constant", time = -1 }', "time -1 is impossible"),
        ('repair = { law = "constant", time = 1 }, mttr = 2', "exclude each other"),
        ("repair = { probability = 0.1 }", "not a key here"),
        ("preventive = { age = -3 }", "replacement age -3 is impossible"),
        ("preventive = { every = 10, duration = -1 }", "-1 is impossible"),
        ("preventive = { every = 10, duration = 24 }", "cannot be done every"),
        ("preventive = { duration = 2 }", "does not say when"),
        ("restoration = 1.5", "outside"),
        ("test_interval = 0", "test interval 0 is impossible"),
        ("first_test = 5", 'Add "test_interval"'),
        ('test_interval = "1y", test_coverage = 90', "outside"),
    ],
)
def test_wrong_maintenance_is_an_error_with_its_line(load, keys, words):
    with pytest.raises(ftaimp.InputError, match=f"plant.toml, line 4: .*{words}"):
        load(f"[crews]\nfitters = 1\n[events]\na = {{ rate = 1e-3, {keys} }}")


SHEET = """Item,Failure mode,Weibull shape,Weibull scale (h),MTTR (h),Restoration,\
Replacement age (h),PM duration (h),PM cost,Repair cost,Crew
Pump,Wears,2.5,1000,8,50%,500,{},1,5,fitters
Fan,Seizes,1.5,2000,20,,,,,2,fitters
"""


def test_a_sheet_with_maintenance_columns_simulates_like_its_model_file(tmp_path):
    (tmp_path / "a.csv").write_text(SHEET.format(4))
    (tmp_path / "crews.toml").write_text("[crews]\nfitters = 1")
    pump = Maintenance(Exponential(1 / 8), 0.5, Preventive(500, None, 4, 1), 5, "fitters")
    events = [
        BasicEvent("Wears", Weibull(2.5, 1000), maintenance=pump),
        BasicEvent(
            "Seizes",
            Weibull(1.5, 2000),
            maintenance=Maintenance(Exponential(1 / 20), repair_cost=2, crew="fitters"),
        ),
    ]
    built = Model.of(*events, Gate("system", "or", ("Wears", "Seizes")), crews={"fitters": 1})
    read = ftaimp.load(tmp_path / "a.csv", tmp_path / "crews.toml")
    ftaimp.convert(read, tmp_path / "again.toml")
    ftaimp.export_fmea(read, ftaimp.rank(read), tmp_path / "flat.csv", flat=True)
    copies = [
        ftaimp.load(tmp_path / "again.toml"),
        ftaimp.load(tmp_path / "flat.csv", tmp_path / "crews.toml"),
    ]
    results = [ftaimp.simulate(model, 5000, runs=300) for model in (built, read, *copies)]
    assert len({(result.downtime, result.cost) for result in results}) == 1


@pytest.mark.parametrize(
    ("duration", "words"), [(4, 'K2: .*the crew "fitters"'), (-4, "H2: .*-4 is impossible")]
)
def test_a_wrong_maintenance_cell_stops_simulate_but_not_rank(load, duration, words):
    model = load(SHEET.format(duration), "a.csv")
    assert len(ftaimp.rank(model).modes) == 2
    with pytest.raises(ftaimp.InputError, match=words):
        ftaimp.simulate(model)


WEAR = "Item,Failure mode,Weibull shape,Weibull scale (h),Repair cost,Preventive cost"


def test_the_ageing_units_of_a_quantity_are_renewed_one_by_one(load):
    model = load(f"{WEAR},Quantity\nBearing,Wear,2.5,1000,5,1,10", "a.csv")
    result, life = ftaimp.simulate(model, 20_000, runs=300), stats.weibull_min(2.5, scale=1000)
    renewals = 20_000 / life.mean() + (life.var() / life.mean() ** 2 - 1) / 2
    assert holds(result.expected_failures, 10 * renewals)
    assert [one.age for one in result.replacements] == approx([493.047], abs=1e-3)
    assert "renews them all at once: Wear" in " ".join(ftaimp.convert(model, to="toml").warnings)


@pytest.mark.parametrize(
    ("entry", "failures"), [("", 3), ('law = "constant"\ntime = 100\n', 1)], ids=["sheet", "model file"]
)
def test_a_quantity_counts_only_while_the_law_is_the_sheets(tmp_path, entry, failures):
    (tmp_path / "a.csv").write_text(
        "Item,Failure mode,Weibull shape,Weibull scale (h),Quantity\nBelt,Wear,99,100,3", "utf-8"
    )
    (tmp_path / "a.toml").write_text(f"[events.Wear]\n{entry}repair_cost = 1", "utf-8")
    model = ftaimp.load(tmp_path / "a.csv", tmp_path / "a.toml")
    assert ftaimp.simulate(model, 150, runs=10).cost.mean == failures


def test_a_quantity_past_the_limit_is_refused(load):
    with pytest.raises(ftaimp.LimitError, match="1,000,000,000 ageing units"):
        ftaimp.simulate(load(f"{WEAR},Quantity\nBearing,Wear,2.5,1000,5,1,1e9", "a.csv"))


def test_a_common_cause_leaves_the_best_replacement_age_as_it_is(load):
    rows = (f"{name},Wear,2.5,1000,5,1,Pumps,0.1" for name in "AB")
    result = ftaimp.simulate(load("\n".join([f"{WEAR},Redundancy group,CCF", *rows]), "a.csv"), runs=50)
    assert [(one.age, one.cost_per_hour) for one in result.replacements] == [
        approx((493.047, 0.00346204), rel=2e-6)
    ] * 2
    assert "Pumps[all] ages apart from its members" in " ".join(result.warnings)


@pytest.mark.parametrize(("restoration", "is_told"), [(1, True), (0, False)])
def test_failures_that_would_renew_a_part_and_do_not_are_pointed_out(load, restoration, is_told):
    rows = (
        f"Pump,{mode},2.5,1000,5,1,{chance},{restoration}" for mode, chance in (("Wear", 0.5), ("Leak", 1))
    )
    model = load("\n".join([f"{WEAR},Effect probability,Restoration", *rows]), "a.csv")
    result = ftaimp.simulate(model, runs=50)
    assert ("failures of Wear that have the effect" in " ".join(result.warnings)) == is_told
    assert ("Wear, Leak renews no other failure mode" in " ".join(result.assumptions)) == is_told


def test_a_free_replacement_has_no_best_age():
    model = one_part(Weibull(2.5, 1000), repair_cost=5, preventive=Preventive(age=500, cost=0))
    result = ftaimp.simulate(model, at=1000, runs=10)
    assert not result.replacements
    assert any("no best replacement age" in sentence for sentence in result.assumptions)
