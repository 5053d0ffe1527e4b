"""A printed row states no zone, so it takes the survey's. A dump states the meter's, which may differ."""

from collections.abc import Sequence

from heligrav.reduction.landings import ROUND_TRIP_S
from heligrav.reduction.observations import Observation


def time_missed_rows(observations: Sequence[Observation]) -> None:
    """Times a dumped reading as the rows of its own visit are, so that one visit has one clock."""
    rows: dict[tuple[str, str], list[Observation]] = {}
    for o in observations:
        if o.reading.utc_offset_s is None:
            rows.setdefault((o.meter, o.number), []).append(o)
    for o in observations if rows else ():
        for row in rows.get((o.meter, o.number), ()) if o.reading.utc_offset_s is not None else ():
            if abs(later_s := o.reading.clock_s - row.reading.clock_s) < 2 * ROUND_TRIP_S:
                o.start_s = row.start_s + later_s
