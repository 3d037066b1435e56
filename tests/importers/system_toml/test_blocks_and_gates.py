import itertools
import math

import numpy as np
import pytest

from ftaimp.converter.boolean_views import structure_function
from ftaimp.errors import InputError
from ftaimp.laws.uncertainty import Draws
from ftaimp.model import Exponential
from ftaimp.system_reliability.reliability import reliability

PUMP = """[events]
power = { reliability = 0.9 }
valve = { reliability = 0.8 }
[blocks]
pump = { series = ["power", "valve"] }"""


def system(block, *reliabilities, more=""):
    events = "".join(
        f"{name} = {{ reliability = {r} }}\n" for name, r in zip("ABCDE", reliabilities, strict=False)
    )
    return f'top = "system"\n[events]\n{events}{more}\n[blocks]\nsystem = {{ {block} }}\n'


def at(model, time=1):
    return reliability(model, time).reliability[0]


BRIDGE = '[["in", "A", "C", "out"], ["in", "B", "D", "out"], ["A", "E", "D"], ["B", "E", "C"]]'
UNIT = "u = { rate = 1e-3 }"


@pytest.mark.parametrize(
    ("text", "time", "expected"),
    [
        (system('series = ["A", "B", "C"]', 0.995, 0.987, 0.973), 1, "0.9555"),
        (system('parallel = ["A", "B", "C"]', 0.995, 0.987, 0.973), 1, "0.999998245"),
        (system('parallel = [{ series = ["A", "B"] }, "C"]', 0.995, 0.987, 0.973), 1, "0.99952"),
        (system('repeat = "A", units = 6, needed = 4', 0.85), 1, "0.95266"),
        (system('k = 2, of = ["A", "B", "C"]', 0.9, 0.88, 0.85), 1, "0.9586"),
        (system('standby = "u", units = 3', more=UNIT), 1000, "0.919699"),
        (system('standby = "u", units = 4, needed = 2', more=UNIT), 1000, "0.676676"),
        (system('standby = "u", units = 2, switch = 0.95', more=UNIT), 1000, "0.717365"),
        (
            system(
                'series = [{ standby = "u", units = 2 }, "A", { repeat = "B", units = 4, needed = 3 }]',
                0.9685,
                0.9,
                more=UNIT,
            ),
            24,
            "0.9176",
        ),
        (system('load_sharing = "u", units = 2, load_factors = [3]', more=UNIT), 500, "0.657378"),
        (system(f"network = {BRIDGE}", *[0.9] * 5), 1, "0.97848"),
        (system('series = ["u"]', more="u = { rate = 1e-3, repair_rate = 0.1 }"), 10, "0.993705"),
    ],
)
def test_block_diagrams_give_their_reference_values(read, text, time, expected):
    assert f"{at(read(text), time):.{len(expected) - 2}f}" == expected


def test_junctions_and_two_way_edges_make_the_bridge(read):
    edges = '[["in", "A", "j", "C", "out"], ["in", "B", "k", "D", "out"], ["j", "E", "k"]]'
    model = read(system(f'network = {edges}, junctions = ["j", "k"], directed = false', *[0.9] * 5))
    assert at(model) == pytest.approx(0.97848)


def test_a_mirror_is_the_same_unit_and_opens_no_path(read):
    edges = '[["in", "A", "B", "out"], ["in", "C", "again", "out"]]'
    model = read(system(f"network = {edges}", 0.9, 0.8, 0.7) + 'again = { mirror = "A" }')
    assert at(model) == pytest.approx(0.9 * (1 - 0.2 * 0.3))


def test_a_unit_on_no_path_is_warned_of(read):
    model = read(system('network = [["in", "A", "out"], ["B", "A"]]', 0.9, 0.8))
    assert "no path from in to out passes B" in model.warnings[0]


def test_a_name_listed_twice_is_one_unit_with_a_warning(read):
    model = read(system('parallel = ["A", "A"]', 0.9))
    assert at(model) == pytest.approx(0.9)
    assert "use repeat" in model.warnings[0]


def test_a_repeated_block_is_copied_whole_and_is_no_top_event(read):
    model = read(PUMP + '\npumps = { repeat = "pump", units = 2, needed = 1 }')
    assert model.top_events == ("pumps",)
    assert model.events_under("pumps") == (
        "pumps[1].power",
        "pumps[1].valve",
        "pumps[2].power",
        "pumps[2].valve",
    )
    assert at(model) == pytest.approx(1 - 0.28**2)


def test_an_event_that_is_only_copied_is_not_reported_as_unused(read):
    assert read(system('standby = "u", units = 2', more=UNIT)).warnings == ()


def test_a_unit_is_not_taken_for_data_of_the_block_with_its_own_label(read):
    text = system('series = [{ standby = "u", units = 2, label = "U" }]', more=UNIT)
    assert at(read(text), 1000) == pytest.approx(2 * math.exp(-1))


def test_a_lone_standby_block_is_the_top_event(read):
    assert read(f'[events]\n{UNIT}\n[blocks]\npair = {{ standby = "u", units = 2 }}').top() == "pair"


def test_a_copy_can_have_its_own_data(read):
    text = system('repeat = "A", units = 2, needed = 2', 0.9, more='"system[2]" = { reliability = 0.5 }')
    assert at(read(text)) == pytest.approx(0.45)


def test_copies_share_one_draw_of_their_uncertainty(read):
    model = read(system('repeat = "u", units = 2, needed = 1', more="u = { rate = 1e-3, error_factor = 3 }"))
    first, second = (
        (event := model.events[name]).uncertainty.sample(event.law, np.ones(1), Draws(0, 0, 5), name).failure
        for name in ("system[1]", "system[2]")
    )
    assert first.tolist() == second.tolist()
    assert np.ptp(first) > 0


def test_standby_units_are_independent_of_the_event_they_copy_and_that_is_stated(read):
    model = read(system('series = ["u", { standby = "u", units = 2 }]', more=UNIT))
    assert at(model, 1000) == pytest.approx(2 * math.exp(-2))
    assert "copies, independent of u elsewhere" in " ".join(model.assumptions)


def test_a_standby_unit_can_be_a_series(read):
    text = system('standby = { series = ["u", "v"] }, units = 2', more=UNIT + "\nv = { rate = 2e-3 }")
    assert at(read(text), 1000) == pytest.approx(4 * math.exp(-3))


@pytest.mark.parametrize(
    ("shared", "expected"),
    [("false", 1 - 0.28**2), ('["power"]', 0.9 * (1 - 0.2**2)), ('["pump"]', 0.72), ("true", 0.72)],
)
def test_subsystems_are_independent_except_for_what_is_shared(read, shared, expected):
    block = f'{{ file = "pump.toml", shared = {shared} }}'
    model = read(system(f"parallel = [{block}, {block}]"), beside={"pump.toml": PUMP})
    assert at(model) == pytest.approx(expected)
    assert ("its own independent power" in " ".join(model.assumptions)) == (shared == "false")


def test_an_entry_replaces_the_data_of_a_subsystem(read):
    model = read(
        system('file = "pump.toml"', more='"system.valve" = { rate = 1 }'), beside={"pump.toml": PUMP}
    )
    assert model.events["system.valve"].law == Exponential(1)


def test_an_fmea_as_a_subsystem_keeps_its_severities(read):
    sheet = (
        "ID,Item,Failure mode,Severity,Failure rate (per hour)\nF1,Pump,Leaks,7,1e-4\nF2,Pump,Seizes,9,2e-4\n"
    )
    model = read(system('file = "pump.csv"'), beside={"pump.csv": sheet})
    assert at(model, 1000) == pytest.approx(math.exp(-0.3))
    assert {mode.id: mode.severity for mode in model.subjects("mode", "system")} == {
        "system.F1": 7,
        "system.F2": 9,
    }


def test_a_file_cannot_be_its_own_subsystem(read):
    with pytest.raises(InputError, match="includes itself"):
        read(system('file = "model.toml"'))


@pytest.mark.parametrize(
    ("gate", "occurs"),
    [
        ('or = ["A", { and = ["B", "C"] }]', lambda a, b, c: a or (b and c)),
        ('atleast = 2, of = ["A", "B", "C"]', lambda *x: sum(x) >= 2),
        ('atleast = 1, atmost = 2, of = ["A", "B", "C"]', lambda *x: 1 <= sum(x) <= 2),
        ('atmost = 1, of = ["A", "B", "C"]', lambda *x: sum(x) <= 1),
        ('not = "A"', lambda a, b, c: not a),
        ('nand = ["A", "B"]', lambda a, b, c: not (a and b)),
        ('nor = ["A", "B"]', lambda a, b, c: not (a or b)),
        ('xor = ["A", "B", "C"]', lambda *x: sum(x) % 2),
        ('iff = ["A", "B"]', lambda a, b, c: a == b),
        ('imply = ["A", "B"]', lambda a, b, c: not a or b),
        ('or = [{ and = ["A", "on"] }, { and = ["B", "off"] }]', lambda a, b, c: a),
    ],
)
def test_each_gate_has_its_truth_table(read, gate, occurs):
    phi = structure_function(read(f"[house_events]\non = true\noff = false\n[gates]\ng = {{ {gate} }}"))
    for failed in itertools.product([0, 1], repeat=3):
        assert phi({name: 1 - x for name, x in zip("ABC", failed, strict=True)}) == (not occurs(*failed))


def test_top_may_name_several_events(read):
    model = read('format = 1\ntop = ["g", "h"]\nassumptions = ["Dry."]\n[gates]\ng.or = ["A"]\nh.or = ["g"]')
    assert (model.top_events, model.assumptions) == (("g", "h"), ("Dry.",))
