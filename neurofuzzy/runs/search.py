"""Optuna's search for the settings with the least score."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from neurofuzzy import progress
from neurofuzzy.errors import import_extra, reason_of
from neurofuzzy.runs.search_space import Space

_MOST_DRAWS_FOR_A_NEW_TRIAL = 200

Changes = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    changes: Changes
    score: float
    failure: str | None = None


def search(space: Space, score: Callable[[Changes], float], trials: int, seed: int) -> list[Trial]:
    """The draws depend only on the seed and the scores, so a resumed search repeats them."""
    optuna = import_extra("optuna", "tune")
    size = math.prod(dimension.size for dimension in space.values()) if space else 0
    total = int(min(trials, size + 1))
    guided = optuna.samplers.TPESampler(seed=seed)
    blind = optuna.samplers.RandomSampler(seed)
    with _quiet(optuna), progress.task("Trials", total) as advance:
        study = optuna.create_study(sampler=guided)
        lines, n_repeats = [Trial({}, score({}))], 0
        advance(1)
        while len(lines) < total and n_repeats < _MOST_DRAWS_FOR_A_NEW_TRIAL:
            study.sampler = blind if n_repeats else guided
            trial = study.ask()
            changes = {key: dimension.draw(trial, key) for key, dimension in space.items()}
            if any(line.changes == changes for line in lines):
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
                n_repeats += 1
                continue
            try:
                lines.append(Trial(changes, score(changes)))
            except OSError:  # a full disk is no fault of this trial's
                raise
            except Exception as error:  # such as too many lags, or a value that is refused
                lines.append(Trial(changes, math.inf, reason_of(error)))
            study.tell(trial, lines[-1].score)
            n_repeats = 0
            advance(1)
    return lines


@contextmanager
def _quiet(optuna: Any) -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)
