"""What the plots share: their axes, colours, titles, notes and labels."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from ftaimp.plots.fonts import literal_style
from ftaimp.plots.text_wrap import wrap
from ftaimp.utils.arrays import FloatArray

WIDTH, HEIGHT = 8.0, 4.0
"""The size of a new figure, in inches."""
SMALL = 8.5
"""The size of names and notes, in points."""

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION = "#0072b2", "#d55e00"
COLOURS = (BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", "--", "-.", ":")
GREY, FAINT = "#667079", "#e4e7ea"


class Label(NamedTuple):
    """A name for the point (x, y) of the data."""

    text: str
    x: float
    y: float
    colour: str


def axes_for(ax: Axes | None, height: float = HEIGHT) -> Axes:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(WIDTH, height), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def size_in_points(ax: Axes) -> tuple[float, float]:
    return 72 * ax.bbox.width / ax.figure.dpi, 72 * ax.bbox.height / ax.figure.dpi


def add_captions(ax: Axes, title: str, notes: Iterable[str] = ()) -> Axes:
    """Put the title above the axes, and the notes that are not empty below them."""
    room = 0.68 * size_in_points(ax)[0]
    title = "\n".join(wrap(title, room / 10, 2))
    ax.set_title(title, loc="left", fontsize=11, **literal_style(title))
    if text := "\n".join(wrap(" ".join(notes), room / 7.5, 12)):
        ax.annotate(
            text,
            (0, 0),
            (0, -6),
            xycoords=("axes fraction", ax.xaxis.label),
            textcoords="offset points",
            va="top",
            fontsize=SMALL,
            color=GREY,
            annotation_clip=False,
            **literal_style(text),
        )
    return ax


def plain_numbers(axis: Axis, *, percent: bool = False) -> None:
    """Label each tick with its full value, without an offset or a common factor at the end of the axis."""
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * x:.6g}%" if percent else f"{x:.12g}"))


def time_axes(ax: Axes, times: FloatArray, quantity: str) -> None:
    ax.set(xlim=(0, 1.01 * times[-1] or 1), xlabel="Mission time (h)", ylabel=quantity)
    ax.locator_params(axis="x", nbins=6)
    plain_numbers(ax.xaxis)
    ax.grid(color=FAINT)


def label_at_right(ax: Axes, labels: Sequence[Label]) -> None:
    """Name points in a column beside the axes, each with a thin line to it. Set the axes' limits first."""
    if not labels:
        return
    ax.get_ylim()  # Settles any automatic limits.
    heights = (ax.transData - ax.transAxes).transform([(label.x, label.y) for label in labels])[:, 1]
    width, height = size_in_points(ax)
    line = 1.35 * SMALL / height
    most_lines = 2 if 2 * line * len(labels) < 1 else 1
    order = np.argsort(-heights, kind="stable")
    texts = [wrap(labels[index].text, 0.42 * width / SMALL, most_lines) for index in order]
    places = _separate_heights(heights[order].tolist(), [line * len(lines) for lines in texts])
    for index, lines, place in zip(order, texts, places, strict=True):
        label, text = labels[index], "\n".join(lines)
        ax.annotate(
            text,
            (label.x, label.y),
            (1.06, place),
            textcoords="axes fraction",
            va="center",
            fontsize=SMALL,
            arrowprops={"arrowstyle": "-", "color": label.colour, "lw": 0.6, "alpha": 0.7, "relpos": (0, 0.5)}
            | {"patchA": None, "shrinkA": 3},
            **literal_style(text),
        )


def _separate_heights(wanted: list[float], sizes: list[float]) -> list[float]:
    """Move labels of these sizes from their wanted heights, in falling order, until none overlap."""
    places, ceiling, floor = [], 1.02, -0.02
    for height, size in zip(wanted, sizes, strict=True):
        places.append(min(height, ceiling - size / 2))
        ceiling = places[-1] - size / 2
    for index in reversed(range(len(places))):
        places[index] = max(places[index], floor + sizes[index] / 2)
        floor = places[index] + sizes[index] / 2
    return places
