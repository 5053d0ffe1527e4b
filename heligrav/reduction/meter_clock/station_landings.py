"""One aircraft's landings, found by time or by station."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.landings import Landing
from heligrav.survey.spatial_index import SpatialIndex

_CELL_M = 2000.0


class StationLandings:
    def __init__(self, landings: Sequence[Landing], inputs: SurveyInputs | None) -> None:
        """`landings` are in time order. Without `inputs`, no station has a known place."""
        self.all, self._inputs = landings, inputs
        self._downs_s = [landing.down_s for landing in landings]
        self._index = SpatialIndex(_CELL_M, landings)
        self.on_controls = self.on(inputs.controls if inputs else ()) or set()

    def around(self, time_s: float) -> tuple[Landing | None, Landing | None]:
        """The last that had begun by then, and the next."""
        count = bisect_right(self._downs_s, time_s)
        return self.all[count - 1] if count else None, self.all[count] if count < len(self.all) else None

    def on(self, stations: Iterable[str]) -> set[Landing] | None:
        """None if nothing says where these stations are."""
        inputs = self._inputs
        if inputs is None or not (homes := [home for name in stations if (home := inputs.home(name))]):
            return None
        near = (self._index.nearest(home, len(self.all) + 1, inputs.near_at(home)) for home in homes)
        return {landing for found in near for _, landing in found}
