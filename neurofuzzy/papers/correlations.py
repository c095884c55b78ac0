"""The correlations from which two of the papers choose their lags."""

import pandas as pd
from matplotlib.figure import Figure

from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.features.inputs.lags import Lags, lagged_correlation
from neurofuzzy.papers.figures import correlogram
from neurofuzzy.papers.results import Results


def lags_used(result: Backtest) -> list[int]:
    step = next(step for step in result.model.features_ if isinstance(step, Lags))
    return step.lags_[result.model.target_]


def add_correlations(results: Results, series: pd.Series, result: Backtest, longest: int) -> Figure:
    """Record and plot the autocorrelation of the rows that `result`'s model was trained on."""
    training = series.loc[: result.forecasts["origin"].iloc[0]]
    values = training.to_numpy()
    correlations = pd.Series(lagged_correlation(values, values, longest)).iloc[1:]
    results.add("autocorrelation", None, correlations.add_prefix("lag").to_dict())
    return correlogram(correlations, lags_used(result), training.count(), series.name)
