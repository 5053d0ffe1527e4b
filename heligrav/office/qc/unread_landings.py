"""Landings at which a station should have been read, and nothing is recorded."""

from collections import Counter
from collections.abc import Iterator, Sequence

from heligrav.checks.rules import CHECK
from heligrav.checks.unread_landings import AT_CAMP_M, LONG_ENOUGH_S, dismissed_landing_s
from heligrav.gravity.geodesy import Located
from heligrav.office.qc.coverage import Coverage
from heligrav.office.qc.problems import Problem, Revisit
from heligrav.office.results import Results
from heligrav.office.wording import local
from heligrav.reduction.landings import SAME_LANDING_M, Landing, Landings, merged
from heligrav.reduction.occupations import Occupation
from heligrav.storage.ingest import open_store
from heligrav.storage.store import Store
from heligrav.survey.records import Place
from heligrav.survey.spatial_index import SpatialIndex

_SAMPLE_S = 10.0
_BEYOND_S = 3600.0  # before a shift's first reading, and after its last
_RULES = ("unread-landing",)


def unread_landing_problems(results: Results, covered: Coverage) -> list[Problem]:
    """One for each planned station that is still to be read. With no plan, one for each new place."""
    unread = {place.station for place in (*covered.missed, *covered.to_do)}
    if not results.survey.plan:
        return list(_at_new_places(results, _landings_without_readings(results, beyond_s=0.0)))
    latest: dict[str, Problem] = {}
    for landing in _landings_without_readings(results, _BEYOND_S) if unread else ():
        place = results.reduction.inputs.station_at(landing)
        if place and place.station in unread and place.station not in results.survey.controls:
            latest[place.station] = _at_station(results, place, landing)
    return list(latest.values())


def _at_station(results: Results, place: Place, landing: Landing) -> Problem:
    return Problem(
        _RULES,
        f"Station {place.station}",
        _cause(results, landing),
        "Import its reading, or key it in with heligrav edit reading. Else fly it, or give the reason with "
        "heligrav edit skip.",
        failure=False,
        time_s=landing.down_s,
        revisits=(Revisit(place.station, CHECK, place, None),),
    )


def _at_new_places(results: Results, landings: Sequence[Landing]) -> Iterator[Problem]:
    """A place that is landed at again and again, or is beside a control, is a camp or a fuel dump."""
    others = SpatialIndex[Located](AT_CAMP_M, (*landings, *results.survey.controls.values()))
    for landing in landings:
        if len(others.nearest(landing, 2, AT_CAMP_M)) == 1:
            yield Problem(
                _RULES,
                f"Landing at {landing.latitude:.5f}, {landing.longitude:.5f}",
                _cause(results, landing),
                "If a station was read there, import its reading, or key it in with heligrav edit reading.",
                failure=False,
                time_s=landing.down_s,
            )


def _cause(results: Results, landing: Landing) -> str:
    down, up = (local(time_s, results.zone) for time_s in (landing.down_s, landing.until_s))
    return f"Landed there on {down:%d %b}, from {down:%H:%M} to {up:%H:%M}, and no reading is recorded."


def _landings_without_readings(results: Results, beyond_s: float) -> list[Landing]:
    """In time order, without those that were dismissed in flight."""
    read = SpatialIndex(AT_CAMP_M, (o.measured for o in results.all_occupations if o.measured))
    dismissed_s = [edit_s for edit in results.book.edits if (edit_s := dismissed_landing_s(edit))]
    with open_store(results.survey) as store:
        found = [landing for shift in results.shifts for landing in _between_readings(shift, beyond_s, store)]
    return [
        landing
        for landing in merged(found)
        if landing.until_s - landing.down_s >= LONG_ENOUGH_S
        and not read.nearest(landing, 1, SAME_LANDING_M)
        and not any(landing.holds(time_s, 3 * _SAMPLE_S) for time_s in dismissed_s)
    ]


def _between_readings(shift: Sequence[Occupation], beyond_s: float, store: Store) -> Iterator[Landing]:
    """By the receiver that places most of the shift. A contract's fixes are too many to read them all."""
    placed = Counter((o.measured.receiver, o.measured.final) for o in shift if o.measured)
    if not placed:
        return
    receiver, final = max(placed, key=placed.__getitem__)
    starts_s = [shift[0].start_s - beyond_s, *(o.end_s for o in shift)]
    ends_s = [*(o.start_s for o in shift), shift[-1].end_s + beyond_s]
    for start_s, end_s in zip(starts_s, ends_s, strict=True):
        tracks: dict[int, Landings] = {}
        for source, fix in store.sampled_fixes(receiver, start_s, end_s, _SAMPLE_S, final=final):
            tracks.setdefault(source, Landings()).add(fix)
        yield from (landing for track in tracks.values() for landing in track.all)
