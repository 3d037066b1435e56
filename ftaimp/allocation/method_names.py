"""The names of the methods and levels, in a module that the command line can import without SciPy."""

from ftaimp.model.ranking_levels import LEVELS
from ftaimp.utils.spelling import by_interface, option

SERIES_METHODS = ("arinc", "agree", "feasibility", "repairable")
APPORTIONMENTS = ("equal", "weighted", *SERIES_METHODS)
OPTION_METHODS = ("discrete", "greedy", "units")
METHODS = (*APPORTIONMENTS, "cost", *OPTION_METHODS, "risk")
ALLOCATION_LEVELS = (*LEVELS, "block")
TIME_LIMIT = 30.0
"""The default number of seconds after which the discrete method returns its best answer so far."""


def level_option(level: str = "") -> str:
    """Spell the level of an allocation for a message. Beside a ranking, the usual flag is the ranking's."""
    spelt = option(level=level) if level else option("level")
    return by_interface(python=spelt, command_line=f"{spelt} (--allocate-to in export and report)")
