"""Run folders that earlier releases wrote, less their reports and TensorBoard files."""

import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import read_csv
from saved_samples import FOLDER

import neurofuzzy as nf

TINY = " ".join(f"model.regressor.{key}=2" for key in ("hidden", "n_rules", "n_premises", "epochs"))
COMMANDS = {
    "one": "flow.csv model=anfis horizon=2 model.lags=2 model.regressor.epochs=2",
    "many": "stations.csv data.id=station data.target=flow model=naive",
    "pooled": f"stations.csv data.id=station data.target=flow model=pooled {TINY}",
    "simulation": "flow.csv model=simulation horizon=2",
    "rules": "flow.csv model=rules horizon=2 model.regressor.epochs=1",
}
RUNS = {
    "one": ("v1", "anfis"),
    "many": ("v1", "naive"),
    "pooled": ("v2", "pooled"),
    "simulation": ("v2", "simulation"),
    "rules": ("v3", "rules"),
}


@pytest.fixture(params=COMMANDS)
def released(request, neurofuzzy):
    for version in ("v1", "v2", "v3"):  # the first has the rows that all were trained on
        shutil.copytree(FOLDER / version / "run_folders", ".", dirs_exist_ok=True)
    return request.param


def assert_same_forecast(ours, name, rtol):
    theirs = read_csv(FOLDER / RUNS[name][0] / "run_folders" / name / "forecast.csv")
    columns = [column for column in theirs if rtol < 1e-6 or column not in ("lower", "upper")]
    pd.testing.assert_frame_equal(read_csv(ours)[columns], theirs[columns], rtol=rtol)


@pytest.mark.parametrize("released", ["pooled"], indirect=True)
def test_a_panel_gets_its_id_column_from_the_run(released):
    panel = nf.load(released)
    rows = read_csv("stations.csv").astype({"station": str})
    np.testing.assert_allclose(panel.predict(rows)["forecast"], panel.predict()["forecast"])


def test_forecast(neurofuzzy, released):
    for newer in ([], COMMANDS[released].split()[:1]):
        result = neurofuzzy("forecast", f"run={released}", *newer)
        assert_same_forecast(io.StringIO(result.out), released, rtol=1e-7)


def test_config(neurofuzzy, released):
    result = neurofuzzy("train", f"config={released}/config.yaml", "out=again")
    assert result.status == 0, result.err
    assert f"\n{RUNS[released][1]} " in result.out
    assert_same_forecast("again/forecast.csv", released, rtol=0.01)


def test_resume(neurofuzzy, released):
    # As a kill would have left it.
    Path(released, ".unfinished/results").mkdir(parents=True)
    Path(released, "config.yaml").rename(f"{released}/.unfinished/results/config.yaml")
    Path(released, "forecast.csv").unlink()
    words = ["train", *COMMANDS[released].split(), f"out={released}", "resume=true"]
    assert "other settings under seed." in neurofuzzy(*words, "seed=1").err
    result = neurofuzzy(*words)
    assert result.status == 0, result.err
    assert_same_forecast(f"{released}/forecast.csv", released, rtol=0.01)
