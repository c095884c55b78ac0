"""Memarzadeh and Keynia 2019: load from selected inputs, wavelets and ReLU networks."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from neurofuzzy import progress
from neurofuzzy.errors import SettingError, check_choice, check_count
from neurofuzzy.evaluation.backtesting import Backtest, backtest
from neurofuzzy.features.transformers.selection import PrincipalComponents
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.methods.baselines import BASELINES
from neurofuzzy.papers.figures import score_bars
from neurofuzzy.papers.load_figures import weekly_forecasts, weekly_scatter
from neurofuzzy.papers.load_weeks import WEEK, find_weeks, first_day_of, hourly
from neurofuzzy.papers.paper import Paper, Reproduction, check_list
from neurofuzzy.papers.results import CAUSAL, NONE, SCOPES, WHOLE_SERIES, Results
from neurofuzzy.presets import preset

_PROPOSED = "wavelet_mlp"
_RIVALS = ("pca", "mi", "mrmr")
_TITLES = {"mape": "MAPE, %", "mse": "MSE", "r2": "R2"}
_Entrant = tuple[str, str]  # a model's name and its decomposition


@dataclass(frozen=True)
class Experiment(Paper):
    """Every model is trained afresh on the days before each test week."""

    year: int
    months: list[int]
    first_day: int
    training_days: int
    hours_ahead: list[int]
    rivals: list[str]
    components: int
    regressor: dict[str, Any] | None
    wavelet: str | None

    def __post_init__(self) -> None:
        for name in ("year", "training_days", "components"):
            check_count(f"paper.{name}", getattr(self, name))
        check_choice("paper.first_day", self.first_day, range(1, 29))
        for name, example, choices in (
            ("months", "[2,8]", range(1, 13)),
            ("hours_ahead", "[1,24]", (1, 2, 3, 4, 6, 8, 12, 24)),  # these fill a week exactly
            ("rivals", "[pca,mi]", _RIVALS),
        ):
            check_list(name, getattr(self, name), example)
            for value in getattr(self, name):
                check_choice(f"Each of paper.{name}", value, choices)
        if not isinstance(self.regressor, dict | None):
            raise SettingError(
                "paper.regressor must hold MLPRegressor's settings, as in "
                f"'paper.regressor={{epochs:20}}'; got {self.regressor!r}."
            )

    def run(self, series: pd.Series, seed: int) -> Reproduction:
        load = hourly(series)
        found = find_weeks(load, self.year, self.months, self.first_day, self.training_days)
        weeks = {first_day_of(week): week for week in found}
        tested = pd.concat([week.iloc[-WEEK:] for week in found])
        results = Results(["hours_ahead", "week"], self.published, tested)
        outcome = Reproduction(results, {}, {}, [_weeks_in_words(weeks)])
        if load is not series:
            outcome.remarks.append("The load was averaged over each hour.")
        entrants = {hours: self._entrants(hours, seed) for hours in self.hours_ahead}
        with progress.task("Models", sum(map(len, entrants.values()))) as advance:
            for hours, models in entrants.items():
                backtests = {}
                for entrant, model in models.items():
                    backtests[entrant] = {day: backtest(model, w, WEEK) for day, w in weeks.items()}
                    advance(1)
                _report(outcome, hours, backtests)
        return outcome

    def _entrants(self, hours: int, seed: int) -> dict[_Entrant, Forecaster]:
        """The rivals are the proposed model without its wavelet, so only their inputs differ."""
        shared: dict[str, Any] = {"horizon": hours, "interval": None, "random_state": seed}
        shared["regressor"] = self.regressor or {}
        wavelet = {} if self.wavelet is None else {"wavelet": self.wavelet}
        models = {}
        for scope in SCOPES:
            decomposition = wavelet | {"whole_series": scope == WHOLE_SERIES}
            models[_PROPOSED, scope] = preset(_PROPOSED, decomposition=decomposition, **shared)
        for name in self.rivals:
            step = PrincipalComponents(self.components) if name == "pca" else {"method": name}
            models[f"mlp_{name}", NONE] = preset(
                _PROPOSED, decomposition=None, selection=step, **shared
            )
        return models


def _weeks_in_words(weeks: dict[str, pd.Series]) -> str:
    days = sorted({(len(rows) - WEEK) // 24 for rows in weeks.values()})
    return (
        f"The test weeks begin on {', '.join(weeks)}. Every model is trained on the "
        f"{' or '.join(map(str, days))} days before each."
    )


def _report(
    outcome: Reproduction, hours: int, backtests: dict[_Entrant, dict[str, Backtest]]
) -> None:
    results = outcome.results
    causal = backtests[_PROPOSED, CAUSAL]
    for entrant, weeks in backtests.items():
        _add(results, hours, entrant, {day: b.metrics["model"] for day, b in weeks.items()})
    for name in BASELINES:
        scores = {day: b.metrics["baselines"][name] for day, b in causal.items()}
        _add(results, hours, (name, NONE), scores)
    ahead = "1 hour ahead" if hours == 1 else f"1 to {hours} hours ahead"
    for measure, title in _TITLES.items():
        outcome.tables[f"{title}, {ahead}"] = results.wide(
            ["label"], "week", experiment="weeks", hours_ahead=hours, measure=measure
        )
    outcome.tables[f"R2 over the weeks, {ahead}"] = results.wide(
        ["label"], experiment="range", hours_ahead=hours
    )
    # The baselines' errors are many times the networks', and as bars would flatten the rest.
    rows = results.select(experiment="weeks", hours_ahead=hours, measure="mape")
    is_baseline = rows["model"].isin(BASELINES)
    means = rows[is_baseline & (rows["week"] == "mean")]
    baselines = ", ".join(f"{row.model} {row.value:.2f}%" for row in means.itertuples())
    outcome.figures[f"mape_{hours}h"] = score_bars(
        rows[~is_baseline], "week", {"mape": "MAPE, %"}, f"{ahead}; baselines' means: {baselines}"
    )
    title = f"{_PROPOSED}, causal, {ahead}"
    outcome.figures[f"forecast_{hours}h"] = weekly_forecasts(causal, title)
    outcome.figures[f"scatter_{hours}h"] = weekly_scatter(causal, title)


def _add(results: Results, hours: int, entrant: _Entrant, weeks: dict[str, dict[str, Any]]) -> None:
    """Each week's scores and their mean. R2 is the squared correlation, as in a scatter plot."""
    model, scope = entrant
    scores = pd.DataFrame(weeks, dtype=float).T
    scores = scores.assign(r2=scores["r"] ** 2)[list(_TITLES)]
    for week, values in [*scores.iterrows(), ("mean", scores.mean(skipna=False))]:
        results.add("weeks", model, values.to_dict(), scope, hours_ahead=hours, week=week)
    extremes = {"lowest_r2": scores["r2"].min(), "highest_r2": scores["r2"].max()}
    results.add("range", model, extremes, scope, hours_ahead=hours)
