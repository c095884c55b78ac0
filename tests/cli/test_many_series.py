import io
import json
import os
import signal
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import finish, read_csv, start, wait_until
from samples import seasonal

import neurofuzzy as nf
from neurofuzzy.panel.workers import WorkerDied, results_of

IDS = ["007", "7", "../../escape", "دبی/NA"]
TRAIN = ["train", "long.csv", "data.id=station", "model=anfis", "horizon=2"]
QUICK = [*TRAIN, "model.regressor.epochs=0"]


def write_long(ids=IDS, n=96, short=()):
    series = {id: seasonal(n, seed=seed) for seed, id in enumerate(ids)}
    series |= {id: seasonal(n)[-4:] for id in short}
    pd.concat(series, names=["station"]).to_csv("long.csv")
    return series


def test_each_series_gets_what_it_would_get_alone(neurofuzzy, tmp_path):
    series = write_long()
    assert neurofuzzy(*QUICK, "out=a/b/run").status == 0
    assert {path.name for path in tmp_path.iterdir()} == {"a", "flow.csv", "long.csv"}
    assert not list(tmp_path.rglob("*escape*"))
    run = Path("a/b/run")
    forecast, rows = read_csv(run / "forecast.csv"), read_csv(run / "backtest.csv")
    assert list(forecast) == ["id", "time", "forecast", "lower", "upper"]
    assert list(forecast["id"][::2]) == list(rows["id"].unique()) == IDS
    metrics, models = json.loads((run / "metrics.json").read_text()), nf.load(run)
    for id in IDS:
        series[id].to_csv("alone.csv")
        model, alone = (
            nf.preset("anfis", horizon=2, regressor={"epochs": 0}),
            nf.read_table("alone.csv"),
        )
        assert metrics["series"][id]["model"] == nf.backtest(model, alone).metrics["model"]
        expected = list(model.fit(alone).predict()["upper"])
        assert list(forecast["upper"][forecast["id"] == id]) == expected
        assert list(models[id].predict()["upper"]) == expected
    pooled = np.sqrt(((rows["forecast"] - rows["observed"]) ** 2).mean())
    assert metrics["model"]["rmse"] == pytest.approx(pooled)
    each = [scores["model"]["mase"] for scores in metrics["series"].values()]
    assert metrics["model"]["mase"] == pytest.approx(np.mean(each))
    assert "دبی/NA" in (run / "report.html").read_text()
    assert neurofuzzy("forecast", f"run={run}").out == (run / "forecast.csv").read_text()

    assert "serves 4 series" in neurofuzzy("export", f"run={run}", "to=all.fis").err

    assert neurofuzzy(*QUICK, "out=parallel", "jobs=2").status == 0
    pd.testing.assert_frame_equal(read_csv("parallel/backtest.csv"), rows, rtol=1e-9)

    write_long(["007", "new"], n=100)
    newer = neurofuzzy("forecast", f"run={run}", "long.csv")
    assert list(read_csv(io.StringIO(newer.out)).iloc[0, :2]) == ["007", "1958-05-01"]
    assert newer.status == 1
    assert "new: The run has no model" in newer.err


def test_a_failed_series_is_named_and_resume_fits_only_it(neurofuzzy):
    write_long(["a", "b"], short=["new"])
    first = neurofuzzy(*QUICK, "out=run")
    assert first.status == 1
    assert "new: The series is too short" in first.err
    assert list(json.loads(Path("run/metrics.json").read_text())["failed"]) == ["new"]
    before = read_csv("run/forecast.csv")
    write_long(["a", "b", "new"])
    second = neurofuzzy(*QUICK, "out=run", "resume=true")
    assert second.status == 0
    assert "Skipped 2 series" in second.err
    pd.testing.assert_frame_equal(read_csv("run/forecast.csv")[:4], before)

    write_long(["a", "new", "b"])  # two series now have other values
    assert "Skipped 1 series" in neurofuzzy(*QUICK, "out=run", "resume=true").err
    assert len(list(Path("run/series").iterdir())) == 3
    assert "other settings" in neurofuzzy(*QUICK, "seed=1", "out=run", "resume=true").err


def test_if_all_fail_it_is_one_mistake(neurofuzzy):
    write_long(n=6)
    result = neurofuzzy(*QUICK, "out=run")
    assert result.status == 2
    assert "All 4 series failed" in result.err
    assert not Path("run").exists()


def test_the_usual_long_columns_need_no_settings(neurofuzzy):
    series = {id: seasonal(60, name="y") for id in ("01", "=A1")}
    pd.concat(series, names=["unique_id", "ds"]).to_csv("long.csv")
    assert neurofuzzy("train", "long.csv", "model=naive", "out=run").status == 0
    assert list(read_csv("run/forecast.csv")["id"]) == ["01", "'=A1"]
    assert neurofuzzy("inspect", "long.csv").out.startswith("id,time,y\n01,1950-01-01,")


@pytest.mark.parametrize(
    ("files", "ids"),
    [
        (["x/*.csv"], ["01", "02"]),
        (["x/01.csv", "x/02.csv"], ["01", "02"]),
        (["[xy]/01.csv"], ["x/01.csv", "y/01.csv"]),
    ],
)
def test_files_are_series_named_after_them(neurofuzzy, files, ids):
    for name in ("x/01.csv", "x/02.csv", "y/01.csv"):
        Path(name).parent.mkdir(exist_ok=True)
        seasonal(60).to_csv(name)
    assert neurofuzzy("train", *files, "model=naive", "out=run").status == 0
    assert list(read_csv("run/forecast.csv")["id"]) == ids


def test_a_task_that_kills_its_process_costs_no_other():
    def task_for(key):
        return partial(os._exit, 1) if key == "c" else partial(str.upper, key)

    results = dict(results_of("abcdef", task_for, jobs=2, cluster=None))
    assert isinstance(results.pop("c"), WorkerDied)
    assert results == {key: key.upper() for key in "abdef"}


def test_a_dask_cluster_loses_no_series_with_a_worker(neurofuzzy):
    distributed = pytest.importorskip("distributed")
    write_long([f"{number:02}" for number in range(8)], n=60)
    neurofuzzy(*TRAIN, "out=serial")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        pids = client.run(os.getpid)
        process = start(*TRAIN, "out=run", f"cluster={cluster.scheduler_address}")
        stored = Path("run/.unfinished/results/series")
        wait_until(lambda: len(list(stored.glob("*.safetensors"))) >= 1, process)
        busy = [address for address, tasks in client.processing().items() if tasks]
        os.kill(pids[busy[0]], signal.SIGKILL)
        result = finish(process)
    assert result.status == 0, result.err
    for name in ("forecast.csv", "backtest.csv"):
        pd.testing.assert_frame_equal(
            read_csv(f"run/{name}"), read_csv(f"serial/{name}"), rtol=1e-9
        )


def test_a_loaded_panel_knows_its_id_column(neurofuzzy):
    rows = pd.concat({"a": seasonal(60), "b": seasonal(60) + 5}, names=["station"]).reset_index()
    rows.to_csv("two.csv", index=False)
    assert neurofuzzy("train", "two.csv", "data.id=station", "model=naive", "out=two").status == 0
    panel = nf.load("two/model.safetensors")
    for table in (rows, rows.rename(columns={"station": "id"})):
        pd.testing.assert_frame_equal(panel.predict(table), panel.predict())
    with pytest.raises(nf.NeurofuzzyError, match="no column 'station'"):
        panel.predict(rows[:60].drop(columns="station"))
