"""An option that a message suggests must work on that very file."""

import re
import shlex

import pytest

from tests.sheets import xlsx
from tests.support import FMEA_CASES, public_file

_OPTION = (
    r'--(?:column|sheet|rate-unit|occurrence-table|severity-weights) "[^"]*"|--(?:scale|header-row) \d+'
    # A plain value has no quotes. What follows it tells it from a sentence that only names the flag.
    r"|--sheet [\w.+-]+(?=;| --header-row)|--(?:occurrence-table|severity-weights) \w+=\w+(?=\.(?: |$))"
    r"|--(?:rate-unit (?:FIT|years)|rating-period 1y|rates-per (?:item|mode)|reverse \w+|apply-coverage"
    r"|skip-bad-rows)\b"
    r"|--column \w+=(?= )"
)
SUGGESTION = re.compile(rf"(?:{_OPTION})(?: (?:{_OPTION}))*")
TABLE = "Item | Failure mode | S | O\nPump | Leaks | 9 | 4\nFan | Stalls | 8 | 2"
SHEETS = {
    "a short scale": "Failure mode | S | O\nLeaks | 4 | 3",
    "a long scale": "Failure mode | S | O\nLeaks | 80 | 0\nSticks | 5 | 30",
    "a scale that runs backwards": "Failure mode | Severity (1 = catastrophic) | O\nLeaks | 1 | 8",
    "letters": "Failure mode | S | O\nLeaks | 9 | E\nSticks | 8 | B\nHums | 2 | C",
    "severity letters": "Failure mode | Severity | FIT\nLeaks | X | 5\nSticks | Q | 3",
    "fractions": "Failure mode | S | O | D\nLeaks | 9 | 0.4 | 2\nSticks | 8 | 0.2 | 3",
    "a slip": "Failure mode | S | O\nLeaks | 9 | 4\nSticks | 8 | x7z\nHums | 2 | 3",
    "a rate per cycle": "Failure mode | Failure rate (per cycle)\nLeaks | 1e-6",
    "rates without a unit": "Failure mode | Failure rate\nLeaks | 3\nSticks | 5",
    "two rates": "Failure mode | FIT (vendor) | FIT (field)\nLeaks | 3 | 5",
    "merged rows": "Item | Failure mode | Colour | FIT\nLamp | Dark | Red | 5\nLamp | Dark | Green | 5",
    "merged rows with IDs": (
        "No. | Item | Failure mode | Notes | FIT\n1 | Lamp | Dark | a | 5\n2 | Lamp | Dark | b | 5"
    ),
    "an older sheet": {"Rev A": TABLE, "Rev B": TABLE},
    "an older table": f"{TABLE}\n\nOld\n{TABLE}",
}
PUBLIC = (
    "fmea/cubesat.xlsx fmea/ventilator.xlsx fmea/subsea_mttf.xlsx fmea/software_import.xlsx "
    "fmea/cobot_fr.xlsx "
    "fmea/relais_fmeda.csv fmea-2/engine_scores.xlsx fmea-2/estop_fmea.md fmea-2/estop_fmeda.md "
    "fmea-2/rover.xlsx"
)


def assert_suggestions_work(cli, path, *flags):
    """With each suggested option the file is ranked, and the message that suggested it is gone."""
    text = " ".join(cli("rank", path, *flags).output.split())
    found = list(SUGGESTION.finditer(text))
    assert found, text
    for match in found:
        run = cli("rank", path, *shlex.split(match[0]))
        assert run.exit_code == 0, (match[0], run.stderr)
        if not match[0].startswith(("--sheet", "--header-row", "--severity-weights")):
            assert text[max(0, match.start() - 40) : match.end()] not in " ".join(run.output.split())


@pytest.mark.parametrize("name", SHEETS)
def test_the_options_suggested_for_a_sheet_work(cli, tmp_path, name):
    (tmp_path / "a.xlsx").write_bytes(xlsx(SHEETS[name]))
    assert_suggestions_work(cli, tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "name", ["mttf_kilocycles.csv", "process_fmea.csv", "fmeda_iso26262.csv", "mil1629_operating_time.csv"]
)
def test_the_options_suggested_for_a_case_work(cli, name):
    assert_suggestions_work(cli, FMEA_CASES / name)


@pytest.mark.parametrize("name", PUBLIC.split())
def test_the_options_suggested_for_a_public_file_work(cli, name):
    assert_suggestions_work(cli, public_file(name))


def test_a_name_that_is_a_header_and_a_letter_offers_both_readings(cli, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(
        xlsx("Item | Failure mode | Occurrence | Harm | D\nPump | Leaks | 4 | 9 | 3")
    )
    assert cli("rank", tmp_path / "a.xlsx", "--column", "severity=D").exit_code == 2
    assert_suggestions_work(cli, tmp_path / "a.xlsx", "--column", "severity=D")


def test_skip_bad_rows_is_not_suggested_if_no_row_would_be_left(cli):
    assert "--skip-bad-rows" not in cli("rank", FMEA_CASES / "mttf_kilocycles.csv").stderr
