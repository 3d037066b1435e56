import contextlib
import re
import subprocess
import sys
import tomllib

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from ftaimp.errors import FtaimpError, InputError
from tests.support import ROOT, SAMPLES

SAMPLE = (SAMPLES / "radar_site.toml").read_text(encoding="utf-8")
EVENTS = """[events]
A = { rate = 1e-3 }
W = { law = 'weibull', shape = 2, scale = 9 }
F = { probability = 0.1 }
"""


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("B = { rat = 1 }", 'in event "B", "rat" is not a key here. Did you mean "rate"?'),
        ("B = 0.9", '"B" is 0.9. Make it a table'),
        ('B = { rate = "1e-3" }', '"rate" is the text "1e-3". Make it a number'),
        ("B = { rate = true }", "Make it a number"),
        ("B = { rate = nan }", "finite number"),
        (f"B = {{ rate = {'9' * 400} }}", "a huge number"),
        ("B = { rate = -1 }", "failure rate -1 is impossible"),
        ("B = { mttf = 0 }", "MTTF 0 is impossible"),
        ("B = { probability = 10 }", "outside [0, 1]"),
        ("B = { rate = 1, mttf = 1 }", "exclude each other"),
        ("B = { probability = 0.1, rate = 1 }", '"rate" is no part of the fixed law'),
        ("B = { shape = 2, scale = 9 }", 'Add law = "weibull" or law = "gamma"'),
        ('B = { law = "weibul" }', 'Did you mean "weibull"?'),
        ('B = { law = "weibull", shape = 2 }', '"scale" is missing'),
        ("B = { rate = 1, covariance = [[1, 0], [0, 1]] }", 'in event "B"'),
        ("B = { options = [{ reliability = 0.9, price = 1 }] }", '"price" is not a key'),
        ("B = { probability = 0,1 }", "decimal point"),
        ("B = { probability = .1 }", "digit on each side"),
        ("B = { law = weibull }", "words in quotes"),
        ("B = { label = “x” }", "straight quotes"),
        ("main pump = {}", "name in quotes"),
        ("A = {}", "only once"),
        ('top = "A"', "Move it above the first heading"),
        ("[block]", 'Did you mean "blocks"?'),
        ('[blocks]\nA = { series = ["W"] }', "also defined at"),
        ('[blocks]\ns = { or = ["A"] }', "belongs under [gates]"),
        ('[gates]\ns = { series = ["A"] }', "belongs under [blocks]"),
        ('[gates]\ns = { atleast = 3, of = ["A", "W"] }', "can never occur"),
        ('[gates]\ns = { imply = ["A"] }', "Give it 2"),
        ("[blocks]\ns = { series = [] }", "is empty"),
        ('[blocks]\ns = { series = "A" }', "Make it a list"),
        ('[blocks]\ns = { series = ["s"] }', "depends on itself"),
        ('[blocks]\ns = { series = ["A"], units = 2 }', '"units" does not go with "series"'),
        ('[blocks]\ns = { k = 3, of = ["A", "W"] }', "from 1 to 2"),
        ('[blocks]\ns = { k = 1.5, of = ["A", "W"] }', "whole number"),
        ('[blocks]\ns = { repeat = "A", units = 2 }', '"needed" is missing'),
        ('[blocks]\ns = { standby = "A" }', 'Add "units"'),
        ('[blocks]\ns = { standby = "F", units = 2 }', "has no life law"),
        ('[blocks]\ns = { standby = "W", units = 2, dormant_rate = 1 }', "constant failure rates"),
        ('[blocks]\ns = { standby = { parallel = ["A", "W"] }, units = 2 }', "cannot be a unit"),
        ('[blocks]\ns = { load_sharing = "A", units = 2 }', "load_factors"),
        ('[blocks]\ns = { load_sharing = "A", units = 3, load_factors = [2] }', "survives 2 failures"),
        ('[blocks]\ns = { network = [["in", "A"], ["out", "A"]] }', "no path leads"),
        ('[blocks]\ns = { network = [["in", "A", "out"], ["in", "out"]] }', "nothing can fail"),
        ('[blocks]\ns = { file = "sub\\pump.xml" }', "backslash"),
        ('[blocks.s]\nlabel = """\n[x] = {\n"""\nseries = [ # ]\n"A",\n{ paralel = ["W"] }]', '"parallel"?'),
        ('[events."caf\\u00e9.x"]\nrate = 1\nlable = ""', 'Did you mean "label"?'),
    ],
)
def test_a_mistake_is_reported_with_its_line_and_how_to_fix_it(read, entry, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        read(EVENTS + entry)
    assert caught.value.place.line == (EVENTS + entry).count("\n") + 1
    assert caught.value.place.file.endswith("model.toml")


def test_a_newer_format_number_is_reported_before_unknown_keys(read):
    with pytest.raises(InputError, match=r"format 2.*Upgrade ftaimp"):
        read("format = 2\n[novelty]")


def test_a_misspelt_top_gets_a_suggestion(read):
    with pytest.raises(InputError, match='Did you mean "site"'):
        read(SAMPLE.replace('top = "site"', 'top = "sit"'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(read, encoding, line_end):
    text = SAMPLE.replace("Cooling fan", "Lüfter für 40 °C")
    clean, saved = read(text), read(text.replace("\n", line_end).encode(encoding))
    assert (saved.events, saved.gates) == (clean.events, clean.gates)


def test_the_examples_of_the_manual_are_valid_toml_and_the_first_loads(read):
    examples = re.findall(
        r"```toml\n(.*?)```", (ROOT / "docs/model-file.md").read_text(encoding="utf-8"), re.S
    )
    assert all(map(tomllib.loads, examples))
    assert read(examples[0]).top() == "system"


PIECES = st.sampled_from([*"[]{}\"'=,.#\n\\-0", '"""', "1e999", "inf", "true", "[[", "\x00", "é", '"site"'])


@given(st.lists(st.tuples(st.integers(0, len(SAMPLE)), st.integers(0, 8), PIECES), min_size=1, max_size=3))
@settings(max_examples=150)
def test_mutated_text_gives_a_model_or_an_ftaimp_error(read, edits):
    text = SAMPLE
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    with contextlib.suppress(FtaimpError):
        assert read(text).events


KEY_NAMES = """law rate mttf mttr initial probability shape scale covariance error_factor options ratings
feasibility label series k of network junctions mirror repeat standby load_sharing units needed switch
dormant_rate load_factors load_exponent file shared top not atmost"""
KEYS = st.sampled_from(KEY_NAMES.split())
VALUES = st.recursive(
    st.sampled_from([0, 1, 2, -1, 0.5, 1e300, 1e-320, 10**30, True, "", "in", "out", "fan", "radar", "fans"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=5,
)


@given(st.data())
@settings(max_examples=150)
def test_mutated_values_give_a_model_or_an_ftaimp_error(read, data):
    document = tomllib.loads(SAMPLE)
    entry = data.draw(
        st.sampled_from([document, *document["events"].values(), *[*document["blocks"].values()] * 3])
    )
    entry[data.draw(st.sampled_from(list(entry)) | KEYS)] = data.draw(VALUES)
    with contextlib.suppress(FtaimpError):
        assert read(tomli_w.dumps(document)).inputs


def _doubling(levels):
    lines = (f'b{i + 1} = {{ repeat = "b{i}", units = 2, needed = 1 }}' for i in range(levels))
    return '[blocks]\nb0 = { series = ["A"] }\n' + "\n".join(lines)


def _blocks(block):
    return f"{EVENTS}[blocks]\ns = {{ {block} }}"


OVERSIZED = {
    "size": lambda: "#" * (21 * 2**20),
    "brackets": lambda: "a = " + "[" * 100_000,
    "dots": lambda: "a." * 100_000 + "a = 1",
    "copies": lambda: _blocks('repeat = "A", units = 1e15, needed = 1'),
    "copies of copies": lambda: _doubling(60),
    "long labels": lambda: _blocks('repeat = "A", units = 1e5, needed = 1').replace(
        "1e-3", f"1, label = '{'x' * 10**6}'"
    ),
    "standby": lambda: _blocks('standby = "A", units = 1e15'),
    "spares": lambda: _blocks('standby = "W", units = 50'),
    "states": lambda: (
        "".join(f"events.u{i}.rate = {i + 1}\n" for i in range(40))
        + f"blocks.s = {{ standby = {[f'u{i}' for i in range(40)]}, dormant_rate = 1 }}"
    ),
    "network": lambda: _blocks(
        f"network = {[['in', '0'], ['1', 'out'], *([str(a), str(b)] for a in range(150) for b in range(a))]}"
        ", directed = false"
    ),
}

REFUSE_ALL = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
from ftaimp.errors import LimitError
from ftaimp.loader.load import load
for name in sys.argv[1:]:
    try:
        load(name)
    except LimitError:
        print("refused")
"""


def test_each_limit_refuses_under_a_memory_cap(tmp_path):
    pytest.importorskip("resource")
    for name, make in OVERSIZED.items():
        (tmp_path / f"{name}.toml").write_text(make(), encoding="utf-8")
    command = [sys.executable, "-c", REFUSE_ALL, *map(str, tmp_path.iterdir())]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=False)
    assert (run.stdout.split(), run.stderr) == (["refused"] * len(OVERSIZED), "")


def test_deep_nesting_and_long_chains_within_the_limits_are_read(read):
    nested = "{ or = [" * 95 + '"g5000"' + "] }" * 95
    chain = "".join(f'g{i + 1} = {{ or = ["g{i}"] }}\n' for i in range(5000))
    assert read(f"[gates]\nall = {nested}\n{chain}").events_under("all") == ("g0",)
