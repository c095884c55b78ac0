"""Many series behind one object: fitted, backtested, forecast and saved together."""

import copy
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import Any, Self

import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from neurofuzzy.errors import (
    DataError,
    NeurofuzzyError,
    NeurofuzzyWarning,
    SettingError,
    TooShortError,
    check_count,
)
from neurofuzzy.features.history import History
from neurofuzzy.forecast.assembly import method_of
from neurofuzzy.forecast.fitting import ONLY, as_new_series
from neurofuzzy.forecast.forecaster import (
    Forecaster,
    check_can_fit,
    is_kept_as_fitted,
    output_spec,
    with_levels_read,
)
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.pooled.base import NetworkMethod
from neurofuzzy.forecast.reconciliation import Reconciliation
from neurofuzzy.forecast.splitting import FEWEST_ROWS
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES
from neurofuzzy.panel.forecaster_set import ForecasterSet
from neurofuzzy.panel.group import Group
from neurofuzzy.panel.issuing import check_levels, forecast_each, note_lacking_levels
from neurofuzzy.panel.one_by_one import Store, fit_each
from neurofuzzy.panel.results import PanelResults
from neurofuzzy.panel.series_result import Work
from neurofuzzy.panel.tables import Source, names_in, sources_of
from neurofuzzy.series.notes import summarise_notes
from neurofuzzy.storage.archive import checksum_of
from neurofuzzy.storage.forecast_archive import ForecastArchive
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.context import training_context
from neurofuzzy.training.runtime.threads import threads_for


@saveable
class Panel(ForecasterSet):
    """Forecasts many series: with one pooled network, or else with a model each.

    Once fitted, it is a mapping from each id, as text, to that series' `Forecaster`. Its methods
    take a long table, a wide one with a column for each series, or a dict of tables by id. A series
    that fails is warned of and left out, and the others finish.

    Parameters
    ----------
    forecaster : Forecaster, optional
        What each series gets, such as ``Forecaster("pooled", horizon=3)``. The default is "auto".
    id : str, optional
        The column or index level that names each series. By default it is ``unique_id`` or ``id``.
        With neither, or with "columns", each column is a series.
    time : str, optional
        The time column, unless it is the index, holds dates or has a usual name.
    static : list of str, optional
        Columns that are constant in each series, for the pooled network.
    jobs : int, default=1
        Local processes, for a model each.
    cluster : str, optional
        A Dask scheduler's address, for a model each.
    total : str, optional
        The id of the series that is the sum of the others. Their forecasts are then reconciled.

    Attributes
    ----------
    failed_ : dict of str to str
        By id, why a series has no model.
    notes_ : dict of str to list of str
        By id, what was detected and warned of.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> sst = nf.load_example("elnino")["sst_c"]
    >>> panel = nf.Panel(nf.Forecaster("naive")).fit({"a": sst, "b": sst + 1})
    >>> panel.predict()["forecast"].round(1).tolist()
    [24.7, 25.7]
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
        total: str | None = None,
    ) -> None:
        super().__init__({})
        self.forecaster = Forecaster() if forecaster is None else forecaster
        self.id = id
        self.time = time
        self.static = static
        self.jobs = jobs
        self.cluster = cluster
        self.total = total
        self.reconciliation: Reconciliation | None = None

    def __repr__(self) -> str:
        return f"Panel({self.forecaster!r}, {f'{len(self):,} series' if self else 'not fitted'})"

    @property
    def is_pooled(self) -> bool:
        """Whether one network serves all the series."""
        return method_of(self.forecaster).is_shared

    def fit(self, data: Any) -> Self:
        """Fit on all the rows.

        Parameters
        ----------
        data : DataFrame or dict
            All the rows of every series.

        Returns
        -------
        Panel
            This panel. `failed_` has the reasons of series that failed.
        """
        _warn_of(self._run(data, Work()))
        return self

    def backtest(
        self, data: Any, test: Any = 0.2, *, stride: int | None = None, refit: int | None = None
    ) -> PanelResults:
        """Score each series on the rows that it would hold back alone. The panel is unchanged.

        No pooled network trains on any series past the first origin of one that it scores.

        Parameters
        ----------
        data : DataFrame or dict
            All the rows of every series.
        test : float, int or date, default=0.2
            The held-back end of each series.
        stride : int, optional
            The steps between origins.
        refit : int, optional
            The origins between refits.

        Returns
        -------
        PanelResults
            The forecasts, and the scores over all series and by series.
        """
        options = {"test": test, "stride": stride, "refit": refit}
        return _warn_of(self._run(data, Work(options, fit=False)))

    def train(self, data: Any, *, store: Store | None = None, **backtest: Any) -> PanelResults:
        """Backtest, fit on all rows and forecast, reading each series once, as the command does.

        Parameters
        ----------
        data : DataFrame or dict
            All the rows of every series.
        store : object, optional
            Where the command keeps finished series, so that it can resume.
        **backtest
            The ``test``, ``stride`` and ``refit`` of `backtest`.

        Returns
        -------
        PanelResults
            Nothing is warned of: these hold the notes and failures, and ``table("forecast")``.
        """
        options = {"test": 0.2, "stride": None, "refit": None} | backtest
        return self._run(data, Work(options, predict=True), store)

    def predict(self, data: Any = None, **outputs: Any) -> pd.DataFrame:
        """Forecast each series.

        Parameters
        ----------
        data : DataFrame or dict, optional
            Newer rows. Only their series are then forecast. A pooled network also forecasts
            series that it has never seen.
        **outputs
            The further arguments of `forecasts`.

        Returns
        -------
        DataFrame
            ``id, time, forecast, lower, upper``, and any quantiles and probabilities.
        """
        return _warn_of(self.forecasts(data, **outputs)).table("forecast")

    def predict_outlook(self, data: Any = None, **outputs: Any) -> pd.DataFrame:
        """Forecast statistics of the whole horizon for each series.

        Parameters
        ----------
        data : DataFrame or dict, optional
            Newer rows. Only their series are then forecast. A pooled network also forecasts
            series that it has never seen.
        **outputs
            The further arguments of `forecasts`.

        Returns
        -------
        DataFrame
            ``id``, ``statistic``, and the columns of `Forecaster.predict_outlook`.
        """
        if not outputs.get("outlook", self.forecaster.outlook):
            raise SettingError("Name the statistics with outlook, such as outlook=['sum'].")
        return _warn_of(self.forecasts(data, **outputs)).table("outlook")

    def forecasts(
        self,
        data: Any = None,
        *,
        issued: Any = None,
        archive: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
        **outputs: Any,
    ) -> PanelResults:
        """Forecast each series, as the command does.

        Parameters
        ----------
        data : DataFrame or dict, optional
            Newer rows. Only their series are then forecast. A pooled network also forecasts
            series that it has never seen.
        issued : date or str, optional
            The day of issue, or "today", which rows that are too old cannot serve.
        archive : str or path-like, optional
            A SQLite file in which to keep the forecasts, for `verify`.
        overwrite : bool, default=False
            Whether they replace other forecasts that the archive has from the same origins.
        **outputs
            In place of the forecaster's ``interval``, ``quantiles``, ``thresholds``, ``outlook``,
            ``bounds`` or ``clean``.

        Returns
        -------
        PanelResults
            The forecasts, with each series' notes or failure in place of warnings.
        """
        self._require_fitted()
        kept = None if archive is None else ForecastArchive(archive, checksum_of(self), overwrite)
        sources = None if data is None else newer_sources(self, data)
        return forecast_each(self, sources, outputs, issued, kept)

    def for_new_series(self, table: Any) -> Forecaster:
        """Give a forecaster for a series that the pooled network has not seen, with no training.

        Parameters
        ----------
        table : Series or DataFrame
            That series' rows, which set its scale, its blend and its intervals.

        Returns
        -------
        Forecaster
            It shares this panel's network.
        """
        self._require_fitted()
        if not self.networks:
            raise DataError("The run has no model for this series; model=pooled would need none.")
        if len(table) < 2:  # one row does not even show its step
            raise TooShortError(
                f"The network has not seen this series, and a new series needs {FEWEST_ROWS} rows.",
                FEWEST_ROWS,
            )
        group = self._joining({ONLY: lambda: table}, is_guarded=False)
        return group.fit(as_new_series(self._general_view()))[ONLY]

    @threads_for(0)
    def fine_tune(self, data: Any) -> Self:
        """Train a copy of the pooled network further on some series, new or not.

        Parameters
        ----------
        data : DataFrame or dict
            All the rows of those series. The others keep the network that they had.

        Returns
        -------
        Panel
            This panel.
        """
        self._require_fitted()
        if not self.networks:
            raise SettingError("Only a pooled network can be fine-tuned. Call fit again instead.")
        group, general = self._joining(newer_sources(self, data)), self._general_view()

        def fit(histories: Mapping[str, Any]) -> list[NetworkMethod]:
            numbers = [self._number_in(general, id) for id in histories]
            return general.fine_tuned(list(histories.values()), numbers)

        self.packed.update(group.fit(fit))
        _warn_of(PanelResults(group.results, output_spec(self.forecaster)))
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every series' model to one safetensors file, which `load` opens.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.
        """
        self._require_fitted()
        super().save(path)

    def _run(self, data: Any, work: Work, store: Store | None = None) -> PanelResults:
        check_panel(self)
        forecaster, sources = with_levels_read(self.forecaster), sources_for(self, data, self.id)
        outputs, total = output_spec(forecaster), None if self.total is None else str(self.total)
        check_levels(outputs, sources)
        if work.fit:
            check_can_fit(forecaster)
            super().__init__({})  # a refit that fails must not leave the old models in use
        if self.is_pooled or total is not None:
            with threads_for(0):
                group = Group(forecaster, names_in(self.static), total=total)
                if self and is_kept_as_fitted(forecaster):
                    group.continue_fitted(self, sources)
                else:
                    group.read(sources, must_forecast=work.predict)
                each = group.run(work, _labelled)
            if work.fit:
                self.reconciliation = group.reconciliation
        else:
            each = fit_each(forecaster, sources, work, (self.jobs, self.cluster), store)
        note_lacking_levels(outputs, each)
        results = _unless_all_failed(PanelResults(each, outputs))
        if work.fit:
            self._keep(results)
        return results

    def _keep(self, results: PanelResults) -> None:
        models = {id: own.model for id, own in results.finished.items()}
        self.packed = {id: model for id, model in models.items() if model is not None}
        if self.is_pooled:
            methods = (model.method_.as_rule_network() for model in self.values())
            self.networks = [method.shared_ for method in methods if method is not None][:1]
        self.failed_, self.notes_ = results.failed, results.notes

    def _training_rows(self, data: Any) -> tuple[Method, list[History], Callable[..., Any]]:
        """For `WindowDataModule`: the method, its rows, and what then makes the fitted panel."""
        check_panel(self)
        if self.total is not None:
            raise SettingError("total needs a network that the library can fit; leave it out.")
        forecaster, sources = with_levels_read(self.forecaster), sources_for(self, data, self.id)
        group = Group(clone(forecaster), names_in(self.static)).read(sources)
        _unless_all_failed(PanelResults(group.results, output_spec(forecaster)))
        panel = Panel(id=self.id, time=self.time, static=self.static)
        return (
            method_of(forecaster),
            group.training_histories(),
            partial(panel._around_views, group),
        )

    def _around_views(self, group: Group, regressor: Method, views: list[Method]) -> "Panel":
        panel, group = copy.copy(self), copy.copy(group)
        panel.forecaster = group.forecaster = clone(group.forecaster).set_params(
            regressor=regressor
        )
        group.results = copy.deepcopy(group.results)
        group.fit(lambda _: views)
        panel._keep(_warn_of(PanelResults(group.results, output_spec(panel.forecaster))))
        return panel

    def _joining(self, sources: Mapping[str, Source], *, is_guarded: bool = True) -> Group:
        """Series that are to use the fitted network, and so must keep to its schedule."""
        group = Group(self.forecaster, names_in(self.static), is_guarded=is_guarded)
        slack = self.networks[0].layout.horizon - self.forecaster.gap - self.forecaster.horizon
        return group.read(sources, slack=slack)

    def _general_view(self) -> NetworkMethod:
        """A view of the network as `fit` left it, which no fine-tuned copy replaces."""
        view = copy.copy(method_of(self.forecaster).as_rule_network())
        view.shared_ = self.networks[0]
        return view

    def _number_in(self, view: NetworkMethod, id: str) -> int:
        own = self[id].method_.as_rule_network() if id in self else None
        return own.number_ if own is not None and own.shared_ is view.shared_ else UNKNOWN_SERIES

    def _require_fitted(self) -> None:
        if not self:
            raise NotFittedError("This Panel has not been fitted. Call its fit first.")

    def _saved_state(self) -> dict[str, Any]:
        # Where it once ran is no part of a model, and a file must not choose whom to connect to.
        return super()._saved_state() | {"jobs": 1, "cluster": None}


def as_panel(models: ForecasterSet | Forecaster) -> Panel:
    """The model of any forecasting run. One series is a panel of one."""
    if isinstance(models, Panel):
        return models
    if isinstance(models, Forecaster):
        models = ForecasterSet({ONLY: models})
    panel = Panel(Forecaster(**next(iter(models.values())).get_params(deep=False)))
    vars(panel).update(vars(models))
    return panel


def check_panel(panel: Panel) -> None:
    if not isinstance(panel.forecaster, Forecaster):
        raise SettingError(
            f"Expected a Forecaster; got {panel.forecaster!r}. Wrap it: Forecaster(regressor)."
        )
    if panel.jobs != -1:
        check_count("jobs", panel.jobs)
    method_of(panel.forecaster).check_settings()
    if names_in(panel.static) and not panel.is_pooled:
        raise SettingError("data.static needs model=pooled; one series' model cannot use it.")
    if panel.cluster is not None and panel.is_pooled:
        raise SettingError(
            "cluster spreads a model for each series, and model=pooled is one. To spread its "
            "training, use trainer.devices."
        )
    if panel.cluster is not None and panel.total is not None:
        raise SettingError("With data.total the series are fitted together, so leave out cluster.")


def sources_for(panel: Panel, data: Any, id: str | None) -> dict[str, Source]:
    own = panel.forecaster
    shared = [*names_in(own.past), *names_in(own.future), *names_in(panel.static)]
    return sources_of(data, id, panel.time, own.target, shared)


def newer_sources(panel: Panel, data: Any) -> dict[str, Source]:
    """A table without the panel's id column serves if it names some of its series anyway."""
    try:
        return sources_for(panel, data, panel.id)
    except NeurofuzzyError:
        with suppress(NeurofuzzyError):
            sources = sources_for(panel, data, None)
            if any(id in panel for id in sources):
                return sources
        raise


def _labelled(stage: str) -> AbstractContextManager[object]:
    """So that the backtest's curves can be told from those of the network that is kept."""
    return training_context(label=stage) if stage == "backtest" else nullcontext()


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
