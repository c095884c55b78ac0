"""Issued forecasts are scored as a backtest would score them, and a run trains again."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import seasonal
from saved_samples import FOLDER
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy.errors import DataError
from neurofuzzy.operations.attention import drift_of

pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")


@pytest.mark.parametrize(
    ("series", "options"),
    [
        (seasonal(150), {"quantiles": [0.2], "thresholds": [55]}),
        (seasonal(150).reset_index(drop=True)[-110:], {}),
        (seasonal(150, "h", 24).tz_localize("Asia/Tehran"), {"interval": None}),
        (seasonal(400), {"spi": 3}),
    ],
    ids=["monthly", "numbered", "zoned", "index"],
)
def test_the_scores_are_those_of_a_backtest_from_the_same_origins(series, options, tmp_path):
    model, archive = nf.Forecaster(Ridge(), horizon=2, **options), tmp_path / "a.db"
    expected = nf.backtest(model, series, 8)
    model.fit(series.iloc[:-8])
    for count in range(len(series) - 8, len(series) + 1, 2):
        model.predict(series.iloc[:count], archive=archive)
    found = nf.verify(model, series, archive, backtest=expected)
    assert found.metrics["n_scored"] == 8
    for name, scores in {"model": found.metrics["model"], **found.metrics["baselines"]}.items():
        theirs = expected.metrics["baselines"].get(name, expected.metrics["model"])
        assert scores == pytest.approx({key: theirs[key] for key in scores})
    assert found.by_step["rmse"].tolist() == pytest.approx(found.by_step["backtest_rmse"].tolist())


def test_the_page_opens_with_what_needs_attention(neurofuzzy):
    rows = {
        id: seasonal(260, "D", 7, seed=k) for k, id in enumerate(["calm", "<high>", "late", "-off"])
    }
    rows["-off"][240:] += np.random.default_rng(0).choice([-25, 25], 20)
    pd.concat({id: own[:240] for id, own in rows.items()}, names=["id"]).to_csv("old.csv")
    Path("levels.csv").write_text("id,flood\ncalm,200\n<high>,30\nlate,200\n-off,200\n")
    neurofuzzy(
        "train", "old.csv", "data.id=id", "model=climatology", "thresholds=levels.csv", "out=run"
    )
    verify = ["verify", "run=run", "new.csv", "archive=a.db", "out=today", "overwrite=true"]
    panel, rows["late"] = nf.load("run"), rows["late"][:-3]
    panel.predict(archive="a.db")
    Path("new.csv").write_text(Path("old.csv").read_text())
    assert "has an outcome yet" in neurofuzzy(*verify).out
    assert json.loads(Path("today/metrics.json").read_text())["n_scored"] == 0

    for count in range(241, 261):
        panel.predict({id: own[:count] for id, own in rows.items()}, archive="a.db")
    pd.concat(rows, names=["id"]).to_csv("new.csv")
    assert neurofuzzy(*verify).status == 0
    metrics = json.loads(Path("today/metrics.json").read_text())
    assert metrics["n_scored"] == 3 * 20 + 17
    assert [(own["id"], own["kind"]) for own in metrics["attention"]] == [
        ("<high>", "threshold likely"),
        ("late", "late feed"),
        ("-off", "drift"),
        ("-off", "drift"),
    ]
    page = Path("today/report.html").read_text()
    assert re.findall(r'<h2 id="(\w+)"', page)[:2] == ["attention", "scores"]
    assert "<high>" not in page
    assert "holds the run itself" in neurofuzzy(*verify[:4], "out=run", "overwrite=true").err


def test_drift_is_seldom_told_of_errors_that_have_not_changed():
    rng = np.random.default_rng(0)

    def table(origins, size=1):
        shocks = size * rng.normal(size=origins[-1] + 4)
        rows = pd.DataFrame(
            [(o, s) for o in origins for s in (1, 2, 3)], columns=["origin_row", "step"]
        )
        errors = [shocks[o + 1 : o + 1 + s].sum() for o, s in rows.to_numpy()]
        upper = 1.645 * np.sqrt(rows["step"])
        return rows.assign(
            row=rows.sum(axis=1),
            observed=errors,
            forecast=0,
            lower=-upper,
            upper=upper,
            interval=0.9,
        )

    def share_told(size, count):
        pairs = ((table(range(300, 330), size), table(range(0, 300, 3))) for _ in range(count))
        return np.mean([bool(list(drift_of(*pair, n_series=1))) for pair in pairs])

    assert share_told(1, 100) <= 0.06
    assert share_told(2, 20) >= 0.9


def test_an_archive_of_other_series_or_none_is_an_error(tmp_path):
    model = nf.Forecaster("naive").fit(seasonal(40))
    with pytest.raises(DataError, match="There is no archive"):
        nf.verify(model, seasonal(41), tmp_path / "a.db")
    nf.Forecaster("naive").fit(seasonal(40, name="stage")).predict(archive=tmp_path / "a.db")
    with pytest.raises(DataError, match="only of 'stage'"):
        nf.verify(model, seasonal(41), tmp_path / "a.db")


def test_forecasts_of_rows_that_the_model_had_seen_are_called_too_good(tmp_path):
    model = nf.Forecaster("naive").fit(seasonal(60))
    model.predict(seasonal(50), archive=tmp_path / "a.db")
    assert "too good" in " ".join(
        nf.verify(model, seasonal(60), tmp_path / "a.db").attention["text"]
    )


def test_update_gives_the_run_that_training_on_all_the_rows_would(neurofuzzy):
    flow = seasonal(160)
    for name, rows in {"old": flow[:150], "new": flow[150:], "all": flow}.items():
        rows.to_csv(f"{name}.csv")
    for name in ("old", "all"):
        neurofuzzy("train", f"{name}.csv", "model=ar", "horizon=2", "quantiles=3", f"out={name}")
    Path("old.csv").unlink()
    before = {file: file.read_bytes() for file in Path("old").rglob("*") if file.is_file()}
    result = neurofuzzy("update", "run=old", "new.csv", "out=updated")
    assert "cannot be compared fairly on 10 newer rows" in result.out
    assert "cannot be compared fairly" in Path("updated/report.html").read_text()
    for name in ("forecast.csv", "backtest.csv"):
        assert Path("updated", name).read_text() == Path("all", name).read_text()
    assert before == {file: file.read_bytes() for file in Path("old").rglob("*") if file.is_file()}
    assert "update config=" in neurofuzzy("train", "config=updated").err


def test_old_and_new_are_compared_on_rows_that_neither_has_seen():
    flow = seasonal(400, persistence=0)
    flow[200:] += 12 * np.cos(2 * np.pi * np.arange(200, 400) / 12)
    old = nf.Forecaster("climatology").fit(flow[:200])
    result = nf.update(old, flow[200:])
    usual = flow[:200].groupby(flow[:200].index.month).mean()
    rmse = ((flow[300:] - usual[flow[300:].index.month].to_numpy()) ** 2).mean() ** 0.5
    retrained = nf.backtest(nf.Forecaster("climatology"), flow, 100).metrics["model"]["rmse"]
    assert result.comparison["rmse_ratio"] == pytest.approx(retrained / rmse, rel=0.02)
    assert "beyond chance" in result.verdict
    assert (len(old.table_), len(result.model.table_)) == (200, 400)


def test_a_panel_keeps_its_quiet_series_its_static_columns_and_its_later_rows():
    tables = {id: seasonal(80, seed=k).to_frame().assign(area=k) for k, id in enumerate("abc")}
    model = nf.Forecaster(nf.Pooled(hidden=4, n_networks=1, epochs=1), target="flow")
    old = nf.Panel(model, static=["area"]).fit({id: tables[id][:70] for id in "ab"})
    new = nf.update(old, {"a": tables["a"][30:40] + 1, "c": tables["c"]}).model
    assert {id: len(own.table_) for id, own in new.items()} == {"a": 70, "b": 70, "c": 80}
    assert new["a"].table_["flow"].iloc[35] == tables["a"]["flow"].iloc[35] + 1
    assert new["b"].pipeline_.series.static == {"area": 1}
    assert list(old) == ["a", "b"]


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_model_of_an_earlier_release_is_archived_verified_and_updated(version, tmp_path):
    old = nf.load(FOLDER / version / "ar.safetensors")
    flow = seasonal(len(old.table_) + 4)
    old.predict(archive=tmp_path / "a.db")
    assert nf.verify(old, flow, tmp_path / "a.db").metrics["n_scored"] == old.horizon
    assert len(nf.update(old, flow[-4:]).model.table_) == len(flow)


def test_a_warning_that_came_with_the_newest_forecast_needs_attention(tmp_path):
    rows = seasonal(400, "D", 7)
    model = nf.Forecaster(Ridge()).fit(rows[:350])
    rows[358:] = 51.234
    model.predict(rows, archive=tmp_path / "a.db")
    assert "51.23" in " ".join(nf.verify(model, rows, tmp_path / "a.db").attention["text"])


def test_a_morning_from_another_folder_finds_the_weather_and_names_an_absent_gauge(
    neurofuzzy, monkeypatch
):
    rows = pd.concat({id: seasonal(80, "D", 7) for id in "ab"}, names=["id"])
    rows.to_csv("old.csv")
    rows[:80].to_csv("new.csv")
    seasonal(90, "D", 5, name="rain").to_csv("weather.csv")
    settings = ["data.id=id", "data.covariates=weather.csv", "data.future=[rain]", "model=ar"]
    assert neurofuzzy("train", "old.csv", *settings, "out=run").status == 0
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    found = json.loads(neurofuzzy("forecast", "run=../run", "../new.csv", "format=json").out)
    assert [row["id"] for row in found["forecast"]] == ["a"]
    assert "no rows of 'b'" in found["warnings"][0]


def test_ids_that_look_like_missing_values_keep_their_backtests(neurofuzzy):
    rows = {id: seasonal(61, seed=k) for k, id in enumerate(["NA", "null", "007"])}
    pd.concat({id: own[:60] for id, own in rows.items()}, names=["id"]).to_csv("old.csv")
    pd.concat(rows, names=["id"]).to_csv("new.csv")
    neurofuzzy("train", "old.csv", "data.id=id", "model=naive", "out=run")
    neurofuzzy("forecast", "run=run", "archive=a.db")
    neurofuzzy("verify", "run=run", "new.csv", "archive=a.db", "out=today")
    trained, verified = (
        json.loads(Path(name, "metrics.json").read_text())["series"] for name in ("run", "today")
    )
    for id in rows:
        assert verified[id]["backtest"]["rmse"] == pytest.approx(trained[id]["model"]["rmse"])


def test_forecasts_are_matched_and_ordered_as_instants_whatever_their_offsets(tmp_path):
    hours = pd.date_range(end="2024-10-27 02:00", periods=120, freq="h", tz="UTC")
    load, archive = seasonal(120, "h", 24).set_axis(hours), tmp_path / "a.db"
    local = load.tz_convert("Europe/Berlin")  # it ends at 02:00, 02:00 again, and 03:00
    earlier, model = (nf.Forecaster("naive").fit(rows[:100]) for rows in (load, local))
    for count in (116, 117):
        earlier.predict(load[:count], archive=archive)
    for count in (117, 118, 119):
        model.predict(local[:count], archive=archive)
    found = nf.verify(model, local, archive)
    assert found.results.forecasts["observed"].tolist() == load[116:].tolist()
    assert found.newest["origin"].tolist() == ["2024-10-27T02:00:00+01:00"]


def test_a_network_leaves_alone_the_series_of_another_run_in_its_archive(tmp_path):
    rows, archive = {id: seasonal(61, seed=k) for k, id in enumerate("abcd")}, tmp_path / "a.db"
    old = {id: own[:60] for id, own in rows.items()}
    network = nf.Forecaster(nf.Pooled(hidden=4, n_networks=1, epochs=1))
    panel = nf.Panel(network).fit({id: old[id] for id in "ab"})
    panel.predict({id: old[id] for id in "abc"}, archive=archive)
    nf.Panel(nf.Forecaster("naive")).fit({"d": old["d"]}).predict(archive=archive)
    found = nf.verify(panel, {id: rows[id] for id in "ab"}, archive)
    assert (list(found.results.finished), list(found.results.failed)) == (["a", "b"], ["c"])


def test_a_saved_model_is_updated_in_its_own_calendar(neurofuzzy):
    days = [f"1402/{month:02}/{day:02},{day % 7}" for month in (1, 2) for day in range(1, 32)]
    for name, lines in {"old": days[:55], "new": days[55:]}.items():
        Path(f"{name}.csv").write_text("\n".join(["date,flow", *lines]))
    neurofuzzy("train", "old.csv", "model=naive", "out=run")
    neurofuzzy("update", "run=run", "new.csv", "out=updated")
    assert pd.read_csv("updated/forecast.csv")["time"].tolist() == ["1402-03-01"]


def test_a_gauge_that_is_above_its_level_needs_attention_whatever_was_forecast(tmp_path):
    rows, archive = seasonal(61), tmp_path / "a.db"
    model = nf.Forecaster("climatology", horizon=2, thresholds={"alert": 200}).fit(rows[:60])
    model.predict(archive=archive)
    assert nf.verify(model, rows, archive).attention.empty
    rows.iloc[-1] = 250
    (need,) = nf.verify(model, rows, archive).attention.itertuples()
    assert need.kind == "threshold possible"
    assert f"above alert (200) at {rows.index[-1]:%Y-%m-%d}, with 250" in need.text
