"""Corrections to a meter's clock, from the range of corrections that each of several readings allows."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from heligrav.formats.times import HOUR_S

Range = tuple[float, float]
"""The least and the most that may be added to a time, in seconds."""

SLACK_S = 6.0
"""A landing's ends, and a reading's arrival, are known only to an epoch."""

WORST_CLOCK_S = 26 * HOUR_S
"""Any wrong zone, or a wrong day."""

_PACKING_UP_S = 22.0  # crews take longer to set up than to leave, so a visit sits late in its landing
_ZONE_STEP_S = 900.0


def fits(ranges: Iterable[Range]) -> Iterator[tuple[int, float]]:
    """Wherever ranges overlap more than on either side: how many do, and a correction there in seconds."""
    edges = sorted((edge_s, closes) for allowed in ranges for closes, edge_s in enumerate(allowed))
    depth = 0
    for (edge_s, closes), (next_s, next_closes) in pairwise(edges):
        depth += -1 if closes else 1
        if next_closes and not closes:
            yield depth, _likeliest_s(edge_s, next_s)


def _likeliest_s(least_s: float, most_s: float) -> float:
    """One correction from a range: whole quarter hours where they fit, since a wrong zone is likeliest."""
    usual_s = most_s - min((most_s - least_s) / 2, _PACKING_UP_S)
    zone_s = round(usual_s / _ZONE_STEP_S) * _ZONE_STEP_S
    return zone_s if zone_s and least_s - SLACK_S <= zone_s <= most_s + SLACK_S else float(round(usual_s))
