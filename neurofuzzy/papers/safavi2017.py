"""Safavi et al. 2017: AR coefficients from ANFIS, beside four classical estimates."""

from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure

from neurofuzzy.ar.checks import describe_series
from neurofuzzy.ar.estimation import METHODS, compare_ar, estimate_ar
from neurofuzzy.errors import TooShortError, check_count
from neurofuzzy.evaluation.backtesting import backtest
from neurofuzzy.evaluation.verdicts import distinct_baselines
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.metrics import score
from neurofuzzy.papers.paper import Paper, Reproduction
from neurofuzzy.papers.results import Results
from neurofuzzy.plots.common.style import GREY, OBSERVED, legend_above, literal, new_figure
from neurofuzzy.plots.common.time_axis import close_up_rows, draw_line, label_time
from neurofuzzy.series.grid import TimeGrid

_MEASURES = ("msre", "nse", "mae")
_MARKERS = dict(zip(METHODS, "s^vDo", strict=True))


@dataclass(frozen=True)
class Experiment(Paper):
    """The table and AIC use every row. The forecast's fit leaves out the rows it forecasts."""

    max_order: int
    order: int
    horizon: int

    def __post_init__(self) -> None:
        for name in ("max_order", "order", "horizon"):
            check_count(f"paper.{name}", getattr(self, name))

    def run(self, series: pd.Series, seed: int) -> Reproduction:
        results = Results(["order", "horizon"], self.published, series)
        results.add("checks", None, describe_series(series).drop("n").to_dict())
        fits = compare_ar(series, self.max_order)
        for (order, method), fit in fits.iterrows():
            coefficients = fit.filter(like="lag").dropna().to_dict()
            results.add("coefficients", method, coefficients, order=order)
            results.add("aic", method, {"aic": fit["aic"]}, order=order)
        forecasts = self._forecasts(series, seed)
        grid = TimeGrid.of(series)
        observed = series.iloc[-self.horizon :]
        times = grid.labels(observed.index)
        results.add("forecast", "observed", dict(zip(times, observed, strict=True)))
        for name, forecast in forecasts.items():
            scores = score(observed, forecast).values
            values = dict(zip(times, forecast, strict=True)) | {k: scores[k] for k in _MEASURES}
            order = self.order if name in METHODS else None
            results.add("forecast", name, values, order=order, horizon=self.horizon)
        tables = {
            "Checks": results.wide(["label"], experiment="checks"),
            "Coefficients by order": results.wide(["order", "label"], experiment="coefficients"),
            "AIC by order": results.wide(["label"], "order", experiment="aic"),
            f"AR({self.order}) forecast of the last {self.horizon} rows; nse is the paper's CE": (
                results.wide(["label"], experiment="forecast")
            ),
        }
        aic = fits["aic"].unstack()
        picks = " or ".join(map(str, sorted(set(aic.idxmin()))))
        figures = {"aic": _aic_plot(aic), "forecast": _forecast_plot(series, forecasts)}
        return Reproduction(
            results, tables, figures, [f"Across the methods, AIC picks order {picks}."]
        )

    def _forecasts(self, series: pd.Series, seed: int) -> pd.DataFrame:
        """A column for each method and baseline."""
        known = series.iloc[: -self.horizon]
        ahead = series.index[-self.horizon :]
        if known.count() <= self.order:
            raise TooShortError(
                f"paper.horizon={self.horizon} leaves {known.count()} values to fit "
                f"AR({self.order}) on. Lower it, or paper.order."
            )
        # A forecast starts after the last observed row, which a gap puts earlier.
        steps = len(series.loc[known.last_valid_index() :]) - 1
        columns = {}
        for method in METHODS:
            fit = estimate_ar(known, self.order, method, random_state=seed)
            columns[method] = fit.forecast(steps).reindex(ahead).to_numpy()
        naive = Forecaster("naive", horizon=self.horizon, interval=None)
        result = backtest(naive, series, self.horizon)
        for name in distinct_baselines(result.metrics):
            columns[name] = result.baselines[name]["forecast"].to_numpy()
        return pd.DataFrame(columns, ahead)


def _aic_plot(aic: pd.DataFrame) -> Figure:
    figure, (axes,) = new_figure()
    for method, marker in _MARKERS.items():
        axes.plot(aic[method], marker=marker, fillstyle="none", linewidth=0.8, label=method)
    axes.set(xlabel="order", ylabel="AIC", xticks=aic.index)
    legend_above(figure, axes, columns=3)
    return figure


def _forecast_plot(series: pd.Series, forecasts: pd.DataFrame) -> Figure:
    grid = TimeGrid.of(series)
    recent = series.iloc[-max(close_up_rows(grid), 2 * len(forecasts)) :]
    figure, (axes,) = new_figure(height=3.5)
    draw_line(axes, recent, color=OBSERVED, linewidth=1.2, label="observed")
    for method, marker in _MARKERS.items():
        style = {"marker": marker, "markersize": 5, "fillstyle": "none", "linewidth": 0.8}
        draw_line(axes, forecasts[method], label=method, **style)
    for name, marker in zip(forecasts.columns.drop(list(METHODS)), "x+1", strict=False):
        draw_line(axes, forecasts[name], color=GREY, marker=marker, linewidth=0.8, label=name)
    label_time(axes, grid, recent.index)
    axes.set_ylabel(literal(series.name))
    legend_above(figure, axes)
    return figure
