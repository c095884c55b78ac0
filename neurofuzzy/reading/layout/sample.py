"""The first rows of a table, and what the kinds of their cells say about each row."""

import re
from collections import Counter
from itertools import groupby

import numpy as np

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import VALUE_KINDS, Kind, kind_of
from neurofuzzy.reading.layout.dated_names import dated_names
from neurofuzzy.series.written.vocabulary import plain, time_roles

_CONVINCING_RUN = 8
_UNIT = re.compile(
    r"[(\[].*[)\]]|\d+[sdn]|[-–%1]+|(?:deg(?:rees?)?|°|º)[ _]?[cfk]?|[ymdhs]+[-/:. ][-/:. ymdhst]+"
    r"|[kcm]?m[23]?|[kmg]?wh?|[hk]?pa|mb(?:ar)?|cfs|cms|cumecs?|ft|in(?:ches)?|days|hours|hrs|utc"
    r"|[cfk]|kg|pp[mb]|units?|ts|rn|[\w^]{1,4}/[\w^]{1,4}|\w+ \w+-\d",
    re.IGNORECASE,
)


class NoTableError(DataError):
    """Nothing in the rows looks like data."""


class TwoTablesError(DataError):
    """Rows of data stand above the header too."""


def is_comment(row: list[str]) -> bool:
    first = row[0].lstrip() if row else ""
    return first.startswith(("#", "//", "```")) and first.upper() not in ("#N/A", "#NA", "#VALUE!")


class Sample:
    """The first rows of a table, with the kind of every cell."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows
        size = max(map(len, rows), default=0)
        self.kinds = [
            [kind_of(cell) for cell in row] + [Kind.BLANK] * (size - len(row)) for row in rows
        ]
        typed = [i for i, kinds in enumerate(self.kinds) if any(k in VALUE_KINDS for k in kinds)]
        typed = [i for i in typed if not is_comment(rows[i])] or typed
        if not typed:
            raise NoTableError(
                "No rows of numbers were found. If the file has some, set data.separator or "
                "data.encoding."
            )
        n_early = len(typed) // 3 if len(typed) > 12 else 0
        late = [self.kinds[i] for i in typed[n_early:]]
        counts = [Counter(column) for column in zip(*late, strict=True)]
        self.width = max(1, sum(count[Kind.BLANK] < len(late) / 2 for count in counts))
        self.numeric = [
            i for i, count in enumerate(counts) if count[Kind.NUMBER] > count[Kind.TEXT]
        ]
        self.key, self.key_kind = _key_column(counts)
        self.typed = typed
        self.seen = [{kind for kind in count if count[kind]} for count in counts]
        self.fits = [kinds[self.key] is self.key_kind for kinds in self.kinds]
        for position in set(range(len(rows))) - set(typed):
            self.fits[position] = False
        # A header of months, hours or years is as numeric as the data below it.
        for position in typed[:-1][:_CONVINCING_RUN]:
            if self._is_numbered_header(position) and not self._is_numbered_header(position + 1):
                self.fits[position] = False

    def dated_heading(self) -> int | None:
        """A header of dates or years, above a row for each station."""
        for position in self.typed[:-1][:_CONVINCING_RUN]:
            row = self.rows[position]
            dates = list(dated_names(row).values())
            if not dates or len(dates) < sum(map(bool, row)) / 4:
                continue
            below = [i for i in self.typed if i > position]
            if not all(date.isdecimal() for date in dates):
                if all(self.kinds[i].count(Kind.DATE) < len(dates) / 2 for i in below):
                    return position
            elif kind_of(row[0]) not in VALUE_KINDS:
                # Levels of 1501, 1502 and 1503 metres have a header above them.
                is_top = not any(
                    self._is_heading(i)
                    for i in range(position)
                    if len(self.rows[i]) >= len(row) and all(self.rows[i][1:])
                )
                if is_top and self.rows[below[0]][-1] != row[-1]:
                    return position
        return None

    def first_data_row(self, below: int | None) -> int:
        """A row with a mistyped date is data, and not a title."""
        top = 0 if below is None else below + 1
        first = self.fits.index(True, top)
        while (
            first > top
            and self._is_like_data(first - 1)
            and self.rows[first - 1][self.key][:1].isdigit()
        ):
            first -= 1
        return first

    def outranks(self, doubtful: int | None, heading: int, first: int) -> bool:
        """Whether a commented header is the real one, and the `heading` above it only a legend."""
        if doubtful is None or doubtful <= heading or not is_comment(self.rows[doubtful]):
            return False
        is_timed = [
            any(any(time_roles(cell).values()) for cell in self.rows[i])
            for i in (doubtful, heading)
        ]
        if is_timed[0] != is_timed[1]:
            return is_timed[0]
        return len(self.rows[heading]) != len(self.rows[first]) and not is_timed[1]

    def refuse_data_above(self, heading: int, first: int) -> None:
        """Rows that are like the data must not be skipped as titles."""
        above = [i for i in range(heading) if self.fits[i] and self._is_like_data(i)]
        if above and self.key_kind is Kind.NUMBER:  # unlike a station's position, years run on
            keys = [plain(self.rows[i][self.key]) for i in (above[-1], first)]
            is_counted = all(map(str.isdecimal, keys))
            runs_on = is_counted and abs(int(keys[0]) - int(keys[1])) <= len(above) + 1
            if not runs_on and (len(above) < 3 or self._names_time(heading)):
                return
        if len(above) > self._names_time(heading):
            text = next(cell for cell in self.rows[heading] if cell.strip())
            raise TwoTablesError(
                f"Row {heading + 1} ({text[:30]!r}) looks like a header, but there are data above "
                f"it, from row {above[0] + 1}. If it is a remark, remove it; if the table starts "
                f"there, set data.header={heading + 1}."
            )

    def lowest_heading(self) -> int | None:
        """The last row of names or units above the data."""
        for position in reversed(range(self._main_run())):
            if self._is_heading(position):
                # The header of a second file, pasted below the first, is not the top.
                is_repeat = self.rows[position] in self.rows[:position]
                is_junk_value = self.width == 1 and position > 0 and self.fits[position - 1]
                if not (is_repeat or is_junk_value or self._is_row_of_labels(position)):
                    return position
        return None

    def doubtful_heading(self, first: int) -> int | None:
        """A header that is commented out, or whose names are numbers."""
        above = [i for i in range(first) if any(cell.strip("# ") for cell in self.rows[i])]
        fitting = [
            i
            for i in above[-2:]
            if self._length_without_hash(i) == len(self.rows[first]) and self._is_wide(i)
        ]
        if not fitting or fitting[-1] != above[-1]:
            return None
        # Of two, the lower may be the units.
        return min(reversed(fitting), key=self._count_units)

    def is_dated_metadata(self, position: int) -> bool:
        """Whether a row is like "Exported,2020-01-01", above data that have no header."""
        kinds = [kind for kind in self.kinds[position] if kind is not Kind.BLANK]
        ends_in_date = kinds[-1] is Kind.DATE and set(kinds[:-1]) == {Kind.TEXT}
        return ends_in_date and not self._names_time(position)

    def names_row(self, lowest: int) -> int:
        """Among stacked headings, the names: not the units below nor the groups above."""
        if lowest and len(self.rows[lowest - 1]) == self.width < len(self.rows[lowest]):
            parts = [cell for cell in self.rows[lowest] if time_roles(cell)]
            if len(parts) > 2 and self._names_time(lowest - 1) and self._is_heading(lowest - 1):
                return lowest - 1  # above a row that spells the dates out, as in "yyyy mm dd"
        stack = [lowest]
        for above in range(lowest - 1, max(lowest - 4, -1), -1):
            if self._is_surely_names(stack[-1]):
                break
            if not self._is_heading(above) or Kind.DATE in self.kinds[above]:
                break
            stack.append(above)
        return min(stack, key=lambda row: (not self._names_time(row), self.is_units(row)))

    def is_units(self, position: int) -> bool:
        cells = [plain(cell) for cell in self.rows[position] if cell.strip()]
        others = [cell for cell in cells if not any(time_roles(cell).values())]
        return not self.fits[position] and sum(map(_is_unit, others)) > len(others) / 2

    def _is_row_of_labels(self, position: int) -> bool:
        """Whether a row below a header is like "Well 3,,": data whose numbers are missing."""
        return (
            all(
                kind in (Kind.BLANK, Kind.MISSING) or kind in seen
                for kind, seen in zip(self.kinds[position], self.seen, strict=True)
            )
            and self.kinds[position][self.key] in (Kind.BLANK, Kind.MISSING)
            and Kind.TEXT in self.kinds[position]
            and not self.is_units(position)
            and any(map(self._is_heading, range(position)))
        )

    def _is_like_data(self, position: int) -> bool:
        """Whether a row has numbers beside its key, and only the kinds that the data have."""
        others = [
            (kind, self.seen[column])
            for column, kind in enumerate(self.kinds[position])
            if column != self.key
        ]
        return (
            len(self.rows[position]) > self.key
            and self._is_wide(position)
            and any(kind is Kind.NUMBER for kind, _ in others)
            and all(kind in seen or kind in (Kind.BLANK, Kind.MISSING) for kind, seen in others)
        )

    def _count_units(self, position: int) -> int:
        return sum(_is_unit(cell) and not time_roles(cell) for cell in self.rows[position])

    def _is_surely_names(self, position: int) -> bool:
        if self.kinds[position][self.key] is not Kind.TEXT or self.is_units(position):
            return False
        return not _is_unit(self.rows[position][self.key])

    def _main_run(self) -> int:
        """Where the first long run of data rows starts, or else the longest."""
        filled = [i for i, row in enumerate(self.rows) if any(cell.strip() for cell in row)]
        runs = [list(run) for fits, run in groupby(filled, self.fits.__getitem__) if fits]
        # Lines of metadata can run long too, but are narrower than a table.
        runs = [run for run in runs if any(map(self._is_wide, run))] or runs
        if not runs:
            raise NoTableError("The table has a header but no rows.")
        if self.key > 0 and self.key_kind is not Kind.DATE:
            return max(reversed(runs), key=len)[0]
        return max(runs, key=lambda run: min(len(run), _CONVINCING_RUN))[0]

    def _is_heading(self, position: int) -> bool:
        kinds = self.kinds[position]
        row = self.rows[position]
        if self.fits[position] or not self._is_wide(position):
            return False
        if is_comment(row):  # unless "#" names a column of row numbers
            return row[0] == "#" and 0 < self.key < len(row) and bool(time_roles(row[self.key]))
        if self._names_time(position) or self._is_numbered_header(position):
            return True
        numbers = sum(kinds[column] is Kind.NUMBER for column in self.numeric)
        has_words = Kind.TEXT in kinds or Kind.QUANTITY in kinds or Kind.CLOCK in kinds
        has_few_numbers = numbers == 0 or numbers < len(self.numeric) / 2
        return has_few_numbers and (has_words or (self.width > 1 and self.is_units(position)))

    def _length_without_hash(self, position: int) -> int:
        row = self.rows[position]
        return len(row) - 1 if row[0] == "#" else len(row)

    def _is_wide(self, position: int) -> bool:
        kinds = self.kinds[position]
        filled = len(kinds) - kinds.count(Kind.BLANK)
        counted = filled + 1 if kinds[self.key] is Kind.BLANK else filled
        return filled > 0 and counted >= max(min(2, self.width), self.width / 2)

    def _names_time(self, position: int) -> bool:
        return any(any(time_roles(cell).values()) for cell in self.rows[position][: self.key + 1])

    def _is_numbered_header(self, position: int) -> bool:
        """Whether a row is a label and then consecutive numbers: months, hours or years."""
        first, *rest = self.rows[position] or [""]
        numbers = [int(cell) for cell in rest if cell.strip().isdecimal() and len(cell) < 9]
        is_label = kind_of(first) not in VALUE_KINDS
        enough = 2 if self._names_time(position) else 12
        return is_label and len(numbers) >= enough and set(np.diff(numbers).tolist()) == {1}


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(plain(cell)))


def _key_column(counts: list[Counter[Kind]]) -> tuple[int, Kind]:
    """The first column of dates, or else of numbers, that is about as full as any."""
    pairs = [(column, kind) for column in range(len(counts)) for kind in VALUE_KINDS]
    fullest = max(pairs, key=lambda pair: counts[pair[0]][pair[1]])
    for kind, share in ((Kind.DATE, 0.5), (Kind.NUMBER, 0.7)):
        for column, count in enumerate(counts):
            if count[kind] >= share * counts[fullest[0]][fullest[1]]:
                return column, kind
    return fullest
