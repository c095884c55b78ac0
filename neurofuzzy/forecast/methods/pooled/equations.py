"""The linear equation that the rules amount to at each origin and step, in the data's own units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch

from neurofuzzy.forecast.methods.pooled.calibration import Calibration
from neurofuzzy.forecast.methods.pooled.channels import TARGET, Channel
from neurofuzzy.forecast.methods.pooled.inputs import Cell, Unit, level_cell
from neurofuzzy.forecast.methods.pooled.windows import (
    LINEAR_SHARE,
    Batch,
    Places,
    ScaledSeries,
    WindowDataset,
)
from neurofuzzy.forecast.uncertainty.own_quantiles import MEDIAN
from neurofuzzy.nn.deep_anfis import DeepANFISEnsemble

CONSTANT = "constant"


class Equations(NamedTuple):
    """`inputs` is (origins, inputs), and `coefficients` is (origins, steps, inputs)."""

    names: list[str]
    inputs: np.ndarray
    coefficients: np.ndarray


def equations(
    dataset: WindowDataset,
    read: Callable[[Places], tuple[np.ndarray, np.ndarray]],
    series: ScaledSeries,
    origins: np.ndarray,
    n_steps: int,
) -> Equations:
    """Each value that some step reads is an input, named by its distance from the origin.

    `read` gives the forecasts of some windows, and their slopes on the dataset's inputs.
    The last input is always 1. Its coefficient takes in the calendar, the volatility and the skew.
    """
    columns = [*series.history.series, *series.history.future]
    every, (centre, spread) = dataset.places(series, origins, n_steps), series.scale.columns[TARGET]
    values: dict[str, np.ndarray] = {}
    slopes: dict[tuple[int, str], np.ndarray] = {}
    constants = np.empty((len(origins), n_steps))
    for step in range(n_steps):
        places = every.take(slice(step, None, n_steps))
        (forecast, of_inputs), cells = read(places), dataset.cells(places)
        constants[:, step] = centre + spread * forecast
        of_inputs[:, dataset.is_in[Unit.TARGET_A_STEP]] *= step + 1
        count = len(dataset.inputs)
        of_inputs[:, dataset.products] *= np.nan_to_num(cells[:, 2 * count : -2])
        of_inputs[np.isnan(cells[:, :count] - cells[:, count : 2 * count])] = 0
        terms = [(level_cell(dataset.layout), cells[:, -2], np.ones(len(origins)))]
        for k, own in enumerate(dataset.inputs):
            if own.unit != Unit.NONE:
                terms.append((own.cell, cells[:, k], of_inputs[:, k]))
                if own.less is not None:
                    terms.append((own.less, cells[:, count + k], -of_inputs[:, k]))
        for cell, scaled, slope in terms:
            name = _name(cell, columns, cell.anchor.offsets(step + 1)[-1] - cell.lag)
            own_centre, own_spread = series.scale.columns[cell.channel.column]
            own_centre *= cell.channel != Channel(TARGET, "trend")
            values[name] = own_centre + own_spread * np.nan_to_num(scaled)
            slope = slope * spread / own_spread
            slopes[step, name] = slopes.get((step, name), 0) + slope
            constants[:, step] -= slope * values[name]
    place = {name: k for k, name in enumerate(values)}
    coefficients = np.zeros((len(origins), n_steps, len(values) + 1))
    for (step, name), slope in slopes.items():
        coefficients[:, step, place[name]] = slope
    coefficients[..., -1] = constants
    inputs = np.column_stack([*values.values(), np.ones(len(origins))])
    return Equations([*values, CONSTANT], inputs, coefficients)


def network_slopes(
    network: DeepANFISEnsemble,
    calibration: Calibration,
    dataset: WindowDataset,
    batch: Batch,
) -> np.ndarray:
    """The compression around the median's equations counts by its chords."""
    windows, count = batch.windows, len(dataset.inputs)
    outputs = network(windows).numpy()
    of_target = dataset.is_in[Unit.TARGET] | dataset.is_in[Unit.TARGET_A_STEP]
    linear = network.coefficients(windows).numpy()[:, :count, 0]
    linear = linear * np.where(of_target, LINEAR_SHARE, batch.step_size[:, None])
    each = [own.quantiles.median_slopes(own.strengths(windows)) for own in network.members]
    features = torch.cat([windows.sequence.flatten(1), windows.context], dim=1).numpy()
    median = torch.stack(each).mean(dim=0).numpy()[:, :count] / _chord(features[:, :count])
    median *= _chord(outputs[:, [1 + MEDIAN]].clip(-calibration.reach, calibration.reach))
    median *= np.where(of_target, 1, batch.scale[:, None])
    return median + calibration.linear_share * (linear - median)


def _chord(values: np.ndarray) -> np.ndarray:
    """The expansion of compressed values, over those values."""
    half = np.where(values == 0, 1e-9, values / 2)
    return np.sinh(half) / half


def _name(cell: Cell, columns: list[str], offset: int) -> str:
    column, summary = cell.channel
    if summary.startswith("before"):
        summary, offset = "", offset - int(summary.removeprefix("before"))
    when = f"ahead{offset}" if offset > 0 else f"lag{1 - offset}"
    parts = [columns[column], summary, "" if summary and not offset else when]
    return "_".join(part for part in parts if part)
