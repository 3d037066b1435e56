"""Results and models written out: workbooks, tables, model formats, plots and the report."""
