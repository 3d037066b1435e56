"""The plots that a result has, as SVG and PNG."""

import io
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple
from warnings import catch_warnings, filterwarnings

import numpy as np
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ftaimp.allocation.result import Allocation
from ftaimp.errors import InputError, Place
from ftaimp.importance.result import Ranking
from ftaimp.lifedata.result import GROWTH, Fit
from ftaimp.plots.area import has_area, plot_importance_area
from ftaimp.plots.bars import bars_height, plot_importance
from ftaimp.plots.canvas import GREY, HEIGHT, WIDTH
from ftaimp.plots.consequences import has_consequences, plot_consequences
from ftaimp.plots.costs import plot_cost_curves, plot_cost_front
from ftaimp.plots.fits.failure_counts import plot_cumulative_failures, plot_growth, plot_occurrence_rate
from ftaimp.plots.fits.lives import plot_density, plot_hazard, plot_weibull
from ftaimp.plots.fonts import literal_style
from ftaimp.plots.measure import Measure
from ftaimp.plots.over_time import plot_importance_over_time, plot_reliability
from ftaimp.plots.repair import plot_availability, plot_history, plot_pfd
from ftaimp.plots.rpn import plot_rpn_ranks
from ftaimp.plots.text_wrap import wrap
from ftaimp.results.base import Result
from ftaimp.results.files import atomic_file
from ftaimp.simulation.result import Simulation
from ftaimp.system_reliability.result import Reliability
from ftaimp.utils.progress import report_progress

_FONTS = ("Segoe UI", "Arial", "Liberation Sans", "DejaVu Sans")
_STYLE = {
    "font.size": 9,
    "axes.edgecolor": GREY,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": "black",
    "ytick.labelcolor": "black",
    "svg.hashsalt": "ftaimp",  # Without it, an SVG file's IDs are random.
}
_FOOTER_POINTS, _FOOTER_LINES = 7, 10


class Plot(NamedTuple):
    draw: Callable[[Axes], Axes]
    height: float = HEIGHT


def save_plots(result: Result, folder: str | os.PathLike[str]) -> list[Path]:
    """Save every plot that applies to a result, as SVG and PNG.

    The result's warnings and then its assumptions are printed below each plot, in up to ten lines each.

    Parameters
    ----------
    result
        A `Ranking`, `Reliability`, `Simulation`, `Allocation` or `Fit`.
    folder
        The folder to write in. It is made if it does not exist.

    Returns
    -------
    list of Path
        The files that were written.

    Examples
    --------
    >>> result = ftaimp.reliability(ftaimp.load("samples/six_modes.toml"), at="0:500:50")
    >>> [path.name for path in ftaimp.plots.save_plots(result, "plots")]
    ['reliability.svg', 'reliability.png']
    """
    return write_plots(plots_of(result), folder, result.warnings, result.assumptions)


def plots_of(result: Result) -> dict[str, Plot]:
    """The plots that apply to a result, by the stem of their file names."""
    if isinstance(result, Ranking):
        return dict(_of_ranking(result)) if result.modes and result.has_probabilities else {}
    if isinstance(result, Reliability):
        tested = {"pfd": Plot(partial(plot_pfd, result))} if result.proof_tested else {}
        return {"reliability": Plot(partial(plot_reliability, result)), **tested}
    if isinstance(result, Simulation):
        return {
            "availability": Plot(partial(plot_availability, result)),
            "history": Plot(partial(plot_history, result)),
        }
    if isinstance(result, Allocation):
        return dict(_of_allocation(result))
    if isinstance(result, Fit):
        return dict(_of_fit(result))
    raise InputError(
        f"{type(result).__name__} has no plots. Give a Ranking, Reliability, Simulation, Allocation or Fit."
    )


def write_plots(
    plots: Mapping[str, Plot],
    folder: str | os.PathLike[str],
    warnings: Sequence[str],
    assumptions: Sequence[str],
) -> list[Path]:
    """Write each plot with the warnings and assumptions below it, since a file may be passed on alone."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"this cannot be made a folder ({error.strerror}). Name another for the plots."
        raise InputError(message, Place(os.fspath(folder))) from None
    paths, footer = [], [*_footer_lines("Warning", warnings), *_footer_lines("Assumed", assumptions)]
    for done, (name, plot) in enumerate(plots.items()):
        report_progress("Saving the plots", done / len(plots))
        for form, picture in render(plot, ("svg", "png"), footer).items():
            paths.append(Path(folder, f"{name}.{form}"))
            with atomic_file(paths[-1]) as file:
                file.write(picture)
    return paths


def render(plot: Plot, forms: Sequence[str], footer: Sequence[str] = ()) -> dict[str, bytes]:
    """The plot in each format. It is the same on every run, whatever Matplotlib's settings are."""
    installed = font_manager.get_font_names()
    family = next(font for font in _FONTS if font in installed)
    margin = len(footer) * _FOOTER_POINTS / 50
    with style.context(["default", _STYLE | {"font.family": family}]), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((WIDTH, plot.height + margin))
        share = margin / figure.get_figheight()
        figure.subplots_adjust(bottom=0.11 + 0.89 * share)
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, share, 1, 1 - share), w_pad=0.08))
        plot.draw(figure.add_subplot())
        text = "\n".join(footer)
        figure.text(0.01, 0.01, text, va="bottom", size=_FOOTER_POINTS, color=GREY, **literal_style(text))
        pictures = {form: io.BytesIO() for form in forms}
        for form, picture in pictures.items():
            figure.savefig(picture, format=form, dpi=150, metadata={"Date": None} if form == "svg" else None)
    return {form: picture.getvalue() for form, picture in pictures.items()}


def _footer_lines(heading: str, sentences: Sequence[str]) -> list[str]:
    """One paragraph of the footer. Each has its own limit of lines, so that neither pushes the other out."""
    text = f"{heading}: {' '.join(sentences)}"
    return wrap(text, 68 * WIDTH / _FOOTER_POINTS, _FOOTER_LINES) if sentences else []


def _of_ranking(ranking: Ranking) -> Iterator[tuple[str, Plot]]:
    yield "importance", Plot(partial(plot_importance, ranking), bars_height(ranking))
    if has_consequences(ranking):
        yield "consequences", Plot(partial(plot_consequences, ranking), bars_height(ranking))
    if has_area(Measure.of(ranking), ranking.longest).any():
        yield "importance_area", Plot(partial(plot_importance_area, ranking))
    if any(ranking.rpn_ranks):
        yield "rpn_ranks", Plot(partial(plot_rpn_ranks, ranking))
    chances = np.nan_to_num(ranking.measures["probability"])  # An initiator has none.
    if (chances != chances[:, :1]).any():
        yield "importance_over_time", Plot(partial(plot_importance_over_time, ranking))
        yield "reliability", Plot(partial(plot_reliability, ranking))


def _of_allocation(allocation: Allocation) -> Iterator[tuple[str, Plot]]:
    if any(item.cost_curve is not None for item in allocation.items):
        yield "cost_curves", Plot(partial(plot_cost_curves, allocation))
    if allocation.front is not None or allocation.loss_front is not None:
        yield "cost_front", Plot(partial(plot_cost_front, allocation))


def _of_fit(fit: Fit) -> Iterator[tuple[str, Plot]]:
    """A mode's files take its number, and as much of its name as any file system holds."""
    for number, each in enumerate(fit.fits, 1):
        mode = each.name if fit.modes else None
        ending = (
            "_".join(["", str(number), *re.findall("[a-z0-9]+", each.name.lower()[:40])]) if fit.modes else ""
        )
        if (each.median_ranks[0] > 0).any():
            yield f"weibull{ending}", Plot(partial(plot_weibull, fit, mode=mode))
        if each.table:
            yield f"density{ending}", Plot(partial(plot_density, fit, mode=mode))
            yield f"hazard{ending}", Plot(partial(plot_hazard, fit, mode=mode))
        if each.table or len(each.cumulative_failures[0]):
            yield f"cumulative_failures{ending}", Plot(partial(plot_cumulative_failures, fit, mode=mode))
        if len(each.cumulative_failures[0]):
            yield f"occurrence_rate{ending}", Plot(partial(plot_occurrence_rate, fit, mode=mode))
    if fit.model in GROWTH:
        yield "growth", Plot(partial(plot_growth, fit))
