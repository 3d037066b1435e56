"""What programs and stored files rely on. A failure here is a broken promise, not a record to update."""

import math
import re
from importlib import import_module
from pathlib import Path

import pytest
from pytest import approx

import ftaimp
from tests.compatibility.surface import MODULES, RECORD, surface
from tests.support import ROOT

STORED_MODEL = Path(__file__).with_name("model_format_1.toml")


def test_the_public_surface_is_the_recorded_one():
    now, recorded = surface(), set(RECORD.read_text("utf-8").splitlines())
    assert sorted(recorded - now) == [], "These were released, and must stay."
    assert sorted(now - recorded) == [], (
        "If these are meant to be public: python -m tests.compatibility.surface"
    )


@pytest.mark.parametrize("module", MODULES)
def test_the_api_page_lists_every_public_name(module):
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in import_module(module).__all__ if not re.search(rf"`{name}\b", page)] == []


E = math.exp
RELIABILITY_AT_1000_HOURS = {
    "exponential": E(-1),
    "by_mttf": E(-0.5),
    "weibull": E(-0.25),
    "lognormal": 0.5,
    "normal": 0.8413447460685429,
    "gamma": 2 * E(-1),
    "repaired": 100 / 101,
    "fixed": 0.9,
    "chain": 0.9 * 0.8,
    "pair": 1 - 0.1 * 0.2,
    "voter": 0.902,
    "bridge": 0.97848,
    "spared": 0.717365,
    "shared": 3 * E(-2) - 2 * E(-3),
    "leak": 1 - 0.098,
    "switched": 1 - 0.1 * 0.8,
}


@pytest.mark.parametrize(("name", "expected"), RELIABILITY_AT_1000_HOURS.items())
def test_a_stored_model_file_keeps_its_meaning(name, expected):
    ranking = ftaimp.rank(ftaimp.load(STORED_MODEL), at=1000, top_event=name)
    assert ranking.reliability[0] == approx(expected, rel=1e-6)


def test_a_stored_model_file_keeps_its_other_data():
    model = ftaimp.load(STORED_MODEL)
    assert (model.events["exponential"].label, model.events["exponential"].uncertainty.factor) == ("Pump", 3)
    assert (model.allocation["fixed"].feasibility, model.allocation["fixed"].options[0].cost) == (0.9, 30)
