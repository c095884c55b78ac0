"""The design matrix: what a regressor is given at each origin, under readable names."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from neurofuzzy.errors import SettingError, TooShortError, check_choice
from neurofuzzy.features.base import Decomposition
from neurofuzzy.features.cycles import covered_cycles, harmonic_columns
from neurofuzzy.features.history import History
from neurofuzzy.features.inputs import Columns, Inputs, rows_before
from neurofuzzy.features.inputs.calendar import Calendar
from neurofuzzy.features.inputs.known_ahead import KnownAhead
from neurofuzzy.features.inputs.lags import Lags
from neurofuzzy.storage.registry import saveable

PREMISE_ROLES = ("season", "year", "level", "change", "covariates")


@saveable
class Design:
    """Sorts a list of steps by what they do.

    `Lags` and a decomposition make the lagged columns, which transformers (selection, normal
    scores) then act on. Calendar terms, levels and future covariates go around the transformers,
    since a ranking of single inputs would drop terms that matter only in combination.
    """

    def __init__(self, features: Sequence[Any], premises: Sequence[str] | None) -> None:
        steps = [clone(step) for step in features]
        lags = [step for step in steps if isinstance(step, Lags)]
        decompositions = [step for step in steps if isinstance(step, Decomposition)]
        if len(lags) > 1 or len(decompositions) > 1:
            raise SettingError("features may hold one Lags and one decomposition at most.")
        self.decomposition = decompositions[0] if decompositions else None
        self.lags = lags[0] if lags else Lags() if decompositions else None
        self.extras = [step for step in steps if isinstance(step, Inputs)]
        self.transformers = [s for s in steps if not isinstance(s, Lags | Decomposition | Inputs)]
        if self.transformers and self.lags is None:
            raise SettingError("Selection and transforms act on lags; add Lags() to features.")
        self.premises = [premises] if isinstance(premises, str) else list(premises or [])
        for role in self.premises:
            check_choice("each of premises", role, PREMISE_ROLES)

    def fit(self, history: History) -> Self:
        if len(history.series) > 1 and self.lags is None and "covariates" not in self.premises:
            raise SettingError("Past covariates enter through their lags; add Lags() to features.")
        self.first_origin_ = 0
        if self.lags is not None:
            beside_calendar = any(isinstance(step, Calendar) for step in self.extras)
            self.first_origin_ = self.lags.fit(history, beside_calendar).longest_ - 1
            if self.decomposition is not None:
                n_rows = history.n_training_rows
                self.decomposition.fit(n_rows, history.grid.season, self.lags.longest_)
                self.first_origin_ = self.decomposition.first_origin(self.lags.longest_)
        if history.future:
            self.extras = [*self.extras, KnownAhead()]
        for step in self.extras:
            step.fit(history)
        self.cycles_ = covered_cycles(history)
        return self

    def rows_for(self, history: History, n_rows: int, n_origins: int) -> int:
        """The first length from `n_rows` that is sure to leave `n_origins` after the warm-up.

        Default lags and levels grow with the length, so the answer is found by trying.
        """
        while self.lags is not None:
            longest = self.lags.candidates(history.grid, n_rows)[-1]
            first = longest - 1
            if self.decomposition is not None:
                try:
                    fitted = clone(self.decomposition).fit(n_rows, history.grid.season, longest)
                    first = fitted.first_origin(longest)
                except TooShortError as error:
                    first = error.needed - n_origins
            if first + n_origins <= n_rows:
                break
            n_rows = first + n_origins
        return n_rows

    def earliest_origin(self, history: History) -> int:
        """The first origin at which every lag of every series exists."""
        return self.first_origin_ + max(_start(values) for values in history.series.values())

    @property
    def summed_parts(self) -> list[str | None]:
        """The parts that each have their own model; [None] for one model of the whole."""
        if self.decomposition is not None and self.decomposition.combine == "sum":
            return list(self.decomposition.part_names_)
        return [None]

    def lagged(self, history: History, origins: np.ndarray, level: np.ndarray) -> list[Columns]:
        """The lagged columns for each of `summed_parts`, with `level` taken off the target's."""
        tables: dict[str | None, Columns] = {part: {} for part in self.summed_parts}
        for name, lags in ({} if self.lags is None else self.lags.lags_).items():
            values = history.series[name]
            if self.decomposition is None:
                shift = level if name == history.target else 0.0
                for lag in lags:
                    tables[None][f"{name}_lag{lag}"] = rows_before(values, origins, lag) - shift
                continue
            start = _start(values)
            parts = self.decomposition.lagged(values[start:], origins - start, lags)
            for p, part in enumerate(self.decomposition.part_names_):
                table = tables[part if part in tables else None]
                table |= {f"{name}_{part}_lag{lag}": parts[:, k, p] for k, lag in enumerate(lags)}
        return list(tables.values())

    def targets(self, history: History, origins: np.ndarray) -> list[np.ndarray]:
        """(origins, horizon) for each of `summed_parts`; NaN where nothing was observed."""
        outcomes = history.outcomes(origins)
        if self.decomposition is None or self.summed_parts == [None]:
            return [outcomes]
        rows = np.minimum(history.ahead(origins), len(history) - 1)
        needed, position = np.unique(rows, return_inverse=True)
        parts = self.decomposition.lagged(history.values, needed, [1])[:, 0]
        return [part[position.reshape(rows.shape)] + 0 * outcomes for part in parts.T]

    def unlagged(self, history: History, origins: np.ndarray) -> Columns:
        columns: Columns = {}
        for step in self.extras:
            columns |= _columns_of(step, history, origins)
        return columns

    def premise_columns(self, history: History, origins: np.ndarray, level: np.ndarray) -> Columns:
        """The few inputs that rules switch on."""
        latest = history.values[origins]
        columns: Columns = {}
        wanted = self.cycles_[:1] if "season" in self.premises else []
        wanted += ["year"] if "year" in self.premises and "year" in self.cycles_ else []
        for cycle in wanted:
            if cycle != "week":
                columns |= harmonic_columns(cycle, history.phases[cycle][origins + 1], 1)
        if "change" in self.premises:
            columns[f"{history.target}_change"] = (
                latest - history.values[np.maximum(origins - 1, 0)]
            )
        if "covariates" in self.premises:
            past = {name: v for name, v in history.series.items() if name != history.target}
            columns |= {f"{name}_lag1": values[origins] for name, values in past.items()}
            for name in history.future:
                columns[f"{name}(mean ahead)"] = history.future_ahead(name, origins).mean(axis=1)
        if "level" in self.premises or (self.premises and not columns):
            columns[f"{history.target}_lag1"] = latest - level
        return columns


def _columns_of(step: Inputs, history: History, origins: np.ndarray) -> Columns:
    if history.scenario is None or step.heeds_scenarios:
        return step.columns(history, origins)
    each = [step.columns(history.in_scenario(k), origins[k : k + 1]) for k in range(len(origins))]
    return {name: np.concatenate([columns[name] for columns in each]) for name in each[0]}


def as_table(columns: Columns, n_rows: int) -> pd.DataFrame:
    values = np.column_stack(list(columns.values())) if columns else np.empty((n_rows, 0))
    return pd.DataFrame(values, columns=list(columns), copy=False)


def _start(values: np.ndarray) -> int:
    """The first row with a value."""
    known = ~np.isnan(values)
    return int(known.argmax()) if known.any() else len(values)


def checked_steps(features: Sequence[Any]) -> Sequence[Any]:
    if not isinstance(features, list | tuple):
        raise SettingError(f"features must be a list of steps, such as [Lags()]; got {features!r}.")
    for step in features:
        is_step = isinstance(step, Lags | Decomposition | Inputs) or hasattr(step, "transform")
        if isinstance(step, type) or not is_step:
            raise SettingError(
                f"{step!r} is not a feature step. Use instances such as Lags(), Calendar(), "
                "Wavelet() or any scikit-learn transformer."
            )
    return features
