import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from neurofuzzy.features.weighted_means import running_regression


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(0, 49), st.integers(1, 3))
def test_the_running_regression_is_weighted_ridge_on_the_blocks_that_have_ended(seed, row, width):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(50, width)), rng.normal(size=50)
    y[rng.integers(50)] = x[rng.integers(50), 0] = np.nan
    n_blocks, decay = (row + 1) // 6, 0.5 ** (1 / 3)
    rows = np.flatnonzero(~np.isnan(x.sum(axis=1) + y)[: 6 * n_blocks])
    roots = np.sqrt((1 - decay) / 6 * decay ** (n_blocks - 1 - rows // 6))
    design = roots[:, None] * x[rows]
    penalty = np.diag(np.sqrt(0.1 * (design**2).sum(axis=0) + 0.003))
    wanted = np.append(roots * y[rows], np.zeros(width))
    slopes = np.linalg.lstsq(np.vstack([design, penalty]), wanted)[0]
    np.testing.assert_allclose(running_regression(x, y, 3, 6)[row], slopes, atol=1e-12)
