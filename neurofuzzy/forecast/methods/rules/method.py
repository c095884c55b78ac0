"""The fuzzy network with no encoder: a few rules on named inputs."""

import copy
from typing import Any

import numpy as np

from neurofuzzy.errors import check_count
from neurofuzzy.forecast.methods.pooled.base import NetworkMethod
from neurofuzzy.forecast.methods.pooled.examples import Examples, ForecastLoss
from neurofuzzy.forecast.methods.pooled.layout import Layout
from neurofuzzy.forecast.methods.pooled.shared import SharedNetwork
from neurofuzzy.forecast.methods.pooled.task import TrainingTask
from neurofuzzy.forecast.methods.pooled.windows import Batch, Places, expanded
from neurofuzzy.forecast.methods.rules.windows import NamedWindows
from neurofuzzy.forecast.uncertainty.own_quantiles import OWN_LEVELS
from neurofuzzy.nn.deep_anfis import DeepANFISEnsemble
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.rules.start import Sizes, starting_rules
from neurofuzzy.training.rules.terms import Rows

_MOST_WINDOWS = 30_000  # that the rules are found on


@saveable
class SharedRules(SharedNetwork):
    """One rule base for all the series."""

    dataset_type = NamedWindows

    def slopes(self, dataset: Any, places: Places, batch: Batch) -> np.ndarray:
        found, count = np.zeros((len(places.steps), len(dataset.inputs))), len(dataset.named)
        blended = self.exact.coefficients(batch.windows).numpy()[:, :count, 0]
        found[:, :count] = blended * dataset.fadings(places)
        return found


@saveable
class FuzzyRules(NetworkMethod):
    """A few fuzzy rules on named inputs, for one series or many. `describe_rules` writes them out.

    The rules give the median, and the gaps between the quantiles around it. Give this to a
    `Forecaster` as its regressor. Its methods are for that forecaster to call.

    Parameters
    ----------
    n_rules : int, default=12
        The most rules. A rule is kept only if it gains on rows that it was not found on.
    n_conditions : int, default=3
        The most conditions in a rule.
    n_terms : int, default=5
        The most terms in a rule's own equation. A term is an input, or one less another.
    n_shared_terms : int, default=24
        The most terms in the equation that all rules share.
    lags : int, default=6
        The newest values of the target that it may read. It also reads weighted means, and the
        same point of earlier days, weeks and years.
    loss : {"auto", "squared", "absolute"}, default="auto"
        Whether the forecast is the quantiles' mean or their median. "auto" is absolute for short
        or trending series.
    epochs : int, default=6
        The most epochs in which the sets and equations are tuned, once the rules are found.
    steps_per_epoch : int, optional
        By default 20 to 40, by the number of rows.
    patience : int, default=4
        Training stops after this many epochs with no gain.
    batch_size : int, optional
        The windows in a step of each process: by default up to 512 on a CPU, and 4,096 on a GPU.
    learning_rate : float, optional
        AdamW's highest rate: by default 0.015, and more for a larger batch.
    validation : float, default=0.2
        The share of the rows that judges the rules and calibrates the quantiles.
    random_state : int or None, default=0
        The seed of the windows that are drawn.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> model = nf.Forecaster(nf.FuzzyRules(n_rules=2, epochs=1), horizon=3)
    >>> text = nf.describe_rules(model.fit(nf.load_example("elnino")))
    >>> "Rule 1. " in text
    True
    """

    has_exact_median = True
    most_steps = 40  # the rules start near their best, and have few numbers to tune
    usual_rate = 0.015
    shared_type = SharedRules
    n_networks, blend, weight_decay, scaling = 1, False, 0.0, "auto"

    def __init__(
        self,
        *,
        n_rules: int = 12,
        n_conditions: int = 3,
        n_terms: int = 5,
        n_shared_terms: int = 24,
        lags: int = 6,
        loss: str = "auto",
        epochs: int = 6,
        steps_per_epoch: int | None = None,
        patience: int = 4,
        batch_size: int | None = None,
        learning_rate: float | None = None,
        validation: float = 0.2,
        random_state: int | None = 0,
    ) -> None:
        self.n_rules = n_rules
        self.n_conditions = n_conditions
        self.n_terms = n_terms
        self.n_shared_terms = n_shared_terms
        self.lags = lags
        self.loss = loss
        self.epochs = epochs
        self.steps_per_epoch = steps_per_epoch
        self.patience = patience
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.validation = validation
        self.random_state = random_state

    def describe(self) -> str:
        return "a few fuzzy rules on named inputs"

    def as_named_rules(self) -> "FuzzyRules":
        return self

    def check_settings(self) -> None:
        super().check_settings()
        check_count("n_conditions", self.n_conditions)
        check_count("lags", self.lags)
        for name in ("n_terms", "n_shared_terms"):
            check_count(name, getattr(self, name), 0)

    def forecast_loss(self, layout: Layout) -> ForecastLoss:
        return ForecastLoss(super().forecast_loss(layout).is_absolute, weight_of_the_mean=0)

    def new_network(self, task: TrainingTask, encoder: Any = None) -> DeepANFISEnsemble:
        source, held_back, count = task.source, task.held_back[0], task.n_networks
        dataset: Any = source.dataset
        n_rows, n_steps = int(source.lengths.sum()), dataset.schedule.length
        n_origins = n_rows / (1 if dataset.schedule.clock is None else dataset.layout.rows_in_a_day)
        n_drawn = int(min(_MOST_WINDOWS, max(8 * n_origins * n_steps, 500)))
        examples, may_learn = source.for_training([self.random_state or 0], n_drawn)
        if may_learn[0].any():
            examples = examples.take(may_learn[0].nonzero()[:, 0])
        network = starting_rules(
            _rows(examples),
            _rows(held_back),
            dataset.may_be,
            Sizes(self.n_rules, self.n_conditions, self.n_terms, self.n_shared_terms),
            counts=(n_rows, min(source.n_distinct_rows, n_drawn)),
            quantiles=(examples.context.shape[1] - 1, OWN_LEVELS.tolist()),
        )
        members: list[Any] = [copy.deepcopy(network) for _ in range(count)]
        return DeepANFISEnsemble(members)


def _rows(examples: Examples) -> Rows:
    _, outcomes, weights = examples.targets.double().numpy().T
    scale = examples.context[:, -1].double().numpy()
    return Rows(examples.inputs.double().numpy(), scale * expanded(outcomes), weights, scale)
