"""The library's own training of a network, with the modules that it also offers to users."""

import copy
from collections.abc import Sequence

import joblib
from torch import nn

from neurofuzzy.forecast.methods.pooled.shared import SharedNetwork
from neurofuzzy.forecast.methods.pooled.task import TrainingTask
from neurofuzzy.nn.deep_anfis import UNKNOWN_SERIES, DeepANFISEnsemble
from neurofuzzy.training.context import current_context, training_context
from neurofuzzy.training.runtime.runner import run


def train(task: TrainingTask) -> tuple[SharedNetwork, list[SharedNetwork]]:
    """It gives what `TrainingTask.finish` does."""
    # Lightning takes seconds to import.
    from neurofuzzy.forecast.methods.pooled.forecast_module import ForecastModule
    from neurofuzzy.forecast.methods.pooled.window_data import WindowDataModule

    settings, dataset, data = task.settings, task.source.dataset, WindowDataModule._of(task)
    module = ForecastModule(data)
    learner = module.learner
    learner.epochs, learner.patience = settings.epochs, settings.patience
    identity, context = settings.get_params(), current_context()
    if context.checkpoints is not None:
        weights = [values.numpy() for values in learner.network.state_dict().values()]
        identity["start"] = joblib.hash([dataset.table, dataset.attributes, *weights])
    with training_context(label=context.label or "pooled"):
        run(learner, None, identity, (module, data))
    return task.finish(module.network, task.loss, learner.record["history"])


def renumbered(network: DeepANFISEnsemble, numbers: Sequence[int], count: int) -> DeepANFISEnsemble:
    """`count` copies of its members, whose series 1, 2, ... start from those of `numbers`."""
    members = [copy.deepcopy(network.members[k % len(network.members)]) for k in range(count)]
    for member in (own for own in members if hasattr(own, "embedding")):
        member.embedding = nn.Parameter(member.embedding.detach()[[UNKNOWN_SERIES, *numbers]])
    return DeepANFISEnsemble(members)
