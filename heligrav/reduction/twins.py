"""One reading that came twice, under two serial numbers or under none.

A printed row names no meter, so it takes the serial of the last header. After a swap that is the wrong one.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from heligrav.reduction.observations import Observation, observe
from heligrav.survey.records import Reading
from heligrav.survey.settings import Settings

_ANOTHER_METER_MGAL = 30.0  # one meter's successive stations are seldom so far apart


def observe_each_once(readings: Iterable[Reading], settings: Settings) -> list[Observation]:
    """In time order, with no field book."""
    observations = [observe(reading, settings, arrival) for arrival, reading in enumerate(readings, 1)]
    return sorted(without_twins(observations), key=lambda o: o.start_s)


def without_twins(observations: Sequence[Observation]) -> list[Observation]:
    """Keeps the copy with the right serial, and gives it the keys of the others."""
    groups: dict[tuple[float, float], list[Observation]] = {}
    for o in observations:
        groups.setdefault((o.reading.clock_s, o.reading.gravity_mgal), []).append(o)
    if len(groups) == len(observations):
        return list(observations)
    undisputed: dict[str, list[tuple[float, float]]] = {}
    for identity, group in sorted(groups.items()):
        if len(group) == 1:
            undisputed.setdefault(group[0].meter, []).append(identity)

    def misfit_mgal(o: Observation) -> float:
        """From the nearest reading in time that is surely that meter's."""
        own, clock_s = undisputed.get(o.meter, []), o.reading.clock_s
        at = bisect_left(own, (clock_s, 0.0))
        nearest = min(own[max(at - 1, 0) : at + 1], key=lambda r: abs(r[0] - clock_s), default=None)
        return abs(nearest[1] - o.reading.gravity_mgal) if nearest else 0.0

    def likeliest(group: list[Observation]) -> Observation:
        """A header comes after the rows that lacked one, but merged copies need not keep that order."""
        most_mgal = _ANOTHER_METER_MGAL + 2 * min(map(misfit_mgal, group))
        return max(group, key=lambda o: (bool(o.reading.meter), misfit_mgal(o) < most_mgal, o.arrival))

    kept = []
    for group in groups.values():
        best = likeliest(group) if len(group) > 1 else group[0]
        best.keys += tuple(key for o in group if o is not best for key in o.keys)
        best.arrival = group[0].arrival
        kept.append(best)
    return kept
