import pytest

from ftaimp.errors import InputError, LimitError
from ftaimp.loader.load import load
from ftaimp.utils import limits
from tests.importers.open_psa.support import ABC, define, enumerated, event, gate, tag, write

TOP = gate("top", tag("or", "a", tag("and", "b", "c")))


def xinclude(**attributes):
    return tag("xi:include", **{"xmlns:xi": "http://www.w3.org/2001/XInclude"}, **attributes)


def test_several_files_share_their_names(tmp_path):
    model = load(write(tmp_path / "tree.xml", TOP), write(tmp_path / "data.xml", tag("model-data", ABC)))
    assert enumerated(model) == pytest.approx(0.154)


@pytest.mark.parametrize(
    "include",
    [
        tag("include", file="my data/all.xml"),
        tag("include", file="my data\\all.xml"),
        xinclude(href="my%20data/all.xml", xpointer="xpointer(/opsa-mef/*)"),
    ],
)
def test_an_include_is_relative_to_the_file_that_holds_it(tmp_path, read, include):
    write(tmp_path / "my data/all.xml", xinclude(href="fragment.xml"))
    (tmp_path / "my data/fragment.xml").write_text(tag("model-data", ABC), encoding="utf-8")
    model = read(TOP, include)
    assert enumerated(model) == pytest.approx(0.154)
    assert len(model.inputs) == 3


def test_an_include_stands_in_the_scope_of_its_component(tmp_path, read):
    write(tmp_path / "pump.xml", event("stops", 0.1))
    pumps = [define("component", name, tag("include", file="pump.xml"), role="private") for name in "AB"]
    model = read(define("fault-tree", "FT", gate("top", tag("and", "A.stops", "B.stops")), *pumps))
    assert enumerated(model) == pytest.approx(0.01)


def test_a_file_both_named_and_included_is_read_once(tmp_path):
    data = write(tmp_path / "data.xml", ABC)
    assert not load(write(tmp_path / "tree.xml", TOP, tag("include", file="data.xml")), data).warnings


def test_an_error_in_an_included_file_names_that_file(tmp_path, read):
    write(tmp_path / "data.xml", event("a", 2))
    with pytest.raises(InputError, match=r"data\.xml, line 2"):
        read(TOP, tag("include", file="data.xml"))


@pytest.mark.parametrize(
    ("include", "message"),
    [
        (tag("include", file="tree.xml"), "includes itself"),
        (tag("include", file="absent.xml"), "does not exist"),
        (xinclude(href="file:///data.xml"), "not a local file"),
        (xinclude(href="data.xml", xpointer="xpointer(//define-gate)"), "xpointer"),
        (xinclude(href="data.xml", parse="text"), "parse"),
        (gate("g", tag("include", file="data.xml")), "<include> is not supported in a formula"),
    ],
)
def test_a_bad_include_is_refused_at_its_line(read, include, message):
    with pytest.raises(InputError, match=rf"tree\.xml, line 3: .*{message}"):
        read(TOP, include)


def test_includes_nest_only_up_to_the_limit(tmp_path, read):
    for i in range(limits.INCLUDE_DEPTH + 1):
        write(tmp_path / f"{i}.xml", tag("include", file=f"{i + 1}.xml"))
    with pytest.raises(LimitError, match="includes pass the limit"):
        read(tag("include", file="0.xml"))


def test_an_external_library_is_skipped_with_a_notice(read):
    model = read(TOP, ABC, define("extern-library", "Other", tag("gate", name="missing")))
    assert enumerated(model) == pytest.approx(0.154)
    assert "(Other)" in model.warnings[0]
