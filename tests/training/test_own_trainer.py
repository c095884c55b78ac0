"""The network under a user's own Trainer, with her encoder, loss and optimiser."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
from samples import seasonal
from torch import nn
from torch.utils._python_dispatch import TorchDispatchMode

import neurofuzzy as nf
from neurofuzzy.errors import DataError, ModelFileError, SettingError
from neurofuzzy.lightning import ForecastModule, WindowDataModule
from neurofuzzy.nn.side_by_side import side_by_side
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.context import training_context

pytestmark = pytest.mark.filterwarnings("ignore:::pytorch_lightning")

FLOW = seasonal(700, "D", 7)
SMALL = {"hidden": 8, "n_rules": 3, "n_premises": 2, "epochs": 3, "steps_per_epoch": 8}
QUIET = {
    "accelerator": "cpu",
    "logger": False,
    "enable_checkpointing": False,
    "enable_progress_bar": False,
    "enable_model_summary": False,
}


@saveable
class Convolution(nn.Module):
    def __init__(self, n_steps, n_channels, n_context, n_premises):
        super().__init__()
        self.sizes = n_steps, n_channels, n_context, n_premises
        self.filters = nn.Sequential(
            nn.Conv1d(n_channels, 4, 3), nn.BatchNorm1d(4), nn.Dropout(0.3)
        )
        self.head = nn.Linear(4 + n_context, n_premises)

    def forward(self, sequence, context):
        return self.head(torch.cat([self.filters(sequence.mT).mean(dim=2), context], dim=1))

    def arguments(self):
        return dict(
            zip(["n_steps", "n_channels", "n_context", "n_premises"], self.sizes, strict=True)
        )


def forecaster(**changes):
    return nf.Forecaster(nf.Pooled(**SMALL | {"blend": False} | changes), horizon=2)


def trained(model=None, rows=FLOW[:600], options=None, **own):
    data = WindowDataModule(forecaster() if model is None else model, rows)
    module = ForecastModule(data, **own)
    pl.Trainer(**QUIET | {"max_epochs": 3} | (options or {})).fit(module, data)
    return module


class OnlyFloat32(Convolution):
    def forward(self, sequence, context):
        return super().forward(sequence.float(), context)


@pytest.fixture(scope="module")
def hers():
    return trained(encoder=Convolution, optimizer=lambda own: torch.optim.Adam(own, 0.02))


def test_her_trainer_gives_the_librarys_own_model():
    expected = forecaster().fit(FLOW[:600]).predict()
    pd.testing.assert_frame_equal(trained().fitted_model().predict(), expected)


def test_a_panel_too():
    rows = {"a": FLOW[:600], "b": 2 * FLOW[100:600] + 5}
    panel = trained(nf.Panel(forecaster()), rows).fitted_model()
    pd.testing.assert_frame_equal(panel.predict(), nf.Panel(forecaster()).fit(rows).predict())
    later = {"a": FLOW, "b": 2 * FLOW[100:] + 5}
    scored = panel.backtest(later, test=100).forecasts
    first = scored[scored["origin"] == FLOW.index[599]]
    np.testing.assert_allclose(first["forecast"], panel.predict()["forecast"])
    assert len(panel.predict({"new": FLOW + 1})) == 2
    with pytest.raises(SettingError, match="your own Trainer"):
        panel.fit(later)
    assert list(panel) == ["a", "b"]


def test_what_she_trains_forecasts_is_saved_and_gives_ar_coefficients(hers, tmp_path):
    model = hers.fitted_model()
    pd.testing.assert_frame_equal(model.predict(), model.predict())  # no dropout any more
    model.save(tmp_path / "hers.safetensors")
    again = nf.load(tmp_path / "hers.safetensors")
    pd.testing.assert_frame_equal(again.predict(FLOW), model.predict(FLOW))
    assert np.isfinite(nf.extract_ar(again).coefficients).all()
    why = nf.explain(again).contributions
    np.testing.assert_allclose(why["forecast"], model.predict()["forecast"])


def test_a_backtest_scores_her_own_weights_and_only_on_later_rows(hers):
    model = hers.fitted_model()
    with pytest.warns(nf.NeurofuzzyWarning, match="only the later rows are scored"):
        result = nf.backtest(model, FLOW, test=200)
    assert result.metrics["n_scored"] == 100
    last = result.forecasts[-2:]
    np.testing.assert_allclose(last["forecast"], model.predict(FLOW[:-2])["forecast"])
    assert result.metrics["model"]["skill_last_value"] > 0
    with pytest.raises(DataError, match="no origin lies after"):
        nf.backtest(model, FLOW[:600])
    for call in (
        lambda: nf.backtest(model, FLOW, refit=5),
        lambda: nf.backtest(model, FLOW, horizon=5),
        lambda: nf.update(model, FLOW),
        lambda: model.fit(FLOW),
    ):
        with pytest.raises(SettingError, match=r"own Trainer|fitting again"):
            call()
    assert nf.backtest(model, FLOW, test=50).metrics["train"]["n_scored"] <= 600


def test_her_loss_decides_the_forecast():
    noise = FLOW * 0 + np.random.default_rng(0).normal(10, 1, len(FLOW))

    def forecasts(level):
        def pinball(forecast, outcome):
            return (outcome - forecast) * (level - (outcome < forecast).float())

        model = trained(forecaster(steps_per_epoch=30), noise[:600], loss=pinball).fitted_model()
        return nf.backtest(model, noise, test=100).forecasts["forecast"].mean()

    assert forecasts(0.16) == pytest.approx(9, abs=0.35)
    assert forecasts(0.84) == pytest.approx(11, abs=0.35)


def test_the_documented_shapes():
    data = WindowDataModule(forecaster(batch_size=5), FLOW)
    module, batch, sizes = ForecastModule(data), next(iter(data.train_dataloader())), data.sizes
    lead = len(module.network.members), 5
    assert batch.sequence.shape == (*lead, sizes["n_steps"], sizes["n_channels"])
    assert batch.context.shape == (*lead, sizes["n_context"])
    assert (batch.series.shape, batch.targets.shape) == (lead, (*lead, 3))
    assert module(batch.windows).shape == (*lead, 1 + 11)


def test_callbacks_checkpoints_and_carrying_on(tmp_path):
    kept = pl.callbacks.ModelCheckpoint(tmp_path, monitor="val_loss")
    stop = pl.callbacks.EarlyStopping("val_loss", min_delta=9, patience=1)
    options = {"callbacks": [kept, stop], "enable_checkpointing": True, "max_epochs": 9}
    module = trained(options=options | {"accumulate_grad_batches": 2})
    assert len(module.learner.record["history"]) == 2
    data = WindowDataModule(forecaster(), FLOW[:600])
    again = ForecastModule.load_from_checkpoint(kept.best_model_path, data=data)
    pd.testing.assert_frame_equal(again.fitted_model().predict(), module.fitted_model().predict())
    for _ in range(2):
        before = again.fitted_model().predict()
        pl.Trainer(**QUIET, max_epochs=2).fit(again, data)
        assert not again.fitted_model().predict().equals(before)


class Unsaveable(Convolution):
    pass


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"encoder": Convolution(9, 7, 3, 2)}, r"map a sequence \(3, \d+, 1\).* It failed: "),
        ({"encoder": lambda **k: Convolution(**k | {"n_premises": 5})}, r"It gave \(3, 5\)"),
        ({"encoder": OnlyFloat32}, "Forecasts run in float64"),
        ({"encoder": "lstm"}, "must be a torch module"),
        ({"loss": nn.L1Loss()}, "reduction='none'"),
        (
            {"optimizer": torch.optim.SGD(nn.Linear(1, 1).parameters())},
            "function of the parameters",
        ),
    ],
)
def test_a_mistake_is_named_before_any_training(own, message):
    with pytest.raises(SettingError, match=message):
        ForecastModule(WindowDataModule(forecaster(), FLOW), **own)


def test_other_mistakes(tmp_path):
    with pytest.raises(SettingError, match="Only the pooled network"):
        WindowDataModule(nf.preset("anfis"), FLOW)
    with pytest.raises(SettingError, match="has not been trained"):
        ForecastModule(WindowDataModule(forecaster(), FLOW)).fitted_model()
    with pytest.raises(SettingError, match="max_epochs"):
        trained(options={"max_epochs": -1})
    with pytest.raises(SettingError, match="precision cannot be 64-true"):
        trained(options={"precision": "64-true"})
    with pytest.raises(ModelFileError, match="saveable"):
        trained(encoder=Unsaveable).fitted_model().save(tmp_path / "m.safetensors")


class Operations(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.types = []

    def __torch_dispatch__(self, operator, types, args=(), kwargs=None):
        result = operator(*args, **kwargs or {})
        if torch.is_tensor(result) and not operator.is_view:
            self.types.append(result.dtype)
        return result


def test_networks_side_by_side_give_each_ones_outputs_in_few_operations(hers):
    data = WindowDataModule(forecaster(), FLOW[:600])
    members, batch = list(trained().network.members), next(iter(data.train_dataloader()))
    with Operations() as together:
        found = side_by_side(members, batch.windows)
    with Operations() as apart:
        each = [
            own(batch.windows._make(x[k] for x in batch.windows)) for k, own in enumerate(members)
        ]
    torch.testing.assert_close(found, torch.stack(each))
    assert len(together.types) < 0.75 * len(apart.types)


@pytest.mark.parametrize("regressor", [nf.Pooled(**SMALL), nf.FuzzyRules(n_rules=2, epochs=1)])
def test_mixed_precision_and_no_float64_which_mps_lacks(regressor):
    seen = Operations()

    class Watch(pl.Callback):
        def on_train_epoch_start(self, *_):
            seen.__enter__()

        def on_train_epoch_end(self, trainer, module):
            seen.__exit__(None, None, None)
            assert {own.dtype for own in module.buffers()} <= {
                torch.float32,
                torch.int64,
                torch.bool,
            }

        def on_before_backward(self, trainer, module, loss):
            assert loss.dtype == torch.float32

    model = nf.Forecaster(regressor, horizon=2)
    expected = model.fit(FLOW).predict()
    with training_context(trainer={"precision": "bf16-mixed", "callbacks": [Watch()]}):
        found = model.fit(FLOW).predict()
    assert (torch.bfloat16 in seen.types) == (type(regressor) is nf.Pooled)
    np.testing.assert_allclose(found, expected, rtol=0.01)


def test_the_step_compiles_as_one_graph():
    data = WindowDataModule(forecaster(), FLOW)
    step, batch = ForecastModule(data).learner.training_step, next(iter(data.train_dataloader()))
    compiled = torch.compile(step, backend="eager", fullgraph=True)
    torch.testing.assert_close(compiled(batch), step(batch))


def test_her_trainer_takes_the_compiled_module():
    data = WindowDataModule(forecaster(), FLOW[:600])
    module = ForecastModule(data)
    pl.Trainer(**QUIET, max_epochs=3).fit(torch.compile(module, backend="eager"), data)
    expected = trained().fitted_model().predict()
    pd.testing.assert_frame_equal(module.fitted_model().predict(), expected, rtol=1e-4)


def test_a_gpu_or_more_processes_take_larger_and_fewer_steps():
    task = WindowDataModule(nf.preset("pooled"), seasonal(20_000, "D", 7))._task
    usual, on_gpu, shared = task.pace(), task.pace(on_gpu=True), task.pace(n_processes=8)
    assert (usual.batch_size, on_gpu.batch_size, shared.batch_size) == (512, 4_096, 512)
    assert on_gpu[1:] == shared[1:]
    assert on_gpu.steps_per_epoch < usual.steps_per_epoch
    assert on_gpu.learning_rate > usual.learning_rate


def test_loading_a_network_does_not_import_lightning(tmp_path):
    trained().fitted_model().save(file := tmp_path / "m.safetensors")
    code = "import sys, neurofuzzy as nf; nf.load(sys.argv[1]).predict(); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, file], capture_output=True, check=True)
    assert b"pytorch_lightning" not in done.stdout
