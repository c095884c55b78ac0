"""Summary rows, counters, spreads, numbered rows and flags."""

import io

import numpy as np
import pandas as pd
import pytest

import neurofuzzy as nf
from neurofuzzy.errors import DataError
from neurofuzzy.reading.layout.numbered_rows import unwrap_numbered_rows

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


BLOCKS = {
    "describe": CASES.describe(),
    "unknown last": CASES.agg(["mean", "std", "sem"]).set_axis(["Mean", "SD", "SEM"]),
    "count": CASES.agg(["sum", "mean", "count"]).set_axis(["Total", "Mean", "n"]),
    "extremes": CASES.agg(["min", "max"]).set_axis(["En düşük", "En yüksek"]),
    "no statistic": pd.concat([CASES.agg(["mean", "std"]), CASES[:1].set_axis(["LSD"]) / 40]),
}


@pytest.mark.parametrize("block", BLOCKS)
@pytest.mark.parametrize("labels", ["codes", "numbers", "words", "none"])
def test_a_block_of_summaries_goes_whole(block, labels):
    names = {"codes": [f"M{k}" for k in range(30)], "words": ["x" * k for k in range(1, 31)]}
    table = pd.concat([CASES.set_axis(names.get(labels, range(1, 31))), BLOCKS[block].round(2)])
    found = nf.read_plain_table(as_file(table, index=labels != "none", index_label="mix"))
    np.testing.assert_array_equal(found.values[CASES.columns], CASES)
    assert any("skipped" in note for note in found.notes)


def test_a_lone_mean_under_its_column_is_no_case():
    table = pd.concat([CASES, CASES[["strength"]].agg(["mean"]).round(2)])
    assert len(nf.read_plain_table(as_file(table, index=False)).values) == 30


def test_cases_under_a_subtotal_are_kept():
    cases = CASES.set_axis([f"M{k}" for k in range(30)])
    groups = [part for own in (cases[:20], cases[20:]) for part in (own, own.agg(["mean"]))]
    found = nf.read_plain_table(as_file(pd.concat(groups).round(2), index_label="mix"))
    np.testing.assert_array_equal(found.values[CASES.columns], CASES)
    assert "look like cases are kept: 10, from row 23" in found.notes[1]


def test_coarse_cases_are_not_summaries_by_chance():
    random = np.random.default_rng(1)
    tables = [random.integers(1, 6, (20, 2)) for _ in range(5)]
    tables += [random.normal(7, 0.3, (20, 2)).round(1) for _ in range(5)]
    tables.append([(10, 100), (10, 200), (20, 100), (20, 200)] * 2 + [(15, 150)] * 2)
    for table in tables:
        file = as_file(pd.DataFrame(table, columns=["a", "b"]), index=False)
        assert len(nf.read_plain_table(file).values) == len(table)
    states = CASES.set_axis([*("x" * k for k in range(1, 28)), "SD", "TN", "TX"])
    assert len(nf.read_plain_table(as_file(states, index_label="state")).values) == 30


def test_an_unknown_last_row_may_be_a_summary():
    table = CASES.set_axis([*range(28, 0, -2), *range(1, 30, 2), "LSD"])
    with pytest.raises(DataError, match=r"'LSD'.*delete them"):
        nf.read_plain_table(as_file(table, index_label="mix"))


def fitted_with(name, values):
    model = nf.TableModel("linear", target="strength", interval=None)
    model.fit(CASES.assign(**{name: values}))
    return name in model.inputs_, " ".join(note for note in model.notes_ if repr(name) in note)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Versuch", np.r_[1:12, np.nan, 13:31]),
        ("Versuch", np.r_[1:12, 11, 13:31]),
        ("Versuch", np.random.default_rng(0).permutation(np.r_[1:12, 11, 13:31])),
        ("Versuch", np.sort(np.random.default_rng(0).choice(45, 30, replace=False))),
        ("Versuch", np.r_[1:23, 1:9]),
        ("Sr. No.", np.arange(30) * 10),
        ("ID", np.arange(2001, 2031)),
    ],
)
def test_an_imperfect_counter_is_no_input(name, values):
    is_input, said = fitted_with(name, values)
    assert not is_input
    assert "only numbers the rows" in said


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("dose", np.arange(30) * 10),
        ("dose", np.r_[1:16, 16:46:2]),
        ("level", np.tile(np.arange(1, 11), 3)),
        ("harvest", np.arange(1991, 2021)),
        ("Days", np.arange(30)),
        ("Age (d)", np.arange(30)),
    ],
)
def test_an_input_that_could_be_a_counter_is_kept_with_a_note(name, values):
    is_input, said = fitted_with(name, values)
    assert is_input
    assert "may only number the rows" in said


@pytest.mark.parametrize("values", [np.tile([1, 2, 3], 10), np.repeat(np.arange(1, 11), 3)])
def test_a_designs_levels_are_an_input(values):
    assert fitted_with("level", values) == (True, "")


@pytest.mark.parametrize("form", ["{}.", "{}:", "({})", "[{}]", "{})"])
@pytest.mark.parametrize("header", ["Date Level", "No. Date Level"])
def test_rows_numbered_in_any_way(read, form, header):
    rows = [f"{form.format(k):>5} 2020-01-{k:02} {k}.25" for k in range(1, 13)]
    found = read("\n".join([header, *rows]))
    assert found["Level"].tolist() == [k + 0.25 for k in range(1, 13)]
    assert found.index[0] == pd.Timestamp("2020-01-01")


@pytest.mark.parametrize(
    "text",
    [
        "Level\n" + "".join(f"{k}. 3. 2020 {k}.5\n" for k in range(1, 9)),
        "Level\n" + "".join(f"{1950 + k}. {k}.5\n" for k in range(1, 9)),
        "x y\n" + "".join(f"{k}. {k}.5\n" for k in range(1, 9)),
    ],
)
def test_days_years_and_named_numbers_are_no_row_numbers(text):
    assert unwrap_numbered_rows(text, []) == text


@pytest.mark.parametrize(
    "flags",
    ["e,,", "e,e,", "?,,", "),,]", "a,b,ab", " a, bc, c", " A, B, C", " A, P, A:e", "a,b,c,d,de"],
)
def test_flags_leave_the_value(read, flags):
    marks = np.resize(flags.split(","), 30).astype(object)
    table = CASES.assign(cement=CASES["cement"].astype(str).astype(object) + marks)
    found = nf.read_plain_table(as_file(table, index=False))
    np.testing.assert_array_equal(found.values, CASES)
    assert "flags" in " ".join(found.notes).lower()
    dated = table.set_axis(pd.date_range("2020", periods=30, name="date"))
    np.testing.assert_array_equal(read(dated.to_csv()), CASES)


@pytest.mark.parametrize("letters", ["h,,", "k,,", "o,,", "N,S", "C,F", "mm,cm"])
def test_units_are_no_flags_and_the_advice_keeps_the_value(read, letters):
    cells = CASES["cement"].astype(str).astype(object) + np.resize(letters.split(","), 30)
    with pytest.raises(DataError, match="if it is a flag, or convert the number"):
        read(cells.set_axis(pd.date_range("2020", periods=30, name="date")).to_csv())


@pytest.mark.parametrize(
    "codes", [["1", "2", "3a", "3b", "4"] * 6, [f"{k}{own}" for k in range(15) for own in "ab"]]
)
def test_codes_with_letters_stay_text(codes):
    found = nf.read_plain_table(as_file(CASES.assign(plot=codes), index=False))
    assert found.values["plot"].tolist() == codes


@pytest.mark.parametrize("marks", [",.", ".,", " ,"])
def test_a_total_may_have_thousands_separators(marks):
    cases = CASES.set_axis(["clay", "sand"] * 15)
    table = pd.concat([cases, CASES.agg(["sum"]).set_axis(["Summe"])])
    written = table.map(lambda own: f"{own:,.1f}".translate(str.maketrans(",.", marks)))
    found = nf.read_plain_table(as_file(written, sep=";", index_label="soil"))
    np.testing.assert_array_equal(found.values[CASES.columns], CASES)


@pytest.mark.parametrize("names", [["clay"] * 5 + ["sand"] * 25, range(1, 31)])
def test_the_summaries_of_each_group_are_no_cases(names):
    cases, parts = CASES.set_axis(names), []
    for group in (cases.iloc[:5], cases.iloc[5:]):
        parts += [group, group.agg(["mean", "std"]).round(2).set_axis(["Mean", "SD"])]
    found = nf.read_plain_table(as_file(pd.concat(parts), index_label="soil"))
    np.testing.assert_array_equal(found.values[CASES.columns], CASES)
    assert any("under groups of cases are skipped" in note for note in found.notes)
    graded = CASES.assign(grade=["low", "high", "average"] * 10)
    assert len(nf.read_plain_table(as_file(graded, index=False)).values) == 30


def test_categories_that_are_nearly_alike_are_named():
    table = CASES.assign(soil=["Clay", *["clay", "sand"] * 14, "sand"])
    found = nf.read_plain_table(as_file(table, index=False))
    assert list(found.values["soil"].cat.categories) == ["Clay", "clay", "sand"]
    assert any("'Clay' and 'clay' are two categories" in note for note in found.notes)


def test_a_dash_is_no_unit_of_a_counter():
    table = CASES.assign(**{"Test no. (-)": range(1, 31)})
    model = nf.TableModel("linear", target="strength", interval=None).fit(table)
    assert model.inputs_ == ["cement", "water"]
