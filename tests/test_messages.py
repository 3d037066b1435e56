"""The library's messages name keywords, and only the command line spells them as flags."""

import ast
import re

import pytest

import ftaimp
from tests.support import FMEA_CASES, ROOT, SAMPLES

LIBRARY = [
    path.relative_to(ROOT).as_posix()
    for folder in ("ftaimp", "importers")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if "cli" not in path.relative_to(ROOT).parts and path.name != "spelling.py"
]
FLAG = re.compile(r"(?<![\w!<-])--[a-z]{2}|(?<!\S)-o\b")


def texts_outside_by_interface(tree):
    """Every string of a module, but for the wordings that are meant for the command line."""
    meant = (
        node.value for node in ast.walk(tree) if isinstance(node, ast.keyword) and node.arg == "command_line"
    )
    exempt = {inner for node in meant for inner in ast.walk(node)}
    strings = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in exempt)
    return [node.value for node in strings if isinstance(node.value, str)]


@pytest.mark.parametrize("folder", sorted({path.rpartition("/")[0] for path in LIBRARY}))
def test_no_library_text_holds_a_flag(folder):
    paths = (path for path in LIBRARY if path.rpartition("/")[0] == folder)
    trees = {path: ast.parse((ROOT / path).read_text("utf-8")) for path in paths}
    assert [
        (path, text)
        for path, tree in trees.items()
        for text in texts_outside_by_interface(tree)
        if FLAG.search(text)
    ] == []


def test_one_error_names_the_keyword_in_python_and_the_flag_on_the_command_line(cli):
    path = FMEA_CASES / "mttf_kilocycles.csv"
    assert '--rate-unit "2 h"' in cli("rank", path).stderr
    with pytest.raises(ftaimp.InputError, match='`rate_unit="2 h"`'):
        ftaimp.load(path)


def test_an_assumption_names_the_keyword_in_python_and_the_flag_on_the_command_line(cli):
    path = SAMPLES / "four_computers.toml"
    assert "--at" in cli("rank", path).stdout
    assert "`at`" in " ".join(ftaimp.rank(ftaimp.load(path)).assumptions)
