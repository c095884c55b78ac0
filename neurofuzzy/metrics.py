"""Forecast scores. With o observed, f forecast and e = f - o, each docstring gives the formula.

A score whose formula would divide by zero is None, with a reason.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike


class _UndefinedError(Exception):
    pass


def _ratio(numerator: float, denominator: float, reason: str) -> float:
    if denominator == 0 or not np.isfinite(denominator):
        raise _UndefinedError(reason)
    return numerator / denominator


def _variance(values: np.ndarray) -> float:
    """Exactly 0 for equal values, where rounding in the mean would leave a trace."""
    return float(values.var()) if np.ptp(values) > 1e-13 * np.abs(values).max() else 0.0


def _mean(values: np.ndarray) -> float:
    mean = float(values.mean())
    return mean if abs(mean) > 1e-13 * np.abs(values).max() else 0.0


def _relative_errors(o: np.ndarray, f: np.ndarray) -> np.ndarray:
    if (o == 0).any():
        raise _UndefinedError(f"{int((o == 0).sum())} of the observed values are zero")
    return (f - o) / o


_FLAT = "the observed values do not vary"
_ZERO_MEAN = "the observed values average zero"


def mse(o: np.ndarray, f: np.ndarray) -> float:
    """mean(e^2)"""
    return float(np.mean((f - o) ** 2))


def rmse(o: np.ndarray, f: np.ndarray) -> float:
    """sqrt(mean(e^2))"""
    return mse(o, f) ** 0.5


def mae(o: np.ndarray, f: np.ndarray) -> float:
    """mean(|e|)"""
    return float(np.mean(np.abs(f - o)))


def mre(o: np.ndarray, f: np.ndarray) -> float:
    """mean(|e / o|)"""
    return float(np.mean(np.abs(_relative_errors(o, f))))


def mape(o: np.ndarray, f: np.ndarray) -> float:
    """100 mean(|e / o|)"""
    return 100 * mre(o, f)


def msre(o: np.ndarray, f: np.ndarray) -> float:
    """mean((e / o)^2)"""
    return float(np.mean(_relative_errors(o, f) ** 2))


def nrmse(o: np.ndarray, f: np.ndarray) -> float:
    """RMSE / (max(o) - min(o))"""
    return _ratio(rmse(o, f), float(np.ptp(o)), _FLAT)


def si(o: np.ndarray, f: np.ndarray) -> float:
    """The scatter index: RMSE / mean(o)"""
    return _ratio(rmse(o, f), _mean(o), _ZERO_MEAN)


def r(o: np.ndarray, f: np.ndarray) -> float:
    """Pearson's correlation: cov(o, f) / (sd(o) sd(f))"""
    slope = _ratio(float(np.mean((o - o.mean()) * (f - f.mean()))), _variance(o) ** 0.5, _FLAT)
    return float(np.clip(_ratio(slope, _variance(f) ** 0.5, "the forecasts do not vary"), -1, 1))


def nse(o: np.ndarray, f: np.ndarray) -> float:
    """Nash-Sutcliffe efficiency, or CE: 1 - mean(e^2) / var(o)"""
    return 1 - _ratio(mse(o, f), _variance(o), _FLAT)


def kge(o: np.ndarray, f: np.ndarray) -> float:
    """Kling-Gupta (2009): 1 - |(r - 1, sd(f) / sd(o) - 1, mean(f) / mean(o) - 1)|"""
    parts = [r(o, f), f.std() / o.std(), _ratio(f.mean(), _mean(o), _ZERO_MEAN)]
    return 1 - float(np.linalg.norm(np.subtract(parts, 1)))


def vaf(o: np.ndarray, f: np.ndarray) -> float:
    """Variance accounted for: 100 (1 - var(e) / var(o))"""
    return 100 * (1 - _ratio(float(np.var(f - o)), _variance(o), _FLAT))


def bias_index(o: np.ndarray, f: np.ndarray) -> float:
    """1 - sum(f) / sum(o); positive where forecasts run low"""
    return 1 - _ratio(float(f.mean()), _mean(o), _ZERO_MEAN)


_POINT_SCORES = (rmse, mse, mae, mape, nrmse, mre, msre, r, nse, kge, vaf, si, bias_index)


@dataclass
class Scores:
    values: dict[str, float | None] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, compute: Callable[..., float], *arguments: object) -> None:
        try:
            value = float(compute(*arguments))
            if not np.isfinite(value):
                raise _UndefinedError("it is not a finite number")
            self.values[name] = value
        except _UndefinedError as reason:
            self.values[name] = None
            self.reasons[name] = str(reason)

    def add_skill(self, name: str, baseline: "Scores", of: str = "rmse") -> None:
        """`skill_<name>`: 1 - RMSE / the baseline's RMSE; of another score, `<of>_skill`"""
        ours, theirs = (scores.values[of] or 0.0 for scores in (self, baseline))
        key = f"skill_{name}" if of == "rmse" else f"{of}_skill"
        self.add(key, lambda: 1 - _ratio(ours, theirs, f"{name} makes no error"))


def score(
    observed: ArrayLike,
    forecast: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    naive_error: float | None = None,
) -> Scores:
    """Every score, over the rows that were observed and forecast.

    MASE is MAE / `naive_error`, the naive forecast's mean absolute error on the training rows.
    Coverage is the share of observations from `lower` to `upper`.
    """
    o, f = np.asarray(observed, dtype=float), np.asarray(forecast, dtype=float)
    seen = ~np.isnan(o) & ~np.isnan(f)
    o, f = o[seen], f[seen]

    def mase(o: np.ndarray, f: np.ndarray) -> float:
        reason = "the naive forecast has no error on the training rows to compare with"
        return _ratio(mae(o, f), naive_error or 0.0, reason)

    def coverage(o: np.ndarray, f: np.ndarray) -> float:
        if lower is None or upper is None or np.isnan(np.asarray(lower)[seen]).any():
            raise _UndefinedError("there is no interval")
        return float(np.mean((np.asarray(lower)[seen] <= o) & (o <= np.asarray(upper)[seen])))

    def nothing_observed(*_: object) -> float:
        raise _UndefinedError("nothing was observed")

    scores = Scores()
    for function in (*_POINT_SCORES, mase, coverage):
        scores.add(function.__name__, function if len(o) else nothing_observed, o, f)
    return scores
