import numpy as np
import pandas as pd
import pytest

from neurofuzzy.features.decompositions.emd import EMD
from neurofuzzy.features.decompositions.wavelet import Wavelet
from neurofuzzy.features.transformers.normal_scores import NormalScores
from neurofuzzy.features.transformers.selection import PrincipalComponents, SelectInputs
from neurofuzzy.models.svr import SVRRegressor
from neurofuzzy.storage.archive import read_archive, write_archive

X = pd.DataFrame(np.random.default_rng(0).gamma(2, size=(40, 4)), columns=list("abcd"))


@pytest.mark.parametrize(
    ("step", "fitted_on", "use"),
    [
        (Wavelet("db2", method="window"), (400, 12, 1), lambda step: step.decompose(X["a"])),
        (EMD(), (40, 1, 1), lambda step: step.decompose(X["a"])),
        (NormalScores(["a", "c"]), (X,), lambda step: step.transform(2 * X)),
        (SelectInputs(2), (X, X["c"]), lambda step: step.transform(X)),
        (PrincipalComponents(2), (X,), lambda step: step.transform(X)),
        (SVRRegressor(), (X, X[["a", "b"]] ** 2), lambda step: pd.DataFrame(step.predict(X))),
    ],
)
def test_a_reloaded_step_gives_the_same_bits(step, fitted_on, use, tmp_path):
    write_archive(step.fit(*fitted_on), tmp_path / "step.safetensors")
    reloaded = read_archive(tmp_path / "step.safetensors")
    pd.testing.assert_frame_equal(use(reloaded), use(step), check_exact=True)
