"""Training scores, the score table's files, the SPI series, and tuning and comparing on a table."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import read_csv
from samples import seasonal
from scipy import stats
from sklearn.linear_model import LinearRegression

import neurofuzzy as nf
from neurofuzzy.report.score_files import write_score_files

rng = np.random.default_rng(0)
PLANE = pd.DataFrame(rng.normal(size=(90, 2)), columns=["a", "b"])
PLANE["y"] = PLANE["a"] - 2 * PLANE["b"] + rng.normal(0, 0.5, 90)


def test_training_scores_are_an_autoregressions_own_residuals():
    from statsmodels.tsa.ar_model import AutoReg

    flow, model = seasonal(), nf.Forecaster(LinearRegression(), [nf.Lags(2)], clean=False)
    residuals = AutoReg(flow[:-20].to_numpy(), 2).fit().resid
    trained = nf.backtest(model, flow, test=20).metrics["train"]
    assert trained["n_scored"] == len(residuals)
    assert trained["rmse"] == pytest.approx(np.sqrt(np.mean(residuals**2)))
    ranking = nf.compare({"ar": model}, flow, test=20).set_index("model")
    assert ranking.loc["ar", "train_rmse"] == pytest.approx(trained["rmse"])


def test_train_writes_its_scores_for_a_paper(neurofuzzy):
    assert neurofuzzy("train", "flow.csv", "model=ar", "out=run").status == 0
    metrics = json.loads(Path("run/metrics.json").read_text())
    sheet = pd.read_excel("run/scores.xlsx", index_col="Model")
    assert sheet.loc["ar", "Training RMSE"] == pytest.approx(metrics["train"]["rmse"])
    assert sheet.loc["naive", "Test MAE"] == pytest.approx(metrics["baselines"]["naive"]["mae"])
    assert r"\multicolumn{5}{c}{Training}" in Path("run/scores.tex").read_text()
    assert Path("run/scores.tex").read_text().count("{naive}") == 1
    assert "Training scores" in Path("run/report.html").read_text()


def test_a_models_name_stays_text(tmp_path):
    names = ["=1+1", r"[a_b] \input{x} 5%"]
    write_score_files(pd.DataFrame({"model": names, "r2": [-0.5, np.nan]}), tmp_path)
    assert list(pd.read_excel(tmp_path / "scores.xlsx")["Model"]) == names
    text = (tmp_path / "scores.tex").read_text()
    assert r"{[a\_b] \textbackslash{}input\{x\} 5\%} & -- \\" in text
    assert "{=1+1} & $-$0.500" in text


def test_the_latex_table_has_the_test_under_the_training(tmp_path):
    write_score_files(pd.DataFrame({"model": ["a"], "r2": [0.5], "train_r2": [0.75]}), tmp_path)
    lines = (tmp_path / "scores.tex").read_text().splitlines()
    assert lines[0] == r"\begin{tabular}{lr}"
    assert [line for line in lines if "{a}" in line] == [r"{a} & 0.750 \\", r"{a} & 0.500 \\"]


def test_inspect_gives_the_spi_that_scipys_gamma_does(neurofuzzy):
    rain = seasonal(480, name="rain") * 0 + rng.gamma(3, 20, 480)
    rain.to_csv("rain.csv")
    found = read_csv(io.StringIO(neurofuzzy("inspect", "rain.csv", "data.spi=6").out))
    assert list(found) == ["time", "rain", "spi6"]
    assert found["spi6"].isna().sum() == 5
    junes = rain.rolling(6).sum()[5::12]
    expected = stats.norm.ppf(stats.gamma.cdf(junes, *stats.gamma.fit(junes, floc=0)))
    np.testing.assert_allclose(found["spi6"][5::12], expected, atol=0.01)


def test_compare_says_when_the_rules_are_one_line(neurofuzzy):
    PLANE.to_csv("plane.csv", index=False)
    words = ["compare", "plane.csv", "interval=null"]
    said = neurofuzzy(*words, "vary.n_rules=[1,3]", "out=a").out
    assert "Every model is the linear model" in said
    assert "The best model is" not in said
    assert read_csv("a/compare.csv")["train_rmse"].notna().all()
    advice = said.rpartition("all the same, add ")[2].strip().removesuffix(".").split()
    kept = neurofuzzy(*words, *advice, "out=b")
    assert kept.status == 0
    assert "linear model" not in kept.out


def test_tune_on_a_table_ends_in_a_config_for_fit(neurofuzzy):
    pytest.importorskip("optuna")
    PLANE.assign(y=PLANE["y"] + 3 * PLANE["a"].abs()).to_csv("bent.csv", index=False)
    searched = ["model.n_rules=1,2", "model.regressor.epochs=3", "interval=null"]
    result = neurofuzzy("tune", "bent.csv", *searched, "out=t")
    assert "Regression of y on a, b" in result.out, result.err
    scores = read_csv("t/trials.csv").set_index("n_rules")["validation_rmse"]
    assert scores[2] < 0.6 * scores[1]
    assert neurofuzzy("fit", "config=t/best.yaml", "out=f").status == 0
    tuned, fitted = (json.loads(Path(own, "metrics.json").read_text()) for own in "tf")
    assert tuned["model"] == fitted["model"]


def test_a_tables_search_never_sees_its_test_rows():
    pytest.importorskip("optuna")
    model, space = nf.TableModel("svr", interval=None), {"C": [0.1, 1]}
    first = nf.tune(model, PLANE, space=space)
    is_test = first.backtest.predictions["part"] == "test"
    again = nf.tune(model, PLANE.assign(y=PLANE["y"] + 50 * is_test), space=space)
    pd.testing.assert_frame_equal(first.trials, again.trials)
    classes = PLANE.assign(y=np.where(PLANE["y"] > 0, "wet", "dry"))
    assert "validation_brier" in nf.tune(nf.TableModel("linear"), classes, space={}).trials
