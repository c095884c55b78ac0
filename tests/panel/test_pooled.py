import numpy as np
import pandas as pd
import pytest
import torch
from panels import RECESSION, basins, long, pooled
from pipelines import history_with
from samples import seasonal

import neurofuzzy as nf
from neurofuzzy.errors import DataError, NeurofuzzyWarning, SettingError
from neurofuzzy.forecast.combination import PanelErrors, error_products
from neurofuzzy.forecast.methods.pooled.windows import WindowDataset
from neurofuzzy.training.context import training_context

pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")


def first_step_error(model, table, size):
    """Over the last 100 rows, in units of the noise, so that 1 is the best possible."""
    forecast = nf.explain(model, table, last=102).parts["forecast"].xs(1, level="step")
    errors = forecast.to_numpy()[:-2] - table["flow"].to_numpy()[-101:-1]
    return np.sqrt(np.mean(errors**2)) / (0.1 * size)


def test_it_finds_the_law_that_basins_of_any_size_share(trained):
    panel, tables = trained
    for id, size in (("0", 1), ("4", 1e4)):
        assert first_step_error(panel[id], tables[id], size) < 1.6  # persistence has 9
        dry = tables[id].assign(flow=tables[id]["flow"][:-2])
        wet = dry.assign(rain=dry["rain"] + (np.arange(len(dry)) == len(dry) - 2))
        rise = panel[id].predict(wet)["forecast"] - panel[id].predict(dry)["forecast"]
        assert rise.tolist() == pytest.approx([size, RECESSION * size], rel=0.2)


def test_a_series_never_seen_is_forecast_and_can_be_fine_tuned(trained, tmp_path):
    panel, tables = trained
    panel.save(tmp_path / "panel.safetensors")
    panel, known = nf.load(tmp_path / "panel.safetensors"), tables["5"][:-100]
    assert first_step_error(panel.for_new_series(known), tables["5"], 1e5) < 2
    ahead = {id: tables[id].assign(flow=tables[id]["flow"][:-2]) for id in "05"}
    before = panel.predict(ahead)
    assert list(before["id"]) == ["0", "0", "5", "5"]
    after = panel.fine_tune({"5": known}).predict(ahead)
    pd.testing.assert_frame_equal(after[:2], before[:2])
    assert (after["forecast"][2:] != before["forecast"][2:]).all()
    assert first_step_error(panel["5"], tables["5"], 1e5) < 2
    panel.save(tmp_path / "tuned.safetensors")
    tuned = nf.load(tmp_path / "tuned.safetensors")
    assert len(tuned.networks) == 2
    pd.testing.assert_frame_equal(tuned.predict(ahead), after, check_exact=True)


@pytest.mark.parametrize("scaling", ["series", "window"])
def test_the_equations_give_the_forecast(scaling):
    table = basins(1, 60)["0"].assign(heat=np.cos(np.arange(60)))
    table.iloc[-2:, 0] = table.iloc[20, 0] = np.nan
    options = {"target": "flow", "future": ["rain"], "past": ["heat"], "learning_rate": 0.05}
    model = pooled(scaling=scaling, n_networks=2, **options).fit(table)
    told = nf.explain(model, last=58)  # the first windows reach back past the first row
    assert told.coefficients["flow_lag2"].abs().max() > 1e-3
    by_rules = told.coefficients.mul(told.inputs, level="origin").sum(axis=1)
    method, history = model.method_, history_with(model)
    by_network = method.shared_.outputs(method.scaled_series(history), np.arange(58))[..., 0]
    assert by_rules.to_numpy() == pytest.approx(by_network.ravel())
    assert told.parts["rules"].to_numpy() == pytest.approx((1 - told.bypass) * by_network.ravel())
    assert told.parts["forecast"][-2:].to_numpy() == pytest.approx(model.predict()["forecast"])
    assert told.strengths.sum(axis=1).to_numpy() == pytest.approx(1)
    newest = told.inputs.iloc[-1]
    assert newest[["flow_lag1", "flow_lag3", "heat_lag2", "rain_ahead2"]].tolist() == pytest.approx(
        [table["flow"].iloc[57], table["flow"].iloc[55], np.cos(56), table["rain"].iloc[59]]
    )


def test_ar_extraction_reads_the_recession(trained):
    fit = nf.extract_ar(trained[0]["2"])
    assert fit.is_stable
    assert fit.coefficients.sum() == pytest.approx(
        fit.local_coefficients.sum(axis=1).mean(), abs=0.2
    )
    assert 0.4 < fit.local_coefficients.sum(axis=1).mean() < 1
    # Older lags of flow and of rain stand in for each other, so the law shows in the residuals.
    assert fit.residuals.std() < 1.6 * 0.1 * 100


def test_the_network_is_saved_once(trained, tmp_path):
    panel = trained[0]
    panel.save(tmp_path / "panel.safetensors")
    loaded = nf.load(tmp_path / "panel.safetensors")
    assert loaded["0"].method_.shared_ is loaded["1"].method_.shared_
    assert not any(b"DeepANFIS" in own.tobytes() for own in loaded.packed.values())
    loaded["1"].save(tmp_path / "one.safetensors")
    alone = nf.explain(nf.load(tmp_path / "one.safetensors"))
    pd.testing.assert_frame_equal(alone.parts, nf.explain(panel["1"]).parts, check_exact=True)


def test_memory_does_not_grow_with_the_window():
    def held(lags):
        model = pooled(lags=lags, target="flow", interval=None).fit(basins(1, 2_000)["0"])
        dataset = WindowDataset(
            model.method_.shared_.layout, [model.method_.scaled_series(history_with(model))]
        )
        return sum(value.nbytes for value in vars(dataset).values() if hasattr(value, "nbytes"))

    assert held(100) < 1.2 * held(6)


def test_static_columns_reach_the_network_also_for_a_new_series():
    tables, facts = basins(3, 80), [("north", 10.0), ("south", 30.0), ("north", None)]
    for table, (region, area) in zip(tables.values(), facts, strict=True):
        table["region"], table["area"] = region, area
    model = pooled(target="flow", scaling="window", blend=False)
    panel = nf.Panel(model, id="station", static=["region", "area"]).fit(long(tables))
    # Standard scores of the area, where a blank is the mean, and of each region's flag.
    scores = np.array(
        [[-1, 0.5**0.5, -(0.5**0.5)], [1, -(2**0.5), 2**0.5], [0, 0.5**0.5, -(0.5**0.5)]]
    )
    assert np.array([own.method_.attributes_ for own in panel.values()]) == pytest.approx(
        scores / 2
    )
    north, south = (
        nf.explain(panel.for_new_series(tables["0"].assign(region=region))).strengths
        for region in ("north", "south")
    )
    assert not np.allclose(north, south)
    with pytest.raises(DataError, match="'area' is declared static, but is both"):
        panel.for_new_series(tables["0"].assign(area=np.arange(80)))


def test_series_of_any_length_dates_and_gaps_are_forecast_and_odd_ones_named():
    series = {
        "long": seasonal(150),
        "gappy": seasonal(150, seed=1).mask(np.arange(150) % 5 == 2) * 1e-6,
        "new": seasonal(150, seed=2)[-9:] - 100,
        "closed": seasonal(60, seed=3),
        "daily": seasonal(90, "D"),
    }
    results = nf.Panel(pooled(quantiles=[0.5])).train(series, test="1960-01-01")
    assert "This series is daily" in results.failed["daily"]
    assert list(results.failed) == ["daily"]
    assert list(results.metrics["series"]) == ["long", "gappy"]
    assert list(results.metrics["unscored"]) == ["new", "closed"]
    assert "ended at 1954-12-01" in results.warnings["closed"][-1]
    ahead = results.table("forecast").groupby("id", sort=False).first()
    assert list(ahead.index) == ["long", "gappy", "new", "closed"]
    assert (ahead["lower"] < ahead["q0.5"]).all()
    for id, forecast in ahead["forecast"].items():
        assert abs(forecast - series[id].mean()) < 3 * series[id].std()


def test_the_blend_follows_long_validation_and_distrusts_a_short_one():
    errors = np.random.default_rng(0).normal(size=(3, 50_000, 1)) * [[[1]], [[2]], [[100]]]
    products = error_products(errors, is_absolute=False)
    default = np.array([0.5, 0.5, 0.0])
    # Independent errors are best weighted by their inverse variances.
    assert PanelErrors(products, 1e6, default).weights(products, 1e6) == pytest.approx(
        [0.8, 0.2, 0], abs=0.02
    )
    assert PanelErrors(products, 0.1, default).weights(products, 0.1) == pytest.approx(
        [0.5, 0.5, 0], abs=0.02
    )


def test_an_interrupted_fit_carries_on_to_the_same_model(tmp_path):
    tables, heard = basins(2, 120), []

    def stop(name, epoch, losses):
        if epoch == 2:
            raise RuntimeError("cut off")

    def fitted(**context):
        with training_context(**context):
            return nf.Panel(pooled(epochs=4, target="flow")).fit(tables).predict()

    state, saving = torch.random.get_rng_state(), {"checkpoints": tmp_path, "checkpoint_seconds": 0}
    with pytest.raises(RuntimeError, match="cut off"):
        fitted(on_epoch=stop, **saving)
    resumed = fitted(on_epoch=lambda *told: heard.append(told), **saving)
    assert heard[0][:2] == ("pooled", 2)
    assert set(heard[0][2]) == {"train_loss", "validation_loss"}
    pd.testing.assert_frame_equal(resumed, fitted(), check_exact=True)
    assert torch.equal(state, torch.random.get_rng_state())


def test_training_stops_when_validation_stalls():
    noise = pd.Series(np.random.default_rng(0).normal(size=80))
    model = pooled(epochs=60, patience=2, learning_rate=0.05).fit(noise)
    assert len(model.method_.shared_.losses) < 30


@pytest.mark.parametrize(
    ("panel", "message"),
    [
        (lambda: nf.Panel(pooled(encoder="gru")), "encoder must be one of"),
        (lambda: nf.Panel(pooled(n_rules=0)), "n_rules must be a whole number"),
        (lambda: nf.Panel(pooled(), cluster="tcp://127.0.0.1:1"), "model=pooled is one"),
        (lambda: nf.Panel(nf.Forecaster("naive"), static=["area"]), "needs model=pooled"),
        (lambda: nf.Panel(nf.Pooled()), "Expected a Forecaster"),
    ],
)
def test_bad_settings_are_refused_at_once(panel, message):
    with pytest.raises(SettingError, match=message):
        panel().fit({"a": seasonal(40)})


def test_a_failure_in_python_is_warned_of():
    with pytest.warns(NeurofuzzyWarning, match="new: It failed. The series is too short"):
        panel = nf.Panel(pooled()).fit({"a": seasonal(60), "new": seasonal(3)})
    assert list(panel) == ["a"]


def test_series_in_different_zones_share_a_network_and_keep_their_issue_times():
    def load(zone):
        times = pd.date_range(end="2021-10-30 09:00", periods=300, freq="h", tz=zone)
        return seasonal(300, "h", 24).set_axis(times)

    zones = {zone: load(zone) for zone in ("UTC", "Europe/Berlin", None)}
    panel = nf.Panel(pooled(horizon=24, issue_time="09:00", gap=14))
    assert not panel.backtest(zones).failed
    panel.fit(zones)
    forecasts = [panel[str(zone)].predict() for zone in zones]
    assert [len(own) for own in forecasts] == [24, 25, 24]  # Berlin's clocks go back that day
    assert [own.index[0].hour for own in forecasts] == [0, 0, 0]
    assert len(panel.for_new_series(load("UTC")).predict()) == 24
    assert len(panel.fit({"a": load("UTC")}).for_new_series(load("Asia/Tokyo")).predict()) == 24
