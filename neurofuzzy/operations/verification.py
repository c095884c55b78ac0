"""Scoring an archive's forecasts against what happened."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.evaluation.backtesting import roll_baselines, scores_beside_baselines
from neurofuzzy.evaluation.rolling import Plan
from neurofuzzy.evaluation.verdicts import repair_notes
from neurofuzzy.features.history import History
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.methods.baselines import naive_error
from neurofuzzy.forecast.outputs.specification import ABOVE, OutputSpec
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.operations import attention
from neurofuzzy.operations.subjects import panel_and_sources
from neurofuzzy.panel.panel import Panel
from neurofuzzy.panel.results import PanelResults
from neurofuzzy.panel.series_result import SeriesResult
from neurofuzzy.panel.tables import Source
from neurofuzzy.series.calendars import GREGORIAN
from neurofuzzy.series.column_names import listed
from neurofuzzy.storage.forecast_archive import ForecastArchive
from neurofuzzy.training.runtime.threads import threads_for

_FIRST_COLUMNS = ["origin", "time", "step", "observed", "forecast", "lower", "upper"]
_OFFSET = r"T.+([+-]\d\d:\d\d)$"


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. A series that stands alone has the id "".

    Attributes
    ----------
    attention : DataFrame
        ``id, kind, text``: what needs attention today, the most urgent first.
    metrics : dict
        As a `Panel`'s backtest has, with the run's own scores under "backtest". Until a forecast
        has an outcome, ``n_scored`` is 0 and there are no scores.
    by_step : DataFrame
        For each ``id`` and ``step``: the scores, each baseline's RMSE, and the backtest's scores.
    newest : DataFrame
        Each series' newest forecast in the archive, with its times as text.
    results : PanelResults
        Its ``forecasts`` and ``baselines`` have the rows that were scored.
    """

    attention: pd.DataFrame
    metrics: dict[str, Any]
    by_step: pd.DataFrame
    newest: pd.DataFrame
    results: PanelResults


@threads_for(0)
def verify(
    model: Forecaster | Panel,
    data: Any,
    archive: str | os.PathLike[str],
    *,
    backtest: Any = None,
    issued: Any = None,
) -> Verification:
    """Score the forecasts that were issued, beside the baselines from the same origins.

    Parameters
    ----------
    model : Forecaster or Panel
        The fitted model. Forecasts of its series count even if an earlier model issued them.
    data : Series, DataFrame or dict
        Newer rows, as in its ``predict``, which hold the outcomes.
    archive : str or path-like
        The file that ``predict(archive=...)`` wrote.
    backtest : Backtest, PanelResults or DataFrame, optional
        The model's own backtest, or its table. Without it, no drift in the errors can be told.
    issued : date or str, optional
        A day, or "today", on which every series should have been forecast.

    Returns
    -------
    Verification
        The scores, and what needs attention.
    """
    panel, sources = panel_and_sources(model, data)
    archived = _issued_by_series(panel, ForecastArchive(archive), sources)
    tested = _by_series(getattr(backtest, "forecasts", backtest))
    outputs, results, watched = _outputs(archived), {}, {}
    for id, rows in archived.items():
        result = results[id] = SeriesResult()
        with result.recording():
            pipeline = _with_outcomes(panel, id, sources.get(id))
            watched[id] = _scored(pipeline, rows, tested.get(id), outputs.for_series(id), result)
    together = PanelResults(results, outputs)
    if not watched:
        id, reason = next(iter(together.failed.items()))
        raise DataError(reason if id == ONLY else f"All the series failed. {id!r}: {reason}")
    never_issued = [id for id in panel if id not in archived]
    needs = attention.needs_of(watched, together.failed, never_issued, issued)
    metrics = _metrics(together, watched) | {"attention": needs.to_dict("records")}
    newest = pd.concat([own.newest for own in watched.values()], ignore_index=True)
    newest = newest[["id", "origin", "time", "step", *_value_columns(newest)]]
    return Verification(needs, metrics, _by_step(together, watched), newest, together)


def _issued_by_series(
    panel: Panel, archive: ForecastArchive, sources: Mapping[str, Source]
) -> dict[str, pd.DataFrame]:
    """With a column for each quantile and probability."""
    table = archive.read()
    targets = {id: panel[id].target_ for id in set(table["id"]) if id in panel}
    if panel.networks and ONLY not in panel:  # it also forecasts series that it has not seen
        usual = panel[next(iter(panel))].target_
        # Other runs may share the archive. Theirs are the series that are not in the file, and
        # were never issued by a model that issued one of ours.
        is_ours = table["id"].isin([*panel, *sources])
        is_ours |= table["model_sha256"].isin(table["model_sha256"][is_ours].dropna())
        targets = dict.fromkeys(set(table["id"][is_ours]) - {ONLY}, usual) | targets
    own = table[table["id"].map(targets) == table["target"]]
    if own.empty:
        held = (table["id"] + " " + table["target"]).str.strip().unique()
        raise DataError(
            f"{archive.path} has no forecast of this model's series"
            f"{f', only of {listed(held)}' if len(held) else ''}."
        )
    further = pd.DataFrame(map(json.loads, own["outputs"]), own.index, dtype=float)
    return dict(list(own.join(further).groupby("id", sort=False)))


def _by_series(table: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    if table is None:
        return {}
    return dict(list(table.groupby("id", sort=False))) if "id" in table else {ONLY: table}


def _outputs(issued: Mapping[str, pd.DataFrame]) -> OutputSpec:
    """The quantiles that every forecast has, and each series' newest thresholds."""
    table = pd.concat(issued.values())
    table = table[table["forecast"].notna()]
    levels = [name for name in table.dropna(axis=1) if re.fullmatch(r"q0\.\d+", name)]
    thresholds = {
        id: {k.removeprefix(ABOVE): v for k, v in json.loads(own["thresholds"].iloc[-1]).items()}
        for id, own in issued.items()
    }
    interval = round(table["interval"].mean(), 6) if table["interval"].notna().all() else None
    outputs = OutputSpec.of(interval, [float(name[1:]) for name in levels], thresholds, None)
    each = [outputs.for_series(id).known_thresholds for id in issued]
    are_alike = all(own == each[0] for own in each)
    return replace(outputs, thresholds=each[0], by_series={}) if are_alike else outputs


def _with_outcomes(panel: Panel, id: str, source: Source | None) -> Pipeline:
    if id in panel:
        return fitted_pipeline(panel[id]).with_newer(None if source is None else source())
    if source is None:
        raise DataError("The archive has forecasts of it, but neither the run nor the file has it.")
    return fitted_pipeline(panel.for_new_series(source()))


def _scored(
    pipeline: Pipeline,
    issued: pd.DataFrame,
    tested: pd.DataFrame | None,
    outputs: OutputSpec,
    result: SeriesResult,
) -> attention.Watched:
    """Fills `result` as a backtest would."""
    history = pipeline.scored(pipeline.history)
    labels = pd.Index(history.grid.labels(history.times))
    issued = _in_order(_on_own_clock(issued, history, labels), history)
    table = _placed(issued, history, labels)
    # A probability of passing a level that has since been changed cannot be scored by the new one.
    for name, level in outputs.thresholds.items():
        is_current = [json.loads(own).get(name) == level for own in table["thresholds"]]
        table[name] = table[name].where(is_current) if name in table else np.nan
    known = table[(table["origin_row"] >= 0) & table["observed"].notna()]
    newest = issued[issued["origin"] == issued["origin"].iloc[-1]]
    result.add_series(history)
    result.notes += repair_notes(pipeline.history)
    if len(ahead := table.loc[newest.index].query("row >= 0")):
        result.add_table("forecast", _timed(ahead, history)[["time", *_FIRST_COLUMNS[4:]]])
    if known["forecast"].notna().any():
        _add_scores(result, pipeline, _timed(known, history), outputs)
    else:
        result.unscored = "No forecast of it has an outcome yet."
    if tested is not None:
        tested = _on_own_clock(_with_labels(tested, history), history, labels)
        tested = _placed(tested, history, labels, tested["observed"])
    return attention.Watched(history, table, newest, tested)


def _on_own_clock(table: pd.DataFrame, history: History, labels: pd.Index) -> pd.DataFrame:
    """An earlier run, or another morning's file, may have given the same instant another offset."""
    if getattr(history.times, "tz", None) is None:
        return table
    names = [name for name in ("origin", "time", "known_until") if name in table]
    others = pd.Series(pd.unique(table[names].to_numpy().ravel()), dtype=str)
    others = others[~others.isin(labels)]
    renamed: dict[str, str] = {}
    for offset in others.str.extract(_OFFSET, expand=False).dropna().unique():
        zone = pd.Timestamp(f"2000-01-01T00:00{offset}").tz
        as_archived = history.grid.labels(history.times.tz_convert(zone))
        renamed |= dict(zip(as_archived, labels, strict=True))
    table = table.assign(**{name: table[name].map(renamed).fillna(table[name]) for name in names})
    return table.drop_duplicates(["origin", "time"])


def _in_order(issued: pd.DataFrame, history: History) -> pd.DataFrame:
    """By origin and step. As text, the hour that repeats when clocks go back is out of order."""
    origins = issued["origin"]
    if history.grid.step_days is None:
        origins = pd.to_numeric(origins)
    elif getattr(history.times, "tz", None) is not None and history.grid.calendar == GREGORIAN:
        origins = pd.to_datetime(origins, format="ISO8601", utc=True)
    return issued.iloc[np.lexsort([issued["step"], origins.rank(method="dense")])]


def _placed(
    table: pd.DataFrame, history: History, labels: pd.Index, observed: Any = None
) -> pd.DataFrame:
    """With the rows in `history` of its times, or -1, and their outcomes unless it has its own."""
    origins, rows = (labels.get_indexer(table[name].astype(str)) for name in ("origin", "time"))
    if observed is None:
        observed = np.append(history.observed, np.full(history.horizon + 1, np.nan))[rows]
    return table.assign(origin_row=origins, row=rows, observed=observed)


def _with_labels(table: pd.DataFrame, history: History) -> pd.DataFrame:
    if not pd.api.types.is_datetime64_any_dtype(table["origin"]):
        return table
    return table.assign(**{k: history.grid.labels(pd.Index(table[k])) for k in ("origin", "time")})


def _timed(table: pd.DataFrame, history: History) -> pd.DataFrame:
    return table.assign(origin=history.times[table["origin_row"]], time=history.times[table["row"]])


def _add_scores(
    result: SeriesResult, pipeline: Pipeline, known: pd.DataFrame, outputs: OutputSpec
) -> None:
    origins = np.unique(known["origin_row"])
    rolled = roll_baselines(replace(pipeline, needs_errors=True), origins, Plan(outputs, None))
    times = pd.MultiIndex.from_frame(known[["origin", "time"]])
    names = [name for name in rolled["naive"] if name in known and name != "crps"]
    forecasts, baselines = known[names].reset_index(drop=True), {}
    for name, table in rolled.items():
        own = table.set_index(["origin", "time"]).reindex(times).reset_index()[names]
        baselines[name] = own.mask(forecasts.isna() & own.columns.str.startswith(ABOVE))
        result.add_table(name, baselines[name])
    result.add_table("backtest", forecasts)
    unit = naive_error(pipeline.scored(pipeline.history).until(origins[0] + 1))
    result.metrics = scores_beside_baselines(forecasts, baselines, unit, outputs)
    result.metrics |= {"interval": outputs.interval, "uses_future_data": False}


def _metrics(results: PanelResults, watched: Mapping[str, attention.Watched]) -> dict[str, Any]:
    if all(own.metrics is None for own in results.finished.values()):
        return {"n_scored": 0, "failed": results.failed}
    tested = {id: own.tested for id, own in watched.items() if own.tested is not None}
    metrics = results.metrics
    for id in metrics["series"].keys() & tested.keys():
        metrics["series"][id]["backtest"] = _summary(tested[id])
    if scored := [own for id, own in tested.items() if id in metrics["series"]]:
        metrics["backtest"] = _summary(pd.concat(scored))
    return metrics["series"][ONLY] if ONLY in watched else metrics


def _by_step(results: PanelResults, watched: Mapping[str, attention.Watched]) -> pd.DataFrame:
    lines = []
    for id, result in results.finished.items():
        if result.metrics is None:
            continue
        tested, tables = watched[id].tested, result.tables
        of_backtest = {} if tested is None else dict(list(tested.groupby("step")))
        for step in np.unique(tables["backtest"]["step"]):
            is_own = tables["backtest"]["step"] == step
            found = {
                name: _summary({key: table[key][is_own] for key in _FIRST_COLUMNS[3:]})
                for name, table in tables.items()
                if name != "forecast"
            }
            line = {"id": id, "step": step, **found.pop("backtest")}
            line |= {f"{name}_rmse": own["rmse"] for name, own in found.items()}
            if step in of_backtest:
                line |= {f"backtest_{k}": v for k, v in _summary(of_backtest[step]).items()}
            lines.append(line)
    return pd.DataFrame(lines) if lines else pd.DataFrame(columns=["id", "step", "n_scored"])


def _summary(table: Any) -> dict[str, Any]:
    """`bias` is the mean of the forecasts less the outcomes."""
    values = np.array([table[name] for name in _FIRST_COLUMNS[3:]], dtype=float)
    observed, forecast, lower, upper = values[:, ~np.isnan(values[:2]).any(axis=0)]
    if not len(observed):
        return {"n_scored": 0} | dict.fromkeys(["rmse", "mae", "bias", "coverage"])
    errors, is_covered = forecast - observed, (lower <= observed) & (observed <= upper)
    return {
        "n_scored": len(errors),
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "mae": float(np.abs(errors).mean()),
        "bias": float(errors.mean()),
        "coverage": None if np.isnan(lower).any() else float(is_covered.mean()),
    }


def _value_columns(table: pd.DataFrame) -> list[str]:
    further = [name for name in table if re.match(r"q0\.|p_", name) and table[name].notna().any()]
    return [*_FIRST_COLUMNS[4:], *further]
