"""What a user should know of the rows behind a fit or a forecast, besides what is cleaned."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, NeurofuzzyWarning
from neurofuzzy.features.history import History
from neurofuzzy.forecast.uncertainty.distribution import ErrorModel

FUTURE_DATA_LABEL = (
    "The whole series was decomposed at once, so inputs use future data. "
    "These scores cannot be had in practice."
)
HINDSIGHT = "It has seen what it now forecasts."

_MOST_FILLED_QUIETLY = 0.1  # of a covariate's rows


def warn(messages: Iterable[str], kind: type[Warning] = NeurofuzzyWarning) -> None:
    for message in messages:
        warnings.warn(message, kind, stacklevel=3)


@contextmanager
def silenced() -> Iterator[None]:
    """For work whose warnings have been given, or are of no concern."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NeurofuzzyWarning)
        yield


@contextmanager
def recorded() -> Iterator[list[str]]:
    """After the block, the list has the texts of its warnings, which are then given as usual."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NeurofuzzyWarning)
        yield texts
    texts += dict.fromkeys(str(item.message) for item in caught)
    for item in caught:
        warnings.warn(item.message, stacklevel=4)


def about_table(history: History, bounds: tuple[float, float]) -> Iterator[str]:
    for name, count in history.filled.items():
        if name != history.target and count > _MOST_FILLED_QUIETLY * len(history):
            yield (
                f"{name!r} is missing in {count:,} of {len(history):,} rows, which are filled "
                "from its earlier values."
            )
    outside = np.flatnonzero((history.observed < bounds[0]) | (history.observed > bounds[1]))
    if len(outside):
        yield (
            f"{history.target!r} is outside its bounds in {len(outside):,} rows, first with "
            f"{history.observed[outside[0]]:g} at {history.label(outside[0])}."
        )


def issuing_origin(history: History) -> int:
    """The last row, or the last one at the issue time."""
    origins = history.issued(np.arange(len(history)))
    if not len(origins):
        raise DataError("No row with a value falls at issue_time.")
    return int(origins[-1])


def about_start(table: pd.DataFrame, history: History, origin: int) -> Iterator[str]:
    """Why the forecast does not start after the table's last row, and what it leaves empty."""
    last = history.label(len(history) - 1)
    if origin < len(history) - 1:
        yield (
            f"The newest value is at {last}, which is not the issue time. This forecast is issued "
            f"from {history.label(origin)}."
        )
    blank = len(table) - 1 - table.index.get_loc(history.times[len(history) - 1])
    expects_blanks = any(name in table for name in history.future)
    if blank and not expects_blanks:
        yield (
            f"{history.target!r} is empty in the last {blank:,} rows, up to "
            f"{history.grid.labels(table.index[-1:])[0]}. The forecast starts after its last "
            f"value, at {last}."
        )
    origins = np.array([origin])
    rows = history.ahead(origins)[history.delivered(origins)]
    if len(empty := rows[history.unobservable[rows]]):
        yield (
            f"{history.target!r} has never been observed at the hour or in the month of "
            f"{len(empty):,} forecast times, the first {history.label(empty[0])}. They get no "
            "forecast."
        )


def about_hindsight(history: History, trained_until: pd.Index | None) -> Iterator[str]:
    if trained_until is not None and history.times[len(history) - 1] < trained_until[0]:
        yield (
            f"These rows end at {history.label(len(history) - 1)}, but the model was trained up to "
            f"{history.grid.labels(trained_until)[0]}. {HINDSIGHT}"
        )


def about_change_of_clocks(history: History) -> Iterator[str]:
    """Training rows at one UTC offset left no room for a day of 23 or 25 hours."""
    schedule = history.schedule
    if schedule.clock is None or schedule.slack:
        return
    origin, end = history.times[len(history) - 1], history.times[len(history) - 1 + schedule.reach]
    if origin.utcoffset() != end.utcoffset():
        yield (
            "The clocks change within this forecast, but the model was trained at one UTC offset, "
            f"so it ends an hour off, at {history.label(len(history) - 1 + schedule.reach)}. Train "
            f"it with data.timezone={end.tz}."
        )


def about_errors(errors: ErrorModel | None) -> Iterator[str]:
    if errors is not None and not errors.is_conformal:
        yield (
            "The series is too short for conformal bounds, so the interval is model-based: it "
            "takes the errors to follow Student's t, and to grow as a power of the step."
        )


def about_drift(history: History, bias: np.ndarray, is_widened: bool) -> Iterator[str]:
    """`bias` has the persistent errors of the forecast from the last row, or 0, at each step."""
    bias = np.where(history.delivered(np.array([len(history) - 1]))[0], bias, 0)
    if not bias.any():
        return
    step = int(np.abs(bias).argmax())
    side = "above" if bias[step] > 0 else "below"
    text = (
        f"{history.target!r} has lately stayed {side} this model's interval: by about "
        f"{abs(bias[step]):.3g} from forecasts like that for {history.label(len(history) + step)}. "
        "The model no longer fits the series, so train it again on the newer rows."
    )
    yield (
        f"{text} Until then, the interval is widened to reach such values." if is_widened else text
    )


def about_running_dry(history: History, is_dry: np.ndarray, is_widened: bool) -> Iterator[str]:
    """`is_dry` marks the steps from the last row at which the forecast is not above zero."""
    steps = np.flatnonzero(is_dry & history.delivered(np.array([len(history) - 1]))[0])
    if not len(steps):
        return
    text = (
        f"The forecast of {history.target!r} falls to zero at "
        f"{history.label(len(history) + steps[0])}, but it has never been below "
        f"{history.values.min():g}. The model may have been driven beyond what it has learned."
    )
    yield f"{text} The interval is widened to reach the newest value." if is_widened else text


def about_revisions(trained: pd.DataFrame, given: pd.DataFrame) -> Iterator[str]:
    """A file that restates the training rows with other values may be in other units."""
    places = given.index.get_indexer(trained.index)
    shared = trained.index[places >= 0]
    for name in trained:
        column = trained[name].to_numpy()
        old, new = column[places >= 0], given[name].to_numpy()[places[places >= 0]]
        differs = np.abs(old - new) > np.nanstd(column) / 2
        if differs.sum() >= max(3, 0.5 * np.isfinite(old + new).sum()):
            row = np.flatnonzero(differs)[-1]
            yield (
                f"{name!r} is now {new[row]:g} at {shared[row]}, where the model was trained on "
                f"{old[row]:g}, and {differs.sum() - 1:,} more rows differ too. Check its units."
            )
