"""Telling that a saved model no longer fits: its newest errors are large and all on one side."""

import numpy as np

from neurofuzzy.forecast.uncertainty.distribution import ErrorModel, Issued

_DAYS, _ROWS = 4, 5  # of misses in a row, one step ahead: at one time of day, or of coarser rows
_LARGE = 1.5  # half-widths of the interval, on average
_SEEN = 0.75
_MOST_LEADS = 8


def persistent_errors(errors: ErrorModel, recent: Issued, origins: np.ndarray) -> np.ndarray:
    """(origins, horizon): the mean of the newest errors like each forecast's, if they persist.

    Like errors are those at the same time of day, and about as far ahead. They persist if every one
    fell outside the interval on the same side. Forecasts from further back overlap, so they must
    have done so for longer.
    """
    history = recent.history
    period = history.grid.season if "day" in history.phases else 1
    tail = (1 - errors.coverage) / 2
    lower, upper = np.moveaxis(errors.distribution(recent).quantiles([tail, 1 - tail]), 2, 0)
    steps = np.arange(1, history.horizon + 1)
    leads = np.unique(np.geomspace(1, history.horizon, _MOST_LEADS).round().astype(int))
    if not errors.reads_target:
        leads = leads[:1]
    nearest = leads[np.abs(np.log(steps[:, None] / leads)).argmin(axis=1)]
    first = recent.origins[0] + 1
    rows = np.arange(first, origins.max() + 1)
    # The newest known row at the time of day of each forecast, counted from `first`.
    newest = origins[:, None] + steps - period * -(-steps // period) - first
    found = np.zeros((len(origins), history.horizon))
    for lead in leads if len(rows) else ():
        place, step = _issued_for(rows, lead, recent.origins, history.horizon)
        observed = np.where(step < history.horizon, history.observed[rows], np.nan)
        cells = place, np.minimum(step, history.horizon - 1)
        count = (_DAYS if period > 1 else _ROWS) + (lead - 1) // period
        error = observed - recent.forecast[cells]
        series = [~np.isnan(error), observed > upper[cells], observed < lower[cells]]
        series += [np.nan_to_num(error), (upper - lower)[cells] / 2 * ~np.isnan(error)]
        seen, above, below, total, width = _trailing_sums(np.array(series), period, count)
        persists = (seen >= _SEEN * count) & (np.maximum(above, below) == seen)
        persists &= (np.abs(total) > _LARGE * width) & (rows - first >= (count - 1) * period)
        bias, own = np.where(persists, total / np.maximum(seen, 1), 0), newest[:, nearest == lead]
        found[:, nearest == lead] = np.where(own >= 0, bias[np.maximum(own, 0)], 0)
    return found


def _issued_for(
    rows: np.ndarray, lead: int, origins: np.ndarray, horizon: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's forecast from about `lead` before: its place in `origins`, and step from 0."""
    place = np.maximum(origins.searchsorted(rows - lead, "right") - 1, 0)
    last = origins.searchsorted(rows - 1, "right") - 1
    place = np.where(rows - origins[place] > horizon, np.minimum(place + 1, last), place)
    return place, rows - origins[place] - 1


def _trailing_sums(values: np.ndarray, period: int, count: int) -> np.ndarray:
    """Along the last axis, each value plus the `count - 1` before it that are a `period` apart."""
    total = np.zeros(values.shape)
    for back in range(0, min(count * period, values.shape[-1]), period):
        total[..., back:] += values[..., : values.shape[-1] - back]
    return total
