"""Covariates that are known at the times being forecast."""

from typing import Self

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.features.inputs import Columns, Inputs
from neurofuzzy.storage.registry import saveable

_MOST_SPANS = 8
_ROWS_FOR_BENDS = 1_000


@saveable
class KnownAhead(Inputs):
    """Each future covariate at each step of the horizon, and over the cycle before the origin.

    With enough rows, its excess over two quantiles is added, because responses bend: load rises
    with both cold and heat. Flags and excesses are averaged over spans of a long horizon.
    """

    def fit(self, history: History) -> Self:
        n_rows = history.n_training_rows
        self.flags_, self.bends_ = [], {}
        for name, values in history.future.items():
            known = values[:n_rows][~np.isnan(values[:n_rows])]
            if len(np.unique(known)) <= 2:
                self.flags_.append(name)
            elif n_rows >= _ROWS_FOR_BENDS:
                self.bends_[name] = np.unique(np.quantile(known, [0.5, 0.85])).tolist()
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
        for name, values in history.future.items():
            columns |= _span_means(name, values, origins, before)
            columns |= _span_means(name, values, origins, spans if name in self.flags_ else single)
            for bend in self.bends_.get(name, []):
                excess = np.maximum(values - bend, 0)
                columns |= _span_means(f"{name}_over_{bend:.4g}", excess, origins, before + spans)
        return columns


def _span_means(
    name: str, values: np.ndarray, origins: np.ndarray, spans: list[np.ndarray]
) -> Columns:
    columns = {}
    for span in spans:
        label = f"t{span[0]:+d}" + (f"..t{span[-1]:+d}" if len(span) > 1 else "")
        columns[f"{name}({label})"] = values[np.maximum(origins[:, None] + span, 0)].mean(axis=1)
    return columns
