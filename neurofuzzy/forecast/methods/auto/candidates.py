"""The pipelines that "auto" chooses among. They depend on the step, length and skew of the rows."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.stats import skew

from neurofuzzy.features.cycles import covered_cycles
from neurofuzzy.features.decompositions.wavelet import Wavelet
from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.features.inputs.calendar import Calendar
from neurofuzzy.features.inputs.lags import Lags
from neurofuzzy.features.inputs.level import Level
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.baselines import BASELINES, naive_period
from neurofuzzy.forecast.methods.corrected import Corrected
from neurofuzzy.forecast.methods.direct.design import Design
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.methods.smoothing import Smoothing
from neurofuzzy.forecast.splitting import LONG_SERIES
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.mlp import MLPRegressor

Rules = Callable[..., ANFISRegressor]
Network = Callable[..., MLPRegressor]

ROWS_FOR_TRAINING = 2_000
_ROWS_FOR_RULES = 100
_ROWS_FOR_A_NETWORK = 300
_ROWS_PER_COEFFICIENT = 8
_MOST_COEFFICIENTS = 1_600  # the solve's cost grows with their square
_DAYS_FOR_RULES_ON_THE_YEAR = 5 * 365  # on fewer, they learn those years' weather
_ROWS_TRAINED_ON = 600_000  # by a network on hourly rows, over all its epochs
_MOST_VALUES = 6_000_000  # in a design matrix; more rows would add memory and next to no accuracy
_LAGS_PER_DAY = 48
_SKEWED = 0.75
_HORIZONS_FOR_PIPELINES, _SHORT = 9, 200
# Each trend's additive and multiplicative weights: with no season, up to quarterly, and finer.
_SMOOTHERS = {
    "local level": (None, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)),
    "Theta": ("theta", (0.05, 0.1, 0.1), (0.15, 0.1, 0.4)),
    "level with drift": ("drift", (0.1, 0.25, 0.05), (0.1, 0.05, 0.15)),
    "damped trend": ("damped", (0.2, 0.2, 0.15), (0.4, 0.3, 0.15)),
}


def candidates(history: History, seed: int) -> dict[str, Method]:
    """By name, in the words that users are shown."""
    # Sets placed by clustering and left there cost one solve, and forecast as well as trained
    # ones wherever rules switch on the calendar.
    rules = partial(ANFISRegressor, epochs=0, random_state=seed)
    network = partial(MLPRegressor, epochs=40, patience=4, random_state=seed)
    within_days = covered_cycles(history)[:1] == ["day"]
    family = _within_days if within_days else _daily_or_coarser
    baselines: dict[str, Method] = {name: cls() for name, cls in BASELINES.items()}
    if naive_period(history.grid) == 1:
        del baselines["last_value"]
    smoothers = {name: method for name, (method, _) in default_blend(history).items()}
    # Pipelines have to earn their weight, which a few horizons of rows cannot show.
    is_short = history.n_training_rows < min(_HORIZONS_FOR_PIPELINES * history.horizon, _SHORT)
    if smoothers and is_short and not _has_covariates(history):
        return baselines | smoothers
    return baselines | smoothers | family(history, rules, network)


def default_blend(history: History) -> dict[str, tuple[Method, float]]:
    """Smoothing models and their starting weights; none where a cycle would elude them."""
    cycles = covered_cycles(history)
    if "week" in history.phases and (
        "year" in cycles or ("day" in cycles and history.span_days > 14)
    ):
        return {}
    # The finer the step, the less of a local trend survives the noise.
    column = (history.grid.season > 1) + (history.grid.season > 4)
    is_long = history.n_training_rows >= _SHORT
    # On a long record, many models that are nearly alike would crowd out the pipelines, and a
    # skewed series' ratios are too noisy to follow.
    has_ratios = np.nanmin(history.observed) > 0 and not (is_long and _is_skewed(history))
    blend: dict[str, tuple[Method, float]] = {}
    for name, (trend, additive, multiplicative) in _SMOOTHERS.items():
        if not is_long or trend in ("theta", "damped"):
            if has_ratios:
                blend[name] = Smoothing(trend), additive[column]
                blend[f"{name}, multiplicative"] = Smoothing(trend, True), multiplicative[column]
            else:
                blend[name] = Smoothing(trend), additive[column] + multiplicative[column]
    return blend


def _is_skewed(history: History) -> bool:
    observed = history.observed[~np.isnan(history.observed)]
    return history.is_non_negative and skew(observed) > _SKEWED


def _within_days(history: History, rules: Rules, network: Network) -> dict[str, Method]:
    day, n_rows = history.grid.season, history.n_training_rows
    methods: dict[str, Method] = {
        "linear, on lags and the calendar": Direct(rules(1), [Lags(), Calendar()]),
        "linear, on wavelet parts": Direct(rules(1), [Lags(keep=24), Wavelet(level=2), Calendar()]),
    }
    if n_rows < max(_ROWS_FOR_A_NETWORK, 7 * day):
        return _on_every_origin(methods)
    wide, narrow = (
        [Lags(lags(day, n_rows)), Level((day, 7 * day)), Calendar(harmonics)]
        for lags, harmonics in ((_two_days, None), (_one_day, 1))
    )
    log = "log" if history.is_non_negative else None

    def add_rules(
        wanted: int, features: list, also: str = "", log: str | None = log, drift: int | None = None
    ) -> None:
        coefficients = min(n_rows // _ROWS_PER_COEFFICIENT, _MOST_COEFFICIENTS)
        count = max(2, min(wanted, coefficients // _n_inputs(features, history)))
        subject = f"the hour and {also}" if also else "the hour"
        name = f"{count} rules on {subject}{_reshaping(log, drift)}"
        premises = ["season", also] if also else ["season"]
        methods[name] = Direct(rules(count), features, premises, log, drift=drift)

    add_rules(24, narrow)
    add_rules(12, narrow, log=None)
    add_rules(12, wide, drift=7 * day)
    add_rules(8, wide, drift=day)
    has_weather = any(name != HOLIDAY_COLUMN for name in history.future)
    responds = has_weather and n_rows >= 56 * day and np.nanmin(history.observed) > 0
    if _has_covariates(history) and (not responds or len(history.series) > 1):
        add_rules(12, narrow, "covariates")
    if history.span_days >= _DAYS_FOR_RULES_ON_THE_YEAR:
        add_rules(24, narrow, "year")
    if n_rows >= LONG_SERIES and history.horizon <= 2 * day:
        # Beside the rules, networks that are trained briskly add as much as patient ones.
        epochs = int(np.clip(_ROWS_TRAINED_ON // n_rows, 8, 20))
        batch = 256 if epochs > 10 else 512
        network = partial(network, epochs=epochs, patience=3, batch_size=batch, learning_rate=3e-3)
    # Squared error on the data's own scale suits spiky series, where logarithms mislead.
    if not responds or _is_skewed(history):
        methods[f"MLP{_reshaping(None, day)}"] = Direct(network(), wide, drift=day)
    robust = network(loss="huber", n_seeds=2)
    methods[f"2 MLPs{_reshaping(log, day)}"] = Direct(robust, wide, None, log, drift=day)
    methods = _on_every_origin(methods)
    if responds:
        methods["a response to the weather, corrected by its recent errors"] = Corrected()
    if history.schedule.clock is None:
        return methods
    at_the_hour = {
        f"linear, at the hour of issue{_reshaping(log, 7 * day)}": Direct(
            rules(1), narrow, None, log, drift=7 * day
        )
    }
    return methods | at_the_hour


def _on_every_origin(methods: dict[str, Method]) -> dict[str, Method]:
    """Rules on the hour, and networks that see it, learn from the other hours of issue too."""
    return {
        name: method.set_params(every_origin=True, most_values=_MOST_VALUES)
        for name, method in methods.items()
    }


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


def _daily_or_coarser(history: History, rules: Rules, network: Network) -> dict[str, Method]:
    n_rows, season = history.n_training_rows, history.grid.season
    has_year = "year" in covered_cycles(history)
    is_daily = "week" in history.phases
    recent, levels = Lags(7 if is_daily else 2), Level((3, 12, 48), covariates=True)
    weekly = [Calendar(1)] if is_daily else []
    slow = 5 * season if season > 1 else 10
    short = [recent, levels, *weekly]
    linear = "linear, on anomalies" if has_year else "linear, on lags"
    on_anomalies = partial(Direct, anomalies=True)
    methods: dict[str, Method] = {
        "linear, on lags and the calendar": Direct(rules(1), [Lags(), Calendar()]),
        f"{linear} and their levels": on_anomalies(rules(1), short),
        f"{linear}, slow drift": on_anomalies(rules(1), [recent, *weekly], drift=slow),
        f"{linear}, fast drift": on_anomalies(rules(1), [Lags(), *weekly], drift=2),
        "linear, on wavelet parts": on_anomalies(rules(1), [Lags(2), Wavelet(), *weekly]),
    }
    if n_rows < _ROWS_FOR_RULES:
        return methods
    trained = partial(rules, epochs=15, patience=3) if n_rows >= ROWS_FOR_TRAINING else rules
    state = ["level", "change", "covariates"]
    methods["4 rules on the level and its change"] = on_anomalies(trained(4), short, state)
    if has_year:
        methods["4 rules on the season, slow drift"] = on_anomalies(
            rules(4), [recent, *weekly], ["season"], drift=slow
        )
    else:
        methods["4 rules on all lags"] = Direct(trained(4), [Lags(keep=6), *weekly])
    if has_year and not is_daily and n_rows >= 20 * season:
        years = [Lags([1, 2, season, 2 * season, 3 * season]), levels]
        methods[f"{linear} of earlier years"] = on_anomalies(rules(1), years, drift=2 * slow)
    seasonal = [recent, levels, Calendar()]
    if _is_skewed(history):
        methods |= {
            "linear, on logarithms": on_anomalies(rules(1), short, target_transform="log"),
            "linear, on square roots": on_anomalies(rules(1), short, target_transform="sqrt"),
            "6 rules, on square roots": Direct(trained(6), seasonal, state, "sqrt"),
            "6 rules, on logarithms": Direct(trained(6), seasonal, state, "log"),
        }
    if n_rows >= _ROWS_FOR_A_NETWORK:
        methods["MLP"] = on_anomalies(network(hidden=[64, 64]), [recent, levels, Calendar(1)])
        if is_daily:
            methods["8 rules on the level and its change, with the calendar"] = Direct(
                trained(8), [Lags(4), levels, Calendar(1)], state
            )
    return methods


def _has_covariates(history: History) -> bool:
    return len(history.series) + len(history.future) > 1
