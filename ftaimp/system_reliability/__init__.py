"""Reliability over time, the hazard rate, MTTF and availability."""
