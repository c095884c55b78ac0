"""The insides of a forecaster, for tests of its stages."""

from neurofuzzy.forecast.assembly import assemble
from neurofuzzy.forecast.forecaster import fitted_pipeline


def read(model, data):
    """The history that an unfitted model makes of `data`."""
    return assemble(model, data).history


def history_with(model, data=None):
    """A fitted model's history, with any newer rows."""
    return fitted_pipeline(model).with_newer(data).history
