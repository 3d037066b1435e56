import pytest

import ftaimp
from ftaimp.errors import InputError
from ftaimp.lifedata.fit import fit
from ftaimp.lifedata.result import LAWS
from ftaimp.writers.fitted_laws import write_laws

TIMES = [8, 20, 34, 46, 63, 86, 111, 141, 186, 266]


@pytest.mark.parametrize("law", LAWS)
def test_a_law_and_its_covariance_come_back_from_the_file(tmp_path, law):
    result = write_laws(fit(TIMES, law=law, event="P-1"), tmp_path / "laws.toml")
    event = ftaimp.load(tmp_path / "laws.toml").events["P-1"]
    assert (event.law, event.uncertainty.covariance) == (result.overall.law, result.overall.covariance)


def test_mode_names_with_toml_syntax_survive_writing_and_loading(tmp_path):
    name = '"] = 1\n[x] {} \\ \x1b =1+1 密封'
    write_laws(fit(TIMES, modes=[name] * 9 + ["b"]), tmp_path / "laws.toml")
    assert list(ftaimp.load(tmp_path / "laws.toml").events) == [name, "b"]


def test_a_power_law_process_is_written_as_its_latest_rate_with_an_assumption(tmp_path):
    result = write_laws(fit(TIMES, repairable=True, event="P-1"), tmp_path / "laws.toml")
    model = ftaimp.load(tmp_path / "laws.toml")
    assert model.events["P-1"].law.rate == pytest.approx(10 * 0.697361 / 266, rel=1e-6)
    assert "is written as a constant rate" in result.warnings[-1]
    assert result.warnings[-1] in model.assumptions


def test_a_mode_without_failures_is_left_out_and_named(tmp_path):
    result = write_laws(fit([5, 7, 9], modes=["a", "a", "b"], counts=[1, 1, 0]), tmp_path / "laws.toml")
    assert list(ftaimp.load(tmp_path / "laws.toml").events) == ["a"]
    assert 'No law is written for "b"' in result.warnings[-1]


def test_nothing_is_written_for_no_failures(tmp_path):
    with pytest.raises(InputError, match=r"nothing is written.*below 0\.002996 per h"):
        write_laws(fit([1000], failed=[False]), tmp_path / "laws.toml")
    assert not list(tmp_path.iterdir())


def test_cycles_are_not_written_as_hours(tmp_path):
    (tmp_path / "a.csv").write_text("Cycles\n5\n9\n", encoding="utf-8")
    with pytest.raises(InputError, match=r'`time_unit="0\.5h"` in `ftaimp\.fit`'):
        write_laws(fit(tmp_path / "a.csv"), tmp_path / "laws.toml")


def test_the_input_is_not_overwritten(tmp_path):
    (tmp_path / "a.csv").write_text("5\n9\n", encoding="utf-8")
    with pytest.raises(InputError, match="this is an input"):
        write_laws(fit(tmp_path / "a.csv"), tmp_path / "a.csv")
