"""What the error model cannot know of a forecast: how that widens it, and how it is told."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.cleaning import messages
from neurofuzzy.forecast.cleaning.cleaner import Cleaner
from neurofuzzy.forecast.cleaning.extremes import with_extremes
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.cleaning.flatlines import Flatlined
from neurofuzzy.forecast.cleaning.gaps import recent_rows
from neurofuzzy.forecast.cleaning.point_forecasts import PointForecasts
from neurofuzzy.forecast.uncertainty.distribution import Blurred, Distribution, Widened

_WORTH_A_WARNING = 0.1  # of the deviation of the target's changes
_LEAST_STRETCH_IF_LATE = (
    1.1  # estimates are smoother than readings, and would pass for a calm spell
)


@dataclass(frozen=True)
class Doubts:
    """The errors and deviations are (origins, horizon).

    persistent_errors : the model's newest errors, where they have been large and on one side.
    has_run_dry : the forecasts of zero or less, where the series has always been positive.
    from_gaps : the deviation that late rows and the covariates' gaps add.
    reach_of_gaps : for how many rows such a gap bears on a forecast.
    n_late : at each origin, how many of the newest values are estimates.
    """

    origins: np.ndarray
    findings: Findings
    persistent_errors: np.ndarray
    has_run_dry: np.ndarray
    widens_for_drift: bool
    from_gaps: np.ndarray
    reach_of_gaps: int
    n_late: np.ndarray

    def widened(self, found: Distribution, points: PointForecasts) -> Distribution:
        findings, origins = self.findings, self.origins
        if self.widens_for_drift:
            # Held at zero, such a forecast would have every quantile there too.
            newest = self.has_run_dry * findings.history.values[origins, None]
            rivals = (points.forecast + own for own in (self.persistent_errors, newest))
            points.allow(np.ones(len(origins), bool), *rivals)
        if self.n_late.any():
            # Each step lies that much further ahead, and errors grow at most as a random walk's.
            steps, none = np.arange(1, found.mean.shape[1] + 1), np.zeros((1, 1))
            stretch = np.sqrt(1 + self.n_late[:, None] / steps)
            stretch = np.where(stretch > 1, np.maximum(stretch, _LEAST_STRETCH_IF_LATE), 1)
            found = Widened(found, none, none, stretch)
        if self.from_gaps.any():
            found = Blurred(found, self.from_gaps)
        found = with_extremes(points.widened(found), findings.history, origins, findings.events)
        if findings.flat_lengths is None or not findings.flat_lengths[origins].any():
            return found
        return Flatlined(found, findings.history.values[origins], findings.flat_lengths[origins])

    def in_words(self, cleaner: Cleaner | None, history: History) -> Iterator[str]:
        """For a forecast from the last row of `history`."""
        if cleaner is not None:
            yield from messages.about_forecast(cleaner, self.findings, history)
        if not self._has_a_named_cause():
            yield from cautions.about_drift(
                history, self.persistent_errors[0], self.widens_for_drift
            )
        yield from cautions.about_running_dry(history, self.has_run_dry[0], self.widens_for_drift)
        usual_change = np.diff(history.observed[~np.isnan(history.observed)]).std()
        matters = self.from_gaps.max() > _WORTH_A_WARNING * usual_change
        reach = self.reach_of_gaps if matters else recent_rows(history)
        for name in history.covariate_gaps:
            if history.has_covariate_gap(name, self.origins, reach):
                yield messages.about_covariate_gaps(history, name, len(history) - reach)

    def _has_a_named_cause(self) -> bool:
        """A column in other units, or a flat line, accounts for any errors."""
        findings = self.findings
        if findings.flat_lengths is not None and findings.flat_lengths[-1]:
            return True
        if findings.reads_implausible(self.origins).any():
            return True
        return any(findings.is_unfamiliar(one, self.origins) for one in findings.excursions)
