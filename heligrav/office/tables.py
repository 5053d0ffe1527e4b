"""The tables that `heligrav show` prints. Those that are derived are derived afresh."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import merge
from itertools import groupby

from heligrav.errors import InputError
from heligrav.formats.projection import projection
from heligrav.office.repeats import REPEAT_COLUMNS, gravity_base, repeat_rows, repeats
from heligrav.office.results import Results, altitude_m
from heligrav.reduction.rows import LOOP_COLUMNS, STATION_COLUMNS, loop_row, station_row
from heligrav.reduction.stored import stored_readings
from heligrav.storage import rows
from heligrav.storage.ingest import open_store
from heligrav.storage.rows import OutputRow
from heligrav.survey.entry_history import standing
from heligrav.survey.folder import Survey

_PLACE_COLUMNS = ("easting", "northing", "altitude_m", "geoid_m", "gravity_base", "gnss_base")
_HEIGHT_COLUMNS = ("height_status", "spikes")
_IMPORTS = "SELECT name, kind, receiver, kept_as, substr(digest, 1, 8) AS id FROM imports ORDER BY imports.id"
_FIX_COLUMNS = ("quality", "satellites", "pdop", "horizontal_error_m", "vertical_error_m", "speed_m_per_s")


def table(survey: Survey, name: str) -> tuple[Sequence[str], Iterator[OutputRow]]:
    """A table's columns and rows, with times in the survey's zone."""
    if name not in TABLES:
        raise InputError(f'"{name}" is not a table. They are {", ".join(TABLES)}.')
    columns, make = TABLES[name]
    zone = survey.settings.survey.timezone
    found = make(survey)
    return columns, (
        row if isinstance(row.get("time"), str) else rows.with_iso_times(row, zone) for row in found
    )


def _readings(survey: Survey) -> list[OutputRow]:
    """As the meter gave them, and those keyed in that no dump has replaced."""
    with open_store(survey) as store:
        observations = stored_readings(survey, store)
    return [{**rows.reading_row(o.reading, o.start_s), "meter": o.meter, "key": o.key} for o in observations]


def _fixes(survey: Survey) -> Iterator[OutputRow]:
    """A trajectory's epoch stands in place of its receiver's own."""
    with open_store(survey) as store:
        live = ((fix, "live") for _, fix in store.fixes())
        final = ((fix, "final") for _, fix in store.fixes(final=True))
        for _, epoch in groupby(
            merge(live, final, key=lambda pair: pair[0].time_s), lambda pair: round(pair[0].time_s, 3)
        ):
            fixes = list(epoch)
            replaced = {fix.receiver for fix, source in fixes if source == "final"}
            for fix, source in fixes:
                if source == "final" or fix.receiver not in replaced:
                    yield {**rows.fix_row(fix), "source": source}


def _stations(survey: Survey) -> list[OutputRow]:
    """The live table's columns, then the map grid, the geoid, the bases and the quality of the fix."""
    results, found = Results(survey), []
    for o in results.all_occupations:
        row = {**station_row(o), "gravity_base": gravity_base(o), "purpose": results.control.kind_of(o).value}
        row.update({name: getattr(o.measured, name, None) for name in (*_FIX_COLUMNS, "spikes")})
        if p := o.position:
            row["easting"], row["northing"] = projection(results.crs).to_grid(p.latitude, p.longitude)
            row.update(altitude_m=altitude_m(p), geoid_m=p.geoid_m, gnss_base=p.base)
            row["height_status"] = "" if p.height_m is None else "; ".join(p.chain.unknown) or "final"
        found.append(row)
    return found


def _logged(sql: str) -> Callable[[Survey], list[OutputRow]]:
    def read(survey: Survey) -> list[OutputRow]:
        with open_store(survey) as store:
            return list(store.rows(sql))

    return read


def _alerts(survey: Survey) -> list[OutputRow]:
    with open_store(survey) as store:
        return store.alerts()


def _edits(survey: Survey) -> list[OutputRow]:
    with open_store(survey) as store:
        edits, in_force = store.all_edits, {edit.id for edit in standing(store.edits())}
    return [{**edit._asdict(), "time": edit.time_s, "in_force": edit.id in in_force} for edit in edits]


TABLES: dict[str, tuple[Sequence[str], Callable[[Survey], Iterable[OutputRow]]]] = {
    "readings": ((*rows.READING_COLUMNS, "key"), _readings),
    "fixes": ((*rows.FIX_COLUMNS, "source"), _fixes),
    "stations": ((*STATION_COLUMNS, *_PLACE_COLUMNS, *_FIX_COLUMNS, "purpose", *_HEIGHT_COLUMNS), _stations),
    "loops": (LOOP_COLUMNS, lambda survey: [loop_row(loop) for loop in Results(survey).loops]),
    "repeats": (REPEAT_COLUMNS, lambda survey: repeat_rows(repeats(Results(survey)))),
    "alerts": (rows.ALERT_COLUMNS, _alerts),
    "verdicts": (rows.VERDICT_COLUMNS, _logged("SELECT * FROM verdicts ORDER BY rowid")),
    "edits": (
        ("time", "kind", "station", "value", "text", "reading", "until", "target", "in_force", "id"),
        _edits,
    ),
    "alert-events": (
        ("time", "rule", "station", "event", "message"),
        _logged("SELECT * FROM alert_events ORDER BY rowid"),
    ),
    "links": (("time", "name", "state", "cause"), _logged("SELECT * FROM links ORDER BY rowid")),
    "imports": (("name", "kind", "receiver", "kept_as", "id"), _logged(_IMPORTS)),
}
