"""What the commands that fit forecasters share."""

from collections.abc import Mapping
from typing import Any

from neurofuzzy.cli.console import print_table
from neurofuzzy.errors import check_seed
from neurofuzzy.evaluation.verdicts import about_probabilities, distinct_baselines, verdict
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.panel.panel import Panel, check_panel
from neurofuzzy.presets import build_forecaster
from neurofuzzy.runs.settings import Settings

_SHOWN_SCORES = {
    "rmse": "RMSE",
    "mae": "MAE",
    "mape": "MAPE %",
    "nse": "NSE",
    "coverage": "coverage",
    "pinball": "pinball",
    "crps": "CRPS",
    "brier": "Brier",
    "rps": "RPS",
}


def forecaster_options(settings: Settings) -> dict[str, Any]:
    """The `Forecaster` arguments that come from outside `model.*`."""
    check_seed(settings["seed"])
    own = ("horizon", "interval", "quantiles", "thresholds", "outlook", "issue_time", "scenarios")
    of_data = ("target", "past", "future", "holidays", "bounds", "spi")
    return {
        **{key: settings.get(key) for key in own},
        **{key: settings["data"].get(key) for key in of_data},
        "gap": settings.get("gap", 0),
        "clean": settings.get("clean", True),
        "random_state": settings["seed"],
    }


def configured_model(settings: Settings) -> Forecaster:
    return build_forecaster(settings["model"] | forecaster_options(settings))


def configured_panel(settings: Settings) -> Panel:
    data = settings["data"]
    panel = Panel(
        configured_model(settings),
        id=data["id"],
        static=data.get("static"),
        jobs=settings["jobs"],
        cluster=settings.get("cluster"),
        total=data.get("total"),
    )
    check_panel(panel)
    return panel


def print_score_table(name: str, metrics: Mapping[str, Any]) -> None:
    scores = {name: metrics["model"]} | distinct_baselines(metrics)
    shown = {key: label for key, label in _SHOWN_SCORES.items() if key in metrics["model"]}
    rows = [[label, *(values.get(key) for key in shown)] for label, values in scores.items()]
    print_table(["", *shown.values()], rows)


def print_scores(name: str, metrics: Mapping[str, Any]) -> None:
    """The model beside the baselines, and the verdict."""
    print_score_table(name, metrics)
    print(f"\n{verdict(metrics)}")
    for line in about_probabilities(metrics):
        print(line)
