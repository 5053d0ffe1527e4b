"""The shifts before the one in hand, from a cache of their summaries.

Each summary is kept under a digest of the code, the settings, and the records of its shift and all before.
A separate process makes those that are missing, so that the service keeps beating and stays small.
"""

import hashlib
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import msgpack

import heligrav
from heligrav.checks.neighbours import Neighbourhood
from heligrav.daemon.good_settings import file_digest, settings_files, settings_in_force
from heligrav.daemon.shift_inputs import ShiftInputs, split_into_shifts
from heligrav.daemon.shift_summary import (
    ShiftSummary,
    new_neighbourhood,
    past_of,
    summarise_shifts,
    trusted_visits,
)
from heligrav.errors import InputError
from heligrav.gravity.anomalies import bouguer_anomaly_gu
from heligrav.reduction.control_runs import with_tied_controls
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.occupations import Visit
from heligrav.reduction.past import Past
from heligrav.reduction.stored import stored_ties
from heligrav.reduction.tracks import StoredTracks
from heligrav.storage.locks import try_lock
from heligrav.storage.shift_starts import ShiftStart, shift_starts
from heligrav.storage.spool import read_all
from heligrav.storage.store import EARLIER, EVERYTHING, SURVEYED, Store
from heligrav.survey.folder import Survey
from heligrav.survey.revisits import read_revisits

LOADING = "Reading the earlier shifts"
"""What the screen says meanwhile."""

_MISSING = "Earlier shifts are missing from the checks"
_LOGGER_PATIENCE_S = 10.0
_SPARE_SUMMARIES = 4
_SLOW_READINGS = 2000
_EARLIER_SURVEY_ERROR_GU = 3.0  # its datum and its heights are not quite ours
_NO_BEARING = re.compile(r"\s*($|#|\[console\]|(port|baud|listen|sound)\s*=)")  # lines of survey.toml
_REDUCING_CODE = ("checks", "daemon", "formats", "gravity", "reduction", "storage", "survey")


class History(NamedTuple):
    inputs: SurveyInputs
    past: Past
    trusted: list[Visit]  # neighbours for `anomaly`: an earlier survey's stations, and ours that passed
    problem: str = ""  # why earlier shifts are missing from it, if they are

    @property
    def skipped(self) -> dict[str, str]:
        return self.past.skipped

    def neighbourhood(self) -> Neighbourhood:
        return new_neighbourhood(self.inputs, self.trusted)


def load_past(survey: Survey, start: ShiftStart, waiting: Callable[[], object] = lambda: None) -> History:
    """`waiting` is called often while it takes time."""
    try:
        is_logged = _wait_for_logger(survey, start, waiting)
        with Store(survey.database_path) as store:
            inputs, others = _inputs(survey, store, start.stamp), _earlier_survey(survey, store)
            paths = _cache_paths(survey, inputs, store, _shifts(survey, store, start.stamp))
    except InputError as error:
        if error.file != survey.database_path:
            raise
        return History(SurveyInputs(survey), Past(), [], f"{_MISSING}: {error.cause}")
    summaries, cause = _cached(paths), ""
    if len(summaries) < len(paths):
        summaries, cause = _make_in_turn(survey, start, paths, waiting)
    if not is_logged:
        cause = "the logger has not stored them all."
    problem = cause and f"{_MISSING}: {cause}"
    past = past_of(summaries)
    with suppress(InputError, OSError):  # the console names a damaged file
        if revisits := read_revisits(survey.folder):
            past.doubtful |= revisits.doubtful
    return History(inputs, past, others + trusted_visits(summaries), problem)


def is_slow_to_load(survey: Survey) -> bool:
    with Store(survey.database_path) as store:
        return bool(store.connection.execute("SELECT count(*) FROM readings").fetchone()[0] > _SLOW_READINGS)


def prepare_past(survey: Survey) -> None:
    """Does now what the checker would otherwise have to do before its first verdict.

    It starts in the last shift, and adds that to the past once it sees the rest.
    """
    last = shift_starts(survey.raw_path)[-1]
    load_past(survey, last)
    load_past(survey, last._replace(stamp=EVERYTHING))


def _wait_for_logger(survey: Survey, start: ShiftStart, waiting: Callable[[], object]) -> bool:
    """Whether the database holds all that came before the shift. It waits while the logger gains on that."""
    logged, deadline_s = None, 0.0
    while True:
        with Store(survey.database_path) as store:
            before, logged = logged, store.cursors()
        unlogged = next(read_all(survey.raw_path, logged), None)
        if unlogged is None or unlogged[0].envelope.stamp >= start.stamp:
            return True
        if logged != before:
            deadline_s = time.monotonic() + _LOGGER_PATIENCE_S
        elif time.monotonic() > deadline_s:
            return False
        waiting()
        time.sleep(0.05)


def _inputs(survey: Survey, store: Store, before_stamp: int) -> SurveyInputs:
    """A control that an earlier shift tied has that gravity."""
    held = with_tied_controls(survey, stored_ties(survey, store, before_stamp))
    return SurveyInputs(held, store.places(SURVEYED), store.counter_steps())


def _shifts(survey: Survey, store: Store, before_stamp: int) -> list[ShiftInputs]:
    stamps = [start.stamp for start in shift_starts(survey.raw_path) if start.stamp < before_stamp]
    return split_into_shifts(store, survey.settings, [*stamps, before_stamp])


def _earlier_survey(survey: Survey, store: Store) -> list[Visit]:
    """An imported survey's stations as neighbours, under names that none of ours can have."""
    density = survey.settings.reduction.densities[0]
    return [
        Visit(
            f" {index}",
            place.latitude,
            place.longitude,
            0.0,
            error_gu=_EARLIER_SURVEY_ERROR_GU,
            bouguer_gu=bouguer_anomaly_gu(place.gravity_gu, place.latitude, place.height_m, density),
        )
        for index, place in enumerate(store.places(EARLIER))
        if place.gravity_gu is not None and place.height_m is not None
    ]


@cache
def _code_digest() -> bytes:
    root = Path(heligrav.__file__).parent
    files = sorted(path for name in _REDUCING_CODE for path in (root / name).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def _cache_paths(
    survey: Survey, inputs: SurveyInputs, store: Store, shifts: Sequence[ShiftInputs]
) -> list[Path]:
    lines = [line for line in survey.settings_text.splitlines() if not _NO_BEARING.match(line)]
    digest = hashlib.sha256(_code_digest() + repr((lines, store.imports(), inputs.known)).encode())
    for name in settings_files(survey)[1:]:
        digest.update(file_digest(survey.path(name)).encode())
    paths = []
    for shift in shifts:
        digest.update(msgpack.packb(shift))
        paths.append(survey.shift_cache_path / f"{digest.hexdigest()[:24]}.msgpack")
    return paths


def _cached(paths: Sequence[Path]) -> list[ShiftSummary]:
    """The summaries up to the first that is missing or damaged."""
    summaries = []
    with suppress(OSError):
        for path in paths:
            if (summary := ShiftSummary.unpacked(path.read_bytes())) is None:
                break
            summaries.append(summary)
    return summaries


def _make_in_turn(
    survey: Survey, start: ShiftStart, paths: Sequence[Path], waiting: Callable[[], object]
) -> tuple[list[ShiftSummary], str]:
    """The summaries, and why any are missing. Whoever holds the lock makes them for all."""
    while not (lock := try_lock(survey.folder, "history")):
        waiting()
        time.sleep(0.02)
    with lock:
        if len(summaries := _cached(paths)) == len(paths):
            return summaries, ""
        command = [sys.executable, "-P", "-m", __name__, str(survey.folder), str(start.stamp)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    output, errors = process.communicate(timeout=0.5)
                    break
                waiting()
    if process.returncode:
        last_line = errors.decode(errors="replace").strip().rpartition("\n")[2]
        return _cached(paths), f"they could not be reduced ({last_line or 'the process was killed'})."
    return [summary for packed in msgpack.unpackb(output) if (summary := ShiftSummary.unpacked(packed))], ""


def _make(survey: Survey, before_stamp: int) -> list[ShiftSummary]:
    """Every summary. The cache is left holding these and a few recent others, if the disk allows."""
    with Store(survey.database_path) as store:
        shifts = _shifts(survey, store, before_stamp)
        inputs, others = _inputs(survey, store, before_stamp), _earlier_survey(survey, store)
        paths = _cache_paths(survey, inputs, store, shifts)
        known = _cached(paths)
        summaries = list(known)
        for summary in summarise_shifts(inputs, StoredTracks(store), others, shifts, known):
            path = paths[len(summaries)]
            summaries.append(summary)
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(summary.packed())
    with suppress(OSError):
        spare = set(survey.shift_cache_path.iterdir()) - set(paths)
        for path in sorted(spare, key=lambda path: path.stat().st_mtime)[:-_SPARE_SUMMARIES]:
            path.unlink()
    return summaries


if __name__ == "__main__":
    made = _make(settings_in_force(Path(sys.argv[1])).survey, int(sys.argv[2]))
    sys.stdout.buffer.write(msgpack.packb([summary.packed() for summary in made]))
