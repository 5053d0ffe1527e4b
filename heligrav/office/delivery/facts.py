"""The survey in brief, and each control, as labelled lines. A fact that is not known is empty."""

from collections import Counter
from collections.abc import Iterable

from heligrav import __version__
from heligrav.formats.times import offset_text
from heligrav.gravity.constants import GU_PER_MGAL
from heligrav.office.breakdown import area_spacings_m
from heligrav.office.delivery.contents import Contents
from heligrav.office.repeats import EAST, GRAVITY, HEIGHT, NORTH, Quantity, gravity_base
from heligrav.office.wording import counted, day_text, listed, local
from heligrav.survey.records import Place

Facts = dict[str, str]

ENOUGH_REPEATS = 10  # with fewer, a kurtosis or a histogram shows only chance
_REPEAT_FROM = {
    "first": "the first visit",
    "previous": "the previous visit",
    "mean": "the mean of the visits",
}


def known(facts: Facts) -> Facts:
    return {label: value for label, value in facts.items() if value}


def period(contents: Contents) -> str:
    ends = (contents.occupations[0], contents.occupations[-1])
    return " to ".join(dict.fromkeys(day_text(local(o.time_s, contents.zone)) for o in ends))


def project_facts(contents: Contents) -> Facts:
    names = contents.settings.survey
    crews = contents.settings.crews.values()
    moments = (local(o.time_s, contents.zone) for o in contents.occupations)
    offsets = dict.fromkeys(moment.utcoffset() for moment in moments)
    return {
        "Survey": names.name,
        "Project": names.project,
        "Client": names.client,
        "Client's project": names.client_project,
        "Contractor": names.contractor,
        "Area": names.area,
        "Surveyed": period(contents),
        "Local time": listed(f"UTC{offset_text(o.total_seconds())}" if o else "UTC" for o in offsets),
        "Aircraft": listed(filter(None, (*(crew.aircraft for crew in crews), names.aircraft))),
        "Observers": names.observers or listed(person for crew in crews for person in crew.people),
        "Processed by": names.processor,
        "Station spacing": _spacings(contents),
    }


def result_facts(contents: Contents) -> Facts:
    stations, datums, occupations = contents.results.stations, contents.datums, contents.occupations
    controls, grid = sum(station.control for station in stations), datums.grid
    east, north = (_scatter(contents, quantity) for quantity in (EAST, NORTH))
    positions = [o.position for o in occupations if o.position]
    return {
        "Stations": f"{len(stations):,}" + f", with {counted(controls, 'control')}" * bool(controls),
        "Repeats": f"{len(contents.repeats):,}",
        "Repeat errors": f"From {_REPEAT_FROM[contents.settings.reduction.repeat_from]}"
        * bool(contents.repeats),
        "Ellipsoidal height": _range([station.height_m for station in stations], "m"),
        "Bouguer anomaly": _range(
            [s.bouguer_gu for s in stations], f"gu, at density {contents.density:g}, without terrain"
        ),
        "Horizontal datum": grid.latitude_datum,
        "Map grid": f"{grid.name} ({grid.crs})",
        "Heights": "Above the GRS80 ellipsoid" + ", and above the geoid" * bool(datums.geoid),
        "Geoid": datums.geoid and f"From {datums.geoid}",
        "Gravity datum": datums.gravity,
        "Horizontal accuracy": east and _accuracy(contents, f"{east} east, {north} north", EAST),
        "Height accuracy": (height := _scatter(contents, HEIGHT)) and _accuracy(contents, height, HEIGHT),
        "Gravity accuracy": (gu := _scatter(contents, GRAVITY)) and f"{gu} {_basis(contents, GRAVITY)}",
        "Gravity meters": listed(values.instrument for values in contents.occupation_values),
        "GNSS receivers": listed([*contents.settings.gnss, *(p.receiver for p in positions if p.receiver)]),
        "GNSS method": _methods(contents),
        "Gravity bases": _stations(filter(None, map(gravity_base, occupations))),
        "GNSS bases": listed(position.base for position in positions if position.base),
        "Tie stations": _stations(station.station for station in contents.control.ties.stations),
        "Software": f"heligrav {__version__}",
    }


def control_facts(contents: Contents, place: Place) -> Facts:
    """Its summary sheet. The position is the one that the reduction used, if it was read."""
    datums, name = contents.datums, place.station
    station = next((station for station in contents.results.stations if station.station == name), None)
    where = station or place
    easting, northing = datums.grid.to_grid(where.latitude, where.longitude)
    on_grid = datums.grid.covers(where.latitude, where.longitude)  # a calibration range may be zones away
    tied = next((s for s in contents.control.ties.stations if s.station == name and s.tied_to), None)
    gravity_gu = tied.gravity_mgal * GU_PER_MGAL if tied else place.gravity_gu
    source = (
        f"Mean of {counted(tied.ties, 'tie')} to {listed(tied.tied_to)}" if tied else "Given, and held fixed"
    )
    visits = [o for o in contents.results.all_occupations if o.station == name and o.accepted]
    return {
        "Station": name,
        "Code": place.code,
        "Role": contents.results.control.role(name).capitalize(),
        "Description": place.description,
        "Latitude": f"{_angle(where.latitude, 'NS')} ({datums.grid.latitude_datum})",
        "Longitude": _angle(where.longitude, "EW"),
        "Easting": f"{easting:.3f} {datums.grid_unit} ({datums.grid.name})" * on_grid,
        "Northing": f"{northing:.3f} {datums.grid_unit}" * on_grid,
        "Ellipsoidal height": "" if where.height_m is None else f"{where.height_m:.3f} m",
        "Orthometric height": "" if where.altitude_m is None else f"{where.altitude_m:.3f} m",
        "Gravity": "" if gravity_gu is None else f"{gravity_gu:.2f} gu = {gravity_gu / GU_PER_MGAL:.3f} mGal",
        "Gravity datum": datums.gravity,
        "Source of gravity": "" if gravity_gu is None else source,
        "Established": _established(contents, name) if tied else "",
        "Occupations": f"{len(visits):,}",
        "Read on": _span(day_text(local(o.time_s, contents.zone)) for o in visits),
    }


def _established(contents: Contents, control: str) -> str:
    ties = [tie for tie in contents.control.ties.ties if control in (tie.start, tie.end)]
    when = _span(day_text(local(tie.time_s, contents.zone)) for tie in ties if tie.time_s is not None)
    return ", with meter ".join(filter(None, (when, listed(filter(None, (tie.meter for tie in ties))))))


def _spacings(contents: Contents) -> str:
    by_area, stated_m = area_spacings_m(contents.results), contents.settings.survey.spacing_m
    if len(by_area) > 1:
        return "; ".join(f"{spacing_m:,g} m ({name})" for name, spacing_m in by_area.items())
    return f"{stated_m:,g} m" if stated_m else ""


def _range(values: Iterable[float | None], unit: str) -> str:
    found = [value for value in values if value is not None]
    return f"{min(found):z,.1f} to {max(found):z,.1f} {unit}".replace("-", "−") if found else ""


def _angle(degrees: float, letters: str) -> str:
    """In both notations, to a ten-thousandth of a second, which is 3 mm."""
    minutes, parts = divmod(round(abs(degrees) * 36_000_000), 600_000)
    return (
        f"{minutes // 60}° {minutes % 60:02}′ {parts / 10_000:07.4f}″ {letters[degrees < 0]} = {degrees:.8f}°"
    )


def _stations(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return f"Station{'s' * (len(distinct) > 1)} {listed(distinct)}" if distinct else ""


def _span(days: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(days))
    return f"{len(distinct)} days, {distinct[0]} to {distinct[-1]}" if distinct[1:] else "".join(distinct)


def _scatter(contents: Contents, quantity: Quantity) -> str:
    deviation = contents.repeat_statistics[quantity].standard_deviation
    return "" if deviation is None else f"{deviation:.{quantity.decimals}f} {quantity.unit}"


def _accuracy(contents: Contents, scatter: str, quantity: Quantity) -> str:
    """Repeats agree however wrong an antenna height or a base is, so alone they show no accuracy."""
    measured = f"{scatter} {_basis(contents, quantity)}"
    if any(not station.live and station.unknown_links for station in contents.results.stations):
        return f"Not established, as positions are preliminary. Repeatability is {measured}"
    if quantity != HEIGHT or all(
        station.live for station in contents.results.stations if not station.control
    ):
        return measured
    misfits_m = [
        abs(each.up_m)
        for track in contents.results.heights.controls
        if track.is_telling
        for each in track.misfits
    ]
    if not misfits_m:
        return f"Not checked at a control. Repeatability is {measured}"
    return f"{measured}; within {max(misfits_m):.3f} m of the controls at {counted(len(misfits_m), 'visit')}"


def _basis(contents: Contents, quantity: Quantity) -> str:
    kind = ""
    if quantity != GRAVITY and any(station.live for station in contents.results.stations):
        final = any(repeat.final_positions for repeat in contents.repeats)
        kind = ", at final positions only" if final else ", from live fixes"
    count = contents.repeat_statistics[quantity].count
    return f"(SD of {count:,} repeats{kind}{'; too few to rely on' * (count < ENOUGH_REPEATS)})"


def _methods(contents: Contents) -> str:
    kinds = Counter(
        "surveyed" if not p.receiver else "post-processed" if p.final else "live"
        for o in contents.occupations
        if (p := o.position) and not o.control
    )
    return ", ".join(f"{kind} at {counted(n, 'occupation')}" for kind, n in kinds.most_common()).capitalize()
