"""Writing an ANFIS or an MLP as an ONNX graph."""

import contextlib
import copy
import io
import json
import logging
import os
import warnings
from typing import Any

import torch
from sklearn.base import is_classifier
from torch import Tensor, nn

from neurofuzzy.errors import import_extra
from neurofuzzy.formats.exported import regressor_to_export, system_of
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.mlp import MLPRegressor
from neurofuzzy.storage.atomic import write_atomically


class _InUnits(nn.Module):
    """Scaling, the networks' mean, and unscaling: float32 outside and float64 inside."""

    def __init__(self, regressor: ANFISRegressor | MLPRegressor, as_probabilities: bool) -> None:
        super().__init__()
        self.as_probabilities = as_probabilities
        if isinstance(regressor, ANFISRegressor):
            networks: list[Any] = [system.network_ for system in regressor.systems_]
        else:
            networks = regressor.networks_
        self.networks = nn.ModuleList(copy.deepcopy(networks))
        for name in ("x_shift_", "x_scale_", "y_shift_", "y_scale_"):
            self.register_buffer(name, torch.tensor(getattr(regressor, name)))

    def forward(self, x: Tensor) -> Tensor:
        scaled = (x.double() - self.get_buffer("x_shift_")) / self.get_buffer("x_scale_")
        output = sum(network(scaled) for network in self.networks) / len(self.networks)
        y = output * self.get_buffer("y_scale_") + self.get_buffer("y_shift_")
        return (y.softmax(dim=1) if self.as_probabilities else y).float()


def write_onnx(model: Any, path: str | os.PathLike[str]) -> None:
    """Write an ANFIS or an MLP as an ONNX graph.

    The graph maps `x` (rows, inputs) to `y` (rows, outputs), both float32 and in the data's units.
    The columns' names are in the metadata, as JSON lists under `inputs` and `outputs`. A
    classifier's outputs are its classes' probabilities.

    Parameters
    ----------
    model : ANFISRegressor, ANFISClassifier, MLPRegressor, Forecaster or TableModel
        A fitted ANFIS or MLP, or a model that holds exactly one.
    path : str or path-like
        The file to write.

    Raises
    ------
    ModelFileError
        If the model is of another kind, or has several regressors.
    SettingError
        If the `onnx` extra is not installed.
    """
    estimator = regressor_to_export(model, (ANFISRegressor, MLPRegressor), "ONNX")
    regressor = system_of(estimator)
    import_extra("onnxscript", "onnx")
    loggers = [logging.getLogger(name) for name in ("torch.onnx", "onnxscript", "onnx_ir")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            program: Any = torch.onnx.export(
                _InUnits(regressor, is_classifier(estimator)).eval(),
                (torch.zeros(3, regressor.n_features_in_),),
                input_names=["x"],
                output_names=["y"],
                dynamic_shapes=({0: "rows"},),
                dynamo=True,
                verbose=False,
            )
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
    graph = program.model_proto
    for node in graph.graph.node:
        del node.metadata_props[:]  # stack traces, with this machine's paths
    for key, names in (("inputs", regressor.input_names_), ("outputs", regressor.output_names_)):
        graph.metadata_props.add(key=key, value=json.dumps(names))
    write_atomically(path, graph.SerializeToString())
