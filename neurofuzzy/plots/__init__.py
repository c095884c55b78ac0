"""Plots fit for a paper. Each returns a matplotlib `Figure`, and leaves pyplot alone."""

from neurofuzzy.plots.ar import ar_forecast, local_coefficients
from neurofuzzy.plots.comparisons import error_boxes, taylor
from neurofuzzy.plots.contributions import waterfall
from neurofuzzy.plots.errors import error_by_season, error_by_step, residuals, scatter
from neurofuzzy.plots.forecasts import backtest, fan, forecast
from neurofuzzy.plots.fuzzy import fuzzy_autocorrelation, fuzzy_forecast
from neurofuzzy.plots.leakage import audit
from neurofuzzy.plots.model_inputs import decomposition, inputs
from neurofuzzy.plots.pooled import pooled_rules
from neurofuzzy.plots.probabilities import drought_classes, reliability
from neurofuzzy.plots.responses import response_curves, spell_responses
from neurofuzzy.plots.rules import fuzzy_sets, surface
from neurofuzzy.plots.tables import confusion

__all__ = [
    "ar_forecast",
    "audit",
    "backtest",
    "confusion",
    "decomposition",
    "drought_classes",
    "error_boxes",
    "error_by_season",
    "error_by_step",
    "fan",
    "forecast",
    "fuzzy_autocorrelation",
    "fuzzy_forecast",
    "fuzzy_sets",
    "inputs",
    "local_coefficients",
    "pooled_rules",
    "reliability",
    "residuals",
    "response_curves",
    "scatter",
    "spell_responses",
    "surface",
    "taylor",
    "waterfall",
]
