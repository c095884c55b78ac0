import json
from pathlib import Path

import pytest
import yaml
from commands import read_csv
from samples import seasonal
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams.metadata import (
    parse_experiment_plugin_data,
    parse_session_start_info_plugin_data,
)

import neurofuzzy as nf
from neurofuzzy.evaluation.validation import validate


def logged_settings(folder):
    content = EventAccumulator(str(folder / "tensorboard")).Reload().PluginTagToContent("hparams")
    return parse_session_start_info_plugin_data(content["_hparams_/session_start_info"]).hparams


def test_each_job_has_a_folder_and_a_line_in_hparams(neurofuzzy):
    words = ["train", "-m", "flow.csv", "model=naive,climatology", "horizon=1,3", "out=${a} b"]
    result = neurofuzzy(*words)
    assert result.status == 0
    assert "3 model=climatology horizon=3" in result.out
    jobs = [("naive", 1), ("naive", 3), ("climatology", 1), ("climatology", 3)]
    for number, (model, horizon) in enumerate(jobs):
        folder = Path("${a} b") / str(number)
        assert len(read_csv(folder / "forecast.csv")) == horizon
        logged = logged_settings(folder)
        assert logged["model_name"].string_value == model
        assert logged["horizon"].number_value == horizon
    content = EventAccumulator(str(folder / "tensorboard")).Reload().PluginTagToContent("hparams")
    columns = parse_experiment_plugin_data(content["_hparams_/experiment"]).hparam_infos
    assert {column.name for column in columns if column.differs} == {"model_name", "horizon"}
    page = folder / "report.html"
    assert "neurofuzzy train flow.csv model=climatology horizon=3" in page.read_text()
    written = page.stat().st_mtime_ns
    assert neurofuzzy(*words).status == 2
    assert neurofuzzy(*words, "resume=true").out == result.out
    assert page.stat().st_mtime_ns == written


def test_a_failed_job_does_not_stop_the_others(neurofuzzy):
    result = neurofuzzy("train", "-m", "flow.csv", "model=naive", "horizon=0,1", "out=sweep")
    assert result.status == 1
    assert "Job 0 horizon=0 failed: horizon must be" in result.err
    assert Path("sweep/1/forecast.csv").exists()


@pytest.mark.parametrize(("launcher", "model"), [("joblib", "ar"), ("submitit_local", "anfis")])
def test_the_other_launchers(neurofuzzy, launcher, model):
    pytest.importorskip(f"hydra_plugins.hydra_{launcher.removesuffix('_local')}_launcher")
    words = ["flow.csv", f"model={model},naive", f"hydra/launcher={launcher}", "out=sweep"]
    result = neurofuzzy("train", "-m", *words)
    assert result.status == 0, result.err
    assert yaml.safe_load(Path("sweep/1/config.yaml").read_text())["model"]["regressor"] == "naive"
    assert read_csv("sweep/0/forecast.csv")["forecast"].between(40, 60).all()


def test_lists_of_covariates_are_swept_and_validated_on_the_training_rows(neurofuzzy):
    table = seasonal(120).to_frame().assign(a=range(120), b=seasonal(121).to_numpy()[1:])
    table.to_csv("flow.csv")
    Path("my.yaml").write_text("model: ar\ndata: {path: flow.csv, target: flow}\nout: sweep")
    result = neurofuzzy("train", "-m", "my.yaml", "data.past=[a],[a,b]", "~model.calendar")
    assert result.status == 0, result.err
    summary = read_csv("sweep/sweep.csv")
    assert list(summary["settings"]) == ["data.past=[a]", "data.past=[a,b]"]
    model = nf.preset("ar", target="flow", past=["a", "b"], calendar=None, random_state=0)
    expected = validate(model, table)["rmse"]
    assert summary["validation_rmse"][1] == pytest.approx(expected)
    assert summary["validation_rmse"][1] < summary["validation_rmse"][0]
    metrics = json.loads(Path("sweep/1/metrics.json").read_text())
    assert metrics["validation"]["rmse"] == pytest.approx(expected)


def test_a_job_that_scikit_learn_refuses_leaves_the_others(neurofuzzy):
    ridge = ["model=ar", "model.regressor._target_=sklearn.linear_model.Ridge"]
    result = neurofuzzy("train", "-m", "flow.csv", *ridge, "model.regressor.alpha=-1,1", "out=s")
    assert result.status == 1
    assert "'alpha' parameter of Ridge" in result.err
    assert list(read_csv("s/sweep.csv")["settings"]) == ["model.regressor.alpha=1"]


def test_hydras_other_spellings(neurofuzzy):
    words = ["train", "flow.csv", "model=choice(naive, climatology)", "hydra.job.chdir=true"]
    assert "add -m" in neurofuzzy(*words).err
    assert neurofuzzy(*words, "-m", "out=s").status == 0
    assert list(read_csv("s/sweep.csv")["settings"]) == ["model=naive", "model=climatology"]
    for sweeping in ([], ["-m"]):
        assert "hydrax" in neurofuzzy("train", "flow.csv", "hydrax=2", *sweeping).err
