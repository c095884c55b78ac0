"""Quantiles, thresholds and outlooks from the command line, and a table that is no series."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
from commands import read_csv


def test_a_run_answers_its_own_questions_and_new_ones(neurofuzzy):
    asked = ["quantiles=[0.1,0.9]", "thresholds=[55]", "outlook=[sum]", "data.bounds=[0,60]"]
    result = neurofuzzy("train", "flow.csv", "model=climatology", "horizon=3", *asked, "out=run")
    assert "1 false alarm." in result.out
    added = ["q0.1", "q0.9", "p_above_55"]
    forecast, outlook = read_csv("run/forecast.csv"), read_csv("run/outlook.csv")
    assert list(forecast)[4:] == list(read_csv("run/backtest.csv"))[7:] == added
    assert forecast["upper"].max() == 60
    assert ",".join(outlook) == "statistic,forecast,lower,upper,p_below,p_normal,p_above"
    scores = json.loads(Path("run/metrics.json").read_text())["model"]
    assert min(scores[key] for key in ("pinball", "crps", "brier")) > 0

    other = read_csv(io.StringIO(neurofuzzy("forecast", "run=run", "quantiles=[0.05]").out))
    np.testing.assert_array_equal(other["q0.05"], forecast["lower"])
    again = neurofuzzy("forecast", "run=run", "outlook=[sum]").out
    assert again == Path("run/outlook.csv").read_text()


def test_train_on_a_table_with_no_time_names_what_it_ignores(neurofuzzy):
    rows = np.random.default_rng(0).normal(size=(40, 3))
    pd.DataFrame(rows, columns=["cement", "water", "strength"]).to_csv("mixes.csv", index=False)
    said = neurofuzzy("train", "mixes.csv", "data.target=strength", "model=naive").err
    assert "ignored: 'cement', 'water'" in said
    assert "neurofuzzy fit" in said
