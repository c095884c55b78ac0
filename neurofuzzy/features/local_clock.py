"""A history on the local clock, on which every day has the same number of rows.

People's routines follow that clock, so "the same time yesterday" must be found on it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from neurofuzzy.features.history import History, Scenario
from neurofuzzy.series.calendars import HOUR, from_elapsed, wall_ticks


@dataclass(frozen=True)
class LocalClock:
    """`history` is `real` on the local clock.

    The hour that spring skips is a gap, and the hour that autumn repeats keeps its first values.
    `places` has the local row of each real one, and `sources` the real row of each local one.
    """

    real: History
    history: History
    places: np.ndarray
    sources: np.ndarray

    @classmethod
    def of(cls, real: History) -> "LocalClock | None":
        """None if the clocks never change, or the series does not heed them."""
        step = real.grid.size
        if not real.keeps_local_clock:
            return None
        if getattr(real.times, "tz", None) is None or "day" not in real.phases or HOUR % step:
            return None
        wall = wall_ticks(real.times)
        places, odd = np.divmod(wall - wall[0], step)
        if odd.any() or places.min() < 0 or (np.diff(places) == 1).all():
            return None
        reached = np.maximum.accumulate(places)
        n_rows = int(reached[len(real) - 1]) + 1
        wanted = np.arange(n_rows + real.horizon)
        sources = np.minimum(reached.searchsorted(wanted), len(places) - 1)
        is_skipped = reached[sources] > wanted
        sources -= is_skipped
        past, times = sources[:n_rows], from_elapsed(wall[0] + step * wanted)
        local = replace(
            real,
            times=times,
            phases=real.grid.phases(times),
            months=None if real.months is None else real.months[sources],
            observed=np.where(is_skipped[:n_rows], np.nan, real.observed[past]),
            gaps=real.gaps[past] | is_skipped[:n_rows],
            series={name: values[past] for name, values in real.series.items()},
            future={name: values[sources] for name, values in real.future.items()},
            unobservable=real.unobservable[sources],
        )
        return cls(real, local, places, sources)

    def at(self, origins: np.ndarray) -> tuple[History, np.ndarray]:
        """The local history for forecasts from the real `origins`, and their local rows."""
        real, starts = self.real, np.maximum.accumulate(self.places)[origins]
        steps = self.sources[self.history.ahead(starts)] - origins[:, None]
        # In autumn the last local step lies past the real horizon, where nothing is known yet.
        if not real.future or (real.scenario is None and steps.max(initial=0) <= real.horizon):
            return self.history, starts
        values = {}
        for name, column in real.future.items():
            known = np.column_stack([column[origins], real.future_ahead(name, origins)])
            values[name] = np.take_along_axis(known, steps.clip(0, real.horizon), axis=1)
        return replace(self.history, scenario=Scenario(starts, values)), starts


def on_local_clock(history: History) -> History:
    clock = LocalClock.of(history)
    return history if clock is None else clock.history


def at_local_origins(history: History, origins: np.ndarray) -> tuple[History, np.ndarray]:
    """The history on the local clock, and the rows in it of `origins`."""
    clock = LocalClock.of(history)
    return (history, origins) if clock is None else clock.at(origins)


def forecast_on_local_clock(
    forecast: Callable[[History, np.ndarray], np.ndarray], history: History, origins: np.ndarray
) -> np.ndarray:
    """Run `forecast` on the local clock, and give each row the value for its own clock time.

    It gives (origins, horizon), or several values for each along a third axis.
    """
    clock = LocalClock.of(history)
    if clock is None:
        return forecast(history, origins)
    local, starts = clock.at(origins)
    horizon, day, ahead = history.horizon, history.grid.season, forecast(local, starts)
    found = np.atleast_3d(ahead)
    newest = np.broadcast_to(local.values[starts, None, None], found[:, :1].shape)
    found = np.concatenate([newest, found], axis=1)
    steps = np.maximum(clock.places[history.ahead(origins)] - starts[:, None], 1)[..., None]
    values = np.take_along_axis(found, np.minimum(steps, horizon), axis=1)
    if day <= horizon:
        # In spring the last rows lie past the horizon. They move on as they did a day before.
        before = np.take_along_axis(found, np.clip(steps - day, 0, horizon), axis=1)
        change = (before - found[:, [horizon - day]])[..., :1]
        values += np.where(steps > horizon, change, 0)
    return values.reshape(ahead.shape)
