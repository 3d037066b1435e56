import copy
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from ftaimp.errors import FtaimpError
from ftaimp.laws.operators import OPERATORS
from ftaimp.laws.uncertainty import Draws
from ftaimp.loader.load import load
from ftaimp.writers.convert import convert
from ftaimp_importers.xml_input import MOST_TAGS
from tests.importers.open_psa.support import ABC, TIME, define, event, gate, group, parameter, tag, write

RATE = parameter("rate")
MODEL = tag(
    "opsa-mef",
    define(
        "fault-tree",
        "FT",
        gate("top", tag("or", "A.g", "w", "t", "s", tag("atleast", "a", "m", "n", min=2))),
        define("component", "A", gate("g", tag("xor", "h", tag("not", "b"))), role="private"),
        group("MGL", [(2, 0.2)], "mn", total=tag("exponential", RATE, TIME)),
    ),
    define("substitution", "S", tag("hypothesis", tag("and", "a", "b")), tag("target", "c")),
    define("house-event", "h", tag("constant", value="true")),
    define("parameter", "rate", tag("lognormal-deviate", 1e-3, 3, 0.95), unit="hours-1"),
    event("w", "<label>Wear</label>", tag("Weibull", 900, tag("histogram", 0, tag("bin", 1, 2)), 0, TIME)),
    event("t", tag("periodic-test", RATE, 0.002, 0.05, 720, 100, 0.01, 10, 1, 0.9, 0.02, TIME)),
    event("s", tag("switch", tag("case", tag("lt", TIME, 5), 0.1), tag("GLM", 0, RATE, 0.1, TIME))),
    ABC,
)
TAGS = sorted({element.tag for element in etree.fromstring(MODEL).iter()} | {*OPERATORS, "include", "source"})
VALUES = ["", "0", "-1", "0.5", "1e308", "1e-320", "nan", "3", "top", "rate", "FT.A.g", "{0}", "private", "m"]
PLACES = st.integers(0, 500)
EDITS = st.tuples(st.sampled_from("dcmtvv"), PLACES, PLACES)


def use(path):
    """Read, evaluate, sample and write the model. Only our own errors may come of it."""
    times = np.array([0.0, 1000.0, 1e300])
    try:
        model = load(path)
        for each in model.events.values():
            results = [each.law.probabilities(times)] if each.law else []
            results += (
                [each.uncertainty.sample(each.law, times, Draws(0, 0, 3), "")] if each.uncertainty else []
            )
            for failure, survival in results:
                assert ((failure >= 0) & (survival >= 0)).all()
                assert failure + survival == pytest.approx(1)
            assert str(each.law)
        convert(model)
    except FtaimpError as error:
        assert error.place.file == str(path)


@settings(max_examples=150)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_mutated_elements_give_a_model_or_an_ftaimp_error(tmp_path, edits):
    root = etree.fromstring(MODEL)
    for edit, i, j in edits:
        elements = list(root.iter())[1:]
        element, other = elements[i % len(elements)], elements[j % len(elements)]
        if edit == "d":
            element.getparent().remove(element)
        elif edit == "c":
            element.append(copy.deepcopy(other))
        elif edit == "m":
            element.getparent().replace(element, copy.deepcopy(other))
        elif edit == "t":
            element.tag = TAGS[j % len(TAGS)]
        else:
            element.set([*element.attrib, "name"][0], VALUES[j % len(VALUES)])
    (tmp_path / "tree.xml").write_bytes(etree.tostring(root))
    use(tmp_path / "tree.xml")


@given(st.integers(10, len(MODEL)), st.integers(0, 30), st.binary(max_size=4))
def test_mutated_bytes_give_a_model_or_an_ftaimp_error(tmp_path, start, length, inserted):
    data = MODEL.encode()
    (tmp_path / "tree.xml").write_bytes(data[:start] + inserted + data[start + length :])
    use(tmp_path / "tree.xml")


def many_groups():
    members = ([f"m{g}-{i}" for i in range(12)] for g in range(2000))
    return "".join(group("MGL", [0.1] * 11, names, name=names[0]) for names in members)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "<a/>" * 5 * MOST_TAGS, "XML tags"),
        (lambda: gate("top", "<not>" * 10**6), "nest deeper"),
        (lambda: group("alpha-factor", [0.01] * 60, [f"m{i}" for i in range(60)]), "limit of 12"),
        (many_groups, "common-cause events"),
    ],
)
def test_a_limit_ends_the_command_within_4_gb_of_address_space(tmp_path, content, message):
    pytest.importorskip("resource")
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))"
    command = [sys.executable, "-c", f"{cap}; from ftaimp.cli.main import run; run()", "convert"]
    path = write(tmp_path / "tree.xml", content())
    done = subprocess.run([*command, path], capture_output=True, encoding="utf-8", timeout=60, check=False)
    assert (done.returncode, message in done.stderr) == (3, True), done.stderr


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        (gate("top", tag("or", "a", "top")), "depends on itself"),
        (event("e", 1.5), "outside [0, 1]"),
        (event("e", tag("exponential", -1, TIME)), "failure rate -1"),
        (gate("top", tag("gate", name="absent")), '"absent" is not defined'),
        ('<define-gate name="top"><or><event na', "cut off"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_file_and_line(cli, tmp_path, definitions, message):
    path = tmp_path / "tree.xml"
    path.write_text(f"<opsa-mef>\n{ABC}\n{definitions}" + "</opsa-mef>" * definitions.endswith(">"), "utf-8")
    result = cli("rank", path)
    assert result.exit_code == 2
    assert "tree.xml, line 3: " in result.stderr
    assert message in result.stderr
