"""The pooled model: fuzzy networks whose premise variables are learned."""

from collections.abc import Sequence
from typing import Any, NoReturn

import torch

from neurofuzzy.errors import SettingError, check_choice, check_count, check_number
from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.pooled.base import NetworkMethod
from neurofuzzy.forecast.methods.pooled.task import TrainingTask
from neurofuzzy.forecast.uncertainty.own_quantiles import OWN_LEVELS
from neurofuzzy.nn.deep_anfis import DeepANFIS, DeepANFISEnsemble
from neurofuzzy.nn.encoders import ENCODERS, own_encoder
from neurofuzzy.nn.quantiles import QuantileConsequent
from neurofuzzy.storage.registry import saveable

_PREMISE_LIMIT = 2.0  # in the sets' first widths


@saveable
class Pooled(NetworkMethod):
    """A deep ANFIS for many series: an encoder chooses among rules that are linear in the inputs.

    One equation serves every step, since its inputs are lined up with the target time, and each
    rule gives quantiles as well as a mean.

    Give it to a `Forecaster` as its regressor, and that to a `Panel`. Its methods are for that
    forecaster to call.

    Parameters
    ----------
    n_networks : int, default=3
        How many networks are averaged.
    encoder : {"feedforward", "recurrent", "both"}, default="feedforward"
        With "both", every third network is recurrent.
    n_rules : int, default=16
        Each network's rules.
    n_premises : int, default=8
        The premise variables that the encoder gives.
    hidden : int, default=64
        The encoder's hidden units.
    n_embedding : int, default=8
        The numbers learned for each series.
    lags : int, optional
        The newest rows of each column that it reads: by default from 6 to 24. It also reads the
        same point of earlier days, weeks and years.
    scaling : {"auto", "window", "series"}, default="auto"
        Each window is measured from its own level, and scaled by its recent scatter or, with
        "series", by that of all the training rows.
    loss : {"auto", "squared", "absolute"}, default="auto"
        That of the forecast; the quantiles have the pinball loss. "auto" is absolute for short or
        trending series.
    epochs : int, default=10
        The most epochs.
    steps_per_epoch : int, optional
        By default, about the square root of the number of rows, and fewer for a larger batch.
    patience : int, default=4
        Training stops after this many epochs with no gain.
    batch_size : int, optional
        The windows in a step of each process: by default up to 512 on a CPU, and 4,096 on a GPU.
    learning_rate : float, optional
        AdamW's highest rate: by default 0.008, and more for a larger batch.
    weight_decay : float, optional
        AdamW's decay, which spares the fuzzy sets. By default, the fewer the steps the stronger.
    validation : float, default=0.2
        The share of the rows in each fold. The folds stop training, weigh the blend and calibrate
        the quantiles.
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

    def __init__(
        self,
        *,
        n_networks: int = 3,
        encoder: str = "feedforward",
        n_rules: int = 16,
        n_premises: int = 8,
        hidden: int = 64,
        n_embedding: int = 8,
        lags: int | None = None,
        scaling: str = "auto",
        loss: str = "auto",
        epochs: int = 10,
        steps_per_epoch: int | None = None,
        patience: int = 4,
        batch_size: int | None = None,
        learning_rate: float | None = None,
        weight_decay: float | None = None,
        validation: float = 0.2,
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

    def describe(self) -> str:
        return (
            f"the mean of {self.n_networks} sets of {self.n_rules} rules on learned variables, "
            "with inputs that are lined up with the target time"
        )

    def check_settings(self) -> None:
        super().check_settings()
        for name in ("n_networks", "n_premises", "hidden"):
            check_count(name, getattr(self, name))
        check_count("n_embedding", self.n_embedding, 0)
        check_choice("encoder", self.encoder, [*ENCODERS, "both"])
        check_choice("scaling", self.scaling, ["auto", "series", "window"])
        if self.weight_decay is not None:
            check_number("weight_decay", self.weight_decay, allow_low=True)
        if not isinstance(self.blend, bool):
            raise SettingError(f"blend must be true or false; got {self.blend!r}.")

    def trained_outside(self) -> "OwnNetwork":
        return OwnNetwork(**self.get_params())

    def encoder_sizes(self, task: TrainingTask) -> dict[str, int]:
        windows = task.held_back[0].windows
        return {
            "n_steps": windows.sequence.shape[1],
            "n_channels": windows.sequence.shape[2],
            "n_context": windows.context.shape[1] + self._n_embedding(task),
            "n_premises": self.n_premises,
        }

    def new_network(self, task: TrainingTask, encoder: Any = None) -> DeepANFISEnsemble:
        """With `encoder="both"`, every third is recurrent: the two kinds err differently."""
        windows, sizes = task.held_back[0].windows, self.encoder_sizes(task)
        n_features = sizes["n_steps"] * sizes["n_channels"] + windows.context.shape[1]
        mixed = ["feedforward", "recurrent", "feedforward"]
        kinds = mixed if self.encoder == "both" else [self.encoder]
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(self.random_state or 0)
            members = [
                DeepANFIS(
                    ENCODERS[kinds[k % len(kinds)]](**sizes, hidden=self.hidden)
                    if encoder is None
                    else own_encoder(encoder, sizes),
                    self.n_premises,
                    windows.inputs.shape[1],
                    n_rules=self.n_rules,
                    n_series=len(task.panel),
                    n_embedding=self._n_embedding(task),
                    quantiles=QuantileConsequent(self.n_rules, n_features, OWN_LEVELS.tolist()),
                    shared_equation=True,
                    premise_limit=_PREMISE_LIMIT,
                )
                for k in range(task.n_networks)
            ]
        return DeepANFISEnsemble(members).float()

    def _n_embedding(self, task: TrainingTask) -> int:
        is_needed = task.shared.layout.reads_whole_record and len(task.panel) > 1
        return self.n_embedding if is_needed else 0


@saveable
class OwnNetwork(Pooled):
    """A network that a user's own `Trainer` has trained, which the library cannot repeat."""

    can_refit = False

    def refuse_to_fit(self) -> NoReturn:
        raise SettingError(
            "This model was trained by your own Trainer, so it cannot be fitted again here. Make a "
            "new WindowDataModule and ForecastModule. A backtest of the fitted model scores it as "
            "it is, on later rows."
        )

    def fit_panel(self, histories: Sequence[History]) -> NoReturn:
        self.refuse_to_fit()

    def fine_tuned(self, histories: Sequence[History], numbers: Sequence[int]) -> NoReturn:
        self.refuse_to_fit()
