"""Risk: the expected loss that goes when a failure mode goes."""
