"""Parviz 2025: SVR on lags, on their EMD sub-series, and on the normal scores of those."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from neurofuzzy import plots, progress
from neurofuzzy.errors import check_count
from neurofuzzy.evaluation.backtesting import Backtest, backtest
from neurofuzzy.evaluation.verdicts import distinct_baselines
from neurofuzzy.features.transformers.normal_scores import NormalScores
from neurofuzzy.papers.correlations import add_correlations, lags_used
from neurofuzzy.papers.figures import score_bars
from neurofuzzy.papers.paper import Paper, Reproduction, trimmed
from neurofuzzy.papers.results import CAUSAL, NONE, SCOPES, WHOLE_SERIES, Results
from neurofuzzy.plots.common.style import BLUE, INK, literal, new_figure
from neurofuzzy.presets import preset

_ERRORS = {"rmse": "RMSE", "nrmse": "NRMSE", "mre": "MRE", "mse": "MSE"}
_MEASURES = [*_ERRORS, "bias_index"]
_LAGS = "1 lags"
_PARTS = "2 EMD"
_ALL = "3 all"
_NON_NORMAL = "3 non-normal"
# Which sub-series each of the decomposed groups turns into normal scores.
_TRANSFORMS = {_PARTS: None, _ALL: {"columns": "all"}, _NON_NORMAL: {"columns": "non_normal"}}


@dataclass(frozen=True)
class Experiment(Paper):
    """The lags, the kernel, C and the normal scores all come from the training rows."""

    test: Any
    lags: int
    keep_lags: int
    n_imfs: int
    max_rows: int

    def __post_init__(self) -> None:
        for name in ("lags", "keep_lags", "n_imfs"):
            check_count(f"paper.{name}", getattr(self, name))
        check_count("paper.max_rows", self.max_rows, 2)

    def run(self, series: pd.Series, seed: int) -> Reproduction:
        remarks = []
        if len(series) > self.max_rows:
            remarks.append(f"Only the newest {self.max_rows:,} rows are used (paper.max_rows).")
            series = trimmed(series.iloc[-self.max_rows :])
        entrants = [(_LAGS, NONE), *((group, s) for group in _TRANSFORMS for s in SCOPES)]
        backtests = {}
        with progress.task("Groups", len(entrants)) as advance:
            for group, scope in entrants:
                backtests[group, scope] = self._backtest(series, seed, group, scope)
                advance(1)
        results = Results(["group"], self.published, series)
        plain = backtests[_LAGS, NONE]
        figures = {"lag_correlations": add_correlations(results, series, plain, self.lags)}
        for (group, scope), result in backtests.items():
            model = "svr" if scope == NONE else "emd_svr"
            scores = result.metrics["model"]
            results.add(
                "scores", model, {key: scores[key] for key in _MEASURES}, scope, group=group
            )
            if scope != NONE:
                results.add(
                    "fall", model, _falls(plain.metrics["model"], scores), scope, group=group
                )
        results.add_baselines("scores", plain, _MEASURES)
        for name, scores in distinct_baselines(plain.metrics).items():
            results.add("fall", name, _falls(plain.metrics["model"], scores))
        down = ["group", "label"]
        tables = {
            "Lag correlations, training rows": results.wide(
                ["label"], experiment="autocorrelation"
            ),
            "Test scores by group": results.wide(down, experiment="scores"),
            "Fall in each error from group 1, %": results.wide(down, experiment="fall"),
        }
        rows = results.select(experiment="scores")
        figures |= {
            "sub_series": plots.decomposition(backtests[_PARTS, CAUSAL].model),
            "probability": _probability_plot(backtests[_PARTS, CAUSAL], backtests[_ALL, CAUSAL]),
            "errors": score_bars(rows, "group", _ERRORS, f"{series.name}: test errors"),
            "bias_index": score_bars(
                rows,
                "group",
                {"bias_index": "bias index"},
                f"{series.name}: positive where forecasts run low",
            ),
        }
        return Reproduction(results, tables, figures, [*remarks, *_choices_in_words(backtests)])

    def _backtest(self, series: pd.Series, seed: int, group: str, scope: str) -> Backtest:
        emd = {"n_imfs": self.n_imfs, "whole_series": scope == WHOLE_SERIES}
        model = preset(
            "emd_svr",
            lags=self.lags,
            keep_lags=self.keep_lags,
            decomposition=None if scope == NONE else emd,
            transform=_TRANSFORMS.get(group),
            calendar=None,
            interval=None,
            random_state=seed,
        )
        return backtest(model, series, self.test)


def _falls(before: dict[str, Any], after: dict[str, Any]) -> dict[str, float | None]:
    return {
        f"{key}_fall": 100 * (1 - after[key] / before[key]) if before[key] else None
        for key in _ERRORS
    }


def _choices_in_words(backtests: dict[tuple[str, str], Backtest]) -> list[str]:
    plain, counts = backtests[_LAGS, NONE], {}
    for scope in SCOPES:
        steps = backtests[_NON_NORMAL, scope].model.features_
        counts[scope] = len(next(s for s in steps if isinstance(s, NormalScores)).selected_)
    return [
        f"Lags {', '.join(map(str, lags_used(plain)))} are kept, and "
        f"{plain.metrics['n_scored']:,} rows are scored. Group 3 turns all sub-series into normal "
        "scores, or only those that fail a Kolmogorov-Smirnov test: here "
        f"{counts[WHOLE_SERIES]} of the whole-series ones and {counts[CAUSAL]} of the causal ones."
    ]


def _probability_plot(raw: Backtest, transformed: Backtest) -> Figure:
    """The most skewed sub-series on the training rows, before and after its normal scores."""
    first_test_origin = raw.forecasts["origin"].iloc[0]
    before, after = (r.model.design_matrix() for r in (raw, transformed))
    before, after = (table[table.index < first_test_origin] for table in (before, after))
    # A mode that most windows lack is mostly zeros, which no transform can make normal.
    distinct = before.nunique()
    name = before.loc[:, distinct >= distinct.max() / 2].skew().abs().idxmax()
    figure, panels = new_figure(1, 2)
    for axes, table, label in zip(panels, (before, after), ("value", "normal score"), strict=True):
        (quantiles, ordered), (slope, intercept, _) = stats.probplot(table[name])
        axes.plot(quantiles, ordered, "o", color=BLUE, markersize=3)
        axes.plot(quantiles, intercept + slope * quantiles, "--", color=INK, linewidth=0.9)
        axes.set(xlabel="normal quantile", ylabel=label)
    figure.suptitle(f"{literal(name)}, causal, training rows", fontsize="medium", wrap=True)
    return figure
