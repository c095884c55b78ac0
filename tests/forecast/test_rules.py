"""`model=rules`: it finds known rules, and its text and `.fis` file are the whole of its median."""

import ast
import json
import math
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from pipelines import read
from samples import seasonal
from scipy.special import expit

import neurofuzzy as nf
from neurofuzzy.errors import SettingError, UpsetWarning
from neurofuzzy.forecast.methods.pooled.layout import Layout
from neurofuzzy.forecast.methods.pooled.windows import ScaledSeries
from neurofuzzy.forecast.methods.rules.record import one_sided_label
from neurofuzzy.forecast.methods.rules.vocabulary import Vocabulary
from neurofuzzy.forecast.methods.rules.windows import NamedWindows
from neurofuzzy.nn import QuantileConsequent, Windows
from neurofuzzy.nn.named_rules import NamedRules
from neurofuzzy.report import networks
from neurofuzzy.report.rules_text import record_of
from neurofuzzy.report.sections import PlainRule
from neurofuzzy.training.rules.terms import forward_selection

pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")
TEMP = 'temp ["°C"] {x}'


def three_rules(n=4_000, seed=0):
    """Below 5 degrees it is heating, from 5 to 18 nothing, and above 18 cooling."""
    rng = np.random.default_rng(seed)
    temp, load = rng.uniform(-8, 32, n), np.full(n, 100.0)
    for t in range(1, n):
        by_rule = [60 - 3 * temp[t] + 0.5 * load[t - 1], 70, -20 + 5 * temp[t] + 0.2 * load[t - 1]]
        load[t] = by_rule[np.searchsorted([5, 18], temp[t])] + rng.normal(0, 2)
    table = pd.DataFrame({"load": load, "temp": temp}, pd.date_range("2000-01-01", periods=n))
    return table.assign(load=table["load"][:-1])


def hourly(n_days=130):
    times, rng = (
        pd.date_range("2021-01-04", periods=24 * n_days, freq="h"),
        np.random.default_rng(0),
    )
    temp = pd.Series(rng.normal(0, 12, len(times))).ewm(halflife=6).mean().to_numpy() + 12
    is_busy = times.day_of_week < 5
    load = (
        900 + 80 * np.sin(2 * np.pi * times.hour / 24) + 12 * np.abs(temp - 12) * (1 + 3 * is_busy)
    )
    load -= 40 * (times.day_of_week >= 5)
    return pd.DataFrame({"load": load + rng.normal(0, 5, len(times)), TEMP: temp}, times)


@cache
def known():
    return nf.Forecaster("rules", future=["temp"]).fit(three_rules())


@cache
def day_ahead():
    table = hourly()[: -24 * 10 - 14]
    table.iloc[-48:, 0] = np.nan
    options = {"issue_time": "09:00", "gap": 14, "future": [TEMP], "clean": False}
    return nf.Forecaster(nf.FuzzyRules(epochs=2), horizon=24, **options).fit(table)


def notation(table, t, step, own=""):
    """What the text's formulas may name, worked out with pandas. `own` has a series' units."""
    times = table.index

    def column(name):
        scale = re.search(
            rf"column\({re.escape(json.dumps(name))}\) = \(value - (.+)\) / (.+)", own
        )
        centre, spread = map(float, scale.groups()) if scale else (0, 1)
        return (table[name].to_numpy() - centre) / spread

    def by_phase(x, every, summary):
        return pd.Series(x).groupby(np.arange(len(x)) % every).transform(summary).to_numpy()

    def mean(x, half_life, every=1, start=None):
        if start is not None:
            return (
                pd.Series([start, *x]).ewm(halflife=half_life, adjust=False).mean().to_numpy()[1:]
            )
        return by_phase(x, every, lambda own: own.ewm(halflife=half_life).mean())

    hour = times.hour.to_numpy()
    year = (times.day_of_year - 1 + hour / 24) / (365 + times.is_leap_year)
    return {
        "t": t, "T": t + step, "step": step, "column": column, "mean": mean,
        "median": lambda x, count, every: by_phase(x, every, lambda y: y.rolling(count).median()),
        "average": lambda x, count, every: by_phase(x, every, lambda y: y.rolling(count, 1).mean()),
        "back": lambda p, k=0: p * math.ceil((step + k) / p),
        "hour": hour, "weekday": times.day_of_week.to_numpy() + 1,
        "month": times.month.to_numpy() if times.freqstr == "MS" else 1 + 12 * year.to_numpy(),
        "sin": np.sin, "cos": np.cos, "pi": np.pi,
        "above": lambda x, place, width: expit((x - place) / width),
        "below": lambda x, place, width: expit((place - x) / width),
    }  # fmt: skip


def median_from(text, table, t, step, id=None):
    """The median by the text alone, which is read as the Python that it looks like."""
    names = notation(table, t, step, text.partition(f"\n  {json.dumps(id)}\n")[2])
    quoted = r'"(?:[^"\\]|\\.)*"'
    definitions = re.findall(rf"^  ({quoted}) = (.+)$", text, re.MULTILINE)
    inputs = {ast.literal_eval(name): float(eval(formula, names)) for name, formula in definitions}

    def values_of(key):
        found = re.findall(rf"^  {key} = (.+(?:\n {{5,}}.+)*)", text, re.MULTILINE)
        known = (re.sub(quoted, lambda m: f"({inputs[json.loads(m[0])]})", own) for own in found)
        return np.array([eval(f"({own})", names) for own in known])

    return values_of("shared")[0] + np.average(values_of("adds"), weights=values_of("strength"))


def test_it_finds_three_known_rules():
    record = record_of({"": known()})
    rules = record.rules.rules
    assert [[own.variable for own in rule.conditions] for rule in rules] == [
        ["temp on that day"]
    ] * 3
    cold, mild, warm = (rule.conditions[0] for rule in rules)
    assert (cold.below, mild.below) == (mild.above, warm.above)
    assert [cold.below.place, warm.above.place] == pytest.approx([5, 18], abs=0.5)
    assert [record.label(own) for own in (cold, mild, warm)] == ["low", "medium", "high"]
    for rule, true in zip(rules, [[-3, 0.5], [0, 0], [5, 0.2]], strict=True):
        slopes = pd.DataFrame([record.rules.shared.slopes, rule.equation.slopes]).sum()
        assert slopes[["temp on that day", "the latest load"]].tolist() == pytest.approx(
            true, abs=0.25
        )
    led = record.led_by(0)
    assert led.share == pytest.approx(13 / 40, abs=0.03)
    assert led.responses["temp"] == pytest.approx(-3, abs=0.1)
    assert led.errors == pytest.approx([-2.56, 2.56], abs=0.7)
    table = three_rules()[:-1]
    assert led.last_time[0] == table.index[table["temp"] < cold.below.place][-1]


def test_the_report_has_a_sentence_for_each_rule():
    rules = [own for own in networks.section(known()).parts if isinstance(own, PlainRule)]
    assert rules[0].condition == "temp on that day is low (below 5.0)"
    assert [rule.remarks[0].startswith("This rule leads 3") for rule in rules] == [True] * 3


def test_a_linear_series_gets_one_rule_and_its_ar_coefficient():
    series = seasonal(3_000, "D", period=1, persistence=0.7)
    model = nf.Forecaster("rules").fit(series)
    assert nf.describe_rules(model).startswith('1 rule for the median of "flow"')
    assert nf.extract_ar(model).coefficients == pytest.approx([0.7, 0, 0, 0, 0, 0], abs=0.06)


def test_the_text_gives_the_median_of_newer_rows_at_every_delivered_step():
    model, table = day_ahead(), hourly()
    t = len(table) - 24 * 3 - 15
    issued = model.predict(table.assign(load=table["load"][: t + 1]), quantiles=[0.5])["q0.5"]
    text = nf.describe_rules(model)
    assert "15 to 38 hours ahead" in text
    worked = [median_from(text, table, t, step) for step in range(15, 39, 3)]
    assert worked == pytest.approx(issued.tolist()[::3], abs=0.05)


def test_conditions_on_the_calendar_are_in_a_users_words():
    times, rng = pd.date_range("2021-01-04", periods=24 * 200, freq="h"), np.random.default_rng(0)
    temp, is_busy = rng.normal(15, 5, len(times)), (times.day_of_week >= 5) & (times.hour >= 17)
    load = (
        500
        - 9 * (times.day_of_week >= 5)
        + 20 * (temp - 15) * is_busy
        + rng.normal(0, 3, len(times))
    )
    table = pd.DataFrame({"load": load, "temp": temp}, times)
    model = nf.Forecaster(nf.FuzzyRules(epochs=1), future=["temp"], clean=False).fit(table)
    rules = " ".join(nf.describe_rules(model).split()).split(" Rule ")
    (busy,) = (
        own for own in rules if "it is a weekend" in own and "evening (17:00 to 23:00)" in own
    )
    assert float(re.search(r"temp ahead adds (\d+)", busy)[1]) == pytest.approx(20, abs=3)


def test_one_text_serves_many_series_in_standard_units(tmp_path):
    tables = {"small": three_rules(1_200, 1), "large": three_rules(1_200, 2) * [1_000, 1]}
    panel = nf.Panel(nf.Forecaster(nf.FuzzyRules(epochs=1), future=["temp"])).fit(tables)
    panel.save(tmp_path / "rules")
    text = nf.describe_rules(nf.load(tmp_path / "rules"))
    for id, table in tables.items():
        units = re.search(rf'"{id}"\n.+value - (.+)\) / (.+)', text).groups()
        worked = float(units[0]) + float(units[1]) * median_from(text, table, 1_198, 1, id)
        assert worked == pytest.approx(panel[id].predict(quantiles=[0.5])["q0.5"].item(), rel=1e-3)
        own_text = nf.describe_rules(panel[id])
        assert median_from(own_text, table, 1_198, 1) == pytest.approx(worked, rel=1e-3)
    assert len(panel.fine_tune({"new": three_rules(300, 3)}).predict()) == 3


def test_rules_keep_to_their_limits_and_to_the_steps_that_are_delivered():
    record = record_of({"": day_ahead()})
    assert 1 < len(record.rules.rules) <= 12
    assert max(len(rule.conditions) for rule in record.rules.rules) <= 3
    assert all(record.led_by(r) for r in range(len(record.rules.rules)))
    small = nf.Forecaster(nf.FuzzyRules(n_rules=2, n_conditions=1, epochs=1), future=["temp"])
    assert nf.describe_rules(small.fit(three_rules(800))).count("\nRule ") == 2


@pytest.mark.parametrize("model", [known, day_ahead])
def test_the_fis_file_gives_the_median_from_the_design_matrix(model, tmp_path):
    nf.write_fis(model(), tmp_path / "rules.fis")
    issued = model().predict(quantiles=[0.5])["q0.5"]
    rows = model().design_matrix().to_numpy()[-len(issued) :]
    np.testing.assert_allclose(nf.read_fis(tmp_path / "rules.fis").predict(rows), issued, rtol=1e-6)


def test_the_design_matrix_tells_of_a_level_shift_that_the_fis_file_would_lack():
    series = seasonal(300, persistence=0)
    model = nf.Forecaster(nf.FuzzyRules(epochs=1)).fit(series[:280])
    series[285:] += 200
    with pytest.warns(UpsetWarning, match="has shifted by"):
        model.design_matrix(series)


def test_a_few_days_issued_once_a_day_still_give_rules():
    options = {"horizon": 24, "gap": 14, "issue_time": "09:00"}
    model = nf.Forecaster(nf.FuzzyRules(epochs=1), **options).fit(seasonal(60, "h", 24))
    assert model.predict()["forecast"].between(30, 70).all()
    assert "nan" not in nf.describe_rules(model)


@pytest.mark.parametrize("freq", ["15min", "h", "12h", "D", "B", "W", "MS", "QS"])
@pytest.mark.parametrize("horizon", [1, 40])
def test_the_same_words_never_stand_for_two_formulas(freq, horizon):
    table = seasonal(900, freq, 7).to_frame().assign(temp=np.arange(900) % 5, rain=1.0)
    history = read(nf.Forecaster(horizon=horizon, future=["temp"], past=["rain"]), table)
    inputs = Vocabulary(Layout.of([history], 30, "auto"), history).inputs
    named = [*inputs, *(own.quantity for own in inputs), *(own.less for own in inputs if own.less)]
    assert len({own.words for own in named}) == len({(own.words, own.formula) for own in named})


@pytest.mark.parametrize(
    ("freq", "n", "horizon"), [("h", 18_000, 30), ("D", 1_200, 9), ("MS", 400, 14)]
)
def test_every_formula_gives_the_input_that_the_network_reads(freq, n, horizon):
    rng, table = np.random.default_rng(0), seasonal(n, freq, 7).to_frame()
    table = table.assign(temp=rng.normal(9, 4, n), rain=rng.exponential(size=n))
    history = read(nf.Forecaster(horizon=horizon, future=["temp"], past=["rain"]), table)
    layout = Layout.of([history], 6, "auto")
    scale = layout.scale_of(history)
    series = ScaledSeries(history, scale, 1, np.zeros(len(scale.traits)))
    dataset, t = NamedWindows(layout, [series]), n - 50
    found = dataset.batch(dataset.places(series, np.array([t]), horizon)).windows.inputs
    for step in (1, horizon):
        names = notation(table, t, step)
        for named, value in zip(dataset.named, found[step - 1].tolist(), strict=False):
            column = named.quantity.cell.channel.column
            centre, spread = scale.columns[column] if column >= 0 else (0, 1)
            expected = eval(named.formula.format(start=centre), names)
            value = spread * value + (centre if named.less is None else 0)
            assert value == pytest.approx(float(expected), abs=1e-6), named.words


def test_the_sets_of_one_input_have_labels_of_their_own_in_order():
    cuts = np.array([0.05, 0.4, 0.6, 0.8, 0.9, 0.97])
    above = ["not very low", "a little high", "fairly high", "high", "very high", "extremely high"]
    below = ["very low", "low", "fairly low", "not high", "not very high", "not extremely high"]
    assert [one_sided_label(cut, cuts, is_above=True) for cut in cuts] == above
    assert [one_sided_label(cut, cuts, is_above=False) for cut in cuts] == below
    assert one_sided_label(0.4, np.array([0.4, 0.4]), is_above=True) == "high"


def test_other_models_have_no_such_text():
    with pytest.raises(SettingError, match="model=rules"):
        nf.describe_rules(nf.Forecaster("naive").fit(seasonal()))


def test_the_gradients_of_the_sets_and_equations_are_right():
    torch.manual_seed(0)
    network = NamedRules(2, [0, 1], QuantileConsequent(3, 1, [0.1, 0.5, 0.9])).double()
    network.sides.copy_(torch.tensor([[-1, 0], [1, -1], [1, 1]]))
    inputs, context = torch.randn(5, 2).double(), torch.rand(5, 2).double() + 0.5
    windows = Windows(torch.empty(5, 0, 0), context, torch.zeros(5), inputs)
    torch.testing.assert_close(network.strengths(windows).sum(dim=1), torch.ones(5).double())

    def outputs(moves, equations):
        return torch.func.functional_call(
            network, {"moves": moves, "equations": equations}, (windows,)
        )

    start = [
        torch.randn_like(own, requires_grad=True) for own in (network.moves, network.equations)
    ]
    assert torch.autograd.gradcheck(outputs, start)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1_000), count=st.integers(1, 4))
def test_forward_selection_agrees_with_refitting_every_candidate(seed, count):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(60, 6)) @ (np.eye(6) + 0.3)
    y, expected = x @ rng.normal(size=6) + rng.normal(size=60), []
    for _ in range(count):
        others = [j for j in range(6) if j not in expected]
        expected.append(min(others, key=lambda j: np.linalg.lstsq(x[:, [*expected, j]], y)[1][0]))
    found = forward_selection(x.T @ x, x.T @ y, np.zeros(6, int), np.array([count]), np.zeros(6))
    assert found == expected
