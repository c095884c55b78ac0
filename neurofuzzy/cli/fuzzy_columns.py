"""The fuzzy series that `fma`'s settings, or else a table's column names, describe."""

import re
from typing import Any

import pandas as pd

from neurofuzzy.cli.console import note
from neurofuzzy.errors import SettingError, check_number
from neurofuzzy.fuzzy.series import FuzzySeries
from neurofuzzy.runs.settings import Settings
from neurofuzzy.series.column_names import choose_target, find_column, listed

_PAIRS = (("left", "right"), ("low", "high"))
_USUAL_WORDS = {
    "target": "centre|center|middle|mid|mean|avg",
    "left": "left",
    "right": "right",
    "low": "low|lower|min|minimum",
    "high": "high|upper|max|maximum",
}


def fuzzy_series(table: pd.DataFrame, settings: Settings) -> FuzzySeries:
    data = settings["data"]
    pairs = [pair for pair in _PAIRS if any(data[role] is not None for role in pair)]
    if len(pairs) > 1 or (pairs and settings["spreads"] is not None):
        raise SettingError(
            "Give only one of: data.left and data.right; data.low and data.high; spreads."
        )
    if settings["spreads"] is not None:
        centre = table[choose_target(table, data["target"])]
        left, right = _shares(settings["spreads"])
        return FuzzySeries.triangular(centre, left * centre.abs(), right * centre.abs())
    for pair in pairs or _PAIRS:
        names = _three_columns(table, data, pair)
        if names is None:
            continue
        note(
            f"The centre is {names[0]!r}; {pair[0]} is {names[1]!r} and {pair[1]} is {names[2]!r}."
        )
        centre, first, second = (table[name] for name in names)
        if pair[0] == "left":
            return FuzzySeries.triangular(centre, first, second)
        return FuzzySeries.from_bounds(first, centre, second)
    if data["target"] is None and None not in (data["low"], data["high"]):
        low, high = (table[find_column(table, data[role])] for role in ("low", "high"))
        note("No centre was named with data.target, so it is taken halfway between the two ends.")
        return FuzzySeries.from_bounds(low, ((low + high) / 2).rename("midpoint"), high)
    raise SettingError(
        "Name three different columns, the centre as data.target=NAME and either its spreads as "
        "data.left=NAME data.right=NAME or its ends as data.low=NAME data.high=NAME. For one "
        "column, give relative spreads, as in spreads=[0.03,0.02]. "
        f"The columns are {listed(table)}."
    )


def _three_columns(table: pd.DataFrame, data: Settings, pair: tuple[str, str]) -> list[str] | None:
    """The centre and the pair. A name is guessed only as part of a set, like tmin, tmean, tmax."""
    roles = ("target", *pair)
    given = {role: find_column(table, data[role]) for role in roles if data[role] is not None}
    if len(given) == 3:
        names = [given[role] for role in roles]
        return names if len(set(names)) == 3 else None
    by_stem = [_by_stem(table, role) for role in roles]
    sets = [[found.get(stem, "") for found in by_stem] for stem in by_stem[1]]
    if len(table.columns) == 3:  # the centre is the one left over, whatever it is called
        sets = [[*(name for name in table if name not in names[1:]), *names[1:]] for names in sets]
    fitting = [
        names
        for names in sets
        if len(names) == 3
        and all(names)
        and given.items() <= dict(zip(roles, names, strict=True)).items()
    ]
    return fitting[0] if len(fitting) == 1 else None


def _by_stem(table: pd.DataFrame, role: str) -> dict[str, str]:
    """The columns whose name holds a word for `role`, by what is left of the name without it."""
    word = re.compile(rf"({_USUAL_WORDS[role]})(?![a-z])")
    return {word.sub("", name.lower(), 1): name for name in table if word.search(name.lower())}


def _shares(spreads: Any) -> tuple[float, float]:
    shares = spreads if isinstance(spreads, list) else [spreads]
    if len(shares) not in (1, 2):
        raise SettingError(f"spreads must be one number, or [left,right]; got {spreads!r}.")
    for share in shares:
        check_number("Each of spreads", share, allow_low=True)
    return shares[0], shares[-1]


def labelled(series: FuzzySeries) -> pd.DataFrame:
    """The series as columns again, with its times as text."""
    return series.to_frame().reset_index().assign(time=series._grid.labels(series.index))
