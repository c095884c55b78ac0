"""Levels for each series, zones that add up, the peak hour, and progress in a log."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import read_csv
from hypothesis import given
from hypothesis import strategies as st
from samples import seasonal
from scipy.stats import norm
from sklearn.linear_model import Ridge

import neurofuzzy as nf
from neurofuzzy import progress
from neurofuzzy.cli import console
from neurofuzzy.errors import DataError, NeurofuzzyError, NeurofuzzyWarning
from neurofuzzy.forecast.outputs.levels import resolved_thresholds
from neurofuzzy.forecast.reconciliation import Reconciliation, shrunk_covariance
from neurofuzzy.forecast.uncertainty.distribution import Limited, Sampled


def zones(n=150):
    table = pd.DataFrame({"a": seasonal(n), "b": 3 * seasonal(n, persistence=0.1, seed=1)})
    return table.assign(all=table.sum(axis=1))


def limited(mean, low=-np.inf):
    samples = np.reshape(mean + np.array([-1.0, 0, 1]), (1, 1, 3))
    return Limited(Sampled(samples), np.array([[low]]), np.array([[np.inf]]))


def test_each_gauge_has_its_own_named_levels_in_every_output(neurofuzzy):
    rows = {"007": seasonal(120), "=b": 10 * seasonal(120, seed=1)}
    rain = pd.Series(np.arange(121.0) % 5, seasonal(121).index, name="rain")
    long = pd.concat({id: rain.to_frame().join(own) for id, own in rows.items()}, names=["id"])
    long.to_csv("long.csv")
    Path("my levels.csv").write_text("gauge;minor;<major>\n007;50,5;60\n=b;505;\n")
    words = ["long.csv", "data.id=id", "data.future=[rain]", "model=climatology", "out=run"]
    printed = neurofuzzy("train", *words, "thresholds=my levels.csv").out
    Path("my levels.csv").unlink()
    forecast, tested = read_csv("run/forecast.csv"), read_csv("run/backtest.csv")
    for k, (id, level) in enumerate({"007": 50.5, "=b": 505}.items()):
        alone = nf.Forecaster("climatology", thresholds=[level]).fit(rows[id]).predict()
        assert forecast["p_above_minor"][k] == pytest.approx(alone.iloc[0, -1])
    assert forecast["p_above_<major>"].isna().tolist() == [False, True]
    happened = tested["observed"] > np.repeat([50.5, 505], 24)
    record = json.loads(Path("run/metrics.json").read_text())["thresholds"]["p_above_minor"]
    assert record["brier"] == pytest.approx(((tested["p_above_minor"] - happened) ** 2).mean())
    page = Path("run/report.html").read_text()
    assert "<major>" not in page
    for text in (printed, page.replace("&lt;", "<").replace("&gt;", ">")):
        assert "Above <major>" in text
        assert "assumes a perfect forecast of" in text
    assert neurofuzzy("forecast", "run=run").out == Path("run/forecast.csv").read_text()
    assert neurofuzzy("update", "run=run", "long.csv", "out=again").status == 0
    assert Path("again/forecast.csv").read_text() == Path("run/forecast.csv").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,high\na,5 m\n", "'5 m' as the level 'high' of 'a'"),
        ('id,high\na,"1,500"\n', "no mark between thousands"),
        ("id,high\na,1,500\n", "must have a header"),
        ("id,high\na,1\na,2\n", "series 'a' twice"),
        ("id,high\nother,1\n", "first column must hold their ids"),
    ],
)
def test_a_doubtful_file_of_levels_is_refused(tmp_path, text, message):
    (tmp_path / "levels.csv").write_text(text)
    with pytest.raises(NeurofuzzyError, match=message):
        nf.Panel(nf.Forecaster("naive", thresholds=tmp_path / "levels.csv")).fit(zones())


def test_levels_come_from_a_workbook_a_table_or_a_dict(tmp_path):
    table = pd.DataFrame({"id": ["01", "b"], "high": [50, None]})
    table.to_excel(tmp_path / "levels.xlsx", index=False)
    for given_levels in (tmp_path / "levels.xlsx", table, table.set_index("id")):
        assert resolved_thresholds(given_levels) == {"01": {"high": 50}, "b": {"high": None}}
    model = nf.Forecaster("naive").fit(seasonal())
    assert list(model.predict(thresholds=table[:1])) == list(model.predict(thresholds={"high": 50}))
    panel = nf.Panel(nf.Forecaster("naive")).fit(zones())
    with pytest.warns(NeurofuzzyWarning, match="no row for it"):
        assert panel.predict(thresholds={"a": {"high": 50}})["p_above_high"].count() == 1


@pytest.mark.parametrize("regressor", [Ridge(), nf.Pooled(hidden=4, n_networks=1, epochs=1)])
def test_zones_add_up_and_their_quantiles_move_with_them(regressor, tmp_path):
    model, table = nf.Forecaster(regressor, horizon=2, quantiles=[0.3]), zones()
    free, tied = nf.Panel(model).fit(table[:140]), nf.Panel(model, total="all")
    results = tied.train(table[:140])
    tied.save(tmp_path / "model")
    before, after = (own.predict(table) for own in (free, nf.load(tmp_path / "model")))
    for found in (after, results.table("forecast"), results.forecasts):
        wide = found.pivot(index="time", columns="id", values="forecast")
        np.testing.assert_allclose(wide["a"] + wide["b"], wide["all"])
    moves = (after.iloc[:, 2:] - before.iloc[:, 2:]).to_numpy()
    assert np.abs(moves).min() > 1e-4
    np.testing.assert_allclose(moves, moves[:, [0, 0, 0, 0]])
    with pytest.warns(NeurofuzzyWarning, match="do not add up to 'all'"):
        tied.predict({"a": table["a"][:-1], "b": table["b"], "all": table["all"]})


def test_reconciling_reads_no_later_row():
    table, panel = zones(), nf.Panel(nf.Forecaster(Ridge(), clean=False), total="all")
    changed = table.copy()
    changed[-10:] += np.random.default_rng(0).normal(0, 9, (10, 1)) * [1, 0, 1]
    first, second = (panel.backtest(own, 30, refit=10).forecasts for own in (table, changed))
    is_earlier = first["origin"] < table.index[-10]
    np.testing.assert_allclose(first["forecast"][is_earlier], second["forecast"][is_earlier])


def test_it_is_the_published_mint_projection():
    mixing = np.array([[1, 0.8, 0.4], [0, 1, 0.2], [0, 0, 2]])
    errors = np.random.default_rng(0).normal(size=(20_000, 3)) @ mixing
    tables = [pd.DataFrame(own) for own in errors.T]
    covariance, forecasts = shrunk_covariance(tables), np.array([10.0, 3, 5])
    np.testing.assert_allclose(covariance, mixing.T @ mixing, rtol=0.1)
    summing, precision = np.array([[1, 1], [1, 0], [0, 1]]), np.linalg.inv(covariance)
    expected = summing @ np.linalg.solve(
        summing.T @ precision @ summing, summing.T @ precision @ forecasts
    )
    fitted = {
        id: type("Fitted", (), {"out_of_fold_errors": own})
        for id, own in zip("tab", tables, strict=True)
    }
    found = Reconciliation.of(fitted, "t").applied(
        dict(zip("tab", map(limited, forecasts), strict=True))
    )
    np.testing.assert_allclose([own.mean.item() for own in found.values()], expected)


def test_chance_correlations_of_few_errors_are_shrunk_away():
    errors = np.random.default_rng(0).normal(size=(12, 20, 1))
    covariance = shrunk_covariance(list(map(pd.DataFrame, errors)))
    assert np.abs(covariance - np.diag(covariance.diagonal())).max() < 0.15


@given(means=st.lists(st.floats(0, 100), min_size=4, max_size=4))
def test_series_that_cannot_be_negative_add_up_without_being_so(means):
    reconciliation = Reconciliation("t", {"t": 0.2, "a": 0.6, "b": 0.3, "c": -0.1})
    forecasts = {id: limited(mean, 0) for id, mean in zip("tabc", means, strict=True)}
    total, *others = (own.mean.item() for own in reconciliation.applied(forecasts).values())
    assert min(total, *others) >= 0
    assert total == pytest.approx(sum(others), abs=1e-6)


def test_a_total_that_is_not_the_sum_or_lacks_a_zone_is_refused():
    panel, table = nf.Panel(nf.Forecaster("naive"), total="all"), zones()
    with pytest.raises(DataError, match="is not the sum"):
        panel.fit(table.assign(all=table["all"] * 1.1))
    with pytest.raises(DataError, match="needs every series, and 'b' failed"):
        panel.fit(table.assign(b=table["b"][-3:]))
    with pytest.raises(NeurofuzzyError, match="must be the id"):
        panel.fit(table.drop(columns="all"))


def test_the_peaks_probabilities_are_those_of_two_normal_hours():
    rng, hours = np.random.default_rng(0), pd.date_range("2020-01-01", periods=24 * 900, freq="h")
    load = pd.Series(100 + 21 * (hours.hour == 17) + 20 * (hours.hour == 18), hours)
    load += rng.normal(size=len(hours))
    model = nf.Forecaster("climatology", horizon=24, outlook=["max"]).fit(load)
    peak = model.predict()["p_peak"].to_numpy()
    assert peak.sum() == pytest.approx(peak[17:19].sum()) == pytest.approx(1)
    assert peak[17] == pytest.approx(norm.cdf(1 / np.sqrt(2)), abs=0.06)


def test_a_log_gets_a_line_of_progress_now_and_then(monkeypatch, capsys):
    seconds = iter(range(0, 1_000, 4))
    monkeypatch.setattr(console, "time", type("Clock", (), {"monotonic": lambda: next(seconds)}))
    with console.progress_bars(), progress.task("Series", 9) as advance:
        for _ in range(9):
            advance(1)
    assert capsys.readouterr().err == "After 12 s. Series: 3 of 9.\nAfter 32 s. Series: 8 of 9.\n"


def test_a_zone_that_is_sure_to_give_nothing_leaves_the_gap_to_the_others():
    night = Limited(Sampled(np.zeros((1, 1, 3))), np.zeros((1, 1)), np.full((1, 1), np.inf))
    forecasts = {"t": limited(20, 0), "sun": night, "wind": limited(0.5, 0)}
    found = Reconciliation("t", {"t": 0.25, "sun": 0.5, "wind": 0.25}).applied(forecasts)
    assert [own.mean.item() for own in found.values()] == pytest.approx([10.25, 0, 10.25], abs=1e-6)
    assert found["sun"].quantiles([0.95]).item() == 0
