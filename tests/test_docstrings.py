"""Every public function and class has a numpydoc docstring, and every example in a docstring runs."""

import doctest
import inspect
import pkgutil
import re
import shutil
from functools import cached_property
from importlib import import_module

import pytest

import ftaimp
from tests.compatibility.surface import MODULES
from tests.support import SAMPLES

PUBLIC = {
    f"{thing.__module__}.{name}": thing
    for module in map(import_module, MODULES)
    for name in module.__all__
    if inspect.isclass(thing := getattr(module, name)) or inspect.isfunction(thing)
}
METHODS = {
    f"{member.__module__}.{member.__qualname__}": member
    for owner in filter(inspect.isclass, PUBLIC.values())
    for name, member in inspect.getmembers(owner, inspect.isroutine)
    if not isinstance(member, cached_property)  # It counts as a routine, and has a module from Python 3.13.
    if not name.startswith("_") and (getattr(member, "__module__", None) or "").startswith("ftaimp")
}
SOURCES = [
    found.name for found in pkgutil.walk_packages(ftaimp.__path__, "ftaimp.") if "__main__" not in found.name
]
EXAMPLES = {
    test.name: test
    for module in map(import_module, ["ftaimp", *SOURCES])
    for test in doctest.DocTestFinder().find(module, extraglobs={"ftaimp": ftaimp})
    if test.examples
}


def section(text, *titles):
    """The text under these numpydoc headings."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    return "".join(body for title, body in zip(parts[1::2], parts[2::2], strict=True) if title in titles)


def undocumented(function, text):
    """The parameters that have no entry under Parameters or Attributes."""
    entries = re.findall(r"^\S.*", section(text, "Parameters", "Attributes"), re.MULTILINE)
    named = {word for entry in entries for word in re.findall(r"\w+", entry.partition(":")[0])}
    return [name for name in inspect.signature(function).parameters if name not in named | {"self", "cls"}]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_function_or_class_documents_its_parameters_and_has_an_example(name):
    thing = PUBLIC[name]
    text = inspect.cleandoc(thing.__doc__ or "")
    assert ">>>" in section(text, "Examples")
    if inspect.isfunction(thing):
        assert undocumented(thing, text) == []
        assert section(text, "Returns") or inspect.signature(thing).return_annotation is None


@pytest.mark.parametrize("name", METHODS)
def test_a_public_method_has_a_docstring_that_names_its_parameters(name):
    text = inspect.getdoc(METHODS[name])
    assert text
    assert undocumented(METHODS[name], text) == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_docstrings_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(EXAMPLES[name], out=report.append).failed == 0, "".join(report)
