import hashlib
import json
import math
from dataclasses import replace

import pytest
from lxml import html

import ftaimp
from ftaimp.errors import LimitError
from ftaimp.html_report import analyses
from ftaimp.html_report.report import report
from ftaimp.laws.uncertainty import ErrorFactor
from ftaimp.model import BasicEvent, Exponential, Gate, Model, Repairable, Weibull
from ftaimp.utils.spelling import spelling_flags
from tests.html_report.support import rows, sections, small_fmea, text
from tests.plots.support import AS_SHOWN, ODD_NAMES, joined, series_of
from tests.support import SAMPLES, public_file

FUSE_OR_BOTH = Model.of(
    BasicEvent("fuse", 0.01),
    BasicEvent("A", 0.1),
    BasicEvent("B", 0.2),
    Gate("both", "and", ("A", "B")),
    Gate("top", "or", ("fuse", "both")),
)


def test_the_summary_gives_reliability_only_at_the_times_asked_for(page_of, tmp_path):
    page = page_of(small_fmea(tmp_path), at=[5000, 2000])
    assert sections(page)[0] == "answer"
    assert [row[:2] for row in rows(page, "reliability")] == [
        [f"{time} h", f"{math.exp(-7.1e-5 * time):.4g}"] for time in (2000, 5000)
    ]
    assert "The MTTF is 14080 h" in text(page, "reliability")


def test_each_mission_time_names_its_greatest_risk(page_of):
    page = page_of(joined("or", {"early": 0.01, "late": Weibull(3, 1000)}), at=[24, 1000])
    assert [row[3] for row in rows(page, "reliability")] == ["early", "late"]


def test_the_modes_that_carry_the_risk_come_with_their_shares(page_of, tmp_path):
    risks = [
        -(2 ** (s - 1)) * math.expm1(-rate * 100) for s, rate in [(8, 4e-5), (7, 2e-5), (6, 1e-5), (2, 1e-6)]
    ]
    page = page_of(small_fmea(tmp_path), at=100, by="birnbaum")
    assert [row[2] for row in rows(page, "risk")] == [f"{risk / sum(risks):.1%}" for risk in risks[:3]]


def test_the_summary_says_when_the_greatest_risk_is_tied(page_of):
    page = page_of(joined("or", {f"e{n}": 0.01 for n in range(20)}))
    assert "carry 40.0% of the risk. It takes 16 to reach 80%. The last here ties with 12 more" in text(
        page, "risk"
    )


@pytest.mark.parametrize("by", ["risk", "rpn"])
def test_the_summary_lists_the_modes_that_rpn_misjudges(page_of, tmp_path, by):
    page = page_of(small_fmea(tmp_path), by=by)
    assert rows(page, "rpn") == [["Shaft: Breaks", "4", "1"], ["Lamp: Fails", "1", "4"]]


def test_single_points_and_cut_sets_are_listed(page_of):
    page = page_of(FUSE_OR_BOTH)
    assert rows(page, "single-points") == [["fuse", "0.01"]]
    assert rows(page, "cut-sets") == [["2", "A and B", "0.02", "67.1%"], ["1", "fuse", "0.01", "33.6%"]]


def test_the_equation_gives_the_reliability(page_of):
    equation = page_of(FUSE_OR_BOTH).xpath("//p[@class='equation']")[0].text_content()
    formula = "".join(equation.split("=")[1].split()).replace("·", "*").replace("−", "-")
    assert eval(formula, {"Rfuse": 0.99, "RA": 0.9, "RB": 0.8}) == pytest.approx(0.99 * 0.98)


def test_sections_that_do_not_apply_are_left_out(page_of):
    page = page_of(joined("and", {f"e{n}": 0.5 for n in range(70)}))
    assert sections(page) == ["answer", "ranking", "plots", "cut-sets", "tree", "assumptions"]
    assert not page.xpath("//*[@id='rpn' or @id='slider' or @class='flag']")
    assert "There is none" in text(page, "single-points")


def test_an_unranked_row_is_listed_with_its_reason(page_of, tmp_path):
    assert [row[:2] for row in rows(page_of(small_fmea(tmp_path)), "unranked")] == [["6", "Horn: Silent"]]


def test_the_audit_has_the_version_the_checksums_and_every_assumption(page_of, tmp_path):
    model = small_fmea(tmp_path)
    audit = text(page_of(model), "assumptions")
    checksum = hashlib.sha256((tmp_path / "fmea.csv").read_bytes()).hexdigest()
    for part in (f"ftaimp {ftaimp.__version__}", checksum, *ftaimp.rank(model).assumptions):
        assert part.replace("`", "") in audit


def test_figures_from_ratings_are_marked(page_of):
    page = page_of(ftaimp.load(SAMPLES / "conveyor_rpn.csv"))
    assert "This is preliminary" in text(page, "answer")
    assert all(row[3].startswith("≈") for row in rows(page, "modes"))


def test_repair_turns_reliability_into_availability(page_of):
    page = page_of(joined("or", {"pump": Repairable(1e-3, 9e-3)}), at=1e5)
    assert "availability is 0.9," in text(page, "answer")


def test_an_allocation_and_samples_get_their_sections(page_of):
    events = [BasicEvent(name, 0.2, uncertainty=ErrorFactor(1)) for name in "AB"]
    model = Model.of(*events, Gate("top", "or", ("A", "B")))
    page = page_of(model, samples=10, allocation={"method": "equal", "goal": 0.81})
    assert [(row[0], row[3]) for row in rows(page, "allocation")] == [
        (f"{n} must improve", "0.9") for n in "AB"
    ]
    assert "lie from 0.36 to 0.36" in text(page, "uncertainty")


@pytest.mark.parametrize("analysis", ["cut_sets", "reliability", "structure", "allocate"])
def test_the_other_sections_remain_when_one_analysis_passes_a_limit(page_of, monkeypatch, analysis):
    def refuse(*arguments, **keywords):
        raise LimitError("It is too large.")

    monkeypatch.setattr(analyses, analysis, refuse)
    page = page_of(series_of("AB"), allocation={"method": "equal", "goal": 0.99})
    assert "it is too large." in text(page, "answer")
    assert len(rows(page, "modes")) == 2


def test_an_approximate_ranking_is_marked_throughout(page_of):
    page = page_of(ftaimp.load(public_file("aralia/edf9201.xml")), approximate=True, max_nodes=300)
    low, high = map(float, rows(page, "reliability")[0][2].split(" to "))
    assert low <= 0.324591 <= high
    assert set(sections(page)) == set(page.xpath("//section[h2/span='approximate']/@id"))
    assert "not all known" in text(page, "single-points")


def test_a_long_table_keeps_a_mode_that_leads_only_early(page_of):
    laws = {f"e{n}": Weibull(3, 1e5 + n) for n in range(1100)} | {"early": 1e-6}
    page = page_of(joined("or", laws), at=1e4)
    assert len(rows(page, "modes")) == 1000
    assert rows(page, "modes")[-1][:2] == ["1,101", "early"]
    assert "holds 1,000 of 1,101 modes" in text(page, "ranking")


def test_many_mission_times_are_thinned(page_of):
    page = page_of(series_of("AB"), at="0:1000:1001")
    times = json.loads(page.get_element_by_id("ranking-data").text)["times"]
    assert (len(times), times[0], times[-1]) == (40, "0 h", "1000 h")
    assert "8 of the 1,001 mission times" in text(page, "reliability")


@pytest.mark.parametrize(
    ("model", "options", "sentence"),
    [
        (series_of("AB"), {"at": 0}, "No mode adds to the risk"),
        (joined("or", {"A": Exponential(1), "B": 1.0}), {}, "all but certainly failed"),
        (FUSE_OR_BOTH, {"top_event": "fuse"}, "1 basic event fails the system alone"),
        (Model.of(Gate("top", "or", ("on",)), house_events={"on": True}), {}, "occurs with nothing failed"),
        (Model.of(Gate("top", "or", ())), {}, "cannot occur"),
    ],
)
def test_a_degenerate_system_still_gets_a_report(model, options, sentence):
    page = html.fromstring(report(model, **options).html)
    assert sentence in text(page, "answer")
    assert all(len(section) > 1 for section in page.xpath("//section"))


def test_odd_names_stay_text(page_of):
    page = page_of(series_of(ODD_NAMES), title=ODD_NAMES[0], allocation={"method": "equal", "goal": 0.99})
    assert tuple(row[1] for row in rows(page, "modes")) == AS_SHOWN
    assert page.findtext(".//h1") == ODD_NAMES[0]
    assert len(page.xpath("//script")) == 2
    assert "\x07" not in page.text_content()


def test_the_page_is_the_same_on_every_run():
    assert report(FUSE_OR_BOTH).html == report(FUSE_OR_BOTH).html


@pytest.mark.parametrize("section", ["answer", "assumptions"])
def test_keywords_and_flags_are_set_in_code_font_without_backticks(page_of, tmp_path, section):
    model = replace(small_fmea(tmp_path), warnings=('Give `rate_unit="<b> h"` for "`pump`".',))
    part = page_of(model).get_element_by_id(section)
    assert {"at", 'rate_unit="<b> h"'} <= set(part.xpath(".//li/code/text()"))
    assert 'Give rate_unit="<b> h" for "`pump`".' in part.text_content()
    with spelling_flags():
        assert "--at." in page_of(model).get_element_by_id(section).xpath(".//li/code/text()")


def test_a_warning_that_is_shortened_within_a_keyword_shows_no_backtick(page_of, tmp_path):
    model = replace(small_fmea(tmp_path), warnings=(f'Give `sheet="{"long name " * 50}"`.',))
    assert "`" not in text(page_of(model), "answer")


@pytest.mark.parametrize(("top", "words"), [(10, "9 or 10"), (6, "5.4 or more, out of 6,")])
def test_severe_single_points_are_named_on_the_sheets_own_scale(tmp_path, top, words):
    (tmp_path / "a.csv").write_text(f"Failure mode,Severity (1-{top}),Failure rate (1/h)\nLeaks,{top},1e-6")
    assert f"severity {words} alone" in report(ftaimp.load(tmp_path / "a.csv")).html
