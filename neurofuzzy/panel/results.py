"""The results of many series as long tables, and their scores pooled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.evaluation import probability
from neurofuzzy.evaluation.backtesting import scores_beside_baselines
from neurofuzzy.evaluation.verdicts import best_baseline
from neurofuzzy.forecast.methods.baselines import BASELINES
from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.panel.series_result import WARNING, SeriesResult
from neurofuzzy.series.calendars import DAY, elapsed_ticks

SPREAD_SCORES = {
    "skill": "skill",
    "nse": "NSE",
    "kge": "KGE",
    "mase": "MASE",
    "coverage": "coverage",
    "crps_skill": "CRPS skill",
    "brier_skill": "Brier skill",
}
_SHARES = {"lowest": 0, "25%": 0.25, "median": 0.5, "75%": 0.75, "highest": 1}
_STALE_STEPS = 30  # or a year, if that is less


@dataclass(frozen=True)
class PanelResults:
    """What a `Panel` gives for its series. Every table is long, with `id` as its first column.

    Attributes
    ----------
    series : dict
        By id, each series' own results, from which the rest is made.
    outputs : OutputSpec
        The interval, quantiles, thresholds and outlook that were asked for.
    """

    series: Mapping[str, SeriesResult]
    outputs: OutputSpec

    @property
    def finished(self) -> dict[str, SeriesResult]:
        """By id, the results of the series that did not fail."""
        return {id: own for id, own in self.series.items() if own.failure is None}

    @property
    def failed(self) -> dict[str, str]:
        """By id, why a series has no result."""
        return {id: own.failure for id, own in self.series.items() if own.failure is not None}

    @cached_property
    def notes(self) -> dict[str, list[str]]:
        """By id, what was detected, repaired and warned of."""
        stale = _ended_early(self.finished)
        return {id: [*own.notes, *stale.get(id, [])] for id, own in self.finished.items()}

    @property
    def warnings(self) -> dict[str, list[str]]:
        """By id, those notes that are warnings."""
        return {
            id: [line.removeprefix(WARNING) for line in lines if line.startswith(WARNING)]
            for id, lines in self.notes.items()
        }

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The backtest's table, as in `Backtest`."""
        return self.table("backtest")

    @cached_property
    def baselines(self) -> dict[str, pd.DataFrame]:
        """The same table for each baseline."""
        return {name: self.table(name) for name in BASELINES}

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """The scores over all rows together, with each series' own under "series".

        Reasons are under "failed", and under "unscored" for a series with no backtest.
        """
        each = {id: own.metrics for id, own in self.finished.items() if own.metrics is not None}
        pooled = scores_beside_baselines(self.forecasts, self.baselines, None, self.outputs)
        _average_over_series(pooled, list(each.values()))
        pooled["last_value_rmse"] = pooled["baselines"]["last_value"]["rmse"]
        pooled["interval"] = self.outputs.interval
        pooled["uses_future_data"] = any(own["uses_future_data"] for own in each.values())
        for key in ("scenarios", "known_ahead"):
            if names := list(dict.fromkeys(k for own in each.values() for k in own.get(key, []))):
                pooled[key] = names
        if changes := [own["refit_change"] for own in each.values() if own.get("refit_change")]:
            pooled["refit_change"] = float(np.median(changes))
        if self.outputs.outlook:
            pooled["outlook"] = probability.outlook_scores(self.table("outlooks"))
        pooled |= {"series": each, "failed": self.failed}
        unscored = {id: own.unscored for id, own in self.finished.items() if id not in each}
        return pooled | ({"unscored": unscored} if unscored else {})

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each series. ``skill`` is against its own best baseline."""
        return scores_by_series(self.metrics["series"])

    def table(self, name: str, *, labelled: bool = False) -> pd.DataFrame:
        """Join one of the series' tables.

        Parameters
        ----------
        name : str
            "forecast", "outlook", "backtest", "outlooks" or a baseline's name.
        labelled : bool, default=False
            Whether to give times as text, each in its series' own calendar.

        Returns
        -------
        DataFrame
            The tables one below the other, after a column ``id``.
        """
        having = {id: own for id, own in self.finished.items() if name in own.tables}
        each = [own.tables[name] for own in having.values()]
        lengths = [len(columns["forecast"]) for columns in each]
        joined: dict[str, Any] = {"id": np.repeat(np.array(list(having), dtype=object), lengths)}
        for key in next(iter(each), {}):
            parts = [columns[key] for columns in each]
            if not isinstance(parts[0], pd.Index):
                joined[key] = np.concatenate(parts)
            elif labelled:
                pairs = zip(having.values(), parts, strict=True)
                joined[key] = [t for own, part in pairs if own.grid for t in own.grid.labels(part)]
            else:
                joined[key] = parts[0].append(parts[1:])
        return pd.DataFrame(joined)


def scores_by_series(each: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    rows = [
        {"skill": own["model"][f"skill_{best_baseline(own)}"], **own["model"]}
        for own in each.values()
    ]
    return pd.DataFrame(rows, pd.Index(list(each), name="id"), dtype=float)


def spread_of(each: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The range, quartiles and median over the series of each score that has no unit."""
    scores = scores_by_series(each).reindex(columns=list(SPREAD_SCORES)).dropna(axis=1, how="all")
    return scores.quantile(list(_SHARES.values())).set_axis(list(_SHARES)).T


def _average_over_series(pooled: dict[str, Any], each: Sequence[Mapping[str, Any]]) -> None:
    """MASE has a unit in each series, and CRPS is not in the tables, so these are averaged."""
    counts = [own["n_scored"] for own in each]
    for name, scores in _by_name(pooled).items():
        for key in ("mase", "crps"):
            values: list[Any] = [_by_name(own)[name].get(key) for own in each]
            if None not in values:
                scores[key] = float(np.average(values, weights=counts))
                pooled["undefined"].get(name, {}).pop(key, None)
    if reference := pooled["baselines"]["climatology"].get("crps"):
        pooled["model"]["crps_skill"] = 1 - pooled["model"]["crps"] / reference
    pooled["undefined"] = {name: why for name, why in pooled["undefined"].items() if why}


def _by_name(metrics: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {"model": metrics["model"], **metrics["baselines"]}


def _ended_early(series: Mapping[str, SeriesResult]) -> dict[str, list[str]]:
    """A warning for each dated series that ends long before most of the others."""
    dated = [
        (int(elapsed_ticks(own.end)[0]), id, own.grid, own.end)
        for id, own in series.items()
        if own.grid is not None and isinstance(own.end, pd.DatetimeIndex)
    ]
    if not dated:
        return {}
    usual, _, usual_grid, usual_end = sorted(dated, key=lambda one: one[0])[len(dated) // 2]
    found = {}
    for ticks, id, grid, end in dated:
        step = grid.step_days or 0.0
        if (usual - ticks) / DAY > max(min(364, _STALE_STEPS * step), 1.5 * step):
            found[id] = [
                f"{WARNING}This series ended at {grid.labels(end)[0]}, long before most of the "
                f"others ({usual_grid.labels(usual_end)[0]}). Its forecast starts from there."
            ]
    return found
