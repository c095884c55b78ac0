"""Jamalvandi et al. 2021: wavelet-ANFIS for monthly rain."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from neurofuzzy import plots, progress
from neurofuzzy.errors import DataError, TooShortError, check_count
from neurofuzzy.evaluation.audit import audit
from neurofuzzy.evaluation.backtesting import Backtest, backtest
from neurofuzzy.papers.correlations import add_correlations
from neurofuzzy.papers.figures import score_bars
from neurofuzzy.papers.paper import Paper, Reproduction, check_list
from neurofuzzy.papers.results import CAUSAL, DEPLOYED, NONE, SCOPES, WHOLE_SERIES, Results
from neurofuzzy.presets import preset
from neurofuzzy.series.grid import TimeGrid

_MEASURES = ("r", "vaf", "si", "rmse", "mae")
_PLOTTED = {"r": "R", "rmse": "RMSE"}
_SETTINGS = ("lags", "rules", "wavelet", "level")


@dataclass(frozen=True)
class Experiment(Paper):
    """Four grids, each of which varies one setting and holds the rest at the paper's choice."""

    test: Any
    lags: list[int]
    rules: int
    wavelet: str
    level: int
    lag_sets: list[list[int]]
    rule_counts: list[int]
    wavelets: list[str]
    wavelets_level: int
    levels: list[int]

    def __post_init__(self) -> None:
        check_list("lag_sets", self.lag_sets, "[[1,2],[1,12]]")
        for lags in self.lag_sets:
            check_list("lag_sets, in each entry,", lags, "[1,12]")
        check_list("lags", self.lags, "[1,12]")
        check_list("wavelets", self.wavelets, "[haar,db4]")
        check_list("rule_counts", self.rule_counts, "[2,3]")
        check_list("levels", self.levels, "[1,2]")
        for name in ("rules", "level", "wavelets_level"):
            check_count(f"paper.{name}", getattr(self, name))
        for name in ("lags", "rule_counts", "levels"):
            for count in getattr(self, name):
                check_count(f"Each of paper.{name}", count)

    def run(self, series: pd.Series, seed: int) -> Reproduction:
        grid = TimeGrid.of(series)
        if (grid.unit, grid.size) not in (("month", 1), ("step", 1)):
            raise DataError(
                f"This paper's lags are months, but the series is {grid.describe()}. Give a "
                "monthly file, or sum a finer one with data.freq=monthly data.aggregate=sum."
            )
        results = Results(_SETTINGS, self.published, series)
        outcome = Reproduction(results, {}, {})
        plain = self._backtest(outcome, series, seed, {}, NONE)
        outcome.figures["autocorrelation"] = add_correlations(
            results, series, plain, max(36, *self.lags)
        )
        grids = self._grids()
        with progress.task("Grids", len(grids)) as advance:
            for varied, cases in grids.items():
                for case in cases:
                    scopes = SCOPES if "wavelet" in case else [NONE]
                    for scope in scopes:
                        result = self._backtest(outcome, series, seed, case, scope)
                        self._add(results, varied, result.metrics["model"], case, scope)
                results.add_baselines(varied, plain, _MEASURES)
                title = f"Test scores by {varied}"
                outcome.tables[title] = results.wide([varied, "label"], experiment=varied)
                outcome.figures[f"scores_by_{varied}"] = score_bars(
                    results.select(experiment=varied), varied, _PLOTTED, f"{series.name}: {title}"
                )
                advance(1)
        self._final_model(outcome, series, seed, plain)
        return outcome

    def _grids(self) -> dict[str, list[dict[str, Any]]]:
        return {
            "lags": [{"lags": lags} for lags in self.lag_sets],
            "rules": [{"rules": rules} for rules in self.rule_counts],
            "wavelet": [{"wavelet": name, "level": self.wavelets_level} for name in self.wavelets],
            "level": [{"wavelet": self.wavelet, "level": level} for level in self.levels],
        }

    def _final_model(
        self, outcome: Reproduction, series: pd.Series, seed: int, plain: Backtest
    ) -> None:
        results = outcome.results
        case = {"wavelet": self.wavelet, "level": self.level}
        hybrids = {scope: self._backtest(outcome, series, seed, case, scope) for scope in SCOPES}
        audited = audit(hybrids[CAUSAL].model, series, self.test, stride=1)
        self._add(results, "final", plain.metrics["model"], {}, NONE)
        for scope in (*SCOPES, DEPLOYED):
            self._add(results, "final", audited.metrics[scope], case, scope)
        results.add_baselines("final", plain, _MEASURES)
        title = (
            f"The paper's choice: lags {_joined(self.lags)}, {self.rules} rules, {self.wavelet} "
            f"at level {self.level}"
        )
        outcome.tables[title] = results.wide(["label"], experiment="final")
        for name, result in {"anfis": plain, **hybrids}.items():
            outcome.figures[f"forecast_{name}"] = plots.backtest(result)
        outcome.figures["audit"] = plots.audit(audited)
        outcome.remarks.append(audited.explanation())

    def _backtest(
        self, outcome: Reproduction, series: pd.Series, seed: int, case: dict[str, Any], scope: str
    ) -> Backtest:
        lags = case.get("lags", self.lags)

        def with_decomposition(decomposition: dict[str, Any] | None) -> Backtest:
            # As in the paper, the lags are the only inputs, and the rules switch on all of them.
            model = preset(
                "wavelet_anfis",
                regressor={"n_rules": case.get("rules", self.rules)},
                lags=lags,
                keep_lags=None,
                decomposition=decomposition,
                calendar=None,
                premises=None,
                interval=None,
                random_state=seed,
            )
            return backtest(model, series, self.test)

        if scope == NONE:
            return with_decomposition(None)
        wavelet = case | {"whole_series": scope == WHOLE_SERIES}
        try:
            return with_decomposition(wavelet)
        except TooShortError:
            # A long filter's warm-up can outlast the record; a trailing window needs none.
            window = max(*lags, 2 ** case["level"])
            result = with_decomposition(wavelet | {"method": "window", "window": window})
            outcome.remarks.append(
                f"The record is too short for one-sided {case['wavelet']} filters at level "
                f"{case['level']}, so that causal model decomposes the last {window} months."
            )
            return result

    def _add(
        self,
        results: Results,
        experiment: str,
        scores: dict[str, Any],
        case: dict[str, Any],
        scope: str,
    ) -> None:
        settings = {"rules": self.rules, **case, "lags": _joined(case.get("lags", self.lags))}
        model = "anfis" if scope == NONE else "wavelet_anfis"
        results.add(experiment, model, {key: scores[key] for key in _MEASURES}, scope, **settings)


def _joined(lags: list[int]) -> str:
    return "+".join(map(str, sorted(lags)))
