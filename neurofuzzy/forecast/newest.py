"""The forecast that is issued: from the newest rows, with every doubt warned of."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, ExtrapolationWarning, FutureDataWarning, UpsetWarning
from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.late_rows import about_late_rows, at_issue_time
from neurofuzzy.forecast.outputs.outlook import COLUMNS, outlook_table, peak_probabilities
from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.forecast.series_table import Data
from neurofuzzy.forecast.uncertainty.distribution import Distribution
from neurofuzzy.storage.forecast_archive import IssuedForecast


@dataclass(frozen=True)
class NewestForecast:
    """`pipeline` has the newer rows, and `history` ends at the one origin."""

    pipeline: Pipeline
    history: History
    distribution: Distribution

    @property
    def origins(self) -> np.ndarray:
        return np.array([len(self.history) - 1])

    @property
    def origin_time(self) -> pd.Index:
        return self.history.times[self.origins]

    @property
    def known_until(self) -> pd.Index:
        """The time of the newest value that it read."""
        return self.history.times[self.origins - self.pipeline.series.n_estimated]

    @property
    def means(self) -> np.ndarray:
        """At the steps that are delivered."""
        return self.distribution.mean[self.history.delivered(self.origins)]

    def steps(self, outputs: OutputSpec) -> pd.DataFrame:
        history, delivered = self.history, self.history.delivered(self.origins)
        columns = self.pipeline.columns(self.distribution, outputs)
        if "max" in outputs.outlook:
            columns["p_peak"] = peak_probabilities(self.distribution, delivered)
        times = history.times[history.ahead(self.origins)[delivered]].rename("time")
        return pd.DataFrame({name: values[delivered] for name, values in columns.items()}, times)

    def outlook(self, outputs: OutputSpec) -> pd.DataFrame:
        scored = self.pipeline.scored(self.history)
        table = outlook_table(self.distribution, scored, self.origins, outputs)
        return table.set_index("statistic")[COLUMNS]

    def as_issued(self, steps: pd.DataFrame, outputs: OutputSpec) -> IssuedForecast:
        labels = self.history.grid.labels
        return IssuedForecast(
            target=self.history.target,
            origin=labels(self.origin_time)[0],
            known_until=labels(self.known_until)[0],
            steps=steps.set_axis(labels(steps.index)),
            interval=outputs.interval,
            thresholds=outputs.known_thresholds,
        )


def ready_to_issue(pipeline: Pipeline, data: Data | None = None, issued: Any = None) -> Pipeline:
    """With the newer rows in `data`, and estimates of any that are late."""
    newer = pipeline.with_newer(data)
    series = at_issue_time(newer.series, issued)
    if series is newer.series:
        return newer
    ready = replace(newer, series=series)
    if data is not None or issued is not None:
        return ready
    # Training rows may stop at any hour, with no covariates for the day after.
    with suppress(DataError):
        ready.up_to_newest_origin()
        return ready
    return newer


def newest_forecast(
    pipeline: Pipeline, data: Data | None = None, issued: Any = None
) -> NewestForecast:
    """From the training rows, or from the newer rows in `data`."""
    ready = ready_to_issue(pipeline, data, issued)
    rows, origin = ready.series.rows, cautions.issuing_origin(ready.history)
    cautions.warn(cautions.about_hindsight(ready.history, ready.trained_until), FutureDataWarning)
    cautions.warn(about_late_rows(ready.series, issued), UpsetWarning)
    cautions.warn(cautions.about_start(rows, ready.history, origin))
    cautions.warn(cautions.about_errors(ready.errors))
    history, origins = ready.up_to_newest_origin(), np.array([origin])
    cautions.warn(cautions.about_change_of_clocks(history))
    distribution, doubts = ready.distribution_and_doubts(history, origins)
    cautions.warn(doubts.in_words(ready.cleaner, history), UpsetWarning)
    if not doubts.findings.reads_implausible(origins).any():
        cautions.warn(ready.about_novelty(history, origins), ExtrapolationWarning)
    if ready.index is not None:
        cautions.warn(ready.index.about_gaps(history), UpsetWarning)
    cautions.warn(cautions.about_revisions(pipeline.series.rows, rows), UpsetWarning)
    return NewestForecast(ready, history, distribution)
