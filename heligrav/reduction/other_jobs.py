"""Readings that another job left in the meter's memory."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from heligrav.formats.times import DAY_S, HOUR_S
from heligrav.gravity.geodesy import Located, distance_m
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.meter_clock.ranges import WORST_CLOCK_S
from heligrav.reduction.observations import Observation
from heligrav.reduction.shifts import shifts
from heligrav.reduction.sightings import Sightings
from heligrav.survey.records import Edit, Place

_ELSEWHERE_M = 300_000.0
_TRAVEL_S = 36 * HOUR_S  # between two jobs that are so far apart
_LONG_BEFORE_S = 14 * DAY_S
_READINGS_TRIED = 12  # of a shift, for a fix


class OtherJob(NamedTuple):
    """One meter's readings that are set aside for one reason."""

    observations: list[Observation]  # in time order
    reason: str
    booked: bool  # the field book set them aside


def other_jobs(
    observations: Sequence[Observation],
    edits: Sequence[Edit],
    inputs: SurveyInputs,
    sightings: Sightings,
    began_s: float | None = None,
    witnessed: Collection[str] = (),
) -> list[OtherJob]:
    """`began_s` is when earlier shifts began the survey. `witnessed` readings were seen to be taken."""
    reasons = _reasons(shifts(observations, inputs.limits), inputs, sightings, began_s, witnessed)
    spans = [edit for edit in edits if edit.kind in ("set-aside", "bring-back")]
    by_key = {key: o for o in observations for key in o.keys} if spans else {}
    for edit in spans:
        if (first := by_key.get(edit.reading)) and (last := by_key.get(edit.until, first)):
            for o in observations:
                if (
                    o.meter == first.meter
                    and first.reading.clock_s <= o.reading.clock_s <= last.reading.clock_s
                ):
                    if edit.kind == "set-aside":
                        reasons[o] = edit.text or "set aside in the field book", True
                    else:
                        reasons.pop(o, None)
    found: dict[tuple[str, str, bool], list[Observation]] = {}
    for o in observations if reasons else ():
        if o in reasons:
            found.setdefault((o.meter, *reasons[o]), []).append(o)
    return [OtherJob(group, reason, booked) for (_, reason, booked), group in found.items()]


def _reasons(
    all_shifts: Sequence[list[Observation]],
    inputs: SurveyInputs,
    sightings: Sightings,
    began_s: float | None,
    witnessed: Collection[str],
) -> dict[Observation, tuple[str, bool]]:
    """A shift is doubted only beside one that is surely ours: a meter's position is often left unset."""
    if len(all_shifts) < 2:
        return {}
    flown = [shift for shift in all_shifts if _is_flown(shift, sightings)]
    flown = flown or [shift for shift in all_shifts if _is_near_a_flight(shift, sightings)]
    typed_here = [
        s for s in all_shifts if (typed := _typed_place(s)) and inputs.is_near_survey(typed, _ELSEWHERE_M)
    ]
    ours = flown + typed_here
    our_places = [place for shift in ours if (place := _typed_place(shift))]
    first_s = min(filter(None, (flown[0][0].start_s, began_s))) if flown else None
    reasons: dict[Observation, tuple[str, bool]] = {}
    for shift in all_shifts if ours else ():
        if shift in flown or all(o.number in inputs.controls for o in shift):
            continue
        if any(o.key in witnessed for o in shift):
            continue
        if shift not in typed_here and _is_elsewhere(shift, ours, our_places):
            reasons |= dict.fromkeys(shift, ("the meter was set to a place far from here", False))
        elif first_s is not None and first_s - shift[-1].end_s > _LONG_BEFORE_S:
            reasons |= dict.fromkeys(shift, ("they are weeks older than this survey", False))
    return reasons


def _is_flown(shift: Sequence[Observation], sightings: Sightings) -> bool:
    tried = shift[:: len(shift) // _READINGS_TRIED + 1]
    return any(o.keyed_s is not None for o in shift) or any(map(sightings.of, tried))


def _is_near_a_flight(shift: Sequence[Observation], sightings: Sightings) -> bool:
    """A wrong clock can put a whole shift outside its fixes."""
    return bool(
        sightings.landings(shift[0].meter, shift[0].start_s - WORST_CLOCK_S, shift[-1].end_s + WORST_CLOCK_S)
    )


def _typed_place(shift: Sequence[Observation]) -> Located | None:
    """None if the meter was left at 0°, 0°."""
    latitude, longitude = shift[-1].reading.meter_latitude, shift[-1].reading.meter_longitude
    return Place("", latitude, longitude) if latitude and longitude else None


def _is_elsewhere(
    shift: Sequence[Observation], ours: Sequence[Sequence[Observation]], our_places: Sequence[Located]
) -> bool:
    typed = _typed_place(shift)
    if (
        typed is None
        or not our_places
        or any(distance_m(typed, place) < _ELSEWHERE_M for place in our_places)
    ):
        return False
    return all(
        max(own[0].start_s - shift[-1].end_s, shift[0].start_s - own[-1].end_s) > _TRAVEL_S for own in ours
    )
