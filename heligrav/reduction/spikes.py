"""Finds the fixes of a reading that lie far from the rest, where the aircraft cannot have been."""

from collections.abc import Sequence
from itertools import groupby
from math import hypot
from statistics import median

from heligrav.gravity.geodesy import distance_m, east_north_m, metres_per_degree
from heligrav.survey.records import Fix

_LEAST_M = 0.1
_STATED_SIGMAS = 3.0
_MEDIAN_DEVIATIONS = 9.0  # six standard deviations, if the scatter is normal
_FASTEST_M_PER_S, _FASTEST_CLIMB_M_PER_S = 80.0, 15.0  # of a helicopter
_AT_REST_M_PER_S = 0.5


def spikes(around: Sequence[Fix], inside: Sequence[Fix], errors_m: tuple[float, float]) -> set[Fix]:
    """Those of a reading's fixes, `inside`, that are spikes. Fixes of a take-off or a hop are not.

    `around` is the same track from before the reading to after it, in time order. `errors_m` are its usual
    horizontal and vertical standard errors. With no majority in one place, nothing is called a spike.
    """
    least_across_m, least_up_m = (max(_STATED_SIGMAS * error_m, _LEAST_M) for error_m in errors_m)
    if len(inside) < 3 or _is_compact(inside, least_across_m, least_up_m):
        return set()
    voters = [*inside, *_casting_vote(around, inside)]
    offsets_m = {fix: east_north_m(inside[0], fix) for fix in around}
    east_m, north_m = (median(offsets_m[fix][axis] for fix in voters) for axis in (0, 1))
    middle_m = median([h for fix in voters if (h := _height_m(fix)) is not None] or [0.0])
    across_m = {fix: hypot(east - east_m, north - north_m) for fix, (east, north) in offsets_m.items()}
    up_m = {fix: 0.0 if (h := _height_m(fix)) is None else abs(h - middle_m) for fix in around}
    most_across_m = max(least_across_m, _MEDIAN_DEVIATIONS * median(across_m[fix] for fix in voters))
    most_up_m = max(least_up_m, _MEDIAN_DEVIATIONS * median(up_m[fix] for fix in voters))

    runs = [
        (is_far, list(run))
        for is_far, run in groupby(around, lambda f: across_m[f] > most_across_m or up_m[f] > most_up_m)
    ]
    found: set[Fix] = set()
    for index, (is_far, run) in enumerate(runs):
        if is_far:
            steps = [(runs[index - 1][1][-1], run[0])] if index else []
            steps += [(run[-1], runs[index + 1][1][0])] if index + 1 < len(runs) else []
            if _is_spike(steps, most_across_m):
                found.update(run)
    found.intersection_update(inside)
    return found if 2 * len(found) < len(voters) else set()


def _casting_vote(around: Sequence[Fix], inside: Sequence[Fix]) -> list[Fix]:
    """An even number of fixes can tie. The one before them decides, if it says that it was at rest."""
    before = [fix for fix in around if fix.time_s < inside[0].time_s][-1:] if len(inside) % 2 == 0 else []
    return [fix for fix in before if fix.speed_m_per_s is not None and fix.speed_m_per_s <= _AT_REST_M_PER_S]


def _is_compact(fixes: Sequence[Fix], across_m: float, up_m: float) -> bool:
    """Nearly every reading is, which spares it the medians."""
    latitudes, longitudes = [fix.latitude for fix in fixes], [fix.longitude for fix in fixes]
    heights_m = [h for fix in fixes if (h := _height_m(fix)) is not None] or [0.0]
    degrees = hypot(max(latitudes) - min(latitudes), max(longitudes) - min(longitudes))
    return (
        degrees * max(metres_per_degree(latitudes[0])) <= across_m and max(heights_m) - min(heights_m) <= up_m
    )


def _is_spike(steps: Sequence[tuple[Fix, Fix]], slack_m: float) -> bool:
    """A run of far fixes, by its steps from and back to the rest: it jumps, or it returns unflown."""
    if any(_is_jump(*step, slack_m) for step in steps):
        return True
    speeds = [fix.speed_m_per_s or 0.0 for step in steps for fix in step]
    return len(steps) == 2 and max(speeds) <= _AT_REST_M_PER_S


def _is_jump(start: Fix, end: Fix, slack_m: float) -> bool:
    """Whether the step is longer than the receiver's own speed allows, or than any helicopter's."""
    seconds = max(end.time_s - start.time_s, 1.0)
    stated = [fix.speed_m_per_s for fix in (start, end) if fix.speed_m_per_s is not None]
    fastest = 2 * max(stated) + _AT_REST_M_PER_S if len(stated) == 2 else _FASTEST_M_PER_S
    from_m, to_m = _height_m(start), _height_m(end)
    climb_m = 0.0 if from_m is None or to_m is None else abs(to_m - from_m)
    return (
        distance_m(start, end) > min(fastest, _FASTEST_M_PER_S) * seconds + slack_m
        or climb_m > _FASTEST_CLIMB_M_PER_S * seconds
    )


def _height_m(fix: Fix) -> float | None:
    return fix.altitude_m if fix.height_m is None else fix.height_m
