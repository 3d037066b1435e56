"""Chooses among each part's priced options, to meet a goal or to make the most of a budget."""
