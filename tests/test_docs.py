"""The examples in the README and the manual run, and give the output shown."""

import re
import shlex
import shutil

import pytest

from tests.support import ROOT, SAMPLES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(console|python)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def assert_shown(expected, output):
    """The pieces between "..." come in this order, and the first at the start."""
    position = 0
    for index, piece in enumerate(part.strip() for part in expected.split("...")):
        found = output.find(piece, position)
        assert found >= 0 and (index or not output[:found].strip()), f"{piece}\n\nis not in\n\n{output}"
        position = found + len(piece)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, cli, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, text in blocks(page):
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
            continue
        for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
            program, *arguments = shlex.split(command.removeprefix("python run.py "))
            result = cli(*arguments)
            assert program == "ftaimp"
            assert result.exit_code == (2 if expected.startswith("Error") else 0), result.output
            assert_shown(expected, result.output)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    table = "".join(re.findall(r"^\|.*", PAGES[0].read_text("utf-8"), re.MULTILINE))
    names = [page.name for page in PAGES[1:] if page.name != "index.md"]  # The site's own front page.
    assert [name for name in names if f"](docs/{name})" not in table] == []
