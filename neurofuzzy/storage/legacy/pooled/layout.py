"""Which inputs the pooled network gets, and how each series is brought to a common scale."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.baselines import naive_error
from neurofuzzy.forecast.methods.pooled.layout import centre_and_spread, known_columns, without_gaps
from neurofuzzy.storage.registry import saveable


@saveable
@dataclass
class SeriesScale:
    """One series' own measures, from its training rows.

    columns : the centre and spread of the target, and of each covariate.
    unit : the size of a typical error, which gives every series a like weight in the loss.
    growth : for each step, its error's size in that unit, so that no step outweighs the others.
    traits : what its rows say of its character, such as how skewed and how persistent it is.
    """

    saved_as: ClassVar[str] = "SeriesScaleOfFormat2"

    columns: list[list[float]]
    unit: float
    growth: np.ndarray
    traits: list[float]


@saveable
@dataclass
class Layout:
    """Chosen once for all series. Columns are the target, then past and future covariates.

    relative : each window is measured from its own level, as short or trending series need.
    level_rows : the newest rows whose mean is the starting point of a forecast.
    common : for each column, the centre and spread that all series share, or None.
    skewed : for each column, whether the encoder also gets its logarithm.
    """

    saved_as: ClassVar[str] = "LayoutOfFormat2"

    horizon: int
    lags: int
    relative: bool
    level_rows: int
    n_past: int
    common: list[list[float] | None]
    skewed: list[bool]
    half_lives: list[int]
    harmonics: dict[str, int]
    weekdays: bool

    @property
    def wanders(self) -> bool:
        return self.relative

    def scale_of(self, history: History) -> SeriesScale:
        own = [centre_and_spread(values) for values in known_columns(history)]
        centre, spread = own[0]
        observed, steps = history.observed, range(1, 1 + (1 if self.relative else self.horizon))
        sizes = np.maximum.accumulate([_size(observed[k:] - observed[:-k]) for k in steps])
        changes = (sizes[[0, -1]] / spread).tolist()
        traits = [*np.log(np.add(changes, 0.02)), np.arcsinh(centre / spread), np.log(spread)]
        traits.append((np.nanmedian(observed) - centre) / spread)
        for (mean, deviation), common in zip(own[1:], self.common[1:], strict=True):
            middle, usual = common or (0.0, deviation)
            traits += [np.arcsinh((mean - middle) / usual), np.log(deviation)]
        unit = naive_error(history) if self.relative else spread * float(np.mean(changes))
        unit = max(unit or spread, 0.01 * spread)
        return SeriesScale(
            columns=[common or mine for mine, common in zip(own, self.common, strict=True)],
            unit=unit,
            growth=np.ones(1) if self.relative else np.maximum(sizes / unit, 0.2),
            traits=[] if self.relative else [float(trait) for trait in traits],
        )


def _size(changes: np.ndarray) -> float:
    present = without_gaps(changes)
    return float(np.sqrt((present**2).mean())) if len(present) else 0.0
