"""The one loop that refits and forecasts through held-back rows, for one series or many."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy import progress
from neurofuzzy.errors import TooShortError
from neurofuzzy.evaluation import probability
from neurofuzzy.features.history import History
from neurofuzzy.forecast.fitting import ONLY, Guard, fit_at_origins, restating, unguarded
from neurofuzzy.forecast.methods.baselines import naive_error
from neurofuzzy.forecast.outputs.outlook import outlook_table
from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.reconciliation import Reconciliation
from neurofuzzy.forecast.splitting import backtest_folds, with_test_rows
from neurofuzzy.forecast.uncertainty.distribution import Distribution


@dataclass(frozen=True)
class Plan:
    """`test` and `refit` are `backtest`'s.

    detailed : also keep each outcome's rank among the quantiles, and the outlooks.
    only_the_past : cut the rows at each origin, which matters to a whole-series decomposition.
    total : the id of the series that the others' forecasts are to add up to.
    """

    outputs: OutputSpec
    test: Any
    refit: int | None = None
    detailed: bool = False
    only_the_past: bool = False
    total: str | None = None

    def for_series(self, id: str) -> "Plan":
        return replace(self, outputs=self.outputs.for_series(id))


PLAN_OF_POINTS = Plan(OutputSpec.of(None, None, None, None), None)


@dataclass
class Rolled:
    """One series' forecasts. `pipeline` is as it was fitted for the last of `origins`."""

    pipeline: Pipeline
    origins: np.ndarray
    steps: list[pd.DataFrame] = field(default_factory=list)
    outlooks: list[pd.DataFrame] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        """With quantiles, thresholds or an outlook, it also has each row's `crps`."""
        return pd.concat(self.steps, ignore_index=True)

    @property
    def scored(self) -> History:
        return self.pipeline.scored(self.pipeline.history)

    @property
    def mase_unit(self) -> float | None:
        return naive_error(self.scored.until(self.origins[0] + 1))

    def add(self, pipeline: Pipeline, origins: np.ndarray, plan: Plan) -> None:
        history = pipeline.history
        batches = (
            origins[:, None] if plan.only_the_past else pipeline.batches(origins, plan.outputs)
        )
        for batch in batches:
            known = history.until(batch[-1] + 1) if plan.only_the_past else history
            self.record(pipeline, batch, pipeline.distribution(known, batch), plan)

    def record(
        self, pipeline: Pipeline, origins: np.ndarray, distribution: Distribution, plan: Plan
    ) -> None:
        self.pipeline = pipeline
        scored, outputs = self.scored, plan.outputs
        columns = pipeline.columns(distribution, outputs)
        if outputs.goes_beyond_the_interval:
            columns["crps"] = probability.crps(distribution, scored.outcomes(origins))
        if plan.detailed and pipeline.errors is not None:
            columns |= probability.ranks(distribution, scored.outcomes(origins))
        if plan.detailed and outputs.outlook:
            self.outlooks.append(outlook_table(distribution, scored, origins, outputs))
        self.steps.append(_forecast_table(scored, origins, columns))


def roll(
    pipelines: Mapping[str, Pipeline],
    origins: Mapping[str, np.ndarray],
    plan: Plan,
    guard: Guard = unguarded,
) -> dict[str, Rolled]:
    """Forecast each series in `origins`. The other `pipelines` may still teach a shared model.

    Pipelines that are already fitted are taken as they are.
    """

    def restated(id: str, error: TooShortError) -> TooShortError:
        return with_test_rows(pipelines[id].history, plan.test, origins[id][0] + 1, error)

    guard = restating(guard, restated)
    rolled = {id: Rolled(pipelines[id], own) for id, own in origins.items()}
    folds = {
        id: backtest_folds(pipelines[id].history, own, plan.refit) for id, own in origins.items()
    }
    with progress.task("Backtest", sum(map(len, folds.values()))) as advance:
        for number in range(max(map(len, folds.values()), default=0)):
            due = {id: folds[id][number] for id in rolled if number < len(folds[id])}
            if not due:
                break
            fitted = {id: pipelines[id] for id in due}
            if any(own.trained_until is None for own in fitted.values()):
                starts = {id: own.start - 1 for id, own in due.items()}
                fitted = fit_at_origins(pipelines, starts, guard)
            if plan.total is not None:
                _add_reconciled(rolled, fitted, {id: due[id].own(origins[id]) for id in due}, plan)
                advance(len(due))
                continue
            succeeded = set()
            for id, pipeline in fitted.items():
                with guard(id):
                    rolled[id].add(pipeline, due[id].own(origins[id]), plan.for_series(id))
                    succeeded.add(id)
                advance(1)
            for id in due.keys() - succeeded:
                del rolled[id]
    return rolled


def roll_one(pipeline: Pipeline, origins: np.ndarray, plan: Plan) -> Rolled:
    return roll({ONLY: pipeline}, {ONLY: origins}, plan)[ONLY]


def _add_reconciled(
    rolled: Mapping[str, Rolled],
    fitted: Mapping[str, Pipeline],
    origins: Mapping[str, np.ndarray],
    plan: Plan,
) -> None:
    """Every series has its origins at the same times."""
    assert plan.total is not None
    reconciliation = Reconciliation.of(fitted, plan.total)
    for places in fitted[plan.total].batches(np.arange(len(origins[plan.total])), plan.outputs):
        own = {id: origins[id][places] for id in fitted}
        found = {id: each.distribution(each.history, own[id]) for id, each in fitted.items()}
        for id, distribution in reconciliation.applied(found).items():
            rolled[id].record(fitted[id], own[id], distribution, plan.for_series(id))


def _forecast_table(
    history: History, origins: np.ndarray, columns: dict[str, np.ndarray]
) -> pd.DataFrame:
    delivered, ahead = history.delivered(origins), history.ahead(origins)
    kept = delivered & (ahead < len(history))
    return pd.DataFrame(
        {
            "origin": history.times[np.repeat(origins, kept.sum(axis=1))],
            "time": history.times[ahead[kept]],
            "step": delivered.cumsum(axis=1)[kept],
            "observed": history.outcomes(origins)[kept],
            **{name: values[kept] for name, values in columns.items()},
        }
    )
