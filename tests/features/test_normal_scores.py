import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from neurofuzzy.errors import SettingError
from neurofuzzy.features.transformers.normal_scores import NormalScores


@pytest.fixture
def table():
    generator = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "heat_imf1": generator.normal(20, 4, 300),
            "rain_imf1": generator.exponential(size=300).round(1) * (generator.random(300) < 0.4),
            "flow [m3/s]": generator.lognormal(size=300),
            "constant": 7.0,
        },
        index=np.arange(300) + 1700,
    )


def blom(values):
    return stats.norm.ppf((stats.rankdata(values, axis=0) - 3 / 8) / (len(values) + 1 / 4))


def test_five_values_get_bloms_tabulated_scores():
    scores = NormalScores().fit_transform([[30], [1], [2], [900], [4]])
    assert_allclose(scores["x0"], [0.497, -1.180, -0.497, 1.180, 0], atol=5e-4)


def test_ties_share_their_mean_rank_and_labels_are_kept(table):
    expected = pd.DataFrame(blom(table), index=table.index, columns=table.columns)
    pd.testing.assert_frame_equal(NormalScores().fit_transform(table), expected)


def test_a_long_column_is_stored_briefly_and_scored_closely():
    generator = np.random.default_rng(0)
    values = generator.normal(size=(20_000, 1)) * (generator.random((20_000, 1)) < 0.5)
    step = NormalScores().fit(values)
    assert step.knots_[0].shape[1] <= 1000
    assert_allclose(step.transform(values), blom(values), atol=0.02)


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=30))
def test_new_values_keep_their_order_beyond_the_training_range(values):
    step = NormalScores().fit(np.reshape(values, (-1, 1)))
    assert (np.diff(step.transform(np.linspace(-50, 50, 301)[:, None])["x0"]) > 0).all()


@pytest.mark.parametrize(
    ("columns", "selected"),
    [
        ("non_normal", ["rain_imf1", "flow [m3/s]"]),
        ("*_imf1", ["heat_imf1", "rain_imf1"]),
        (["flow [m3/s]", "heat*"], ["heat_imf1", "flow [m3/s]"]),
        ([], []),
    ],
)
def test_only_chosen_columns_change(table, columns, selected):
    step = NormalScores(columns).fit(table)
    changed = (step.transform(table) != table).any()
    assert step.selected_ == list(table.columns[changed]) == selected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": ["snow"]}, "'snow'.*heat_imf1"),
        ({"columns": 3}, "list of names"),
        ({"significance": 5}, "significance"),
    ],
)
def test_bad_settings(table, settings, message):
    with pytest.raises(SettingError, match=message):
        NormalScores(**settings).fit(table)
