"""The shift's clock. It has no I/O, and depends on logged inputs alone, so a replay tells the same time.

A fix is believed if it follows on from its receiver's last, or agrees with the clock. Any other is held
until its receiver has kept to the new time for a while with nothing against it, or a reading bears it out.
With no fix the clock runs on by elapsed time, and failing that by the meter.
"""

from collections import deque
from dataclasses import dataclass, field
from math import inf

from heligrav.formats.times import DAY_S, GPS_ROLLOVER_S, HOUR_S
from heligrav.reduction.shifts import is_rest
from heligrav.survey.bus_records import UP, LinkState, Tick
from heligrav.survey.records import Fix
from heligrav.survey.settings import Settings

_AGREE_S = 20.0
_LONGEST_EPOCH_S = 75.0
_EPOCHS_TO_PROVE = 4
# How long a receiver must keep to a new time: after an outage, after a rest, and when the jump is suspect.
_SHORT_PROOF_S, _REST_PROOF_S, _LONG_PROOF_S = 15.0, 60.0, 600.0
_HELD_FIXES = 700  # at one a second


@dataclass(slots=True)
class Jump:
    """A receiver's consecutive fixes that do not agree with the clock."""

    receiver: str
    by_s: float  # the first one's time, less the clock's
    first_s: float
    last_s: float
    fixes: deque[Fix] = field(default_factory=lambda: deque(maxlen=_HELD_FIXES))
    earlier: list[Fix] = field(
        default_factory=list
    )  # too few to prove before an outage, and in order with it
    unopposed: int = 0  # how many have come since another receiver was last believed
    unopposed_from_s: float = inf

    @property
    def is_rollover(self) -> bool:
        return abs(abs(self.by_s) - GPS_ROLLOVER_S) < DAY_S

    def add(self, fix: Fix) -> None:
        if not self.fixes or int(fix.time_s) != int(self.last_s):
            self.fixes.append(fix)
            self.unopposed += 1
        self.last_s, self.unopposed_from_s = fix.time_s, min(self.unopposed_from_s, fix.time_s)


class ShiftClock:
    def __init__(self, settings: Settings) -> None:
        self._limits, self._receivers = settings.limits, settings.own_receivers
        self.now_s: float | None = None
        self.gnss_s: float | None = None  # the time of the latest fix that was believed
        self.lead = ""  # the first receiver whose fixes are coming, and are believed
        self.restarted = False  # the computer was off for an unknown time, and GNSS is not yet back
        self.held: dict[str, Jump] = {}
        self.ignored: list[Jump] = []  # that came to nothing
        self.step_s = 0.0  # how far the last call moved the clock beyond the time that had passed
        self.mended = False  # that step put right a wrong clock, and no such time has passed
        self.times_set = 0  # how often a fix or a reading has set it
        self.since_s = inf  # when the time that stands was first believed
        self._latest: dict[str, tuple[float, float]] = {}  # by receiver: last believed time, and epoch
        self._down: set[str] = set()
        self._ticking = False
        self._suspect_step_s = inf

    @property
    def sure(self) -> bool:
        return self.now_s is not None and not self.restarted

    @property
    def runs_on(self) -> bool:
        """Whether elapsed time alone keeps the time that GNSS last told."""
        return self._ticking and self.gnss_s is not None and not self.doubtful

    @property
    def doubtful(self) -> bool:
        """Whether the clock may be about to step."""
        return self.restarted or (bool(self.held) and not self.lead)

    def add_fix(self, fix: Fix) -> list[Fix]:
        """Returns the fixes that are believed as of now: none, this one, or this and some that were held."""
        self.step_s, self.mended = 0.0, False
        name, time_s, jump = fix.receiver, fix.time_s, self.held.get(fix.receiver)
        earlier: list[Fix] = []
        if jump and not 0 <= time_s - jump.last_s <= _LONGEST_EPOCH_S:
            self.ignored.append(self.held.pop(name))
            self._choose_lead()
            earlier, jump = list(jump.fixes) if jump.by_s > 0 and jump.last_s < time_s else [], None
        if self.gnss_s is None or self._agrees(name, time_s):
            if self.now_s is not None and (self.restarted or self.gnss_s is None):
                self.step_s, self.mended = time_s - self.now_s, self.gnss_s is None
            return self._believe([*jump.fixes, fix] if jump else [fix])
        if jump is None:
            jump = self.held[name] = Jump(name, time_s - (self.now_s or 0.0), time_s, time_s)
            jump.earlier = earlier
            self._choose_lead()
        jump.add(fix)
        return self._adopt(jump) if self._is_proven(jump) else []

    def add_tick(self, tick: Tick) -> None:
        self.step_s, self.mended = 0.0, False
        if self.now_s is not None:
            self.now_s += tick.elapsed_s
            self._ticking = True
            self.restarted |= tick.restarted

    def add_link(self, link: LinkState) -> None:
        self.step_s, self.mended, was_lead = 0.0, False, self.lead
        (self._down.discard if link.state == UP else self._down.add)(link.name)
        self._choose_lead()
        # A receiver's silence is dated by its own last fix.
        if link.name == was_lead and 0 < (link.time_s or 0.0) - (self.now_s or inf) < _LONGEST_EPOCH_S:
            self.now_s = link.time_s

    def add_reading(self, end_s: float, follows_rest: bool = False) -> list[Fix]:
        """Returns any held fixes that the reading bears out. One that `follows_rest` moves nothing itself."""
        self.step_s, self.mended = 0.0, False
        for jump in self.held.values():
            if jump.unopposed and abs(end_s - jump.last_s) < _LONGEST_EPOCH_S:
                return self._adopt(jump)
        if self.now_s is None or follows_rest:
            ahead = self.now_s is None
        elif self.gnss_s is None:
            ahead = end_s > self.now_s
        else:
            ahead = (
                not self.lead and (self.restarted or not self._ticking) and 0 < end_s - self.now_s < HOUR_S
            )
        if ahead:
            self.now_s = end_s
            self.times_set += 1
            self.restarted &= bool(self._receivers)
        return []

    def _agrees(self, receiver: str, time_s: float) -> bool:
        """One receiver's fixes may be taken long after another's, so those behind the clock pass too."""
        last_s, epoch_s = self._latest.get(receiver, (self.since_s, 0.0))
        known_s = max(self.now_s or 0.0, self.gnss_s or 0.0)
        reach_s = max(known_s + _AGREE_S, last_s + min(3.5 * epoch_s, _LONGEST_EPOCH_S))
        return last_s - _AGREE_S <= time_s <= reach_s

    def _is_proven(self, jump: Jump) -> bool:
        if jump.is_rollover:  # a receiver's fault is always to lose 1024 weeks
            return jump.by_s > 0 and len(jump.fixes) > 1
        if self._undoes_suspect_step(jump):
            return True
        if self._is_suspect(jump) or self.lead:
            proof_s = _LONG_PROOF_S
        else:
            proof_s = _REST_PROOF_S if is_rest(0.0, jump.by_s, self._limits) else _SHORT_PROOF_S
        # A time that has stood only briefly needs no longer to overturn.
        proof_s = min(proof_s, max(self._stood_s, _SHORT_PROOF_S))
        return jump.unopposed >= _EPOCHS_TO_PROVE and jump.last_s - jump.unopposed_from_s >= proof_s

    @property
    def _stood_s(self) -> float:
        return (self.gnss_s or 0.0) - self.since_s

    def _is_suspect(self, jump: Jump) -> bool:
        """Outages go forward, and seldom last a whole number of hours. A wrong digit does."""
        whole_hours = jump.by_s > HOUR_S / 2 and (jump.by_s + _AGREE_S) % HOUR_S < 2 * _AGREE_S
        return jump.by_s < 0 or (whole_hours and not self.restarted)

    def _undoes_suspect_step(self, jump: Jump) -> bool:
        return abs(jump.by_s + self._suspect_step_s) < _LONGEST_EPOCH_S

    def _adopt(self, jump: Jump) -> list[Fix]:
        self.step_s = jump.by_s
        self.mended = jump.is_rollover or self._undoes_suspect_step(jump) or self._stood_s < _SHORT_PROOF_S
        self._suspect_step_s = jump.by_s if self._is_suspect(jump) and not self.mended else inf
        if not 0 < jump.by_s < HOUR_S / 2:
            self._latest, self.since_s, self.gnss_s = {}, inf, None
        fellows = [j for j in self.held.values() if abs(j.first_s - jump.first_s) < _LONG_PROOF_S]
        return [fix for fellow in fellows for fix in (*fellow.earlier, *self._believe(list(fellow.fixes)))]

    def _believe(self, fixes: list[Fix]) -> list[Fix]:
        name, time_s = fixes[-1].receiver, fixes[-1].time_s
        known = self._latest.get(name)
        last_s, epoch_s = known or (time_s, _AGREE_S)
        self._latest[name] = max(last_s, time_s), time_s - last_s if time_s > last_s else epoch_s
        first = self.gnss_s is None or self.restarted
        self.gnss_s, self.since_s = (
            max(self.gnss_s or time_s, time_s),
            self.since_s if self.gnss_s else fixes[0].time_s,
        )
        was_held = self.held.pop(name, None)
        for jump in self.held.values():
            jump.unopposed, jump.unopposed_from_s = 0, inf
        if was_held or not known or not self.lead:
            self._choose_lead()
        # Only the lead sets the clock, so that the order in which two receivers are read changes nothing.
        if first or (self.lead in ("", name) and time_s >= last_s):
            self.now_s, self.restarted, self._ticking = time_s, False, False
            self.times_set += 1
        return fixes

    def _choose_lead(self) -> None:
        order = (*self._receivers, *sorted(self._latest))
        giving = (n for n in order if n in self._latest and n not in self._down and n not in self.held)
        self.lead = next(giving, "")
