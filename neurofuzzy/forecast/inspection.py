"""What a fitted `Forecaster` shows of itself: its inputs, regressors and choices."""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from neurofuzzy.errors import SettingError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.auto.method import Auto
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.direct.method import Direct

Data: TypeAlias = pd.Series | pd.DataFrame | np.ndarray


class Inspectable(ABC):
    method_: Method

    @abstractmethod
    def _history(self, data: Data | None, fitted: bool = True) -> History: ...

    def design_matrix(self, data: Data | None = None) -> pd.DataFrame:
        """The regressor's inputs at each origin. Summed parts' columns stand side by side."""
        history, method = self._history(data), self._direct()
        last = len(history) - any(np.isnan(v[-1]) for v in history.future.values())
        origins = history.issued(np.arange(method.first_origin(history), last))
        table = pd.concat(method.design_matrices(history.with_future_filled(), origins), axis=1)
        return table.loc[:, ~table.columns.duplicated()].set_axis(
            history.times[origins].rename("origin")
        )

    @property
    def regressors_(self) -> list[Any]:
        """Every fitted regressor: by summed part, then by step unless one serves all steps."""
        return [regressor for part in self._direct().parts_ for regressor in part.regressors_]

    @property
    def features_(self) -> list[Any]:
        """The fitted steps; transformers come last, once for each summed part."""
        method = self._direct()
        design = method.design_
        steps = [step for step in (design.lags, design.decomposition) if step is not None]
        return [*steps, *design.extras, *(t for part in method.parts_ for t in part.transformers_)]

    @property
    def filled_(self) -> dict[str, int]:
        """By column, how many missing inputs took the last known value."""
        return self._history(None).filled

    @property
    def choice_(self) -> pd.DataFrame:
        """For "auto": each candidate's validation RMSE and its weight in the average."""
        if not hasattr(self.method_, "choice_"):
            raise AttributeError("Only regressor='auto' makes a choice.")
        return self.method_.choice_

    def _direct(self) -> Direct:
        """The pipeline that has inputs and regressors: for "auto", its weightiest."""
        check_is_fitted(self, "method_")
        method = self.method_.leader if isinstance(self.method_, Auto) else self.method_
        if not isinstance(method, Direct):
            raise _NoRegressorError(
                "This model has no single table of inputs and no one regressor: it is a baseline, "
                "a smoothing model, a simulation or a pooled network."
            )
        return method


class _NoRegressorError(SettingError, AttributeError):
    """Also an AttributeError, so that `hasattr(model, "regressors_")` answers."""
