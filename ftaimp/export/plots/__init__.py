"""The drawing of each plot. `ftaimp.plots` has the public names."""
