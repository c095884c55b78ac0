"""The inputs that rules may name: in a user's words, and as formulas in the rows."""

import json
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.pooled import channels
from neurofuzzy.forecast.methods.pooled.channels import CALENDAR, TARGET, Channel
from neurofuzzy.forecast.methods.pooled.inputs import AHEAD, ORIGIN, Anchor, Cell, volatilities
from neurofuzzy.forecast.methods.pooled.layout import Layout
from neurofuzzy.series.words import WEEKDAYS, duration, step_name

STEP = "the step"
CLOCK = {"hour": "the hour", "weekday": "the day of the week", "month": "the time of year"}
NOTATION = """\
t is the newest known row, T is the row that is forecast, and step is T - t.
back(p, k=0) is p * ceil((step + k) / p): the fewest whole cycles that reach known rows.
mean(x, half_life, every=1) weighs the rows that lie `every` apart, up to each row, by
  0.5 ** (their number back / half_life). With `start`, all rows before the first have that value.
median(x, count, every) and average(x, count, every) are those of the last `count` such rows.
hour is from 0 to 24, weekday from 1 on Monday to 7, and month from 1 on New Year's Day to 13."""

_LAGS_OF_A_COVARIATE = 3
_PREPOSITIONS = {"hour": "at", "time": "at", "day": "on", "business day": "on", "step": "at"}
_EARLIER = {
    "day": ["yesterday", "two days ago"],
    "week": ["last week", "two weeks ago"],
    "year": ["last year", "two years ago"],
}


@dataclass(frozen=True)
class Quantity:
    """In `formula`, `{start}` stands for the column's training mean."""

    words: str
    formula: str
    cell: Cell


@dataclass(frozen=True)
class NamedInput:
    """A quantity, or one less another. With `fading`, it halves every so many steps."""

    quantity: Quantity
    less: Quantity | None = None
    _: KW_ONLY
    is_condition: bool = True
    is_term: bool = True
    fading: float | None = None
    own_words: str | None = None

    @property
    def words(self) -> str:
        if self.less is None:
            return self.quantity.words
        words = self.own_words or f"{self.quantity.words}, less {self.less.words}"
        return words if self.fading is None else f"{words}, halved every {self.fading:g} steps"

    @property
    def formula(self) -> str:
        if self.less is None:
            return self.quantity.formula
        text = f"{self.quantity.formula} - {self.less.formula}"
        return text if self.fading is None else f"({text}) * 0.5 ** (step / {self.fading:g})"


class Vocabulary:
    """Every forecast starts from `level`, and the target's terms are measured from it.

    `of_spread` are the further inputs that only the quantiles' gaps read.
    """

    def __init__(self, layout: Layout, history: History) -> None:
        self.layout, self.grid = layout, history.grid
        self.names = [history.target, *history.covariates]
        self.unit = step_name(history.grid)
        if "day" in history.phases and self.unit != "hour":
            self.unit = "time"
        self.then = f"{_PREPOSITIONS.get(self.unit, 'in')} that {self.unit}"
        self.level = self._mean(TARGET, layout.half_life)
        inputs = [*self._of_target()]
        for cycle in layout.periods:
            inputs += self._of_cycle(cycle)
        for column in range(1, len(self.names)):
            inputs += self._of_covariate(column)
        inputs += self._of_calendar(history)
        self.inputs = list(dict.fromkeys(inputs))
        self.of_spread = list(volatilities(layout).values())
        self.n_read = len(self.inputs) + len(self.of_spread)

    def _of_target(self) -> Iterator[NamedInput]:
        layout, name = self.layout, self.names[TARGET]
        lagged = [self._lagged(TARGET, lag) for lag in range(layout.lags)]
        means = [self._mean(TARGET, own) for own in channels.half_lives(layout)]
        for own in [*lagged, *means]:
            if own != self.level:
                yield NamedInput(own, self.level, is_condition=own in (lagged[0], means[2]))
        if layout.reads_whole_record:  # in a short record, the level would only tell the date
            yield NamedInput(lagged[0], is_term=False)
            yield NamedInput(self.level)
        change = f"the latest change in {name}"
        yield NamedInput(lagged[0], self._lagged(TARGET, 1), own_words=change)
        for fading in self._fadings():
            yield NamedInput(lagged[0], self.level, is_condition=False, fading=fading)
            yield NamedInput(
                lagged[0],
                self._lagged(TARGET, 1),
                is_condition=False,
                fading=fading,
                own_words=change,
            )

    def _of_cycle(self, cycle: str) -> Iterator[NamedInput]:
        layout, name = self.layout, self.names[TARGET]
        period, x = layout.periods[cycle], _series(name)
        if channels.is_smoothed(cycle, layout):
            count, later = layout.fortnight // layout.rows_in_a_day + 1, layout.fortnight // 2
            x = f"mean(average({x}, {count}, {layout.rows_in_a_day}), {channels.YEARS}, {period})"
            then, now = (
                _at(words, x, Channel(TARGET, "year_mean"), Anchor(is_target, period, later))
                for is_target, words in (
                    (True, f"{name} around that date in earlier years"),
                    (False, f"{name} around the date of issue in earlier years"),
                )
            )
            yield from (NamedInput(then, own, is_condition=False) for own in (self.level, now))
            return
        like_target, like_origin = Anchor(True, period), Anchor(False, period)
        last = self._earlier(TARGET, cycle, 0)
        yield NamedInput(last, self.level)
        yield NamedInput(self._earlier(TARGET, cycle, 1), self.level, is_condition=False)
        if layout.reads_whole_record:
            yield NamedInput(last, is_term=False)
        before = f"a {cycle} before" if layout.horizon <= period else f"whole {cycle}s before"
        latest_then = _at(f"{name} {before} the latest", x, Channel(TARGET), like_origin)
        level_then = _at(
            f"{self.level.words}, as it stood {before}",
            f"mean({x}, {layout.half_life:g})",
            self.level.cell.channel,
            like_origin,
        )
        yield from (NamedInput(last, own, is_condition=False) for own in (latest_then, level_then))
        words = f"the median {name} {self.then} over {channels.FOR_A_MEDIAN} {cycle}s"
        formula = f"median({x}, {channels.FOR_A_MEDIAN}, {period})"
        median = _at(words, formula, Channel(TARGET, f"{cycle}_median"), like_target)
        yield NamedInput(median, self.level, is_condition=False)
        for key, half_life in channels.CYCLE_MEANS.items():
            span = f"of {'recent' if key == 'mean' else 'many'} {cycle}s"
            channel, formula = (
                Channel(TARGET, f"{cycle}_{key}"),
                f"mean({x}, {half_life}, {period})",
            )
            then = _at(f"{name} {self.then} {span}", formula, channel, like_target)
            now = _at(f"{name} at the {self.unit} of issue {span}", formula, channel, like_origin)
            usual = _at(
                f"the level of {name} at this time {span}",
                f"mean(mean({x}, {layout.half_life:g}), {half_life}, {period})",
                Channel(TARGET, f"{cycle}_{key}_level"),
                like_origin,
            )
            yield from (
                NamedInput(then, own, is_condition=False) for own in (self.level, now, usual)
            )
            if key == "mean" and cycle == next(iter(layout.periods)):
                latest = self._lagged(TARGET, 0)
                yield from (
                    NamedInput(latest, now, is_condition=False, fading=k) for k in self._fadings()
                )

    def _of_covariate(self, column: int) -> Iterator[NamedInput]:
        layout, name = self.layout, self.names[column]
        is_future, lives = column in layout.future_columns, channels.half_lives(layout)
        for lag in range(min(_LAGS_OF_A_COVARIATE, layout.lags)):
            yield NamedInput(self._lagged(column, lag), is_condition=not lag and not is_future)
        yield from (NamedInput(self._mean(column, own)) for own in lives)
        if not is_future:
            return
        then = _at(f"{name} {self.then}", _series(name), Channel(column), AHEAD)
        yield NamedInput(then)
        for lag in range(1, channels.LAGS_AHEAD + 1):
            words = f"{name} {duration(self.grid, lag)} before that {self.unit}"
            cell = Cell(Channel(column, f"before{lag}"), AHEAD)
            yield NamedInput(
                Quantity(words, f"{_series(name)}[T - {lag}]", cell), is_condition=lag == 1
            )
        yield from (NamedInput(self._mean(column, own, AHEAD)) for own in lives[:2])
        for cycle, period in layout.periods.items():
            if not channels.is_smoothed(cycle, layout):
                usual = _at(
                    f"{name} {self.then} of recent {cycle}s",
                    f"mean({_series(name)}, {channels.CYCLE_MEANS['mean']}, {period})",
                    Channel(column, f"{cycle}_mean"),
                    Anchor(True, period),
                )
                yield NamedInput(then, self._earlier(column, cycle, 0), is_condition=cycle == "day")
                yield NamedInput(then, usual, is_condition=False)

    def _of_calendar(self, history: History) -> Iterator[NamedInput]:
        def named(words: str, formula: str, channel: str) -> Quantity:
            return Quantity(words, formula, Cell(Channel(CALENDAR, channel), AHEAD))

        layout = self.layout
        has_years = "year" in history.phases and (
            "year" in layout.periods or layout.harmonics.get("year")
        )
        covered = {
            "hour": "day" in layout.periods,
            "weekday": layout.weekdays or "day" in layout.periods,
            "month": has_years,
        }
        for key, words in CLOCK.items():
            if covered[key]:
                yield NamedInput(named(words, f"{key}[T]", key), is_term=False)
        for day, name in enumerate(WEEKDAYS if layout.weekdays else [], start=1):
            flag = named(f"1 on a {name}", f"(weekday[T] == {day})", f"weekday{day}")
            yield NamedInput(flag, is_condition=False)
        for wave in ("sin", "cos") if has_years else ():
            words = f"the {'sine' if wave == 'sin' else 'cosine'} of the time of year"
            formula = f"{wave}(2 * pi * (month[T] - 1) / 12)"
            yield NamedInput(named(words, formula, f"year_{wave}1"), is_condition=False)

    def _fadings(self) -> list[float]:
        return [float(round(self.layout.horizon**power)) for power in (0.3, 0.7)][
            : self.layout.horizon // 4
        ]

    def _lagged(self, column: int, lag: int) -> Quantity:
        name, cell = self.names[column], Cell(Channel(column), lag=lag)
        if not lag:
            return Quantity(f"the latest {name}", f"{_series(name)}[t]", cell)
        words = f"{name} {duration(self.grid, lag)} before the latest"
        return Quantity(words, f"{_series(name)}[t - {lag}]", cell)

    def _mean(self, column: int, half_life: float, anchor: Anchor = ORIGIN) -> Quantity:
        name, span = self.names[column], duration(self.grid, half_life, is_rough=True)
        span = span.removeprefix("1 ")
        words = f"the last {span}'{'' if span.endswith('s') else 's'} {name}"
        if anchor == AHEAD:
            words = f"{name} over the {span} up to that {self.unit}"
        start = "" if column == TARGET else ", start={start}"
        formula = f"mean({_series(name)}, {half_life:g}{start})"
        return _at(words, formula, channels.level(column, half_life), anchor)

    def _earlier(self, column: int, cycle: str, further: int) -> Quantity:
        period, name = self.layout.periods[cycle], self.names[column]
        when = _EARLIER[cycle][further]
        if self.layout.horizon > period:
            when = f"of the last known {cycle}{' but one' if further else ''}"
        words = f"{name} {self.then.replace('that', 'the same', 1)} {when}"
        return _at(words, _series(name), Channel(column), Anchor(True, period, further=further))


def _series(name: str) -> str:
    return f"column({json.dumps(name, ensure_ascii=False)})".replace("{", "{{").replace("}", "}}")


def _at(words: str, series: str, channel: Channel, anchor: Anchor) -> Quantity:
    row = "T" if anchor.is_target else "t"
    if anchor.later:
        row += f" + {anchor.later} - back({anchor.period}, {anchor.later})"
    elif anchor.period:
        row += f" - back({anchor.period})"
    if anchor.further:
        row += f" - {anchor.further * anchor.period}"
    return Quantity(words, f"{series}[{row}]", Cell(channel, anchor))
