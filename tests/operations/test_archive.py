"""The archive keeps what was issued, once, whatever happens to its writers."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from safetensors import safe_open
from samples import seasonal
from saved_samples import FOLDER

import neurofuzzy as nf
from neurofuzzy.errors import DataError, NeurofuzzyWarning
from neurofuzzy.storage.forecast_archive import ForecastArchive

WRITER = """
import os, sys
import pandas as pd
from neurofuzzy.storage.forecast_archive import ForecastArchive, IssuedForecast

path, name, count, dies = sys.argv[1:]
steps = pd.DataFrame(1.0, range(3_000 if dies else 3), ["forecast", "lower", "upper"]).rename(str)

class Batch(dict):
    def items(self):
        yield from super().items()
        if dies:
            os._exit(9)

print(flush=True)
sys.stdin.readline()
for day in range(int(count)):
    issued = IssuedForecast("flow", str(day), str(day), steps, 0.9, {}, ["x" * 1_000])
    ForecastArchive(path).add(Batch({name: issued, "shared": issued}))
"""


def table(path="a.db", name="forecasts"):
    with closing(sqlite3.connect(path)) as database:
        return pd.read_sql(f"SELECT * FROM {name}", database)


def run_writers(path, *arguments):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [
        subprocess.Popen([sys.executable, "-c", WRITER, path, *own], **pipes) for own in arguments
    ]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.close()
        writer.stdout.close()
    return [writer.wait() for writer in writers]


def test_the_command_archives_what_it_prints_once_and_never_replaces_it_silently(neurofuzzy):
    flow = seasonal(130)
    nf.Forecaster("last_value", horizon=2, thresholds=[50]).fit(flow[:120]).save("model")
    flow[120:].to_csv("new.csv")
    words = ["forecast", "run=model", "new.csv", "archive=a.db", "format=json"]
    printed = pd.DataFrame(json.loads(neurofuzzy(*words).out)["forecast"])
    assert neurofuzzy(*words).status == 0
    first = table()
    pd.testing.assert_frame_equal(first[list(printed)[:4]], printed.iloc[:, :4])
    assert [json.loads(own)["p_above_50"] for own in first["outputs"]] == list(
        printed["p_above_50"]
    )
    assert set(first["origin"]) == {"1960-10-01"}
    with safe_open("model", "numpy") as file:
        assert set(first["model_sha256"]) == {file.metadata()["sha256"]}

    (flow[120:] + 1).to_csv("new.csv")
    refused = neurofuzzy(*words)
    assert refused.status == 1
    assert "overwrite=true" in json.loads(refused.out)["warnings"][-1]
    pd.testing.assert_frame_equal(table(), first)
    assert neurofuzzy(*words, "overwrite=true").status == 0
    assert table()["forecast"].tolist() == pytest.approx(first["forecast"] + 1)
    pd.testing.assert_frame_equal(table(name="replaced"), first)


def test_python_archives_the_warnings_and_still_gives_them(tmp_path):
    flow, path = seasonal(130), tmp_path / "a.db"
    model = nf.preset("ar").fit(flow[:120])
    flow.iloc[-1] = 5_000
    with pytest.warns(NeurofuzzyWarning, match="5000"):
        model.predict(flow, archive=path)
    assert "5000" in json.loads(table(path)["warnings"].item())[0]
    model.save(tmp_path / "model")
    with safe_open(tmp_path / "model", "numpy") as file:
        assert table(path)["model_sha256"].item() == file.metadata()["sha256"]
    with pytest.warns(NeurofuzzyWarning, match="already has another forecast"):
        model.predict(seasonal(130), archive=path)


def test_ids_and_paths_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ids = ["007", "'; DROP TABLE forecasts; --", "=رود"]
    panel = nf.Panel(nf.Forecaster("naive")).fit(dict.fromkeys(ids, seasonal(40)))
    panel.predict(archive="file:a?mode=memory")
    assert table(tmp_path / "file:a?mode=memory")["id"].tolist() == ids


def test_two_writers_at_once_lose_nothing(tmp_path):
    path = str(tmp_path / "a.db")
    assert run_writers(path, ["a", "40", ""], ["b", "40", ""]) == [0, 0]
    assert table(path)["id"].value_counts().to_dict() == {"a": 120, "b": 120, "shared": 120}


def test_a_writer_that_is_killed_part_way_leaves_the_archive_as_it_was(tmp_path):
    path, archive = tmp_path / "a.db", ForecastArchive(tmp_path / "a.db")
    nf.Forecaster("naive").fit(seasonal(40)).predict(archive=path)
    before, size = archive.read(), path.stat().st_size
    assert run_writers(str(path), ["a", "1", "yes"]) == [9]
    assert path.stat().st_size > size  # it had begun to write into the file itself
    pd.testing.assert_frame_equal(archive.read(), before)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "Upgrade neurofuzzy"),
        ("PRAGMA application_id = 0", "no archive of neurofuzzy's"),
        (None, "not a database"),
    ],
)
def test_another_kind_of_file_is_refused_and_unchanged(tmp_path, statement, message):
    path, model = tmp_path / "a.db", nf.Forecaster("naive").fit(seasonal(40))
    if statement is None:
        seasonal(40).to_csv(path)
    else:
        model.predict(archive=path)
        with closing(sqlite3.connect(path)) as database:
            database.execute(statement)
    before = path.read_bytes()
    with pytest.raises(DataError, match=message):
        model.predict(seasonal(41), archive=path)
    assert path.read_bytes() == before


def test_an_archive_of_version_1_is_verified_and_added_to(tmp_path):
    path = Path(shutil.copy(FOLDER / "archive_v1.sqlite", tmp_path))
    flow = seasonal(130)
    model = nf.Forecaster("last_value", horizon=2).fit(flow[:120])
    model.predict(flow[:124], archive=path)
    scored = nf.verify(model, flow, path).results.forecasts
    assert scored["forecast"].tolist() == flow[120:124].repeat(2).tolist()
