"""Seeded random dynamic trees, against Storm, the simulation, and the same tree without an event."""

import random

import numpy as np
import pytest
from pytest import approx

import ftaimp
from ftaimp.engine.markov import module_laws
from ftaimp.model import Exponential
from tests.storm import unreliabilities

SEEDS = range(60)


def galileo(seed):
    """Few different rates, so that there are symmetries. Gates share events, and spare gates share spares."""
    draw, lines, gates = random.Random(seed), [], []

    def event(name):
        lines.append(f"{name} lambda={draw.choice([0.5, 0.5, 1.5])} dorm={draw.choice([0, 0, 0.4, 1])};")
        return name

    def unit(name):
        if draw.random() < 0.8:
            return event(name)
        lines.append(f"{name} {draw.choice(['and', 'or', 'wsp'])} {event(name + 'a')} {event(name + 'b')};")
        return name

    pool = [event(f"e{index}") for index in range(4)]
    spares = [unit(f"s{index}") for index in range(draw.choice([0, 1, 2]))]
    for index in range(draw.choice([1, 2, 2]) * bool(spares)):
        gates.append(f"w{index}")
        lines.append(f"w{index} wsp {event(f'p{index}')} {' '.join(spares)};")
    used = set()
    for index in range(3):
        kind = draw.choice(["and", "or", "pand", "por", "2of3"])
        used.update(inputs := draw.sample([*pool, *gates], 3 if kind == "2of3" else 2))
        lines.append(f"g{index} {kind} {' '.join(inputs)};")
        gates.append(f"g{index}")
    lines.append(f"top {draw.choice(['and', 'or'])} {' '.join(x for x in gates if x not in used)};")
    events = [line.split()[0] for line in lines if "lambda" in line]
    if (kind := draw.choice(["", "seq", "mutex", "fdep", "fdep", "pdep=0.3"])) in ("seq", "mutex"):
        lines.append(f"rule {kind} {' '.join(draw.sample(pool, 2))};")
    elif kind:
        trigger = draw.choice([event("trigger"), "g0", "e0"])
        lines.append(f"rule {kind} {trigger} {' '.join(draw.sample(events[1:], 2))};")
    return "\n".join(["toplevel top;", *lines, ""])


@pytest.fixture
def load(tmp_path):
    def of_seed(seed):
        (tmp_path / "tree.dft").write_text(galileo(seed))
        return ftaimp.load(tmp_path / "tree.dft")

    return of_seed


def test_the_unreliability_is_storms(load, tmp_path):
    """Storm reads the files that `convert` wrote."""
    paths = [ftaimp.convert(load(seed), tmp_path / f"{seed}.dft").path for seed in SEEDS]
    theirs = {seed: ends for seed, ends in zip(SEEDS, unreliabilities(paths, 1), strict=True) if ends}
    assert len(theirs) > 0.9 * len(SEEDS)
    for seed, (least, most) in theirs.items():
        found = ftaimp.reliability(load(seed), at=1)
        ends = [found.probability[0]] * 2 if found.exact else [found.lower[0], found.upper[0]]
        assert ends == approx([least, most], abs=2e-6), seed


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_the_simulation_holds_the_exact_value(load, monkeypatch, seed):
    model, times = load(seed), [0.3, 1]
    exact = ftaimp.reliability(model, times)
    monkeypatch.setattr(module_laws, "_MOST_RUNS", 10_000)
    monkeypatch.setattr(module_laws, "_FEWEST_RUNS", 10_000)
    monkeypatch.setattr(module_laws, "phases_of", lambda law: None)
    simulated = ftaimp.rank(model, times)
    assert simulated.probability == approx(exact.probability, abs=0.02)
    if not simulated.exact:
        assert (simulated.lower - 0.004 < exact.probability).all()
        assert (exact.probability < simulated.upper + 0.004).all()


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_each_events_importance_is_that_of_changing_its_rate(load, seed):
    model = load(seed)
    ranking = ftaimp.rank(model, at=1)

    def top(name, factor):
        changed = model.with_laws({name: Exponential(model.events[name].law.rate * factor)})
        return ftaimp.rank(changed, at=1).probability[0]

    for mode in list(ranking)[:4] if ranking.exact else ():
        name, rate = mode["id"], model.events[mode["id"]].law.rate
        assert mode["improvement"] == approx([ranking.probability[0] - top(name, 0)], abs=1e-10)
        rise = np.exp(-rate * 0.999) - np.exp(-rate * 1.001)
        assert mode["birnbaum"] == approx([(top(name, 1.001) - top(name, 0.999)) / rise], abs=1e-5)
