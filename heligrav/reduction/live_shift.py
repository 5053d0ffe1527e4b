"""The shift in hand as time goes by: its clock, the aircraft, when each reading came, and when it is over."""

from math import inf
from typing import NamedTuple

from heligrav.formats.times import DAY_S
from heligrav.reduction.clock import ShiftClock
from heligrav.reduction.landings import Landings
from heligrav.reduction.shifts import is_rest
from heligrav.survey.bus_records import LinkState, Tick
from heligrav.survey.records import Edit, Fix
from heligrav.survey.settings import Settings

_PAUSE_S = 600.0
_OWN_TIME_S = 60.0  # an entry this close to the clock took its time from it
_LEAST_RETIMING_S = 5.0
_READINGS_FOR_A_NEW_SHIFT = 2


class Arrival(NamedTuple):
    time_s: float
    single: bool  # as a row by itself, so probably as the reading ended


class LiveShift:
    """Work is a reading, a lift-off or a landing. A rest in it ends the shift."""

    def __init__(self, settings: Settings) -> None:
        self._limits, self._has_receivers = settings.limits, bool(settings.own_receivers)
        self.clock = ShiftClock(settings)
        self.landings = Landings()  # by the lead receiver
        self.arrivals: dict[str, Arrival] = {}  # by reading
        self.early: dict[str, Arrival] = {}  # came before their time; the next fix tells why
        self.news = False  # an early reading is explained, or the aircraft has landed or left
        self.moved_s = -inf  # when it last did either
        self.retimings: list[Edit] = []  # for the caller to take and record
        self.began_s: float | None = None  # the first work, by GNSS time
        self.rested = False
        self._first_s: float | None = None
        self._work_s: float | None = None  # the latest
        self._unsure_work_s: list[float] = []  # the first and the latest since the clock became doubtful
        self.unsure_entries: list[str] = []  # the ids of those made while the clock is doubtful
        self._sure_entries: list[str] = []  # of those dated by GNSS, since the time that stands was believed
        self._since_s = inf
        self._meter_s: dict[str, float] = {}  # by meter: its latest time before the dump in hand
        self._dumped_s: dict[str, float] = {}
        self._after_rest_s: list[float] = []  # the ends of readings that follow a rest on their meter's clock

    @property
    def doubtful(self) -> bool:
        """Whether what arrives now may turn out to be the next shift's."""
        return self.clock.doubtful or bool(self._after_rest_s)

    @property
    def next_shift_s(self) -> float:
        """When the next shift began, once this one has `rested`."""
        if self.clock.step_s:
            return self.clock.since_s
        return self._after_rest_s[0] if self._after_rest_s else self.clock.now_s or 0.0

    def add_fix(self, fix: Fix) -> list[Fix]:
        """Returns the fixes that are believed as of now."""
        before_s = self.clock.now_s
        return self._follow(self.clock.add_fix(fix), before_s)

    def add_tick(self, tick: Tick) -> None:
        self.clock.add_tick(tick)
        self._look_for_rest()

    def add_link(self, link: LinkState) -> None:
        self.clock.add_link(link)

    def add_reading(self, key: str, meter: str, end_s: float, single: bool) -> list[Fix]:
        """Returns any held fixes that the reading bears out."""
        clock, before_s = self.clock, self.clock.now_s
        # Before the first fix, what came earlier may be a dump of old readings, and no shift of ours.
        awaiting_gnss = self._has_receivers and clock.gnss_s is None and not clock.restarted
        rested = is_rest(self._meter_s.get(meter, inf), end_s, self._limits)
        follows_rest = rested and not clock.lead and not awaiting_gnss
        believed = self._follow(clock.add_reading(end_s, follows_rest), before_s)
        if follows_rest:
            alike = [
                other_s
                for other_s in self._after_rest_s
                if not is_rest(0, abs(end_s - other_s), self._limits)
            ]
            self._after_rest_s = [*alike[-1:], end_s]
            meter_only = clock.gnss_s is None or clock.restarted
            self.rested |= meter_only and len(self._after_rest_s) >= _READINGS_FOR_A_NEW_SHIFT
        else:
            self._after_rest_s = []
            self._dumped_s[meter] = max(end_s, self._dumped_s.get(meter, end_s))
        if single:
            self.end_dump()
        if clock.lead and clock.now_s is not None:
            # A reading a few minutes ahead may only mean that the fixes have paused.
            early = self._limits.meter_clock_s < end_s - clock.now_s < _PAUSE_S and len(self.arrivals) > 1
            (self.early if early else self.arrivals)[key] = Arrival(clock.now_s, single)
        elif clock.runs_on and clock.now_s is not None and end_s < clock.now_s:  # a replay outruns the ticks
            self.arrivals[key] = Arrival(clock.now_s, single)
        self._note_work()
        return believed

    def end_dump(self) -> None:
        self._meter_s |= self._dumped_s

    def add_edit(self, edit: Edit) -> list[Fix]:
        """Returns any held fixes that a keyed-in reading bears out."""
        time_s, now_s = edit.time_s, self.clock.now_s
        own_time = time_s is not None and now_s is not None and abs(time_s - now_s) < _OWN_TIME_S
        if own_time and edit.kind != "retime":
            if self.clock.doubtful:
                self.unsure_entries.append(edit.id)
            elif self.clock.gnss_s is not None:
                self._sure_entries.append(edit.id)
        if edit.kind != "reading" or time_s is None:
            return []
        believed = self.add_reading(edit.id, "keypad", time_s, single=False)
        self.end_dump()
        return believed

    def _follow(self, believed: list[Fix], before_s: float | None) -> list[Fix]:
        if not believed:
            return believed
        clock, landings = self.clock, self.landings
        self._settle(clock.step_s, clock.mended)
        self.news |= clock.step_s != 0
        if clock.step_s < 0:
            landings.go_back_to(believed[0].time_s)
        for fix in believed:
            if fix.receiver == clock.lead and landings.add(fix):
                self.news, self.moved_s = True, fix.time_s
                # Standing where it stood all night is no work.
                if not landings.current or landings.current.seen_arriving:
                    self._note_work()
        if self.early and believed[-1].receiver == clock.lead:
            if believed[-1].time_s - (before_s or 0.0) < self._limits.meter_clock_s:
                self.arrivals |= self.early
            self.early, self.news = {}, True
        return believed

    def _settle(self, step_s: float, mended: bool) -> None:
        """GNSS has told the time, which is `step_s` later than the clock had it."""
        if mended:  # the time that stood was wrong from its start
            self.unsure_entries = self._sure_entries + self.unsure_entries
        if mended or self._since_s != self.clock.since_s:
            self._sure_entries, self._since_s = [], self.clock.since_s
        if self.unsure_entries and abs(step_s) >= _LEAST_RETIMING_S and self._has_receivers:
            self.retimings += [
                Edit(f"retime-{entry}", self.clock.now_s, "retime", value=step_s, target=entry)
                for entry in self.unsure_entries
            ]
        if mended:
            self._first_s = None
            self.began_s = self._work_s = self.clock.now_s if self._work_s or self._unsure_work_s else None
        elif self._unsure_work_s:
            self.rested |= self._is_rest_until(self._unsure_work_s[0] + step_s)
            self._work_s = self._unsure_work_s[-1] + step_s
        self.unsure_entries, self._unsure_work_s, self._after_rest_s = [], [], []
        self._look_for_rest()

    def _note_work(self) -> None:
        now_s = self.clock.now_s
        if now_s is not None and self.doubtful:
            self._unsure_work_s[1:] = [now_s]
        elif now_s is not None:
            self._work_s = now_s
            if self.began_s is None and self.clock.gnss_s is not None:
                self.began_s = now_s

    def _look_for_rest(self) -> None:
        """With no work at all, a day ends the shift, so that none grows without limit."""
        if (now_s := self.clock.now_s) is None:
            return
        self._first_s = self._first_s or now_s
        if self._unsure_work_s:
            self.rested |= is_rest(self._unsure_work_s[-1], now_s, self._limits)
        else:
            self.rested |= self._is_rest_until(now_s) or (
                self._work_s is None and now_s - self._first_s > DAY_S
            )

    def _is_rest_until(self, time_s: float) -> bool:
        return self._work_s is not None and is_rest(0, abs(time_s - self._work_s), self._limits)
