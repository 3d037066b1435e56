"""Renders the report's HTML from its templates."""

import base64
import math
import re
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ftaimp.errors import counted
from ftaimp.html_report import tree_layout
from ftaimp.html_report.analyses import CUT_SETS, Analyses
from ftaimp.html_report.equation import equation_of
from ftaimp.html_report.event_tree_layout import MOST_PATHS, event_tree_drawing
from ftaimp.html_report.summary import BasicEvents, id_to_show, risk_leaders
from ftaimp.html_report.table import table_of
from ftaimp.importance.measures import MEASURES, SYMBOLS
from ftaimp.importance.risk.result import weight_source
from ftaimp.importance.severity_weights import severe_ratings
from ftaimp.plots.measure import Measure
from ftaimp.plots.rpn import compared_measure, misjudged
from ftaimp.plots.save import render
from ftaimp.results.base import format_money, format_number, format_ppm, format_share, quantities
from ftaimp.results.json_csv import printable
from ftaimp.simulation.result import LEGEND, format_estimate
from ftaimp.system_reliability.result import SIL_SCOPE, format_life, format_sil
from ftaimp.utils.progress import report_progress
from ftaimp.utils.spelling import by_interface
from ftaimp.utils.times import format_time, spaced
from ftaimp.version import __version__

_MOST_MISSIONS = 8
_FLAG_OR_KEYWORD = re.compile(r"(?<!\S)(-{2}\S+)|(?<![^\s(])`([A-Za-z_][^`]*?)(?:`|(?=\.\.\.$))")
"""A flag, or a keyword in backticks. A shortened message may end in "..." before the closing backtick."""


def page_of(analyses: Analyses, title: str | None) -> str:
    """Render the page. It is in ASCII, so that a console or editor with another encoding cannot garble it."""
    ranking, events = analyses.ranking, BasicEvents(analyses)
    top = analyses.model.gates.get(ranking.top_event) or analyses.model.events.get(ranking.top_event)
    works, fails = quantities(ranking.repairable, ranking.per_part)
    page = _environment().get_template("page.html")
    html = page.render(
        title=title or "Failure mode importance",
        top_label=top.label if top else "",
        files=[(PurePath(file.name).name, file.sha256) for file in analyses.model.inputs],
        version=__version__,
        analyses=analyses,
        ranking=ranking,
        longest=ranking.longest,
        time=format_time(ranking.times[ranking.longest]),
        missions=spaced(ranking.times[: analyses.missions], _MOST_MISSIONS),
        works=works,
        fails=fails,
        measure=Measure.of(ranking),
        computed=compared_measure(ranking),
        misjudged=misjudged(ranking, ranking.longest) if any(ranking.rpn_ranks) else None,
        events=events,
        cut_sets=events.cut_sets[:CUT_SETS],
        table=table_of(analyses) if ranking.modes and ranking.has_probabilities else None,
        tree=tree_layout.drawing_of(events)
        if ranking.has_probabilities and not ranking._mixes_initiators
        else None,
        equation=analyses.structure and equation_of(analyses.structure),
        pictures=_pictures(analyses),
    )
    return html.encode("ascii", "xmlcharrefreplace").decode()


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        finalize=_printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        number=format_number,
        share=format_share,
        money=format_money,
        ppm=format_ppm,
        time=format_time,
        life=lambda hours: format_life(float(f"{hours:.4g}")),
        counted=counted,
        sil=format_sil,
        estimate=format_estimate,
        commas="{:,}".format,
        message=_message_html,
    )
    environment.tests.update(finite=math.isfinite, nan=math.isnan)
    environment.globals.update(
        risk_leaders=risk_leaders, id_to_show=id_to_show, MEASURES=MEASURES, SYMBOLS=SYMBOLS
    )
    environment.globals.update(BOX_WIDTH=tree_layout.BOX_WIDTH, LINE=tree_layout.LINE)
    environment.globals.update(
        by_interface=by_interface, weight_source=weight_source, severe_ratings=severe_ratings
    )
    environment.globals.update(SIL_SCOPE=SIL_SCOPE, SIMULATION_LEGEND=LEGEND)
    environment.globals.update(event_tree_drawing=event_tree_drawing, MOST_PATHS=MOST_PATHS)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _message_html(message: str) -> Markup:
    """A warning or an assumption as HTML, with its flags and keywords in code font."""
    return Markup(_FLAG_OR_KEYWORD.sub(r"<code>\1\2</code>", str(escape(printable(message)))))


def _printable(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _pictures(analyses: Analyses) -> dict[str, str]:
    """Each plot as a data URL. Unlike inline SVG, an image cannot clash with the page's IDs and styles."""
    pictures = {}
    for done, (name, plot) in enumerate(analyses.plots.items()):
        report_progress("Drawing the plots", done / len(analyses.plots))
        pictures[name] = (
            "data:image/svg+xml;base64," + base64.b64encode(render(plot, ["svg"])["svg"]).decode()
        )
    return pictures
