"""Evaluates a decision diagram: the top probability, its derivatives, and bounds."""
