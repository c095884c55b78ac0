"""A small plot of each of many series, as SVG: matplotlib would take longer than the fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.panel.series_result import SeriesResult
from neurofuzzy.series.words import distinct_numbers, time_texts

WIDTH, HEIGHT = 1000, 300
_FEWEST_TIMES, _MOST_TIMES = 60, 120
_LEAST_BAND = 4  # so that a forecast of one step shows


@dataclass(frozen=True)
class SeriesPlot:
    """The end of the backtest and then, from `start` on, the forecast. Paths are SVG's."""

    observed: str
    forecast: str
    band: str
    start: int
    times: list[str]
    limits: list[str]


def series_plot(result: SeriesResult) -> SeriesPlot | None:
    ahead = pd.DataFrame(result.tables["forecast"]).assign(observed=np.nan)
    past = pd.DataFrame(result.tables.get("backtest", ahead[:0]))
    past = past.drop_duplicates("time", keep="last").sort_values("time")
    past = past.tail(int(np.clip(12 * len(ahead), _FEWEST_TIMES, _MOST_TIMES)))
    names = ["observed", "forecast", "lower", "upper"]
    values = np.concatenate([table[names].to_numpy(float) for table in (past, ahead)])
    if result.grid is None or np.isnan(values).all():
        return None
    # One wide interval must not flatten the lines.
    low, high = np.nanmin(values[:, :2]), np.nanmax(values[:, :2])
    room = (high - low) / 2 or np.inf
    low = max(np.nanmin(values), low - room)
    high = min(np.nanmax(values), high + room)
    y = HEIGHT * (0.98 - 0.96 * (values.clip(low, high) - low) / ((high - low) or 1))
    x = (np.arange(len(values)) + 0.5) * WIDTH / len(values)
    parts = slice(0, len(past)), slice(len(past), None)
    ends = pd.Index([(past if len(past) else ahead)["time"].iloc[0], ahead["time"].iloc[-1]])
    return SeriesPlot(
        observed=_line(x, y[:, 0]),
        forecast="".join(_line(x[part], y[part, 1]) for part in parts),
        band="".join(_band(x[part], y[part, 2], y[part, 3]) for part in parts),
        start=round(len(past) * WIDTH / len(values)),
        times=time_texts(result.grid, ends),
        limits=distinct_numbers([low, high], 3),
    )


def _runs(values: np.ndarray) -> list[np.ndarray]:
    """The rows of each stretch without a gap."""
    rows = np.flatnonzero(~np.isnan(values))
    return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []


def _points(x: np.ndarray, y: np.ndarray) -> str:
    if len(x) == 1:
        x = x + np.array([-_LEAST_BAND, _LEAST_BAND])
        y = y.repeat(2)
    return " ".join(map(str, np.column_stack([x, y]).round().astype(int).ravel().tolist()))


def _line(x: np.ndarray, y: np.ndarray) -> str:
    return "".join(f"M{_points(x[run], y[run])}" for run in _runs(y))


def _band(x: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> str:
    shapes = []
    for run in _runs(lower + upper):
        back = _points(x[run], upper[run]).split()
        pairs = [f"{a} {b}" for a, b in zip(back[::2], back[1::2], strict=True)]
        shapes.append(f"M{_points(x[run], lower[run])} {' '.join(pairs[::-1])}Z")
    return "".join(shapes)
