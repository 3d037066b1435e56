"""The syntax of Galileo files, and their faults."""

import pytest
from pytest import approx

import ftaimp
from ftaimp.model import Gamma, Lognormal, Weibull

GOOD = 'toplevel "T";\n"T" pand "A" B;\n"A" lambda=1 dorm=0;\nB lambda=.5;\n'


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8", name="t.dft"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return ftaimp.load(tmp_path / name)

    return from_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GOOD.replace("\n", "\r\n"), "utf-16"),
        (GOOD.replace("\n", " // Ä; \r"), "cp1252"),
        (GOOD.replace("pand", "PAND<= /* a\n; b */").replace("lambda=", "lambda = "), "utf-8-sig"),
    ],
)
def test_a_file_is_read_however_it_was_saved(load, text, encoding):
    wanted = ftaimp.reliability(load(GOOD), 1).probability
    assert ftaimp.reliability(load(text, encoding, "t.txt"), 1).probability == approx(wanted)


def test_the_laws_have_storms_parameters(load):
    model = load("toplevel T; T or A B C; A lambda=4 phases=3; B shape=2 rate=50; C mean=1 stddev=0.5;")
    assert [event.law for event in model.events.values()] == [
        Gamma(3, 0.25),
        Weibull(2, 50),
        Lognormal(1, 0.5),
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("dorm=0", "drom=0", 'line 3: the attribute "drom"'),
        ("dorm=0;", "dorm=0", 'line 3: "B" is no attribute'),
        ("dorm=0", "repair=2", 'line 3: "repair=2"'),
        ("dorm=0", "prob=0.1", "line 3: .*make no law"),
        ("=.5", "=0,5", "line 4: .*Give a number"),
        ("=.5", "=-1", "line 4: .*impossible"),
        ("=.5", "=nan", "line 4: .*impossible"),
        ("=.5;", "=.5", "line 4: the last statement"),
        ("pand", "2of3", "line 2: .*has 2 inputs"),
        ("pand", "rdep", 'line 2: the gate "rdep"'),
        ("pand", "fdep", "line 1: .*no output"),
        ('"A" B', '"A" C', 'line 2: "C" is not defined'),
        ('"A" B', '"A B', "line 2: a quote"),
        ('"A" B;', "X Y;\nX wsp A B;\nY wsp A B;", "line 4: .*both start on"),
        ('pand "A" B;', "wsp A X;\nX and A B;", "line 2: .*both contain"),
        ('"A" B;', "A B;\nD fdep A T;", "line 3: .*no basic event.*: .A., .B."),
    ],
)
def test_a_fault_is_an_error_with_its_line(load, old, new, words):
    with pytest.raises(ftaimp.InputError, match=words):
        load(GOOD.replace(old, new))
