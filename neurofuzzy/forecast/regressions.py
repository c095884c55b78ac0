"""The design matrix and the regressors inside a fitted pipeline."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import SettingError, UpsetWarning
from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.methods.rules.rule_set import RuleSet
from neurofuzzy.forecast.pipeline import Pipeline


class _NoRegressorError(SettingError, AttributeError):
    """Also an AttributeError, so that `hasattr(model, "regressors_")` answers."""


def leading_regression(method: Method) -> Direct:
    """The weightiest member that has inputs and regressors."""
    for member in method.members():
        if (regression := member.method.as_regression()) is not None:
            return regression
    raise _NoRegressorError(
        "This model has no single table of inputs and no one regressor: it is a baseline, "
        "a smoothing model, a simulation or a fuzzy network."
    )


def fitted_steps(method: Direct) -> list[Any]:
    design = method.design_
    lagged = [step for step in (design.lags, design.decomposition) if step is not None]
    transformers = [step for part in method.parts_ for step in part.transformers_]
    return [*lagged, *design.extras, *transformers]


def design_matrix(pipeline: Pipeline) -> pd.DataFrame:
    history = pipeline.history
    lacks_rows_ahead = any(len(history.missing_ahead(name)) for name in history.future)
    origins = history.issued(np.arange(len(history) - 1 if lacks_rows_ahead else len(history)))
    findings = pipeline.findings(history)
    if pipeline.method.as_named_rules() is None:
        table = _inputs_of_regressor(pipeline, findings, origins)
    else:
        table = _inputs_of_rules(pipeline, origins)
    if level := findings.as_of(len(history) - 1)[1][-1]:
        text = (
            f"{history.target!r} has shifted by {level:.6g} since training. Its lags here are at "
            "the training level, so add that shift to the forecasts that are made from them."
        )
        cautions.warn([text], UpsetWarning)
    return table


def _inputs_of_regressor(
    pipeline: Pipeline, findings: Findings, origins: np.ndarray
) -> pd.DataFrame:
    method, history = leading_regression(pipeline.method), pipeline.history
    origins = method.usable_origins(history.with_future_filled(), origins)

    def inputs(cleaned: History, own: np.ndarray) -> pd.DataFrame:
        table = pd.concat(method.design_matrices(cleaned, own), axis=1).set_axis(own)
        return table.loc[:, ~table.columns.duplicated()]

    tables = [inputs(view.history, origins[view.chosen]) for view in findings.views(origins)]
    table = pd.concat(tables or [inputs(findings.latest(), origins)]).sort_index()
    return table.set_axis(history.times[origins].rename("origin"))


def _inputs_of_rules(pipeline: Pipeline, origins: np.ndarray) -> pd.DataFrame:
    """One equation serves all steps, so there is a row for each origin and delivered step."""
    rules, history = RuleSet(pipeline.method, pipeline.history), pipeline.history
    values = pipeline.read(partial(rules.values, pipeline.method), origins)
    levels = [history.times[origins], range(1, history.schedule.length + 1)]
    index = pd.MultiIndex.from_product(levels, names=["origin", "step"])
    return pd.DataFrame(values.reshape(len(index), -1), index, list(rules.variables))
