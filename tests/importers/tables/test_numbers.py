import pytest

from ftaimp.errors import InputError
from ftaimp_importers.tables.numbers import Numbers, leading_number
from ftaimp_importers.tables.reader import read_workbook
from ftaimp_importers.tables.units import header_time_unit, rate_unit, time_unit


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[
            (text, 1234567.5)
            for text in (
                "1,234,567.5",
                "1.234.567,5",
                "1 234 567,5",
                "1\u202f234\u202f567.5",
                "1'234'567.5",
                "12,34,567.5",
            )
        ],
        *[
            (text, 2.5e-6)
            for text in (
                "2.5e-6",
                "2,5E-06",
                "2.5×10⁻⁶",
                "2.5 x 10^-6",
                "2,5·10^(-6)",
                "2.500E-6",
                "2,500E-6",
            )
        ],
        *[(text, -5) for text in ("-5", "−5", "(5)", "-$5", "$-5")],
        ("12.5 %", 0.125),
        ("3‰", 0.003),
        ("10^-3", 0.001),
        (",5", 0.5),
        ("0,125", 0.125),
        ("１２", 12),
        ("40 €", 40),
    ],
)
def test_a_number_is_read_in_every_usual_form(text, value):
    assert leading_number(text)[:2] == (pytest.approx(value, rel=1e-15, abs=0), "")


@pytest.mark.parametrize("text", ["abc", "1.2.3", "1,2,3", "nan", "inf", "-"])
def test_other_text_is_no_number(text):
    assert leading_number(text) is None


def first_value(text, mark=None):
    sheet = read_workbook("t.csv", text.encode()).sheets[0]
    return Numbers(sheet, mark).read(sheet.rows[2][2], 2).value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a;b\nx;1,200\ny;0,5", 1.2),
        ("a;b\nx;1,200\ny;1,200,000", 1200),
        ("a;b\nx;1.200\ny;3,5", 1200),
        ("a;b;c\nx;1,200;0.5", 1200),
        ("a;b;c\nx;1,200;0.5\ny;2,5;1", 1.2),
        ("a,b\nx,1.200", 1.2),
    ],
)
def test_a_number_like_1200_is_settled_by_its_column_or_else_its_file(text, value):
    assert first_value(text) == value


@pytest.mark.parametrize("text", ["a;b\nx;1,200\ny;800", 'a,b\nx,"1,200"', "a;b\n1.1;1.200\n1.2;800"])
def test_a_number_like_1200_without_other_evidence_needs_the_decimal_mark(text):
    with pytest.raises(InputError, match=r"ambiguous.*`decimal_mark`"):
        first_value(text)
    assert {first_value(text, "."), first_value(text, ",")} == {1.2, 1200}


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        ("FIT", 1e-9),
        ("per 10^9 h", 1e-9),
        ("/Mh", 1e-6),
        ("E-6/h", 1e-6),
        ("h⁻¹", 1),
        ("1/a", 1 / 8760),
        ("par an", 1 / 8760),
        ("ppm/h", 1e-6),
        ("RatePerDay", 1 / 24),
    ],
)
def test_rate_units_are_converted_to_per_hour(text, per_hour):
    assert rate_unit(text) == pytest.approx(per_hour, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "text", ["Failure rate", "per 1000 km", "included in A", "n/a", "benefit", "x 10^6 per year"]
)
def test_text_without_a_clear_rate_unit_gives_none(text):
    assert rate_unit(text) is None


def test_time_units_are_converted_to_hours():
    assert [time_unit(text) for text in ("h", "Jahre", "kh", "min", "months", "miles")] == [
        1,
        8760,
        1000,
        1 / 60,
        730,
        None,
    ]
    headers = ("MTTF (Y)", "mttr_days", "Life in 1000 h", "MTTF of a part", "MTBF [10^6 h]")
    assert [header_time_unit(text) for text in headers] == [8760, 24, 1000, None, 1e6]
