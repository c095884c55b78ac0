"""Series that are read, backtested, fitted and forecast together.

The group is the whole panel if it has a shared model or a total, and otherwise one series.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from typing import Any, Self

from neurofuzzy import progress
from neurofuzzy.errors import DataError
from neurofuzzy.evaluation.backtesting import Backtest, backtest_panel, refit_change
from neurofuzzy.evaluation.verdicts import repair_notes
from neurofuzzy.features.history import History
from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.fitting import Fit, fit_on_all_rows, training_histories
from neurofuzzy.forecast.forecaster import (
    Forecaster,
    fitted_pipeline,
    for_series,
    output_spec,
    with_pipeline,
)
from neurofuzzy.forecast.methods.pooled.base import kind_of, require_kind
from neurofuzzy.forecast.newest import NewestForecast, newest_forecast, ready_to_issue
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.reconciliation import Reconciliation, check_total
from neurofuzzy.forecast.splitting import check_backtest_settings
from neurofuzzy.panel.issuing import reconciled
from neurofuzzy.panel.series_result import WARNING, SeriesResult, Work
from neurofuzzy.panel.tables import Source, without_static
from neurofuzzy.series.column_names import match_name
from neurofuzzy.series.notes import left_out_note

Stage = Callable[[str], AbstractContextManager[object]]
"""Surrounds the fits of the stage "backtest" or "final"."""


class Group:
    """If `is_guarded`, each series' warnings and failure go into its result, and are not raised.

    A `total` needs all of its zones, so there a failure of any series is raised in the end.
    """

    def __init__(
        self,
        forecaster: Forecaster,
        static: Sequence[str] = (),
        *,
        is_guarded: bool = True,
        total: str | None = None,
    ) -> None:
        self.forecaster, self.static, self.is_guarded = forecaster, static, is_guarded
        self.total = total
        self.reconciliation: Reconciliation | None = None
        self.results: dict[str, SeriesResult] = {}
        self.pipelines: dict[str, Pipeline] = {}
        self.backtests: dict[str, Backtest] = {}

    def read(
        self,
        sources: Mapping[str, Source],
        *,
        must_forecast: bool = False,
        slack: int | None = None,
    ) -> Self:
        """`slack` is that of a model which the series are to join; see `Schedule`."""
        self.results = {id: SeriesResult() for id in sources}
        with progress.task("Reading", len(sources)) as advance:
            for id, source in sources.items():
                with self._guard(id):
                    self.pipelines[id] = self._read_one(source(), self.results[id], must_forecast)
                advance(1)
        if slack is None:
            slack = max((own.series.schedule.slack for own in self.pipelines.values()), default=0)
        for id, pipeline in self.pipelines.items():
            self.pipelines[id] = replace(pipeline, series=pipeline.series.with_slack(slack))
        self._keep_the_commonest_kind()
        if self.total is not None:
            self._require_all()
            check_total(self.pipelines, self.total)
            for id, pipeline in self.pipelines.items():
                self.pipelines[id] = replace(pipeline, needs_errors=True)
        return self

    def continue_fitted(self, models: Mapping[str, Forecaster], rows: Mapping[str, Source]) -> Self:
        """In place of `read`, for a backtest of models as they are."""
        self.results = {id: SeriesResult() for id in rows}
        for id, source in rows.items():
            with self._guard(id):
                if id not in models:
                    raise DataError("The network was not trained on this series.")
                self.pipelines[id] = fitted_pipeline(models[id]).with_newer(source())
                self.results[id].add_series(self.pipelines[id].history)
        return self

    def training_histories(self) -> list[History]:
        return [*training_histories(self.pipelines, self._guard).values()]

    def run(self, work: Work, stage: Stage = nullcontext) -> dict[str, SeriesResult]:
        if work.backtest is not None and self.pipelines:
            with stage("backtest"):
                self._backtest(**work.backtest)
        if work.fit:
            with stage("final"):
                models = self.fit()
            if work.predict:
                self._forecast(models)
        return self.results

    def fit(self, fit: Fit | None = None) -> dict[str, Forecaster]:
        """On all rows. `fit` replaces the method's own."""
        pending = {id: own for id, own in self.pipelines.items() if not self.results[id].failure}
        models = {}
        fitted = fit_on_all_rows(pending, self._guard, fit)
        for id, pipeline in fitted.items():
            own = for_series(self.forecaster, id)
            self.results[id].model = models[id] = with_pipeline(own, pipeline)
        if self.total is not None:
            self._require_all()
            self.reconciliation = Reconciliation.of(fitted, self.total)
        return models

    def _forecast(self, models: Mapping[str, Forecaster]) -> None:
        def each() -> Iterator[tuple[str, NewestForecast]]:
            for id, model in models.items():
                newest = None
                with self._guard(id):
                    newest = newest_forecast(fitted_pipeline(model))
                    self._compare_with_the_scored_model(id, newest)
                if newest is not None:
                    yield id, newest

        for id, newest in reconciled(each(), self.reconciliation, self.results):
            with self._guard(id):
                self.results[id].add_forecast(newest, output_spec(models[id]))

    def _require_all(self) -> None:
        for id, result in self.results.items():
            if result.failure is not None:
                raise DataError(
                    f"data.total needs every series, and {id!r} failed. {result.failure}"
                )

    def _compare_with_the_scored_model(self, id: str, newest: NewestForecast) -> None:
        if (backtest := self.backtests.get(id)) is not None:
            backtest.metrics["refit_change"] = refit_change(backtest, newest.means)

    def _guard(self, id: str) -> AbstractContextManager[object]:
        return self.results[id].recording() if self.is_guarded else nullcontext()

    def _read_one(self, given: Any, result: SeriesResult, must_forecast: bool) -> Pipeline:
        pipeline = assemble(self.forecaster, *without_static(given, self.static))
        if must_forecast:  # so that a lack of rows ahead is told before the training
            ready_to_issue(pipeline).up_to_newest_origin()
        result.add_series(pipeline.history)
        result.notes += _reader_notes(getattr(given, "attrs", {}), self.static)
        result.notes += repair_notes(pipeline.history)
        return pipeline

    def _keep_the_commonest_kind(self) -> None:
        kinds = Counter(kind_of(pipeline.history) for pipeline in self.pipelines.values())
        for id, pipeline in list(self.pipelines.items()):
            with self._guard(id):
                require_kind(pipeline.history, kinds.most_common(1)[0][0])
            if self.results[id].failure:
                del self.pipelines[id]

    def _backtest(self, test: Any, stride: int | None, refit: int | None) -> None:
        """Among others, a series with no backtest is only unscored: a new gauge may be forecast."""
        check_backtest_settings(test, stride, refit)
        is_optional = len(self.results) > 1 and self.total is None
        trials = {id: SeriesResult() for id in self.pipelines} if is_optional else {}

        @contextmanager
        def guard(id: str) -> Iterator[None]:
            with trials[id].recording() if trials else self._guard(id):
                yield
            if self.total is not None:
                self._require_all()

        self.backtests = backtest_panel(
            self.forecaster, self.pipelines, test, stride, refit, guard, self.total
        )
        for id, backtest in self.backtests.items():
            self.results[id].add_backtest(backtest)
        for id, trial in trials.items():
            self.results[id].notes += trial.notes
            if trial.failure is not None:
                self.results[id].unscored = trial.failure
                self.results[id].notes.append(f"{WARNING}It has no backtest. {trial.failure}")
        if trials and not self.backtests:
            id, trial = next(iter(trials.items()))
            raise DataError(f"No series can be backtested. The first is {id!r}: {trial.failure}")


def _reader_notes(attrs: Mapping[str, Any], static: Sequence[str]) -> list[str]:
    """The reader leaves out a column of text, but as a static one it is used."""
    unread, notes = list(attrs.get("unread", {})), list(attrs.get("notes", []))
    unused = [name for name in unread if match_name(static, name) is None]
    if left_out_note(unread) in notes and unused != unread:
        notes.remove(left_out_note(unread))
        if unused:
            notes.append(left_out_note(unused))
    return notes
