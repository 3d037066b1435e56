"""Plots importance as the areas of tiles: a treemap, or tableau chart."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle

from ftaimp.errors import InputError, counted
from ftaimp.importance.measures import SHARES
from ftaimp.importance.result import Ranking
from ftaimp.plots.canvas import FAINT, SMALL, add_captions, axes_for, size_in_points
from ftaimp.plots.color_scale import shade_by_reliability
from ftaimp.plots.fonts import literal_style
from ftaimp.plots.measure import (
    Measure,
    check_limit,
    check_ranking,
    column_at,
    limit_note,
    name_of,
    rating_note,
)
from ftaimp.plots.text_wrap import fits_by_word, width_of, wrap
from ftaimp.utils.arrays import BoolArray
from ftaimp.utils.times import Time

_PADDING = 3
_SMALLEST_TYPE = 6.5
_SMALLEST_TILE = 0.001
_EMS_FOR_SHORTENED_NAME = 12
"""The narrowest line, in ems, on two of which a shortened name can still be understood."""


def plot_importance_area(
    ranking: Ranking,
    ax: Axes | None = None,
    *,
    measure: str | None = None,
    at: Time | None = None,
    limit: int = 40,
) -> Axes:
    """Plot the leading modes as tiles whose areas are in proportion to their importance.

    The other modes share one tile. A mode whose importance is negative or infinite is left out.

    Parameters
    ----------
    ranking
        The result of `rank`.
    ax
        The Matplotlib axes to draw on. Default: those of a new pyplot figure.
    measure
        The name of a measure that the ranking holds, such as "birnbaum". Default: the one it is ranked by.
    at
        One of the ranking's mission times: hours, text like ``"30d"``, or a timedelta. Default: the longest.
    limit
        The most modes that get a tile of their own. Default 40.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ranking = ftaimp.rank(ftaimp.load("samples/six_modes.toml"), at=100)
    >>> ftaimp.plots.plot_importance_area(ranking).get_title("left")
    'Risk share at 100 h, as area'
    """
    check_ranking(ranking)
    check_limit(limit)
    shown, column = Measure.of(ranking, measure), column_at(ranking, at)
    values, order = shown.values[:, column], shown.order(column)
    drawn = order[has_area(shown, column)[order]]
    if not drawn.size:
        raise InputError(
            f"No {ranking.level} has a {shown.key} above 0 to draw. Choose another measure or time."
        )
    shares = values[drawn] / values[drawn].sum()
    count = min(limit, max(1, int((shares >= _SMALLEST_TILE).sum())))
    modes, others = drawn[:count], drawn[count:]
    ax = axes_for(ax)
    colours = shade_by_reliability(ax, ranking, modes, column).tolist()
    texts = [(name_of(ranking, mode), shown.format(values[mode])) for mode in modes]
    width, height = size_in_points(ax)
    edge = width * shares[:count].sum()
    tiles = list(_tiles((shares[:count] * width * height).tolist(), edge, height))
    if others.size:
        tiles.append(Rectangle((edge, 0), width - edge, height))
        colours.append(to_rgba(FAINT))
        total = shown.format(values[others].sum()) if shown.key in SHARES else ""
        texts.append((counted(len(others), f"other {ranking.level}"), total))
    for tile, colour, (name, value) in zip(tiles, colours, texts, strict=True):
        tile.set(facecolor=colour, edgecolor="white", linewidth=1)
        ax.add_patch(tile)
        _label_tile(ax, tile, name, value, colour)
    ax.set(xlim=(0, width), ylim=(height, 0), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    undrawn = int((np.isinf(values) | (values < 0)).sum())
    note = f"Left out, as negative or infinite: {counted(undrawn, ranking.level)}." if undrawn else ""
    return add_captions(
        ax,
        f"{shown.heading(column)}, as area",
        [limit_note(count, len(drawn), ranking.level), note, rating_note(ranking)],
    )


def has_area(measure: Measure, column: int) -> BoolArray:
    values = measure.values[:, column]
    return np.isfinite(values) & (values > 0)


def _tiles(areas: Sequence[float], width: float, height: float) -> Iterator[Rectangle]:
    """Lay out a squarified treemap: add tiles to a strip along the shorter side while they get squarer."""
    x = y = 0.0
    while areas:
        side = max(min(width - x, height - y), 1e-9)
        count = 1
        while count < len(areas) and _worst_aspect_ratio(areas[: count + 1], side) <= _worst_aspect_ratio(
            areas[:count], side
        ):
            count += 1
        strip, areas = areas[:count], areas[count:]
        depth, along, upright = sum(strip) / side, 0.0, width - x >= height - y
        for length in (area / depth for area in strip):
            yield (
                Rectangle((x, y + along), depth, length)
                if upright
                else Rectangle((x + along, y), length, depth)
            )
            along += length
        x, y = (x + depth, y) if upright else (x, y + depth)


def _worst_aspect_ratio(strip: Sequence[float], side: float) -> float:
    square = (sum(strip) / side) ** 2
    return max(max(strip) / square, square / min(strip))


def _name_lines(name: str, ems: float, room: int) -> list[str]:
    """Wrap a name for a tile. A tile too narrow for a shortened name gets the whole name or nothing."""
    lines = wrap(name, ems, min(room, 5)) if room > 0 else []
    is_whole = fits_by_word(name, ems) and "".join(lines).count("…") == name.count("…")
    return (
        lines
        if is_whole or (ems >= _EMS_FOR_SHORTENED_NAME and ems * room >= 2 * _EMS_FOR_SHORTENED_NAME)
        else []
    )


def _label_tile(ax: Axes, tile: Rectangle, name: str, value: str, colour: Sequence[float]) -> None:
    """Write the name and the value in a tile, or as much as it has room for."""
    width, height = tile.get_width() - 2 * _PADDING, tile.get_height() - 2 * _PADDING
    size = SMALL if min(width, height) > 5 * SMALL else _SMALLEST_TYPE
    ems, room = 1.1 * width / size, int(height / (1.2 * size))
    if room < 1 or ems < width_of(value):
        return
    lines = _name_lines(name, ems, room - 1)
    if not lines and (
        smaller := _name_lines(name, 1.1 * width / _SMALLEST_TYPE, int(height / (1.2 * _SMALLEST_TYPE)) - 1)
    ):
        lines, size = smaller, _SMALLEST_TYPE
    text = "\n".join([*lines, value])
    is_dark = np.dot(colour[:3], (0.3, 0.59, 0.11)) < 0.5
    x, y = tile.get_x() + _PADDING, tile.get_y() + _PADDING
    label = ax.text(
        x, y, text, va="top", size=size, color="white" if is_dark else "black", **literal_style(text)
    )
    label.set(clip_path=tile, clip_on=True, in_layout=False)
