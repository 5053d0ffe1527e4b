"""From what a browser asks for to an entry of the field book, or a destination. It has no I/O."""

import re
from math import isfinite

from heligrav.daemon.console.map_data import MapData
from heligrav.daemon.console.progress import Progress
from heligrav.daemon.console.state import ConsoleState
from heligrav.errors import InputError
from heligrav.formats.names import meter_name, station_name
from heligrav.formats.times import parse_time
from heligrav.survey.entry_kinds import KINDS, Scope, check_edit
from heligrav.survey.guidance_records import Destination
from heligrav.survey.records import Edit

_TEXTS = ("id", "time", "kind", "reading", "until", "station", "text", "meter", "target")
_ID = re.compile(r"[\w-]{8,64}", re.ASCII)
_MAX_KEY = 200


def entry(asked: object, state: ConsoleState, chart: MapData | None, now_s: float) -> Edit | None:
    """The edit to record, or None if this `id` is in the book already."""
    if not isinstance(asked, dict):
        raise InputError("An edit is a JSON object.")
    if unknown := asked.keys() - {*_TEXTS, "value"}:
        raise InputError(f"An edit has no field {min(unknown)[:40]!a}.")
    texts = {name: _text(name, asked.get(name)) for name in _TEXTS}
    if not _ID.fullmatch(texts["id"]):
        raise InputError("An edit needs an id of its own, of 8 to 64 letters and digits.")
    if max(len(texts[name]) for name in ("time", "kind", "reading", "until", "target")) > _MAX_KEY:
        raise InputError(f"A key holds at most {_MAX_KEY} characters.")
    texts["station"], texts["meter"] = station_name(texts["station"]), meter_name(texts["meter"])
    typed_time, value = texts.pop("time"), _number(asked.get("value"))
    if saved := state.edits.rows.get(texts["id"]):
        if (saved.edit.value != value and saved.edit.kind != "clock") or any(
            getattr(saved.edit, name) != texts[name] for name in ("kind", "station", "text")
        ):
            raise InputError("The first try was saved after all. Undo it in the field book if it is wrong.")
        return None
    time_s = parse_time(typed_time, state.settings.survey.timezone) if typed_time else state.clock_s
    scope = KINDS[texts["kind"]].scope if texts["kind"] in KINDS else None
    if scope is Scope.SHIFT:
        texts["target"] = state.settings.own_crew
    if scope is Scope.NEW_READING:
        if time_s is None:
            raise InputError("No receiver has given the time. Say when the reading was taken.")
        texts["meter"] = texts["meter"] or state.outlook.meter or ""
        # It follows what the meter has sent already, so only a later reading can be its copy.
        sent = (r.key for verdict in state.verdicts for r in verdict.readings if not r.typed)
        texts["until"] = [texts["until"], *sent][-1]
    if scope in (Scope.OCCUPATION, Scope.ONWARD) and not (texts["reading"] or time_s or state.time_s):
        raise InputError("No receiver has given the time. Enter it once there is a fix, or a reading.")
    is_relative = texts["kind"] == "clock" and not _is_an_alerts_action(asked, state)
    if is_relative and value is not None and (before := _clock_entry_at(state, texts["reading"])):
        value += before.value or 0.0
        texts["until"] = texts["until"] or before.until
        if state.verdict_on(before.reading) is state.verdict_on(texts["reading"]):
            texts["reading"] = before.reading
    if texts["kind"] in ("accept", "station") and (shown := state.verdict_on(texts["reading"])):
        texts["until"] = texts["until"] or (shown.readings[-1].key if shown.readings else "")
    if texts["kind"] == "withdraw" and not typed_time:
        listed = (r.key for v in state.verdicts if v.station == texts["station"] for r in v.readings)
        texts["until"] = ["", *listed][-1]
    edit = check_edit(Edit(time_s=state.time_s if time_s is None else time_s, value=value, **texts))
    earlier_skips = [skip.id for skip in chart.skipped.values()] if chart else []
    if scope is Scope.ENTRY and edit.target not in state.edits.rows and edit.target not in earlier_skips:
        raise InputError("That entry is not in this shift's field book.")
    if scope is Scope.ALERT and edit.target not in state.alerts.rows:
        raise InputError("That alert is not one of this shift's.")
    if scope is Scope.PLANNED_STATION and chart and edit.station not in chart.to_read:
        raise InputError(f"{edit.station} is not a planned station that is still to be read.")
    return edit


def _is_an_alerts_action(asked: dict[str, object], state: ConsoleState) -> bool:
    """An alert's button gives the whole correction. A person gives what is still wrong."""
    actions = (alert.action["edit"] for alert in state.alerts if alert.action and alert.state != "cleared")
    return any(action.items() <= asked.items() for action in actions)


def _clock_entry_at(state: ConsoleState, key: str) -> Edit | None:
    """The correction in force at a reading's occupation. A later one would hide what is added to it."""
    order, here = list(state.verdicts.rows), state.verdict_on(key)
    if here is None:
        return None
    place, latest, found = order.index(here.occupation), -1, None
    for edit in (row.edit for row in state.edits if row.edit.kind == "clock" and not row.undone):
        first, last = state.verdict_on(edit.reading), state.verdict_on(edit.until)
        if first is None or first.meter != here.meter or (last and order.index(last.occupation) < place):
            continue
        if (start := order.index(first.occupation)) > place:
            raise InputError(f"The clock is corrected from {first.station} on. Undo that entry first.")
        if start >= latest:
            latest, found = start, edit
    return found


def destination(asked: object, chart: MapData | None, state: ConsoleState) -> Destination:
    if not isinstance(asked, dict) or asked.keys() != {"station"} or not isinstance(asked["station"], str):
        raise InputError('A destination is a JSON object such as {"station": "1005"}.')
    name = asked["station"]
    if name and not (chart and Progress(state, chart).mark(name)):
        raise InputError("That station is not on the map.")
    return Destination(name)


def _text(name: str, given: object) -> str:
    if not isinstance(given, str | None):
        raise InputError(f"An edit's {name} must be text.")
    # Half of a surrogate pair is legal in JSON, and cannot be stored.
    return (given or "").encode(errors="replace").decode().strip()


def _number(given: object) -> float | None:
    if given is None:
        return None
    if (
        isinstance(given, bool)
        or not isinstance(given, int | float)
        or abs(given) > 1e15
        or not isfinite(given)
    ):
        raise InputError("An edit's value must be a number.")
    return float(given)
