import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import read_csv

import neurofuzzy as nf
from neurofuzzy.cli.plain_tables import is_series_like

QUICK = ["model.n_rules=2", "model.epochs=0"]


@pytest.fixture(autouse=True)
def sheet(neurofuzzy, monkeypatch):
    from neurofuzzy.report import templating
    from neurofuzzy.tables import estimators

    monkeypatch.setattr(templating, "png_bytes", lambda *_: b"")
    trees = estimators._trees
    monkeypatch.setitem(
        estimators._NAMED["regression"], "boosted_trees", lambda: trees("Regressor", 5)
    )
    random = np.random.default_rng(0)
    table = pd.DataFrame({"id": [f"{k:03}" for k in range(80)], "depth": random.uniform(1, 9, 80)})
    table["<b>soil"] = random.choice(["=clay", "sand"], 80)
    table["fails"] = np.where(table["depth"] > 5, "yes", "no")
    table["load"] = abs(table["depth"] - 5) + 3 * (table["<b>soil"] == "sand")
    table.to_csv("piles.csv", index=False)
    return table


def test_fit_predict_and_export_agree(neurofuzzy, sheet):
    sheet.to_excel("piles.xlsx", index=False)
    done = neurofuzzy("fit", "piles.xlsx", "data.inputs=[depth,<b>soil]", *QUICK, "out=run")
    assert done.status == 0, done.err
    assert "The target is 'load', the last column" in done.err
    lines = read_csv("run/predictions.csv")
    assert lines["observed"].tolist() == pytest.approx(sheet["load"].tolist())
    assert (lines["file_row"] - lines["row"] == 2).all()
    metrics = json.loads(Path("run/metrics.json").read_text("utf-8"))
    errors = (lines["prediction"] - lines["observed"])[lines["part"] == "test"]
    assert metrics["model"]["rmse"] == pytest.approx((errors**2).mean() ** 0.5)
    assert list(metrics["baselines"]) == ["linear", "boosted_trees"]
    page = Path("run/report.html").read_text("utf-8")
    assert "<b>" not in page
    for heading in ("Test scores", "Training scores", "importance", "sets", "Surfaces", "Rule 2"):
        assert heading in page

    shutil.move("run", "moved")
    printed = read_csv(io.StringIO(neurofuzzy("predict", "run=moved", "piles.csv").out))
    assert list(printed) == [*sheet, "prediction", "lower", "upper"]
    assert printed["id"].tolist() == sheet["id"].tolist()
    assert set(printed["<b>soil"]) == {"'=clay", "sand"}
    assert printed["prediction"].tolist() == pytest.approx(lines["prediction"].tolist())

    assert neurofuzzy("export", "run=moved", "to=piles.fis").status == 0
    exported = nf.read_fis("piles.fis").predict(nf.load("moved").design_matrix(sheet).to_numpy())
    assert exported == pytest.approx(lines["prediction"].to_numpy())

    sheet.drop(columns="depth").to_csv("short.csv", index=False)
    refused = neurofuzzy("predict", "run=moved", "short.csv")
    assert (refused.status, refused.out) == (2, "")
    assert "The model needs 'depth'" in refused.err


def test_yes_and_no_are_classes(neurofuzzy, sheet):
    words = [
        "data.target=fails",
        "data.inputs=depth",
        "model.n_rules=2",
        "model.epochs=1",
        "out=run",
    ]
    assert "classifies" in neurofuzzy("fit", "piles.csv", *words).out
    printed = read_csv(io.StringIO(neurofuzzy("predict", "run=run", "piles.csv").out))
    assert (printed["prediction"] == sheet["fails"]).mean() > 0.9
    assert (printed["p_no"] + printed["p_yes"]).tolist() == pytest.approx([1] * 80)
    assert "fails is yes (" in Path("run/report.html").read_text("utf-8")


def test_the_bundled_table_is_the_example(neurofuzzy):
    done = neurofuzzy("fit", "model=linear")
    assert "body_mass_g on species, island" in done.out
    assert "Left out for lacking 'body_mass_g': 2 rows (the first is row 5)" in done.err


def test_compare_takes_a_file_with_no_time_as_a_table(neurofuzzy, sheet):
    sheet[["id", "depth", "load"]].to_csv("two.csv", index=False)
    done = neurofuzzy("compare", "two.csv", "vary.n_rules=[1,2]", "vary.epochs=0", "out=run")
    assert done.status == 0, done.err
    assert set(read_csv("run/compare.csv")["model"]) == {
        *("n_rules=1", "n_rules=2", "linear", "boosted_trees")
    }
    page = Path("run/report.html").read_text("utf-8")
    assert "Taylor diagram" in page
    assert page.count("<img") == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", "piles.csv", "model=auto"], "model must be one of anfis"),
        (["fit", "piles.csv", "model.n_rule=3"], "Did you mean model.n_rules"),
        (["fit", "piles.csv", "horizon=3"], "no setting 'horizon'"),
        (["compare", "piles.csv", "horizon=3", "split.folds=3"], "is for a plain table"),
        (["predict", "piles.csv"], "predict run=DIR FILE"),
    ],
)
def test_a_mistake_is_one_message_and_leaves_nothing(neurofuzzy, words, message):
    done = neurofuzzy(*words)
    assert done.status == 2
    assert message in done.err
    assert not list(Path().glob("runs/*"))


def test_ids_and_words_are_no_time_column(sheet):
    sheet.assign(date=pd.date_range("2020", periods=80)).to_csv("dated.csv", index=False)
    sheet[["<b>soil", "fails"]].to_csv("words.csv", index=False)
    files = ["flow.csv", "dated.csv", "piles.csv", "words.csv"]
    assert [is_series_like({"path": file}) for file in files] == [True, True, False, False]


@pytest.mark.parametrize(
    ("name", "start", "is_time"),
    [(name, 1, False) for name in ("Mix", "Run", "Specimen", "n", "")]
    + [(name, 1, True) for name in ("t", "step", "Day", "elapsed_hours")]
    + [("harvest", 1931, True), ("ID", 1931, False)],
)
def test_a_counter_is_time_only_if_it_says_so(sheet, name, start, is_time):
    table = sheet[["depth", "load"]].set_axis(range(start, start + 80))
    pd.concat([table, table.describe()]).to_csv("counted.csv", index_label=name)
    assert is_series_like({"path": "counted.csv", "target": "load"}) is is_time


def test_tune_and_fit_take_numbered_mixes_as_a_table(neurofuzzy, sheet):
    sheet[["depth", "load"]].to_csv("mix.csv", index_label="Mix")
    for words in (["tune", "trials=1", "folds=2", *QUICK], ["fit", "model=linear"]):
        done = neurofuzzy(words[0], "mix.csv", "data.target=load", *words[1:])
        assert done.status == 0, done.err
        assert "'Mix' is no input" in done.err
        assert "has a time column" not in done.err


@pytest.mark.parametrize("words", [["tune", "model=ar", "trials=1"], ["compare", "models=[ar]"]])
def test_a_series_says_which_columns_it_leaves_unused(neurofuzzy, sheet, words):
    sheet[["depth", "load"]].to_csv("steps.csv", index_label="t")
    done = neurofuzzy(words[0], "steps.csv", "data.target=load", *words[1:])
    assert done.status == 0, done.err
    assert "other columns are unused: 'depth'. kind=table overrules" in done.err
