import pytest

import ftaimp
from ftaimp.errors import InputError
from ftaimp.laws.fitted_uncertainty import FittedParameters
from ftaimp.model import (
    ErrorFactor,
    Exponential,
    Fixed,
    Gamma,
    Lognormal,
    Normal,
    Option,
    Repairable,
    Weibull,
)

TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def one(entry):
    return f'top = "A"\n[events]\nA = {{ {entry} }}\n'


@pytest.mark.parametrize(
    ("entry", "law"),
    [
        ("", None),
        ("probability = 0.1", Fixed(0.1)),
        ('law = "fixed", reliability = 0.9', Fixed(0.1)),
        ("reliability = 1e-30", Fixed.from_reliability(1e-30)),
        ('law = "exponential", rate = 5e-6', Exponential(5e-6)),
        ("mttf = 1000", Exponential(1e-3)),
        ('mttf = "2y"', Exponential(1 / 17520)),
        ('law = "exponential", rate = 1e-3, repair_rate = 0.1', Repairable(1e-3, 0.1)),
        ('law = "repairable", mttf = 1000, mttr = 10, initial = 0.5', Repairable(1e-3, 0.1, 0.5)),
        ('law = "Weibull", shape = 3, scale = 1000, location = "1d"', Weibull(3, 1000, 24)),
        ('law = "lognormal", mu = 7, sigma = 0.5', Lognormal(7, 0.5)),
        ('law = "normal", mean = 900, sd = 50', Normal(900, 50)),
        ('law = "gamma", shape = 2, scale = 300', Gamma(2, 300)),
    ],
)
def test_each_law_is_read(read, entry, law):
    assert read(one(entry)).events["A"].law == law


def test_an_event_keeps_its_label_item_uncertainty_and_line(read):
    event = read(one('rate = 1e-3, label = "Seal leaks", item = "Pump", error_factor = 3')).events["A"]
    assert (event.label, event.item, event.uncertainty) == ("Seal leaks", "Pump", ErrorFactor(3))
    assert event.place.line == 3


def test_a_covariance_makes_a_fitted_law(read):
    model = read(one('law = "weibull", shape = 2, scale = 90, covariance = [[0.04, 0.01], [0.01, 0.09]]'))
    assert model.events["A"].uncertainty == FittedParameters(((0.04, 0.01), (0.01, 0.09)))


def test_allocation_keys_are_read_on_events_and_blocks(read):
    model = read(
        """[events.A]
        reliability = 0.9
        weight = 2
        ratings = [5, 6, 10, 5]
        feasibility = "hard"
        operating_time = "1d"
        cost = "exp(R)"
        fixed = true
        options = [{ reliability = 0.97, cost = 30 }]
        [blocks]
        system = { series = ["A"], mttr = 4, parts = 20 }"""
    )
    data, block = model.allocation["A"], model.allocation["system"]
    assert (data.weight, data.ratings, data.feasibility, data.operating_time) == (2, (5, 6, 10, 5), 0.1, 24)
    assert (data.cost, data.fixed, data.options) == ("exp(R)", True, (Option(0.97, 30),))
    assert (block.repair_rate, block.parts) == (0.25, 20)


def test_repair_data_that_are_no_part_of_the_law_are_called_out(read):
    model = read(one('law = "weibull", shape = 2, scale = 90, repair_rate = 0.1'))
    assert not model.events["A"].law.is_repairable
    assert "take A as never repaired" in ftaimp.reliability(model).warnings[0]


def test_a_file_of_events_gives_data_to_a_tree(read):
    model = read('[events]\na = { rate = 1e-4 }\nb = { label = "Bee" }', also={"tree.xml": TREE})
    assert model.laws("ab") == [Exponential(1e-4), Fixed(0.2)]
    assert model.events["b"].label == "Bee"


def test_a_standby_block_can_stand_for_an_event_of_a_tree(read):
    model = read(
        '[events]\nu = { rate = 1 }\n[blocks]\na = { standby = "u", units = 2 }', also={"tree.xml": TREE}
    )
    assert model.top() == "top"
    assert str(model.events["a"].law) == "cold standby, 1 of 2 needed (1 per hour)"


def test_a_later_model_file_replaces_a_law_with_a_warning(read):
    model = read(one('rate = 1, label = "kept"'), also={"new.toml": "[events]\nA = { rate = 2 }"})
    assert (model.events["A"].law, model.events["A"].label) == (Exponential(2), "kept")
    assert "new.toml replaces the laws" in model.warnings[0]


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        ('rate = "0.1/y"', 'per hour, without quotes: rate = 1.14155e-05, or give mttf = "10y"'),
        ('rate = "500 FIT"', "rate = 5e-07"),
        ('rate = 1e-5, repair_rate = "2 per day"', 'mttr = "12h"'),
        ('rate = "often"', 'per hour.*like mttf = "10y"'),
    ],
)
def test_the_error_for_a_rate_with_a_unit_gives_that_rate_per_hour(read, data, advice):
    with pytest.raises(InputError, match=advice):
        read(f"[events]\nA = {{ {data} }}\n")
