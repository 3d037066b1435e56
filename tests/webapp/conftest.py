import pytest

from tests.browser import chromium
from tests.webapp.driver import User, running_app


@pytest.fixture(scope="package")
def browser():
    with chromium() as driver:
        yield driver


@pytest.fixture(scope="package")
def app(tmp_path_factory):
    """The address of an app that the tests share, and the folder of its temporary files and errors."""
    folder = tmp_path_factory.mktemp("app")
    with running_app(folder) as (_, address):
        yield address, folder


@pytest.fixture
def user(browser, app, tmp_path):
    """A user at an app with no file open. Whatever the test does, no error may be logged on either side."""
    address, folder = app
    (tmp_path / "downloads").mkdir()
    browser.get("about:blank")
    for log in ("performance", "browser"):
        browser.get_log(log)
    user = User(browser, address, tmp_path / "downloads")
    user.start_afresh()
    yield user
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert "Traceback" not in (folder / "errors.txt").read_text("utf-8")
