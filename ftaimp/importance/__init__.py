"""Sweeps over a Diagram, the importance measures, and the ranking."""
