"""Rank the causes, modes or items of a model by exact importance."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ftaimp.engine.bdd.compiled_model import keeping_diagrams
from ftaimp.importance.measures import measure_named
from ftaimp.importance.ranker import Ranker, Request
from ftaimp.importance.result import Ranking
from ftaimp.importance.risk.consequences import TopEvents
from ftaimp.importance.risk.detection import DetectionTable
from ftaimp.importance.risk.system import ranked_system
from ftaimp.importance.severity_weights import SeverityWeights
from ftaimp.model import Model
from ftaimp.utils import limits
from ftaimp.utils.times import Times

if TYPE_CHECKING:
    from concurrent.futures import Executor


def rank(
    model: Model,
    at: Times = None,
    *,
    by: str = "risk",
    level: str = "mode",
    top_event: TopEvents = None,
    measures: Iterable[str] = (),
    severity_weights: SeverityWeights = None,
    loss_per: str | None = None,
    use_detection: bool = False,
    detection_table: DetectionTable = None,
    limit: int | None = None,
    max_nodes: int = limits.NODES,
    approximate: bool = False,
    samples: int | None = None,
    seed: int = 0,
    in_top: int = 5,
    executor: "Executor | None" = None,
) -> Ranking:
    """Rank failure modes by an importance measure at each mission time, and give the other measures too.

    The default order is by risk. Each consequence has a weight, from its cost or its severity, and::

        expected loss = the sum over the consequences of weight × how often it is expected in the mission
        risk of a mode = expected loss − expected loss if the mode never occurs

    An FMEA that has severities but no failure data is ranked by severity, with a warning.

    Parameters
    ----------
    model
        The system, from `load` or `Model.of`.
    at
        One or more mission times: hours, text like ``"30d"``, or a timedelta. Default 8760 h.
    by
        The measure to order by: "risk" (default), "probability", "birnbaum", "criticality", "diagnostic",
        "raw", "rrw", "improvement", "structural", "fussell_vesely", "barlow_proschan", "fci",
        "mil_criticality", "weighted_criticality", "rpn" or "severity".
    level
        What is ranked: each "cause", "mode" (default) or "item".
    top_event
        The gate or block to analyse, or a list of them, each of which is a consequence. Default: the declared
        consequences, or else the model's only top event.
    measures
        Which of "fussell_vesely", "barlow_proschan", "fci", "mil_criticality" and "weighted_criticality" to
        add. These are computed only when named here or in `by`. Default: none.
    severity_weights
        How a severity S becomes a weight: "cost" (default: the cost, or else as "doubling"), "doubling"
        (2^(S−1)), "steep" (4^(S−1)), "linear" (S), or your own, as ``{10: 1000, 9: 300}`` or
        ``"10=1000,9=300"``. With "equal", the only consequence is that the system fails.
    loss_per
        "occurrence" counts how often each consequence occurs, and "time" its mean probability over the
        mission. Default: "time" if some event is proof-tested, and otherwise "occurrence".
    use_detection
        Whether risk counts only the failures that escape detection, with the chance D/10. Default False.
    detection_table
        Your own chance of escape for each detection rating, as ``{1: 0.001, 2: 0.01}`` or
        ``"1=0.001,2=0.01"``. It implies `use_detection`.
    limit
        How many modes `to_records` and `to_dict` give. The arrays always hold all. Default: all.
    max_nodes
        The most nodes that a decision diagram may use; past it, `LimitError` is raised. Default 20 million.
    approximate
        If the diagram passes `max_nodes` or 3 million nodes, give bounds on Q and an approximate ranking in
        place of an error. Default False.
    samples
        Draw the failure data this many times from their uncertainty, to get intervals of the measures and
        ranks. At least 2. Default: no sampling.
    seed
        The seed of the samples. The same seed gives the same result. Default 0.
    in_top
        With `samples`, give each mode's probability of being among this many first modes. Default 5.
    executor
        A `concurrent.futures.Executor` on which to compute the samples. Default: the calling thread.

    Returns
    -------
    Ranking
        The modes in order of importance at the longest time, with every measure at every time.

    Examples
    --------
    >>> ranking = ftaimp.rank(ftaimp.load("samples/four_computers.toml"), at=4000, by="birnbaum")
    >>> [mode.id for mode in ranking.modes]
    ['C3', 'C4', 'C2', 'C1']
    >>> ranking["C3"]["birnbaum"].round(3)
    array([0.239])
    """
    key = measure_named(by)
    wanted = {key, *map(measure_named, [measures] if isinstance(measures, str) else measures)}
    request = Request(at, key, wanted, level, limit, max_nodes, approximate, samples)
    system = ranked_system(keeping_diagrams(model), top_event, severity_weights, at)
    if system.model._dynamic_parts(system.top):
        from ftaimp.importance.dynamic_ranker import DynamicRanker

        unsupported = {
            "samples": samples,
            "loss_per": loss_per == "time",
            "use_detection": use_detection or detection_table,
        }
        return DynamicRanker(system, request).dynamic_ranking(dict(unsupported))
    ranker = Ranker(system, request)
    if model.has_only_severities and key in ("risk_share", "severity"):
        return ranker.by_severity()
    return ranker.ranking(loss_per, use_detection, detection_table, (seed, in_top, executor))
