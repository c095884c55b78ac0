"""How much of a hybrid's score comes from decomposing the whole series."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.backtesting import baseline_like, changed_copy, score_table
from neurofuzzy.evaluation.rolling import Plan, Rolled, roll_one
from neurofuzzy.features.base import Decomposition
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.forecaster import Forecaster, output_spec
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.forecast.splitting import backtest_origins
from neurofuzzy.series.grid import TimeGrid

MOST_DEFAULT_ORIGINS = 500  # "deployed" decomposes the whole past afresh at each one

MEANINGS = {
    "causal": "each row decomposed from its own past",
    "whole_series": "the entire series decomposed at once; uses future data",
    "deployed": "that whole-series model, given only the past at each origin",
    "climatology": "the training rows' seasonal mean",
}


@dataclass(frozen=True)
class Audit:
    """The result of `audit`.

    Attributes
    ----------
    metrics : dict of str to dict
        The scores under "causal", "whole_series", "deployed" and "climatology".
    forecasts : dict of str to DataFrame
        A backtest's table under each of those keys.
    target : str
        What was scored: the target, or its drought index.
    grid : TimeGrid
        The series' step and calendar.
    """

    metrics: dict[str, dict[str, float | None]]
    forecasts: dict[str, pd.DataFrame]
    target: str
    grid: TimeGrid

    def explanation(self) -> str:
        """Say what the four scores mean.

        Returns
        -------
        str
            A paragraph that ends with the figure to report.
        """
        rmse = {name: scores["rmse"] or 0.0 for name, scores in self.metrics.items()}
        whole, deployed, causal = rmse["whole_series"], rmse["deployed"], rmse["causal"]
        if whole < 0.95 * deployed:
            leak = (
                f"Decomposing the whole series gives an RMSE of {whole:.4g}, but each input then "
                "holds values from after its forecast's origin. Given only the past, as it would "
                f"be in use, the same model's RMSE is {deployed:.4g}. The lower figure cannot be "
                "had in practice, and should not be published as a forecast's score."
            )
        else:
            leak = (
                f"Decomposing the whole series gains little here: its RMSE is {whole:.4g}, against "
                f"{deployed:.4g} for the same model given only the past. It still uses future data."
            )
        relation = "beats" if causal < rmse["climatology"] else "does not beat"
        return (
            f"{leak} The figure to report is the causal one, {causal:.4g}, which {relation} "
            f"climatology's {rmse['climatology']:.4g}."
        )


def audit(model: Forecaster, data: Data, test: Any = 0.2, *, stride: int | None = None) -> Audit:
    """Score a forecaster that has a decomposition four ways, on the same origins.

    Parameters
    ----------
    model : Forecaster
        With a `Wavelet` or an `EMD` among its features.
    data : Series, DataFrame or ndarray
        All the rows.
    test : float, int or date, default=0.2
        The held-back end, as in `backtest`.
    stride : int, optional
        The steps between origins. By default, at most 500 origins are used.

    Returns
    -------
    Audit
        The scores with each row decomposed from its own past, with the whole series decomposed,
        of that second model given only the past, and of climatology.
    """
    causal = assemble(_with_scope(model, False), data)
    with cautions.silenced():  # the results say which score uses future data
        whole = assemble(_with_scope(model, True), data)
    origins = backtest_origins(causal.history, test, stride)
    if stride is None:
        origins = origins[:: math.ceil(len(origins) / MOST_DEFAULT_ORIGINS)]
    plan = Plan(output_spec(changed_copy(model)), test)
    rolled = {
        "causal": roll_one(causal, origins, plan),
        "whole_series": roll_one(whole, origins, plan),
        "deployed": Rolled(whole, origins),
        "climatology": roll_one(baseline_like(causal, "climatology"), origins, plan),
    }
    fitted = rolled["whole_series"].pipeline
    rolled["deployed"].add(fitted, origins, replace(plan, only_the_past=True))
    forecasts = {name: own.table() for name, own in rolled.items()}
    unit, scored = rolled["causal"].mase_unit, rolled["causal"].scored
    metrics = {name: score_table(table, unit).values for name, table in forecasts.items()}
    return Audit(metrics, forecasts, scored.target, scored.grid)


def _with_scope(model: Forecaster, whole_series: bool) -> Forecaster:
    model = changed_copy(model)
    steps = [step for step in model.features or [] if isinstance(step, Decomposition)]
    if not steps:
        raise SettingError(
            "This model decomposes nothing, so there is nothing to audit. Use model=wavelet_anfis, "
            "wavelet_mlp or emd_svr."
        )
    steps[0].whole_series = whole_series
    return model
