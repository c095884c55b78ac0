"""One series or many, as a panel and its newer rows."""

from typing import Any

from neurofuzzy.errors import SettingError
from neurofuzzy.forecast.fitting import ONLY
from neurofuzzy.forecast.forecaster import Forecaster, is_fitted
from neurofuzzy.panel.forecaster_set import ForecasterSet
from neurofuzzy.panel.panel import Panel, as_panel, newer_sources
from neurofuzzy.panel.tables import Source


def panel_and_sources(model: Any, data: Any) -> tuple[Panel, dict[str, Source]]:
    if isinstance(model, Forecaster) and is_fitted(model):
        return as_panel(model), {ONLY: lambda: data}
    if isinstance(model, ForecasterSet) and model:
        panel = as_panel(model)
        return panel, newer_sources(panel, data)
    raise SettingError(f"Expected a fitted Forecaster or Panel; got {model!r}.")
