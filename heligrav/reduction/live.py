"""The reduction of the shift in hand, one message at a time. The checker and the reducer each keep one.

`handle` only takes note, so it is cheap to replay a shift. `refresh` then reduces all that has come, at once.
"""

from bisect import bisect_left, bisect_right, insort
from math import inf
from operator import attrgetter
from typing import NamedTuple

from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.live_shift import LiveShift
from heligrav.reduction.observations import Observation
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.past import Past
from heligrav.reduction.positions import REACH_S
from heligrav.reduction.reduction import Reduction
from heligrav.reduction.shifts import is_rest, shifts
from heligrav.reduction.track_landings import SAMPLE_S
from heligrav.reduction.tracks import LiveTracks
from heligrav.storage.topics import Record
from heligrav.survey.bus_records import DumpEnd, LinkState, NewReading, Tick
from heligrav.survey.records import Edit, Fix, Reading

_GAP_S = 20.0
_DUMP_PAUSE_S = 5.0  # on the shift's clock, after which a dump is over even if nothing says so
_START, _END = attrgetter("start_s"), attrgetter("end_s")


class Changes(NamedTuple):
    readings: list[str]  # the keys of the new ones, sent or keyed in
    edits: list[Edit]
    placed: list[Occupation]  # read before the fixes that have now changed their positions


class LiveReduction:
    def __init__(self, inputs: SurveyInputs, past: Past) -> None:
        self._tracks, self._limits = LiveTracks(), inputs.limits
        self.reduction = Reduction(inputs, self._tracks, past)
        self.shift = LiveShift(inputs.settings)
        self.rejected: list[tuple[Reading | Edit, str]] = []  # records that cannot be reduced, and why
        self._seen: set[str] = set()
        self._pending: list[Reading | Edit] = []
        self._stale = False  # a landing or a lift-off may have moved an entry
        self._late = False  # fixes have come that were held up
        self._moved_s = self.shift.moved_s  # the last of those that was followed up
        self._dump_row_s: float | None = None  # when the last row came of a dump that is waited out
        # By receiver: the readings whose last fixes it has yet to send, soonest first.
        self._awaited: dict[str, list[Observation]] = {}
        self._passed: list[Observation] = []

    @property
    def in_dump(self) -> bool:
        """Whether a dump is coming whose rows would each have the whole shift reduced again."""
        return self._dump_row_s is not None

    @property
    def has_changes(self) -> bool:
        return bool(self._pending or self._passed or self._stale)

    def handle(self, record: Record) -> None:
        match record:
            case Fix():
                self._add_fixes(self.shift.add_fix(record))
            case NewReading() if record.reading.key not in self._seen:
                self._add_reading(record)
            case Edit() if record.id not in self._seen:
                self._seen.add(record.id)
                self._pending.append(record)
                self._add_fixes(self.shift.add_edit(record))
                self._dump_row_s = None
            case Tick():
                self.shift.add_tick(record)
                if self._late:
                    self._look_for_landings_again()
                self._dump_row_s = None
            case DumpEnd():
                self.shift.end_dump()
                self._dump_row_s = None
            case LinkState():
                self.shift.add_link(record)

    def refresh(self) -> Changes:
        reduction, before = self.reduction, self.reduction.occupations
        pending, passed, stale = self._pending, self._passed, self._stale
        self._pending, self._passed, self._stale = [], [], False
        placed = reduction.look_again(dict.fromkeys(passed)) if passed else []
        if pending or stale:
            self._reduce(pending, stale)
        if reduction.occupations is not before:
            self._awaited.clear()
            self._await(reduction.observations)
            placed = [o for old in placed if (o := reduction.occupation_of.get(old.key)) and o.observations]
        elif pending:
            self._await(reduction.observations[-1:])
        edits = [record for record in pending if isinstance(record, Edit)]
        keys = [r.key if isinstance(r, Reading) else r.id for r in pending if _is_reading(r)]
        return Changes(keys, edits, placed)

    def old_occupations(self) -> set[Occupation]:
        """Those that an earlier shift left in the meter's memory."""
        occupations, clock = self.reduction.occupations, self.shift.clock
        began_s = self.shift.began_s or -inf
        by_meter_alone = clock.gnss_s is None or clock.restarted
        if not occupations or not (by_meter_alone or is_rest(occupations[0].end_s, began_s, self._limits)):
            return set()
        meter_shifts = shifts(occupations, self._limits)
        if by_meter_alone:
            began_s = max(began_s, meter_shifts[-1][0].start_s)
        return {o for shift in meter_shifts if is_rest(shift[-1].end_s, began_s, self._limits) for o in shift}

    def _add_reading(self, new: NewReading) -> None:
        reading, shift = new.reading, self.shift
        self._seen.add(reading.key)
        end_s = new.time_s + (reading.duration_s or 0.0)
        self._add_fixes(shift.add_reading(reading.key, reading.meter, end_s, new.single))
        now_s = shift.clock.now_s or 0.0
        current = shift.clock.gnss_s is not None and not is_rest(end_s, now_s, self._limits)
        book = self.reduction.book
        is_first = not (self.reduction.readings or self.reduction.observations)
        plain = current and not self.in_dump and (is_first or book.can_follow(reading))
        self._dump_row_s = None if new.single or plain else now_s
        self._pending.append(reading)
        if new.single:
            self.reduction.witnessed.add(reading.key)

    def _add_fixes(self, fixes: list[Fix]) -> None:
        if fixes and self.shift.clock.mended and self.shift.clock.step_s < 0:
            self._tracks.forget_after(fixes[0].time_s)
            self._look_for_landings_again()
        for fix in fixes:
            self._follow_gaps(fix)
            awaited = self._awaited.get(fix.receiver) if self._tracks.add(fix) else None
            if awaited:
                self._passed += awaited[: bisect_right(awaited, fix.time_s + REACH_S, key=_START)]
                del awaited[: bisect_right(awaited, fix.time_s, key=_END)]
            if fix.time_s == self.shift.moved_s and (here := self.shift.landings.current):
                self._stale |= self.reduction.needs_landings and not here.seen_arriving
            if fix.time_s - self.shift.moved_s >= 3 * SAMPLE_S and self._moved_s != self.shift.moved_s:
                self._moved_s = self.shift.moved_s
                self._stale |= self.reduction.needs_landings
            if self._dump_row_s is not None and abs(fix.time_s - self._dump_row_s) >= _DUMP_PAUSE_S:
                self._dump_row_s = None

    def _follow_gaps(self, fix: Fix) -> None:
        """Fixes that come late, or end a silence, may show a landing that an entry belongs to."""
        if fix.time_s < (self.shift.clock.gnss_s or 0.0) - _GAP_S:
            self._late = True
        elif self._late or fix.time_s - self._tracks.latest_s(fix.receiver) > _GAP_S:
            self._look_for_landings_again()

    def _look_for_landings_again(self) -> None:
        self.reduction.sightings.forget()
        self._stale |= self.reduction.needs_landings
        self._late = False

    def _reduce(self, pending: list[Reading | Edit], stale: bool) -> None:
        """A record that cannot be reduced is left out, so that the rest of the shift goes on."""
        reduction = self.reduction
        readings, edits = list(reduction.readings), list(reduction.edits)

        def error_with(records: list[Reading | Edit]) -> str:
            reduction.readings = readings + [r for r in records if isinstance(r, Reading)]
            reduction.edits = edits + [r for r in records if isinstance(r, Edit)]
            try:
                reduction.rebuild()
            except Exception as error:
                return f"{type(error).__name__}: {error}"
            return ""

        if len(pending) == 1 and isinstance(pending[0], Reading) and not stale:
            try:
                reduction.add_reading(pending[0])
            except Exception:
                stale = True
            if not stale:
                return
        usable = list(pending)
        while error := error_with(usable):
            if not usable:
                raise RuntimeError(error)
            at = bisect_left(
                range(len(usable) - 1), True, key=lambda last: bool(error_with(usable[: last + 1]))
            )
            self.rejected.append((usable.pop(at), error))

    def _await(self, observations: list[Observation]) -> None:
        for receiver in self.reduction.inputs.settings.own_receivers:
            reached_s, awaited = self._tracks.latest_s(receiver), self._awaited.setdefault(receiver, [])
            for observation in observations:
                if observation.end_s > reached_s:
                    insort(awaited, observation, key=_END)


def _is_reading(record: Reading | Edit) -> bool:
    return isinstance(record, Reading) or record.kind == "reading"
