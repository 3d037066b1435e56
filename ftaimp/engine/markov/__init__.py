"""Solves each module of dynamic gates into a law of time, so that the rest stays on the decision diagram."""
