"""Landings at which a station should have been read, and nothing is recorded."""

from bisect import bisect_left
from collections.abc import Iterator

from heligrav.checks.findings import Finding
from heligrav.checks.shift_state import ShiftState
from heligrav.formats.times import HOUR_S
from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.keyed.placing import LATE_S
from heligrav.reduction.landings import SAME_LANDING_M, Landing
from heligrav.reduction.occupations import Occupation
from heligrav.survey.records import Edit

LONG_ENOUGH_S = 40.0  # a shorter one is a hover, or a look at the ground
AT_CAMP_M = 500.0
_TARGET = "landing@"


def unread_landing(shift_state: ShiftState) -> Iterator[Finding]:
    dismissed = {edit.target for edit in shift_state.reduction.book.edits if edit.kind == "dismiss"}
    for landing in _without_readings(shift_state):
        target = f"{_TARGET}{landing.down_s:.0f}"
        if target not in dismissed and (station := _owed_station(landing, shift_state)) is not None:
            # Only its number takes a late entry back to its landing.
            can_key = station and (shift_state.now_s or 0.0) - landing.until_s < LATE_S - HOUR_S
            enter = "Key it in" if can_key else "Dump it"
            yield Finding(
                f"Landed at {station or 'a new place'}, and no reading is recorded.",
                f"{enter} if you have it, go back and read it, or dismiss this.",
                station,
                target,
                {
                    "label": "No reading wanted",
                    "edit": {"kind": "dismiss", "target": target, "station": station},
                },
            )


def dismissed_landing_s(edit: Edit) -> float | None:
    """When the landing began that an entry dismisses. None for any other entry."""
    down_s = edit.target.removeprefix(_TARGET)
    return float(down_s) if edit.kind == "dismiss" and down_s.isdecimal() else None


def _without_readings(shift_state: ShiftState) -> Iterator[Landing]:
    """Until a later reading has come, a landing's own may still be in the meter."""
    reduction, slack_s = shift_state.reduction, shift_state.limits.meter_clock_s
    read = [o for o in reduction.observations if not o.dropped]
    emptied = [
        o for o in reduction.observations if o.dropped and not reduction.occupation_of[o.key].observations
    ]
    ends_s = [o.end_s for o in read]
    for landing in shift_state.landings.all:
        following = bisect_left(ends_s, landing.down_s - slack_s)
        passed = following < len(read)
        if passed and read[following].start_s <= landing.until_s + slack_s:
            continue
        if any(landing.holds(o.start_s, slack_s) for o in emptied):
            if passed or landing is not shift_state.landings.current:
                yield landing
        elif passed and landing.until_s - landing.down_s >= LONG_ENOUGH_S:
            yield landing


def _owed_station(landing: Landing, shift_state: ShiftState) -> str | None:
    """The planned station that is still to be read there; empty for a new place in a survey with no plan."""
    inputs, reduction = shift_state.inputs, shift_state.reduction
    place = inputs.station_at(landing)
    if (inputs.plan and place is None) or (place and place.station in inputs.controls):
        return None
    if place and (place.station in reduction.book.skipped or place.station in reduction.past.skipped):
        return None
    reach_m = inputs.near_at(landing) if place else SAME_LANDING_M
    earlier = reduction.numbers.past_visits.nearest(place or landing, 1, reach_m, lambda v: v.accepted)
    if earlier or any(_is_there(o, landing, place.station if place else "") for o in reduction.occupations):
        return None
    at_camp = distance_m(landing, shift_state.landings.all[0]) < AT_CAMP_M and not place
    return None if at_camp else place.station if place else ""


def _is_there(o: Occupation, landing: Landing, station: str) -> bool:
    """One that has failed has an alert of its own."""
    if o.planned and station:
        return o.planned.station == station and o.misplaced_m is None
    return o.measured is not None and distance_m(o.measured, landing) <= SAME_LANDING_M
