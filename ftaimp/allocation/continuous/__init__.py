"""The least cost of a goal, on continuous cost curves."""
