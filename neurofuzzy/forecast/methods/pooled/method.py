"""The pooled model as one series sees it, and its fit on many."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from sklearn.base import clone

from neurofuzzy import progress
from neurofuzzy.errors import DataError, SettingError, check_choice, check_count, check_number
from neurofuzzy.features.history import History
from neurofuzzy.forecast.combination import PanelErrors, error_products
from neurofuzzy.forecast.methods.base import Method, OutOfFold
from neurofuzzy.forecast.methods.pooled import blend, fitting
from neurofuzzy.forecast.methods.pooled.attributes import Attributes
from neurofuzzy.forecast.methods.pooled.blend import RULES, LocalMember
from neurofuzzy.forecast.methods.pooled.equations import Equations, equations
from neurofuzzy.forecast.methods.pooled.layout import Layout, SeriesScale
from neurofuzzy.forecast.methods.pooled.shared import SharedNetwork
from neurofuzzy.forecast.methods.pooled.windows import ScaledSeries, WindowDataset
from neurofuzzy.forecast.splitting import holdout_fold
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES
from neurofuzzy.nn.encoders import ENCODERS
from neurofuzzy.storage.on_cpu import cpu_by_default
from neurofuzzy.storage.registry import saveable

_COUNTS = ("n_networks", "n_rules", "n_premises", "hidden", "epochs", "patience", "batch_size")
_UNSEEN_VALIDATION = 0.5  # the network has seen none of a new series, so more rows can judge it
_TUNING_RATE = 0.1  # of the learning rate


@saveable
class Pooled(Method):
    """A deep ANFIS for many series: an encoder chooses among rules that are linear in the inputs.

    Give it to a `Forecaster` as its regressor, and that to a `Panel`. Its methods are for that
    forecaster to call.

    Parameters
    ----------
    n_networks : int, default=3
        How many networks are averaged.
    encoder : {"both", "feedforward", "recurrent"}, default="both"
        With "both", every third network is recurrent.
    n_rules : int, default=24
        Each network's rules.
    n_premises : int, default=8
        The premise variables that the encoder gives.
    hidden : int, default=128
        The encoder's hidden units.
    n_embedding : int, default=8
        The numbers learned for each series.
    lags : int, optional
        The window's length. By default it follows the horizon and the season.
    scaling : {"auto", "series", "window"}, default="auto"
        "series" scales by each series' training rows. "window" measures each window from its own
        level, which short or trending series need. "auto" chooses by length and drift.
    loss : {"auto", "squared", "absolute"}, default="auto"
        "auto" is absolute under window scaling.
    epochs : int, default=10
        The most epochs of the first stage.
    steps_per_epoch : int, optional
        By default, 0.3 times the square root of the number of windows.
    patience : int, default=5
        Training stops after this many epochs with no gain.
    batch_size : int, default=256
        The most windows in a step.
    learning_rate : float, default=0.008
        AdamW's highest rate.
    weight_decay : float, default=0.05
        AdamW's decay, which spares the fuzzy sets.
    validation : float, default=0.15
        The share of each series' newest rows that stops training, weighs the blend and calibrates
        the intervals. The network then trains on them too.
    blend : bool, default=True
        Whether to average with cheap models of each series where validation says so.
    random_state : int or None, default=0
        The seed of the weights and the batches.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> sst = nf.load_example("elnino")["sst_c"]
    >>> model = nf.Forecaster(nf.Pooled(n_networks=1, epochs=1), horizon=2)
    >>> nf.Panel(model).fit({"a": sst, "b": sst + 1}).predict()["id"].tolist()
    ['a', 'a', 'b', 'b']
    """

    is_shared = True
    fewest_values = 4

    shared_: SharedNetwork
    scale_: SeriesScale
    number_: int
    attributes_: np.ndarray
    weights_: dict[str, float]
    members_: dict[str, LocalMember]
    out_of_fold_: OutOfFold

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
        self.__dict__.update(vars(self.fit_panel([history])[0]))
        return self

    def fit_panel(self, histories: Sequence[History]) -> list[Self]:
        """Train one network on series of one `kind_of`, and give each its own fitted view of it."""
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
            dataset = WindowDataset(layout, panel)
            network = fitting.new_network(self, dataset)
            shared = SharedNetwork(network, layout, attributes, kind_of(histories[0]))
            return self._trained_views(self, shared, dataset, panel)

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        forecast = np.zeros((len(origins), history.horizon))
        if self.weights_[RULES]:
            of_rules = self.shared_.forecast(self.scaled_series(history), origins)
            forecast += self.weights_[RULES] * of_rules
        for name, member in self.members_.items():
            forecast += self.weights_[name] * member.forecast(history, origins)
        return forecast

    def as_rule_network(self) -> Self:
        return self

    def strengths(self, history: History, origins: np.ndarray) -> np.ndarray:
        """(origins, networks, rules), summing to 1 within each network."""
        network = self.shared_.exact
        series = self.scaled_series(history)
        return self.shared_.read(series, origins, lambda batch: network.strengths(batch.windows))

    def equations(
        self, history: History, origins: np.ndarray, n_steps: int | None = None
    ) -> Equations:
        return equations(self.shared_, self.scaled_series(history), origins, n_steps)

    def scaled_series(self, history: History) -> ScaledSeries:
        return ScaledSeries(history, self.scale_, self.number_, self.attributes_)

    def for_new_series(self, history: History) -> Self:
        """A view for a series that the network has not seen. Only cheap things are fitted."""
        series = self._new_series(history, UNKNOWN_SERIES)
        origins = holdout_fold(history, _UNSEEN_VALIDATION).test - 1
        forecasts = self._with_members(history, origins, self.shared_.forecast(series, origins))
        return self._view(self.shared_, series, forecasts)

    def fine_tuned(self, histories: Sequence[History], numbers: Sequence[int]) -> list[Self]:
        """Views of a copy of the network that has trained further on these series alone.

        `numbers` are their rows in its embedding, or `UNKNOWN_SERIES`.
        """
        panel = [self._new_series(own, number) for number, own in enumerate(histories, start=1)]
        old = self.shared_
        gentle = clone(self).set_params(learning_rate=_TUNING_RATE * self.learning_rate)
        with cpu_by_default():
            network = fitting.renumbered(old.network, numbers)
            shared = SharedNetwork(network, old.layout, old.attributes, old.kind)
            return self._trained_views(gentle, shared, WindowDataset(old.layout, panel), panel)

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

    def _new_series(self, history: History, number: int) -> ScaledSeries:
        require_kind(history, self.shared_.kind)
        scale = self.shared_.layout.scale_of(history)
        return ScaledSeries(
            history, scale, number, self.shared_.attributes.of(history.static, scale.traits)
        )

    def _trained_views(
        self,
        settings: "Pooled",
        shared: SharedNetwork,
        dataset: WindowDataset,
        panel: Sequence[ScaledSeries],
    ) -> list[Self]:
        starts = [holdout_fold(series.history, self.validation).start for series in panel]
        own, shared.losses = fitting.train(settings, shared.network, dataset, panel, starts)
        each = []
        with progress.task("Blending", len(panel)) as advance:
            for series, start, forecast in zip(panel, starts, own, strict=True):
                origins = np.arange(start, len(series.history)) - 1
                each.append(self._with_members(series.history, origins, forecast))
                advance(1)
        pairs = list(zip(panel, each, strict=True))
        shared.validation = PanelErrors(
            np.mean([self._products(shared, *pair) for pair in pairs], axis=0),
            float(np.median([len(forecast) for forecast in own])) / shared.layout.horizon,
            blend.default_weights(shared.layout.relative),
        )
        return [self._view(shared, *pair) for pair in pairs]

    def _with_members(
        self, history: History, origins: np.ndarray, of_rules: np.ndarray
    ) -> np.ndarray:
        """(models, origins, horizon)"""
        others = blend.member_forecasts(history, origins) if self.blend else []
        return np.array([of_rules, *others])

    def _products(
        self, shared: SharedNetwork, series: ScaledSeries, forecasts: np.ndarray
    ) -> np.ndarray:
        errors = forecasts - series.history.outcomes(_last_origins(series, forecasts))
        return error_products(errors, fitting.is_absolute(self, shared.layout))

    def _view(self, shared: SharedNetwork, series: ScaledSeries, forecasts: np.ndarray) -> Self:
        """`forecasts` are each model's, of the series' last rows, which it had not seen."""
        history, origins = series.history, _last_origins(series, forecasts)
        own = self._products(shared, series, forecasts)
        weights = shared.validation.weights(own, len(origins) / history.horizon)
        view = type(self)(**self.get_params())
        view.shared_, view.scale_ = shared, series.scale
        view.number_, view.attributes_ = series.number, series.attributes
        named = dict(zip([RULES, *blend.LOCAL_MEMBERS], weights.tolist(), strict=False))
        view.weights_ = {name: share for name, share in named.items() if share or name == RULES}
        view.members_ = {
            name: blend.LocalMember().fit(name, history) for name in list(view.weights_)[1:]
        }
        view.out_of_fold_ = OutOfFold(origins, np.tensordot(weights, forecasts, 1))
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


def _last_origins(series: ScaledSeries, forecasts: np.ndarray) -> np.ndarray:
    return np.arange(-forecasts.shape[1], 0) + len(series.history) - 1
