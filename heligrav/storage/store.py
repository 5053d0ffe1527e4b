"""Reads the survey's SQLite file. Any number of processes may; `writer` is the one that writes."""

import heapq
import json
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import chain
from operator import attrgetter
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from heligrav.errors import InputError
from heligrav.storage.imports import RECORDING
from heligrav.storage.imports import Import as Import
from heligrav.storage.upgrade import view_as_upgraded
from heligrav.survey.entry_conflicts import duplicates
from heligrav.survey.entry_history import in_order
from heligrav.survey.format_version import check_file_format, check_format
from heligrav.survey.records import (
    CounterStep,
    Edit,
    Fix,
    MeterHeader,
    Place,
    Quality,
    Reading,
)

LIVE = 0
"""The `source` of whatever the daemon recorded."""

INHERITED = "inherited.sqlite"
"""In raw/ of a survey kept from a replay: what it began with, which a rebuild begins with too."""

SURVEYED, EARLIER = "surveyed", "earlier"
"""The kinds of imported places: this survey's own positions, and the stations of an earlier survey."""

_QUALITIES = {quality.value: quality for quality in Quality}
_FIX_COLUMNS = ", ".join(Fix._fields)
_FAULTS = sqlite3.Error, UnicodeDecodeError  # SQLite's complaint may quote the damaged bytes
_STAMPED = "ifnull(stamp, 0) < ? AND ifnull(stamp, 0) >= ?"
EVERYTHING = 2**63 - 1


def schema() -> str:
    return Path(__file__).with_name("schema.sql").read_text(encoding="utf-8")


def damaged(error: Exception, path: Path) -> InputError:
    name = getattr(error, "sqlite_errorname", "") or ""
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")) or isinstance(error, UnicodeDecodeError):
        return InputError(f"the database is damaged ({error}). Mend it with: heligrav rebuild", path)
    return InputError(f"the database cannot be used ({error}).", path)


def read_imports(connection: sqlite3.Connection) -> dict[int, Import]:
    rows = connection.execute(f"SELECT {', '.join(Import._fields)} FROM imports ORDER BY id")
    return {row[0]: Import.from_row(row) for row in rows}


def fix_from(row: Any) -> Fix:
    """A fix from its stored or packed fields."""
    return Fix(*row[:5], _QUALITIES[row[5]], row[6], row[7], row[8], bool(row[9]), *row[10:17])  # type: ignore[call-arg]


class Store:
    """One consistent, read-only view. A survey with no database yet reads as an empty one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        check_file_format(path)
        try:
            self.connection = _connect(path)
        except _FAULTS as error:
            raise damaged(error, path) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        self.connection.close()
        if isinstance(error, _FAULTS):
            raise damaged(error, self.path) from None

    def rows(self, sql: str, *parameters: object) -> Iterator[dict[str, Any]]:
        cursor = self.connection.execute(sql, parameters)
        names = [column[0] for column in cursor.description]
        return (dict(zip(names, row, strict=True)) for row in cursor)

    def readings(self, before_stamp: int = EVERYTHING, from_stamp: int = 0) -> list[Reading]:
        """In the order in which they were recorded, with those of imported files among them by their clocks.

        The order does not depend on when this copy of the survey came by them.
        """
        columns = ", ".join(Reading._fields)
        sql = f"SELECT {columns}, recorded, source FROM readings WHERE {_STAMPED} ORDER BY recorded, rowid"
        recorded: list[Reading] = []
        by_file: dict[int, list[Reading]] = defaultdict(list)
        for *row, stamp, source in self.connection.execute(sql, (before_stamp, from_stamp)):
            reading = Reading._make((*row[:14], _flag(row[14]), _flag(row[15]), *row[16:]))
            (recorded if stamp is not None else by_file[source]).append(reading)
        imported = chain.from_iterable(by_file[source] for source in sorted(by_file, key=self.import_order))
        return list(heapq.merge(imported, recorded, key=attrgetter("clock_s")))

    def reading_count(self) -> int:
        return int(self.connection.execute("SELECT count(*) FROM readings").fetchone()[0])

    def reading_identities(self, before_stamp: int) -> Iterator[tuple[str, float, float]]:
        sql = "SELECT meter, clock_s, gravity_mgal FROM readings WHERE ifnull(stamp, 0) < ?"
        return self.connection.execute(sql, (before_stamp,))

    def last_live_header(self) -> MeterHeader | None:
        sql = "SELECT meter, model, fields FROM meter_headers WHERE stamp ORDER BY stamp DESC, rowid DESC"
        row = self.connection.execute(sql).fetchone()
        return MeterHeader(row[0], row[1], json.loads(row[2])) if row else None

    def edits(self, before_stamp: int = EVERYTHING, from_stamp: int = 0) -> list[Edit]:
        """The entries to reduce with: `all_edits`, less those that another copy made too."""
        return [edit for stamp, edit in self._single_edits if from_stamp <= stamp < before_stamp]

    @cached_property
    def all_edits(self) -> list[Edit]:
        """In one order in every copy of the survey."""
        sql = f"SELECT {', '.join(Edit._fields)} FROM edits ORDER BY recorded, rowid"
        return in_order([Edit._make(row) for row in self.connection.execute(sql)])

    @cached_property
    def _single_edits(self) -> list[tuple[int, Edit]]:
        stamps = dict(self.connection.execute("SELECT id, ifnull(stamp, 0) FROM edits"))
        twice = duplicates(self.all_edits)
        return [(stamps[edit.id], edit) for edit in self.all_edits if edit.id not in twice]

    def meter_headers(self) -> list[MeterHeader]:
        rows = self.connection.execute("SELECT meter, model, fields FROM meter_headers ORDER BY rowid")
        return [MeterHeader(meter, model, json.loads(fields)) for meter, model, fields in rows]

    def counter_steps(self) -> list[CounterStep]:
        rows = self.connection.execute(
            f"SELECT {', '.join(CounterStep._fields)} FROM counter_steps ORDER BY 1, 2"
        )
        return [CounterStep._make(row) for row in rows]

    def places(self, kind: str) -> list[Place]:
        """In the order of their imports."""
        sql = f"SELECT {', '.join(Place._fields)}, source FROM places WHERE kind = ? ORDER BY rowid"
        rows = sorted(self.connection.execute(sql, (kind,)), key=lambda row: self.import_order(row[-1]))
        return [Place._make((*row[:-2], row[-2] and Quality(row[-2]))) for row in rows]

    def imports(self) -> dict[int, Import]:
        return read_imports(self.connection)

    def import_order(self, source: int) -> int:
        """Of two files, the later import has the greater. It is 0 for whatever a daemon recorded."""
        return self._file_order.get(source, 0)

    @cached_property
    def _file_order(self) -> dict[int, int]:
        files = (imported for imported in self.imports().values() if imported.kind != RECORDING)
        return {imported.id: at for at, imported in enumerate(sorted(files, key=attrgetter("precedence")), 1)}

    def recorded_meters(self) -> set[str]:
        """Those that this computer has recorded a reading of."""
        sql = "SELECT DISTINCT meter FROM readings WHERE source = ?"
        return {meter for (meter,) in self.connection.execute(sql, (LIVE,))}

    def mean_fixes(self, start_s: float, end_s: float) -> Iterator[tuple[int, Fix]]:
        """Each source and fix in time order."""
        sql = f"SELECT {_FIX_COLUMNS}, source FROM mean_fixes WHERE time_s BETWEEN ? AND ? ORDER BY time_s"
        return ((row[-1], fix_from(row)) for row in self.connection.execute(sql, (start_s, end_s)))

    def fixes(
        self, start_s: float = float("-inf"), end_s: float = float("inf"), *, final: bool = False
    ) -> Iterator[tuple[int, Fix]]:
        """Each source and fix in time order: the receivers' own, or with `final` the trajectories'."""
        table = "trajectories" if final else "fixes"
        sql = f"SELECT {_FIX_COLUMNS}, source FROM {table} WHERE time_s BETWEEN ? AND ? ORDER BY time_s"
        return ((row[-1], fix_from(row)) for row in self.connection.execute(sql, (start_s, end_s)))

    def fixes_each_second(
        self, start_s: float, end_s: float, *, final: bool = False, without: Collection[str] = ()
    ) -> Iterator[tuple[int, Fix]]:
        """As `fixes`, with the first of each second from each source, and `without` some receivers."""
        sql = (
            f"SELECT {_FIX_COLUMNS}, source FROM {'trajectories' if final else 'fixes'} "
            "WHERE time_s BETWEEN ? AND ? AND subsecond IS NULL "
            f"AND receiver NOT IN ({', '.join('?' * len(without))}) ORDER BY time_s"
        )
        seconds: dict[tuple[str, int], float] = {}
        # Format 1 did not mark the later fixes of a second.
        for row in self.connection.execute(sql, (start_s // 1, end_s, *without)):
            if seconds.get(track := (row[0], row[-1])) != (second := row[1] // 1):
                seconds[track] = second
                if row[1] >= start_s:
                    yield row[-1], fix_from(row)

    def sampled_fixes(
        self, receiver: str, start_s: float, end_s: float, step_s: float, *, final: bool = False
    ) -> Iterator[tuple[int, Fix]]:
        """As `fixes`, for one receiver, with only the first in each step of time from each source."""
        sql = (
            f"SELECT {_FIX_COLUMNS}, source, min(time_s) FROM {'trajectories' if final else 'fixes'} "
            "WHERE time_s BETWEEN ? AND ? AND subsecond IS NULL AND receiver = ? "
            "GROUP BY CAST(time_s / ? AS INTEGER), source ORDER BY time_s"
        )
        rows = self.connection.execute(sql, (start_s, end_s, receiver, step_s))
        return ((row[-2], fix_from(row)) for row in rows)

    def fix_spans_s(self) -> list[tuple[float, float]]:
        """The first and last time of the receivers' own fixes, and of the trajectories', if there are any."""
        sql = "SELECT (SELECT min(time_s) FROM {0}), (SELECT max(time_s) FROM {0})"
        spans_s = (self.connection.execute(sql.format(name)).fetchone() for name in ("fixes", "trajectories"))
        return [(first_s, last_s) for first_s, last_s in spans_s if first_s is not None]

    def fix_totals(self, start_s: float, end_s: float) -> list[tuple[float, ...]]:
        """Sums that change whenever a span's fixes do, and are far quicker to get than the fixes."""
        sql = "SELECT count(*), total(latitude), total(source) FROM {} WHERE time_s BETWEEN ? AND ?"
        tables = ("fixes", "trajectories", "mean_fixes")
        return [
            tuple(self.connection.execute(sql.format(name), (start_s, end_s)).fetchone()) for name in tables
        ]

    def alerts(self) -> list[dict[str, Any]]:
        """In the order in which they were raised."""
        raised = "SELECT id, min(rowid) AS place FROM alert_events GROUP BY id"
        return list(self.rows(f"SELECT alerts.* FROM alerts JOIN ({raised}) USING (id) ORDER BY place"))

    def cursors(self) -> dict[str, tuple[int, int]]:
        """How far each spool has been logged."""
        return {stream: (run, at) for stream, run, at in self.connection.execute("SELECT * FROM cursors")}


def _flag(value: int | None) -> bool | None:
    return None if value is None else bool(value)


def _connect(path: Path) -> sqlite3.Connection:
    if path.is_file():
        uri = f"{_uri(path)}?mode=ro"
        try:
            connection, version = _begin(uri)
        except sqlite3.OperationalError:
            # On a read-only disk SQLite cannot make its index of the WAL, and nobody can be writing.
            wal = path.with_name(path.name + "-wal")
            if wal.exists() and wal.stat().st_size:
                raise
            connection, version = _begin(uri + "&immutable=1")
        check_format(version, path)
        if version:
            view_as_upgraded(connection, schema())
            return connection
        connection.close()
    connection = sqlite3.connect(":memory:")
    connection.executescript(schema())
    return connection


def _uri(path: Path) -> str:
    """SQLite takes no host, so that of a Windows network folder goes in the path."""
    uri = path.resolve().as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _begin(uri: str) -> tuple[sqlite3.Connection, int]:
    connection = sqlite3.connect(uri, uri=True, isolation_level=None)
    try:
        connection.execute("BEGIN")
        return connection, connection.execute("PRAGMA user_version").fetchone()[0]
    except sqlite3.Error:
        connection.close()
        raise


def sidecars(database: Path) -> list[Path]:
    """The files that SQLite may keep beside a database. Beside any other database they would corrupt it."""
    return [database.with_name(database.name + ending) for ending in ("-wal", "-shm", "-journal")]


def is_sound(database: Path) -> bool:
    """Reads every page of a database. One that does not exist yet is sound."""
    try:
        with Store(database) as store:
            return bool(store.connection.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok")
    except InputError:
        return False
