"""Small models that between them hold every saveable class, and what each should answer.

Run it once for each new format version: `python tests/saved_samples.py`.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from samples import seasonal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import neurofuzzy as nf
from neurofuzzy.forecast.methods.corrected import Corrected
from neurofuzzy.panel.forecaster_set import ForecasterSet
from neurofuzzy.storage.archive import FORMAT_VERSION, pack

FOLDER = Path(__file__).parent / "storage" / "saved"
POINTS = np.array([[0.5, 1.0], [2.0, 3.5], [3.5, 0.5]])
GATE = """[System]
Type='sugeno'
NumInputs=2
NumOutputs=1
NumRules=2
AndMethod='min'
OrMethod='max'
DefuzzMethod='wtaver'
[Input1]
Name='stage'
Range=[0 4]
NumMFs=1
MF1='deep':'trimf',[0 4 8]
[Input2]
Name='rain'
Range=[0 4]
NumMFs=1
MF1='heavy':'gaussmf',[2 4]
[Output1]
Name='opening'
Range=[0 100]
NumMFs=2
MF1='ajar':'constant',[20]
MF2='wide':'linear',[5 2 60]
[Rules]
-1 -1, 1 (1) : 1
1 1, 2 (0.5) : 2
"""


def answers(model):
    """Numbers that need every stored part: also forecasts from rows newer than the training."""
    if getattr(model, "total", None):
        return model.predict().select_dtypes("number").fillna(-1).to_numpy().ravel().tolist()
    if isinstance(model, ForecasterSet):
        return [value for id in model for value in answers(model[id])]
    if isinstance(model, nf.FuzzyMA):
        return model.forecast(3).to_frame().to_numpy().ravel().tolist()
    if isinstance(model, nf.TableModel):
        found = model.predict(nf.load_example("penguins").dropna().iloc[[0, 200, 300]])
        return found.select_dtypes("number").to_numpy().ravel().tolist()
    if isinstance(model, nf.ANFISClassifier):
        return model.predict_proba(POINTS).ravel().tolist()
    if isinstance(model, nf.Forecaster) and (model.scenarios or model.issue_time or model.spi):
        return model.predict().to_numpy().ravel().tolist()
    if isinstance(model, nf.Forecaster):
        table = model.table_
        times = model.grid_.following(table.index, 5)
        newer = pd.concat([table, table[-8:-3].set_axis(times)]).ffill()
        newer.loc[times[-2:], model.target_] = np.nan
        return pd.concat([model.predict(), model.predict(newer)]).to_numpy().ravel().tolist()
    return model.predict(POINTS).tolist()


def _models(folder):
    flow, small = seasonal(60), {"epochs": 2}
    for name in ("anfis", "wavelet_anfis", "mlp", "wavelet_mlp"):
        changes = small | {"hidden": [2]} if "mlp" in name else small
        yield name, nf.preset(name, horizon=2, lags=2, regressor=changes).fit(flow)
    for name in ("svr", "emd_svr", "ar", "naive", "climatology"):
        yield name, nf.preset(name, horizon=2).fit(flow)
    yield "auto", nf.Forecaster(horizon=2).fit(seasonal(150, persistence=0.9))
    walk = flow * 0 + np.random.default_rng(0).normal(size=60).cumsum()
    yield "walk", nf.Forecaster().fit(walk)

    hours = seasonal(240, "h", 24).tz_localize("Asia/Tehran").to_frame()
    hours = hours.assign(rain=np.arange(240.0) % 7, plan=np.arange(240.0) % 5)
    hours.iloc[-2:, :2] = np.nan
    steps = [nf.Lags(3), nf.PrincipalComponents(2), nf.Level(), nf.Calendar()]
    options = {"past": ["rain"], "future": ["plan"], "target_transform": "log", "drift": 24}
    pipeline = make_pipeline(StandardScaler(), Ridge())
    yield "covariates", nf.Forecaster(pipeline, steps, 2, **options).fit(hours)

    one = np.frombuffer(pack(nf.Forecaster("naive").fit(flow)), np.uint8)
    yield "many", ForecasterSet({"007": one})
    yield (
        "fma",
        nf.FuzzyMA(1, 2).fit(nf.FuzzySeries.triangular(flow, flow / 10, flow / 20)),
    )
    x = np.random.default_rng(0).uniform(0, 4, (60, 2))
    yield "grid", nf.ANFISRegressor.like_matlab(2).fit(x, np.sin(x).sum(axis=1))
    (folder / "gate.fis").write_text(GATE)
    yield "imported", nf.read_fis(folder / "gate.fis")
    (folder / "gate.fis").unlink()
    yield from _added_in_format_2(flow)
    yield from _added_in_format_3()


def _added_in_format_2(flow):
    rng, x = np.random.default_rng(0), np.random.default_rng(0).uniform(0, 4, (60, 2))
    yield "bags", nf.ANFISRegressor(2, n_bags=2, learning="evidence", epochs=1).fit(x, x[:, 0] ** 2)
    yield "classifier", nf.ANFISClassifier(2, epochs=1).fit(x, np.where(x[:, 0] > 2, "wet", "dry"))
    penguins = nf.load_example("penguins")
    yield "table", nf.TableModel("linear", target="body_mass_g").fit(penguins)
    yield "table_classes", nf.TableModel("linear", target="species").fit(penguins)

    network = nf.Pooled(
        n_networks=3, hidden=4, n_rules=2, n_premises=2, epochs=1, steps_per_epoch=2
    )
    yield "pooled", nf.Panel(nf.Forecaster(network, horizon=2)).fit({"a": flow, "b": flow * 2})

    rain = seasonal(200, name="rain") * 0 + rng.gamma(2, 30, 200) * (rng.random(200) > 0.2)
    yield "drought", nf.Forecaster("climatology", horizon=2, spi=3, quantiles=3).fit(rain)
    upset = (
        seasonal(120, persistence=0) + 40 * (np.arange(120) > 100) + 900 * (np.arange(120) == 50)
    )
    yield "upsets", nf.Forecaster(Ridge(), horizon=2, thresholds=[90], bounds=[0, 99]).fit(upset)

    load = seasonal(500, "h", 24).to_frame().assign(temp=rng.normal(15, 5, 500))[:490]
    tomorrow = {"issue_time": "06:00", "gap": 1, "future": ["temp"]}
    yield "corrected", nf.Forecaster(Corrected(), horizon=2, **tomorrow).fit(load)

    wet = rng.exponential(5, 110) * (rng.random(110) < 0.4)
    well = pd.DataFrame({"rain": wet, "temp": rng.normal(9, 5, 110)}, seasonal(110).index)
    well["head"] = 50 + well["rain"].ewm(halflife=3).mean() + rng.normal(0, 0.1, 110)
    members = pd.concat([well[["rain", "temp"]][-2:].assign(member=k) + k for k in (0, 1)])
    weather = {"future": ["rain", "temp"]}
    joined = nf.read_table(well[:-2], covariates=members, **weather)
    simulation = nf.Forecaster("simulation", horizon=2, scenarios="history", **weather)
    yield "simulation", simulation.fit(joined)


def _added_in_format_3():
    rng = np.random.default_rng(0)
    days = seasonal(150, "D", 7).to_frame().assign(temp=rng.normal(15, 5, 150))
    days.iloc[[30, 80], 0] += 400
    days.iloc[-2:, 0] = days.iloc[-6:-4, 1] = np.nan
    network = nf.Pooled(hidden=4, n_rules=2, n_premises=2, epochs=1, steps_per_epoch=2)
    yield "blocks", nf.Forecaster(network, horizon=2, future=["temp"], quantiles=3).fit(days)

    hours = seasonal(240, "h", 24).to_frame().assign(temp=np.cos(np.arange(240.0)))
    hours["flow"] = (hours["flow"] + 3 * hours["temp"])[:-2]
    yield "hours", nf.Forecaster(network, horizon=2, future=["temp"], quantiles=3).fit(hours)

    bent = seasonal(600, "D", 7).to_frame().assign(temp=rng.normal(15, 5, 600))
    bent["flow"] = (bent["flow"] + 8 * (bent["temp"] - 15).abs())[:-2]
    rules = nf.FuzzyRules(n_rules=3, epochs=1)
    yield "rules", nf.Forecaster(rules, horizon=2, future=["temp"], quantiles=3).fit(bent)

    zones = {name: seasonal(80) + rng.normal(0, 3, 80) for name in ("north", "south")}
    zones["all"] = zones["north"] + zones["south"]
    levels = [{"alert": level} for level in (45, None, 90)]
    model = nf.preset("ar", horizon=2, thresholds=dict(zip(zones, levels, strict=True)))
    yield "total", nf.Panel(model, total="all").fit(zones)


if __name__ == "__main__":
    folder = FOLDER / f"v{FORMAT_VERSION}"
    folder.mkdir(parents=True)  # a released version's files are never written again
    for name, model in _models(folder):
        model.save(folder / f"{name}.safetensors")
        (folder / f"{name}.json").write_text(json.dumps(answers(model)) + "\n")
