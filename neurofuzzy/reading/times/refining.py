"""Which column refines a part of the time, as a month does a year and an hour a date."""

import numpy as np

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import Cells, Kind, cell_text, is_blank, is_unnamed, share_of
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.reading.times.periods import names_periods, periods_a_day
from neurofuzzy.reading.times.seasons import are_seasons
from neurofuzzy.reading.values.numbers import read_numbers
from neurofuzzy.series.column_names import match_name, no_such_column
from neurofuzzy.series.written.date_fields import half_of_day
from neurofuzzy.series.written.vocabulary import month_of, time_roles

_RANGES = {
    "month": (1, 12),
    "quarter": (1, 4),
    "week": (1, 53),
    "day_of_year": (1, 366),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 59),
}
# The parts that may refine each part. A column with an unknown name can only be the first.
FINER = {
    "year": ("month", "day_of_year", "quarter", "week", "season"),
    "month": ("day",),
    "date": ("hour", "period"),
    "day": ("hour", "period"),
    "day_of_year": ("hour", "period"),
    "hour": ("minute",),
    "minute": ("second",),
}

# A role, such as "year", and the name of the column that plays it.
Part = tuple[str, str]


class PartFinder:
    """Judges columns by their names and contents. `names` are those that may hold time."""

    def __init__(self, cells: Cells, settings: ReadSettings) -> None:
        self.cells = cells
        self.settings = settings
        self.frame = cells.frame
        everything = list(self.frame.columns)
        target = match_name(everything, settings.target) if settings.target else None
        self.names = [name for name in everything if name not in (target, cells.row_labels)]
        # A time column that was never filled in says nothing, and is no measurement either.
        self.blank = [
            n for n in self.names if any(time_roles(n).values()) and is_blank(self.frame[n])
        ]
        self.names = [name for name in self.names if name not in self.blank]
        self.has_target = target is not None
        self.is_timeless = [name.lower() for name in settings.time] == ["none"]
        self.chosen = []
        if self.is_timeless:
            return
        for wanted in settings.time:
            if (name := match_name(everything, wanted)) is None:
                raise no_such_column("time", wanted, everything)
            self.chosen.append(name)

    def _finer(self, role: str, used: list[str]) -> Part | None:
        is_listed = len(self.chosen) > 1
        candidates = self.chosen if is_listed else self.names
        free = [name for name in candidates if name not in used]
        if len(free) <= (0 if is_listed or self.has_target else 1):
            return None  # one column must be left for the values
        found = [(part, name) for part in FINER[role] for name in free if self._plays(name, part)]
        found = [part for part in found if part[0] == "period" or ("period", part[1]) not in found]
        found.sort(key=lambda part: (part[0] == "period", not time_roles(part[1]).get(part[0])))
        usual = FINER[role][0]
        following = self._following(used[-1])
        if is_listed:
            free = [name for name in free if not self._holds_halves(name)]
            if found:
                return found[0]
            return (usual, free[0]) if free else None
        if following and following in free and self._counts_through(following, usual):
            found.append((usual, following))
        if not found:
            return None
        part, name = found[0]
        # A day or minute that no row needs still belongs to the time, and is no measurement.
        is_spare = part in ("day", "minute", "second") and (
            time_roles(name).get(part) or (name == following and self.frame[name].nunique() == 1)
        )
        return found[0] if is_spare or self._tells_rows_apart(used, name) else None

    def _half(self, parts: dict[str, str]) -> str | None:
        """A column of AM and PM, unless it only says when one reading a day was taken."""
        used = list(parts.values())
        for name in self.names:
            if name in used or not self._holds_halves(name):
                continue
            # 08:00 beside it is a clock; a date cell's 00:00:00 is not.
            has_clock = (
                "hour" in parts
                or self.frame[used[0]].iloc[:9].astype(str).str.contains(r"[1-9]\d?:\d").any()
            )
            if has_clock or name in self.chosen or self._tells_rows_apart(used, name):
                return name
        return None

    def _holds_halves(self, name: str) -> bool:
        column = self.frame[name]
        return column.dtype == object and all(
            half_of_day(cell_text(cell)) is not None for cell in column.to_numpy()[:5]
        )

    def _tells_rows_apart(self, used: list[str], name: str) -> bool:
        """Whether times repeat without this column, and not just in copied rows."""
        rows = self.frame[[*used, name]]
        n_times = len(rows.drop_duplicates(used))
        is_constant = rows[name].nunique() == 1 or n_times < len(rows) / 4
        return len(rows.drop_duplicates()) > 1.2 * n_times or (is_constant and n_times < len(rows))

    def _plays(self, name: str, part: str) -> bool:
        """Whether a column's name, with its content if the name is unsure, makes it that part."""
        roles = time_roles(name)
        if part == "season":
            return are_seasons(self.frame[name])
        if part == "period":
            is_named = names_periods(name) or bool(roles.get("hour")) or name in self.chosen[1:]
            values = self._numbers(name) if is_named else np.zeros(0)
            # Up to 24 they are hours, unless they are called periods and nothing else.
            is_hourly = bool(roles.keys() & {"hour", "time"}) or not names_periods(name)
            return bool(periods_a_day(values) and (np.nanmax(values) > 24 or not is_hourly))
        if part == "day_of_year" and roles.get("day"):
            return bool(np.nanmax(self._numbers(name), initial=0) > 31)
        if part == "hour" and share_of(Kind.CLOCK, self.frame[name]) > 0.5:
            return True
        if part == "hour" and "time" in roles:
            values = self._numbers(name)
            is_hhmm = 100 <= values.max() <= 2400 and bool((values % 100 < 60).all())
            is_part_of_day = bool(((values >= 0) & (values <= 1)).all() and (values % 1).any())
            return is_hhmm or is_part_of_day or self._in_range(name, part)
        return roles.get(part, False) or (part in roles and self._in_range(name, part))

    def _counts_through(self, name: str, part: str) -> bool:
        """Whether a column of any name runs through the months, days or hours."""
        column = self.frame[name]
        if part == "month" and column.dtype == object and all(map(month_of, column.dropna())):
            return True
        # Station numbers repeat too, but they have a name, or do not fill the range.
        is_anonymous = is_unnamed(name) or not name.isascii()
        if not (is_anonymous or part in ("month", "day")) or not self._in_range(name, part):
            return False
        values = self._numbers(name)
        low, high = _RANGES[part]
        fills_range = np.nanmin(values) <= low + 1 and np.nanmax(values) >= 0.7 * high
        if part == "day":  # a record of a few weeks
            fills_range |= len(np.unique(values)) >= 7 and set(np.diff(values)) <= {0, 1}
        after = self._following(name)
        has_days = part == "month" and after and self._in_range(after, "day")
        if after and has_days and not is_unnamed(name):
            has_days = self._counts_through(after, "day")
        return bool(fills_range or has_days)

    def _in_range(self, name: str, part: str) -> bool:
        values = self._numbers(name)
        low, high = _RANGES[part]
        return bool(np.mean((values >= low) & (values <= high) & (values % 1 == 0)) > 0.95)

    def _following(self, name: str) -> str | None:
        later = self.frame.columns[self.frame.columns.get_loc(name) + 1 :]
        return later[0] if len(later) and later[0] in self.names else None

    def _numbers(self, name: str) -> np.ndarray:
        try:
            return read_numbers(self.frame[name], self.cells, self.settings).values
        except DataError:  # an ambiguous 1,234 is a measurement, and is reported as one
            return np.full(len(self.frame), np.nan)
