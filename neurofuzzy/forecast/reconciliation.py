"""Making zones add up to their total, by MinT with shrinkage (Wickramasuriya et al. 2019).

With W the covariance of the errors, and c = (1, -1, ..., -1) for the total and its zones, the
forecasts f become f - W c (c'f) / (c'W c).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Limited
from neurofuzzy.series.column_names import listed
from neurofuzzy.storage.registry import saveable

_N_BLOCKS, _FEWEST_BLOCKS = 30, 5
_LEAST_SHRINKAGE = 0.05  # errors that nearly add up would otherwise make a small gap move them far
_UNLIKELY = 0.05
_MOST_DISCREPANCY = 0.01  # of the total's usual size


@saveable
@dataclass(frozen=True)
class Reconciliation:
    """`shares` has, by id, how much of the gap each series closes. They sum to 1."""

    total: str
    shares: dict[str, float]

    @classmethod
    def of(cls, pipelines: Mapping[str, Pipeline], total: str) -> Self:
        """From the out-of-fold errors of pipelines that have just been fitted."""
        signs = np.array([1 if id == total else -1 for id in pipelines])
        covariance = shrunk_covariance([own.out_of_fold_errors for own in pipelines.values()])
        shares = signs * (covariance @ signs)
        shares = shares / shares.sum() if shares.sum() > 0 else (signs > 0) * 1.0
        return cls(total, dict(zip(pipelines, shares.tolist(), strict=True)))

    def applied(self, forecasts: Mapping[str, Distribution]) -> dict[str, Distribution]:
        """Each is moved whole. One that reaches its limit leaves the rest of the gap to others.

        So does one that is all but sure to be at its limit, as solar power is at night.
        """
        each = [_limited(forecasts[id]) for id in self.shares]
        signs = np.array([1 if id == self.total else -1 for id in self.shares])[:, None, None]
        start = np.array([own.mean for own in each])
        low, high = (
            np.array([np.broadcast_to(getattr(own, end), own.mean.shape) for own in each])
            for end in ("low", "high")
        )
        ends = np.array([own.quantiles([_UNLIKELY, 1 - _UNLIKELY]) for own in each])
        is_sure = (ends[..., 1] <= low) | (ends[..., 0] >= high)
        shares = np.broadcast_to(np.array(list(self.shares.values()))[:, None, None], start.shape)
        yielding = np.abs(shares) * np.where(is_sure, 1e-12, 1)
        shares = np.where(is_sure.any(axis=0), yielding / yielding.sum(axis=0), shares)
        means = start
        for _ in each:
            gap = np.nan_to_num((signs * means).sum(axis=0))
            wanted = means - signs * shares * gap
            means = np.minimum(np.maximum(wanted, low), high)
            if not (is_held := np.abs(means - wanted) > 0).any():
                break
            shares = np.where(is_held, 0, np.abs(shares) + 1e-12 * (shares != 0))
            shares = shares / np.maximum(shares.sum(axis=0), 1e-300)
        moves = zip(self.shares, each, np.nan_to_num(means - start), strict=True)
        return {id: own.moved(shift) for id, own, shift in moves}


def check_total(pipelines: Mapping[str, Pipeline], total: str) -> None:
    if total not in pipelines or len(pipelines) < 2:
        raise SettingError(
            f"data.total={total} must be the id of the series that the others add up to. The ids "
            f"are {listed(pipelines)}."
        )
    if pipelines[total].spi is not None:
        raise SettingError("Drought indices do not add up, so data.total cannot go with data.spi.")
    table = pd.DataFrame({id: own.series.rows[own.series.target] for id, own in pipelines.items()})
    table = table.dropna()
    if table.empty:
        raise DataError(f"data.total={total} needs times at which every series has a value.")
    gaps = (2 * table[total] - table.sum(axis=1)).abs()
    if gaps.median() > _MOST_DISCREPANCY * table[total].abs().median():
        time = (gaps - gaps.median()).abs().idxmin()
        own, others = table[total][time], table.drop(columns=total).loc[time].sum()
        raise DataError(
            f"{total!r} is not the sum of the other series: at {time} it is {own:g}, and they add "
            f"up to {others:g}. Add what is lacking, such as losses, as one more series."
        )


def shrunk_covariance(errors: list[pd.DataFrame | None]) -> np.ndarray:
    """The correlations are shrunk toward 0 as far as chance could account for them.

    That is as in Schäfer and Strimmer (2005), with chance measured on blocks of origins, since
    neighbouring errors are alike. Each table is (origins, steps).
    """
    tables = [pd.DataFrame([[0.0]]) if own is None else own for own in errors]
    variances = np.array([np.nanmean(own.to_numpy(float) ** 2) for own in tables])
    varied = [own for own, variance in zip(tables, variances, strict=True) if variance > 0]
    if len(varied) < 2:
        return np.diag(variances)
    joined = pd.concat(varied, axis=1, keys=range(len(varied)), join="inner")
    n_steps = min(own.shape[1] for own in varied)
    values = np.dstack([joined[k].to_numpy(float)[:, :n_steps] for k in range(len(varied))])
    origins, steps = np.nonzero(~np.isnan(values).any(axis=2))
    blocks = np.array_split(values[origins, steps], min(_N_BLOCKS, len(set(origins))) or 1)
    if len(blocks) < _FEWEST_BLOCKS:
        return np.diag(variances)
    products = np.array([block.T @ block / len(block) for block in blocks])
    deviations = np.sqrt(products.mean(axis=0).diagonal()) + 1e-300
    products = products / deviations / deviations[:, None]
    correlations, is_pair = products.mean(axis=0), ~np.eye(len(varied), dtype=bool)
    by_chance = products.var(axis=0, ddof=1)[is_pair].sum() / len(blocks)
    shrinkage = np.clip(by_chance / (correlations[is_pair] ** 2).sum(), _LEAST_SHRINKAGE, 1)
    found = np.zeros((len(tables), len(tables)))
    shrunk = np.where(is_pair, (1 - shrinkage) * correlations, 1) * np.outer(deviations, deviations)
    found[np.ix_(variances > 0, variances > 0)] = shrunk
    return found


def _limited(distribution: Distribution) -> Limited:
    assert isinstance(distribution, Limited)
    return distribution
