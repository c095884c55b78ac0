import numpy as np
import pytest
from samples import seasonal
from scipy import signal, stats
from sklearn.linear_model import LinearRegression

import neurofuzzy as nf
from neurofuzzy.evaluation.significance import diebold_mariano
from neurofuzzy.evaluation.variants import variants


def rejected(excess_losses, overlap):
    return np.mean([diebold_mariano(excess, overlap)[1] < 0.05 for excess in excess_losses])


@pytest.mark.parametrize(("n", "overlap"), [(20, 1), (30, 3), (100, 6), (200, 24), (500, 12)])
def test_equally_good_forecasts_differ_one_time_in_twenty(n, overlap):
    """The errors of overlapping forecasts of a random walk share their shocks."""
    shocks = np.random.default_rng(0).normal(size=(2, 1500, n + overlap))
    first, second = signal.lfilter(np.ones(overlap), 1, shocks)[..., overlap:]
    assert 0.03 < rejected(first**2 - second**2, overlap) < 0.07


def test_losses_that_cluster_do_not_fool_it_and_a_real_lead_is_found():
    shocks = np.random.default_rng(0).normal(size=(1500, 100))
    assert rejected(signal.lfilter([1], [1, -0.5], shocks), 1) < 0.075
    assert rejected(shocks - 0.4, 1) > 0.9


def test_the_statistic_has_its_closed_form():
    slowest = 3 * np.cos(np.pi * (np.arange(100) + 0.5) / 100)
    statistic, p = diebold_mariano(slowest - 1, overlap=10)
    assert statistic == pytest.approx(-1 / np.sqrt(3**2 / 2 / 5))
    assert p == pytest.approx(2 * stats.t.cdf(statistic, 5))
    assert np.isnan(diebold_mariano(slowest[:15], overlap=10)).all()


def test_variants_reach_the_regressor_and_the_steps():
    made = variants(nf.preset("wavelet_anfis"), n_rules=[2, 3], lags=[[1, 12]], wavelet="db2")
    assert list(made) == [f"n_rules={n}" for n in (2, 3)]
    for n, model in enumerate(made.values(), 2):
        lags, wavelet, *_ = model.features
        assert (model.regressor.n_rules, lags.lags, wavelet.wavelet) == (n, [1, 12], "db2")
    with pytest.raises(nf.NeurofuzzyError, match=r"Did you mean vary\.n_rules"):
        variants(nf.preset("anfis"), n_rule=[2])


def test_models_of_different_tasks_are_not_compared():
    models = variants(nf.Forecaster(LinearRegression()), horizon=[1, 2])
    with pytest.raises(nf.NeurofuzzyError, match="same horizon"):
        nf.compare(models, seasonal())


def test_baselines_answer_the_models_question_and_persistence_is_shown_once():
    rain = seasonal(240)
    model = nf.Forecaster(LinearRegression(), horizon=2, spi=3, quantiles=[0.1, 0.9])
    ranking = nf.compare({"linear": model}, rain).set_index("model")
    for name, scores in nf.backtest(model, rain).metrics["baselines"].items():
        for key in ("rmse", "mase", "pinball", "crps", "rps"):
            assert ranking.loc[name, key] == pytest.approx(scores[key])
    undated = nf.compare({"linear": nf.Forecaster(LinearRegression())}, rain.to_numpy())
    assert set(undated["model"]) == {"linear", "naive", "climatology"}


@pytest.mark.parametrize(
    ("first", "second"),
    [({"quantiles": [0.1]}, {"quantiles": 3}), ({"thresholds": [50]}, {"thresholds": [60]})],
)
def test_scores_of_different_quantiles_or_thresholds_are_not_compared(first, second):
    models = {"a": nf.Forecaster("naive", **first), "b": nf.Forecaster("naive", **second)}
    with pytest.raises(nf.errors.SettingError, match="cannot be compared"):
        nf.compare(models, seasonal())
    models["b"] = nf.Forecaster("naive", **first)
    assert len(nf.compare(models, seasonal())) == 5
