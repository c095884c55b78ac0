"""Up to format 2, a `Forecaster` held its stages itself. This gathers them into a pipeline."""

import inspect
from dataclasses import replace
from typing import Any

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.features.local_clock import forecast_on_local_clock
from neurofuzzy.features.schedule import Schedule
from neurofuzzy.forecast.cleaning.cleaner import Cleaner
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.cleaning.messages import about_forecast
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.outputs.specification import checked_bounds
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.series_table import SeriesTable
from neurofuzzy.storage.registry import saveable


@saveable
class CleanerOfFormat2(Cleaner):
    """Its model's intervals allow neither for recurring outliers nor for a flat line."""

    def scan(self, history: History, *, trusts_newer_rows: bool = False) -> Findings:
        findings = super().scan(history, trusts_newer_rows=trusts_newer_rows)
        return replace(findings, events=[], flat_lengths=None)


@saveable
class CleanerOfFormat1(CleanerOfFormat2):
    """Such a model was trained on raw rows, and is given them unless a newer one is in doubt."""

    def scan(self, history: History, *, trusts_newer_rows: bool = False) -> Findings:
        findings = super().scan(history, trusts_newer_rows=trusts_newer_rows)
        has_newer_rows = findings.first_new_row < len(history)
        if has_newer_rows and about_forecast(self, findings, history):
            return findings
        return Findings(history)


@saveable
class DirectOfFormat2(Direct):
    """Across autumn's change of clocks, it reads a future covariate an hour past the horizon.

    Only the earlier forecasts that calibrate its interval have such a value to read.
    """

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        if not self.on_local_clock_ or history.scenario is not None:
            return super().forecast(history, origins)

        def unclipped(local: History, starts: np.ndarray) -> np.ndarray:
            return self._forecast(replace(local, scenario=None), starts)

        return forecast_on_local_clock(unclipped, history, origins)


def forecaster_state(old: dict[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(Forecaster).parameters
    state = {name: old.get(name, parameter.default) for name, parameter in parameters.items()}
    if "method_" not in old:
        return state
    rows, grid, method = old["table_"], old["grid_"], old["method_"]
    horizon, gap = int(old["fitted_with_"]["horizon"]), int(old["fitted_with_"].get("gap", 0))
    schedule = Schedule.of(rows.index, grid, horizon, gap, state["issue_time"])
    series = SeriesTable(
        rows=rows,
        grid=grid,
        target=old["target_"],
        past=old["past_"],
        future=old["future_"],
        holidays=state["holidays"],
        schedule=schedule,
        ensemble=old.get("ensemble_"),
    )
    cleaner = old.get("screen_")
    if old.get("never_observed_") is None and not (method.is_baseline or method.uses_future_data):
        cleaner = CleanerOfFormat1().fit(series.history)
    pipeline = Pipeline(
        series=series,
        method=method,
        bounds=checked_bounds(state["bounds"]),
        scenarios=state["scenarios"],
        spi=state["spi"],
        needs_errors=old["conformal_"] is not None,
        widens_for_drift=False,
        never_observed=old.get("never_observed_"),
        cleaner=cleaner,
        errors=old["conformal_"],
        index=old.get("index_"),
        trained_until=old["trained_until_"],
    )
    return state | {"fitted_with_": old["fitted_with_"], "pipeline_": pipeline}
