"""Where a meter was, by the receivers that travelled with it."""

from collections.abc import Iterable
from itertools import pairwise

from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.landings import CARRIED_M, OUTAGE_S, SAME_LANDING_M, Landing, merged
from heligrav.reduction.observations import Observation
from heligrav.reduction.positions import REACH_S, Position
from heligrav.reduction.receivers import Track, other_crews_receivers
from heligrav.reduction.track_landings import TrackLandings
from heligrav.reduction.tracks import Tracks
from heligrav.survey.records import Fix, Quality

APART_M = 200.0
"""No two antennas of one aircraft are this far apart, whatever their errors."""

_FIX_WITHIN_S = 20.0


def best_first(positions: Iterable[Position], station: str, inputs: SurveyInputs) -> list[Position]:
    """If two receivers are far apart in flight, one is wrong, and the station's number says which."""
    found = sorted(positions, key=inputs.positioner.preference)
    if len(found) > 1 and not found[0].final and distance_m(found[0], found[-1]) > APART_M:
        found.sort(key=lambda position: not inputs.is_on(position, station))
    return found


class Sightings:
    def __init__(self, inputs: SurveyInputs, tracks: Tracks) -> None:
        self._inputs, self._tracks = inputs, tracks
        self._landings = TrackLandings(tracks)
        self._known: dict[tuple[str, float, float], list[Position]] = {}

    def of(self, observation: Observation, shift_s: float = 0.0, afresh: bool = False) -> list[Position]:
        """Every position of a reading, best first, if its time were `shift_s` later."""
        window = observation.meter, observation.start_s + shift_s, observation.end_s + shift_s
        if afresh or window not in self._known:
            found, is_settled = self._look(observation, *window[1:])
            if not (found and is_settled):  # its fixes may yet come
                self._known.pop(window, None)
                return found
            self._known[window] = found
        return self._known[window]

    def is_still(self, observation: Observation, shift_s: float = 0.0) -> bool:
        found = self.of(observation, shift_s)
        return bool(found) and (found[0].speed_m_per_s or 0.0) <= self._inputs.limits.moving_m_per_s

    def is_at(self, observation: Observation, station: str, shift_s: float = 0.0) -> bool:
        """Whether the aircraft stood on a station during a reading."""
        return self.is_still(observation, shift_s) and self._inputs.is_on(
            self.of(observation, shift_s)[0], station
        )

    def has_fix(self, meter: str, time_s: float) -> bool:
        return any(self._fixes(meter, time_s - _FIX_WITHIN_S, time_s + _FIX_WITHIN_S))

    def has_no_outage(self, meter: str, start_s: float, end_s: float) -> bool:
        times_s = sorted(fix.time_s for fixes in self._fixes(meter, start_s, end_s) for fix in fixes)
        return all(later_s - time_s < OUTAGE_S for time_s, later_s in pairwise((start_s, *times_s, end_s)))

    def flew_between(self, before: Observation, after: Observation) -> bool:
        """Whether the aircraft was away between two readings, from where it was seen at either."""
        here = (before.sightings or after.sightings)[0]
        for fixes in self._fixes(before.meter, before.end_s, after.start_s):
            away = [distance_m(here, fix) > CARRIED_M for fix in fixes]
            # A track that is never here is another crew's. Two fixes away may be a spike.
            if 2 < sum(away) < len(away):
                return True
        return False

    def landings(self, meter: str, start_s: float, end_s: float) -> list[Landing]:
        serves = self._inputs.positioner.serves
        # The first receiver to see a landing places it, so the flight and the night take them in one order.
        by_name = sorted(self._landings.between(start_s, end_s).items(), key=lambda item: item[0].receiver)
        tracks = [(serves(track, meter, end_s), found) for track, found in by_name]
        own = [found for served, found in tracks if served and found]
        shared = [found for served, found in tracks if served is None]
        return merged([landing for found in own or shared for landing in found])

    def _between(self, meter: str, start_s: float, end_s: float) -> dict[Track, list[Fix]]:
        others = other_crews_receivers(self._inputs.settings, meter, (start_s + end_s) / 2)
        return self._tracks.between(start_s, end_s, others)

    def forget(self) -> None:
        """Call when fixes have come for a time that may have been looked at already."""
        self._landings, self._known = TrackLandings(self._tracks), {}

    def _fixes(self, meter: str, start_s: float, end_s: float) -> list[list[Fix]]:
        return [
            [fix for fix in fixes if fix.quality is not Quality.ESTIMATED]
            for track, fixes in self._between(meter, start_s, end_s).items()
            if self._inputs.positioner.serves(track, meter, start_s) is not False
        ]

    def _look(self, observation: Observation, start_s: float, end_s: float) -> tuple[list[Position], bool]:
        """The positions, and whether the fixes have gone well past that time."""
        positioner = self._inputs.positioner
        own: list[Position] = []
        shared: list[Position] = []
        tracks = self._between(observation.meter, start_s - REACH_S, end_s + REACH_S)
        is_settled = any(fixes and fixes[-1].time_s > end_s + REACH_S / 3 for fixes in tracks.values())
        for track, fixes in tracks.items():
            served = positioner.serves(track, observation.meter, start_s)
            if served is not False and (position := positioner.sight(track, fixes, start_s, end_s)):
                (own if served else shared).append(position)
        found = best_first(own + shared, observation.renamed or observation.number, self._inputs)
        if len({position.track for position in found}) < 2:
            return found, is_settled
        # Tracks that do not say whose they are may be another crew's, and then lie somewhere else.
        home = self._inputs.home(observation.renamed or observation.number)
        guide = own[0] if own else min(found, key=lambda p: distance_m(p, home)) if home else found[0]
        reach_m = 2 * SAME_LANDING_M + 5 * guide.horizontal_error_m
        return [p for p in found if distance_m(p, guide) < reach_m], is_settled
