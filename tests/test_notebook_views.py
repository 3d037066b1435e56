import re

import ftaimp
from tests.support import SAMPLES


def headers(result):
    return re.findall("<th>(.*?)</th>", result._repr_html_())


def test_a_check_shows_its_columns_and_problems(tmp_path):
    path = tmp_path / "fmea.csv"
    path.write_text("Failure mode,S,O\nLeaks,11,4\nSticks,9,9\n", encoding="utf-8")
    result = ftaimp.check(path)
    assert headers(result) == ["Role", "Column", "Header", "Problems"]
    assert "B2: severity 11" in result._repr_html_()
    assert headers(ftaimp.check(SAMPLES / "pump_station.xml")) == ["Basic event", "Failure data"]


def test_a_structure_shows_plain_equations():
    view = ftaimp.structure(ftaimp.load(SAMPLES / "six_modes.csv"))._repr_html_()
    assert ("<td>Rs</td>" in view, "\\" in view) == (True, False)


def test_reliability_shows_what_changes_with_time():
    result = ftaimp.reliability(ftaimp.load(SAMPLES / "six_modes.csv"), at=[10, 20])
    assert headers(result) == ["Time", "Reliability", "Failure probability", "Hazard per h"]


def test_a_fit_shows_each_parameter_with_its_interval():
    result = ftaimp.fit(SAMPLES / "life_data" / "ten_times.csv", confidence=0.9)
    assert headers(result) == ["Name", "Law", "Failures", "Parameter", "Estimate", "90% interval"]
    assert len(re.findall(r"<td>[\d.]+ to [\d.]+</td>", result._repr_html_())) == 2
