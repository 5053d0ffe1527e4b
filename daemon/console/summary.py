"""The top of the screen and the alerts in words, for the page and the terminal alike. It has no I/O."""

from collections.abc import Sequence
from typing import NamedTuple

from heligrav.daemon.console.figures import Figure, closing_figures
from heligrav.daemon.console.guidance import CONTROL, NEXT, Guidance, Target
from heligrav.daemon.console.state import ConsoleState
from heligrav.daemon.voice.tones import tone_of
from heligrav.storage.topics import CHECKER
from heligrav.survey.bus_records import Alert, Verdict

PRIORITIES = ("urgent", "warning", "reminder")
_READY = "Level the meter and take a reading."
_STATES = ("active", "acknowledged", "shelved")


class Banner(NamedTuple):
    """The top of the screen. `kind` is a verdict, or owed, lost, idle, flying or zone."""

    kind: str
    headline: str
    message: str
    station: str = ""
    aside: str = ""
    tone: str = ""  # if it is a verdict
    closing: Sequence[Figure] = ()  # at the close of the day


def banner(state: ConsoleState, guidance: Guidance, now_s: float) -> Banner:
    """A verdict is shown only while the checker lives and the aircraft has not flown on."""
    health, verdict = state.health, state.verdict
    if health.is_starting(CHECKER, now_s):
        return Banner("idle", "STARTING", "Waiting for the checker.")
    if not health.status(CHECKER, now_s):
        return Banner("lost", "CHECKER STOPPED", "Readings are not being checked. Judge them on the meter.")
    if not state.is_checked(now_s):
        return Banner(
            "idle", "STARTING", "Reading earlier work. Readings are recorded, and judged after that."
        )
    if state.flying and guidance.zone and not state.is_old(now_s):
        headline = "ZONE AHEAD" if guidance.zone.distance_m else "INSIDE ZONE"
        return Banner("zone", headline, guidance.zone.text, aside=_way(guidance))
    if (count := health.dump_readings(now_s)) is not None and not (verdict and verdict.readings):
        return Banner("waiting", "METER DUMPING", f"{count} readings so far. The newest comes last.")
    if day := state.finished_day(now_s):
        ending = f": {verdict.headline}" if verdict and verdict.closing else ""
        return Banner("idle", "READY", _READY, aside=f"The figures below are those of {day}{ending}.")
    if verdict and not (state.has_flown_on if verdict.closing else state.has_left(now_s)):
        aside = _last(state.late) if count is None else f"Meter dumping: {count} readings so far"
        closing = closing_figures(verdict.closing, state.settings.limits) if verdict.closing else []
        tone = tone_of(verdict)
        kind = verdict.verdict if tone == verdict.verdict else "owed"
        return Banner(kind, verdict.headline, verdict.message, verdict.station, aside, tone, closing)
    last = _last(state.late or verdict)
    if not state.flying:
        return Banner("idle", "READY", _READY, aside=last)
    if state.is_old(now_s):
        return Banner(
            "waiting", "NO POSITION", f"The last fix was at {state.last_fix_text(now_s)}.", aside=last
        )
    return Banner("flying", "IN FLIGHT", _way(guidance), aside=guidance.time_note or last)


def owed(state: ConsoleState, now_s: float) -> str:
    """What the loop lacks, for the place where there would be "No alerts"."""
    if not state.outlook.owed or state.finished_day(now_s):
        return ""
    when = "Still owed" if state.outlook.loop_deadline is None else "Before closing"
    return f"{when}: {'; '.join(state.outlook.owed)}."


def notes(state: ConsoleState, guidance: Guidance, now_s: float) -> list[str]:
    """What to know before flying on, the most pressing first."""
    old = state.is_old(now_s) and state.position
    # In the headline it would be said twice, and take room from the map when that is most needed.
    zone = guidance.zone if not old and banner(state, guidance, now_s).kind != "zone" else None
    found = [
        f"Bearings are from the last fix, at {state.last_fix_text(now_s)}." if old else "",
        zone.text if zone else "",
        "" if state.finished_day(now_s) else guidance.time_note,
        guidance.note,
        *(guidance.progress.chart.problems if guidance.progress else ()),
    ]
    return list(filter(None, found))


def open_alerts(state: ConsoleState) -> list[Alert]:
    """Those that nobody has answered come first: by priority, the station at hand's, then the newest."""
    at_hand = state.verdict and state.verdict.occupation

    def rank(alert: Alert) -> tuple[int, int, bool, float]:
        standing, priority = _STATES.index(alert.state), PRIORITIES.index(alert.priority)
        return standing, priority, not at_hand or alert.occupation != at_hand, -(alert.time_s or 0)

    return sorted((alert for alert in state.alerts if alert.state in _STATES), key=rank)


def way_text(target: Target) -> str:
    return f"{target.bearing} {target.distance}"


def _way(guidance: Guidance) -> str:
    ahead = guidance.target(NEXT) or guidance.target(CONTROL)
    return f"{ahead.label} {ahead.number}: {way_text(ahead)}" if ahead else ""


def _last(verdict: Verdict | None) -> str:
    return f"Last verdict: {verdict.station} {verdict.headline}" if verdict and verdict.readings else ""
