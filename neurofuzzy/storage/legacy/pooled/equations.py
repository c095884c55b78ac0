"""The linear equation that the rules amount to at each origin, in the series' own units."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from neurofuzzy.forecast.methods.pooled.equations import CONSTANT, Equations
from neurofuzzy.forecast.methods.pooled.windows import ScaledSeries
from neurofuzzy.storage.legacy.pooled.windows import (
    Batch,
    WindowDataset,
    named_states,
    state_names,
)


def equations(
    shared: Any, series: ScaledSeries, origins: np.ndarray, n_steps: int | None = None
) -> Equations:
    """The network gives level + spread (a . x + a0) on scaled values.

    Here every scale is undone, and the level, which is a mean of lags, is shared out among them.
    The last input is always 1.
    """
    layout, history = shared.layout, series.history
    columns = [*history.series, *history.future]
    places = WindowDataset(layout, [series]).input_places()
    names = [f"{columns[c]}_lag{1 - k}" if k <= 0 else f"{columns[c]}_ahead{k}" for c, k in places]
    names += state_names(layout, columns)
    scales = [series.scale.columns[column] for column, _ in places]
    scales += [series.scale.columns[column] for column, _ in named_states(layout)]
    scales += [[0.0, 1.0]] * (len(names) - len(scales))
    centres, spreads = torch.tensor(scales, dtype=torch.float64, device="cpu").T
    (target_centre, target_spread), lags = series.scale.columns[0], slice(0, layout.lags)

    def reading(batch: Batch) -> Tensor:
        """(origins, 1 + steps, inputs + 1): the inputs, then each step's coefficients."""
        found = shared.exact.coefficients(batch.windows).transpose(1, 2)[:, :n_steps]
        x, spread = batch.windows.inputs.clone(), batch.spread[:, :, None]
        slopes, constant = spread * found[..., :-1], spread * found[..., -1:]
        present = batch.windows.sequence[:, None, lags, -1].abs()
        in_level = present * (torch.arange(layout.lags) >= layout.lags - layout.level_rows)
        on_lags, on_level = found[..., lags] * present, torch.ones_like(constant)
        if layout.relative:
            x[:, lags] = batch.level + batch.spread * x[:, lags]
            on_level = on_level - on_lags.sum(dim=2, keepdim=True)
        slopes[..., lags] = on_lags + on_level * in_level / in_level.sum(dim=2, keepdim=True)
        slopes = slopes * target_spread / spreads
        constant = target_centre + target_spread * constant - slopes @ centres[:, None]
        values = torch.cat([centres + spreads * x, torch.ones_like(batch.level)], dim=1)
        return torch.cat([values[:, None], torch.cat([slopes, constant], dim=2)], dim=1)

    table = shared.read(series, origins, reading)
    return Equations([*names, CONSTANT], table[:, 0], table[:, 1:])
