import pytest

import ftaimp
from ftaimp.errors import InputError
from tests.support import SAMPLES


def test_the_error_for_an_unknown_keyword_names_report_and_not_rank():
    with pytest.raises(TypeError, match=r"^report\(\) got an unexpected keyword argument 'att'"):
        ftaimp.report(ftaimp.load(SAMPLES / "six_modes.toml"), att=3)


def test_a_path_in_place_of_the_model_gets_a_message():
    with pytest.raises(InputError, match="Model is needed"):
        ftaimp.report("fmea.xlsx")


def test_the_help_says_where_the_page_goes(cli):
    assert "it goes to standard output" in " ".join(cli("report", "--help").stdout.split())
