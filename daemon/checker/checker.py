"""The checker itself: one record in, alerts and verdicts out. Its only clock is the shift's."""

from collections.abc import Iterable, Sequence
from functools import partial

from heligrav.checks.findings import Finding
from heligrav.checks.neighbours import Neighbourhood
from heligrav.checks.rules import RULES, findings_at
from heligrav.checks.shift_rules import jump_text
from heligrav.checks.shift_state import ShiftState
from heligrav.checks.station_rules import distance_text
from heligrav.daemon.checker.alerts import SHIFT, Alerts, Cause
from heligrav.daemon.checker.announcer import Announcer
from heligrav.daemon.checker.owed import owed, owed_stations
from heligrav.formats.bearings import Compass
from heligrav.gravity.geodesy import bearing_deg, distance_m
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.live import LiveReduction
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.past import Past
from heligrav.storage.topics import Record
from heligrav.survey.bus_records import Alert, HostState, LinkState, MaskedAlert, Outlook, Verdict
from heligrav.survey.records import Edit

_TICK_S = 15.0  # of the shift's clock, between looks at what only time changes
_ANSWERS = ("acknowledge", "shelve")


class Checker:
    def __init__(
        self, inputs: SurveyInputs, past: Past, neighbours: Neighbourhood, shift_number: int = 1
    ) -> None:
        self._live = LiveReduction(inputs, past)
        self.shift = self._live.shift
        self.shift_state = ShiftState(self._live, neighbours)
        self._alerts = Alerts(shift_number)
        self._announcer = Announcer(self.shift_state, self._alerts)
        self._tick = 0.0
        self._basis: object = None  # when this changes, any occupation's findings may have
        self._landings = 0  # that have been announced
        self._costly: dict[str, list[Finding]] = {}  # what those rules found last
        self._shift_changed = False

    def handle(self, record: Record) -> list[Record]:
        """Besides alerts and verdicts it may return entries, which the caller must record as inputs."""
        self.replay(record)
        shift, live, state = self.shift, self._live, self.shift_state
        out: list[Record] = [*shift.retimings, *self._ignored_fixes()]
        shift.retimings.clear()
        if live.in_dump or shift.rested:
            return out
        tick = (state.now_s or 0.0) // _TICK_S
        if (
            live.has_changes
            or shift.news
            or (tick != self._tick and state.in_hand is not state.context.in_hand)
        ):
            out += self._review()
        elif tick != self._tick or self._shift_changed:
            out += self._alerts.unshelve(state.now_s or 0.0) + self._check_shift(costly=False)
        self._tick, self._shift_changed = tick, False
        return out

    def replay(self, record: Record) -> None:
        """Takes in a record without judging it."""
        self._live.handle(record)
        if isinstance(record, LinkState):
            self.shift_state.add_link(record)
        elif isinstance(record, HostState):
            self.shift_state.host = record
        self._shift_changed |= isinstance(record, LinkState | HostState)

    def restore(self, published: Sequence[Record]) -> None:
        """After a restart, what was published stands, whatever the present settings would have given."""
        if not self._live.in_dump:
            self._live.refresh()
        self.shift_state.refresh()
        self.shift.retimings.clear()
        self.shift.clock.ignored.clear()
        self._landings = len(self.shift.landings.all)
        self._alerts.restore(record for record in published if isinstance(record, Alert | MaskedAlert))
        for alert in self._alerts.standing(SHIFT):
            if alert.rule == "meter-clock" and alert.action:
                self.shift_state.meter_clock.restore(
                    alert.action["edit"]["reading"], alert.action["edit"]["value"]
                )
        verdicts = [record for record in published if isinstance(record, Verdict)]
        self._announcer.restore(verdicts)
        self.shift_state.judged |= {verdict.occupation for verdict in verdicts}
        self.shift.news = True

    def end_shift(self) -> list[Record]:
        """Clears every alert. What is still wrong goes on the night's list."""
        now_s = self.shift_state.now_s
        return [out for scope in self._alerts.scopes for out in self._alerts.update(scope, (), now_s)]

    def outlook(self) -> Outlook:
        state = self.shift_state
        fix, loop = state.landings.latest, state.open_loop
        return Outlook(
            time_s=state.now_s,
            latitude=fix.latitude if fix else None,
            longitude=fix.longitude if fix else None,
            speed_m_per_s=fix.speed_m_per_s if fix else None,
            course_deg=fix.course_deg if fix else None,
            landed=state.landings.current is not None,
            receiver=state.clock.lead,
            meter=state.latest.meter if state.latest else state.inputs.settings.meter.serial,
            loop_opened=loop.start.time_s if loop else None,
            loop_deadline=state.deadline_s,
            next_call=state.next_call_s,
            sure=state.clock.sure,
            fix_age_s=(state.now_s or 0.0) - fix.time_s if fix else None,
            owed=owed(self._alerts.all(), state),
        )

    def _ignored_fixes(self) -> list[Record]:
        ignored, now_s = self.shift.clock.ignored, self.shift_state.now_s
        out: list[Record] = [
            MaskedAlert(
                f"gnss-time/{j.receiver}#ignored", "ignored", now_s, "gnss-time", "", jump_text(j), SHIFT
            )
            for j in ignored
        ]
        ignored.clear()
        return out

    def _review(self) -> list[Record]:
        """Reduces what has come, and judges whatever that may have changed."""
        state, changes = self.shift_state, self._live.refresh()
        reduction, self.shift.news = state.reduction, False
        state.refresh()
        out = self._alerts.unshelve(state.now_s or 0.0)
        for edit in changes.edits:
            out += self._answer(edit)
        # The one before the latest has just ended, if a reading began another.
        out += self._check([*changes.placed, *reduction.occupations[-2 if changes.readings else -1 :]])
        landed = self._landings != len(state.landings.all) and state.landings.current is not None
        self._landings = len(state.landings.all)
        keys = (self._undone(edit).reading for edit in changes.edits)
        edited = [o for key in keys if (o := reduction.occupation_of.get(key))]
        return [*out, *self._announcer.announce(changes.readings, edited, landed)]

    def _undone(self, edit: Edit) -> Edit:
        """The entry that an undo takes back. Any other stands for itself."""
        earlier = (e for e in self.shift_state.reduction.edits if edit.kind == "undo" and e.id == edit.target)
        return next(earlier, edit)

    def _answer(self, edit: Edit) -> list[Record]:
        if edit.kind in _ANSWERS:
            return self._alerts.answer(edit, self.shift_state.now_s)
        undone = self._undone(edit)
        return self._alerts.reopen(undone, self.shift_state.now_s) if undone.kind in _ANSWERS else []

    def _check(self, changed: Iterable[Occupation]) -> list[Record]:
        """Looks again at these occupations, and at any others that the change may have touched."""
        state, reduction = self.shift_state, self.shift_state.reduction
        closed = sum(loop.closure_gu is not None for loop in reduction.loops)
        mistimed = [(error.readings[0], len(error.readings)) for error in state.meter_clock.errors]
        basis = state.context, mistimed, closed, len(state.old), state.clock.gnss_s is None
        due = {o.key: o for o in (changed if basis == self._basis else reduction.occupations)}
        self._basis, stations = basis, {o.station for o in due.values()}
        out = self._check_shift(costly=True)
        for scope in self._alerts.scopes:
            o = reduction.occupation_of.get(scope)
            if scope != SHIFT and (o is None or o.key != scope or not o.observations):
                out += self._alerts.update(scope, (), state.now_s)
            elif o and o.station in stations:
                due.setdefault(scope, o)
        for key, o in due.items():
            # A mistimed visit can also take the place of one whose time is right.
            is_displaced = o.misplaced_m is not None and bool(state.meter_clock.errors)
            overhead = ["meter-clock"] if is_displaced or not state.is_timed(o) else []
            out += self._alerts.update(
                key, self._causes_at(o), state.now_s, partial(self._way_back, o), overhead
            )
        state.owed = {name: place for name, (_, place) in owed_stations(self._alerts.all(), state).items()}
        return out

    def _causes_at(self, o: Occupation) -> list[Cause]:
        try:
            found = findings_at(o, self.shift_state.context) if self.shift_state.is_judged(o) else {}
        except Exception as error:
            cause = f"The checks could not run here ({type(error).__name__}: {error})."
            found = {"bad-record": Finding(cause, "Drop its readings and read again.")}
        return [Cause(rule, finding._replace(station=o.station)) for rule, finding in found.items()]

    def _check_shift(self, costly: bool) -> list[Record]:
        state, causes = self.shift_state, []
        for name, rule in RULES.items():
            if rule.on_shift is None:
                continue
            try:
                found = (
                    self._costly.get(name, []) if rule.costly and not costly else list(rule.on_shift(state))
                )
            except Exception as error:
                state.faults[name] = f"The {name} check could not run ({type(error).__name__}: {error})."
                continue
            state.faults.pop(name, None)
            self._costly[name] = found
            causes += [Cause(name, finding) for finding in found]
        return self._alerts.update(SHIFT, causes, state.now_s)

    def _way_back(self, occupation: Occupation) -> str:
        state = self.shift_state
        here, there = state.landings.latest, occupation.position or state.inputs.home(occupation.station)
        if here is None or there is None or (occupation is state.latest and state.is_at(occupation)):
            return ""
        away = distance_text(distance_m(here, there))
        compass = Compass.at(state.inputs.settings.console.bearings, here, state.now_s)
        return f"{occupation.station} is {away} away on {compass.bearing_text(bearing_deg(here, there))}."
