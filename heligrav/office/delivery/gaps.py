"""What a delivery lacks, or holds only in preliminary form. Every document repeats these sentences."""

from collections.abc import Iterator
from typing import NamedTuple

from heligrav.office.delivery.absent import Status
from heligrav.office.delivery.contents import Contents
from heligrav.office.delivery.raw import lost_imports
from heligrav.office.wording import counted, day_text, listed, local
from heligrav.reduction.height_chain import LIVE_FIXES
from heligrav.reduction.occupations import Loop
from heligrav.survey.records import COUNTER_MODEL


class Gap(NamedTuple):
    topic: str
    text: str


def gaps(contents: Contents) -> list[Gap]:
    topics = {
        "Gravity": _gravity,
        "Left out": _left_out,
        "Checks": _checks,
        "Positions": _positions,
        "Geoid": _geoid,
        "Terrain": _terrain,
        "Grids": _grids,
        "Repeats": _repeats,
        "Control": _control,
        "Raw data": _raw,
    }
    return [Gap(topic, text) for topic, find in topics.items() if (text := " ".join(find(contents)))]


def _some(names: list[str]) -> str:
    count = len(set(names))
    return f"{count:,} stations ({listed(names)})" if count > 1 else f"station {names[0]}"


def _gravity(contents: Contents) -> Iterator[str]:
    def named(loops: list[Loop]) -> str:
        days = (day_text(local(loop.start.time_s, contents.zone)) for loop in loops)
        return f"{counted(len(loops), 'loop')} ({listed(days)})"

    results, limits = contents.results, contents.settings.limits
    if unclosed := [loop for loop in contents.loops if loop.closure_gu is None]:
        yield f"{named(unclosed)} stayed open, with no control at one end or both, so drift is an estimate."
    if names := [station.station for station in results.stations if station.preliminary]:
        yield f"Gravity is preliminary at {_some(names)}."
    if wide := [loop for loop in contents.loops if abs(loop.closure_gu or 0) > limits.closure_gu]:
        yield f"{named(wide)} had a closure beyond the limit of {limits.closure_gu:g} gu."
    ends = (o for loop in contents.loops for o in (loop.opening, loop.closing) if o)
    if names := [o.station for o in ends if not o.accepted]:
        yield f"A loop rests on readings that failed their checks, at control {listed(names)}."
    if not contents.datums.gravity:
        yield "The gravity datum is not named: it is that of the control stations."


def _left_out(contents: Contents) -> Iterator[str]:
    results = contents.results
    if failed := [o.station for o in results.occupations if not o.accepted and not o.withdrawn]:
        yield f"The database leaves out {counted(len(failed), 'failed occupation')}, at {_some(failed)}."
        if names := [name for name in failed if name not in results.valued]:
            yield f"That leaves {_some(names)} with no value."
    if names := [o.station for o in results.occupations if o.accepted and o.observed_gu is None]:
        yield f"Readings at {_some(names)} are tied to no control, and are left out."
    if names := [o.station for o in results.elsewhere]:
        yield f"A landing far from the delivered one, under the same number, is left out at {_some(names)}."
    for status, sentence in (
        (Status.SKIPPED, "The crew skipped {}: {}."),
        (Status.WITHDRAWN, "The readings at {} are withdrawn: {}."),
        (Status.UNREAD, "The plan also holds {}, with no occupation."),
    ):
        if own := [each for each in contents.absent if each.status is status]:
            reasons = listed(each.reason.rstrip(".") for each in own)
            yield sentence.format(_some([each.station for each in own]), reasons)


def _checks(contents: Contents) -> Iterator[str]:
    if doubts := contents.doubts:
        yield f"Quality control has {counted(len(doubts), 'open finding')}, which the report lists."
    if names := [problem.revisits[0].station for problem in doubts if problem.is_listed]:
        yield f"Values are delivered as measured, but in doubt, at {_some(names)}."
    if names := [o.station for o in contents.occupations if o.overruled]:
        yield f"The field book accepts occupations without the usual checks at {_some(names)}."
    if names := [edit.station for edit in contents.results.book.edits if edit.kind == "accept-height"]:
        yield f"The field book accepts heights that are out of limits, or unchecked, at {_some(names)}."


def _positions(contents: Contents) -> Iterator[str]:
    stations = contents.results.stations
    placed = {station.station for station in stations}
    if live := [station for station in stations if station.live]:
        errors_m = [o.position.vertical_error_m for s in live for o in s.occupations if o.position]
        yield (
            f"Positions are preliminary at {_some([s.station for s in live])}: they are live fixes, not "
            f"post-processed, with standard errors in height of up to {max(errors_m):.2f} m. "
            "Each metre of height moves the Bouguer anomaly by about 2 gu."
        )
    for gap in dict.fromkeys(
        gap for station in stations for gap in station.unknown_links if gap != LIVE_FIXES.gap
    ):
        names = [station.station for station in stations if gap in station.unknown_links]
        yield f"Heights are preliminary, and may be metres out, at {_some(names)}: {gap}."
    if names := [s.station for s in stations if all(o.position and o.position.boom_m for o in s.occupations)]:
        yield f"The backup antenna, which stands some metres from the primary, placed {_some(names)}."
    used = {o.position.base for o in contents.occupations if o.position}
    if bases := [name for name, base in contents.survey.bases.items() if name in used and not base.final]:
        yield f"GNSS base {listed(bases)} has only adopted coordinates, so its positions may yet shift."
    if names := [station.station for station in stations if station.height_m is None]:
        yield f"There is no ellipsoidal height, and so no ellipsoidal anomaly, at {_some(names)}."
    if names := [o.station for o in contents.occupations if o.station not in placed]:
        yield f"There is no position for {_some(names)}, whose gravity is only in the CSV."


def _geoid(contents: Contents) -> Iterator[str]:
    source = contents.datums.geoid
    if not source:
        yield "No geoid is known, so orthometric heights and geoidal anomalies are empty unless surveyed."
        return
    if not contents.settings.survey.geoid:
        yield f"No geoid grid was used: separations come from {source}."
    if names := [station.station for station in contents.results.stations if station.altitude_m is None]:
        yield f"There is no separation, and so no orthometric height, at {_some(names)}."


def _terrain(contents: Contents) -> Iterator[str]:
    if contents.terrain:
        yield from contents.terrain.notes
    else:
        yield "There is no DEM, so terrain corrections and complete Bouguer anomalies are empty."
    if contents.grids and not contents.grids.complete:
        yield "The grids and maps show the Bouguer anomaly without terrain corrections."


def _grids(contents: Contents) -> Iterator[str]:
    if not contents.grids:
        yield "There are no grids or images, and only one map: the stations with an anomaly span no area."
        return
    gridded = {station.station for station in contents.grids.stations}
    if names := [s.station for s in contents.results.stations if s.station not in gridded and not s.control]:
        yield f"The grids leave out {_some(names)}, for want of a height or a terrain correction."


def _repeats(contents: Contents) -> Iterator[str]:
    limits, found = contents.settings.limits, contents.repeats
    if not found:
        yield "No station was repeated, so the survey's accuracy has not been measured."
    if names := [r.first.station for r in found if abs(r.gravity_error_gu or 0) > limits.repeat_gravity_gu]:
        yield f"Repeats of gravity differ by more than {limits.repeat_gravity_gu:g} gu at {_some(names)}."
    final = [r for r in found if r.final_positions]
    if names := [r.first.station for r in final if abs(r.height_error_m or 0) > limits.repeat_height_m]:
        yield f"Repeats of height differ by more than {limits.repeat_height_m:g} m at {_some(names)}."


def _control(contents: Contents) -> Iterator[str]:
    control, scale = contents.control, contents.settings.scale
    yield from control.faults
    yield from control.ties.spread_warnings
    if not control.range_runs:
        yield "The survey's records hold no calibration run."
    dials = (o for o in contents.occupations if o.used[0].reading.model != COUNTER_MODEL)
    if meters := [o.meter or "(no serial number)" for o in dials if scale(o.meter, o.time_s) is None]:
        yield f"No scale factor is given for meter {listed(meters)}, whose readings are used unscaled."


def _raw(contents: Contents) -> Iterator[str]:
    if lost := lost_imports(contents.results):
        yield f"These imported files are no longer in the survey: {listed(each.name for each in lost)}."
