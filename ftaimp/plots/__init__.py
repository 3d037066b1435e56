"""Plots of results. Each function draws on the Matplotlib axes given, or else on a new pyplot figure."""

from ftaimp.plots.area import plot_importance_area
from ftaimp.plots.bars import plot_importance
from ftaimp.plots.consequences import plot_consequences
from ftaimp.plots.costs import plot_cost_curves, plot_cost_front
from ftaimp.plots.fits.failure_counts import plot_cumulative_failures, plot_growth, plot_occurrence_rate
from ftaimp.plots.fits.lives import plot_density, plot_hazard, plot_weibull
from ftaimp.plots.over_time import plot_importance_over_time, plot_reliability
from ftaimp.plots.repair import plot_availability, plot_history, plot_pfd
from ftaimp.plots.rpn import plot_rpn_ranks
from ftaimp.plots.save import save_plots

__all__ = [
    "plot_availability",
    "plot_consequences",
    "plot_cost_curves",
    "plot_cost_front",
    "plot_cumulative_failures",
    "plot_density",
    "plot_growth",
    "plot_hazard",
    "plot_history",
    "plot_importance",
    "plot_importance_area",
    "plot_importance_over_time",
    "plot_occurrence_rate",
    "plot_pfd",
    "plot_reliability",
    "plot_rpn_ranks",
    "plot_weibull",
    "save_plots",
]
