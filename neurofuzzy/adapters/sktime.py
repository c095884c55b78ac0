"""Any neurofuzzy forecaster as an sktime one."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.linear_model import Ridge

from neurofuzzy.errors import DataError, SettingError, import_extra
from neurofuzzy.features.inputs.lags import Lags
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.presets import preset

_base: Any = import_extra("sktime.forecasting.base", "sktime")
_FARTHEST = 1e-6  # sktime allows the levels 0 and 1


class NeurofuzzyForecaster(_base.BaseForecaster):
    """A `Forecaster` with sktime's interface, for its pipelines, splitters and searches.

    The horizon is the last step of the ``fh`` that ``fit`` is given. Several columns or series get
    a model each; for one network over many series, use `Panel`.

    Parameters
    ----------
    model : str or Forecaster, default="auto"
        A preset's name, or a forecaster whose horizon, target and ``future`` are set here.
    past : str or list of str, optional
        The columns of ``X`` that are known only up to the origin: by default, the forecaster's own
        ``past``. The others are known in advance, and ``predict`` needs them at every step.

    Attributes
    ----------
    forecaster_ : Forecaster
        The fitted model, which can be saved and explained.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> from neurofuzzy.adapters.sktime import NeurofuzzyForecaster
    >>> y = nf.load_example("elnino")["sst_c"].to_period()
    >>> NeurofuzzyForecaster("ar").fit(y, fh=[1, 3]).predict_quantiles(alpha=[0.1, 0.9]).shape
    (2, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "neurofuzzy",
        "maintainers": "neurofuzzy",
        "capability:categorical_in_X": False,
        "capability:exogenous": True,
        "capability:insample": False,
        "capability:missing_values": True,
        "capability:non_contiguous_X": False,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
        "capability:update": True,
        "requires-fh-in-fit": True,
    }

    def __init__(self, model: str | Forecaster = "auto", past: Sequence[str] | None = None) -> None:
        self.model = model
        self.past = past
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Give the settings that sktime's ``check_estimator`` tries.

        Parameters
        ----------
        parameter_set : str, default="default"
            It is not used.

        Returns
        -------
        list of dict
            Arguments of the constructor.
        """
        return [{"model": "naive"}, {"model": Forecaster(Ridge(), [Lags(2)])}]

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        model = clone(self.model) if isinstance(self.model, Forecaster) else preset(self.model)
        if model.gap or model.issue_time:
            raise SettingError(
                "sktime says which steps are wanted, so leave out gap and issue_time."
            )
        names = [] if X is None else [str(name) for name in X.columns]
        named = model.past if self.past is None else self.past
        past = [named] if isinstance(named, str) else [*map(str, named or ())]
        if unknown := set(past) - set(names):
            raise SettingError(f"past names {min(unknown)!r}, which is not a column of X.")
        target = "y" if y.name is None else str(y.name)
        while target in names:
            target += "_"
        future = [name for name in names if name not in past]
        horizon = int(max(fh.to_relative(self.cutoff)))
        model.set_params(horizon=horizon, target=target, past=past or None, future=future or None)
        self.rows_ = _table(y, X, target)
        self.forecaster_ = model.fit(self.rows_)
        return self

    def _update(self, y: pd.Series, X: pd.DataFrame | None, update_params: bool = True) -> Self:
        self.rows_ = _table(y, X, self.forecaster_.target_).combine_first(self.rows_)
        if update_params:
            self.forecaster_ = clone(self.forecaster_).fit(self.rows_)
        return self

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.Series:
        return self._steps(fh, X)["forecast"].rename(self._get_varnames()[0] or None)

    def _predict_quantiles(self, fh: Any, X: pd.DataFrame | None, alpha: Any) -> pd.DataFrame:
        levels, places = np.unique(np.clip(alpha, _FARTHEST, 1 - _FARTHEST), return_inverse=True)
        table = self._steps(fh, X, levels.tolist()).filter(regex=r"^q\d").iloc[:, places]
        return table.set_axis(self._get_columns(method="predict_quantiles", alpha=alpha), axis=1)

    def _steps(self, fh: Any, X: pd.DataFrame | None, quantiles: Any = None) -> pd.DataFrame:
        model, wanted = self.forecaster_, np.asarray(fh.to_relative(self.cutoff))
        rows = self.rows_.loc[: self.cutoff[0]]
        # Blanks at the end are steps to forecast too.
        n_blank = len(rows) - 1 - np.flatnonzero(rows[model.target_].notna())[-1]
        if (reach := n_blank + wanted.max()) > model.horizon:
            raise DataError(
                f"That is {reach} steps after the last value of y, but the model was fitted for "
                f"{model.horizon}. Fit it with a longer fh."
            )
        if model.future_:
            steps = _base.ForecastingHorizon(range(1, model.horizon + 1), freq=self.cutoff)
            rows = pd.concat([rows, _ahead(X, steps.to_absolute_index(self.cutoff), model.future_)])
        table = model.predict(rows, quantiles=quantiles).iloc[n_blank + wanted - 1]
        return table.set_axis(fh.to_absolute_index(self.cutoff))


def _table(y: pd.Series, X: pd.DataFrame | None, target: str) -> pd.DataFrame:
    table = y.to_frame(target) if X is None else y.to_frame(target).join(X.rename(columns=str))
    if pd.api.types.is_integer_dtype(table.index):  # for sktime, a step is always 1
        table = table.reindex(pd.RangeIndex(table.index[0], table.index[-1] + 1))
    return table.astype(float)


def _ahead(X: pd.DataFrame | None, times: pd.Index, names: list[str]) -> pd.DataFrame:
    if X is None:
        raise DataError(f"predict needs X, with {', '.join(names)} at every step ahead.")
    return X.rename(columns=str).reindex(index=times, columns=names)
