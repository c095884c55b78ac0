import numpy as np
import pandas as pd
import pytest
from samples import seasonal

import neurofuzzy as nf
from neurofuzzy import plots
from neurofuzzy.forecast.methods.smoothing import Smoothing
from neurofuzzy.report import templating
from neurofuzzy.report.page import render_report
from neurofuzzy.report.sections import Folded, Section


@pytest.fixture(scope="module")
def drought():
    asked = {"quantiles": [0.1, 0.9], "thresholds": [-0.5], "outlook": ["min"], "spi": 3}
    model, rain = nf.Forecaster("climatology", horizon=2, **asked), seasonal(300, name="rain")
    result = nf.backtest(model, rain)
    return model.fit(rain), result, model.predict()


@pytest.fixture
def said(monkeypatch, text_of):
    monkeypatch.setattr(templating, "png_bytes", lambda *_: b"")

    def text(model, result, forecast, notes=(), **more):
        page = render_report(model, result, forecast, name="a", notes=notes, command="b", **more)
        return text_of(page)

    return text


def test_the_page_has_every_chance_and_puts_warnings_first(drought, said):
    model, result, forecast = drought
    more = Section("more", "More", [Folded("Open <this>", [["one", "two"]])])
    text = said(*drought, notes=["A note.", "Warning: 'rain' is 500."], sections=[more])
    assert text.index("'rain' is 500.") < text.index("Forecast, 1 to 2") < text.index("A note.")
    assert "Open <this> one two" in text
    assert "model naive climatology last_value RMSE" in text
    assert f"{forecast['p_near_normal'].iloc[1]:.0%}" in text.partition("Extremely wet")[2]
    assert f"Lowest {model.predict_outlook().loc['min', 'forecast']:.3f}".replace("-", "−") in text
    counts = "{hits} {misses} {false_alarms} {correct_negatives}"
    assert counts.format(**result.metrics["thresholds"]["p_above_-0.5"]) in text
    assert f"data’s units {result.metrics['model']['crps']:.4f}" in text


def test_the_fan_is_the_quantiles_after_the_observed_index(drought):
    model, result, _ = drought
    axes = plots.fan(model).axes[0]
    quantiles = model.predict(quantiles=[0.25, 0.75])[["q0.25", "q0.75"]].to_numpy()
    (band,) = (band for band in axes.collections if band.get_label() == "50%")
    assert np.unique(band.get_paths()[0].vertices[:, 1]) == pytest.approx(np.unique(quantiles))
    assert np.abs(axes.lines[0].get_ydata()).max() < 3.1
    assert axes.get_ylabel() == plots.backtest(result).axes[0].get_ylabel() == "spi3"


def test_reliability_and_class_plots_draw_their_numbers(drought):
    model, result, forecast = drought
    _, quantiles, threshold = plots.reliability(result).axes[0].lines
    table = result.forecasts
    assert dict(quantiles.get_xydata())[0.9] == pytest.approx(
        (table.observed < table["q0.9"]).mean()
    )
    likely = table[table["p_above_-0.5"] >= 0.9]
    expected = [likely["p_above_-0.5"].mean(), (likely.observed > -0.5).mean()]
    assert threshold.get_xydata()[-1] == pytest.approx(expected)
    bars = plots.drought_classes(model).axes[0].containers
    assert bars[3].datavalues == pytest.approx(forecast["p_near_normal"].to_numpy())
    assert bars[-1][0].get_bbox().y1 == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
def test_smoothing_a_gap_and_hours_with_no_forecast_are_told(said):
    times = pd.date_range("2023-04-01", periods=24 * 20 + 10, freq="h")
    power = pd.Series(np.random.default_rng(0).uniform(1, 2, len(times)), times, name="kw")
    power = power[(times.hour >= 7) & (times.hour < 19)]
    model = nf.Forecaster(Smoothing("theta"), horizon=24, issue_time="09:00", gap=14)
    result = nf.backtest(model, power)
    text = said(model.fit(power), result, model.predict())
    for phrase in ("15 to 38 hours ahead", "at 09:00", "12 times got no forecast", "Theta method"):
        assert phrase in text
    assert "2023-04-22 00:00 – – –" in text
    assert "nan" not in text.split()
