"""The stated limits on input. Each is far above real use; past one, `LimitError` is raised at once."""

FILE_BYTES = 100 * 2**20
UNPACKED_BYTES = 500 * 2**20
"""All the parts of one workbook, unzipped."""
ROWS = 200_000
"""Rows of one sheet that hold something."""
CELLS = 10_000_000
"""Cells of one workbook that hold something."""
NESTING = 200
"""Formulas or expressions written inside one another. Named gates may nest to any depth."""
INCLUDES = 1_000
INCLUDE_DEPTH = 20
COMMON_CAUSE_MEMBERS = 12
"""Members of a group whose model makes an event of every subset."""
TIME_POINTS = 100_000
RESULT_VALUES = 20_000_000
"""Events × mission times in one ranking."""
LISTED_SETS = 1_000_000
SAMPLES = 1_000_000
SIMULATED_EVENTS = 1_000_000_000
"""Failures, repairs and replacements in all histories together. One in a large model counts as more."""
EVENTS_PER_HISTORY = 1_000_000
SPARES = 10_000
"""The stock of one kind of spare, the size of one crew, or the simulated units of one row."""
PATHS = 20_000
"""The paths of one initiator through its event tree, and the trees that it links to."""
NODES = 20_000_000
"""The default node budget of a decision diagram."""

NODES_PER_STATE = 100
"""A dynamic module's Markov chain may have one state for each so many nodes of the budget."""
