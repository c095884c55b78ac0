"""Tables from polars, Arrow and xarray, and the forecaster for sktime."""

import numpy as np
import pandas as pd
import pytest
from samples import seasonal

import neurofuzzy as nf

ROWS = seasonal(200, "h", 24).tz_localize("Europe/Oslo").to_frame().rename_axis("time")
ROWS["rain"] = np.arange(200.0) % 7
ROWS.iloc[50, 0] = np.nan


def as_polars(table):
    return pytest.importorskip("polars").from_pandas(table.reset_index())


def as_arrow(table):
    return pytest.importorskip("pyarrow").Table.from_pandas(table.reset_index())


def with_arrow_types(table):
    return as_arrow(table).to_pandas(types_mapper=pd.ArrowDtype)


KINDS = {
    "polars": as_polars,
    "lazy polars": lambda table: as_polars(table).lazy(),
    "arrow": as_arrow,
    "arrow types": with_arrow_types,
    "an arrow index": lambda table: with_arrow_types(table).set_index("time"),
    "xarray": lambda table: pytest.importorskip("xarray").Dataset.from_dataframe(table),
}


@pytest.mark.parametrize("convert", KINDS.values(), ids=KINDS)
def test_names_dates_and_zones_are_kept(convert):
    model = nf.preset("ar", target="flow", past=["rain"], horizon=2)
    expected = model.fit(ROWS[:-1]).predict(ROWS[-1:])
    found = model.fit(convert(ROWS[:-1])).predict(convert(ROWS[-1:]))
    np.testing.assert_allclose(found, expected)
    assert [str(time) for time in found.index] == [str(time) for time in expected.index]
    assert list(nf.read_table(convert(ROWS)).index) == list(ROWS.index)


def test_many_series_and_plain_dates():
    polars, xarray = pytest.importorskip("polars"), pytest.importorskip("xarray")
    wide = pd.DataFrame({"a": seasonal(60), "b": 2 * seasonal(60)}).rename_axis("time")
    expected = nf.Panel(nf.preset("ar")).fit(wide).predict()
    long = polars.from_pandas(wide.reset_index().melt("time", var_name="id"))
    grid = xarray.DataArray(wide.T.to_numpy(), {"station": ["a", "b"], "time": wide.index})
    dated = long.with_columns(polars.col("time").cast(polars.Date))
    for table in (dated, grid, grid.to_dataset(name="value")):
        found = nf.Panel(nf.preset("ar")).fit(table).predict()
        pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    one = nf.preset("ar").fit(grid.sel(station="b").rename("flow"))
    assert (one.target_, one.predict().index[0]) == ("flow", expected["time"][0])
    with pytest.raises(nf.NeurofuzzyError, match="Select a place"):
        nf.preset("ar").fit(grid.expand_dims(member=[1, 2]))


def test_table_models_keep_a_polars_frames_names():
    penguins = nf.load_example("penguins").dropna().reset_index(drop=True)
    table = pytest.importorskip("polars").from_pandas(penguins)
    found, expected = (
        nf.TableModel("linear", target="body_mass_g").fit(own).predict(own)
        for own in (table, penguins)
    )
    pd.testing.assert_frame_equal(found, expected)
    model = nf.ANFISRegressor(1).fit(table[["bill_length_mm"]], table["body_mass_g"])
    assert "body_mass_g = " in model.rules()
    assert "bill_length_mm" in model.rules()


def test_a_polars_frame_is_evaluated():
    rows = ROWS.dropna().reset_index(drop=True)[:40]
    model = nf.TableModel("linear", target="flow", interval=None)
    found = nf.evaluate(model, pytest.importorskip("polars").from_pandas(rows), test=10)
    trained = found.predictions.query("part == 'train'")["row"]
    pd.testing.assert_frame_equal(found.training_rows, rows.iloc[trained])


@pytest.fixture
def adapter():
    pytest.importorskip("sktime")
    from neurofuzzy.adapters.sktime import NeurofuzzyForecaster

    return NeurofuzzyForecaster


def test_sktimes_own_checks(adapter):
    from sktime.utils.estimator_checks import check_estimator

    results = check_estimator(adapter("naive"), raise_exceptions=False, verbose=False)
    assert len(results) > 100
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}


def test_sktime_gets_the_forecasters_own_numbers(adapter):
    rows = ROWS.tz_localize(None).asfreq("h").assign(plan=np.arange(200.0) % 5)
    y, X = rows["flow"][:-3], rows[["rain", "plan"]]
    own = nf.preset("ar", target="flow", past=["rain"], future=["plan"], horizon=3)
    expected = own.fit(rows[:-13]).predict(rows.assign(flow=y), quantiles=[0.1, 0.9])[::2]
    model = adapter("ar", past=["rain"]).fit(y[:-10], X[:-13], fh=[1, 3])
    model.update(y[-10:], X[-13:-3], update_params=False)
    pd.testing.assert_series_equal(
        model.predict(X=X[-3:]), expected["forecast"], check_names=False, check_freq=False
    )
    found = model.predict_quantiles(X=X[-3:], alpha=[0.1, 0.9])
    np.testing.assert_allclose(found, expected[["q0.1", "q0.9"]])
    with pytest.raises(nf.NeurofuzzyError, match="needs X"):
        model.predict()


def test_sktimes_past_may_be_one_name(adapter):
    rows = ROWS.tz_localize(None).asfreq("h")
    model = adapter("ar", past="rain").fit(rows["flow"], rows[["rain"]], fh=[1])
    assert model.forecaster_.past_ == ["rain"]


def test_sktime_does_not_read_a_forecasters_past_covariate_ahead(adapter):
    rows = seasonal(60).to_frame().assign(rain=np.arange(60.0) % 7).to_period()
    model = adapter(nf.preset("ar", past=["rain"])).fit(rows["flow"], rows[["rain"]], fh=[1])
    assert (model.forecaster_.past_, model.forecaster_.future_) == (["rain"], [])
