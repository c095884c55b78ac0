"""Covariates that are known at the times being forecast."""

from typing import ClassVar, Self

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.features.inputs import Columns, Inputs
from neurofuzzy.storage.registry import saveable

_MOST_SPANS = 8
_ROWS_FOR_HINGES = 1_000


@saveable
class KnownAhead(Inputs):
    """Each future covariate at each step of the horizon, and over the cycle before the origin.

    With enough rows, hinges at two of its quantiles are added, because responses are not straight:
    load rises with both cold and heat. Flags and hinges are averaged over spans of a long
    horizon.
    """

    heeds_scenarios: ClassVar[bool] = True

    def fit(self, history: History) -> Self:
        n_rows = history.n_training_rows
        self.flags_, self.knots_ = [], {}
        for name, values in history.future.items():
            known = values[:n_rows][~np.isnan(values[:n_rows])]
            if len(np.unique(known)) <= 2:
                self.flags_.append(name)
            elif n_rows >= _ROWS_FOR_HINGES:
                self.knots_[name] = np.unique(np.quantile(known, [0.5, 0.85])).tolist()
        # Recent targets carry the covariate's recent effect, which the model has to take out.
        self.back_ = history.grid.season if "day" in history.phases else 2
        return self

    def columns(self, history: History, origins: np.ndarray) -> Columns:
        steps = np.arange(1, history.horizon + 1)
        single = [steps[k : k + 1] for k in range(len(steps))]
        spans = single if len(steps) <= 12 else np.array_split(steps, _MOST_SPANS)
        before = np.array_split(np.arange(1 - self.back_, 0), min(self.back_ - 1, _MOST_SPANS // 2))
        before.append(np.array([0]))
        columns: Columns = {}
        earlier = np.maximum(origins[:, None] + np.arange(1 - self.back_, 1), 0)
        for name, values in history.future.items():
            window = np.hstack([values[earlier], history.future_ahead(name, origins)])
            ahead = spans if name in self.flags_ else single
            columns |= self._span_means(name, window, before + ahead)
            for knot in self.knots_.get(name, []):
                hinge = np.maximum(window - knot, 0)
                columns |= self._span_means(f"{name}_over_{knot:.4g}", hinge, before + spans)
        return columns

    def _span_means(self, name: str, window: np.ndarray, spans: list[np.ndarray]) -> Columns:
        """`window` has a row for each origin, from `back_` steps up to it to the horizon's end."""
        columns = {}
        for span in spans:
            label = f"t{span[0]:+d}" if len(span) == 1 else f"t{span[0]:+d}..t{span[-1]:+d}"
            first = self.back_ - 1 + span[0]
            columns[f"{name}({label})"] = window[:, first : first + len(span)].mean(axis=1)
        return columns
