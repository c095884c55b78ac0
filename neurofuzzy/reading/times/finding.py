"""Which columns of a table hold its time."""

import re

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import Kind, is_unnamed, share_of
from neurofuzzy.reading.times.combining import are_water_years
from neurofuzzy.reading.times.numeric import (
    are_months_dot_years,
    looks_like_compact_dates,
    looks_like_serials,
)
from neurofuzzy.reading.times.refining import FINER, Part, PartFinder
from neurofuzzy.series.counters import are_years, looks_like_counter
from neurofuzzy.series.written.vocabulary import time_roles

_MOST_LABELS = 8  # columns that may stand before a time whose name we do not know


class TimeFinder(PartFinder):
    """Finds the coarsest time column, then those that refine it: year, month, day, hour."""

    def find(self) -> dict[str, str]:
        """Column names by role, from coarse to fine; empty if the table has no time."""
        parts: dict[str, str] = {}
        part = None if self.is_timeless else self._lead()
        while part:
            parts[part[0]] = part[1]
            part = self._finer(part[0], list(parts.values())) if part[0] in FINER else None
        if parts.keys() & {"date", "day", "day_of_year"} and (half := self._half(parts)):
            parts["half"] = half
        empty = [name for name in self.blank if time_roles(name).get("date")]
        if empty and not parts and not self.is_timeless:
            raise DataError(
                f"Column {empty[0]!r} is empty, and no other holds the time. Fill it in, or set "
                "data.time=none to take the rows in order."
            )
        if unused := [name for name in self.chosen if name not in parts.values()]:
            raise DataError(
                f"Column {unused[0]!r} of data.time is not a further part of the time. List "
                "the columns from coarse to fine, such as data.time=[year,month,day,hour]."
            )
        return parts

    def _lead(self) -> Part | None:
        if self.chosen:
            return self._as_lead(min(self.chosen, key=lambda name: "year" not in time_roles(name)))
        if self.frame.shape[1] < 2:
            return None
        year = next((name for name in self.names if self._is_named_year(name)), None)
        if dated := self._best_dated():
            # An annual or monthly table may also give the date of each peak.
            is_aside = not (any(time_roles(dated).values()) or is_unnamed(dated))
            has_parts = year and self._named("month") and not self.frame[year].hasnans
            is_patchy = has_parts and self.frame[dated].hasnans
            if not (
                is_patchy
                or (year and is_aside and (self.frame[year].is_unique or self._named("month")))
            ):
                return self._as_lead(dated)
            return "year", str(year)
        if (named := self._named("date")) and not (
            year and self._named("month") and self.frame[named[0]].hasnans
        ):
            return self._as_lead(named[0])
        if year:
            return "year", year
        leads = list(filter(None, map(self._lead_by_content, self.names)))
        # Row numbers are the time only if nothing else is.
        lead = min(leads, key=lambda part: part[0] == "step", default=None)
        if lead is None and (labels := self.cells.row_labels):
            return ("year" if are_years(self._numbers(labels)) else "step"), labels
        return lead

    def _as_lead(self, name: str) -> Part:
        column, roles = self.frame[name], time_roles(name)
        if column.dtype.kind == "M" or self.settings.time_format:
            is_year = column.dtype.kind != "M" and self.settings.time_format == "%Y"
        elif share_of(Kind.NUMBER, column) < 0.5:
            is_year = "year" in roles and are_water_years(column)
        elif roles.get("year") or ("year" in roles and len(self.chosen) > 1):
            is_year = True
        else:
            is_counted = bool(roles.keys() & {"step", "day", "hour", "week", "month"})
            values = self._numbers(name)
            # Our own files number their steps under "time", and 1400 is a likely step.
            is_counted |= "time" in roles and bool(np.median(values) < 1600)
            is_year = not is_counted and are_years(values)
        return ("year" if is_year else "date"), name

    def _best_dated(self) -> str | None:
        """The first column of dates that varies about as much as any; an issue date does not."""
        dated = [name for name in self.names if share_of(Kind.DATE, self.frame[name]) >= 0.5]
        if len(dated) < 2:
            return next(iter(dated), None)
        variety = {name: self.frame[name].nunique() for name in dated}
        return next(name for name in dated if variety[name] >= 0.9 * max(variety.values()))

    def _lead_by_content(self, name: str) -> Part | None:
        """Only the first column of its kind, or one with a time's name, is judged on content."""
        column, roles = self.frame[name], time_roles(name)
        earlier = self.frame.columns[: self.frame.columns.get_loc(name)][: _MOST_LABELS + 1]
        before = [other for other in earlier if other != self.cells.row_labels]
        if share_of(Kind.NUMBER, column) < 0.5:
            is_dates = not before and ("time" in roles or _resembles_dates(column))
            return ("date", name) if is_dates else None
        is_first = len(before) < 3 and not any(share_of(Kind.NUMBER, self.frame[n]) for n in before)
        is_named = any(roles.values())
        if roles and are_months_dot_years(self._numbers(name)):
            return "date", name
        if (
            "date" in roles
            and name != self.frame.columns[-1]
            and looks_like_serials(self._numbers(name))
        ):
            return "date", name
        if "week" in roles and are_years(values := self._numbers(name)) and (values % 1).any():
            return "date", name
        if not is_named and name == self.frame.columns[-1]:
            return None
        if not is_named and not is_first:
            return self._lead_after_labels(name, before) if len(before) <= _MOST_LABELS else None
        values = self._numbers(name)
        counts = looks_like_counter(values, by_ones=not roles) and (len(values) > 3 or bool(roles))
        is_sorted = bool((np.diff(values) >= 0).all() or (np.diff(values) <= 0).all())
        is_yearly = counts or (is_sorted and looks_like_counter(np.unique(values), by_ones=True))
        # Without a name to go by, a column that repeats is more likely values.
        counts &= bool(roles) or column.nunique() > 0.9 * len(column)
        if (is_yearly or self._starts_a_date(name)) and self._as_lead(name)[0] == "year":
            return "year", name
        if ("time" in roles and (is_first or counts)) or looks_like_compact_dates(values):
            return self._as_lead(name)
        rises = is_named and is_first and is_sorted and column.is_unique
        return ("step", name) if counts or rises else None

    def _lead_after_labels(self, name: str, before: list[str]) -> Part | None:
        """Dates or years that follow a station's number and position, or the rows' numbers."""
        values = self._numbers(name)
        if len(values) > 3 and looks_like_compact_dates(values):
            return "date", name
        is_yearly = self._is_run_of_years(name) and bool((np.diff(values) >= 0).all())
        if (is_yearly or self._starts_a_date(name)) and all(map(self._is_label, before)):
            return "year", name
        return None

    def _is_label(self, name: str) -> bool:
        column = self.frame[name]
        if column.nunique() <= 1 or share_of(Kind.NUMBER, column) < 0.5:
            return True
        return looks_like_counter(self._numbers(name), by_ones=True)

    def _starts_a_date(self, name: str) -> bool:
        """Whether years, even just one, are followed by months and days."""
        month = self._following(name)
        day = month and self._following(month)
        if not month or not day or not are_years(self._numbers(name)):
            return False
        return self._in_range(month, "month") and self._counts_through(day, "day")

    def _is_named_year(self, name: str) -> bool:
        if "year" not in (roles := time_roles(name)):
            return False
        after = self._following(name)
        has_month = after is not None and self._plays(after, "month") and name.lower() != "y"
        is_whole = not (self._numbers(name) % 1).any()
        return roles["year"] or (is_whole and (has_month or self._is_run_of_years(name)))

    def _is_run_of_years(self, name: str) -> bool:
        values = self._numbers(name)
        return are_years(values) and looks_like_counter(np.unique(values), by_ones=True)

    def _named(self, role: str) -> list[str]:
        return [name for name in self.names if time_roles(name).get(role)]


def _resembles_dates(column: pd.Series) -> bool:
    """Dates in a form that we do not know must not pass for a table with no time."""
    cells = [str(cell) for cell in column.iloc[:50]]
    pattern = re.compile(r"(?:19|20)\d\d|\d[-/:]\d|^\d\d?\W[^\W\d]{3}")
    return len(set(cells)) > len(cells) / 2 and all(map(pattern.search, cells))
