"""When the aircraft is down, from its fixes alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from heligrav.gravity.geodesy import distance_m
from heligrav.survey.records import Fix, Quality

SAME_LANDING_M = 60.0
"""Fixes further apart than this are at different landings."""

CARRIED_M = 200.0
"""Nobody carries a meter further from the aircraft."""

HOP_S = 30.0
"""Nobody packs up, moves and levels again in less."""

ROUND_TRIP_S = 90.0
"""The least in which an aircraft can go somewhere and come back."""

_STILL_M, _STILL_S = 8.0, 10.0  # staying this close for this long is a landing
FLYING_M_PER_S = 2.0
OUTAGE_S = 75.0
UNSEEN_S = 200.0
"""How long before its first fix, or after its last, a landing is allowed to have run on."""


@dataclass(slots=True, eq=False)
class Landing:
    latitude: float
    longitude: float
    down_s: float
    until_s: float  # the last fix on the ground so far
    seen_arriving: bool = False  # else the fixes began, or began again, on the ground
    seen_leaving: bool = False
    seen_all_the_way: bool = False  # from the landing before, so that there was none between
    outages_s: tuple[tuple[float, float], ...] = ()  # when there were no fixes, and it may have been away

    def holds(self, time_s: float, slack_s: float = 0.0) -> bool:
        return self.down_s - slack_s <= time_s <= self.until_s + slack_s


class Landings:
    """One aircraft's."""

    def __init__(self) -> None:
        self.all: list[Landing] = []
        self.current: Landing | None = None
        self.latest: Fix | None = None
        self._resting: tuple[Fix, bool] | None = None  # the first fix here, and whether one came just before
        self._strayed = False
        self._is_followed = False  # since the last landing

    def add(self, fix: Fix) -> bool:
        """Takes the next fix in time. Returns whether the aircraft has just landed or left."""
        if fix.quality is Quality.ESTIMATED or (self.latest and fix.time_s <= self.latest.time_s):
            return False
        unbroken = self.latest is not None and fix.time_s - self.latest.time_s < OUTAGE_S
        self.latest = fix
        self._is_followed &= unbroken
        if self.current:
            return self._follow(self.current, fix)
        if self._resting is None or distance_m(self._resting[0], fix) > _STILL_M:
            self._resting = fix, unbroken
        elif fix.time_s - self._resting[0].time_s >= _STILL_S:
            first, seen = self._resting
            self.current = Landing(fix.latitude, fix.longitude, first.time_s, fix.time_s, seen)
            self.current.seen_all_the_way = self._is_followed
            self.all.append(self.current)
            return True
        return False

    def go_back_to(self, time_s: float) -> None:
        """The clock was ahead, so what was seen after this time is forgotten."""
        if self.latest and self.latest.time_s > time_s:
            self.all[:] = [landing for landing in self.all if landing.down_s <= time_s]
            self.current = self.current if self.current in self.all else None
            self.latest = self._resting = None

    def _follow(self, landing: Landing, fix: Fix) -> bool:
        if distance_m(landing, fix) <= SAME_LANDING_M:
            if fix.time_s - landing.until_s >= OUTAGE_S:
                landing.outages_s += ((landing.until_s, fix.time_s),)
            landing.until_s, self._strayed = fix.time_s, False
            return False
        # One fix far away, with no speed to show for it, may be a spike.
        self._strayed = not self._strayed and (fix.speed_m_per_s or 0.0) < FLYING_M_PER_S
        if self._strayed:
            return False
        landing.seen_leaving = fix.time_s - landing.until_s < OUTAGE_S
        self._is_followed = landing.seen_leaving
        self.current, self._resting = None, (fix, landing.seen_leaving)
        return True


def merged(landings: Sequence[Landing]) -> list[Landing]:
    """In time order, with those that several receivers saw made one."""
    found: list[Landing] = []
    parts = (part for landing in landings for part in _parts(landing, landings))
    for landing in sorted(parts, key=lambda landing: landing.down_s):
        for known in found[-3:]:
            if landing.down_s < known.until_s + HOP_S and distance_m(known, landing) < 2 * SAME_LANDING_M:
                known.seen_arriving |= landing.seen_arriving
                known.seen_leaving |= landing.seen_leaving
                known.seen_all_the_way |= landing.seen_all_the_way
                known.until_s = max(known.until_s, landing.until_s)
                break
        else:
            found.append(landing)
    return found


def _parts(landing: Landing, others: Sequence[Landing]) -> Iterator[Landing]:
    """Copies. It is split where its receiver was silent, and another saw the aircraft somewhere else."""
    rest = replace(landing)
    for from_s, until_s in landing.outages_s:
        if any(from_s < o.down_s < until_s and distance_m(o, landing) > 2 * SAME_LANDING_M for o in others):
            yield replace(rest, until_s=from_s, seen_leaving=False)
            rest = replace(rest, down_s=until_s, seen_arriving=False, seen_all_the_way=False)
    yield rest
