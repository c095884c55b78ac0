import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from commands import read_csv
from samples import seasonal
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy.cli.arguments import typed
from neurofuzzy.errors import SettingError
from neurofuzzy.evaluation.validation import validate
from neurofuzzy.panel.panel import Panel
from neurofuzzy.presets import build_forecaster, preset_config, preset_names
from neurofuzzy.runs import tuning
from neurofuzzy.runs.search_space import Choice, parsed_space, ready_space
from neurofuzzy.runs.tuning import tune, with_changes

pytest.importorskip("optuna")

FLOW = seasonal(100)
RIDGE = nf.Forecaster(Ridge(1e4), [nf.Lags(2)], interval=None)
ALPHA = {"regressor__alpha": {"low": 0.01, "high": 1e4, "log": True}}


def test_validation_forecasts_each_fold_from_the_rows_before_it():
    mean = nf.Forecaster(DummyRegressor(), [nf.Lags(1)])
    values = FLOW.to_numpy()  # 75 training rows, whose last 30 are three folds
    errors = [values[start : start + 10] - values[1:start].mean() for start in (45, 55, 65)]
    assert validate(mean, FLOW, 25)["rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_the_search_never_sees_the_test_rows():
    other_end = pd.concat([FLOW[:80], FLOW[80:] * 3])
    ours, theirs = (tune(RIDGE, data, space=ALPHA, trials=4) for data in (FLOW, other_end))
    pd.testing.assert_frame_equal(ours.trials, theirs.trials)
    assert ours.backtest.metrics["model"]["rmse"] < theirs.backtest.metrics["model"]["rmse"]
    assert ours.trials["validation_rmse"].min() == validate(ours.model, FLOW)["rmse"]
    assert ours.model.regressor.alpha == ours.best["regressor__alpha"] < 1e4


def test_a_stopped_search_carries_on_to_the_same_trials(tmp_path, monkeypatch):
    calls = []

    def counted(model, *_, **__):
        calls.append(model.regressor.alpha)
        if len(calls) == 12:
            raise KeyboardInterrupt
        return {"rmse": abs(np.log(model.regressor.alpha)), "n_scored": 1}

    monkeypatch.setattr(tuning, "validate", counted)
    options = {"space": ALPHA, "trials": 14}  # past the tenth, draws follow the scores
    with pytest.raises(KeyboardInterrupt):
        tune(RIDGE, FLOW, memory=tmp_path / "scores.json", **options)
    resumed = tune(RIDGE, FLOW, memory=tmp_path / "scores.json", **options)
    assert len(calls) == 15
    pd.testing.assert_frame_equal(resumed.trials, tune(RIDGE, FLOW, **options).trials)
    calls.clear()
    tune(RIDGE, FLOW + 1, memory=tmp_path / "scores.json", space=ALPHA, trials=3)
    assert len(calls) == 3


def test_a_small_space_is_tried_once_through_and_failures_are_told():
    result = tune("ar", FLOW, space={"model.lags": [1, [1, 12], 90]}, interval=None)
    assert len(result.trials) == 4
    (failed,) = result.trials.dropna(subset="failure").itertuples()
    assert (failed.lags, "rows" in failed.failure) == (90, True)


def test_many_series_are_scored_together_and_no_trial_wins_by_dropping_one():
    first = len(FLOW) * 4 // 5 - 32  # so that both series' tests begin together
    tables = {"long": FLOW, "short": (seasonal(40) * 9).set_axis(FLOW.index[first : first + 40])}
    long = pd.concat({id: table.to_frame() for id, table in tables.items()}, names=["gauge"])
    model = nf.Forecaster(Ridge(), [nf.Lags(1)], interval=None)
    space = {"features": [[nf.Lags(2)], [nf.Lags(24)]]}
    result = tune(model, long, space=space, folds=1, panel=Panel(id="gauge"))
    alone = [validate(model, table, folds=1) for table in tables.values()]
    squares = np.average([s["rmse"] ** 2 for s in alone], weights=[s["n_scored"] for s in alone])
    assert result.trials["validation_rmse"][0] == pytest.approx(np.sqrt(squares), rel=0.02)
    (failure,) = result.trials["failure"].dropna()
    assert "observations, and the model as given" in failure
    assert set(result.backtest.metrics["series"]) == set(tables)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"space": {"regressor.n_rulez": [2]}}, "Did you mean model.regressor.n_rules"),
        ({"space": {"lags": 3}}, "must be a list"),
        ({"space": {"drift": {"low": 0, "high": 9, "log": True}}}, "above 0"),
        ({"space": {"horizon": [1, 2]}}, "changes what is scored"),
        ({"metric": "crps"}, "quantiles"),
        ({"regressor": {"_target_": "sklearn.linear_model.Ridge"}}, "no ready search space"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(SettingError, match=message):
        tune("anfis", FLOW, **options)


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_has_a_space_whose_values_it_takes(name):
    config = preset_config(name)
    for key, span in parsed_space(ready_space(config)).items():
        for value in span.values if isinstance(span, Choice) else (span.low, span.high):
            assert isinstance(build_forecaster(with_changes(config, {key: value})), nf.Forecaster)


def test_a_ready_space_leaves_out_what_the_user_has_set_or_removed():
    config = preset_config("anfis") | {"keep_lags": 3, "calendar": None}
    left_out = ready_space(preset_config("anfis")).keys() - ready_space(config, ["drift"]).keys()
    assert left_out == {"keep_lags", "calendar.harmonics", "drift"}


def test_the_command_ends_in_a_config_that_gives_its_test_score(neurofuzzy):
    words = [
        "tune",
        "flow.csv",
        "model=ar",
        "model.lags=range(1,14)",
        "interval=null",
        "out=search",
    ]
    assert neurofuzzy(*words, "trials=2").status == 0
    before = read_csv("search/trials.csv")
    result = neurofuzzy(*words, "trials=4", "resume=true")
    assert result.status == 0, result.err
    trials = read_csv("search/trials.csv")
    pd.testing.assert_frame_equal(trials[:2], before)
    assert list(trials) == ["trial", "validation_rmse", "lags", "failure"]
    best = trials["lags"].fillna(5)[trials["validation_rmse"].idxmin()]
    assert yaml.safe_load(Path("search/best.yaml").read_text())["model"]["lags"] == best
    assert neurofuzzy("train", "config=search/best.yaml", "out=run").status == 0
    tuned, trained = (json.loads(Path(f, "metrics.json").read_text()) for f in ("search", "run"))
    assert tuned["model"] == trained["model"]


def test_a_value_that_scikit_learn_refuses_fails_only_its_trial():
    result = tune(nf.Forecaster(Ridge()), seasonal(), space={"regressor.alpha": [-1, 5]})
    (failure,) = result.trials["failure"].dropna()
    assert "'alpha' parameter of Ridge" in failure
    assert len(result.trials) == 3


def test_a_hint_is_quoted_as_cmd_exe_reads_it(monkeypatch):
    monkeypatch.setattr("neurofuzzy.cli.arguments.sys", SimpleNamespace(platform="win32"))
    words = [r"config=runs\best.yaml", r"config=C:\my runs\best.yaml"]
    assert typed(words) == r'config=runs\best.yaml "config=C:\my runs\best.yaml"'
