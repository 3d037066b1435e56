"""FMEAs in Markdown pages."""

import pytest

import ftaimp

HEAD = "| Item | Failure mode | S | O |\n|---|---|---|---|\n"


@pytest.fixture
def page(read):
    return lambda text, name="fmea.md", **options: read(text.encode(), name=name, **options)


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("**Leaks** _slowly_", "Leaks slowly"),
        ("[Leaks](file:///notes.md#seal)", "Leaks"),
        ("Leaks<br>slowly<br/>again", "Leaks slowly again"),
        (r"NaN \| zero", "NaN | zero"),
        ("`a || b` is true", "a || b is true"),
        ("max_rate_limit is 2*3*4", "max_rate_limit is 2*3*4"),
        ("List<T> &amp; p < 3", "List<T> & p < 3"),
        ("~~Bursts~~ Leaks[^1]", "Leaks"),
        ('<span style="color:red">Leaks</span>', "Leaks"),
    ],
)
def test_a_cell_is_read_as_the_text_that_a_reader_sees(page, cell, text):
    assert page(f"{HEAD}| Pump | {cell} | **8** | `4` |\n").each("mode", "severity", "occurrence") == [
        (text, 8, 4)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Item | Failure mode | S | O\n:-- | :-: | --: | -\nPump | Leaks | 8 | 4\n",
        f"<div align=center>\n\n# FMEA\n</div>\n\n{HEAD}| Pump | Leaks | 8 | 4 |\n\nP(a | b) is 9 | 9 | 9\n",
        f"---\ntitle: x\n---\n{HEAD}| Pump | Leaks | 8 | 4".replace("\n", "\r\n"),
        "".join(f"> {line}\n" for line in f"{HEAD}| Pump | Leaks | 8 | 4 |".split("\n")),
        f"```text\n{HEAD}| Tyre | Bursts | 9 | 9 |\n```\n<!--\n{HEAD}| Tyre | Bursts | 9 | 9 |\n-->\n"
        f"{HEAD}| Pump | Leaks | 8 | 4 |\n",
        f"{HEAD}\n| Pump | Leaks | 8 | 4 |\n",
    ],
)
def test_only_the_table_of_a_page_is_read(page, text):
    found = page(text)
    assert (found.each("item", "mode", "severity", "occurrence"), found.columns["item"]) == (
        [("Pump", "Leaks", 8, 4)],
        "A",
    )


def test_markdown_is_known_by_its_content(page):
    assert page(f"# FMEA\n\n{HEAD}| Pump | **Leaks** | 8 | 4 |\n", name="fmea.txt").each("mode") == ["Leaks"]


def test_a_table_within_a_cell_of_a_csv_file_does_not_make_it_markdown(page):
    found = page('Failure mode,S,O,Notes\nLeaks,8,4,"a | b\n--- | ---\n1 | 2"\n', name="fmea.csv")
    assert (found.sheet.kind, found.each("mode")) == ("csv", ["Leaks"])


def test_a_problem_names_the_line_and_the_column(page):
    assert page(
        f"# FMEA\n\n{HEAD}| Pump | Leaks | 18 | 4 |\n| Fan | Stalls | a | b | 3 | 4 |\n"
    ).blocking.keys() >= {"C5", "row 6"}


def test_headings_tell_like_named_items_apart(page):
    table = "| Failure mode | S | O |\n|---|---|---|\n| Leaks | 8 | 4 |\n"
    assert page(f"## Pump\n\n{table}\n## Valve\n\n{table}").each("item") == ["Pump", "Valve"]


@pytest.mark.parametrize(
    "card",
    [
        "| Field | Value |\n|---|---|\n| Effect | Spill |\n| Severity | {} |\n| Occurrence | 4 |\n",
        "| | Before | After |\n|---|---|---|\n| Severity | {} | 2 |\n| Occurrence | 4 (seen twice) | 1 |\n",
        "**Ratings**\n\n| S | O | D |\n|---|---|---|\n| {} | 4 | 2 |\n",
    ],
)
def test_a_small_table_under_a_heading_is_the_failure_mode_of_that_heading(page, tmp_path, card):
    found = page(f"# FMEA\n\n## Seal leaks\n\n{card.format(8)}\n## Shaft breaks\n\n{card.format(9)}")
    model = found.result.model
    assert [(mode.name, mode.severity) for mode in model.modes] == [("Seal leaks", 8), ("Shaft breaks", 9)]
    ftaimp.export_fmea(model, ftaimp.rank(model), tmp_path / "out.md")
    again = ftaimp.load(tmp_path / "out.md")
    ftaimp.export_fmea(again, ftaimp.rank(again), in_place=True)
    assert [(mode.name, mode.severity) for mode in again.modes] == [("Seal leaks", 8), ("Shaft breaks", 9)]
    assert (tmp_path / "out.md").read_text("utf-8").count("ftaimp rank at") == 2


def test_a_scale_with_the_ratings_along_its_top_is_no_failure_mode(page):
    scale = "| Rating | 1 | 2-5 | 6-8 | 9-10 |\n|-|-|-|-|-|\n| Severity | Minor | Low | High | Fatal |\n"
    scale += "| Occurrence | Remote | Low | Likely | Certain |\n"
    assert page(f"## Scale\n\n{scale}\n## FMEA\n\n{HEAD}| Pump | Leaks | 8 | 4 |").used == [(None, ["Leaks"])]


def test_a_page_without_a_table_is_an_error(page):
    with pytest.raises(ftaimp.InputError, match="no filled table"):
        page("# FMEA\n\nTo be written, some day.\n")
