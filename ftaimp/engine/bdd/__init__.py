"""Compiles a model into binary decision diagrams, on OxiDD."""
