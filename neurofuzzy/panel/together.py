"""One network for all series: reading them, fitting, backtesting and adding new ones."""

import copy
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import DataError, TooShortError, check_count
from neurofuzzy.evaluation.backtesting import backtest_fitted
from neurofuzzy.evaluation.splits import backtest_origins, first_held_back_row
from neurofuzzy.evaluation.verdicts import repair_notes
from neurofuzzy.features.history import History
from neurofuzzy.forecast.cautions import issuing_origin
from neurofuzzy.forecast.forecaster import FEWEST_ROWS, Forecaster, too_short
from neurofuzzy.forecast.methods.pooled.method import Pooled, kind_of, require_kind
from neurofuzzy.panel.cuts import training_cuts
from neurofuzzy.panel.series_result import WARNING, SeriesResult, Work
from neurofuzzy.panel.tables import Source, without_static
from neurofuzzy.training.context import training_context

_FEWEST_TO_TRAIN_ON = 4


@dataclass
class Member:
    """A series that has been read. `model` is not fitted."""

    model: Forecaster
    history: History
    static: dict[str, Any]


@dataclass
class Draft:
    """A copy of a member's model that has screened its first `n_rows` rows, and awaits a method."""

    member: Member
    n_rows: int
    model: Forecaster = field(init=False)
    training: History = field(init=False)

    def __post_init__(self) -> None:
        history = self.member.history
        if np.isfinite(history.observed[: self.n_rows]).sum() < _FEWEST_TO_TRAIN_ON:
            cause = TooShortError(f"Fewer than {_FEWEST_TO_TRAIN_ON} values are left to train on.")
            raise too_short(history, FEWEST_ROWS + len(history) - self.n_rows, cause)
        self.model = copy.copy(self.member.model)
        try:
            self.training = self.model._for_training(history, self.n_rows)
        except TooShortError as error:
            raise too_short(history, FEWEST_ROWS, error) from error

    def completed(self, view: Pooled) -> Forecaster:
        return self.model._adopt(view, self.member.history, self.n_rows, self.training)


def fit_together(
    forecaster: Forecaster, sources: Mapping[str, Source], static: Sequence[str], work: Work
) -> dict[str, SeriesResult]:
    method: Any = forecaster._method()
    method.check_settings()
    results = {id: SeriesResult() for id in sources}
    members = read_members(forecaster, sources, static, results, work.predict)
    if members and work.backtest is not None:
        _backtest(method, members, results, **work.backtest)
    if work.fit and (drafts := drafts_of(members, results)):
        for id, view in _views(method, drafts).items():
            with results[id].recording():
                results[id].model = model = drafts[id].completed(view)
                if work.predict:
                    results[id].add_forecast(model)
    return results


def read_member(forecaster: Forecaster, table: Any, static: Sequence[str]) -> Member:
    table, values = without_static(table, static)
    model = clone(forecaster)
    return Member(model, model._read(table), values)


def read_members(
    forecaster: Forecaster,
    sources: Mapping[str, Source],
    static: Sequence[str],
    results: Mapping[str, SeriesResult],
    must_forecast: bool = False,
) -> dict[str, Member]:
    """Those that can be read, and have the step that most have. The others fail in `results`."""
    members = {}
    with progress.task("Reading", len(sources)) as advance:
        for id, source in sources.items():
            with results[id].recording():
                member = read_member(forecaster, table := source(), static)
                if must_forecast:  # so that a lack of rows ahead is told before the training
                    member.model._up_to(member.history, issuing_origin(member.history))
                results[id].add_series(member.model)
                results[id].notes += getattr(table, "attrs", {}).get("notes", [])
                results[id].notes += repair_notes(member.history)
                members[id] = member
            advance(1)
    kinds = Counter(kind_of(member.history) for member in members.values())
    for id, member in members.items() if len(kinds) > 1 else ():
        with results[id].recording():
            require_kind(member.history, kinds.most_common(1)[0][0])
    return {id: member for id, member in members.items() if results[id].failure is None}


def drafts_of(
    members: Mapping[str, Member], results: Mapping[str, SeriesResult]
) -> dict[str, Draft]:
    """Of all their rows."""
    drafts = {}
    for id, member in members.items():
        with results[id].recording():
            drafts[id] = Draft(member, len(member.history))
    return drafts


def as_new_series(view: Pooled, member: Member, n_rows: int) -> Forecaster:
    """A model for a series on which the network of `view` was not trained."""
    draft = Draft(member, n_rows)
    return draft.completed(view.for_new_series(draft.training, member.static))


def inputs_of(drafts: Iterable[Draft]) -> tuple[list[History], list[dict[str, Any]]]:
    pairs = [(draft.training, draft.member.static) for draft in drafts]
    return [history for history, _ in pairs], [static for _, static in pairs]


def _views(method: Pooled, drafts: Mapping[str, Draft]) -> dict[str, Pooled]:
    try:
        return dict(zip(drafts, method.fit_together(*inputs_of(drafts.values())), strict=True))
    except TooShortError as error:
        raise TooShortError(f"The series are too short. {error}", error.needed) from error


def _backtest(
    method: Pooled,
    members: Mapping[str, Member],
    results: Mapping[str, SeriesResult],
    test: Any,
    stride: int | None,
    refit: int | None,
) -> None:
    """Each series is scored on the rows that it would hold back alone."""
    for name, count in {"backtest.stride": stride, "backtest.refit": refit}.items():
        if count is not None:
            check_count(name, count)
    # Here a failure only leaves a series unscored: a new gauge may still be forecast.
    trials, origins = {id: SeriesResult() for id in members}, {}
    first_held_back_row(next(iter(members.values())).history, test)  # a bad `test` is one mistake
    for id, member in members.items():
        with trials[id].recording():
            origins[id] = backtest_origins(member.history, test, stride)
    fitted: dict[str, list[Forecaster]] = {id: [] for id in origins}
    longest = max(map(len, origins.values()), default=0)
    with training_context(label="backtest"):
        for first in range(0, longest, refit or longest or 1):
            due = {id: int(own[first]) for id, own in origins.items() if first < len(own)}
            for id, model in _fitted_at(method, members, due, trials).items():
                fitted[id].append(model)
    with progress.task("Scoring", len(members)) as advance:
        for id, trial in trials.items():
            if trial.failure is None:
                with trial.recording():
                    result = backtest_fitted(
                        fitted.pop(id), members[id].history, origins[id], refit
                    )
                    results[id].add_backtest(result)
            results[id].notes += trial.notes
            if trial.failure is not None:
                results[id].unscored = trial.failure
                results[id].notes.append(f"{WARNING}It has no backtest. {trial.failure}")
            advance(1)
    if all(trial.failure for trial in trials.values()):
        id, trial = next(iter(trials.items()))
        raise DataError(f"No series can be backtested. The first is {id!r}: {trial.failure}")


def _fitted_at(
    method: Pooled,
    members: Mapping[str, Member],
    origins: Mapping[str, int],
    trials: Mapping[str, SeriesResult],
) -> dict[str, Forecaster]:
    """A model for each series in `origins`, which has seen nothing of any series after that."""
    fitted = {}
    for scored, cuts in training_cuts({id: own.history for id, own in members.items()}, origins):
        drafts = {}
        for id, n_rows in cuts.items():
            with SeriesResult().recording():  # one with too few rows so far just teaches nothing
                drafts[id] = Draft(members[id], n_rows)
        try:
            if not drafts:
                Draft(members[scored[-1]], cuts[scored[-1]])  # this raises the reason
            views = _views(method, drafts)
        except DataError as error:
            for id in scored:
                trials[id].failure = str(error)
            continue
        for id in scored:
            with trials[id].recording():
                member, n_rows = members[id], origins[id] + 1
                if id in views and 2 * cuts[id] >= n_rows:
                    fitted[id] = drafts[id].completed(views[id])
                else:
                    fitted[id] = as_new_series(next(iter(views.values())), member, n_rows)
    return fitted
