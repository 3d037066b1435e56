"""What keeps an FMEA confidential. Every request goes to an app that these tests have started."""

import http.client
import socket
import sys
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.support import SAMPLES
from tests.webapp.driver import PATIENCE, User, running_app

SOCKET = "_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
KINDS = {
    "page": ("", {}, 200),
    "rows": ("rows/none/0", {}, 200),
    "icon": ("favicon.ico", {}, 200),
    "script": (f"_nicegui/{version('nicegui')}/static/nicegui.js", {}, 200),
    "polling": (SOCKET + "polling", {}, 200),
    "socket": (SOCKET + "websocket", UPGRADE, 101),
}
"""Each way into the app, with its headers and its usual answer. Downloads travel over the socket."""
SECRET = """<opsa-mef><define-fault-tree name="t">
<define-gate name="secret"><or><basic-event name="e"/></or></define-gate>
<define-basic-event name="e"><float value="0.25"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def answer(address, path, headers, method="GET"):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=PATIENCE)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse()
    finally:
        connection.close()


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_token_with_the_apps_own_host_and_origin_is_answered(app, kind):
    address, (path, headers, usual) = app[0], KINDS[kind]
    own, port = urlsplit(address).path, urlsplit(address).port
    assert answer(address, own + path, headers | {"Origin": f"http://127.0.0.1:{port}"}).status == usual
    refused = [
        ("/" + path, {}),
        (f"{own[:-2]}/{path}", {}),
        (f"{own[:-1]}x/{path}", {}),
        (f"/%C3%A9/{path}", {}),
        (own + path, {"Host": f"other.invalid:{port}"}),
        (own + path, {"Host": f"other.invalid:{port}", "Origin": f"http://other.invalid:{port}"}),
        (own + path, {"Origin": "http://other.invalid"}),
        (own + path, {"Origin": "http://127.0.0.1"}),
        (own + path, {"Origin": "null"}),
    ]
    assert [answer(address, where, headers | more).status for where, more in refused] == [403] * len(refused)


@pytest.mark.skipif(sys.platform != "linux", reason="the table of sockets is read as Linux keeps it")
def test_app_listens_on_loopback_only(app):
    tables = [path.read_text() for path in map(Path, ("/proc/net/tcp", "/proc/net/tcp6")) if path.exists()]
    listening = [
        line.split()[1] for table in tables for line in table.splitlines() if line.split()[3] == "0A"
    ]
    port = f":{urlsplit(app[0]).port:04X}"
    assert [one for one in listening if one.endswith(port)] == ["0100007F" + port]


def test_browser_is_told_to_ask_no_other_host_and_to_store_nothing(app):
    headers = answer(app[0], urlsplit(app[0]).path, {}).headers
    sources = {word for rule in headers["Content-Security-Policy"].split(";") for word in rule.split()[1:]}
    own = {f"ws://{host}:{urlsplit(app[0]).port}" for host in ("127.0.0.1", "localhost")}
    assert sources - own == {"'self'", "'none'", "'unsafe-inline'", "'unsafe-eval'", "data:", "blob:"}
    assert headers["Cache-Control"] == "no-store"


def test_upload_past_the_limit_or_of_unknown_length_is_refused_unread(app):
    path = urlsplit(app[0]).path + "_nicegui/client/none/upload/0"
    assert answer(app[0], path, {"Content-Length": str(102 * 2**20)}, "POST").status == 413
    assert answer(app[0], path, {"Transfer-Encoding": "chunked"}, "POST").status == 411


def test_page_says_that_a_file_is_too_large(user, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(100 * 2**20 + 1)
    user.upload(tmp_path / "huge.csv")
    user.sees("more than 100 MB", "message")


def test_upload_obeys_the_limit_on_the_rows_of_a_sheet(user, tmp_path):
    (tmp_path / "long.csv").write_text("Failure mode,Severity\n" + "Leaks,5\n" * 200_001)
    user.upload(tmp_path / "long.csv")
    user.sees("200,000", "message")
    assert "long.csv" not in user.text("files")


def test_named_file_and_its_folder_are_never_written_to(browser, tmp_path):
    original = tmp_path / "own" / "fmea.csv"
    original.parent.mkdir()
    original.write_text("Failure mode,Failure rate (per hour)\nLeaks,1e-6\n")
    before = original.read_bytes(), original.stat().st_mtime_ns, original.parent.stat().st_mtime_ns
    with running_app(tmp_path, original) as (_, address):
        user = User(browser, address, tmp_path)
        user.press("4 What if")
        user.press("for this mode")
        user.sees("1 more redundant unit", "changes")
        user.press("5 Take away")
        user.download("Download the workbook", "fmea_ranked.csv")
        browser.get("about:blank")
    assert (original.read_bytes(), original.stat().st_mtime_ns, original.parent.stat().st_mtime_ns) == before


def test_upload_can_include_only_what_was_uploaded_with_it(user, tmp_path):
    secret = tmp_path / "secret.xml"
    secret.write_text(SECRET)
    texts = {
        "absolute.xml": f'<opsa-mef><include file="{secret}"/></opsa-mef>',
        "climbing.toml": f"[blocks]\nb = {{ file = '{'../' * 20}{secret.relative_to(secret.anchor)}' }}",
        "beside.toml": "[blocks]\nb = { file = 'secret.xml' }",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
        user.upload(tmp_path / name)
        user.wait(lambda name=name: name in (x := user.text("message")) and "may read no others" in x)
    (tmp_path / "mapping.toml").write_text(f"occurrence_table = '{secret}'")
    user.upload(SAMPLES / "conveyor_rpn.csv", tmp_path / "mapping.toml")
    user.sees("mapping.toml: the app reads no occurrence table from a file", "message")
    user.upload(tmp_path / "beside.toml", secret)
    user.sees("included by another file", "files")
    user.press("3 Rank")
    user.sees('of "b" is 0.25', "summary")


def test_named_file_may_include_its_neighbour_and_nothing_is_left_at_exit(browser, app, tmp_path):
    (tmp_path / "part.xml").write_text(SECRET)
    (tmp_path / "main.toml").write_text("[blocks]\nb = { file = 'part.xml' }")
    (tmp_path / "data.toml").write_text("[events]\n'b.e' = { probability = 0.5 }\n" + "# padding\n" * 200_000)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with running_app(tmp_path, tmp_path / "main.toml", "--port", port) as (_, address):
        assert urlsplit(address).port == port and urlsplit(address).path != urlsplit(app[0]).path
        user = User(browser, address, tmp_path)
        user.press("3 Rank")
        user.sees('of "b" is 0.25', "summary")
        user.press("1 Open")
        user.upload(tmp_path / "data.toml")  # So large that the server keeps it in a file for a moment.
        user.sees("data.toml", "files")
        user.wait(lambda: [path for path in (tmp_path / "temp").rglob("*") if path.is_file()] == [])
        assert list((tmp_path / "temp").iterdir())
        browser.get("about:blank")
    assert list((tmp_path / "temp").iterdir()) == []
    assert "Traceback" not in (tmp_path / "errors.txt").read_text("utf-8")
