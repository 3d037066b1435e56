"""A tidy FMEA gives the same model in each of the layouts that people use, and in their combinations."""

import csv
import io
import math
from itertools import groupby

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import ftaimp

ITEMS = ("Pump", "Valve", "Motor", "Sensor")
MODES = ("Leaks", "Sticks open", "Burns out")
CAUSES = ("Wear", "Dirt", "Overload")
CHANCES = (1e-7, 1e-6, 1e-5, 1e-4, 5e-4, 0.002, 0.01, 0.02, 0.05, 0.1)
HEADER = ["Item", "Failure mode", "Effect", "Cause", "Severity", "Occurrence", "Detection"]
GUIDANCE = [
    "Which part?",
    "How does it fail?",
    "What follows?",
    "Why?",
    "10 = worst",
    "10 = most often",
    "10 = unseen",
]
EXAMPLE = ["Example: Tyre", "Bursts", "Crash", "Nail", 10, 10, 10]
ratings = st.integers(1, 10)


@st.composite
def tidy_rows(draw):
    """Rows in the order of HEADER, each with an item, mode and cause of its own."""
    rows = []
    for item in ITEMS[: draw(st.integers(2, 4))]:
        for mode in MODES[: draw(st.integers(1, 3))]:
            severity = draw(ratings)
            for cause in CAUSES[: draw(st.integers(1, 3))]:
                rows.append([item, mode, f"{item} is lost", cause, severity, draw(ratings), draw(ratings)])
    return rows


def written_once(rows, on_own_row):
    """The item, mode, effect and severity stand once: on the first cause's row, or on a row above it."""
    result = []
    for _, causes in groupby(rows, lambda row: row[:2]):
        for index, row in enumerate(causes):
            if not index and on_own_row:
                result.append([*row[:3], None, row[4], None, None])
            result.append(row if not index and not on_own_row else [None, None, None, row[3], None, *row[5:]])
    return result


def table_of(rows, draw):
    """One table with its header, in a layout that is drawn."""
    severity = draw(st.sampled_from(["each row", "first cause", "own row", "one cell"]))
    body = rows if severity in ("each row", "one cell") else written_once(rows, severity == "own row")
    table = [HEADER, *[EXAMPLE] * draw(st.booleans()), *body]
    if severity == "one cell":
        table = [[*row[:4], "S/O/D" if row is HEADER else "/".join(map(str, row[4:]))] for row in table]
    else:
        table[1:1] = [GUIDANCE] * draw(st.booleans())
        if len(rows) > 1 and severity == "each row" and draw(st.booleans()):
            table.append(
                [
                    draw(st.sampled_from(["Total", None])),
                    None,
                    None,
                    None,
                    *(sum(r[c] for r in rows) for c in (4, 5, 6)),
                ]
            )
    return table


def as_xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def as_markdown(tables, mark):
    text = "# FMEA\n\nThe odds P(a | b) are estimates.\n"
    for name, (header, *rows) in tables.items():
        lines = [
            header,
            ["---"] * len(header),
            *([f"{mark}{c}{mark}" if c else "" for c in row] for row in rows),
        ]
        text += f"\n## {name}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return text.encode()


def saved(rows, draw):
    """The file's ending and content."""
    kind = draw(
        st.sampled_from(["sheets", "stacked", "stacked csv", "markdown", "transposed", "transposed csv"])
    )
    if kind.startswith("transposed"):
        turned = list(zip(*table_of(rows, draw), strict=True))
        return ("csv", as_csv(turned)) if "csv" in kind else ("xlsx", as_xlsx({"FMEA": turned}))
    parts = groupby(rows, lambda row: f"{row[0]} unit") if draw(st.booleans()) else [("FMEA", rows)]
    tables = {name: table_of(list(part), draw) for name, part in parts}
    if draw(st.booleans()):
        tables["Top 2"] = [
            ["Item", "Failure mode", "S", "O", "D"],
            *([*row[:2], *row[4:]] for row in rows[:2]),
        ]
    if draw(st.booleans()):
        tables = {"Old version": [HEADER, *([*row[:5], 10, 10] for row in rows)], **tables}
    if kind == "markdown":
        return "md", as_markdown(tables, draw(st.sampled_from(["", "**", "`"])))
    if kind == "sheets":
        return "xlsx", as_xlsx(tables)
    stacked = [row for name, table in tables.items() for row in ([name], *table, [])]
    return (
        ("csv", as_csv([[*row, *[None] * (7 - len(row))] for row in stacked]))
        if "csv" in kind
        else ("xlsx", as_xlsx({"FMEA": stacked}))
    )


@settings(max_examples=150)
@given(tidy_rows(), st.data())
def test_every_layout_gives_the_model_of_the_tidy_sheet_also_after_export(tmp_path_factory, rows, data):
    ending, content = saved(rows, data.draw)
    folder = tmp_path_factory.mktemp("layout")
    (folder / f"in.{ending}").write_bytes(content)
    model = ftaimp.load(folder / f"in.{ending}")
    ftaimp.export_fmea(model, ftaimp.rank(model), folder / f"out.{ending}")
    for read in (model, ftaimp.load(folder / f"out.{ending}")):
        found = [row for cause in read.causes for row in cause.rows]
        assert sorted(
            [r.item, r.mode, r.effect, r.cause, r.severity, r.occurrence, r.detection] for r in found
        ) == sorted(rows)
        assert (len(read.events), read.unranked) == (len(rows), ())
        assert ftaimp.rank(read).reliability[0] == approx(math.prod(1 - CHANCES[row[5] - 1] for row in rows))
