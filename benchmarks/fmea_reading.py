"""How the time to read an FMEA grows with its rows. Run: python benchmarks/fmea_reading.py

Ten times the rows should take at most 15 times as long.
"""

import csv
import random
import sys
import tempfile
import time
from pathlib import Path

import openpyxl

import ftaimp

HEADER = ("ID", "Item", "Failure mode", "Effect", "Cause", "S", "O", "D", "RPN", "Failure rate (FIT)")
SIZES = (5_000, 50_000)
MOST_GROWTH = 15


def write(path: Path, count: int) -> None:
    draw = random.Random(1)
    rows: list[tuple[object, ...]] = [HEADER]
    for n in range(count):
        s, o, d = (draw.randint(1, 10) for _ in range(3))
        texts = (f"F{n}", f"Unit {n // 5}", f"Mode {n}", f"Effect {n % 90}", f"Cause {n}")
        rows.append((*texts, s, o, d, s * o * d, round(draw.uniform(1, 100), 2)))
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("FMEA")
    for row in rows:
        sheet.append(row)
    book.save(path)


def seconds_to_load(path: Path, count: int) -> float:
    write(path, count)
    start = time.process_time()
    model = ftaimp.load(path)
    seconds = time.process_time() - start
    assert len(model.modes) == count
    return seconds


def main() -> int:
    growths = []
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("csv", "xlsx"):
            _, small, large = (seconds_to_load(Path(folder, f"fmea.{kind}"), count) for count in (10, *SIZES))
            growths.append(large / small)
            print(
                f"{kind}: {SIZES[0]:,} rows {small:.2f} s, {SIZES[1]:,} rows {large:.2f} s, "
                f"x{growths[-1]:.1f}"
            )
    return int(max(growths) > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
