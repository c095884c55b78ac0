"""The pooled model as one series sees it, and its fit on many."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import DataError, SettingError, check_choice, check_count, check_number
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.pooled import blend, fitting
from neurofuzzy.forecast.methods.pooled.attributes import Attributes
from neurofuzzy.forecast.methods.pooled.blend import RULES, Partner
from neurofuzzy.forecast.methods.pooled.layout import Layout, SeriesScale
from neurofuzzy.forecast.methods.pooled.shared import SharedNetwork
from neurofuzzy.forecast.methods.pooled.windows import Tape, Track
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES
from neurofuzzy.nn.encoders import ENCODERS
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.storage.registry import saveable

Static = Mapping[str, Any]

_COUNTS = ("n_networks", "n_rules", "n_premises", "hidden", "epochs", "patience", "batch_size")
_FEWEST_HELD_BACK = 6
_UNSEEN_VALIDATION = 0.5  # the network has seen none of a new series, so more rows can judge it
_TUNING_RATE = 0.1  # of the learning rate


@saveable
class Pooled(Method):
    """A deep ANFIS for many series: an encoder chooses among rules that are linear in the inputs.

    Give it to a `Forecaster` as its regressor, and that to a `Panel`.

    Parameters
    ----------
    n_networks : how many networks are averaged.
    encoder : "feedforward", "recurrent" or "both".
    n_rules, n_premises, hidden : each network's rules, premise variables and hidden units.
    n_embedding : the numbers learned for each series.
    lags : the window's length; by default it follows the horizon and the season.
    scaling : "series" scales by each series' training rows. "window" measures each window from its
        own level, which short or trending series need. "auto" chooses by length and drift.
    loss : "squared" or "absolute"; "auto" is absolute under window scaling.
    epochs, steps_per_epoch, patience : an epoch's steps default to 0.3 times the square root of
        the number of windows. Training stops after `patience` epochs with no gain.
    validation : the share of each series' newest rows that stops training, weighs the blend and
        calibrates the intervals. The network then trains on them too.
    blend : average with cheap models of each series where validation says so.
    """

    shared_: SharedNetwork
    scale_: SeriesScale
    number_: int
    attributes_: np.ndarray
    weights_: dict[str, float]
    partners_: dict[str, Partner]
    held_out_: tuple[np.ndarray, np.ndarray]

    def __init__(
        self,
        *,
        n_networks: int = 3,
        encoder: str = "both",
        n_rules: int = 24,
        n_premises: int = 8,
        hidden: int = 128,
        n_embedding: int = 8,
        lags: int | None = None,
        scaling: str = "auto",
        loss: str = "auto",
        epochs: int = 10,
        steps_per_epoch: int | None = None,
        patience: int = 5,
        batch_size: int = 256,
        learning_rate: float = 8e-3,
        weight_decay: float = 0.05,
        validation: float = 0.15,
        blend: bool = True,
        random_state: int | None = 0,
    ) -> None:
        self.n_networks = n_networks
        self.encoder = encoder
        self.n_rules = n_rules
        self.n_premises = n_premises
        self.hidden = hidden
        self.n_embedding = n_embedding
        self.lags = lags
        self.scaling = scaling
        self.loss = loss
        self.epochs = epochs
        self.steps_per_epoch = steps_per_epoch
        self.patience = patience
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self.validation = validation
        self.blend = blend
        self.random_state = random_state

    def fit(self, history: History) -> Self:
        self.__dict__.update(vars(self.fit_together([history], [{}])[0]))
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        forecast = np.zeros((len(origins), history.horizon))
        if self.weights_[RULES]:
            forecast += self.weights_[RULES] * self.shared_.forecast(self.track(history), origins)
        for name, partner in self.partners_.items():
            forecast += self.weights_[name] * partner.forecast(history, origins)
        return forecast

    def track(self, history: History) -> Track:
        return Track(history, self.scale_, self.number_, self.attributes_)

    def fit_together(self, histories: Sequence[History], statics: Sequence[Static]) -> list[Self]:
        """Train one network on series of one `kind_of`, and give each its own fitted view of it."""
        self.check_settings()
        layout = Layout.of(histories, self.lags, self.scaling)
        scales = [layout.scale_of(history) for history in histories]
        attributes = Attributes().fit(statics, [scale.traits for scale in scales])
        tracks = [
            Track(history, scale, number, attributes.of(static, scale.traits))
            for number, (history, scale, static) in enumerate(
                zip(histories, scales, statics, strict=True), start=1
            )
        ]
        with cpu_by_default():
            tape = Tape(layout, tracks)
            network = fitting.new_network(self, tape)
            shared = SharedNetwork(network, layout, attributes, kind_of(histories[0]))
            return self._trained_views(self, shared, tape, tracks)

    def for_new_series(self, history: History, static: Static) -> Self:
        """A view for a series that the network has not seen. Only cheap things are fitted."""
        track = self._new_track(history, static, UNKNOWN_SERIES)
        origins = np.arange(_first_held_back(history, _UNSEEN_VALIDATION), len(history)) - 1
        forecasts = self._with_partners(history, origins, self.shared_.forecast(track, origins))
        return self._view(self.shared_, track, forecasts)

    def fine_tuned(
        self, histories: Sequence[History], statics: Sequence[Static], numbers: Sequence[int]
    ) -> list[Self]:
        """Views of a copy of the network that has trained further on these series alone.

        `numbers` are their rows in its embedding, or `UNKNOWN_SERIES`.
        """
        pairs = enumerate(zip(histories, statics, strict=True), start=1)
        tracks = [self._new_track(history, static, number) for number, (history, static) in pairs]
        old = self.shared_
        gentle = clone(self).set_params(learning_rate=_TUNING_RATE * self.learning_rate)
        with cpu_by_default():
            network = fitting.renumbered(old.network, numbers)
            shared = SharedNetwork(network, old.layout, old.attributes, old.kind)
            return self._trained_views(gentle, shared, Tape(old.layout, tracks), tracks)

    def check_settings(self) -> None:
        for name in _COUNTS:
            check_count(name, getattr(self, name))
        check_count("n_embedding", self.n_embedding, 0)
        for name in ("lags", "steps_per_epoch"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        check_choice("encoder", self.encoder, [*ENCODERS, "both"])
        check_choice("scaling", self.scaling, ["auto", "series", "window"])
        check_choice("loss", self.loss, ["auto", "squared", "absolute"])
        check_number("learning_rate", self.learning_rate)
        check_number("weight_decay", self.weight_decay, allow_low=True)
        check_number("validation", self.validation, 0, 0.5)
        if not isinstance(self.blend, bool):
            raise SettingError(f"blend must be true or false; got {self.blend!r}.")

    def _new_track(self, history: History, static: Static, number: int) -> Track:
        require_kind(history, self.shared_.kind)
        scale = self.shared_.layout.scale_of(history)
        return Track(history, scale, number, self.shared_.attributes.of(static, scale.traits))

    def _trained_views(
        self, settings: "Pooled", shared: SharedNetwork, tape: Tape, tracks: Sequence[Track]
    ) -> list[Self]:
        starts = [_first_held_back(track.history, self.validation) for track in tracks]
        own, shared.losses = fitting.train(settings, shared.network, tape, tracks, starts)
        each = []
        with progress.task("Blending", len(tracks)) as advance:
            for track, start, forecast in zip(tracks, starts, own, strict=True):
                origins = np.arange(start, len(track.history)) - 1
                each.append(self._with_partners(track.history, origins, forecast))
                advance(1)
        pairs = list(zip(tracks, each, strict=True))
        shared.evidence = blend.Evidence(
            np.mean([self._products(shared, *pair) for pair in pairs], axis=0),
            float(np.median([len(forecast) for forecast in own])) / shared.layout.horizon,
            shared.layout.relative,
        )
        return [self._view(shared, *pair) for pair in pairs]

    def _with_partners(
        self, history: History, origins: np.ndarray, of_rules: np.ndarray
    ) -> np.ndarray:
        """(models, origins, horizon)"""
        others = blend.partner_forecasts(history, origins) if self.blend else []
        return np.array([of_rules, *others])

    def _products(self, shared: SharedNetwork, track: Track, forecasts: np.ndarray) -> np.ndarray:
        errors = forecasts - track.history.outcomes(_last_origins(track, forecasts))
        return blend.error_products(errors, fitting.is_absolute(self, shared.layout))

    def _view(self, shared: SharedNetwork, track: Track, forecasts: np.ndarray) -> Self:
        """`forecasts` are each model's, of the series' last rows, which it had not seen."""
        history, origins = track.history, _last_origins(track, forecasts)
        own = self._products(shared, track, forecasts)
        weights = shared.evidence.weights(own, len(origins) / history.horizon)
        view = type(self)(**self.get_params())
        view.shared_, view.scale_ = shared, track.scale
        view.number_, view.attributes_ = track.number, track.attributes
        named = dict(zip([RULES, *blend.PARTNERS], weights.tolist(), strict=False))
        view.weights_ = {name: share for name, share in named.items() if share or name == RULES}
        view.partners_ = {
            name: blend.Partner().fit(name, history) for name in list(view.weights_)[1:]
        }
        view.held_out_ = origins, np.tensordot(weights, forecasts, 1)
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


def _first_held_back(history: History, share: float) -> int:
    """At least a horizon of observed rows is held back, unless that is over a third of them."""
    observed = np.flatnonzero(~np.isnan(history.observed))
    fewest = min(max(history.horizon, _FEWEST_HELD_BACK), len(observed) // 3)
    return max(1, int(observed[-max(round(share * len(observed)), fewest, 1)]))


def _last_origins(track: Track, forecasts: np.ndarray) -> np.ndarray:
    return np.arange(-forecasts.shape[1], 0) + len(track.history) - 1
