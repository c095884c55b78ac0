"""Small seeded series for tests."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def seasonal(n=180, freq="MS", period=12, persistence=0.6, seed=0, name="flow"):
    """A cycle of amplitude 10 around 50, plus AR(1) noise whose innovations have deviation 2."""
    noise = lfilter([2], [1, -persistence], np.random.default_rng(seed).normal(size=n))
    values = 50 + 10 * np.sin(2 * np.pi * np.arange(n) / period) + noise
    return pd.Series(
        values, pd.date_range("1950-01-01", periods=n, freq=freq, name="date"), name=name
    )


def write_series(path, series):
    series.to_csv(path)
    return str(path)


WEIGHTS_ARE_NO_COPIES = {
    "check_sample_weight_equivalence_on_dense_data": "copies of a row would fall in several folds"
}
