import pytest

from ftaimp.loader.load import load


@pytest.fixture
def read(tmp_path):
    """Loads a model file from its text. `beside` are files that it may name; `also` load with it."""

    def run(text, beside=None, also=None):
        files = {"model.toml": text, **(also or {})}
        for name, content in {**files, **(beside or {})}.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(*(tmp_path / name for name in files))

    return run
