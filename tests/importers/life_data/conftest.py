import pytest

from ftaimp.lifedata.inputs import read_file
from ftaimp.model.life_records import LifeOptions


@pytest.fixture
def read(tmp_path):
    """Reads CSV text in which | stands for a line break."""

    def run(text, *, columns=None, decimal_mark=None, **options):
        path = tmp_path / "life.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_file(
            path, {"columns": columns or {}, "decimal_mark": decimal_mark}, LifeOptions(**options)
        )

    return run


@pytest.fixture
def lives(read):
    """The records in short: "10F 20S*3 0-5F:seal"."""

    def short(record):
        after = "" if record.after is None else f"{record.after:g}-"
        count = "" if record.count == 1 else f"*{record.count}"
        return f"{after}{record.time:g}{'SF'[record.failed]}{count}{record.mode and ':'}{record.mode}"

    return lambda text, **options: " ".join(map(short, read(text, **options).records))
