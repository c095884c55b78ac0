import io
import json
from pathlib import Path

import pandas as pd
import pytest
from commands import finish, read_csv, start
from panels import basins, long
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import neurofuzzy as nf

SMALL = {"n_networks": 2, "hidden": 16, "n_rules": 4, "epochs": 2, "steps_per_epoch": 4}
TRAIN = [
    *("train", "long.csv", "data.id=station", "data.target=flow", "data.past=[rain]", "horizon=2"),
    *("model=pooled", "data.static=[region]", "quantiles=[0.5]", "outlook=[sum]"),
    *(f"model.regressor.{name}={value}" for name, value in SMALL.items()),
]


def test_one_network_is_trained_reported_and_reused_also_under_ddp(neurofuzzy):
    tables = {f"<b>{id}": own.assign(region="up") for id, own in basins(4, 160).items()}
    new = tables.pop("<b>3")
    long(tables).to_csv("long.csv", index=False)
    result = neurofuzzy(*TRAIN, "out=run")
    assert result.status == 0, result.err
    assert "median" in result.out
    columns = ["id", "time", "forecast", "lower", "upper", "q0.5"]
    assert list(read_csv("run/forecast.csv")) == columns
    assert list(read_csv("run/outlook.csv")["id"]) == list(tables)
    assert list(json.loads(Path("run/metrics.json").read_text())["series"]) == list(tables)
    assert isinstance(nf.load("run")["<b>0"], nf.Forecaster)
    page = Path("run/report.html").read_text()
    assert page.count("<svg") == 3
    assert "bypasses the rules" in page
    assert "cannot be put in words" in page
    assert "if one input were higher or lower" in page
    assert "<b>" not in page
    curves = EventAccumulator("run/tensorboard").Reload().Tags()["scalars"]
    assert sum(tag.endswith("validation_loss") for tag in curves) == 2
    assert neurofuzzy("forecast", "run=run").out == Path("run/forecast.csv").read_text()

    long({"new": new}).to_csv("new.csv", index=False)
    unseen = neurofuzzy("forecast", "run=run", "new.csv")
    assert "has not seen this series" in unseen.err
    assert read_csv(io.StringIO(unseen.out))["forecast"][0] == pytest.approx(4_500, rel=0.6)

    shared = finish(start(*TRAIN, "out=ddp", "trainer.devices=2", "trainer.strategy=ddp"))
    assert shared.status == 0, shared.err
    assert shared.out.count("Backtest of") == 1
    for name in ("forecast.csv", "backtest.csv"):
        pd.testing.assert_frame_equal(read_csv(f"ddp/{name}"), read_csv(f"run/{name}"), rtol=1e-3)
