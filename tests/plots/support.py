"""Small models with known answers, and what a drawn plot shows."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from ftaimp.model import BasicEvent, Exponential, Gate, Model

ODD_NAMES = (
    "<script>alert(1)</script>",
    "=1+1",
    "[bold]x[/y]",
    "$x^$",
    "\"a' & b",
    "_{{ 7 * 7 }}",
    "bell\x07",
)
AS_SHOWN = (*ODD_NAMES[:-1], r"bell\x07")


def joined(connective, laws):
    events = [BasicEvent(name, law) for name, law in laws.items()]
    return Model.of(*events, Gate("top", connective, tuple(laws)))


def series_of(names):
    """The first name has the highest rate."""
    return joined("or", {name: Exponential(1e-5 / number) for number, name in enumerate(names, 1)})


def new_axes():
    return Figure((8, 5), layout="constrained").add_subplot()


def texts_of(ax):
    return [text.get_text() for text in ax.findobj(Text) if text.get_text()]


def clashes(ax):
    """The names and notes that leave the figure or cover one another."""
    FigureCanvasAgg(ax.figure).draw()
    low, high = sorted(ax.get_ylim())
    ticks = [label for label in ax.get_yticklabels() if low <= label.get_position()[1] <= high]
    boxes = [
        (t.get_text(), Text.get_window_extent(t).padded(-1)) for t in (*ax.texts, *ticks) if t.get_text()
    ]
    inside = ax.figure.bbox.contains
    outside = [text for text, box in boxes if not (inside(*box.min) and inside(*box.max))]
    return outside + [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
