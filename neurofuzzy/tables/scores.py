"""Scores of a table's predictions."""

import numpy as np
import pandas as pd
from sklearn import metrics

from neurofuzzy.metrics import Scores, score
from neurofuzzy.tables.columns import labels

_LEAST_PROBABILITY = 1e-15


def has_classes(predictions: pd.DataFrame) -> bool:
    return "lower" not in predictions


def row_losses(predictions: pd.DataFrame) -> np.ndarray:
    """Squared errors; for classes, those of the probabilities, summed over the classes."""
    if has_classes(predictions):
        probabilities, happened = _probabilities(predictions)
        return ((probabilities - happened) ** 2).sum(axis=1)
    return ((predictions["prediction"] - predictions["observed"]) ** 2).to_numpy()


def probability_of_error(predictions: pd.DataFrame) -> np.ndarray:
    """The probability that each row's wrong classes were given."""
    probabilities, happened = _probabilities(predictions)
    return 1 - probabilities[happened]


def score_predictions(predictions: pd.DataFrame) -> Scores:
    if has_classes(predictions):
        return _class_scores(predictions)
    scores = score(*(predictions[name] for name in ("observed", "prediction", "lower", "upper")))
    scores.values["r2"] = scores.values["nse"]
    if "nse" in scores.reasons:
        scores.reasons["r2"] = scores.reasons["nse"]
    del scores.values["mase"], scores.reasons["mase"]  # it is for time series
    return scores


def confusion(predictions: pd.DataFrame) -> pd.DataFrame:
    """Counts of rows, with the observed classes down and the predicted ones across."""
    names = [name.removeprefix("p_") for name in predictions if name.startswith("p_")]
    observed, predicted = (
        labels(predictions[key]).to_numpy() for key in ("observed", "prediction")
    )
    return pd.crosstab(observed, predicted).reindex(index=names, columns=names, fill_value=0)


def _probabilities(predictions: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """(rows, classes), twice: the probabilities, and 1 for the class observed."""
    probabilities = predictions.filter(regex="^p_")
    observed = ("p_" + labels(predictions["observed"])).to_numpy(object)
    return probabilities.to_numpy(float), observed[:, None] == probabilities.columns.to_numpy(
        object
    )


def _class_scores(predictions: pd.DataFrame) -> Scores:
    """Balanced accuracy, F1 and AUC are means over the classes that were observed."""
    counts = confusion(predictions).to_numpy()
    probabilities, happened = _probabilities(predictions)
    hits, observed, predicted = np.diag(counts), counts.sum(axis=1), counts.sum(axis=0)
    seen = observed > 0
    scores = Scores()
    scores.add("accuracy", lambda: hits.sum() / counts.sum())
    scores.add("balanced_accuracy", np.mean, hits[seen] / observed[seen])
    scores.add("f1", np.mean, 2 * hits[seen] / (observed + predicted)[seen])
    if seen.sum() > 1:
        scores.add("auc", metrics.roc_auc_score, happened[:, seen], probabilities[:, seen])
    else:
        scores.values["auc"], scores.reasons["auc"] = None, "only one class was observed"
    scores.add("brier", np.mean, row_losses(predictions))
    scores.add(
        "log_loss", np.mean, -np.log(np.maximum(probabilities[happened], _LEAST_PROBABILITY))
    )
    return scores
