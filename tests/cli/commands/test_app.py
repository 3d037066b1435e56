"""`ftaimp app`, as far as it goes without a browser. tests/webapp has the rest."""

import socket
import subprocess
import sys

from ftaimp.cli.commands import app


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr(app, "find_spec", lambda name: None)
    result = cli("app")
    assert result.exit_code == 2 and "ftaimp[app]" in result.stderr


def test_missing_file_is_named(cli):
    result = cli("app", "missing.xlsx")
    assert result.exit_code == 2 and "missing.xlsx: there is no such file" in result.stderr


def test_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = cli("app", "--port", port)
    assert result.exit_code == 2 and f"Port {port} cannot be used" in result.stderr


def test_listing_the_commands_imports_no_part_of_the_app():
    command = [sys.executable, "-X", "importtime", "-m", "ftaimp", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "ftaimp.cli.output" in imported and "nicegui" not in imported and "webapp" not in imported
