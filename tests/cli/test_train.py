import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from commands import read_csv
from samples import seasonal
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import neurofuzzy as nf
from neurofuzzy.cli.help import COMMANDS

AWKWARD = "<b>$x$ دبی (m3/s), ${oc.env:HOME}"


def test_the_main_job_writes_the_whole_run_folder(neurofuzzy):
    result = neurofuzzy("train", "flow.csv", "model=anfis", "horizon=3", "out=run")
    assert result.status == 0
    assert "beats all three baselines" in result.out
    assert {path.name for path in Path("run").iterdir()} == {
        *("forecast.csv", "backtest.csv", "metrics.json", "model.safetensors"),
        *("config.yaml", "report.html", "tensorboard", "scores.tex", "scores.xlsx"),
    }
    forecast, rows = read_csv("run/forecast.csv"), read_csv("run/backtest.csv")
    assert list(forecast) == ["time", "forecast", "lower", "upper"]
    assert list(forecast["time"]) == ["1960-01-01", "1960-02-01", "1960-03-01"]
    assert list(rows) == ["origin", "time", "step", "observed", "forecast", "lower", "upper"]
    assert list(rows.iloc[0, :3]) == ["1957-12-01", "1958-01-01", 1]
    metrics = json.loads(Path("run/metrics.json").read_text())
    rmse = np.sqrt(((rows["forecast"] - rows["observed"]) ** 2).mean())
    assert metrics["model"]["rmse"] == pytest.approx(rmse)
    assert set(metrics["baselines"]) == {"naive", "climatology", "last_value"}

    in_python = nf.preset("anfis", horizon=3, random_state=0).fit(nf.read_table("flow.csv"))
    assert list(forecast["forecast"]) == list(in_python.predict()["forecast"])
    assert neurofuzzy("forecast", "run=run").out == Path("run/forecast.csv").read_text()

    tags = EventAccumulator("run/tensorboard").Reload().Tags()
    assert {"scores/rmse", "final/ANFIS_1/validation_loss"} <= set(tags["scalars"])
    assert {"plots/forecast", "plots/membership"} <= set(tags["images"])


def test_with_no_arguments_it_trains_auto_on_an_example(neurofuzzy):
    result = neurofuzzy("train")
    assert result.status == 0
    assert "auto chose" in result.out
    assert len(list(Path("runs").glob("*_auto/report.html"))) == 1


def test_names_and_paths_are_literal_and_newer_rows_need_no_retraining(neurofuzzy):
    table = seasonal(132, name=AWKWARD).to_frame().assign(other=1.5)
    table[:120].to_csv("a,b [1].csv")
    table[118:].to_csv("newer.csv")
    words = ["a,b [1].csv", f"data.target={AWKWARD}", "model=naive", "out=${run}"]
    assert neurofuzzy("train", *words).status == 0
    assert yaml.safe_load(Path("${run}/config.yaml").read_text())["data"]["target"] == AWKWARD
    newer = read_csv(io.StringIO(neurofuzzy("forecast", "run=${run}", "newer.csv").out))
    assert list(newer.iloc[0, :2]) == ["1961-01-01", pytest.approx(table.iloc[120, 0])]


def test_a_run_folder_is_replaced_only_when_asked(neurofuzzy):
    first = neurofuzzy("train", "flow.csv", "model=naive", "out=run")
    assert "does not beat" in first.out
    before = Path("run/forecast.csv").read_text()
    refused = neurofuzzy("train", "flow.csv", "model=climatology", "out=run")
    assert refused.status == 2
    assert "overwrite=true" in refused.err
    mistake = ["model=anfis", "model.regressor.n_rules=0", "out=run", "overwrite=true"]
    assert neurofuzzy("train", "flow.csv", *mistake).status == 2
    assert Path("run/forecast.csv").read_text() == before
    neurofuzzy("train", "flow.csv", "model=climatology", "out=run", "overwrite=true")
    assert Path("run/forecast.csv").read_text() != before
    assert len(list(Path("run/tensorboard").iterdir())) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["train", "absent.csv"], "absent.csv"),
        (["train", "flow.csv", "data.target=rain"], "flow"),
        (["train", "flow.csv", "horizn=3"], "Did you mean horizon?"),
        (["train", "flow.csv", "horizon", "3"], "key=value"),
        (["train", "flow.csv", "horizon=0"], "horizon must be"),
        (["train", "flow.csv", "horizon=1,3"], "-m"),
        (["train", "flow.csv", "interval=90"], "interval must be"),
        (["train", "flow.csv", "model=anfiss"], "wavelet_anfis"),
        (["train", "flow.csv", "model=anfis", "model.n_rules=3"], "model.regressor.n_rules"),
        (["train", "flow.csv", "model=anfis", "trainer.device=2"], "trainer.device"),
        (["train", "flow.csv", "model=naive", "trainer.device=2"], "trainer.device"),
        (["train", "flow.csv", "backtest.test=2090-01-01"], "2090"),
        (["train", "flow.csv", "resume=true"], "out=DIR"),
        (["train", "flow.csv", "cluster=tcp://127.0.0.1:1"], "data.id"),
        (["train", "short.csv", "model=anfis"], "rows are needed"),
        (["train", "covariate.csv", "data.future=plan"], "1960-01-01"),
        (["forecast"], "run=DIR"),
        (["forecast", "run=flow.csv"], "not a safetensors"),
        (["export", "run=run", "to=model.txt"], ".fis or .onnx"),
        (["audit", "flow.csv", "model=anfis"], "decomposes nothing"),
        (["compare", "flow.csv", "data.id=station"], "one series"),
        (["learn"], "no command"),
    ],
)
def test_a_mistake_gives_one_message_and_leaves_nothing(neurofuzzy, words, message):
    seasonal(9).to_csv("short.csv")
    seasonal(120).to_frame().assign(plan=np.arange(120) % 7).to_csv("covariate.csv")
    result = neurofuzzy(*words)
    assert (result.status, result.out) == (2, "")
    (line,) = (line for line in result.err.splitlines() if line.startswith("neurofuzzy: "))
    assert message in line
    assert not list(Path().glob("runs/*"))


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example(neurofuzzy, name):
    assert f"\n  neurofuzzy {name}" in neurofuzzy(name, "--help").out
    assert f"\n  {name} " in neurofuzzy("--help").out


def test_quick_commands_leave_slow_imports_alone(neurofuzzy):
    neurofuzzy("train", "flow.csv", "model=mlp", "model.regressor.epochs=1", "out=run")
    script = """
import sys
from neurofuzzy.cli.main import main
for words, slow in [("--help", "numpy"), ("inspect flow.csv", "torch"),
                    ("forecast run=run flow.csv", "pytorch_lightning")]:
    assert main(words.split()) == 0 and slow not in sys.modules, words
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_inspect_shows_gaps_as_empty_cells(neurofuzzy):
    Path("gap.csv").write_text("Date;Q\n13.01.2020;1,5\n14.01.2020;2,5\n16.01.2020;3,25\n")
    expected = "time,Q\n2020-01-13,1.5\n2020-01-14,2.5\n2020-01-15,\n2020-01-16,3.25\n"
    assert neurofuzzy("inspect", "gap.csv").out == expected


def test_an_exported_run_predicts_its_forecast(neurofuzzy):
    neurofuzzy("train", "flow.csv", "model=anfis", "horizon=2", "out=run")
    assert "flow_lag1" in neurofuzzy("export", "run=run", "to=flow.fis").out
    exported = nf.read_fis("flow.fis").predict(nf.load("run").design_matrix()[-1:])
    np.testing.assert_allclose(exported[0], read_csv("run/forecast.csv")["forecast"], rtol=1e-9)
    assert neurofuzzy("export", "run=run", "to=flow.fis").status == 2


def test_compare_ranks_models_beside_the_baselines(neurofuzzy):
    assert neurofuzzy("compare", "flow.csv", "models=[anfis,svr]", "out=run").status == 0
    ranking = read_csv("run/compare.csv").set_index("model")
    assert set(ranking.index) == {"anfis", "svr", "naive", "climatology", "last_value"}
    assert ranking["rmse"].is_monotonic_increasing
    alone = nf.backtest(nf.preset("anfis"), seasonal(120)).metrics["model"]["rmse"]
    assert ranking.loc["anfis", "rmse"] == pytest.approx(alone)
    assert 0 < ranking.loc["anfis", "dm_p_value"] < 1


def test_audit_writes_four_scores_and_a_plot(neurofuzzy):
    result = neurofuzzy("audit", "flow.csv", "model.decomposition.wavelet=db2", "out=run")
    scores = json.loads(Path("run/audit.json").read_text())
    assert list(scores) == ["causal", "whole_series", "deployed", "climatology"]
    assert scores["whole_series"]["rmse"] < scores["deployed"]["rmse"]
    assert "The figure to report is the causal one" in " ".join(result.out.split())
    assert Path("run/audit.png").read_bytes().startswith(b"\x89PNG")
