"""The newest forecast of each series: reconciled, tabulated and archived."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.evaluation.verdicts import repair_notes
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import (
    MAY_CHANGE_AFTER_FITTING,
    fitted_pipeline,
    output_spec,
    possible_outputs,
)
from neurofuzzy.forecast.late_rows import IS_LATE
from neurofuzzy.forecast.newest import NewestForecast, newest_forecast
from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.forecast.reconciliation import Reconciliation
from neurofuzzy.panel.results import PanelResults
from neurofuzzy.panel.series_result import WARNING, SeriesResult
from neurofuzzy.panel.tables import Source
from neurofuzzy.series.calendars import elapsed_ticks
from neurofuzzy.series.column_names import listed
from neurofuzzy.storage.forecast_archive import ForecastArchive, IssuedForecast
from neurofuzzy.training.runtime.threads import threads_for

Forecasts = Iterable[tuple[str, NewestForecast]]


@threads_for(0)
def forecast_each(
    panel: Any,
    sources: Mapping[str, Source] | None,
    changes: Mapping[str, Any],
    issued: Any = None,
    archive: ForecastArchive | None = None,
    also: Callable[[str, NewestForecast], None] | None = None,
) -> PanelResults:
    """`changes` are to the settings of a fitted `Panel`'s forecaster. `also` reads each one."""
    if unknown := changes.keys() - set(MAY_CHANGE_AFTER_FITTING):
        raise SettingError(f"{min(unknown)} cannot change without fitting again.")
    own = {name: value for name, value in changes.items() if name != "thresholds"}
    outputs = output_spec(copy.copy(panel.forecaster).set_params(**changes))
    if "thresholds" in changes:
        check_levels(outputs, [*panel, *(sources or ())])
    results, entries = {id: SeriesResult() for id in sources or panel}, {}
    each = _newest_of_each(panel, sources, own, issued, results)
    for id, newest in reconciled(each, panel.reconciliation, results):
        with results[id].recording():
            if also is not None:
                also(id, newest)
            asked = possible_outputs(newest.pipeline, outputs.for_series(id))
            entries[id] = results[id].add_forecast(newest, asked)
    note_lacking_levels(outputs, results)
    if sources is not None:
        _warn_of_earlier_origins(entries, results)
    if archive is not None:
        _add_to_archive(archive, entries, results)
    return PanelResults(results, outputs)


def reconciled(
    forecasts: Forecasts, reconciliation: Reconciliation | None, results: Mapping[str, SeriesResult]
) -> Iterator[tuple[str, NewestForecast]]:
    """With no total they pass one at a time, so that many series need little memory."""
    if reconciliation is None:
        yield from forecasts
        return
    found, total = dict(forecasts), reconciliation.total
    apart = [
        id
        for id in reconciliation.shares
        if id not in found
        or (total in found and not found[id].origin_time.equals(found[total].origin_time))
    ]
    if apart:
        for id in found.keys() & reconciliation.shares.keys():
            results[id].notes.append(
                f"{WARNING}These forecasts do not add up to {total!r}, as there is none from the "
                f"same origin for {listed(apart)}."
            )
    else:
        moved = reconciliation.applied({id: own.distribution for id, own in found.items()})
        found |= {id: replace(found[id], distribution=own) for id, own in moved.items()}
    yield from found.items()


def check_levels(outputs: OutputSpec, ids: Iterable[str]) -> None:
    ids = list(ids)
    if outputs.by_series and ids != [ONLY] and not outputs.by_series.keys() & set(ids):
        raise DataError(
            f"thresholds has levels for {listed(outputs.by_series)}, but the series are "
            f"{listed(ids)}. Its first column must hold their ids."
        )


def note_lacking_levels(outputs: OutputSpec, results: Mapping[str, SeriesResult]) -> None:
    for id in results.keys() - {ONLY, *outputs.by_series} if outputs.by_series else ():
        results[id].notes.append(f"{WARNING}thresholds has no row for it, so it has no levels.")


def _newest_of_each(
    panel: Any,
    sources: Mapping[str, Source] | None,
    changes: Mapping[str, Any],
    issued: Any,
    results: Mapping[str, SeriesResult],
) -> Iterator[tuple[str, NewestForecast]]:
    for id, result in results.items():
        newest = None
        with result.recording():
            table = None if sources is None else sources[id]()
            if id in panel:
                model = panel[id]
            else:
                model, table = panel.for_new_series(table), None
                result.notes.append("The network has not seen this series.")
            newest = newest_forecast(fitted_pipeline(model.set_params(**changes)), table, issued)
            if table is not None:
                result.notes += repair_notes(newest.pipeline.history)
            result.add_series(newest.pipeline.history)
        if newest is not None:
            yield id, newest


def _warn_of_earlier_origins(
    issued: Mapping[str, IssuedForecast], results: Mapping[str, SeriesResult]
) -> None:
    """A series whose feed has stopped would otherwise repeat its last forecast unnoticed."""
    origins = {id: results[id].origin for id in issued}
    ticks = {
        id: elapsed_ticks(own)[0]
        for id, own in origins.items()
        if isinstance(own, pd.DatetimeIndex)
    }
    if not ticks:
        return
    usual = sorted(ticks, key=ticks.__getitem__)[len(ticks) // 2]
    for id in (id for id in ticks if ticks[id] < ticks[usual]):
        results[id].notes.append(
            f"{WARNING}Its feed {IS_LATE}: this forecast is from {issued[id].origin}, and most of "
            f"the others are from {issued[usual].origin}."
        )


def _add_to_archive(
    archive: ForecastArchive,
    issued: Mapping[str, IssuedForecast],
    results: Mapping[str, SeriesResult],
) -> None:
    archive.add({id: replace(own, warnings=results[id].warnings) for id, own in issued.items()})
    for id, reason in archive.refused.items():
        results[id].notes.append(WARNING + reason)
