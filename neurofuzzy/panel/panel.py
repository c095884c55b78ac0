"""Many series behind one object: fitted, backtested, forecast and saved together."""

import copy
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import pandas as pd
from sklearn.exceptions import NotFittedError

from neurofuzzy.errors import DataError, NeurofuzzyWarning, SettingError, check_count
from neurofuzzy.evaluation.verdicts import repair_notes
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.methods.pooled.method import Pooled
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES
from neurofuzzy.panel import together
from neurofuzzy.panel.forecaster_set import ForecasterSet
from neurofuzzy.panel.one_by_one import Store, fit_each
from neurofuzzy.panel.results import PanelResults
from neurofuzzy.panel.series_result import SeriesResult, Work
from neurofuzzy.panel.tables import Source, names_in, sources_of
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.runtime.threads import threads_for

_QUESTIONS = ("interval", "quantiles", "thresholds", "outlook", "bounds")


@saveable
class Panel(ForecasterSet):
    """Forecasts many series: with one pooled network, or else with a model each.

    Once fitted, it is a mapping from each id, as text, to that series' `Forecaster`. Its methods
    take a long table, a wide one with a column for each series, or a dict of tables by id. A series
    that fails is warned of and left out, and the others finish.

    Parameters
    ----------
    forecaster : what each series gets, such as `Forecaster("pooled", horizon=3)`. None is "auto".
    id : the column or index level that names each series. By default it is `unique_id` or `id`;
        with neither, or with "columns", each column is a series.
    time : the time column, unless it is the index, holds dates or has a usual name.
    static : columns that are constant in each series, for the pooled network.
    jobs, cluster : local processes, or a Dask scheduler's address, for a model each.
    """

    failed_: dict[str, str]
    notes_: dict[str, list[str]]

    def __init__(
        self,
        forecaster: Forecaster | None = None,
        *,
        id: str | None = None,
        time: str | None = None,
        static: Sequence[str] | None = None,
        jobs: int = 1,
        cluster: str | None = None,
    ) -> None:
        super().__init__({})
        self.forecaster = Forecaster() if forecaster is None else forecaster
        self.id = id
        self.time = time
        self.static = static
        self.jobs = jobs
        self.cluster = cluster

    @classmethod
    def of(cls, models: ForecasterSet) -> "Panel":
        """The models of a many-series run, whichever version saved them."""
        if isinstance(models, Panel):
            return models
        panel = cls(Forecaster(**next(iter(models.values())).get_params(deep=False)))
        vars(panel).update(vars(models))
        return panel

    def __repr__(self) -> str:
        return f"Panel({self.forecaster!r}, {f'{len(self):,} series' if self else 'not fitted'})"

    @property
    def is_pooled(self) -> bool:
        return isinstance(self.forecaster._method(), Pooled)

    def fit(self, data: Any) -> Self:
        """Fit on all rows. `failed_` then has the reasons of series that failed."""
        _warn_of(self._run(data, Work()))
        return self

    def backtest(
        self, data: Any, test: Any = 0.2, *, stride: int | None = None, refit: int | None = None
    ) -> PanelResults:
        """Score each series on the rows that `backtest` holds back of it. The panel is unchanged.

        No pooled network trains on any series past the first origin of one that it scores.
        """
        options = {"test": test, "stride": stride, "refit": refit}
        return _warn_of(self._run(data, Work(options, fit=False)))

    def train(self, data: Any, *, store: Store | None = None, **backtest: Any) -> PanelResults:
        """Backtest, fit on all rows and forecast, reading each series once, as the command does.

        Nothing is warned of: the results hold the notes and failures, and `table("forecast")`.
        """
        options = {"test": 0.2, "stride": None, "refit": None} | backtest
        return self._run(data, Work(options, predict=True), store)

    def predict(self, data: Any = None, **questions: Any) -> pd.DataFrame:
        """`id`, `time`, `forecast`, `lower`, `upper` and any quantiles and chances.

        `data` gives newer rows, and then only its series are forecast. A pooled network also
        forecasts series that it has never seen. `questions` are as in `forecasts`.
        """
        return _warn_of(self.forecasts(data, **questions)).table("forecast")

    def predict_outlook(self, data: Any = None, **questions: Any) -> pd.DataFrame:
        """`Forecaster.predict_outlook` for each series."""
        if not questions.get("outlook", self.forecaster.outlook):
            raise SettingError("Name the statistics with outlook, such as outlook=['sum'].")
        return _warn_of(self.forecasts(data, **questions)).table("outlook")

    @threads_for(0)
    def forecasts(self, data: Any = None, **questions: Any) -> PanelResults:
        """The forecasts, with each series' notes or failure in place of warnings.

        `questions` replace the forecaster's interval, quantiles, thresholds, outlook or bounds.
        """
        self._require_fitted()
        if unknown := questions.keys() - set(_QUESTIONS):
            raise SettingError(f"{min(unknown)} cannot change without fitting again.")
        asked = copy.copy(self.forecaster).set_params(**questions)._questions()
        sources: Mapping[str, Any] = dict.fromkeys(self) if data is None else self._sources(data)
        results = {id: SeriesResult() for id in sources}
        for id, result in results.items():
            with result.recording():
                table = None if data is None else sources[id]()
                if id in self:
                    model = self[id]
                    result.notes += [] if data is None else repair_notes(model._history(table))
                else:
                    model, table = self.for_new_series(table), None
                    result.notes.append("The network has not seen this series.")
                result.add_series(model, table)
                result.add_forecast(model.set_params(**questions), table)
        return PanelResults(results, asked)

    def for_new_series(self, table: Any) -> Forecaster:
        """A forecaster for one series that the pooled network has not seen, with no training.

        The series' own rows set its scale, its blend and its intervals.
        """
        self._require_fitted()
        if not self.is_pooled:
            raise DataError("The run has no model for this series; model=pooled would need none.")
        member = together.read_member(self.forecaster, table, names_in(self.static))
        return together.as_new_series(self._general_view(), member, len(member.history))

    @threads_for(0)
    def fine_tune(self, data: Any) -> Self:
        """Train a copy of the pooled network further on these series, new or not.

        `data` holds all their rows. The other series keep the network that they had.
        """
        self._require_fitted()
        if not self.is_pooled:
            raise SettingError("Only a pooled network can be fine-tuned. Call fit again instead.")
        sources, general = self._sources(data), self._general_view()
        results = {id: SeriesResult() for id in sources}
        members = together.read_members(self.forecaster, sources, names_in(self.static), results)
        if drafts := together.drafts_of(members, results):
            numbers = [self._number_in(general, id) for id in drafts]
            views = general.fine_tuned(*together.inputs_of(drafts.values()), numbers)
            for (id, draft), view in zip(drafts.items(), views, strict=True):
                with results[id].recording():
                    self.packed[id] = draft.completed(view)
        _warn_of(PanelResults(results, self.forecaster._questions()))
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        self._require_fitted()
        super().save(path)

    def check_settings(self) -> None:
        if not isinstance(self.forecaster, Forecaster):
            raise SettingError(
                f"Expected a Forecaster; got {self.forecaster!r}. Wrap it: Forecaster(regressor)."
            )
        if self.jobs != -1:
            check_count("jobs", self.jobs)
        if names_in(self.static) and not self.is_pooled:
            raise SettingError("data.static needs model=pooled; one series' model cannot use it.")
        if self.cluster is not None and self.is_pooled:
            raise SettingError(
                "cluster spreads a model for each series, and model=pooled is one. To spread its "
                "training, use trainer.devices."
            )

    def _run(self, data: Any, work: Work, store: Store | None = None) -> PanelResults:
        self.check_settings()
        questions, sources = self.forecaster._questions(), self._sources(data)
        if work.fit:
            super().__init__({})  # a refit that fails must not leave the old models in use
        if self.is_pooled:
            with threads_for(0):
                each = together.fit_together(self.forecaster, sources, names_in(self.static), work)
        else:
            each = fit_each(self.forecaster, sources, work, (self.jobs, self.cluster), store)
        results = _unless_all_failed(PanelResults(each, questions))
        if work.fit:
            models = {id: own.model for id, own in results.finished.items()}
            self.packed = {id: model for id, model in models.items() if model is not None}
            if self.is_pooled:
                first: Any = self[next(iter(self))].method_
                self.networks = [first.shared_]
            self.failed_, self.notes_ = results.failed, results.notes
        return results

    def _sources(self, data: Any) -> dict[str, Source]:
        own = self.forecaster
        shared = [*names_in(own.past), *names_in(own.future), *names_in(self.static)]
        return sources_of(data, self.id, self.time, own.target, shared)

    def _general_view(self) -> Pooled:
        """A view of the network as `fit` left it, which no fine-tuned copy replaces."""
        view: Any = copy.copy(self.forecaster._method())
        view.shared_ = self.networks[0]
        return view

    def _number_in(self, view: Pooled, id: str) -> int:
        own: Any = self[id].method_ if id in self else None
        return own.number_ if own is not None and own.shared_ is view.shared_ else UNKNOWN_SERIES

    def _require_fitted(self) -> None:
        if not self:
            raise NotFittedError("This Panel has not been fitted. Call its fit first.")

    def _saved_state(self) -> dict[str, Any]:
        # Where it once ran is no part of a model, and a file must not choose whom to connect to.
        return super()._saved_state() | {"jobs": 1, "cluster": None}


def _unless_all_failed(results: PanelResults) -> PanelResults:
    if not results.finished:
        id, reason = next(iter(results.failed.items()))
        raise DataError(f"All {len(results.failed)} series failed. The first is {id!r}: {reason}")
    return results


def _warn_of(results: PanelResults) -> PanelResults:
    failed = {id: [f"It failed. {why}"] for id, why in _unless_all_failed(results).failed.items()}
    for line in summarise_notes(results.warnings | failed):
        warnings.warn(line, NeurofuzzyWarning, stacklevel=3)
    return results
