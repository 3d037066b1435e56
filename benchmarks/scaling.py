"""How time and memory grow with the job: `python -m benchmarks.scaling`. It exits with 1 on a miss."""

import csv
import io
import json
import random
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from benchmarks.timing import DATA, FTAIMP, cost, finishes, in_turn, meets

ROWS = (5_000, 50_000)
ROOT = Path(__file__).resolve().parents[1]
RELEASE = "b3e5225"

_NOISE = 1.05


def start(folder: Path) -> bool:
    baseline, mine = in_turn(
        (sys.executable, "-c", "import numpy, lxml.etree"),
        (*FTAIMP, "rank", DATA / "aralia" / "chinese.xml"),
        rounds=25,
    )
    print(f"a tree of 25 events: {mine}; importing NumPy and lxml: {baseline}")
    return meets("small tree, times the imports", mine.seconds / baseline.seconds, at_most=2)


def times(folder: Path) -> bool:
    """Every probability of edfpa14q becomes an exponential law with a rate of its own."""
    draw = random.Random(1)
    text = re.sub(
        "<float [^>]*/>",
        lambda _: (
            f'<exponential><float value="{draw.uniform(1e-7, 2e-6)}"/><system-mission-time/></exponential>'
        ),
        (DATA / "aralia" / "edfpa14q.xml").read_text("utf-8"),
    )
    (folder / "timed.xml").write_text(text, "utf-8")
    one, hundred, thousand, most = (
        cost(*FTAIMP, "rank", folder / "timed.xml", "--at", at, "--format", "json")
        for at in ("1y", "1d:1y:100", "1d:1y:2000", "1d:1y:10000")
    )
    print(f"1 time: {one}; 100: {hundred}; 2,000: {thousand}; 10,000: {most}")
    return all(
        [
            meets("100 mission times, times one", hundred.seconds / one.seconds, at_most=3),
            meets("2,000 mission times, times one", thousand.seconds / one.seconds, at_most=8),
            meets("10,000 mission times, times one", most.seconds / one.seconds, at_most=30),
            meets("GB for 10,000 mission times", most.megabytes / 1024, at_most=1),
        ]
    )


def rows(folder: Path) -> bool:
    met = []
    for kind in ("csv", "xlsx"):
        sheets = [_write_fmea(folder / f"{count}.{kind}", count) for count in ROWS]
        for command, *flags in (("rank", "--format", "json"), ("export", "-o", str(folder / f"out.{kind}"))):
            small, large = (cost(*FTAIMP, command, sheet, *flags) for sheet in sheets)
            print(f"{command}, {kind}: {ROWS[0]:,} rows {small}; {ROWS[1]:,} rows {large}")
            met.append(meets("ten times the rows, times the time", large.seconds / small.seconds, at_most=12))
            met.append(
                meets("ten times the rows, times the memory", large.megabytes / small.megabytes, at_most=12)
            )
    return all(met)


def released(folder: Path) -> bool:
    """Trees and long sheets, against release 0.1 as git has it. The two take turns, and the best counts."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "old", filter="data")
    paths = [str(folder / "old"), str(folder / "old" / "importers")]
    old = (
        sys.executable,
        "-c",
        f"import sys; sys.path[:0] = {paths}; from ftaimp.cli.main import run; run()",
    )
    jobs: dict[str, tuple[object, ...]] = {
        f"rank, {name}": ("rank", DATA / "aralia" / f"{name}.xml")
        for name in ("chinese", "edfpa14q", "cea9601")
    }
    modes = _write_fmea(folder / "modes.csv", ROWS[1], causes=1)
    jobs[f"rank, {ROWS[1]:,} modes of csv"] = ("rank", modes, "--format", "json")
    for kind in ("csv", "xlsx"):
        sheet = _write_fmea(folder / f"large.{kind}", ROWS[1])
        jobs[f"rank, {ROWS[1]:,} rows of {kind}"] = ("rank", sheet, "--format", "json")
        jobs[f"export, {ROWS[1]:,} rows of {kind}"] = ("export", sheet, "-o", folder / f"out.{kind}")
    met = []
    for title, job in jobs.items():
        runs = [[cost(*start, *job, repeats=5) for start in (old, FTAIMP)] for _ in range(4)]
        before, now = map(min, zip(*runs, strict=True))
        print(f"{title}: release 0.1 {before}; now {now}")
        met.append(meets("times its time", now.seconds / before.seconds, at_most=_NOISE))
        met.append(meets("times its memory", now.megabytes / before.megabytes, at_most=_NOISE))
    return all(met)


def recompute(folder: Path) -> bool:
    """Within one process, as a script would do it. A small tree first pays for the imports."""
    import ftaimp

    ftaimp.rank(ftaimp.load(DATA / "aralia" / "chinese.xml"))
    model, draw = ftaimp.load(DATA / "aralia" / "cea9601.xml"), random.Random(1)
    first, again = [], []
    for _ in range(5):
        began = time.perf_counter()
        ftaimp.rank(compiled := ftaimp.compile(model))
        ranked = time.perf_counter()
        ftaimp.rank(compiled.with_laws({name: draw.uniform(1e-3, 0.02) for name in model.events}))
        first.append(ranked - began)
        again.append(time.perf_counter() - ranked)
    print(f"cea9601: compiled and ranked in {min(first):.3f} s; ranked with other data in {min(again):.3f} s")
    return meets("the first time, times the second", min(first) / min(again), at_least=10)


def consequences(folder: Path) -> bool:
    """The top event and the nine gates with the most events below them, each with a cost of its own."""
    import ftaimp

    met = []
    for name in ("edfpa14q", "cea9601", "edf9203"):
        model = ftaimp.load(tree := DATA / "aralia" / f"{name}.xml")
        named = (gate for gate in model.gates if not model.gates[gate].anonymous)
        gates = sorted(named, key=lambda gate: (gate != model.top(), -len(model.events_under(gate))))[:10]
        lines = (f'"{gate}" = {{ cost = {n} }}' for n, gate in enumerate(gates, 1))
        (folder / "costs.toml").write_text("\n".join(["[consequences]", *lines]), "utf-8")
        one, ten = (
            cost(*FTAIMP, "rank", tree, *more, "--format", "json") for more in ((), [folder / "costs.toml"])
        )
        print(f"{name}: one top event {one}; ten {ten}")
        met.append(meets("ten top events, times one", ten.seconds / one.seconds, at_most=5))
    return all(met)


def bounds(folder: Path) -> bool:
    output = folder / "bounds.json"
    spent = cost(*FTAIMP, "rank", DATA / "aralia" / "nus9601.xml", "--approximate", "-o", output)
    document = json.loads(output.read_text("utf-8"))
    (lower,), (upper,) = document["lower"], document["upper"]
    print(f"nus9601: from {lower:.6g} to {upper:.6g} in {spent}")
    return all(
        [
            meets("upper over lower bound", upper / lower, at_most=1.01),
            meets("seconds", spent.seconds, at_most=45),
        ]
    )


def cut_sets(folder: Path) -> bool:
    """Each solvable tree may take five times its `rank`, or 10 s."""
    late: dict[str, list[str]] = {"cutsets --count": [], "rank --by fussell_vesely": []}
    for tree in sorted(path for path in (DATA / "aralia").glob("*.xml") if path.stem != "nus9601"):
        allowed = max(5 * cost(*FTAIMP, "rank", tree, repeats=1).seconds, 10)
        seconds = [finishes(*FTAIMP, *job.split(), tree, within=allowed) for job in late]
        print(f"{tree.stem}: {seconds[0]:.2f} s and {seconds[1]:.2f} s, of {allowed:.0f} s")
        for names, spent in zip(late.values(), seconds, strict=True):
            names += [tree.stem] * (spent > allowed)
    met = [meets(f"trees too slow for {job} {names}", len(names), at_most=0) for job, names in late.items()]
    return all(met)


def _write_fmea(path: Path, count: int, causes: int = 2) -> Path:
    """Items of ten rows, in which each mode has this many causes."""
    draw = random.Random(1)
    table: list[tuple[object, ...]] = [
        ("ID", "Item", "Failure mode", "Effect", "Cause", "S", "O", "D", "Failure rate (FIT)")
    ]
    for n in range(count):
        texts = (f"F{n}", f"Unit {n // 10}", f"Mode {n // causes}", f"Effect {n % 90}", f"Cause {n}")
        table.append((*texts, *(draw.randint(1, 10) for _ in range(3)), round(draw.uniform(1, 100), 2)))
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(table)
    else:
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet("FMEA")
        for row in table:
            sheet.append(row)
        book.save(path)
    return path


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (start, times, rows, released, recompute, consequences, bounds, cut_sets)
    }
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not all([parts[name](Path(scratch)) for name in sys.argv[1:] or parts]))  # noqa: C419
