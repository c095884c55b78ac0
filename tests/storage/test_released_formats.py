"""A model saved by any release opens in this one."""

import json

import numpy as np
import pytest
from packaging.version import Version
from safetensors import safe_open
from saved_samples import FOLDER, answers

import neurofuzzy as nf
from neurofuzzy.storage.archive import FORMAT_VERSION

FILES = sorted(FOLDER.glob("v*/*.safetensors"))


def test_every_version_has_samples():
    assert {file.parent.name for file in FILES} == {f"v{n + 1}" for n in range(FORMAT_VERSION)}


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}-{file.stem}")
def test_a_sample_answers_as_it_did_and_can_be_saved_again(file, tmp_path):
    expected = json.loads(file.with_suffix(".json").read_text())
    model = nf.load(file)
    np.testing.assert_allclose(answers(model), expected, rtol=1e-7, equal_nan=False)
    model.save(tmp_path / "again")
    assert answers(nf.load(tmp_path / "again")) == answers(model)


def test_the_packages_version_rises_with_every_format_after_the_second():
    def writer(version):
        with safe_open(FOLDER / f"v{version}" / "naive.safetensors", "numpy") as file:
            return Version(file.metadata()["written_by"])

    writers = [writer(version) for version in range(2, FORMAT_VERSION + 1)]
    assert writers == sorted(set(writers))
    assert writers[-1] <= Version(nf.__version__)
