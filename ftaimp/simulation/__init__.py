"""Discrete-event simulation of systems that are repaired and maintained."""
