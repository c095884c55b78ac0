"""`neurofuzzy export`: a run's network as `.fis` or ONNX."""

from pathlib import Path

from sklearn.base import is_classifier

from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.console import note
from neurofuzzy.errors import SettingError
from neurofuzzy.forecast.forecaster import Forecaster
from neurofuzzy.forecast.regressions import leading_regression
from neurofuzzy.formats.exported import regressor_to_export
from neurofuzzy.formats.fis_writing import write_fis
from neurofuzzy.formats.onnx import write_onnx
from neurofuzzy.runs.saved import load_run
from neurofuzzy.runs.settings import Settings
from neurofuzzy.tables.model import TableModel

_WRITERS = {".fis": write_fis, ".onnx": write_onnx}


def run(settings: Settings, arguments: Arguments) -> None:
    target = Path(settings["to"] or "").expanduser()
    if target.suffix.lower() not in _WRITERS:
        raise SettingError("Name the file to write with to=FILE, ending in .fis or .onnx.")
    if target.exists() and not settings["overwrite"]:
        raise SettingError(f"{target} already exists. Choose another name, or add overwrite=true.")
    model = load_run(settings)
    _WRITERS[target.suffix.lower()](model, target)
    has_named_rules = isinstance(model, Forecaster) and model.method_.as_named_rules()
    if has_named_rules:
        regressor = regressor_to_export(model, (), ".fis")
    else:
        regressor = model.regressors_[0] if isinstance(model, Forecaster) else model
    regressor = getattr(regressor, "estimator_", regressor)
    if is_classifier(regressor):
        regressor = regressor.scores_
        note("There is one output for each class, and the largest names the class predicted.")
    print(f"Inputs, in order: {('; ' if has_named_rules else ', ').join(regressor.input_names_)}")
    print(f"Outputs, in order: {', '.join(regressor.output_names_)}")
    if isinstance(model, TableModel):
        note("The inputs are the columns of neurofuzzy.load(RUN).design_matrix(table).")
        for name, (commonest, *_) in model.encoding_.categories_.items():
            note(f"{name}=X is 1 where {name} is X, and else 0. For {commonest}, all are 0.")
    if isinstance(model, Forecaster):
        note("The inputs are the columns of neurofuzzy.load(RUN).design_matrix().")
        if has_named_rules:
            note("The output is the median, q0.5.")
        elif not leading_regression(model.method_).scale_.is_identity:
            note("This model reshapes its target, and the outputs are on that reshaped scale.")
    note(f"Wrote {target}")
