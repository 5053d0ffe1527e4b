"""Chooses which verdicts to publish: one for every new reading, and the one at hand whenever it changes."""

from collections.abc import Iterable, Iterator, Sequence

from heligrav.checks.shift_state import ShiftState
from heligrav.checks.unchecked import unchecked
from heligrav.daemon.checker import verdicts
from heligrav.daemon.checker.alerts import SHIFT, Alerts
from heligrav.daemon.checker.owed import closing, is_plan_done, owed
from heligrav.formats.times import local_time
from heligrav.reduction.occupations import Occupation
from heligrav.survey.bus_records import Verdict


class Announcer:
    def __init__(self, state: ShiftState, alerts: Alerts) -> None:
        self._state, self._alerts = state, alerts
        self._at_hand: Verdict | None = None  # the last that was not for a station left behind
        self._gists: dict[str, tuple[object, ...]] = {}  # of the last on each occupation
        self._listed: dict[str, list[str]] = {}  # and the keys of its readings
        self._occupations: list[Occupation] = []  # a new list means that all has been derived afresh

    def restore(self, published: Iterable[Verdict]) -> None:
        self._at_hand, self._gists, self._listed = None, {}, {}
        for verdict in published:
            self._note(verdict)

    def announce(self, readings: Sequence[str], edited: Iterable[Occupation], landed: bool) -> list[Verdict]:
        """`readings` are the keys of the new ones. The verdict at hand comes last."""
        occupation_of, out = self._state.reduction.occupation_of, []
        answers: dict[Occupation | None, Verdict] = {}
        for key in readings:
            if (o := occupation_of.get(key)) not in answers:
                answers[o] = self._answer(o)
            out.append(self._note(answers[o]))
        for o in (*edited, *self._regrouped()):
            verdict = self._answer(o)
            if verdict.elsewhere and self._gists.get(o.key) != _gist(verdict):
                out.append(self._note(verdict))
        at_hand = self._present(landed)
        if at_hand and not (self._at_hand and _gist(at_hand) == _gist(self._at_hand) and not landed):
            out.append(self._note(at_hand))
        return out

    def _regrouped(self) -> Iterator[Occupation]:
        """Those that have lost a reading to another since their verdicts, which the console's book lists."""
        reduction = self._state.reduction
        if self._occupations is not reduction.occupations:
            self._occupations = reduction.occupations
            for o in reduction.occupations:
                if any(reduction.occupation_of.get(key) is not o for key in self._listed.get(o.key, ())):
                    yield o

    def _note(self, verdict: Verdict) -> Verdict:
        verdict = verdict._replace(time_s=self._state.now_s)
        self._gists[verdict.occupation] = _gist(verdict)
        self._listed[verdict.occupation] = [reading.key for reading in verdict.readings]
        if not verdict.elsewhere:
            self._at_hand = verdict
        return verdict

    def _answer(self, o: Occupation | None) -> Verdict:
        state = self._state
        if o is None:
            return verdicts.waiting("", "That reading is not part of this survey.")._replace(elsewhere=True)
        left = bool(state.landings.current) and not state.is_at(o)
        if not o.observations:
            verdict, left = verdicts.emptied(o, state.limits), left or o is not self._last_stay()
        elif o in state.old:
            verdict, left = verdicts.only_old(o.station, self._age_s(o)), o is not state.latest
        elif not state.is_judged(o):
            verdict, left = verdicts.waiting(o.station, "This reading waits for GNSS to tell the time."), True
        else:
            verdict, left = self._judged(o), left or o is not state.latest
        return verdict._replace(elsewhere=left)

    def _present(self, landed: bool) -> Verdict | None:
        """The verdict that should stand now. None leaves the one that does."""
        state, stay, standing = self._state, self._last_stay(), self._at_hand
        here, is_waiting = (
            state.landings.current,
            standing is not None and standing.verdict == verdicts.WAITING,
        )
        if stay and stay not in state.old and (state.is_at(stay) or not (here or is_waiting)):
            if not landed or not standing or standing.occupation != stay.key:
                return self._answer(stay)._replace(elsewhere=False)
            return None
        near = state.inputs.station_at(here) if here else None
        if (
            stay
            and stay.observations
            and here
            and state.meter_clock.lag_at_landing_s(stay)
            and stay not in state.old
        ):
            return verdicts.only_old(stay.station, self._age_s(stay))
        if landed or (standing and not is_waiting and (here or not stay or stay in state.old)):
            return verdicts.waiting(near.station if near else "")
        return None

    def _last_stay(self) -> Occupation | None:
        """The latest occupation, or a later stay whose readings are all dropped."""
        reduction, latest = self._state.reduction, self._state.latest
        last = reduction.occupation_of[reduction.observations[-1].key] if reduction.observations else None
        return last if last and not last.observations else latest

    def _age_s(self, o: Occupation) -> float:
        arrival = self._state.live.shift.arrivals.get(o.observations[-1].key)
        return (arrival.time_s if arrival else self._state.now_s or 0.0) - o.time_s

    def _judged(self, o: Occupation) -> Verdict:
        state, alerts = self._state, self._alerts
        standing = alerts.standing(o.key) + alerts.standing(SHIFT)
        if not (o.complete or o.overruled):
            return verdicts.judged(o, standing, state.limits)
        reminder = ""
        if o is state.latest and o.planned and is_plan_done(state) and (due := owed(alerts.all(), state)):
            reminder = f"The plan is done. Still owed: {'; '.join(due)}."
        lacking = unchecked(o, state.context)
        verdict = verdicts.judged(
            o, standing, state.limits, lacking, closing(o, alerts.all(), state), reminder
        )
        if verdict.closing and state.clock.gnss_s is None and state.inputs.settings.own_receivers:
            # With no time to compare, an earlier day's last loop would pass for today's.
            read = local_time(o.time_s, state.inputs.settings.survey.timezone)
            return verdict._replace(message=f"Read on {read:%d %b at %H:%M}. {verdict.message}")
        return verdict


def _gist(verdict: Verdict) -> tuple[object, ...]:
    """What must change for a verdict to be published again."""
    readings = [(reading.key, reading.clock_shift_s) for reading in (*verdict.readings, *verdict.dropped)]
    return (
        verdict.station,
        verdict.verdict,
        verdict.headline,
        verdict.message,
        len(verdict.dropped),
        *readings,
    )
