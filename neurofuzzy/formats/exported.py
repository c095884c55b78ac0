"""Finding the one network that an export holds."""

from typing import Any

from sklearn.utils.validation import check_is_fitted

from neurofuzzy.errors import ModelFileError
from neurofuzzy.forecast.forecaster import Forecaster, fitted_pipeline
from neurofuzzy.forecast.methods.rules.as_anfis import as_anfis
from neurofuzzy.forecast.methods.rules.record import Record
from neurofuzzy.models.classifier import ANFISClassifier
from neurofuzzy.panel.forecaster_set import ForecasterSet


def regressor_to_export(model: Any, kinds: tuple[type, ...], format_name: str) -> Any:
    """`model` itself, a table model's estimator, or a forecaster's only regressor."""
    model = getattr(model, "estimator_", model) if hasattr(model, "save") else model
    if isinstance(model, ForecasterSet):
        raise ModelFileError(
            f"This run serves {len(model)} series, and {format_name} holds the model of one. "
            "Train that series alone or, in Python, export neurofuzzy.load(RUN)[ID]."
        )
    if isinstance(model, Forecaster) and model.method_.as_named_rules():
        if format_name != ".fis":
            raise ModelFileError(f"model=rules exports to .fis, and not to {format_name}.")
        record = Record({"": (model.method_, fitted_pipeline(model).cleaned_history())})
        return as_anfis(record, model.target_)
    if isinstance(model, Forecaster):
        if model.regressor == "auto":
            raise ModelFileError(
                f"model=auto averages several pipelines, and {format_name} holds one network. "
                "Train with model=anfis (or model=mlp, for ONNX) to export."
            )
        if len(model.regressors_) > 1:
            raise ModelFileError(
                f"This model has {len(model.regressors_)} regressors, and {format_name} holds one. "
                "In Python, export each of its `regressors_`."
            )
        model = model.regressors_[0]
    if not isinstance(model, (*kinds, ANFISClassifier)):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise ModelFileError(f"Only an {names} goes to {format_name}, not {type(model).__name__}.")
    check_is_fitted(model)
    return model


def system_of(model: Any) -> Any:
    """The regressor that holds an estimator's networks, names and scaling."""
    return model.scores_ if isinstance(model, ANFISClassifier) else model
