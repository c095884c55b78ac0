"""The modules with which the library trains its network, for a `Trainer` of your own."""

from neurofuzzy.forecast.methods.pooled.forecast_module import ForecastModule
from neurofuzzy.forecast.methods.pooled.window_data import WindowDataModule

__all__ = ["ForecastModule", "WindowDataModule"]
