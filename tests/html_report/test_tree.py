from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from ftaimp.html_report.tree_sheets import sheets_of, walk
from ftaimp.model import BasicEvent, Connective, Exponential, Gate, Model
from ftaimp.model.fault_tree import bottom_up
from tests.html_report.support import text
from tests.plots.support import series_of

A_AND_B = [BasicEvent("A", 0.1), BasicEvent("B", 0.2)]


@st.composite
def trees(draw):
    """Gates g0, g1, ..., each over events and later gates."""
    count = draw(st.integers(1, 25))
    gates = {}
    for number in range(count):
        below = [f"g{n}" for n in range(number + 1, count)] + [f"e{n}" for n in range(6)]
        arguments = draw(st.lists(st.sampled_from(below), min_size=1, max_size=10, unique=True))
        gates[f"g{number}"] = Gate(f"g{number}", "or", arguments)
    return gates


def titles(page, path):
    return page.xpath(f"//*[@id='tree']//g[{path}]/title/text()")


@given(trees())
def test_the_sheets_together_are_the_tree_with_each_gate_drawn_once(gates):
    roots, undrawn = sheets_of(gates, "g0", {})
    drawn = [(n.name, tuple(i.name for i in n.inputs)) for root in roots for n in walk(root) if n.inputs]
    under = [name for name in bottom_up(gates, ["g0"]) if name in gates]
    assert Counter(drawn) == Counter((name, gates[name].arguments) for name in under)
    assert undrawn == 0


def test_a_shared_gate_is_a_transfer_to_its_own_sheet(page_of):
    shared = Gate("shared", "or", ("A", "B"))
    left, right = Gate("left", "and", ("A", "shared")), Gate("right", "and", ("B", "shared"))
    page = page_of(Model.of(*A_AND_B, shared, left, right, Gate("top", "or", ("left", "right"))))
    assert titles(page, "a/@href='#sheet-2'") == ["shared", "shared"]
    assert page.xpath("//*[@id='sheet-2']//title/text()") == ["shared", "A", "B"]


def test_every_connective_has_a_symbol_of_its_own(page_of):
    inputs = {kind: [f"{kind} {i}" for i in range(1 if kind == "not" else 2)] for kind in Connective}
    events = [BasicEvent(name, Exponential(1e-5)) for names in inputs.values() for name in names]
    gates = [Gate(kind.value, kind, names, 1, 1) for kind, names in inputs.items()]
    page = page_of(Model.of(*events, *gates, Gate("top", "or", tuple(Connective))))
    shapes = {page.xpath(f"//g[title='{kind}']/path[@class='symbol is-{kind}']/@d")[0] for kind in Connective}
    assert len(shapes) == len(Connective)
    assert "1 of 2" in text(page, "tree")


def test_a_very_wide_gate_keeps_its_most_important_inputs(page_of):
    model = series_of([f"e{n}" for n in range(100)])
    page = page_of(Model.of(*model.events.values(), Gate("top", "or", tuple(reversed(model.events)))))
    assert titles(page, "title") == ["top", *(f"e{n}" for n in range(55)), "45 more inputs, of lower rank"]


def test_a_tree_of_thousands_of_gates_says_what_is_not_drawn(page_of):
    chain = [Gate(f"g{n}", "and" if n % 2 else "or", ("AB"[n % 2], f"g{n + 1}")) for n in range(3000)]
    page = page_of(Model.of(*A_AND_B, *chain, BasicEvent("g3000", 0.5)))
    drawn = len(titles(page, "path[contains(@class, 'is-or') or contains(@class, 'is-and')]"))
    assert 0 < drawn < 1000
    assert f"{3000 - drawn:,} more gates" in text(page, "tree")
    assert {link[1:] for link in page.xpath("//a/@href")} <= set(page.xpath("//@id"))
