"""A drought index is scored against the index of what fell."""

import numpy as np
import pytest
from samples import seasonal

import neurofuzzy as nf

pytestmark = pytest.mark.filterwarnings("ignore::neurofuzzy.errors.NeurofuzzyWarning")


def rain():
    return seasonal(300, name="rain") * 0 + np.random.default_rng(0).gamma(2, 30, 300)


def test_the_wettest_months_are_scored():
    series = rain()
    series.iloc[-20] = 3_000
    result = nf.backtest(nf.Forecaster("climatology", spi=3), series, 60)
    assert result.metrics["n_scored"] == 60
    assert result.forecasts["observed"][-20:-17].tolist() == [3.09] * 3


def test_an_audit_scores_the_index_all_four_ways():
    model = nf.preset("wavelet_anfis", spi=3, regressor={"epochs": 0})
    result, tested = nf.audit(model, rain(), 24), nf.backtest(model, rain(), 24)
    assert result.target == "spi3"
    assert result.metrics["causal"]["mase"] == pytest.approx(tested.metrics["model"]["mase"])
    for name, table in result.forecasts.items():
        np.testing.assert_array_equal(table["observed"], tested.forecasts["observed"])
        assert result.metrics[name]["rmse"] < 1.5
