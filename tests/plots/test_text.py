import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import font_manager

import ftaimp
from ftaimp import plots
from ftaimp.plots.text_wrap import width_of, wrap
from tests.plots.support import AS_SHOWN, ODD_NAMES, clashes, new_axes, series_of, texts_of

NAMING = [plots.plot_importance, plots.plot_importance_area, plots.plot_importance_over_time]


@pytest.mark.parametrize("plot", NAMING)
def test_odd_names_stay_text(plot):
    ax = plot(ftaimp.rank(series_of(ODD_NAMES), [100, 200]), new_axes())
    assert not clashes(ax)  # This draws, which $x^$ would stop if it were read as mathtext.
    assert set(AS_SHOWN) <= {line for text in texts_of(ax) for line in text.splitlines()}


@pytest.mark.parametrize("plot", NAMING)
def test_chinese_names_use_an_installed_font(plot):
    if not any(
        word in name for name in font_manager.get_font_names() for word in ("CJK", "YaHei", "PingFang")
    ):
        pytest.skip("no Chinese font is installed")
    names = ["电池组过放未报警和未保护" * 6, "连接片过热", "타이어 파열"]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        assert not clashes(plot(ftaimp.rank(series_of(names), [100, 200]), new_axes()))


def test_a_shortened_name_keeps_the_end_that_tells_it_apart():
    (line,) = wrap("Hydraulic pump of the left main landing gear, unit 2", 20, 1)
    assert line.startswith("Hydraulic pump") and "…" in line and line.endswith("unit 2")


@given(st.text(max_size=300), st.integers(4, 40), st.integers(1, 5))
def test_wrapped_text_fits(text, ems, most_lines):
    lines = wrap(text, ems, most_lines)
    assert len(lines) <= most_lines
    assert max(map(width_of, lines)) <= ems + 1e-9
