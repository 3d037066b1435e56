"""Finds the cheapest way to meet a goal, where each part has a continuous cost curve."""
