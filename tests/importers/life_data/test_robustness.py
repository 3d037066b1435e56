import contextlib
import json
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftaimp.errors import FtaimpError
from ftaimp.lifedata.fit import fit
from ftaimp.utils import limits

TABLES = [
    "Time,Status,Count,Mode,Unit|5,F,2,a,x|9,S,3,,x|12,F,1,b,y",
    "From,To,Failures,Suspensions|0,5,2,1|5,9,3,0|9,,0,4",
    "Unit,Installed,Failed,Removed|a,2024-01-01,2024-02-13,|b,2024-01-05,,2024-03-01",
    "Date,Time,System,Event|2024-01-01,6:00,a,installed|2024-01-09,7:30,a,failure|2024-02-01,9:00,a,F",
    "Month,Failures|1,2|2,5|3,1",
    "TBF,Count|4,1|9,1|2,1",
    "Failure time,Suspension time|4,5|9,",
    "8|20|34",
]
ODD_CELLS = [
    *(
        "",
        "0",
        "1",
        "-1",
        "1e30",
        "1e-30",
        "1e999",
        "nan",
        "inf",
        "*",
        "-",
        "+",
        ">",
        "<0",
        "0-0",
        "9-1",
        "5+",
    ),
    *(
        "S",
        "F",
        "installed",
        "Total",
        "Date",
        "Time",
        "Mode",
        "Removed",
        "#REF!",
        "=1+1",
        "{}",
        "\x1b",
        "²",
        "٣",
    ),
    *("1900-01-01", "2199-12-31 23:59", "01/02/03", "45000", "99:99", "1,200", '"', "days", "a b c"),
]
EDITS = st.tuples(st.integers(0, 3), st.integers(0, 4), st.sampled_from(ODD_CELLS) | st.text(max_size=4))
OPTIONS = [
    {},
    {"repairable": True},
    {"end": "2024-06-01"},
    {"start": "2023-01-01"},
    {"repairable": True, "end": 50},
]


@settings(max_examples=400)
@given(st.sampled_from(TABLES), st.lists(EDITS, max_size=4), st.sampled_from(OPTIONS))
def test_a_mutated_table_gives_a_result_or_an_ftaimp_error(tmp_path, table, edits, options):
    rows = [line.split(",") for line in table.split("|")]
    for row, column, text in edits:
        cells = rows[row % len(rows)]
        cells[column % len(cells)] = text
    (tmp_path / "a.csv").write_text("\n".join(map(",".join, rows)), encoding="utf-8")
    with contextlib.suppress(FtaimpError):
        document = fit(tmp_path / "a.csv", **options).to_dict()
        assert json.loads(json.dumps(document, allow_nan=False))["parameters"]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on address space needs Linux")
@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("1\n" * (limits.ROWS + 1), 3),
        (",".join(["7"] * 10_000), 2),
        ("time,count\n1,1e12\n2,1e12\n3,1e12\n", 0),
    ],
    ids=["rows", "columns", "counts"],
)
def test_vast_input_ends_in_bounded_memory(tmp_path, text, code):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))"
    command = [
        sys.executable,
        "-c",
        f"{cap}; from ftaimp.cli.main import run; run()",
        "fit",
        tmp_path / "a.csv",
    ]
    assert subprocess.run(command, capture_output=True, timeout=60).returncode == code
