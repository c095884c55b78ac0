import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import scale

from neurofuzzy.errors import SettingError
from neurofuzzy.features.transformers.mutual_information import bin_by_rank, mutual_information
from neurofuzzy.features.transformers.selection import PrincipalComponents, SelectInputs

METHODS = ["mrmr", "mi", "correlation"]


def known_case(n_rows=2000):
    generator = np.random.default_rng(0)
    X = pd.DataFrame(
        generator.normal(size=(n_rows, 4)), columns=["noise", "weak", "squared", "strong"]
    )
    X["copy"] = X["strong"]
    X["echo"] = X["strong"] + 0.1 * generator.normal(size=n_rows)
    return X, 2 * X["strong"] + X["squared"] ** 2 + 0.8 * X["weak"]


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_information_of_a_gaussian_pair(rho):
    pair = np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 20_000)
    bins = bin_by_rank(pair)
    expected = -np.log(1 - rho**2) / 2
    assert mutual_information(bins[:1], bins[1])[0] == pytest.approx(expected, abs=0.02)


def test_a_rare_flag_tells_its_own_entropy():
    bins = bin_by_rank((np.arange(10_000) < 100)[:, None])
    entropy = -0.01 * np.log(0.01) - 0.99 * np.log(0.99)
    assert mutual_information(bins, bins[0])[0] == pytest.approx(entropy, abs=1e-4)


def test_copies_are_dropped_and_a_non_linear_input_is_kept():
    X, y = known_case()
    X = X.drop(columns="echo")
    step = SelectInputs(3).fit(X, y)
    assert step.selected_ == ["strong", "squared", "weak"]
    pd.testing.assert_frame_equal(step.transform(X[5:9]), X[step.selected_][5:9])
    assert list(step.scores_.index[step.scores_["selected"]]) == step.selected_
    assert step.scores_.loc["copy", "redundancy"] > 10 * step.scores_.loc["noise", "redundancy"]


def test_a_heavier_weight_drops_a_noisy_copy_too():
    assert set(SelectInputs(3, redundancy=1).fit(*known_case()).selected_[1:]) == {
        "squared",
        "weak",
    }


def test_a_copy_in_other_units_is_dropped_whatever_the_weight():
    X, y = known_case()
    X["copy"] = 32 - 1.8 * X["strong"]
    assert len({"copy", "strong"} & set(SelectInputs(5, redundancy=0).fit(X, y).selected_)) == 1


def test_plain_rankings_keep_copies_and_correlation_misses_the_square():
    X, y = known_case()
    assert set(SelectInputs(4, method="mi").fit(X, y).selected_) == {*X} - {"noise", "weak"}
    step = SelectInputs(4, method="correlation").fit(X, -y)
    assert set(step.selected_) == {*X} - {"noise", "squared"}
    assert_allclose(step.scores_["relevance"][X.columns], X.corrwith(y).abs())


@pytest.mark.parametrize("method", METHODS)
def test_every_step_ahead_counts(method):
    X = np.random.default_rng(0).normal(size=(300, 6))
    assert set(SelectInputs(2, method=method).fit(X, X[:, [4, 1]]).selected_) == {"x1", "x4"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_twenty_rows_of_awkward_columns(method):
    rain = np.maximum(np.random.default_rng(0).normal(size=20), 0)
    X = pd.DataFrame({"constant": 0.1, "flag": np.arange(20) % 2 == 0, "rain": rain})
    step = SelectInputs(30, method=method)
    assert step.fit(X, 3 * rain).selected_ == ["rain", "flag", "constant"]
    assert np.isfinite(step.fit(X, np.ones(20)).scores_["score"]).all()


def test_chosen_lags_forecast_real_load(shared):
    load = pd.read_csv(shared / "data/load_pjme_hourly_2005_2007.csv")["load_mw"].ffill()
    rows = sliding_window_view(load.to_numpy()[:20_000], 201)
    X, y = rows[:, :-1], rows[:, -1]
    model = make_pipeline(SelectInputs(), LinearRegression()).fit(X[:16_000], y[:16_000])
    assert np.abs(model.predict(X[16_000:]) / y[16_000:] - 1).mean() < 0.006


@pytest.mark.parametrize("n_components", [2, 0.8, 0.99])
def test_components_match_scikit_learns(n_components):
    X = known_case()[0] * [1, 10, 100, 1, 1, 1e4]
    reference = PCA(n_components, svd_solver="full")
    step = PrincipalComponents(n_components)
    assert_allclose(step.fit_transform(X), reference.fit_transform(scale(X)), atol=1e-8)
    assert_allclose(step.scores_["variance_share"], reference.explained_variance_ratio_)


def test_components_without_variance_are_left_out():
    X = known_case(20)[0].assign(constant=0.1)
    assert list(PrincipalComponents(50).fit_transform(X)) == ["pc1", "pc2", "pc3", "pc4", "pc5"]
    assert_allclose(PrincipalComponents().fit_transform(X[["constant"]]), 0, atol=1e-12)


@pytest.mark.parametrize(
    "step",
    [
        SelectInputs(0),
        SelectInputs(method="lasso"),
        SelectInputs(redundancy=-1),
        PrincipalComponents(0),
        PrincipalComponents(2.5),
    ],
)
def test_bad_settings(step):
    with pytest.raises(SettingError):
        step.fit(*known_case(20))
