"""Scores to choose settings by, for many series, from rows that precede every test."""

import copy
from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError, check_count
from neurofuzzy.evaluation.backtesting import changed_copy
from neurofuzzy.evaluation.validation import (
    POINTS_ONLY,
    VALIDATED_SHARE,
    refit_for_folds,
    scores_of,
    training_rows,
)
from neurofuzzy.forecast.methods.out_of_fold import discarded_fits
from neurofuzzy.forecast.pipeline import Pipeline
from neurofuzzy.panel.group import Group
from neurofuzzy.panel.panel import Panel, sources_for
from neurofuzzy.panel.tables import names_in


def validate_panel(
    panel: Panel,
    data: Any,
    test: Any = 0.2,
    *,
    folds: int = 3,
    stride: int | None = None,
    points_only: bool = True,
) -> dict[str, Any]:
    """`validate`, pooled over the series. A series of middling length has `folds` folds."""
    check_count("folds", folds)
    panel = copy.copy(panel)
    panel.forecaster = changed_copy(panel.forecaster, **POINTS_ONLY if points_only else {})
    with discarded_fits():
        tables = training_tables(panel, data, test)
        refit = refit_for_folds(_readable(panel, tables).values(), folds, stride)
        result = panel.backtest(tables, VALIDATED_SHARE, stride=stride, refit=refit)
    return scores_of(result.metrics)


def training_tables(panel: Panel, data: Any, test: Any) -> dict[str, pd.DataFrame]:
    """Each readable series' rows before the first test of any, with its static columns."""
    pipelines = _readable(panel, data)
    return {
        id: rows.assign(**pipelines[id].series.static)
        for id, rows in training_rows(pipelines, test).items()
    }


def _readable(panel: Panel, data: Any) -> dict[str, Pipeline]:
    pipelines: dict[str, Pipeline] = {}
    reasons = []
    for id, source in sources_for(panel, data, panel.id).items():
        group = Group(panel.forecaster, names_in(panel.static)).read({id: source})
        pipelines |= group.pipelines
        reasons.append(f"{id!r}: {group.results[id].failure}")
    if not pipelines:
        raise DataError(f"No series has rows to validate on. The first is {reasons[0]}")
    return pipelines
