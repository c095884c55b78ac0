import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from samples import seasonal

import neurofuzzy as nf
from neurofuzzy.evaluation.verdicts import verdict
from neurofuzzy.forecast.methods.auto import method as auto
from neurofuzzy.forecast.methods.baselines import Climatology
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.plots.common.seasons import Seasons
from neurofuzzy.plots.common.subjects import find_member
from neurofuzzy.report import templating
from neurofuzzy.report.page import board_figures, render_report
from neurofuzzy.report.rule_words import plain_rules
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.series.words import numbers


@pytest.fixture
def words_of(monkeypatch, text_of):
    """What the report on a model says. Its figures are built, but not turned into pixels."""
    monkeypatch.setattr(templating, "png_bytes", lambda *_: b"")

    def words(model, data):
        result = nf.backtest(model, data)
        forecast = model.fit(data).predict()
        return text_of(render_report(model, result, forecast, name="a", notes=[], command="b"))

    return words


def test_the_verdict_comes_first_and_the_sections_in_order(run, page, text_of):
    assert re.findall(r'<h2 id="(\w+)"', page("monthly")) == [
        *("forecast", "why", "scores", "backtest", "errors", "reliability", "inputs"),
        *("decomposition", "rules", "data", "command"),
    ]
    opening = text_of(page("monthly").partition("<h2")[0])
    assert verdict(run("monthly").result.metrics) in opening
    assert "240 rows, monthly, from 1950-01 to 1969-12" in opening


def test_the_tables_hold_the_forecast_and_the_scores(run, page, text_of):
    made, text = run("monthly"), text_of(page("monthly"))
    assert "1970-03 {:.2f} {:.2f} {:.2f}".format(*made.forecast.iloc[2]) in text
    metrics = made.result.metrics
    rmse = [scores["rmse"] for scores in (metrics["model"], *metrics["baselines"].values())]
    assert "root mean square error {:.3f} {:.3f} {:.3f}".format(*rmse) in text
    assert f"<strong>{min(rmse):.3f}</strong>" in page("monthly")
    assert f"<strong>{max(rmse):.3f}</strong>" not in page("monthly")


def test_a_name_shows_as_typed_and_is_never_markup(page, text_of):
    text = text_of(page("monthly"))
    assert "<b>" not in page("monthly")
    for phrase in ("Forecast of {}", "{}: 3 missing", "'data.target={}'", "× {}_a2_lag"):
        assert phrase.format("<b>$x$ دبی") in text
    assert '<bdi dir="ltr">&lt;b&gt;$x$ دبی</bdi>: 3 missing' in page("monthly")


@pytest.mark.parametrize("name", ["monthly", "hourly"])
def test_the_page_is_small_and_needs_nothing_else(page, name):
    images = re.findall(r'<img alt="([^"]*)"[^>]* src="([^"]*)"', page(name))
    assert len(images) == page(name).count("<img") >= 8
    assert all(alt and address.startswith("data:image/png;base64,iVBOR") for alt, address in images)
    assert not re.search(r"<script|<link|href=|url\(|https?:", page(name))
    assert len(page(name)) < 1e6


def test_times_are_in_the_series_own_calendar_and_zone(page, text_of):
    jalali, hourly = text_of(page("jalali")), text_of(page("hourly"))
    assert "Upper 1401-01 " in jalali
    assert re.search(
        r"If the forecast is in (Farvardin|Ordibehesht|Khordad|Tir|Mordad|Shahrivar) ", jalali
    )
    assert "January" not in jalali
    assert "from 2021-08-15 00:00+02:00 to 2021-11-02 22:00+01:00" in hourly
    assert "each step keeps falling in the same hours" in hourly


def test_what_does_not_apply_is_said_in_a_line(page, text_of):
    text = text_of(page("undated"))
    assert "No interval was asked for" in text
    assert "Lower" not in text
    assert "the series has no seasons" in text
    assert "no decomposition and no rules" in text
    assert "percentage error n/a 1 n/a 1 n/a 1" in text
    assert re.search(r"1 Undefined, because \d+ of the observed values are zero", text)
    assert "Undefined, because there is no interval" in text


@pytest.mark.filterwarnings("ignore::neurofuzzy.errors.FutureDataWarning")
def test_scores_that_use_future_data_are_labelled_wherever_they_appear(words_of, run):
    features = [nf.Lags(2), nf.Wavelet(level=1, whole_series=True)]
    text = words_of(nf.Forecaster(nf.ANFISRegressor(1), features, interval=None), seasonal(100))
    assert "These scores cannot be had in practice" in text
    assert "model uses future data naive" in text
    assert "No forecast used" not in text
    made = run("monthly")
    leaky = replace(made.result, metrics=made.result.metrics | {"uses_future_data": True})
    figure = board_figures(made.model, leaky, made.forecast)["plots/backtest"]
    assert figure.axes[0].get_title("left").endswith("(uses future data)")


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("anfis", "(ANFIS) of 4 rules"),
        ("ar", "a linear autoregression"),
        ("auto", "What auto chose"),
        ("climatology", "no table of inputs"),
        ("emd_svr", "EMD splits the series into 3 oscillations"),
        ("wavelet_mlp", "a neural network for each part of the series"),
    ],
)
def test_presets_on_annual_rows(words_of, name, phrase):
    assert phrase in words_of(nf.preset(name, interval=None), nf.load_example("nile"))


def test_covariates_and_transforms_are_described(words_of):
    table = nf.load_example("seattle").iloc[:200].copy()
    table.loc[table.index[-1], "precip_mm"] = np.nan
    model = nf.Forecaster(
        *(nf.ANFISRegressor(1), [nf.Lags([1, 2, 3, 7])]),
        **{"target": "precip_mm", "past": ["wind"], "future": ["tmax_c"]},
        target_transform="sqrt",
    )
    text = words_of(model, table)
    assert "It works on the square root of precip_mm, named sqrt_precip_mm here" in text
    assert "wind at lags 1 to 3 and 7" in text
    assert "For tmax_c, the table’s values were taken as known in advance" in text


def test_auto_tells_its_choice_and_the_rules_of_a_lighter_member(words_of, monkeypatch):
    rules = nf.ANFISRegressor(2, epochs=0)
    pipelines = {
        "climatology": Climatology(),
        "straight": Direct(nf.ANFISRegressor(1), [nf.Lags(1), nf.Calendar(1)]),
        "switching": Direct(rules, [nf.Lags(1)], ["season"]),
    }
    monkeypatch.setattr(auto, "candidates", lambda *_: dict(pipelines))
    data, model = seasonal(persistence=0.9), nf.Forecaster(interval=None)
    fit = auto.Auto.fit

    def fit_with_set_weights(self, history):
        fit(self, history)
        self.members_ = {name: pipelines[name].fit(history) for name in ("straight", "switching")}
        self.choice_["weight"] = pd.Series({"climatology": 0, "straight": 0.7, "switching": 0.3})
        return self

    monkeypatch.setattr(auto.Auto, "fit", fit_with_set_weights)
    text = words_of(model, data)
    assert "a weighted average of 2 models" in text
    assert f"switching 30% 30% {model.choice_['rmse']['switching']:.3f}" in text
    assert "“straight” (70% of the average), is one linear equation" in text
    assert "These are the rules of “switching” (30% of the average)" in text


def test_rules_name_the_months_in_which_they_lead(run):
    model = run("monthly").model
    rows = model.design_matrix().iloc[-12:]
    leaders = model.regressors_[0].firing_strengths(rows).argmax(axis=1) + 1
    months = (rows.index + pd.DateOffset(months=1)).month_name()
    for rule in plain_rules(find_member(model), 16):
        first, last = re.fullmatch(
            r"the forecast starts in (\w+) to (\w+)", rule.condition
        ).groups()
        assert leaders[months == first] == leaders[months == last] == rule.number
        assert leaders[months.get_loc(first) - 1] != rule.number
        written = model.regressors_[0].rules().split("THEN ")[rule.number].split("\n")[0]
        shown = " ".join([*rule.terms[:-1], *rule.remarks[0].parts[0]]).replace("−", "-")
        ours, theirs = (
            sorted(abs(float(own)) for own in re.findall(r"(?<= )-?[\d.]+(?= )", text))
            for text in (shown, written)
        )
        assert ours == pytest.approx(theirs, rel=1e-3)


def test_day_ahead_rules_tell_a_delivered_step_and_only_the_rule_that_issues_it():
    options = {"issue_time": "09:00", "gap": 14, "interval": None, "premises": ["season"]}
    model = nf.Forecaster(
        nf.ANFISRegressor(3, epochs=0), [nf.Lags(2), nf.Calendar(1)], 4, **options
    )
    (rule,) = plain_rules(find_member(model.fit(seasonal(24 * 60, "h", 24))), 16)
    assert rule.condition == ""
    assert rule.terms[0].startswith("flow(t+15) = ")


def test_rules_on_a_logarithm_give_levels_in_the_datas_units():
    regimes = np.tile(np.repeat([10.0, 1000.0], 10), 10)
    flow = pd.Series(regimes * np.random.default_rng(0).uniform(0.9, 1.1, 200), name="flow")
    model = nf.Forecaster(
        nf.ANFISRegressor(2, epochs=0), [nf.Lags(1)], interval=None, target_transform="log"
    )
    high, low = sorted(rule.condition for rule in plain_rules(find_member(model.fit(flow)), 2))
    assert re.fullmatch(r"the latest flow is high \(mostly 9\d\d to 1,0\d\d\)", high)
    assert re.fullmatch(r"the latest flow is low \(mostly 9\.\d to 10\.\d\)", low)


def test_the_middle_rule_of_three_still_gets_its_range():
    flow = pd.Series(np.tile(np.repeat([10.0, 20.0, 30.0], 10), 5), name="flow")
    model = nf.Forecaster(nf.ANFISRegressor(3, epochs=0), [nf.Lags(1)], interval=None).fit(flow)
    conditions = [rule.condition for rule in plain_rules(find_member(model), 3)]
    assert "the latest flow is ordinary (about 20.0)" in conditions


@pytest.mark.parametrize(
    ("cycle", "minutes", "chosen", "words"),
    [
        ("year", 1440, {10, 11, 0, 1}, "in November to February"),
        ("year", 1440, {2, 3, 8}, "in March, April or September"),
        ("day", 60, {22, 23, 0, 7}, "at 07:00 or between 22:00 and 00:00"),
        ("day", 30, {6, 7}, "between 06:00 and 07:59"),
        ("week", 1440, {5, 6}, "on Saturday or Sunday"),
    ],
)
def test_seasons_in_words(cycle, minutes, chosen, words):
    seasons = Seasons(TimeGrid("microsecond", minutes * 60_000_000), cycle)
    assert seasons.in_words(chosen, set(range(len(seasons.names)))) == words


def test_a_narrow_interval_on_a_high_level_keeps_its_decimals(words_of):
    text = words_of(nf.Forecaster("naive"), 1500 + seasonal() / 100)
    assert re.search(r"Upper 1965-01 1,500\.\d\d", text)
    assert numbers([-0.00001, 12.5, np.nan]) == ["0.00", "12.50", "–"]


def test_tensorboard_gets_the_sets_only_where_there_are_rules(run):
    tags = {
        name: list(board_figures(made.model, made.result, made.forecast))
        for name, made in {"rules": run("monthly"), "baseline": run("undated")}.items()
    }
    assert tags["baseline"] == ["plots/forecast", "plots/backtest"]
    assert tags["rules"] == [*tags["baseline"], "plots/membership"]
