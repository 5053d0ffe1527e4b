"""The logger: from the bus and the spools into the survey's SQLite file, each message once."""

import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from heligrav.daemon import messages
from heligrav.daemon.follower import Follower
from heligrav.daemon.messages import LOGGED, Message
from heligrav.daemon.service import Service
from heligrav.daemon.spool import Cursor, read_all
from heligrav.errors import InputError
from heligrav.survey.folder import Survey
from heligrav.survey.rows import with_iso_times
from heligrav.survey.store import Store, damaged

if TYPE_CHECKING:
    from heligrav.survey.writer import Writer

_BATCH_MESSAGES = 1000
_CACHE_KIB = 256  # it only appends, so it needs few of the database's pages at hand
_GATHER_S = 0.1  # after the first message of a batch, so that the checker has the processor to itself
_COMMIT_S = 0.5  # between commits when fixes are all that arrive
_RETRY_S = 2.0
# The small tables, and the topics that fill them.
_TABLES = {
    "alerts": ("alert",),
    "alert_events": ("alert", "masked"),
    "verdicts": ("verdict",),
    "links": ("link",),
    "settings": ("settings",),
    "live_stations": ("station",),
    "live_loops": ("loop",),
}


def log_batch(writer: "Writer", batch: Iterable[Message], cursors: Mapping[str, Cursor]) -> None:
    """Commits the messages together with the cursors that follow them."""
    by_topic: dict[str, list[Message]] = defaultdict(list)
    batch = list(batch)
    for message in batch:
        by_topic[message["topic"]].append(message)
    zone = writer.survey.settings.survey.timezone
    with writer.transaction():
        writer.add_raw((m["stream"], m["stamp"], m["event"], m["data"], m["noise"]) for m in by_topic["raw"])
        writer.add_fixes(map(messages.fix_of, by_topic["fix"]))
        for message in by_topic["header"]:
            writer.add_meter_headers([messages.header_of(message)], message["stamp"])
        for message in by_topic["reading"]:
            writer.add_readings([messages.reading_of(message)], stamp=message["stamp"])
        for message in by_topic["edit"]:
            writer.add_edits([messages.edit_of(message)], message["stamp"])
        for table, topics in _TABLES.items():
            if any(by_topic[topic] for topic in topics):
                rows = (_for_table(table, message) for message in batch if message["topic"] in topics)
                writer.put(table, ({**with_iso_times(row, zone), "time_s": row.get("time")} for row in rows))
        writer.put_cursors(cursors)


def _for_table(table: str, message: Message) -> Message:
    return {**message, "time": message["event_time"]} if table == "alert_events" else message


def log_spools(writer: "Writer", root: Path | None = None) -> None:
    """Logs whatever the spools hold beyond the database's cursors."""
    cursors = writer.cursors()
    unlogged = read_all(root or writer.survey.raw_path, cursors)
    while batch := list(islice(unlogged, _BATCH_MESSAGES)):
        cursors.update((message["stream"], cursor) for message, cursor in batch)
        log_batch(writer, (message for message, _ in batch), cursors)


def open_store(survey: Survey) -> Store:
    """The survey's database, first brought up to date if the logger was stopped before it had finished."""
    with Store(survey.database_path) as store:
        behind = next(read_all(survey.raw_path, store.cursors()), None) is not None
    if behind:
        from heligrav.survey.writer import Writer, WriterBusy

        try:
            with Writer(survey) as writer:
                log_spools(writer)
        except WriterBusy:
            _wait_for_logger(survey)
    return Store(survey.database_path)


def _wait_for_logger(survey: Survey, patience_s: float = 3.0) -> None:
    """Gives a running logger a moment to take in what has been spooled so far."""
    with Store(survey.database_path) as store:
        wanted = {message["stream"]: cursor for message, cursor in read_all(survey.raw_path, store.cursors())}
    deadline_s = time.monotonic() + patience_s
    while time.monotonic() < deadline_s:
        with Store(survey.database_path) as store:
            logged = store.cursors()
        if all(logged.get(stream, (0, 0)) >= cursor for stream, cursor in wanted.items()):
            return
        time.sleep(0.05)


def serve(service: Service) -> None:
    """A database that cannot be written stops nothing: the spools keep it all until it can."""
    from heligrav.survey.writer import Writer

    follower = Follower(service.survey, LOGGED, {})
    last_round = False
    while not last_round:
        try:
            with Writer(service.survey) as writer:
                writer.db.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
                follower.rewind(writer.cursors())
                service.ready()
                _log(service, follower, writer)
        except (InputError, sqlite3.Error, OSError) as error:
            cause = (
                error.cause
                if isinstance(error, InputError)
                else damaged(error, service.survey.database_path).cause
            )
            if service.status.get("database_error") != cause:
                service.say(cause)
            service.status["database_error"] = cause
            service.ready()
            service.beat()
            service.wait(None, _RETRY_S)
        last_round = service.stopping
    follower.close()


def _log(service: Service, follower: Follower, writer: "Writer") -> None:
    def commit(arrived: Iterator[Message]) -> None:
        while batch := list(islice(arrived, _BATCH_MESSAGES)):
            log_batch(writer, (message for message in batch if "at" in message), follower.cursors)
            service.status["database_error"] = ""
            service.beat()

    while not service.stopping:
        commit(follower.take())
        service.beat()
        service.wait(None, _COMMIT_S - _GATHER_S)
        service.wait(follower.socket, _COMMIT_S)
        service.wait(None, _GATHER_S)
    commit(follower.catch_up())
