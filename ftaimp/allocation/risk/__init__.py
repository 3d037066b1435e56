"""Chooses the actions that remove the most expected loss for their cost."""
