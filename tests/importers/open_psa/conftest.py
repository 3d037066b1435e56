import pytest

from ftaimp.loader.load import load
from tests.importers.open_psa.support import event, write


@pytest.fixture
def read(tmp_path):
    """The model of a file "tree.xml" with these definitions, one on each line from line 2."""
    return lambda *definitions, **options: load(write(tmp_path / "tree.xml", *definitions), **options)


@pytest.fixture
def law(read):
    """The law of a basic event with this expression."""
    return lambda expression, *more, **options: read(event("e", expression), *more, **options).events["e"].law
