"""Reduces only the shifts in which one station was read, so that an entry is quick on any survey."""

from collections.abc import Sequence
from typing import NamedTuple

from heligrav.formats.times import DAY_S
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.reduction import Reduction
from heligrav.reduction.shifts import shifts
from heligrav.reduction.tracks import StoredTracks
from heligrav.reduction.twins import observe_each_once
from heligrav.storage.store import SURVEYED, Store
from heligrav.survey.entry_history import standing
from heligrav.survey.folder import Survey
from heligrav.survey.numbering import station_name
from heligrav.survey.records import Edit

_MOST_SHIFTS = 3  # only a control is read in more


class _Read(NamedTuple):
    """A reading, sent or keyed in, at the time that it states."""

    start_s: float
    end_s: float
    meter: str
    keys: tuple[str, ...]
    station: str


def reduce_station_shifts(
    survey: Survey, store: Store, station: str, at_s: float | None, every_shift: bool = False
) -> Reduction:
    """The occupations of these shifts are as in the whole survey's reduction. Their values need not be.

    Of many shifts, only those about `at_s` are taken, or else the latest, unless `every_shift` is set.
    """
    settings, edits, readings = survey.settings, store.edits(), store.readings()
    numbering = settings.survey.numbering
    sent = [
        _Read(
            o.start_s,
            o.end_s,
            o.meter,
            o.keys,
            station_name(numbering, o.reading.line, o.number, survey.controls),
        )
        for o in observe_each_once(readings, settings)
    ]
    keyed = [
        _Read(e.time_s or 0.0, e.time_s or 0.0, e.meter or settings.usual_meter, (e.id,), e.station)
        for e in standing(edits)
        if e.kind == "reading"
    ]
    renamed = {edit.reading for edit in edits if edit.kind == "station" and edit.station == station}
    every = shifts(sorted(sent + keyed), settings.limits)
    chosen = [s for s in every if any(r.station == station or not renamed.isdisjoint(r.keys) for r in s)]
    if len(chosen) > _MOST_SHIFTS and not every_shift:
        chosen = chosen[-_MOST_SHIFTS:] if at_s is None else _nearest(chosen, at_s, edits)
    keys = {key for shift in every if _goes_with(shift, chosen) for read in shift for key in read.keys}
    return Reduction(
        SurveyInputs(survey, store.places(SURVEYED), store.counter_steps()),
        StoredTracks(store),
        readings=(reading for reading in readings if reading.key in keys),
        edits=(edit for edit in edits if edit.kind != "reading" or edit.id in keys),
    )


def _nearest(chosen: list[list[_Read]], at_s: float, edits: Sequence[Edit]) -> list[list[_Read]]:
    """Those about that time, and any whose clock has been corrected by so much that it may be."""
    moved = {edit.reading for edit in edits if edit.kind == "clock" and abs(edit.value or 0.0) > DAY_S / 4}
    near = [s for s in chosen if _is_near(s, at_s, at_s) or any(not moved.isdisjoint(r.keys) for r in s)]
    return near or chosen[-_MOST_SHIFTS:]


def _goes_with(shift: Sequence[_Read], chosen: Sequence[Sequence[_Read]]) -> bool:
    """Keyed-in readings that name no meter belong with that day's dump."""
    return any(
        shift is one
        or (
            not (shift[0].meter and one[0].meter)
            and _is_near(shift, one[0].start_s, one[-1].end_s, DAY_S / 4)
        )
        for one in chosen
    )


def _is_near(shift: Sequence[_Read], start_s: float, end_s: float, reach_s: float = DAY_S / 2) -> bool:
    return shift[0].start_s - reach_s <= end_s and start_s <= shift[-1].end_s + reach_s
