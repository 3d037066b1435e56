import pytest
from lxml import html

from ftaimp.html_report import page
from ftaimp.html_report.report import report


@pytest.fixture
def page_of(monkeypatch):
    """Gives the parsed report of a model, with blank pictures, which take most of the time."""
    monkeypatch.setattr(page, "render", lambda plot, forms: {"svg": b""})
    return lambda model, **options: html.fromstring(report(model, **options).html)
