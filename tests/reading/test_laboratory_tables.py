"""Summary rows, counters, spreads, numbered rows and flags."""

import io

import numpy as np
import pandas as pd
import pytest

import neurofuzzy as nf
from neurofuzzy.errors import DataError

rng = np.random.default_rng(0)
CASES = pd.DataFrame(rng.uniform(10, 90, (30, 3)).round(1), columns=["cement", "water", "strength"])


def as_file(table, **options):
    return io.BytesIO(table.to_csv(**options).encode())


@pytest.mark.parametrize(
    "rows",
    [
        {"Min": "min", "Max": "max", "Mean": "mean", "SD": "std"},
        {"Average": "mean"},
        {"En düşük": "min", "Ortalama": "mean", "Sapma": "std"},
        {"Mittelwert": "mean"},
        {"Skewness": "skew", "Median": "median"},
        {"Total": "sum"},
    ],
    ids=",".join,
)
@pytest.mark.parametrize("labels", ["names", "numbers", "none"])
def test_summaries_are_no_cases(rows, labels):
    if labels == "none" and "Skewness" in rows:
        rows = {"": "std"}
    cases = CASES.set_axis([f"M{k}" if labels == "names" else k + 1 for k in range(30)])
    table = pd.concat([cases, CASES.agg([*rows.values()]).round(2).set_axis([*rows])])
    found = nf.read_plain_table(as_file(table, index=labels != "none", index_label="mix"))
    np.testing.assert_array_equal(found.values[CASES.columns], CASES)
    assert any("rows" in note and "skipped" in note for note in found.notes)


def test_cases_that_only_look_like_summaries_are_kept():
    repeated = pd.concat([CASES, CASES.max().to_frame().T, CASES.max().to_frame().T])
    design = pd.DataFrame([(a, b) for a in (1, 2, 3) for b in (10, 20, 30)] + [(2, 20)])
    graded = CASES.assign(grade=["Min", "Mean", "Max"] * 10)
    for table in (repeated, design.add_prefix("x"), graded):
        assert len(nf.read_plain_table(as_file(table, index=False)).values) == len(table)


@pytest.mark.parametrize(
    "counter",
    [range(1, 31), range(130, 100, -1), rng.permutation(30), np.delete(range(33), [3, 9, 20])],
)
def test_a_counter_is_no_input_whatever_its_name(counter):
    table = CASES.assign(Versuch=counter)
    model = nf.TableModel("linear", target="strength").fit(table)
    assert model.inputs_ == ["cement", "water"]
    assert "'Versuch' is no input, as it only numbers the rows" in model.notes_[0]
    assert model.fit(table[["Versuch", "strength"]]).inputs_ == ["Versuch"]


def test_a_value_with_its_spread_is_named():
    table = CASES.assign(strength=CASES["strength"].astype(str) + " ± 0.2")
    with pytest.raises(
        DataError, match=r"Row 2 of column 'strength' holds '\S+ ± 0.2'.*its spread"
    ):
        nf.read_plain_table(as_file(table, index=False))
    with pytest.raises(DataError, match=r"Row 0 has '\S+ ± 0.2'"):
        nf.TableModel("linear").fit(table)


def test_numbered_rows_with_flags():
    levels = [f"{2 + k / 10:.3f} " for k in range(12)]
    levels[3], levels[5] = "-99.000N", "2.500M"
    lines = [
        "Site: a quay",
        "  Cycle    Date      Time      Level",
        " Number yyyy mm dd hh mi ssf     f",
    ]
    lines += [f"{k + 1:6}) 2021/03/01 {k:02}:00:00 {level:>11}" for k, level in enumerate(levels)]
    found = nf.read_table(io.BytesIO("\n".join(lines).encode()))
    expected = np.where(np.arange(12) == 3, np.nan, 2 + np.arange(12) / 10)
    np.testing.assert_allclose(found["Level"], expected)
    assert found.index[-1] == pd.Timestamp("2021-03-01 11:00")


@pytest.mark.parametrize("cells", [[700, 800, 950, "1.2K"], [700_000, 800_000, 950_000, "1.2M"]])
def test_a_letter_that_may_multiply_is_no_flag(cells):
    table = pd.DataFrame({"v": cells}, pd.date_range("2020", periods=4, name="date"))
    with pytest.raises(DataError, match=cells[-1]):
        nf.read_table(as_file(table))
