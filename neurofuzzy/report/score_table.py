"""A model's scores beside the baselines', as a table for a page."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from neurofuzzy.evaluation.verdicts import best_baseline, caveats, distinct_baselines
from neurofuzzy.series.words import number, numbers, percent

# Each score's name, its meaning, and the value that a perfect forecast has.
_SCORES: dict[str, tuple[str, str, float | None]] = {
    "rmse": ("RMSE", "root mean square error", 0),
    "mae": ("MAE", "mean absolute error", 0),
    "mape": ("MAPE, %", "mean absolute percentage error", 0),
    "nse": ("NSE", "Nash–Sutcliffe efficiency; 1 is perfect", 1),
    "r2": ("R²", "the share of the variance explained", 1),
    "kge": ("KGE", "Kling–Gupta efficiency; 1 is perfect", 1),
    "r": ("R", "correlation with the observations", 1),
    "coverage": ("Coverage", "observations inside the interval", None),
    "pinball": ("Pinball", "mean loss of the quantiles", 0),
    "crps": ("CRPS", "error of the whole distribution, in the data’s units", 0),
    "rps": ("RPS", "ranked probability score of the drought classes", 0),
    "accuracy": ("Accuracy", "rows classified correctly", 1),
    "balanced_accuracy": ("Balanced accuracy", "its mean over the classes", 1),
    "f1": ("F1", "precision and recall, over the classes; 1 is perfect", 1),
    "auc": ("AUC", "area under the ROC curve; 0.5 is chance", 1),
    "brier": ("Brier", "mean square error of the probabilities", 0),
    "log_loss": ("Log loss", "punishes sure mistakes most", 0),
    "mase": ("MASE", "MAE over naive’s on the training rows", 0),
    "mse": ("MSE", "mean square error", 0),
    "nrmse": ("NRMSE", "RMSE over the observed range", 0),
    "si": ("SI", "scatter index: RMSE over the observed mean", 0),
    "mre": ("MRE", "mean absolute relative error", 0),
    "msre": ("MSRE", "mean square relative error", 0),
    "vaf": ("VAF, %", "variance accounted for", 100),
    "bias_index": ("Bias index", "positive where forecasts run low", 0),
}
_MINOR = ("mase", "mse", "nrmse", "si", "mre", "msre", "vaf", "bias_index")
_NEAR_ONE = ("nse", "r2", "kge", "r", "bias_index", "f1", "auc", "brier", "rps")


@dataclass(frozen=True)
class Cell:
    """`note` counts from 1 in `ScoreTable.reasons`."""

    text: str
    is_best: bool = False
    note: int | None = None


@dataclass(frozen=True)
class Row:
    name: str
    meaning: str
    cells: list[Cell]


@dataclass(frozen=True)
class ScoreTable:
    columns: list[str]
    main: list[Row]
    others: list[Row]
    reasons: list[str]


def score_table(metrics: Mapping[str, Any]) -> ScoreTable:
    """From `Backtest.metrics`."""
    scores = {"model": metrics["model"], **distinct_baselines(metrics)}
    return _table(scores, metrics.get("undefined", {}))


def training_table(metrics: Mapping[str, Any]) -> ScoreTable | None:
    """The model's scores on its training rows, beside its own in the test."""
    if not (trained := metrics.get("train")):
        return None
    tested = {key: value for key, value in metrics["model"].items() if key in trained}
    table = _table({"training rows": trained, "model": tested}, {})
    rows = [replace(row, cells=[Cell(own.text) for own in row.cells]) for row in table.main]
    return ScoreTable(["training rows", "test rows"], rows, [], [])


def plain_score_table(scores: Mapping[str, Any], undefined: Mapping[str, Any]) -> ScoreTable:
    """For a table's model, whose NSE goes by the name of R². Coverage is for test rows."""
    left_out = {"nse"} | ({"coverage"} if "skill_linear" not in scores["model"] else set())
    own = {key: value for key, value in scores["model"].items() if key not in left_out}
    return _table({**scores, "model": own}, undefined)


def score_name(key: str) -> str:
    """A score with no entry above is shown under its key."""
    return _SCORES[key][0] if key in _SCORES else key.replace("_", " ").capitalize()


def _table(scores: Mapping[str, Any], why_undefined: Mapping[str, Any]) -> ScoreTable:
    own = scores["model"]
    reasons: dict[str, int] = {}

    def undefined(column: str, key: str) -> Cell:
        reason = why_undefined.get(column, {}).get(key)
        return Cell("n/a", note=reasons.setdefault(reason, len(reasons) + 1) if reason else None)

    def row(key: str) -> Row:
        _, meaning, perfect = _SCORES.get(key, ("", "", None))
        values = {column: s[key] for column, s in scores.items() if s.get(key) is not None}
        texts = dict(zip(values, score_texts(key, list(values.values())), strict=True))
        best = None
        if perfect is not None and len(set(texts.values())) > 1:
            best = texts[min(values, key=lambda column: abs(values[column] - perfect))]
        cells = [
            Cell(texts[c], texts[c] == best) if c in texts else undefined(c, key) for c in scores
        ]
        return Row(score_name(key), meaning, cells)

    def skill(key: str) -> Cell:
        return undefined("model", key) if own.get(key) is None else Cell(percent(own[key]))

    main = [row(key) for key in _SCORES if key in own and key not in _MINOR]
    skills = [f"skill_{name}" for name in scores if name != "model"]
    if any(key in own for key in skills):
        cells = [Cell(""), *map(skill, skills)]
        main.insert(1, Row("Model’s skill", "how far its RMSE is below this one’s", cells))
    for key in (key for key in _SCORES if f"{key}_skill" in own):
        cells = [skill(f"{key}_skill") if c == "climatology" else Cell("") for c in scores]
        main.append(
            Row(f"{score_name(key)} skill", "how far the model’s is below this one’s", cells)
        )
    unlisted = [key for key in own if key not in _SCORES and "skill" not in key]
    others = [row(key) for key in [*_MINOR, *unlisted] if key in own]
    return ScoreTable(list(scores), main, others, list(reasons))


def tone(metrics: Mapping[str, Any]) -> str:
    """Whether the verdict is "good" news, or calls for "caution"."""
    skill = metrics["model"][f"skill_{best_baseline(metrics)}"]
    return "good" if beats(skill) and not caveats(metrics) else "caution"


def beats(skill: float | None) -> bool:
    """A lead that rounds to 0.0% is none, as in the verdict."""
    return skill is not None and skill >= 0.0005


def column_texts(key: str, values: pd.Series, missing: str = "–") -> list[str]:
    """`score_texts` of a column in which some are NaN."""
    known = iter(score_texts(key, values.dropna().tolist()))
    return [missing if pd.isna(value) else next(known) for value in values]


def score_texts(key: str, values: list[float]) -> list[str]:
    if key.startswith("coverage") or key.endswith("accuracy"):
        return [percent(value) for value in values]
    if key in _NEAR_ONE and all(abs(value) < 100 for value in values):
        return [f"{value:z.3f}".replace("-", "−") for value in values]
    sizes = [abs(value) for value in values if value]
    # Shared decimals would round the best score away where another is far worse.
    return (
        numbers(values) if not sizes or max(sizes) < 20 * min(sizes) else list(map(number, values))
    )
