"""The shift as the rules see it: its clock, its links, the aircraft, and the reduction so far."""

from functools import cached_property
from math import floor, inf

from heligrav.checks.clock_watch import ClockWatch
from heligrav.checks.neighbours import Neighbourhood
from heligrav.checks.station_context import StationContext
from heligrav.formats.times import HOUR_S
from heligrav.gravity.geodesy import Located
from heligrav.reduction.live import LiveReduction
from heligrav.reduction.occupations import MISNUMBERED, Loop, Occupation
from heligrav.survey.bus_records import INSTRUMENT_FAULTS, UP, WAITING, HostState, LinkState

_PLAN_WORTH_PACING = 20
_DUMP_S = 15.0  # a late reading's companions follow it within this, even in a slow dump


class ShiftState:
    def __init__(self, live: LiveReduction, neighbours: Neighbourhood) -> None:
        self.live, self.reduction = live, live.reduction
        self.inputs, self.limits = live.reduction.inputs, live.reduction.inputs.limits
        self.clock, self.landings = live.shift.clock, live.shift.landings
        self.meter_clock = ClockWatch(live)
        self.links: dict[str, LinkState] = {}
        self.host = HostState()
        self.faults: dict[str, str] = {}  # what the checker itself could not do, by subject
        self.owed: dict[str, Located | None] = {}  # stations left behind with an alert, and where they are
        self.reminded: set[tuple[str, float]] = set()  # what the crew has been told, and for which deadline
        self.old: set[Occupation] = set()  # left in the meter's memory by an earlier shift
        self.judged: set[str] = set()  # the occupations that have been the latest
        self._neighbours = neighbours
        self.context = StationContext(self.reduction, neighbours)
        self._instrument_faults: dict[str, LinkState] = {}

    @property
    def now_s(self) -> float | None:
        return self.clock.now_s

    @property
    def latest(self) -> Occupation | None:
        return self.reduction.occupations[-1] if self.reduction.occupations else None

    @property
    def occupations(self) -> list[Occupation]:
        """This shift's own."""
        return [o for o in self.reduction.occupations if o not in self.old]

    @property
    def loop(self) -> Loop | None:
        """That of the meter in use."""
        latest = self.latest
        if latest is None or latest in self.old:
            return None
        loop = next(
            (loop for loop in reversed(self.reduction.loops) if loop.start.meter == latest.meter), None
        )
        return None if loop is None or loop.start in self.old else loop

    @property
    def unclosed_loop(self) -> Loop | None:
        """A control that was read badly closes nothing."""
        loop = self.loop
        return loop if loop and not (loop.closing and loop.closing.accepted) else None

    @property
    def open_loop(self) -> Loop | None:
        loop = self.unclosed_loop
        return loop if loop and loop.opening else None

    @property
    def deadline_s(self) -> float | None:
        loop = self.open_loop
        return loop.start.time_s + self.limits.loop_h * HOUR_S if loop else None

    @property
    def repeats(self) -> list[Occupation]:
        return [o for o in self.reduction.occupations if o.first and o.accepted and o not in self.old]

    @property
    def progress(self) -> float:
        """How much of the shift has gone, by the loop's time limit or by what is left of the plan."""
        occupations = self.occupations
        if not occupations or self.now_s is None:
            return 0.0
        by_time = (self.now_s - occupations[0].time_s) / (self.limits.loop_h * HOUR_S)
        return max(by_time, (len(occupations) - 1) / self._to_read if self._to_read else 0.0)

    @cached_property
    def _to_read(self) -> int:
        past = self.reduction.past
        left = len(self.inputs.plan.keys() - past.firsts.keys() - past.skipped.keys())
        return left if left >= _PLAN_WORTH_PACING else 0

    @property
    def calls_due(self) -> int:
        """How many scheduled calls have come due since the first reading, while the crew is out."""
        if not self.unclosed_loop or self.now_s is None or not self.limits.call_min:
            return 0
        return max(floor((self.now_s - self._set_out_s) / (60 * self.limits.call_min)), 0)

    @property
    def next_call_s(self) -> float | None:
        if not self.unclosed_loop or not self.limits.call_min:
            return None
        return self._set_out_s + (self.calls_due + 1) * 60 * self.limits.call_min

    @property
    def _set_out_s(self) -> float:
        first = next(o for o in self.reduction.occupations if o not in self.old).observations[0]
        return first.start_s + self.meter_clock.add_s(first)

    def is_judged(self, occupation: Occupation) -> bool:
        """Until GNSS tells the time, a dump may be days old, so only its last occupation is judged."""
        if self._may_be_elsewhere(occupation):
            return False
        if self.clock.gnss_s is not None or not self.inputs.settings.own_receivers:
            return occupation not in self.old
        return occupation.key in self.judged and occupation not in self.old

    def _may_be_elsewhere(self, o: Occupation) -> bool:
        """Keyed in just after a restart, it seems to be at the last landing, which may have been left."""
        unsure = self.live.shift.unsure_entries
        if not (unsure and self.clock.restarted and o.observations and o.observations[-1].key in unsure):
            return False
        return o.misplaced_m is not None or any(MISNUMBERED in reading.faults for reading in o.observations)

    def is_timed(self, occupation: Occupation) -> bool:
        """Whether the meter's clock was right for it, as far as is known."""
        return not (self.meter_clock.errors and any(map(self.meter_clock.add_s, occupation.observations)))

    def add_link(self, link: LinkState) -> None:
        """Opening a receiver's port again does not mend the receiver."""
        if link.state in INSTRUMENT_FAULTS and link.name in self.inputs.settings.gnss:
            self._instrument_faults[link.name] = link
        elif link.state == UP:
            self._instrument_faults.pop(link.name, None)
        self.links[link.name] = (
            self._instrument_faults.get(link.name, link) if link.state == WAITING else link
        )

    def refresh(self) -> None:
        """Follows the reduction."""
        self.meter_clock.check()
        self.old = {o for o in self.live.old_occupations() if self.is_timed(o)}
        if self.context.occupations is not self.reduction.occupations:
            self.context = StationContext(self.reduction, self._neighbours)
        self.context.in_hand = self.in_hand
        if self.latest:
            self.judged.add(self.latest.key)

    @property
    def in_hand(self) -> Occupation | None:
        """The occupation that may yet get more readings."""
        latest = self.latest
        if latest is None or self.is_at(latest):
            return latest
        # It arrived after the aircraft had left, so the rest of it may still be on the wire.
        last, shift = latest.observations[-1], self.live.shift
        arrival = shift.arrivals.get(last.key) or shift.early.get(last.key)
        left_s = max(
            (a.until_s for a in self.landings.all[-2:] if a is not self.landings.current), default=-inf
        )
        on_wire = arrival and arrival.time_s > left_s and (self.now_s or 0.0) - arrival.time_s < _DUMP_S
        return latest if on_wire else None

    def is_at(self, occupation: Occupation) -> bool:
        """Whether the aircraft has stayed put since this occupation's last reading."""
        here, ended_s = self.landings.current, self._ended_s(occupation)
        if here:
            return here.down_s <= ended_s
        if not self.landings.all:
            return True
        last = self.landings.all[-1]
        return last.until_s < ended_s - self.limits.meter_clock_s

    def _ended_s(self, occupation: Occupation) -> float:
        """A single row is sent as it is read, whatever the meter's clock says."""
        last = (occupation.observations or occupation.dropped)[-1]
        arrival = self.live.shift.arrivals.get(last.key)
        if arrival and arrival.single:
            return arrival.time_s
        return last.end_s + self.meter_clock.add_s(last)
