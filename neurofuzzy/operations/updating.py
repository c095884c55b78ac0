"""Training again on newer rows, and judging what that gains."""

import copy
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy.errors import DataError, NeurofuzzyError
from neurofuzzy.evaluation.backtesting import changed_copy
from neurofuzzy.evaluation.rolling import PLAN_OF_POINTS, Rolled
from neurofuzzy.evaluation.significance import diebold_mariano
from neurofuzzy.evaluation.validation import POINTS_ONLY
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.methods.out_of_fold import discarded_fits
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.series_table import SeriesTable
from neurofuzzy.operations.subjects import panel_and_sources
from neurofuzzy.panel.panel import Panel
from neurofuzzy.panel.tables import Source
from neurofuzzy.series.words import counted, percent

_FEWEST_HORIZONS = 5  # to compare on
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Update:
    """The result of `update`.

    Attributes
    ----------
    model : Forecaster or Panel
        The new model, fitted on all the rows.
    comparison : dict
        ``n_newer_rows`` of a typical series. If they are enough, also ``n_scored``, ``rmse_ratio``
        of the new to the old, its ``p_value``, and each id's two RMSEs under ``series``.
    verdict : str
        That comparison in words.
    """

    model: Any
    comparison: dict[str, Any]
    verdict: str


def update(model: Forecaster | Panel, data: Any) -> Update:
    """Fit a new model with the same settings, on the model's own rows and newer ones.

    The new model has seen every row, so it cannot be scored. Instead, one more is fitted without
    the later half of the newer rows, and compared with the old model on that half.

    Parameters
    ----------
    model : Forecaster or Panel
        The fitted model, which is left as it is.
    data : Series, DataFrame or dict
        Newer rows, as in its ``predict``. They replace the model's own at the same times.

    Returns
    -------
    Update
        The new model, and how old and new compare.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> sst = nf.load_example("elnino")
    >>> result = nf.update(nf.preset("ar").fit(sst[:600]), sst[600:])
    >>> len(result.model.table_), result.comparison["n_scored"]
    (732, 66)
    """
    old, sources = panel_and_sources(model, data)
    rows, new = all_rows(old, sources), copy.copy(old)
    new.forecaster = clone(old.forecaster)
    comparison = compare_with_retrained(old, new, rows)
    fitted = clone(model).fit(rows[ONLY]()) if isinstance(model, Forecaster) else new.fit(rows)
    return Update(fitted, comparison, comparison_in_words(comparison))


def all_rows(panel: Panel, newer: Mapping[str, Source]) -> dict[str, Source]:
    """Of the panel's series, and of any others that are among the `newer` rows."""
    own = {id: partial(_joined, panel[id].pipeline_.series, newer.get(id)) for id in panel}
    return own | {id: source for id, source in newer.items() if id not in panel}


def compare_with_retrained(old: Panel, new: Panel, rows: Mapping[str, Source]) -> dict[str, Any]:
    """`new` has the settings to train with. Neither side is reconciled."""
    with discarded_fits():
        pipelines = _with_rows(old, rows)
        counts = [len(own.history) - _n_trained(own) for own in pipelines.values()]
        found: dict[str, Any] = {"n_newer_rows": max(int(np.median(counts or [0])), 0)}
        own, half = new.forecaster, found["n_newer_rows"] // 2
        if half < own.gap + _FEWEST_HORIZONS * own.horizon or own.spi != old.forecaster.spi:
            return found
        rival = Panel(changed_copy(own, **POINTS_ONLY), static=new.static, jobs=new.jobs)
        try:
            retrained = rival.backtest(rows, half).forecasts
        except DataError:  # such as no value in those rows
            return found
        pairs = {
            id: _squared_errors(pipelines[id], table)
            for id, table in retrained.groupby("id", sort=False)
            if id in pipelines
        }
    pairs = {id: own for id, own in pairs.items() if len(own) and (own.sum() > 0).all()}
    if not pairs:
        return found
    rmse = pd.DataFrame({id: own.mean() ** 0.5 for id, own in pairs.items()}).T
    # Each series counts alike, whatever its size. They share their weather, so origins are cases.
    excess = pd.concat([(own["new"] - own["old"]) / own.mean(axis=None) for own in pairs.values()])
    _, p_value = diebold_mariano(excess.groupby(level=0).mean().to_numpy())
    return found | {
        "n_scored": len(excess),
        "rmse_ratio": float(np.exp(np.log(rmse["new"] / rmse["old"]).mean())),
        "p_value": None if np.isnan(p_value) else p_value,
        "series": rmse.add_suffix("_rmse").to_dict("index"),
    }


def comparison_in_words(comparison: Mapping[str, Any]) -> str:
    count = comparison["n_newer_rows"]
    if not count:
        return "There are no newer rows, so old and new were trained up to the same time."
    if "rmse_ratio" not in comparison:
        return (
            f"Old and new cannot be compared fairly on {counted(count, 'newer row')}: the new "
            "model has seen them, and they are too few to hold some back. The two runs' backtests "
            "cover different rows, so their scores cannot be compared either."
        )
    change, p_value = comparison["rmse_ratio"] - 1, comparison["p_value"]
    is_clear = p_value is not None and p_value < _SIGNIFICANCE
    text = (
        f"On the last {count // 2:,} of the {count:,} newer rows, which neither had seen, a new "
        f"model that was also trained on the others has an RMSE {percent(abs(change))} "
        f"{'above' if change > 0 else 'below'} the old one's. "
        f"{'That is beyond chance' if is_clear else 'That could be chance'}"
        f"{'' if p_value is None else f' (p = {p_value:.2g})'}."
    )
    if len(each := comparison["series"].values()) > 1:
        n_better = sum(own["new_rmse"] < own["old_rmse"] for own in each)
        text += f" It does better on {n_better:,} of {len(each):,} series."
    return text


def _joined(series: SeriesTable, newer: Source | None) -> pd.DataFrame:
    rows = series.rows
    attrs: dict[str, Any] = {}
    if newer is not None:
        given = newer()
        rows, attrs = series.with_newer(given).rows, getattr(given, "attrs", {})
        if len(later := series.rows[series.rows.index > rows.index[-1]]):
            rows = pd.concat([rows, later])
    rows = rows.assign(**series.static)
    kept = {key: attrs[key] for key in ("notes", "ensemble", "read_ahead") if key in attrs}
    # A loaded model's rows have no attrs, so the calendar comes from its grid.
    rows.attrs = {"calendar": series.grid.calendar} | kept
    return rows


def _with_rows(panel: Panel, rows: Mapping[str, Source]) -> dict[str, Pipeline]:
    found = {}
    for id in panel:
        own = fitted_pipeline(panel[id])
        if own.trained_until is None:  # the oldest files do not say
            own = replace(own, trained_until=own.history.times[[len(own.history) - 1]])
        with suppress(NeurofuzzyError):  # the training itself tells of it
            found[id] = own.with_newer(rows[id]())
    return found


def _n_trained(pipeline: Pipeline) -> int:
    assert pipeline.trained_until is not None
    return int(pipeline.history.times.searchsorted(pipeline.trained_until[0], "right"))


def _squared_errors(old: Pipeline, retrained: pd.DataFrame) -> pd.DataFrame:
    """By origin, for each forecast that both made of rows that neither had seen."""
    history = old.history
    origins = history.issued(history.times.get_indexer(retrained["origin"].unique()))
    rolled = Rolled(old, origins[origins >= _n_trained(old) - 1])
    if not len(rolled.origins):
        return pd.DataFrame(columns=["old", "new"])
    rolled.add(old, rolled.origins, PLAN_OF_POINTS)
    both = rolled.table().merge(retrained, on=["origin", "time"], suffixes=("", "_new"))
    errors = both[["forecast", "forecast_new"]].sub(both["observed"], axis=0)
    return errors.set_axis(["old", "new"], axis=1).set_axis(both["origin"]).dropna() ** 2
