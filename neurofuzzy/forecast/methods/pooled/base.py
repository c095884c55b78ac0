"""A network as one series sees it, and its fit on many."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from neurofuzzy import progress
from neurofuzzy.errors import (
    DataError,
    TooShortError,
    check_choice,
    check_count,
    check_number,
)
from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.cleaning.ranges import CovariateRanges
from neurofuzzy.forecast.combination import PanelErrors, error_products
from neurofuzzy.forecast.methods.base import Method, OutOfFold
from neurofuzzy.forecast.methods.pooled import blend, fitting
from neurofuzzy.forecast.methods.pooled.attributes import Attributes
from neurofuzzy.forecast.methods.pooled.blend import RULES, LocalMember
from neurofuzzy.forecast.methods.pooled.equations import Equations
from neurofuzzy.forecast.methods.pooled.examples import ForecastLoss
from neurofuzzy.forecast.methods.pooled.layout import Layout, SeriesScale
from neurofuzzy.forecast.methods.pooled.shared import SharedNetwork
from neurofuzzy.forecast.methods.pooled.task import TrainingTask
from neurofuzzy.forecast.methods.pooled.windows import ScaledSeries
from neurofuzzy.forecast.splitting import (
    FEWEST_OUT_OF_FOLD,
    MOST_FORECASTS,
    Validation,
    expanding_validation,
    holdout_fold,
)
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES, DeepANFISEnsemble
from neurofuzzy.storage.on_cpu import cpu_by_default

_UNSEEN_VALIDATION = 0.5  # the network has seen none of a new series, so more rows can judge it
_HALF_TRUSTED = 0.4  # of a covariate's range, past its edge
_FEWEST_FORECASTS = 20_000  # of each series, however many they are


class NetworkMethod(Method):
    """What `Pooled` and `FuzzyRules` share: the folds, the blend, and a view for each series."""

    is_shared = True
    fewest_values = 4
    most_steps: ClassVar[float] = np.inf  # in an epoch, by default
    usual_rate: ClassVar[float] = 0.008  # a higher one lets a few rules crowd out the rest
    shared_type: ClassVar[type[SharedNetwork]] = SharedNetwork

    n_networks: int
    n_rules: int
    lags: int | None
    scaling: str
    loss: str
    learning_rate: float | None
    validation: float
    blend: bool

    shared_: SharedNetwork
    scale_: SeriesScale
    ranges_: CovariateRanges
    number_: int
    attributes_: np.ndarray
    weights_: dict[str, float]
    members_: dict[str, LocalMember]
    out_of_fold_: OutOfFold

    def fit(self, history: History) -> Self:
        self.__dict__.update(vars(self.fit_panel([history])[0]))
        return self

    def fit_panel(self, histories: Sequence[History]) -> list[Self]:
        """Train one network on series of one `kind_of`, and give each its own fitted view of it."""
        return self._trained_views(self.task_for(histories))

    def task_for(self, histories: Sequence[History]) -> TrainingTask:
        self.check_settings()
        layout = Layout.of(histories, self.lags, self.scaling)
        scales = [layout.scale_of(history) for history in histories]
        statics = [history.static for history in histories]
        attributes = Attributes().fit(statics, [scale.traits for scale in scales])
        panel = [
            ScaledSeries(history, scale, number, attributes.of(history.static, scale.traits))
            for number, (history, scale) in enumerate(zip(histories, scales, strict=True), start=1)
        ]
        with cpu_by_default():
            shared = self.shared_type(layout, attributes, kind_of(histories[0]))
            return TrainingTask(self, shared, panel)

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        return self.forecast_and_quantiles(history, origins)[..., 0]

    def forecast_and_quantiles(self, history: History, origins: np.ndarray) -> np.ndarray:
        found = self.shared_.outputs(self.scaled_series(history), origins)
        blended = self.weights_[RULES] * found[..., 0]
        for name, member in self.members_.items():
            blended += self.weights_[name] * member.forecast(history, origins)
        return found + (blended - found[..., 0])[..., None]

    def extrapolation(self, history: History, origins: np.ndarray) -> np.ndarray:
        return self.ranges_.excess(history, origins) / _HALF_TRUSTED

    def as_rule_network(self) -> Self:
        return self

    def strengths(self, history: History, origins: np.ndarray) -> np.ndarray:
        """(origins, networks, rules), summing to 1 within each network."""
        return self.shared_.strengths(self.scaled_series(history), origins)

    def equations(
        self, history: History, origins: np.ndarray, n_steps: int | None = None
    ) -> Equations:
        series = self.scaled_series(history)
        return self.shared_.equations(series, origins, n_steps or history.horizon)

    def scaled_series(self, history: History) -> ScaledSeries:
        return ScaledSeries(history, self.scale_, self.number_, self.attributes_)

    def for_new_series(self, history: History) -> Self:
        """A view for a series that the network has not seen. Only cheap things are fitted."""
        series = self._new_series(history, UNKNOWN_SERIES)
        folds = expanding_validation(history, [holdout_fold(history, _UNSEEN_VALIDATION).start])
        return self._view(self.shared_, series, self._out_of_fold([self.shared_], series, folds, 1))

    def fine_tuned(self, histories: Sequence[History], numbers: Sequence[int]) -> list[Self]:
        """Views of a copy of the network that has trained further on these series alone.

        `numbers` are their rows in its embedding, or `UNKNOWN_SERIES`.
        """
        old = self.shared_
        if not old.can_train:
            cautions.warn(
                ["A network from format 2 cannot train further, so these series get a new one."]
            )
            return self.fit_panel(histories)
        panel = [self._new_series(own, number) for number, own in enumerate(histories, start=1)]
        shared = self.shared_type(old.layout, old.attributes, old.kind)
        with cpu_by_default():
            task = TrainingTask(self, shared, panel)
            task.start = fitting.renumbered(old.network, numbers, task.n_networks)
        return self._trained_views(task)

    def check_settings(self) -> None:
        for name in ("n_rules", "epochs", "patience"):
            check_count(name, getattr(self, name))
        for name in ("lags", "steps_per_epoch", "batch_size"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        check_choice("loss", self.loss, ["auto", "squared", "absolute"])
        if self.learning_rate is not None:
            check_number("learning_rate", self.learning_rate)
        check_number("validation", self.validation, 0, 0.5)

    def forecast_loss(self, layout: Layout) -> ForecastLoss:
        return ForecastLoss(self.loss == "absolute" or (self.loss == "auto" and layout.wanders))

    @abstractmethod
    def new_network(self, task: TrainingTask, encoder: Any = None) -> DeepANFISEnsemble:
        """As many networks as the task needs. The first may not have seen what it holds back."""

    def _new_series(self, history: History, number: int) -> ScaledSeries:
        require_kind(history, self.shared_.kind)
        scale = self.shared_.layout.scale_of(history)
        return ScaledSeries(
            history, scale, number, self.shared_.attributes.of(history.static, scale.traits)
        )

    def _trained_views(self, task: TrainingTask) -> list[Self]:
        with cpu_by_default():
            trained = fitting.train(task)
        return self.views(task, *trained)

    def views(
        self, task: TrainingTask, shared: SharedNetwork, judges: Sequence[SharedNetwork]
    ) -> list[Self]:
        """One for each series, blended by what the `judges` forecast in their folds."""
        panel, folds, each = task.panel, task.folds, []
        with progress.task("Blending", len(panel)) as advance:
            for series, own in zip(panel, folds, strict=True):
                each.append(self._out_of_fold(judges, series, own, len(panel)))
                advance(1)
        pairs = list(zip(panel, each, strict=True))
        shared.validation = PanelErrors(
            np.mean([self._products(shared, *pair) for pair in pairs], axis=0),
            float(np.median([_n_horizons(*pair) for pair in pairs])),
            blend.starting_weights(shared.layout),
        )
        return [self._view(shared, *pair) for pair in pairs]

    def _out_of_fold(
        self,
        judges: Sequence[SharedNetwork],
        series: ScaledSeries,
        folds: Validation,
        n_series: int,
    ) -> list[OutOfFold]:
        """Those of the network, and then of each local member. Each fold has its own judge."""
        history = series.history
        origins = folds.origins(history, max(MOST_FORECASTS // n_series, _FEWEST_FORECASTS))
        if len(origins) < FEWEST_OUT_OF_FOLD and folds.is_blocked:
            # So short a series has taught the networks next to nothing, so any of them can judge.
            folds = expanding_validation(history, [holdout_fold(history, _UNSEEN_VALIDATION).start])
            origins = folds.origins(history)
        fold_of, outputs = folds.folds_of_forecasts(origins, history.horizon), None
        for number, judge in enumerate(judges):
            is_own = fold_of == number
            if (chosen := is_own.any(axis=1)).any():
                found = judge.outputs(series, origins[chosen])
                if outputs is None:
                    outputs = np.full((*fold_of.shape, found.shape[2]), np.nan)
                is_new = is_own[chosen, :, None] | np.isnan(outputs[chosen])
                outputs[chosen] = np.where(is_new, found, outputs[chosen])
        if outputs is None:
            raise TooShortError("No row is left to set the interval.", 2 * len(history))
        quantiles = outputs[..., 1:].astype(np.float32) if outputs.shape[2] > 1 else None
        of_rules = OutOfFold(origins, outputs[..., 0].copy(), fold_of >= 0, quantiles)
        others = blend.member_forecasts(history, folds, origins) if self.blend else []
        return [of_rules, *(of_rules._replace(forecasts=own) for own in others)]

    def _products(
        self, shared: SharedNetwork, series: ScaledSeries, each: list[OutOfFold]
    ) -> np.ndarray:
        errors = np.array([own.forecasts for own in each]) - each[0].outcomes(series.history)
        return error_products(errors, self.forecast_loss(shared.layout).is_absolute)

    def _view(self, shared: SharedNetwork, series: ScaledSeries, each: list[OutOfFold]) -> Self:
        history, own = series.history, self._products(shared, series, each)
        weights = shared.validation.weights(own, _n_horizons(series, each))
        view = type(self)(**self.get_params())
        view.shared_, view.scale_ = shared, series.scale
        view.number_, view.attributes_ = series.number, series.attributes
        view.ranges_ = CovariateRanges().fit(history)
        named = dict(zip([RULES, *blend.LOCAL_MEMBERS], weights.tolist(), strict=False))
        view.weights_ = {name: share for name, share in named.items() if share or name == RULES}
        view.members_ = {
            name: blend.LocalMember().fit(name, history) for name in list(view.weights_)[1:]
        }
        blended = np.tensordot(weights, [own.forecasts for own in each], 1)
        # The quantiles have followed the blend, so they count for more than the network does.
        view.out_of_fold_ = (
            each[0].moved_to(blended)._replace(quantile_weight=(1 + named[RULES]) / 2)
        )
        return view


def kind_of(history: History) -> str:
    """What series must have in common to share a network."""
    return f"{history.grid.describe().removesuffix(' (Jalali)')}, {history.horizon} steps ahead"


def require_kind(history: History, kind: str) -> None:
    if kind_of(history) != kind:
        raise DataError(
            f"This series is {kind_of(history)}, but the pooled network's are {kind}. Bring them "
            "to one step with data.freq, or train them apart."
        )


def _n_horizons(series: ScaledSeries, each: list[OutOfFold]) -> float:
    """About how many horizons of rows were held back."""
    origins = each[0].origins
    spacing = np.median(np.diff(origins)) if len(origins) > 1 else 1
    return float(len(origins) * spacing / series.history.horizon)
