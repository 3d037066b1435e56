import pytest

from ftaimp.errors import InputError
from tests.importers.open_psa.support import define, enumerated, event, gate, parameter, tag


def tree(*parts, name="FT"):
    return define("fault-tree", name, *parts)


def private(name, *parts):
    return define("component", name, *parts, role="private")


def test_private_names_are_full_paths_and_hide_public_ones(read):
    model = read(tree(private("A", gate("g", "z"), event("z", 0.1))), event("z", 0.9))
    assert model.top_events == ("FT.A.g",)
    assert enumerated(model) == 0.1


@pytest.mark.parametrize("reference", ["FT.A.z", "A.z", "z"])
def test_a_public_name_can_also_be_referred_to_by_its_path(read, reference):
    model = read(tree(gate("top", reference), private("A", event("z", 0.1, role="public"))))
    assert model.gates["top"].arguments == ("z",)


def test_a_component_inherits_the_role_of_its_parent(read):
    assert list(read(tree(private("A", define("component", "B", event("z", 0.1))))).events) == ["FT.A.B.z"]


def test_a_public_name_wins_over_that_of_an_outer_component(read):
    model = read(tree(private("A", event("z", 0.1), private("B", gate("g", "z")))), event("z", 0.9))
    assert enumerated(model) == 0.9


def test_an_outer_private_name_is_the_last_resort_with_a_warning(read):
    model = read(tree(private("A", event("z", 0.1), private("B", gate("g", "z")))))
    assert enumerated(model) == 0.1
    assert "FT.A.z" in model.warnings[0]


def test_a_typed_reference_passes_over_a_namesake_of_another_kind(read):
    model = read(tree(gate("x", tag("basic-event", name="x"), role="private")), event("x", 0.3))
    assert enumerated(model) == 0.3


def test_any_text_is_a_name(read):
    model = read(tree(gate("1 top", "B1.failure"), name="Fault.Tree"), event("B1.failure", 0.3))
    assert enumerated(model, "1 top") == 0.3


def test_parameters_have_their_own_names_and_scopes(read):
    local = private("A", gate("g", "p"), event("p", parameter("p")), define("parameter", "p", 0.2))
    assert enumerated(read(tree(local), define("parameter", "p", 0.7))) == 0.2


def test_the_last_definition_wins_with_a_warning(read):
    model = read(gate("top", "a"), event("a", 0.1), event("a", 0.4))
    assert enumerated(model) == 0.4
    assert "last definition counts: a (" in model.warnings[0]


def test_a_name_cannot_be_both_a_gate_and_an_event(read):
    with pytest.raises(InputError, match=r"line 3: .*basic-event here, and as a gate in .*line 2"):
        read(gate("x", "a"), event("x", 0.1))


def test_an_unknown_role_is_refused(read):
    with pytest.raises(InputError, match='role "secret"'):
        read(event("a", 0.1, role="secret"))


def test_an_unknown_attribute_of_a_definition_is_reported(read):
    assert "ignored: copies" in read(event("a", 0.1, copies=2)).warnings[0]
