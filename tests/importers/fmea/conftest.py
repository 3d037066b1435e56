import pytest

from tests.sheets import Reading, xlsx


@pytest.fixture
def read(tmp_path):
    """Checks a file's bytes, or an xlsx made from the text of a grid."""

    def run(content, merges=(), edit=None, name=None, **options):
        data = content if isinstance(content, bytes) else xlsx(content, merges, edit)
        path = tmp_path / (name or ("fmea.xlsx" if data.startswith(b"PK") else "fmea.csv"))
        path.write_bytes(data)
        return Reading(path, **options)

    return run
