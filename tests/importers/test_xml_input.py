import codecs

import pytest

from ftaimp.errors import InputError, LimitError
from ftaimp.loader.load import open_source
from ftaimp_importers.xml_input import MOST_TAGS, parse, root_name

BODY = '<root>\n<part name="Kühler"/>\n</root>\n'


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{BODY}'


@pytest.fixture
def parsed(tmp_path):
    def run(data, encoding=None):
        (tmp_path / "file.xml").write_bytes(data if isinstance(data, bytes) else data.encode())
        return parse(open_source(tmp_path / "file.xml"), encoding)

    return run


@pytest.mark.parametrize(
    "data",
    [
        BODY.encode(),
        BODY.replace("\n", "\r\n").encode("utf-8-sig"),
        BODY.encode("utf-16"),
        BODY.encode("utf-32"),
        declared("UTF-16").encode("utf-16-be"),
        declared("UTF-8").encode("utf-16"),
        declared("utf-16").encode(),
        declared("ISO-8859-1").encode("latin-1"),
        codecs.BOM_UTF8 + declared("ISO-8859-1").encode(),
        f"\n  {declared('UTF-8')}\x1a".encode(),
        f"<!-- <other> -->\n<?style x?><!DOCTYPE root [<!ELEMENT root ANY>]>{BODY}".encode(),
        f'<!DOCTYPE root SYSTEM "absent.dtd">{BODY}'.encode(),
        BODY.replace("<root", '<root xmlns="urn:example"').encode(),
        BODY.replace("root", "m:root").replace("<m:root", '<m:root xmlns:m="urn:example"').encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(parsed, data):
    root = parsed(data)
    assert root_name(data) == root.tag == "root"
    assert [(child.tag, child.get("name")) for child in root] == [("part", "Kühler")]


@pytest.mark.parametrize("data", [b"item,mode\n<a>", b"PK\3\4<a>", b"<!--" * 100_000, b"<?" * 100_000, b" "])
def test_data_that_are_not_xml_have_no_root_name(data):
    assert root_name(data) is None


def test_an_undeclared_code_page_is_not_guessed(parsed):
    with pytest.raises(InputError, match=r"line 2: .*`encoding`"):
        parsed(BODY.encode("cp1252"))
    assert parsed(BODY.encode("cp1252"), "cp1252")[0].get("name") == "Kühler"


@pytest.mark.parametrize("name", ["klingon", "hex"])
def test_an_unknown_encoding_is_named(parsed, name):
    with pytest.raises(InputError, match=f'"{name}" is not a known encoding'):
        parsed(declared(name))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_lines_are_counted_from_the_start_of_the_file(parsed, newline):
    assert parsed(f"\n\n{declared('UTF-8')}".replace("\n", newline))[0].sourceline == 5


@pytest.mark.parametrize("length", [15, 29, 33])
def test_a_cut_off_file_names_its_last_line(parsed, length):
    with pytest.raises(InputError, match=r"file\.xml, line [23]: .*cut off"):
        parsed(BODY[:length])


def test_an_external_entity_is_refused_and_not_read(parsed, tmp_path):
    other = tmp_path / "other.xml"
    other.write_text("<part/>", encoding="utf-8")
    with pytest.raises(InputError, match=r"entities are not expanded \(&other;\)"):
        parsed(f'<!DOCTYPE root [<!ENTITY other SYSTEM "{other.as_uri()}">]><root>&other;</root>')


def test_an_undeclared_entity_does_not_vanish_from_a_number(parsed):
    with pytest.raises(InputError, match="scale"):
        parsed('<!DOCTYPE root SYSTEM "absent.dtd"><root value="1&scale;"/>')


def test_entities_that_multiply_are_refused(parsed):
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
    with pytest.raises((InputError, LimitError), match="entit"):
        parsed(f'<!DOCTYPE root [<!ENTITY e0 "x">{entities}]><root name="&e12;"/>')


def test_a_file_with_too_many_tags_is_refused(parsed):
    with pytest.raises(LimitError, match="XML tags"):
        parsed(f"<root>{'<a/>' * MOST_TAGS}</root>")
