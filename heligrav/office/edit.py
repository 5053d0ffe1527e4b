"""Field-book entries made at the command line. They go into their own spool, so a running daemon follows."""

import uuid
from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import time
from itertools import groupby
from typing import Any, NamedTuple

from heligrav.checks.station_rules import distance_text
from heligrav.errors import InputError
from heligrav.formats.shell import command_line
from heligrav.formats.times import DAY_S, HOUR_S, iso
from heligrav.office.bare_times import ambiguous, clock_text, moments_within
from heligrav.office.station_shifts import reduce_station_shifts
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.observations import Observation
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.shifts import shifts
from heligrav.reduction.stored import reduce_stored
from heligrav.storage.known_entries import after_all_known
from heligrav.storage.locks import try_lock
from heligrav.storage.store import SURVEYED, Store
from heligrav.storage.stream_writer import StreamWriter
from heligrav.storage.topics import DESK
from heligrav.survey.entry_conflicts import same_as
from heligrav.survey.entry_history import standing
from heligrav.survey.entry_kinds import EntryKind, Scope, check_edit
from heligrav.survey.folder import Survey
from heligrav.survey.numbering import FLOWN
from heligrav.survey.records import Edit

_LISTED = 8
_ABOUT_S = 120.0  # how far a time in a paper field book may be out


class Request(NamedTuple):
    """An entry as it was typed. `subject` is a station, or an entry's id."""

    kind: EntryKind
    subject: str
    typed: Mapping[str, Any]  # fields of `Edit`
    at_s: float | None = None  # of a station's occupations, the nearest to this is meant
    until: float | time | None = None  # a span runs to the occupation then in hand, else over the whole shift
    meter: str = ""
    crew: str = ""


def entry(survey: Survey, store: Store, request: Request) -> Edit:
    """The edit, anchored as its kind's scope says. To skip a station that has been read is to withdraw it."""
    kind, subject, typed, at_s, _, meter, crew = request
    edit = Edit(uuid.uuid4().hex[:12], at_s, kind.name, station=subject, meter=meter)._replace(**typed)
    if at_s is None and "time_s" in kind.needs:
        raise InputError(f"a {kind.name} entry needs its time: give --at.")
    match kind.scope:
        case Scope.ENTRY:
            if not any(earlier.id == subject for earlier in store.all_edits):
                raise InputError(f'no edit has the id "{subject}". List them with: heligrav show DIR edits')
            edit = edit._replace(station="", target=subject)
        case Scope.SHIFT:
            edit = edit._replace(target=survey.settings.crew_named(crew) if crew else "")
        case Scope.NEW_READING:
            sent = [reading.key for reading in store.readings() if meter in ("", reading.meter)]
            edit = edit._replace(until=sent[-1] if sent else "")
        case Scope.READING | Scope.OCCUPATION | Scope.SPAN | Scope.ONWARD:
            edit = _anchored(edit, _Finder(survey, store, request))
        case _ if kind.name in ("skip", "withdraw"):
            edit = _left_out(edit, _Finder(survey, store, request))
        case Scope.PLANNED_STATION if subject not in survey.plan:
            raise InputError(f"station {subject} is not in the plan.")
    return check_edit(edit)


def dated(survey: Survey, store: Store, request: Request, clock: time) -> float:
    """The moment that a bare time of day stands for, if the survey's records leave only one."""
    kind, station, zone = request.kind, request.subject, survey.settings.survey.timezone
    if kind.scope in (Scope.SHIFT, Scope.ENTRY):
        raise InputError(f"{clock_text(clock)} does not say which day. Give --at the date, as YYYY-MM-DD.")
    if kind.scope is Scope.NEW_READING:
        what, times_s = f"the aircraft was at {station}", _times_landed_s(survey, store, station, clock)
        if not times_s:
            raise InputError(
                f"no fix shows on which day {what} at {clock_text(clock)}. Give --at the date too, as "
                f"YYYY-MM-DDT{clock_text(clock)}."
            )
    else:
        # A control's latest shifts are quick to reduce, and are usually enough to show an ambiguity.
        what, times_s = f"station {station} was read", _Finder(survey, store, request).times_near_s(clock)
        if len(times_s) < 2:
            finder = _Finder(survey, store, request, every_shift=True)
            if not (times_s := finder.times_near_s(clock)):
                raise finder.not_found()
    if len(times_s) > 1:
        raise ambiguous(what, clock, times_s, zone)
    return times_s[0]


def _times_landed_s(survey: Survey, store: Store, station: str, clock: time) -> list[float]:
    """On each day that the fixes put an aircraft on the station at about this time."""
    inputs = SurveyInputs(survey, store.places(SURVEYED), store.counter_steps())
    return [
        time_s
        for time_s in moments_within(clock, store.fix_spans_s())
        if any(
            (place := inputs.station_at(fix)) and place.station == station
            for final in (False, True)
            for _, fix in store.fixes_each_second(time_s - _ABOUT_S, time_s + _ABOUT_S, final=final)
        )
    ]


def with_twins(edit: Edit, edits: Sequence[Edit]) -> list[Edit]:
    """An entry that two copies both made counts once, so undoing it undoes both."""
    twins = same_as(edit.target, edits) if edit.kind == "undo" else []
    return [edit, *(edit._replace(id=uuid.uuid4().hex[:12], target=twin.id) for twin in twins)]


def same_tare(edit: Edit, edits: Sequence[Edit]) -> Edit | None:
    """One in force that is just the same. Tares add up, so one typed again would be taken off twice."""
    tares = (other for other in standing(edits) if other.kind == edit.kind == "tare")
    return next((t for t in tares if (t.reading, t.value) == (edit.reading, edit.value)), None)


def record(survey: Survey, edits: Sequence[Edit]) -> None:
    lock = try_lock(survey.folder, DESK, wait=True)
    assert lock
    with lock, closing(StreamWriter(survey, DESK)) as writer:
        for edit in edits:
            writer.write([after_all_known(survey, edit)])
        if writer.disk_error:
            raise InputError(f"the edit could not be recorded: {writer.disk_error}.", survey.raw_path)


class _Finder:
    """Finds the readings that a request is about."""

    def __init__(self, survey: Survey, store: Store, request: Request, every_shift: bool = False) -> None:
        self.survey, self.request = survey, request
        if request.kind.name == "bring-back":  # only the whole survey shows what is another job's
            aside = (o for job in reduce_stored(survey, store).book.other_jobs for o in job.observations)
            self._occupations = _as_occupations(sorted(aside, key=lambda o: o.start_s))
        else:
            self._occupations = reduce_station_shifts(
                survey, store, request.subject, request.at_s, every_shift
            ).occupations
        self.visits = [
            o for o in self._occupations if o.station == request.subject and request.meter in ("", o.meter)
        ]

    def times_near_s(self, clock: time) -> list[float]:
        """This time of day, on each day that has a visit within an hour of it."""
        return moments_within(clock, ((o.start_s - HOUR_S, o.end_s + HOUR_S) for o in self.visits))

    def not_found(self) -> InputError:
        kind, station, _, _, _, meter, _ = self.request
        if self.visits:
            times = self._times([o.time_s for o in self.visits])
            return InputError(f"give --at one of the times when {station} was read, such as {times}.")
        what = "is not among the readings set aside" if kind.name == "bring-back" else "has not been read"
        return InputError(f"station {station} {what}" + (f" with meter {meter}." if meter else "."))

    def occupation(self) -> Occupation:
        station, at_s = self.request.subject, self.request.at_s
        if not self.visits:
            raise self.not_found()
        if at_s is not None:
            self._check_not_renamed(at_s)
            near = [o for o in self.visits if o.start_s - HOUR_S <= at_s <= o.end_s + HOUR_S]
            if len({o.meter for o in near}) > 1:
                raise InputError(f"two meters read {station} at about that time: give --meter.")
            if near:
                return min(near, key=lambda o: min(abs(reading.start_s - at_s) for reading in o.observations))
        elif len(self.visits) == 1:
            return self.visits[0]
        raise self.not_found()

    def _check_not_renamed(self, at_s: float) -> None:
        """A command that is run again must not fall on another visit to the station."""
        station, meter = self.request.subject, self.request.meter
        there = [o for o in self._occupations if o.start_s <= at_s <= o.end_s and meter in ("", o.meter)]
        for o in there if all(o.station != station for o in there) else ():
            if o.observations[0].number == station:
                raise InputError(
                    f"the {station} that was read at that time has been corrected to {o.station}."
                )

    def covered(self, occupation: Occupation) -> Sequence[Observation]:
        scope, until = self.request.kind.scope, self.request.until
        if scope is Scope.READING:
            return [self._reading(occupation)]
        if scope is not Scope.SPAN:
            return occupation.observations
        shift = next(s for s in shifts(self._occupations, self.survey.settings.limits) if occupation in s)
        if isinstance(until, time):
            middle_s = (shift[0].start_s + shift[-1].end_s) / 2
            times_s = moments_within(until, [(middle_s - DAY_S, middle_s + DAY_S)])
            until = min(times_s, key=lambda time_s: abs(time_s - middle_s))
        if until is not None and (named := _in_memory(occupation, shift, self.request.at_s, until)):
            return named
        if until is not None:
            shift = [o for o in shift[shift.index(occupation) :] if o.start_s <= until]
        if not shift:
            raise InputError(f"--until is before station {occupation.station} was read.")
        return sorted((o for visit in shift for o in visit.observations), key=lambda o: o.reading.clock_s)

    def _reading(self, occupation: Occupation) -> Observation:
        readings, at_s = occupation.observations, self.request.at_s
        exact = [o for o in readings if at_s is not None and abs(o.start_s - at_s) < 1]
        is_to_the_minute = at_s is not None and at_s % 60 == 0
        that_minute = [o for o in readings if is_to_the_minute and o.start_s // 60 * 60 == at_s]
        if exact or len(that_minute) == 1 or len(readings) == 1:
            return (exact or that_minute or readings)[0]
        times = self._times([o.start_s for o in readings])
        raise InputError(f"give --at the start of the reading to drop: {times}.")

    def _times(self, times_s: Sequence[float]) -> str:
        listed = [iso(round(time_s), self.survey.settings.survey.timezone) for time_s in times_s[:_LISTED]]
        return ", ".join(listed) + (" and more" if len(times_s) > _LISTED else "")


def _in_memory(
    first: Occupation, shift: Sequence[Occupation], at_s: float | None, until_s: float
) -> list[Observation]:
    """The starts of two readings name all between them in the meter, though its clock was set back."""
    sent = sorted((o for visit in shift for o in visit.observations if not o.typed), key=lambda o: o.arrival)
    starts = [o for o in sent if at_s is not None and abs(o.start_s - at_s) < 1 and o in first.observations]
    ends = [o for o in sent if abs(o.start_s - until_s) < 1]
    return sent[sent.index(starts[-1]) : sent.index(ends[-1]) + 1] if starts and ends else []


def _anchored(edit: Edit, finder: _Finder) -> Edit:
    occupation = finder.occupation()
    if edit.kind == "accept":
        _check_acceptable(occupation, finder)
    covered = finder.covered(occupation)
    until = covered[-1].key if finder.request.kind.scope in (Scope.OCCUPATION, Scope.SPAN) else ""
    if edit.kind == "clock":  # what is typed adds to the correction in force
        edit = edit._replace(value=covered[0].clock_shift_s + (edit.value or 0.0))
    return edit._replace(reading=covered[0].key, until=until, time_s=occupation.time_s)


def _check_acceptable(occupation: Occupation, finder: _Finder) -> None:
    """A number that is merely not in the plan may be accepted."""
    if occupation.misplaced_m:
        right = occupation.meant or "NUMBER"
        at = iso(round(occupation.time_s), finder.survey.settings.survey.timezone)
        command = command_line("edit", finder.survey.folder, "station", occupation.station, right, "--at", at)
        raise InputError(
            f"station {occupation.station} is {distance_text(occupation.misplaced_m)} from here, and a "
            f"wrong number cannot be accepted. Correct its coordinates, or the number: {command}"
        )


def _left_out(edit: Edit, finder: _Finder) -> Edit:
    """A withdrawal covers the station's occupations up to the one meant, else all so far."""
    is_planned = edit.station in finder.survey.plan
    # Under "flown", a planned name and a station's number may be alike and mean different places.
    is_unread = not finder.visits or finder.survey.settings.survey.numbering == FLOWN
    if edit.kind == "skip" and is_planned and is_unread:
        return edit
    if edit.kind == "skip" and not finder.visits:
        raise InputError(f"station {edit.station} is not in the plan.")
    if edit.station in finder.survey.controls and edit.time_s is None:
        raise InputError(
            f"{edit.station} is a control, and its loops would lose their gravity. To leave out one reading, "
            "drop it. To withdraw every visit up to a time, give --at."
        )
    last = finder.visits[-1] if finder.visits and edit.time_s is None else finder.occupation()
    return edit._replace(kind="withdraw", time_s=last.end_s)


def _as_occupations(observations: Sequence[Observation]) -> list[Occupation]:
    """Readings that the reduction has not grouped, by runs of one meter and number."""
    runs = groupby(observations, lambda o: (o.number, o.meter))
    found = [Occupation(number, meter, list(run)) for (number, meter), run in runs]
    for occupation in found:
        occupation.time_s = occupation.observations[0].middle_s
    return found
