import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import TimeSeriesSplit

import neurofuzzy as nf
from neurofuzzy import plots
from neurofuzzy.evaluation.comparison import run_comparison
from neurofuzzy.evaluation.variants import variants
from neurofuzzy.tables.evaluation import evaluate, only
from neurofuzzy.tables.model import TableModel
from neurofuzzy.tables.splits import dealing_order, held_back
from neurofuzzy.tables.verdicts import table_verdict


@given(st.lists(st.integers(0, 2), min_size=20, max_size=80), st.integers(2, 6))
def test_folds_hold_each_row_back_once_and_keep_the_classes_shares(classes, folds):
    classes = np.array(classes)
    order = dealing_order(len(classes), classes, 0)
    parts = [fold.test for fold in held_back(len(classes), 0.2, folds, order)]
    assert sorted(np.concatenate(parts)) == list(range(len(classes)))
    counts = np.array([np.bincount(classes[part], minlength=3) for part in parts])
    assert np.ptp(counts, axis=0).max() <= 1


def test_test_rows_bear_on_nothing_that_is_fitted(mixes):
    table = mixes()
    table.loc[::3, "b"] = np.nan
    before = evaluate(TableModel("linear"), table).predictions
    tested = before["row"][before["part"] == "test"]
    table.loc[tested, "y"] += 100
    table.loc[tested.iloc[1:], ["a", "b"]] *= 50
    after = evaluate(TableModel("linear"), table).predictions.drop(tested.iloc[1:])
    assert len(tested) == 40
    assert tested.min() < 40 < 160 < tested.max()
    columns = ["row", "prediction", "lower", "upper"]
    pd.testing.assert_frame_equal(after[columns], before.drop(tested.iloc[1:])[columns])


def test_an_ordered_split_holds_back_the_end_and_rows_keep_their_places(mixes):
    table = mixes(50)
    table.loc[3, "y"] = np.nan
    result = evaluate(TableModel("linear"), table, 10, shuffle=False)
    lines = result.predictions
    assert list(lines)[:4] == ["row", "part", "observed", "prediction"]
    assert only(lines, "test")["row"].tolist() == list(range(40, 50))
    assert lines["observed"].tolist() == table["y"].iloc[lines["row"]].tolist()
    for part, key in (("train", "train"), ("test", "model")):
        observed, predicted = only(lines, part)[["observed", "prediction"]].to_numpy().T
        assert result.metrics[key]["r2"] == pytest.approx(metrics.r2_score(observed, predicted))


def test_ordered_folds_give_scikit_learns_predictions_and_a_model_of_all_rows(mixes):
    table = mixes()
    result = evaluate(TableModel("linear", inputs=["a", "b"]), table, folds=4, shuffle=False)
    x, y = table[["a", "b"]], table["y"]
    theirs = np.concatenate(
        [
            LinearRegression().fit(x.iloc[past], y.iloc[past]).predict(x.iloc[later])
            for past, later in TimeSeriesSplit(4).split(x)
        ]
    )
    assert result.predictions["prediction"].to_numpy() == pytest.approx(theirs)
    assert result.model.estimator_.coef_ == pytest.approx(LinearRegression().fit(x, y).coef_)
    assert 0.87 < result.metrics["model"]["coverage"] < 0.99  # the first folds have few errors


@pytest.mark.parametrize("shuffle", [True, False])
def test_a_folds_own_outcomes_reach_neither_its_predictions_nor_its_interval(mixes, shuffle):
    table, model = mixes(), TableModel("linear", inputs=["a", "b"])
    before = evaluate(model, table, folds=4, shuffle=shuffle).predictions
    changed = before["row"][before["fold"] == 2]
    table.loc[changed, "y"] += 100
    after = evaluate(model, table, folds=4, shuffle=shuffle).predictions
    unmoved = (before["fold"] == 2) if shuffle else (before["fold"] <= 2)
    columns = ["prediction", "lower", "upper"]
    pd.testing.assert_frame_equal(after[unmoved][columns], before[unmoved][columns])
    assert (after["upper"] != before["upper"])[~unmoved].all()


@pytest.mark.parametrize("folds", [None, 3])
@pytest.mark.parametrize("start", [130, 190])
def test_a_column_that_starts_late_is_used_once_it_has_values(mixes, folds, start):
    table = mixes()[["a", "b", "y"]]
    table.loc[: start - 1, "b"] = np.nan
    result = evaluate(TableModel("linear"), table, folds=folds, shuffle=False)
    assert result.predictions[["prediction", "lower"]].notna().all(axis=None)
    is_left_out = folds is None and start == 190
    assert result.model.inputs_ == (["a"] if is_left_out else ["a", "b"])
    assert any("'b' is no input" in note for note in result.model.notes_) == is_left_out


def test_class_scores_are_scikit_learns(mixes):
    result = evaluate(TableModel("linear", target="kind"), mixes(), folds=3)
    lines = result.predictions
    observed, predicted, chances = lines.observed, lines.prediction, lines.filter(like="p_")
    assert result.metrics["model"] == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(observed, predicted),
            "balanced_accuracy": metrics.balanced_accuracy_score(observed, predicted),
            "f1": metrics.f1_score(observed, predicted, average="macro"),
            "auc": metrics.roc_auc_score(observed, chances, multi_class="ovr"),
            "brier": ((chances.to_numpy() - pd.get_dummies(observed)) ** 2).sum(axis=1).mean(),
            "log_loss": metrics.log_loss(observed, chances),
        }
    )
    counts = [int(text.get_text()) for text in plots.confusion(result).axes[0].texts]
    assert counts == metrics.confusion_matrix(observed, predicted).ravel().tolist()


def test_a_class_that_training_lacks_has_no_chance(mixes):
    table = mixes(60)
    table.loc[59, "kind"] = "rare"
    lines = evaluate(TableModel("linear", target="kind"), table, shuffle=False).predictions
    assert (lines["p_rare"] == 0).all()


def test_the_verdict_owns_up_to_noise_and_to_copied_rows(mixes):
    noise = mixes().assign(y=mixes(seed=1)["y"])
    said = table_verdict(evaluate(TableModel("linear"), pd.concat([noise, noise])).metrics)
    assert "hardly better" in said
    assert "copies of training rows" in said


def test_variants_are_compared_on_the_same_rows(mixes):
    models = variants(TableModel("linear"), inputs=[["a"], ["a", "kind"]], fit_intercept=True)
    result = run_comparison(models, mixes(), folds=4)
    names = ["linear", "inputs=[a,kind]", "inputs=[a]"]
    assert result.ranking["model"].tolist() == [*names, "boosted_trees"]
    losses = [(t.prediction - t.observed) ** 2 for t in map(result.predictions.get, names[::2])]
    theirs = stats.ttest_rel(losses[1], losses[0])
    assert result.ranking.loc[2, "dm_statistic"] == pytest.approx(theirs.statistic)

    table = result.predictions[names[2]]
    (point,) = (line for line in plots.taylor(result).axes[0].lines if line.get_label() == names[2])
    x, y = point.get_xydata()[0]
    assert x / np.hypot(x, y) == pytest.approx(table.prediction.corr(table.observed))
    errors = table.prediction - table.observed
    assert np.hypot(x - 1, y) == pytest.approx(errors.std() / table.observed.std())
    box = plots.error_boxes(result).axes[0].patches[2].get_bbox().intervalx
    assert [box.min(), box.max()] == pytest.approx(errors.quantile([0.25, 0.75]).tolist())


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ({"test": 1.5}, "split.test must be"),
        ({"test": 500}, "leaves fewer"),
        ({"folds": 1}, "split.folds must be"),
        ({"shuffle": "no"}, "true or false"),
    ],
)
def test_a_bad_split_is_named(mixes, split, message):
    with pytest.raises(nf.NeurofuzzyError, match=message):
        evaluate(TableModel("linear"), mixes(), **split)


def test_plots_take_a_bare_regressor(mixes):
    table = mixes()
    x, y = table[["b", "a"]], table["y"]
    model = LinearRegression().fit(x, y)
    assert plots.scatter(model, table, y).axes[0].lines[0].get_ydata() == pytest.approx(
        model.predict(x)
    )
    errors = plots.residuals(model, x.to_numpy(), y).axes[0].lines[0].get_ydata()
    assert errors == pytest.approx((model.predict(x) - y).to_numpy())
    bars = plots.inputs(model, x).axes[0]
    assert [label.get_text() for label in bars.get_yticklabels()] == ["a", "b"]
    assert bars.patches[0].get_width() == pytest.approx(2 * 2**0.5 * x.a.std(), rel=0.1)
    with pytest.raises(nf.NeurofuzzyError, match=r"use plots\.scatter"):
        plots.confusion(model, x, y)
