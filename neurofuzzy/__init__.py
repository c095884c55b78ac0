"""Neuro-fuzzy and deep time-series forecasting, with scores that never use the future."""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

# Names are imported on first use, so that `--help` and `inspect` do not wait for torch.
_HOMES = {
    "ar.checks": ["describe_series"],
    "ar.estimation": ["compare_ar", "estimate_ar"],
    "ar.regressor": ["ARRegressor"],
    "reading.examples": ["load_example"],
    "reading.table": ["read_table"],
    "errors": ["NeurofuzzyError", "NeurofuzzyWarning"],
    "features.inputs.calendar": ["Calendar"],
    "features.decompositions.emd": ["EMD"],
    "features.inputs.lags": ["Lags"],
    "features.inputs.level": ["Level"],
    "features.transformers.normal_scores": ["NormalScores"],
    "features.transformers.selection": ["PrincipalComponents", "SelectInputs"],
    "features.decompositions.wavelet": ["Wavelet"],
    "forecast.explanation.autoregression": ["extract_ar"],
    "evaluation.audit": ["audit"],
    "evaluation.backtesting": ["backtest"],
    "evaluation.causality": ["check_causality"],
    "evaluation.comparison": ["compare", "run_comparison"],
    "evaluation.variants": ["variants"],
    "tables.evaluation": ["evaluate"],
    "tables.model": ["TableModel"],
    "forecast.drought": ["spi"],
    "forecast.forecaster": ["Forecaster"],
    "forecast.explanation.explanation": ["explain"],
    "forecast.methods.pooled.method": ["Pooled"],
    "forecast.methods.rules.method": ["FuzzyRules"],
    "forecast.methods.simulation.method": ["Simulation"],
    "formats.fis_reading": ["read_fis"],
    "formats.fis_writing": ["write_fis"],
    "formats.onnx": ["write_onnx"],
    "formats.saved": ["load"],
    "fuzzy.moving_average": ["FuzzyMA"],
    "fuzzy.number": ["FuzzyNumber"],
    "fuzzy.series": ["FuzzySeries"],
    "fuzzy.simulation": ["simulate_fma"],
    "models.anfis": ["ANFISRegressor"],
    "models.classifier": ["ANFISClassifier"],
    "models.mlp": ["MLPRegressor"],
    "models.svr": ["SVRRegressor"],
    "evaluation.validation": ["validate"],
    "reading.many": ["read_many"],
    "reading.plain": ["read_plain_table"],
    "report.rules_text": ["describe_rules"],
    "runs.tuning": ["tune"],
    "operations.updating": ["update"],
    "operations.verification": ["verify"],
    "panel.panel": ["Panel"],
    "presets": ["preset"],
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
_SUBMODULES = ("errors", "lightning", "nn", "plots")

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES]
