import io
import json
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE, Popen

import psutil
import pytest
from commands import finish, read_csv, wait_until
from panels import basins, long
from samples import seasonal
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

    # This is how pip starts a command on Windows.
    with zipfile.ZipFile("launcher.exe", "w") as launcher:
        launcher.writestr("__main__.py", "from neurofuzzy.cli.main import main; exit(main())")
    words = [sys.executable, "launcher.exe", *TRAIN, "out=ddp", "trainer.devices=2"]
    process, hosts = Popen(words, stdout=PIPE, stderr=PIPE, text=True), set()

    def has_ended():
        with suppress(psutil.Error):
            for own in (first := psutil.Process(process.pid), *first.children()):
                hosts.update(c.laddr.ip for c in own.net_connections() if c.status == "LISTEN")
        return process.poll() is not None

    wait_until(has_ended)
    shared = finish(process)
    assert shared.status == 0, shared.err
    assert hosts == {"127.0.0.1"}
    assert shared.out.count("Backtest of") == 1
    ours, alone = read_csv("ddp/forecast.csv"), read_csv("run/forecast.csv")
    assert ours["forecast"].between(alone["lower"], alone["upper"]).all()
    assert not ours.equals(alone)  # the second process adds windows of its own


@pytest.mark.parametrize("model", ["pooled", "rules", "auto"])
def test_the_manuals_callbacks_and_mixed_precision(neurofuzzy, model):
    seasonal(800, "D", 7).to_csv("days.csv")
    callbacks = [
        {"_target_": "pytorch_lightning.callbacks.EarlyStopping", "monitor": "val_loss"},
        {"_target_": "pytorch_lightning.callbacks.ModelCheckpoint", "monitor": "val_loss"},
    ]
    callbacks[1]["dirpath"] = "kept"
    trainer = {"callbacks": callbacks, "precision": "bf16-mixed", "max_epochs": 2}
    Path("own.yaml").write_text(json.dumps({"trainer": trainer}))
    result = neurofuzzy("train", "days.csv", "own.yaml", f"model={model}", "out=run")
    assert result.status == 0, result.err
    assert Path("run/forecast.csv").exists()
    assert list(Path("kept").glob("*.ckpt"))
