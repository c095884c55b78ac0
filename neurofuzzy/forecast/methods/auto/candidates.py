"""The methods that "auto" chooses among. They depend on the step, length and skew of the rows."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from neurofuzzy.features.cycles import covered_cycles
from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.features.inputs.calendar import Calendar
from neurofuzzy.features.inputs.lags import Lags
from neurofuzzy.features.inputs.level import Level
from neurofuzzy.forecast.methods.auto.long_horizons import direct_reach, needs_a_simulation
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.baselines import BASELINES, naive_period
from neurofuzzy.forecast.methods.corrected import Corrected
from neurofuzzy.forecast.methods.default_blend import SHORT_RECORD, default_blend, is_skewed
from neurofuzzy.forecast.methods.direct.design import Design
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.methods.pooled.method import Pooled
from neurofuzzy.forecast.methods.simulation.method import Simulation
from neurofuzzy.forecast.splitting import LONG_SERIES, suits_blocks
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.mlp import MLPRegressor

Rules = Callable[..., ANFISRegressor]

NETWORK = "the fuzzy network"
SIMULATION = "a simulation, from the calendar and the covariates"

_ROWS_FOR_TRAINING = 2_000
_ORIGINS_FOR_RULES, _HORIZONS_FOR_RULES = 100, 12
_ROWS_PER_COEFFICIENT = 8
_MOST_COEFFICIENTS = 1_600  # the solve's cost grows with their square
_ROWS_TRAINED_ON = 600_000  # by the MLPs, over all their epochs
_MOST_VALUES = 6_000_000  # in a design matrix; more rows would add memory and next to no accuracy
_LAGS_PER_DAY = 48
_HORIZONS_FOR_PIPELINES = 9


def candidates(history: History, seed: int) -> dict[str, Method]:
    """By name, in the words that users are shown."""
    found: dict[str, Method] = {name: cls() for name, cls in BASELINES.items()}
    if naive_period(history.grid) == 1:
        del found["last_value"]
    smoothers = {name: method for name, (method, _) in default_blend(history).items()}
    found |= smoothers
    # Regressions have to earn their weight, which a few horizons of rows cannot show.
    n_rows = history.n_training_rows
    is_short = n_rows < min(_HORIZONS_FOR_PIPELINES * history.horizon, SHORT_RECORD)
    if smoothers and is_short and not history.covariates:
        return found
    # Sets placed by clustering and left there cost one solve, and forecast as well as trained
    # ones wherever rules switch on the calendar.
    rules = partial(ANFISRegressor, epochs=0, random_state=seed)
    family = _within_days if covered_cycles(history)[:1] == ["day"] else _daily_or_coarser
    reach = direct_reach(history) if history.horizon > direct_reach(history) else None
    found |= {name: own.set_params(reach=reach) for name, own in family(history, rules).items()}
    if needs_a_simulation(history):
        found[SIMULATION] = Simulation(random_state=seed)
    if suits_blocks(history) and n_rows >= _ROWS_FOR_TRAINING:
        # Beyond the three that each leave out a fold, networks learn from all the rows.
        count = 5 if n_rows >= LONG_SERIES else 3
        found[NETWORK] = Pooled(n_networks=count, blend=False, loss="squared", random_state=seed)
    return found


def _within_days(history: History, rules: Rules) -> dict[str, Method]:
    day, n_rows = history.grid.season, history.n_training_rows
    # Rules on the hour, and networks that see it, learn from the other hours of issue too.
    direct = partial(Direct, every_origin=True, most_values=_MOST_VALUES)
    found: dict[str, Method] = {
        "linear, on lags and the calendar": direct(rules(1), [Lags(), Calendar()])
    }
    if n_rows < max(3 * _ORIGINS_FOR_RULES, 7 * day):
        return found
    wide, narrow = (
        [Lags(lags(day, n_rows)), Level((day, 7 * day)), Calendar(harmonics)]
        for lags, harmonics in ((_two_days, None), (_one_day, 1))
    )
    log = "log" if history.is_non_negative else None
    coefficients = min(n_rows // _ROWS_PER_COEFFICIENT, _MOST_COEFFICIENTS)
    for wanted, features, drift in ((24, narrow, None), (12, wide, 7 * day)):
        count = max(2, min(wanted, coefficients // _n_inputs(features, history)))
        name = f"{count} rules on the hour{_reshaping(log, drift)}"
        found[name] = direct(rules(count), features, ["season"], log, drift=drift)
    if n_rows >= LONG_SERIES and history.horizon <= 2 * day:
        epochs = int(np.clip(_ROWS_TRAINED_ON // n_rows, 8, 20))
        networks = MLPRegressor(
            loss="huber",
            n_seeds=2,
            epochs=epochs,
            patience=3,
            batch_size=256 if epochs > 10 else 512,
            learning_rate=3e-3,
            random_state=rules().random_state,
        )
        found[f"2 MLPs{_reshaping(log, day)}"] = direct(networks, wide, None, log, drift=day)
    has_weather = any(name != HOLIDAY_COLUMN for name in history.future)
    if has_weather and n_rows >= 56 * day and np.nanmin(history.observed) > 0:
        found["a response to the weather, corrected by its recent errors"] = Corrected()
    if history.schedule.clock is not None:
        name = f"linear, at the hour of issue{_reshaping(log, 7 * day)}"
        found[name] = Direct(rules(1), narrow, None, log, drift=7 * day)
    return found


def _n_inputs(features: list, history: History) -> int:
    """Covariates can multiply the count, so it is read from a design matrix."""
    design, origin = Design(features, None).fit(history), np.array([history.n_training_rows - 1])
    (lagged,) = design.lagged(history, origin, np.zeros(1))
    return len(lagged) + len(design.unlagged(history, origin))


def _reshaping(log: str | None, drift: int | None) -> str:
    text = ", on logarithms" if log else ""
    return f"{text}, from the level of {drift} steps" if drift else text


def _two_days(day: int, n_rows: int) -> list[int]:
    """The last two days and, given enough weeks, the same day a week before."""
    stride = math.ceil(day / _LAGS_PER_DAY)
    lags = {*range(1, min(day, 12) + 1), *range(1, 2 * day + 2, stride)}
    return sorted(lags | _a_week_before(day, n_rows, stride))


def _one_day(day: int, n_rows: int) -> list[int]:
    """Fewer lags, which leave room for more rules."""
    stride = math.ceil(day / 24)
    lags = {*range(1, min(day, 6) + 1), *range(1, day + 4, stride), 2 * day, 2 * day + 1}
    return sorted(lags | {day, day + 1} | _a_week_before(day, n_rows, 3 * stride))


def _a_week_before(day: int, n_rows: int, stride: int) -> set[int]:
    week = 7 * day
    return set() if n_rows < 6 * week else {*range(6 * day, week, stride), week, week + 1}


def _daily_or_coarser(history: History, rules: Rules) -> dict[str, Method]:
    n_rows, season = history.n_training_rows, history.grid.season
    has_year = "year" in covered_cycles(history)
    is_daily = "week" in history.phases
    recent, levels = Lags(7 if is_daily else 2), Level((3, 12, 48), covariates=True)
    weekly = [Calendar(1)] if is_daily else []
    slow = 5 * season if season > 1 else 10
    short = [recent, levels, *weekly]
    linear = "linear, on anomalies" if has_year else "linear, on lags"
    on_anomalies = partial(Direct, anomalies=True)
    found: dict[str, Method] = {
        "linear, on lags and the calendar": Direct(rules(1), [Lags(), Calendar()]),
        f"{linear} and their levels": on_anomalies(rules(1), short),
        f"{linear}, slow drift": on_anomalies(rules(1), [recent, *weekly], drift=slow),
        f"{linear}, fast drift": on_anomalies(rules(1), [Lags(), *weekly], drift=2),
    }
    if n_rows < max(_ORIGINS_FOR_RULES, _HORIZONS_FOR_RULES * history.horizon):
        return found
    trained = partial(rules, epochs=15, patience=3) if n_rows >= _ROWS_FOR_TRAINING else rules
    state = ["level", "change", "covariates"]
    found["4 rules on the level and its change"] = on_anomalies(trained(4), short, state)
    if has_year:
        found["4 rules on the season, slow drift"] = on_anomalies(
            rules(4), [recent, *weekly], ["season"], drift=slow
        )
    else:
        found["4 rules on all lags"] = Direct(trained(4), [Lags(keep=6), *weekly])
    if has_year and not is_daily and n_rows >= 20 * season:
        years = [Lags([1, 2, season, 2 * season, 3 * season]), levels]
        found[f"{linear} of earlier years"] = on_anomalies(rules(1), years, drift=2 * slow)
    if is_skewed(history):
        seasonal = [recent, levels, Calendar()]
        found |= {
            "linear, on square roots": on_anomalies(rules(1), short, target_transform="sqrt"),
            "6 rules, on square roots": Direct(trained(6), seasonal, state, "sqrt"),
            "6 rules, on logarithms": Direct(trained(6), seasonal, state, "log"),
        }
    return found
