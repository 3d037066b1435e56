"""MSR-FMEA XML becomes rows of effect, mode and cause."""

import contextlib
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftaimp.errors import FtaimpError, InputError
from ftaimp.importance.rank import rank
from ftaimp.loader.load import load
from tests.importers.msr.support import CAUSES, EFFECT, MODE, PUMP, document, fault
from tests.support import public_file


@pytest.fixture
def read(tmp_path):
    def model(text, **options):
        (tmp_path / "fmea.xml").write_text(text, "utf-8")
        return load(tmp_path / "fmea.xml", **options)

    return model


def each(model, *fields):
    return [tuple(getattr(row, field) for field in fields) for row in model.worksheets[0].rows]


def test_each_chain_is_a_row(read):
    assert each(read(PUMP), "item", "function", "effect", "mode", "cause", "rpn", "action_priority") == [
        ("Pump", "Deliver water", "No supply", "Leaks", "Wear", 8 * 6 * 4, "H"),
        ("Pump", "Deliver water", "No supply", "Leaks", "Dirt", 8 * 7 * 5, "H"),
    ]


def test_a_mode_is_the_or_of_its_causes_and_the_assumptions_are_stated(read):
    ranking = rank(read(PUMP), 8760)
    assert ranking["M"]["probability"] == pytest.approx([1 - (1 - 0.002) * (1 - 0.01)])
    assert "aiag-vda" in ranking.assumptions[0]


def test_the_chances_of_a_process_fmea_are_per_part_at_any_time(read):
    ranking = rank(read(PUMP, rating_period="part"), "30d")
    assert ranking.per_part
    assert ranking["M"]["probability"] == pytest.approx([1 - (1 - 0.002) * (1 - 0.01)])


def test_revised_ratings_are_those_of_the_last_actions(read):
    assert each(read(PUMP, ratings="revised"), "occurrence", "detection") == [(3, 2), (7, 5)]


def test_a_later_rating_does_not_stand_in_for_a_missing_original(read):
    text = document(EFFECT, fault("M", "Leaks", ["C"]), fault("C", "Wear", tasks=[(6, ""), (3, 2)]))
    assert each(read(text), "occurrence", "detection") == [(6, None)]


def test_scales_can_be_short_and_backwards(read):
    text = document(fault("M", "Leaks", severity=1, tasks=[(5, 2)]))
    model = read(text, scale=5, reverse=["severity"])
    assert each(model, "severity", "occurrence") == [(5, 5)]
    assert rank(model, 8760).probability == pytest.approx([0.1])
    assert "`scale`" in read(text).warnings[0]


def test_severity_comes_down_from_the_top_of_a_deep_net(read):
    text = document(
        fault("T", "Fire", ["E"], severity=10), fault("E", "Oil on floor", ["M"], 1), MODE, CAUSES
    )
    assert each(read(text), "effect", "severity") == [("Oil on floor", 10)] * 2


def test_a_mode_with_two_effects_counts_once_with_the_worse(read):
    ranking = rank(read(document(EFFECT, fault("F", "Noise", ["M"], 2), MODE, CAUSES)), 8760)
    assert (ranking["M"]["severity"], ranking.probability[0]) == (8, pytest.approx(0.01198))


def test_a_rated_fault_above_unrated_causes_counts_and_they_are_listed(read):
    text = document(
        EFFECT, fault("M", "Leaks", ["C"]), fault("C", "Wear", ["D"], tasks=[(6, 4)]), fault("D", "Grit")
    )
    ranking = rank(read(text), 8760)
    assert ranking.probability == pytest.approx([0.002])
    assert [entry.row.cause for entry in ranking.unranked] == ["Grit"]


def test_a_rated_fault_above_rated_causes_is_not_counted_twice(read):
    model = read(document(EFFECT, fault("M", "Leaks", ["C1", "C2"], tasks=[(10, 1)]), CAUSES))
    assert rank(model, 8760).probability == pytest.approx([0.01198])
    assert "only the causes count: Leaks" in model.assumptions[0]


def test_a_mode_without_causes_yet_is_listed_as_unranked(read):
    model = read(document(fault("E", "No supply", ["M", "N"], 8), MODE, fault("N", "Jams"), CAUSES))
    assert [(entry.row.effect, entry.row.mode) for entry in model.unranked] == [("No supply", "Jams")]


def test_faults_that_read_alike_are_separate_events(read):
    text = document(EFFECT, MODE, *(fault(key, "Wear", tasks=[(7, 5)]) for key in ("C1", "C2")))
    assert rank(read(text), 8760).probability == pytest.approx([1 - 0.99**2])


def test_a_cause_of_two_modes_is_stated_to_count_under_each(read):
    text = document(fault("E", "No supply", ["M", "N"], 8), MODE, fault("N", "Jams", ["C1"]), CAUSES)
    assert any("separate event under each: Wear" in sentence for sentence in read(text).assumptions)


def test_names_are_in_the_files_main_language(read):
    text = PUMP.replace("<MSRFMEA>", "<MSRFMEA><ADMIN-DATA><LANGUAGE>de</LANGUAGE></ADMIN-DATA>")
    text = text.replace(">Leaks</L-4>", '>Leaks</L-4><L-4 L="de">Undicht</L-4>')
    assert each(read(text), "item", "mode")[0] == ("Pump", "Undicht")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(), "holds no FM-FAULT"),
        (document(EFFECT, MODE), 'line 3: "Leaks" has the cause "C1"'),
        (document(EFFECT, fault("M", "Leaks", ["E"])), "in a loop"),
        (document(EFFECT, EFFECT), "line 3: this FM-FAULT has no ID of its own"),
        (PUMP.replace(">7<", ">70<"), 'line 5: the occurrence of "Dirt" is "70"'),
        (PUMP[:-30], "not well formed"),
    ],
)
def test_a_bad_msr_file_gets_an_error_that_names_the_fault(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_bad_rating_can_be_skipped(read):
    model = read(PUMP.replace(">7<", ">high<"), skip_bad_rows=True)
    assert [entry.row.cause for entry in model.unranked] == ["Dirt"]


def wide_net():
    """25 million chains."""
    causes = [f"C{n}" for n in range(5000)]
    effects = (fault(f"E{n}", "Effect", ["M"]) for n in range(5000))
    return [fault("M", "Leaks", causes), *effects, *(fault(key, key) for key in causes)]


def deep_net():
    return [*(fault(n, n, [n + 1]) for n in range(10_000)), fault(10_000, "Wear", tasks=[(6, 4)])]


@pytest.mark.parametrize(("net", "code"), [(wide_net, 3), (deep_net, 0)])
def test_a_vast_net_is_refused_or_ranked_in_bounded_memory(tmp_path, net, code):
    pytest.importorskip("resource")
    (tmp_path / "a.xml").write_text(document(*net()), "utf-8")
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))"
    command = [sys.executable, "-c", f"{cap}; from ftaimp.cli.main import run; run()", "rank", "a.xml"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60).returncode == code


@given(
    st.integers(0, len(PUMP)), st.integers(0, 12), st.sampled_from(["", "0", "99", "E", "M", "<", '"', "-1"])
)
def test_a_mutated_file_gives_a_ranking_or_an_ftaimp_error(tmp_path_factory, start, length, patch):
    path = tmp_path_factory.mktemp("mutated") / "fmea.xml"
    path.write_text(PUMP[:start] + patch + PUMP[start + length :], "utf-8")
    with contextlib.suppress(FtaimpError):
        assert 0 < rank(load(path)).probability[0] < 1


def test_the_small_qsys_file_has_its_three_chains():
    model = load(public_file("msr/qsys_small.xml"))
    assert each(model, "rpn") == [(60,), (60,), (54,)]
    assert each(model, "item")[0] == ("领料 Received material",)
    assert len(rank(model).modes) == 3


def test_the_medium_qsys_file_has_its_26_causes_under_19_modes():
    model = load(public_file("msr/qsys_medium.xml"))
    assert (len(model.events), len(rank(model).modes), model.unranked) == (26, 19, ())
