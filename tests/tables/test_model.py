import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import neurofuzzy as nf
from neurofuzzy.tables.model import TableModel


def test_categories_give_statsmodels_predictions_and_intervals(mixes):
    table, new = mixes(400), mixes(50, seed=1)
    ours = TableModel("linear").fit(table).predict(new[["kind", "b", "a"]])
    theirs = smf.ols("y ~ a + b + C(kind)", table).fit().get_prediction(new).summary_frame(0.1)
    assert ours["prediction"].to_numpy() == pytest.approx(theirs["mean"].to_numpy())
    widths = (ours["upper"] - ours["prediction"]) / (theirs["obs_ci_upper"] - theirs["mean"])
    assert widths.mean() == pytest.approx(1, abs=0.12)


def test_the_interval_follows_errors_that_grow_with_the_prediction():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"x": random.uniform(1, 10, 6000)})
    table["y"] = table.x * random.normal(1, 0.1, 6000)
    new = table[2000:]
    bounds = TableModel("linear").fit(table[:2000]).predict(new)
    held = new.y.between(bounds["lower"], bounds["upper"]).groupby(new.x > 5.5).mean()
    assert held.tolist() == pytest.approx([0.9, 0.9], abs=0.04)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("a", np.nan, "'a' is missing in row 7"),
        ("a", 500.0, "'a' is far outside its training range.* in row 7, with 500"),
        ("kind", "muddy", "'kind' is 'muddy' in row 7, which training never saw"),
    ],
)
def test_a_doubtful_row_is_named_and_its_interval_widens(mixes, column, value, message):
    table = mixes()
    model, row = TableModel("linear").fit(table), table.loc[[7]]
    usual = model.predict(row).iloc[0]
    with pytest.warns(nf.NeurofuzzyWarning, match=message):
        doubtful = model.predict(row.assign(**{column: value})).iloc[0]
    assert doubtful.upper - doubtful.prediction > 2 * (usual.upper - usual.prediction)


def test_a_row_with_no_input_gets_no_prediction(mixes):
    table = mixes()
    model = TableModel("linear").fit(table)
    table.loc[1, ["a", "b", "kind"]] = np.nan
    with pytest.warns(nf.NeurofuzzyWarning, match="No input is known in row 1"):
        assert model.predict(table[:3])["prediction"].isna().tolist() == [False, True, False]


def test_a_few_gaps_do_not_blur_the_fit(mixes):
    table = mixes()
    table.loc[::10, "a"] = np.nan
    table.loc[5, "y"] = np.nan
    model = TableModel("linear", target="y").fit(table)
    assert model.estimator_.coef_ == pytest.approx([2, -1, 0, 5], abs=0.25)
    assert model.notes_[0] == "Left out for lacking 'y': row 5."
    assert "20 of 'a'" in model.notes_[1]


def test_columns_that_cannot_serve_are_left_out_and_named(mixes):
    table = mixes().sort_values("y")
    table = table.assign(ID=range(200), site=[f"s{k}" for k in range(200)], unit="kg", none=np.nan)
    model = TableModel("linear", target="Y", interval=None).fit(table)
    assert model.inputs_ == ["a", "b", "kind"] == list(model.importance_.index[[0, 2, 1]])
    assert [note.split()[0] for note in model.notes_] == ["'ID'", "'site'", "'unit'", "'none'"]


def test_classes_come_back_as_the_table_has_them(mixes, tmp_path):
    table = mixes().assign(y=lambda t: np.where(t.y > 10, 10.0, 2.0))
    TableModel("linear").fit(table).save(tmp_path / "model.safetensors")
    predicted = nf.load(tmp_path / "model.safetensors").predict(table)
    assert list(predicted) == ["prediction", "p_2", "p_10"]
    assert (predicted["prediction"] == table.y).mean() > 0.9
    with pytest.warns(nf.NeurofuzzyWarning, match="far outside"):
        assert TableModel("linear").fit(table).predict(table[:1].assign(a=500))["p_10"][0] < 0.6


def test_a_saved_model_predicts_the_same(mixes, tmp_path):
    table = mixes(60)
    model = TableModel(options={"n_rules": 2, "epochs": 0}).fit(table)
    model.save(tmp_path / "model.safetensors")
    loaded = nf.load(tmp_path / "model.safetensors")
    pd.testing.assert_frame_equal(loaded.predict(table), model.predict(table))
    assert loaded.rules() == model.rules()
    assert "kind=wet" in model.rules()


def test_too_few_rows_for_an_interval_are_said_to_be(mixes):
    model = TableModel("linear", inputs=["a"], interval=0.95).fit(mixes(12))
    assert model.predict(mixes(12))["lower"].isna().all()
    assert "needs 19 out-of-fold errors, and there are 12" in model.notes_[-1]


@pytest.mark.parametrize(
    ("settings", "change", "message"),
    [
        ({"target": "z"}, {}, "no column 'z'"),
        ({"inputs": ["a", "y"]}, {}, "is the target"),
        ({"task": "classification"}, {}, "too many to be classes"),
        ({"target": "kind", "task": "regression"}, {}, "must hold numbers, but row 0"),
        ({"options": {"fit_intercep": 1}}, {}, "Did you mean model.fit_intercept"),
        ({}, {"y": 3.0}, "is 3 in every row"),
        ({}, {"a": ["1.o", *range(199)]}, "'a' must hold numbers, but row 0 has '1.o'"),
        ({}, {"b": [*range(199), np.inf]}, "row 199 has 'inf'"),
    ],
)
def test_a_mistake_is_named(mixes, settings, change, message):
    with pytest.raises(nf.NeurofuzzyError, match=message):
        TableModel("linear", **settings).fit(mixes().assign(**change))
