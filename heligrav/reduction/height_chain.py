"""The links from a fix's height to the ground's: the solution, the antenna and the GNSS base.

The geoid is the last link. Where it is unknown the elevation is left empty, so it needs no mark.
"""

from collections.abc import Mapping
from math import hypot
from typing import NamedTuple

from heligrav.gravity.geodesy import distance_m, wrap_longitude
from heligrav.survey.gnss_bases import session_spread_m
from heligrav.survey.records import Coordinates, GnssBase, Place, TrajectoryHeader
from heligrav.survey.settings import ReceiverSettings

_SAME_BASE_M = 100.0


class Link(NamedTuple):
    source: str
    gap: str = ""  # why the link is not known, in a few words


LIVE_FIXES = Link("the receiver's live fixes", "live fix")
TRAJECTORY = Link("a post-processed trajectory")
TABLE = Link("a table")
COARSE = Link("a solution that is not fixed", "coarse solution")

ANTENNA_IN_SETTINGS = Link("antenna_height_m in the settings")
ANTENNA_IN_TRAJECTORY = Link("taken off already, as the trajectory's header says")
ANTENNA_APPLIED = Link("taken off already, as the settings say")
ANTENNA_UNKNOWN = Link("unknown: antenna_height_m is 0, or not set", "antenna height unknown")
NO_ANTENNA = Link("none: the table gives the ground")

NO_BASE = Link("none")
AS_PROCESSED = Link("as processed: the survey has no table of bases")
BASE_FINAL = Link("final coordinates")
BASE_ADOPTED = Link("only adopted coordinates", "base only adopted")
BASE_SCATTERED = Link("final coordinates from sessions that disagree", "base's sessions disagree")
BASE_UNNAMED = Link("unknown: nothing says which of the survey's bases", "base not named")
BASE_UNLISTED = Link("unknown: it is not in the table of bases", "base not listed")
BASE_ELSEWHERE = Link("unknown: it was processed from far from that base", "base elsewhere")

# Doubts, besides those of two bases, receivers or crews that disagree.
MISSES_CONTROL = "misses a control"
FAR_FROM_LIVE = "far from live fixes"
WEAK_SOLUTION = "weak solution"
UNCHECKED = "not checked at a control"


class Chain(NamedTuple):
    """Where each link of a height comes from."""

    solution: Link = TABLE
    antenna: Link = NO_ANTENNA
    base: Link = NO_BASE
    doubts: tuple[str, ...] = ()  # the checks of the night that did not bear the height out

    @property
    def unknown(self) -> tuple[str, ...]:
        """Why the height is not final. Empty if it is."""
        gaps = self.solution.gap, self.antenna.gap, self.base.gap, *self.doubts
        return tuple(filter(None, gaps))

    @property
    def is_broken(self) -> bool:
        """Whether the height may be further out than its stated error. A live fix alone is only coarse."""
        return bool(set(self.unknown) - {LIVE_FIXES.gap})


def antenna_link(receiver: ReceiverSettings, header: TrajectoryHeader | None) -> tuple[float, Link]:
    """What to take off a track's heights, in metres. Only a trajectory has a header."""
    if header and header.antenna_applied_m:
        return 0.0, ANTENNA_IN_TRAJECTORY
    if receiver.trajectory_at_ground if header else receiver.antenna_applied:
        return 0.0, ANTENNA_APPLIED
    if receiver.antenna_height_m:
        return receiver.antenna_height_m, ANTENNA_IN_SETTINGS
    return 0.0, ANTENNA_UNKNOWN


class BaseShift(NamedTuple):
    base: str
    link: Link
    shift: Coordinates = (0.0, 0.0, 0.0)  # degrees north, degrees east, metres up


def base_shift(header: TrajectoryHeader, bases: Mapping[str, GnssBase], spread_limit_m: float) -> BaseShift:
    """The base's best position, less the one that the trajectory was processed from.

    A trajectory that does not state that position is taken to be from the adopted one.
    """
    used = None
    if header.base_latitude is not None and header.base_longitude is not None:
        used = Place("", header.base_latitude, header.base_longitude, header.base_height_m)
    base = _base_of(header.base, used, bases)
    if base is None:
        name = header.base or (f"{used.latitude:.4f} {used.longitude:.4f}" if used else "")
        return BaseShift(name, AS_PROCESSED if not bases else BASE_UNLISTED if name else BASE_UNNAMED)
    if used and _apart_m(used, base) > _SAME_BASE_M:
        return BaseShift(base.base, BASE_ELSEWHERE)
    latitude, longitude, height_m = base.adopted
    if used:
        latitude, longitude = used.latitude, used.longitude
        height_m = height_m if used.height_m is None else used.height_m
    best = base.final or base.adopted
    link = BASE_FINAL if base.final else BASE_ADOPTED
    if max(session_spread_m(base)) > spread_limit_m:
        link = BASE_SCATTERED
    return BaseShift(
        base.base, link, (best[0] - latitude, wrap_longitude(best[1] - longitude), best[2] - height_m)
    )


def _base_of(name: str, used: Place | None, bases: Mapping[str, GnssBase]) -> GnssBase | None:
    if name in bases:
        return bases[name]
    if used:
        nearest = min(bases.values(), key=lambda base: _apart_m(used, base), default=None)
        return nearest if nearest and _apart_m(used, nearest) <= _SAME_BASE_M else None
    return next(iter(bases.values())) if len(bases) == 1 and not name else None


def _apart_m(used: Place, base: GnssBase) -> float:
    """From the nearer of its adopted and final positions."""
    return min(
        hypot(
            distance_m(used, Place("", *known[:2])),
            0.0 if used.height_m is None else used.height_m - known[2],
        )
        for known in (base.adopted, base.final)
        if known
    )
