"""Plots of a plain table's predictions, from `evaluate` or from a bare estimator and its rows."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.base import is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.models.base import has_own_names
from neurofuzzy.plots.common.marks import (
    draw_diagonal,
    draw_dots,
    draw_error_panels,
    effect_bars,
    name_rows,
)
from neurofuzzy.plots.common.style import BLUE, INK, NARROW, ORANGE, literal, new_figure
from neurofuzzy.series.frames import as_pandas
from neurofuzzy.series.words import number, shortened
from neurofuzzy.tables import scores
from neurofuzzy.tables.columns import label_text
from neurofuzzy.tables.evaluation import Evaluation, only
from neurofuzzy.tables.influence import outputs, ranked_effects, shuffled_changes
from neurofuzzy.tables.model import TableModel

_SHUFFLED_ROWS = 300
_MOST_COUNTS_WRITTEN = 12


def confusion(result: Any, X: Any = None, y: Any = None) -> Figure:
    """Draw the confusion matrix: how many test rows of each class were taken for each.

    Parameters
    ----------
    result : Evaluation or classifier
        The result of `evaluate`, or a fitted classifier.
    X : DataFrame or array-like of shape (n_rows, n_inputs), optional
        The rows to predict. They are needed only with a fitted classifier.
    y : array-like of shape (n_rows,), optional
        The observed classes of those rows.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each observed class and a column for each predicted one. A cell is shaded by its
        share of the row, and shows its count if there are at most twelve classes.

    Raises
    ------
    SettingError
        If the model is not fitted, predicts amounts, or lacks `X` or `y`.
    DataError
        If `X` lacks the model's columns, or `y` has another length.
    """
    lines, name = _predictions(result, X, y, of_classes=True)
    counts = scores.confusion(only(lines, "test"))
    values, size = counts.to_numpy(), len(counts)
    figure, (axes,) = new_figure(height=min(2.2 + 0.3 * size, 6), width=NARROW)
    shares = values / np.maximum(values.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    if size <= _MOST_COUNTS_WRITTEN:
        for (row, column), count in np.ndenumerate(values):
            colour = "white" if shares[row, column] > 0.55 else INK
            axes.text(column, row, f"{count:,}", ha="center", va="center", color=colour)
    name_rows(axes, list(counts.index))
    names = [shortened(label, 16) for label in counts.columns]
    is_crowded = size * (2 + max(map(len, names))) > 36
    axes.set_xticks(range(size), list(map(literal, names)), rotation=90 if is_crowded else 0)
    axes.set(xlabel=f"predicted {name}", ylabel="observed", ylim=(size - 0.5, -0.5))
    axes.grid(False)
    return figure


def table_scatter(result: Any, X: Any, y: Any) -> Figure:
    lines, name = _predictions(result, X, y)
    figure, (axes,) = new_figure(height=4.2, width=NARROW)
    for part, colour in (("train", ORANGE), ("test", BLUE)):
        if len(rows := only(lines, part)):
            label = f"{part} rows" if isinstance(result, Evaluation) else ""
            draw_dots(
                axes, rows["observed"].to_numpy(), rows["prediction"].to_numpy(), colour, label
            )
    draw_diagonal(axes)
    found = scores.score_predictions(only(lines, "test")).values
    shown = {"RMSE": found["rmse"], "R²": found["r2"]}
    title = ", ".join(f"{key} = {number(v, 3)}" for key, v in shown.items() if v is not None)
    if isinstance(result, Evaluation):
        title = f"Test {title}"
    axes.set_title(title, loc="left", fontsize="medium")
    axes.set(xlabel=f"observed {name}", ylabel=f"predicted {name}")
    axes.legend(loc="upper left", frameon=False)
    return figure


def table_residuals(result: Any, X: Any, y: Any) -> Figure:
    lines, name = _predictions(result, X, y)
    predicted, observed = only(lines, "test")[["prediction", "observed"]].to_numpy().T
    figure, (by_size, spread) = new_figure(1, 2, height=2.8)
    figure.suptitle(f"Errors in {name}: predicted − observed", fontsize="medium", wrap=True)
    draw_error_panels(by_size, spread, predicted, predicted - observed, "prediction")
    return figure


def table_inputs(model: Any, X: Any) -> Figure:
    if isinstance(_fitted(model), TableModel):
        subject = "the probabilities" if is_classifier(model.estimator_) else model.target_
        return effect_bars(model.importance_, subject)
    remark = ""
    random = np.random.default_rng(0)
    if X is None:
        ranges = getattr(getattr(model, "scores_", model), "input_range_", None)
        if ranges is None:
            raise SettingError("Give the rows to shuffle too: plots.inputs(regressor, X).")
        X = random.uniform(ranges[0], ranges[1], (_SHUFFLED_ROWS, len(ranges.T)))
        remark = ", over their ranges"
    rows = _as_rows(model, X)
    rows = rows.iloc[random.permutation(len(rows))[:_SHUFFLED_ROWS]]
    changes = shuffled_changes(model, rows, {str(name): [j] for j, name in enumerate(rows)})
    subject = "the probabilities" if is_classifier(model) else "the prediction"
    return effect_bars(ranked_effects(changes), subject, remark)


def _fitted(model: Any) -> Any:
    try:
        check_is_fitted(model)
    except NotFittedError:
        raise SettingError("The model is not fitted. Call its fit method first.") from None
    except TypeError:
        raise SettingError(f"This plot takes a fitted model; got {type(model).__name__}.") from None
    return model


def _as_rows(estimator: Any, X: Any) -> pd.DataFrame:
    X = as_pandas(X)
    numbered = [f"x{j + 1}" for j in range(np.shape(X)[-1])]
    names = list(
        getattr(estimator, "feature_names_in_", getattr(estimator, "input_names_", numbered))
    )
    if isinstance(X, pd.DataFrame) and has_own_names(estimator) and set(names) <= set(X.columns):
        return X[names]
    if (
        np.ndim(X) != 2
        or len(names) != len(numbered)
        or (isinstance(X, pd.DataFrame) and hasattr(estimator, "feature_names_in_"))
    ):
        raise DataError(f"X must have the model's columns: {', '.join(names)}.")
    return pd.DataFrame(np.asarray(X), columns=getattr(X, "columns", names))


def _predictions(result: Any, X: Any, y: Any, of_classes: bool = False) -> tuple[pd.DataFrame, str]:
    """A table like `Evaluation.predictions`, and the target's name."""
    if isinstance(result, Evaluation):
        lines = result.predictions
        name = result.model.target_
    elif X is None or y is None:
        raise SettingError(
            "This plot takes the result of backtest(model, data) or evaluate(model, table), or a "
            f"fitted estimator with X and y; got {type(result).__name__}."
        )
    else:
        lines = _predicted(_fitted(result), X)
        name = str(getattr(y, "name", None) or "y")
        if np.size(y) != len(lines):
            raise DataError(f"y must have one value for each of the {len(lines)} rows of X.")
        lines = lines.assign(observed=np.ravel(y), part="test")
        lines = lines.dropna(subset=["observed", "prediction"])
    if scores.has_classes(lines) != of_classes:
        other = "amounts: use plots.scatter" if of_classes else "classes: use plots.confusion"
        raise SettingError(f"This model predicts {other}.")
    return lines, literal(name)


def _predicted(model: Any, X: Any) -> pd.DataFrame:
    if isinstance(model, TableModel):
        return model.predict(X)
    found = outputs(model, _as_rows(model, X))
    if is_classifier(model):
        probabilities = pd.DataFrame(
            found, columns=[f"p_{label_text(c)}" for c in model.classes_.tolist()]
        )
        return probabilities.assign(prediction=model.classes_[found.argmax(axis=1)])
    if found.shape[1] > 1:
        raise SettingError(f"This plot is of one output, and the model has {found.shape[1]}.")
    return pd.DataFrame({"prediction": found[:, 0], "lower": np.nan, "upper": np.nan})
