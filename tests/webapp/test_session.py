"""The work behind the page, without a browser. Expected figures are closed forms."""

import asyncio
import io
import math
import subprocess
import sys
import threading
import zipfile

import pytest

from ftaimp.utils.spelling import spelling_flags
from ftaimp.webapp import downloads, edits
from ftaimp.webapp.session import Session
from ftaimp.webapp.sheets import sheet_views
from ftaimp.webapp.wording import in_app_terms
from ftaimp.webapp.work import OpenFile, legal_name
from tests.support import SAMPLES, program

SHEET = b"""ID,Item,Failure mode,Failure rate (per hour),MTTR (h),Severity
P,Pump,Stops,1e-3,10,8
V,Valve,Sticks,1e-5,,6
"""


class Desk:
    """A session whose steps can be taken one after another."""

    def __init__(self, loop):
        self.session, self.do = Session(), loop.run

    def open(self, **files):
        return self.do(self.session.open([OpenFile(name.replace("_", "."), x) for name, x in files.items()]))

    def edit(self, make, is_what_if=True):
        return self.do(self.session.edit(lambda now: make(now)._replace(is_what_if=is_what_if)))

    def data(self, names, quantity="per hour", value="", interval=""):
        events = dict(zip(names, names, strict=True))
        return self.edit(lambda now: edits.data_edit(now.reading, events, quantity, value, interval))

    def probability(self, name):
        return self.session.analysis.ranking[name]["probability"][0]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with asyncio.Runner() as loop, spelling_flags():
        desk = Desk(loop)
        yield desk
        desk.session.close()


@pytest.mark.parametrize(
    ("quantity", "value"),
    [
        ("per hour", "2e-3"),
        ("FIT", "2e6"),
        ("FPMH", "2000"),
        ("per year", "17.52"),
        ("mttf", "500"),
        ("factor", "2"),
    ],
)
def test_new_rate_in_any_unit_keeps_the_repair(desk, quantity, value):
    desk.open(fmea_csv=SHEET)
    assert desk.data("P", quantity, value)
    assert desk.probability("P") == pytest.approx(2e-3 / (2e-3 + 0.1))


@pytest.mark.parametrize(
    ("quantity", "value", "interval", "message"),
    [
        ("probability", "1.5", "", "1.5"),
        ("per hour", "-1", "", "not a number of 0 or more"),
        ("per hour", "1e999", "", "not a number of 0 or more"),
        ("probability", "0.1", "1y", "needs a constant failure rate"),
        ("per hour", "", "soon", "not a time"),
        ("per hour", "", "", "Nothing was entered"),
    ],
)
def test_impossible_data_are_refused_and_change_nothing(desk, quantity, value, interval, message):
    desk.open(fmea_csv=SHEET)
    before = desk.session.analysis
    assert not desk.data("V", quantity, value, interval)
    assert message in desk.session.message and desk.session.analysis is before


def test_first_test_interval_is_compared_with_losses_counted_alike(desk):
    desk.open(fmea_csv=b"ID,Failure mode,Failure rate (per hour)\nV,Sticks,1e-7\n")
    desk.data("V", interval="6mo")
    analysis = desk.session.analysis
    assert analysis.before.expected_loss[0] == pytest.approx(1e-7 * 8760 / 2, rel=1e-3)
    assert analysis.ranking.expected_loss[0] == pytest.approx(1e-7 * 4380 / 2, rel=1e-3)


def test_new_test_interval_does_not_take_the_common_share_from_the_rate_twice(desk):
    rows = "".join(f"{x},Fan {x},Stalls,1e-7,Fans,0.1,8760\n" for x in "AB")
    header = (
        "ID,Item,Failure mode,Failure rate (per hour),Redundancy group,Common cause beta,Test interval (h)\n"
    )
    desk.open(fmea_csv=(header + rows).encode())
    assert desk.data("AB", interval="5000")
    assert desk.probability("A") == pytest.approx(-math.expm1(-0.9e-7 * 3760))


def test_effect_probability_counts_once_in_a_new_rate(desk):
    header = b"ID,Failure mode,Effect,Severity,Failure rate (per hour),Effect probability\n"
    desk.open(fmea_csv=header + b"V,Sticks,Fire,9,1e-8,0.1\nV,Sticks,Stop,3,1e-8,0.5\n")
    assert not desk.data("V", "factor", "2") and "count twice" in desk.session.message
    assert desk.data("V", value="2e-8")
    expected = 2e-8 * 8760 * (0.1 * 2**8 + 0.5 * 2**2)
    assert desk.session.analysis.ranking.expected_loss[0] == pytest.approx(expected, rel=1e-3)


def test_halved_rate_of_an_fmeda_halves_its_risk_and_never_drops_its_coverage(desk):
    header = b"ID,Failure mode,Failure rate (FIT),Violates safety goal?,Diagnostic coverage\n"
    desk.open(fmeda_csv=header + b"V,Open,100,Yes,90%\n")
    assert not desk.data("V", "factor", "0.5") and "Count only undetected" in desk.session.message
    desk.do(desk.session.change(lambda work: work.with_mapping(apply_coverage=True)))
    assert desk.data("V", "factor", "0.5")
    losses = [one.expected_loss[0] for one in (desk.session.analysis.before, desk.session.analysis.ranking)]
    assert losses == pytest.approx([10e-9 * 8760, 5e-9 * 8760], rel=1e-3)


@pytest.mark.parametrize("block", ["standby = 'A'", "load_sharing = 'A', load_factors = [2]"])
def test_block_that_is_one_event_gets_a_new_rate_and_so_do_its_copies(desk, block):
    blocks = f"B = {{ {block}, units = 2 }}\nS = {{ series = ['B', 'C'] }}\n"
    blocks += "C = { repeat = 'B', units = 2, needed = 1 }"
    desk.open(site_toml=f"top = 'S'\n[events]\nA = {{ rate = 1e-4 }}\n[blocks]\n{blocks}".encode())
    assert desk.data("B", value="1e-5")
    q = -math.expm1(-1e-5 * 8760)
    assert desk.session.analysis.ranking.probability[0] == pytest.approx(1 - (1 - q) * (1 - q**2))


def test_data_for_an_added_unit_are_refused(desk):
    desk.open(fmea_csv=SHEET)
    desk.edit(lambda now: edits.added_unit(now, "V", "V"))
    assert not desk.data(["V (unit 2)"], value="1e-9")
    assert "no failure data of its own" in desk.session.message


def test_later_change_of_an_event_takes_the_place_of_the_earlier_until_it_is_undone(desk):
    desk.open(fmea_csv=SHEET)
    desk.data("V", value="2e-5")
    desk.data("V", interval="100")
    assert [edit.description for edit in desk.session.work.edits] == [
        "V has rate 2e-05 per hour, test interval 100 h."
    ]
    desk.do(desk.session.undo())
    assert desk.probability("V") == pytest.approx(-math.expm1(-2e-5 * 8760))


def test_cost_for_one_of_two_top_events_keeps_the_other(desk):
    events = b"[events]\nA = { probability = 0.1 }\nB = { probability = 0.2 }\n"
    desk.open(tree_toml=events + b'[gates]\nX = { or = ["A"] }\nY = { or = ["B"] }')
    desk.do(desk.session.change(lambda work: work.with_view(top_event=["X", "Y"])))
    for name, cost in (("X", "10"), ("Y", "100")):
        desk.edit(lambda now, name=name, cost=cost: edits.cost_edit(now, name, name, cost), False)
    desk.do(desk.session.change(lambda work: work.with_view(top_event=[])))
    assert desk.session.analysis.ranking.expected_loss[0] == pytest.approx(21)
    desk.do(desk.session.change(lambda work: work.without_edit(work.edits[0])))
    assert desk.session.analysis.ranking.probability[0] == pytest.approx(1 - 0.9 * 0.8)


def test_file_opened_again_is_read_again_and_keeps_the_changes(desk):
    desk.open(fmea_csv=SHEET)
    desk.data("P", value="2e-3")
    desk.open(fmea_csv=SHEET.replace(b"1e-5", b"3e-5"))
    assert desk.probability("V") == pytest.approx(-math.expm1(-3e-5 * 8760))
    assert desk.probability("P") == pytest.approx(2e-3 / 0.102)


def test_files_that_were_taken_away_give_the_same_when_opened_again(desk):
    desk.open(fmea_csv=b"Failure mode,Failure rate\nSticks,2000\n")
    desk.do(desk.session.change(lambda work: work.with_mapping(rate_unit="FIT")))
    desk.edit(lambda now: edits.added_unit(now, "Sticks", "Sticks"))
    work, desk.session = desk.session.work, Session()
    assert desk.do(desk.session.open([*work.files, *work.written_files().values()]))
    assert desk.session.analysis.ranking.probability[0] == pytest.approx(math.expm1(-2e-6 * 8760) ** 2)


def test_archive_must_be_unpacked_and_then_opens_whole(desk):
    desk.open(fmea_csv=SHEET)
    desk.data("V", value="2e-5")
    archive, desk.session = downloads.archive(desk.session.analysis), Session()
    assert not desk.open(work_zip=archive.data) and "Unpack it" in desk.session.message
    with zipfile.ZipFile(io.BytesIO(archive.data)) as packed:
        assert desk.do(desk.session.open([OpenFile(x, packed.read(x)) for x in packed.namelist()]))
    assert desk.probability("V") == pytest.approx(-math.expm1(-2e-5 * 8760))


def test_row_with_a_placeholder_shows_the_rate_that_it_was_given(desk):
    desk.open(fmea_csv=b"ID,Failure mode,O,Failure rate (per hour)\nP,Stops,2,1e-6\nV,Sticks,3,TBD\n")
    desk.data("V", value="4e-5")
    (view,) = sheet_views(desk.session.analysis.reading)
    assert view.status(3)[1].startswith("4e-05 per hour, given in place of the sheet's data. D3:")


def test_tree_without_an_fmea_gives_the_csv_of_the_printed_command(desk, cli, tmp_path):
    desk.open(site_toml=(SAMPLES / "radar_site.toml").read_bytes())
    desk.do(desk.session.change(lambda work: work.with_view(at="30d", level="item", by="birnbaum")))
    (tmp_path / "site.toml").write_bytes(desk.session.work.files[0].data)
    assert cli(*downloads.commands(desk.session.analysis)[0].split()[1:]).exit_code == 0
    assert downloads.results(desk.session.analysis).data == (tmp_path / "site_ranked.csv").read_bytes()


def test_rows_are_marked_with_what_became_of_them(desk):
    desk.open(fmea_csv=b"My FMEA\nFailure mode,S,O,D\nLeaks,11,4,2\nSticks,9,9,2\nBreaks,3,,2\n")
    (view,) = sheet_views(desk.session.analysis.reading)
    assert [view.status(row)[0] for row in view.numbers] == [
        "skipped",
        "header",
        "problem",
        "read",
        "problem",
    ]
    assert list(view.problems[3]) == ["B"]


def test_cancel_returns_at_once_though_the_library_is_still_busy(desk):
    desk.open(fmea_csv=SHEET)
    before, started, release = desk.session.analysis, threading.Event(), threading.Event()

    def slow(work):
        started.set()
        release.wait()
        return work.with_view(at="2y")

    async def cancelled():
        changes = asyncio.gather(desk.session.change(slow), desk.session.change(slow))
        await asyncio.to_thread(started.wait)
        desk.session.cancel()
        return await changes

    try:
        assert desk.do(cancelled()) == [False, False]
    finally:
        release.set()
    assert desk.session.analysis is before


@pytest.mark.parametrize(
    ("given", "legal"),
    [
        ("../a.csv", "_._a.csv"),
        ("C:\\x.csv", "C__x.csv"),
        ("nul.csv", "_nul.csv"),
        ("-o.csv", "_o.csv"),
        ("Prüfung 1.xlsx",) * 2,
        ("control.csv",) * 2,
    ],
)
def test_name_of_an_upload_is_that_of_a_plain_file(given, legal):
    assert legal_name(given) == legal


def test_shell_passes_on_every_word_of_the_printed_command_unchanged():
    words = ["a b.csv", "$(echo x)", "`echo x`", "it's", 'say "x"', "a&b;c", "Prüfung*", "back\\", "50%!"]
    echo = f'ftaimp() {{ "{sys.executable}" -c "import sys; print(ascii(sys.argv[1:]))" "$@"; }}; '
    line = echo + downloads.command_line(words, windows=False)
    assert subprocess.run(
        [program("sh"), "-c", line], capture_output=True, text=True
    ).stdout.strip() == ascii(words)


def test_windows_command_is_for_powershell_only_where_no_quoting_suits_both_shells():
    assert downloads.command_line(["rank", "a&b 1.csv"], windows=True) == 'ftaimp rank "a&b 1.csv"'
    assert downloads.command_line(["rank", "$it's.csv"], windows=True) == "& ftaimp rank '$it''s.csv'"


def test_messages_name_the_apps_settings(desk):
    message = 'Give --scale 5 or --column "mode=column B"; ftaimp check lists them.'
    assert in_app_terms(message) == (
        "Give “Top of rating scale” 5 or the role “Failure mode” above column B; Check lists them."
    )
