"""The forecasts that were issued, in one SQLite file. docs/mornings.md describes its tables."""

import json
import math
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError, SettingError

ARCHIVE_VERSION = 1

_APPLICATION_ID = int.from_bytes(b"nfzy")
_WAIT_SECONDS = 120  # for another writer
_COLUMNS = {
    "id": "TEXT NOT NULL",
    "target": "TEXT NOT NULL",
    "origin": "TEXT NOT NULL",
    "time": "TEXT NOT NULL",
    "step": "INTEGER NOT NULL",
    "forecast": "REAL",
    "lower": "REAL",
    "upper": "REAL",
    "interval": "REAL",
    "outputs": "TEXT NOT NULL",
    "thresholds": "TEXT NOT NULL",
    "known_until": "TEXT NOT NULL",
    "warnings": "TEXT NOT NULL",
    "model_sha256": "TEXT",
    "issued_at": "TEXT NOT NULL",
}
_NAMES = ", ".join(f'"{name}"' for name in _COLUMNS)
_BOUNDED = ["forecast", "lower", "upper"]
_OF_ONE_FORECAST = "WHERE id = ? AND target = ? AND origin = ?"


@dataclass(frozen=True)
class IssuedForecast:
    """Times are ISO text. `steps` is by time, and `thresholds` by the column of each."""

    target: str
    origin: str
    known_until: str
    steps: pd.DataFrame
    interval: float | None
    thresholds: dict[str, float]
    warnings: list[str] = field(default_factory=list)


class ForecastArchive:
    """One transaction holds all that a call adds, so a killed writer leaves nothing half-written.

    `refused` has the reason for each series whose forecast the last call did not add.
    """

    def __init__(
        self, path: str | os.PathLike[str], checksum: str | None = None, overwrite: bool = False
    ) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise SettingError(f"archive must name a file, such as issued.sqlite; got {path!r}.")
        # An absolute path is never one of SQLite's special names.
        self.path = Path(path).expanduser().absolute()
        self.checksum, self.overwrite = checksum, overwrite
        self.refused: dict[str, str] = {}

    def add(self, forecasts: Mapping[str, IssuedForecast]) -> None:
        """By id. One that differs from what its origin already has needs `overwrite`."""
        self.refused, now = {}, datetime.now(UTC).isoformat(timespec="seconds")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self._transaction("IMMEDIATE") as database:
            if self._is_empty(database):
                _create_tables(database)
            for id, issued in forecasts.items():
                key, rows = (id, issued.target, issued.origin), self._rows(id, issued, now)
                query = f"SELECT * FROM forecasts {_OF_ONE_FORECAST} ORDER BY step"
                earlier = database.execute(query, key).fetchall()
                if earlier and _are_alike(earlier, rows):
                    continue
                if earlier and not self.overwrite:
                    self.refused[id] = (
                        f"The archive already has another forecast from {issued.origin}, and keeps "
                        "that one. To put this one in its place, add overwrite=true."
                    ) + ("" if id else " If it is of another series, give each its own archive.")
                    continue
                moved = f"SELECT {_NAMES} FROM forecasts {_OF_ONE_FORECAST}"
                database.execute(f"INSERT INTO replaced ({_NAMES}) {moved}", key)
                database.execute(f"DELETE FROM forecasts {_OF_ONE_FORECAST}", key)
                values = ", ".join(f":{name}" for name in _COLUMNS)
                database.executemany(f"INSERT INTO forecasts ({_NAMES}) VALUES ({values})", rows)

    def read(self) -> pd.DataFrame:
        """The table `forecasts`, in the order in which its rows were added."""
        if not self.path.is_file():
            raise DataError(f"There is no archive at {self.path}. forecast archive=FILE makes it.")
        with self._transaction("DEFERRED") as database:
            query = f"SELECT {_NAMES} FROM forecasts ORDER BY rowid"
            rows = [] if self._is_empty(database) else database.execute(query).fetchall()
        table = pd.DataFrame(map(tuple, rows), columns=list(_COLUMNS))
        return table.astype(dict.fromkeys([*_BOUNDED, "interval"], float))

    @contextmanager
    def _transaction(self, kind: str) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, _WAIT_SECONDS, isolation_level=None)) as found:
                found.row_factory = sqlite3.Row
                found.execute(f"BEGIN {kind}")
                yield found
                found.execute("COMMIT")
        except sqlite3.Error as error:
            raise DataError(
                f"The archive {self.path} cannot be used: {error}. It is unchanged."
            ) from error

    def _is_empty(self, database: sqlite3.Connection) -> bool:
        """Refuses a database that is something else."""
        application, version, n_tables = (
            database.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if application != _APPLICATION_ID and (application or n_tables):
            raise DataError(f"{self.path} is a database, but no archive of neurofuzzy's.")
        if n_tables and version > ARCHIVE_VERSION:
            raise DataError(
                f"The archive {self.path} has version {version}, which is newer than the version "
                f"{ARCHIVE_VERSION} that this neurofuzzy reads. Upgrade neurofuzzy to open it."
            )
        return not n_tables

    def _rows(self, id: str, issued: IssuedForecast, now: str) -> list[dict[str, Any]]:
        shared = {
            "id": id,
            "target": issued.target,
            "origin": issued.origin,
            "interval": issued.interval,
            "thresholds": json.dumps(issued.thresholds, ensure_ascii=False),
            "known_until": issued.known_until,
            "warnings": json.dumps(issued.warnings, ensure_ascii=False),
            "model_sha256": self.checksum,
            "issued_at": now,
        }
        rows, table = [], issued.steps
        for step, (time, row) in enumerate(zip(table.index, table.to_numpy(), strict=True), 1):
            known = [value if math.isfinite(value) else None for value in row.tolist()]
            values = dict(zip(table.columns, known, strict=True))
            own = {"time": time, "step": step} | {name: values.pop(name) for name in _BOUNDED}
            rows.append(shared | own | {"outputs": json.dumps(values, ensure_ascii=False)})
        return rows


def _create_tables(database: sqlite3.Connection) -> None:
    columns = ", ".join(f'"{name}" {kind}' for name, kind in _COLUMNS.items())
    database.execute(f"CREATE TABLE forecasts ({columns}, UNIQUE (id, target, origin, time))")
    database.execute(f"CREATE TABLE replaced ({columns})")
    database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {ARCHIVE_VERSION}")


def _are_alike(earlier: list[Any], rows: list[dict[str, Any]]) -> bool:
    """Up to rounding, which may differ between machines."""

    def numbers(row: Any) -> dict[str, float | None]:
        named = {name: row[name] for name in [*_BOUNDED, "interval"]}
        return named | json.loads(row["outputs"])

    def is_close(one: float | None, other: float | None) -> bool:
        return one == other if one is None or other is None else math.isclose(one, other)

    if [row["time"] for row in earlier] != [row["time"] for row in rows]:
        return False
    for old, new in zip(map(numbers, earlier), map(numbers, rows), strict=True):
        if old.keys() != new.keys() or not all(is_close(old[key], new[key]) for key in old):
            return False
    return earlier[0]["thresholds"] == rows[0]["thresholds"]
