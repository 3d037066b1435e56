"""The names of the methods and levels, in a module that the command line can import without SciPy."""

from ftaimp.model.ranking_levels import LEVELS

SERIES_METHODS = ("arinc", "agree", "feasibility", "repairable")
APPORTIONMENTS = ("equal", "weighted", *SERIES_METHODS)
OPTION_METHODS = ("discrete", "greedy")
METHODS = (*APPORTIONMENTS, "cost", *OPTION_METHODS)
ALLOCATION_LEVELS = (*LEVELS, "block")
TIME_LIMIT = 30.0
"""The default number of seconds after which the discrete method returns its best answer so far."""
