"""What must hold on every day, whatever went wrong on it."""

from collections.abc import Callable, Iterator
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import format_exception
from typing import NamedTuple

from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.rows import station_row
from heligrav.simulators.mishaps.day import Day
from heligrav.simulators.mishaps.days import fly, ready_crew
from heligrav.simulators.mishaps.flown import FlownDay
from heligrav.simulators.mishaps.truth import identity

_ACROSS_M, _UP_M = 15.0, 5.0  # autonomous fixes, perhaps from the tail's antenna
_COMPARED = (
    "station",
    "type",
    "accepted",
    "meter",
    "readings",
    "latitude",
    "longitude",
    "height_m",
    "observed_gu",
)
# These doubt a whole loop or meter. Any other alert or failure speaks only for the station that it names.
_OF_A_LOOP = {"closure", "no-opening-control", "repeat-gravity", "tare", "meter-clock", "meter-setup"}
# The operator cannot mend a receiver, and these cost no station while the other one works.
_BEYOND_THE_OPERATOR = {"link-lost", "gnss-time"}


class Breach(NamedTuple):
    invariant: str
    detail: str


def one_occupation_a_visit(flown: FlownDay) -> Iterator[str]:
    for o, visits in flown.visits_of.items():
        if len(visits) != 1:
            held = " and ".join(map(flown.name, visits)) or "no real visit"
            yield f"an occupation of {o.station} holds {held}"
    for visit in flown.crew.visits:
        count = sum(visit in visits for visits in flown.visits_of.values())
        if count > 1 or (visit.reported and not count):
            yield f"{flown.name(visit)} is {count} occupations"
    kept = {identity(o.reading) for o in flown.results.reduction.observations}
    for visit in flown.crew.visits:
        if any(identity(reading) not in kept for reading in visit.received):
            yield f"{flown.name(visit)} has lost a reading"


def no_silent_error(flown: FlownDay) -> Iterator[str]:
    rules = {alert.rule for alert in flown.alerts} | {rule for p in flown.failures for rule in p.rules}
    named = {alert.station for alert in flown.alerts} | {p.where.split()[-1] for p in flown.failures}
    for o, error in _errors(flown):
        if o.station not in named and rules.isdisjoint(_OF_A_LOOP):
            yield f"{o.station} is accepted, though {error}"


def _errors(flown: FlownDay) -> Iterator[tuple[Occupation, str]]:
    """The accepted occupations that are beyond the limits from the truth."""
    limit_gu = flown.results.settings.limits.repeat_gravity_gu
    for o, visits in flown.visits_of.items():
        if not o.accepted or len(visits) != 1:
            continue
        truth, position = visits[0].place, o.position
        if visits[0].withdrawn:
            yield o, "it was withdrawn"
        elif o.station != truth.station:
            yield o, f"it is really {truth.station}"
        elif o.observed_gu is not None and abs(o.observed_gu - (truth.gravity_gu or 0.0)) > limit_gu:
            yield o, f"its gravity is {o.observed_gu - (truth.gravity_gu or 0.0):+.2f} gu out"
        elif position and distance_m(position, truth) > _ACROSS_M:
            yield o, f"its position is {distance_m(position, truth):.0f} m out"
        elif position and abs((position.height_m or 0.0) - (truth.height_m or 0.0)) > _UP_M:
            yield o, f"its height is {position.height_m} m, for {truth.height_m:.1f}"


def screen_night_and_replay_agree(flown: FlownDay) -> Iterator[str]:
    yield from flown.computer.replay_differences()
    shown, began_s = {row.key: row for row in flown.computer.screen.own_stations}, flown.crew.shift_began_s
    for o, visits in flown.visits_of.items():
        is_todays, row = all(visit.landed_s >= began_s for visit in visits), shown.pop(o.key, None)
        if row and not is_todays:
            yield f"the screen counts yesterday's {row.station} as today's"
        elif row:
            for name in _COMPARED:
                # An open loop leans on yesterday's, which only the night revises.
                leans = name == "observed_gu" and o.preliminary and flown.crew.is_past_revised
                live, stored = getattr(row, name), station_row(o)[name]
                if not _same(live, stored, o.error_gu if leans else 1e-6):
                    yield f"{row.station} has {name} {live} on the screen, and {stored} at night"
        elif is_todays and o.time_s >= began_s:  # else a wrong clock dates it earlier, for both alike
            yield f"occupation {o.key} is only in the tables"
    yield from (f"occupation {key} is only on the screen" for key in shown)


def _same(live: object, stored: object, within: float) -> bool:
    if isinstance(live, float) and isinstance(stored, float):
        return isclose(live, stored, rel_tol=0, abs_tol=within)
    return live == stored


def obedience_ends_clean(flown: FlownDay) -> Iterator[str]:
    if not flown.day.obedient:
        return
    yield from (f"{a.rule} stands: {a.message}" for a in flown.alerts if a.rule not in _BEYOND_THE_OPERATOR)
    yield from (f"qc fails {p.where} for {', '.join(p.rules)}: {p.cause}" for p in flown.failures)
    yield from (f"{o.station} is accepted, though {error}" for o, error in _errors(flown))
    delivered = {station.station for station in flown.results.stations}
    # A landing that left no trace is no more than a station passed by.
    known = {visit.place.station for visit in flown.crew.visits if visit.seen or visit.reported}
    for station in sorted(known.intersection(flown.site.stations)):
        if (station in delivered) == (station in flown.crew.given_up):
            yield f"{station} is {'' if station in delivered else 'not '}delivered"


def no_mishap_no_alert(flown: FlownDay) -> Iterator[str]:
    if not flown.day.mishaps:
        raised = flown.computer.raised
        yield from (f"{a.rule} was raised: {a.message}" for a in raised if a.priority != "reminder")
        yield from (f"qc fails {p.where}: {p.cause}" for p in flown.failures)


INVARIANTS: tuple[Callable[[FlownDay], Iterator[str]], ...] = (
    one_occupation_a_visit,
    no_silent_error,
    screen_night_and_replay_agree,
    obedience_ends_clean,
    no_mishap_no_alert,
)


def breaches(day: Day) -> list[Breach]:
    """Flies a day, and returns what it broke. An exception is a breach too, so that it can be shrunk."""
    with TemporaryDirectory() as folder:
        try:
            fly(crew := ready_crew(day, Path(folder)))
            flown = FlownDay(crew)
        except Exception as error:
            return [Breach(type(error).__name__, "".join(format_exception(error, limit=-4)))]
        return breaches_of(flown)


def breaches_of(flown: FlownDay) -> list[Breach]:
    return [Breach(check.__name__, detail) for check in INVARIANTS for detail in check(flown)]
