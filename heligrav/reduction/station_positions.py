"""An occupation's position, from those of its readings and from the survey's tables."""

from heligrav.gravity.anomalies import free_air_anomaly_gu, spherical_cap_gu
from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.height_chain import COARSE
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.positions import Position, combined
from heligrav.reduction.sightings import best_first

_WEAKER = 3.0  # times the least stated error of an occupation's readings


def measure(occupation: Occupation, inputs: SurveyInputs) -> None:
    """The mean over the epochs of its readings, by each track. Epochs in motion are a last resort."""
    limit = inputs.limits.moving_m_per_s
    sighted = [o for o in occupation.used if o.sightings] or [
        o for o in occupation.observations if o.sightings
    ]
    still = [o for o in sighted if (o.sightings[0].speed_m_per_s or 0.0) <= limit]
    by_track: dict[tuple[str, int], list[Position]] = {}
    for observation in still or sighted:
        for position in observation.sightings:
            by_track.setdefault((position.source, position.track), []).append(position)
    means = (combined(_sound(found, inputs.limits.readings)) for found in by_track.values())
    positions = best_first(means, occupation.station, inputs)
    best = positions[0] if positions else None
    if best and best.geoid_m is None:
        # Trajectories carry no geoid separation, but the receiver's own sentences did.
        best = best._replace(geoid_m=next((p.geoid_m for p in positions if p.geoid_m is not None), None))
    if best and best.pdop is None:
        # Nor do RTKLIB's carry a DOP, which is the same for the antenna however it is solved.
        own = (p.pdop for p in positions if p.receiver == best.receiver and p.pdop is not None)
        best = best._replace(pdop=next(own, None))
    occupation.measured = best
    occupation.by_track = [best, *positions[1:]] if best else []
    same_antenna = [p for p in positions if best and p.final and p.receiver == best.receiver]
    occupation.by_base = list({p.base: p for p in reversed(same_antenna)}.values())[::-1]


def _sound(positions: list[Position], wanted: int) -> list[Position]:
    """Without those of a weak fix, once enough readings have been taken again with a good one."""
    if len(positions) <= wanted:
        return positions
    errors_m = [max(p.horizontal_error_m, p.vertical_error_m) for p in positions]
    most_m = _WEAKER * min(errors_m)
    sound = [p for p, error_m in zip(positions, errors_m, strict=True) if error_m <= most_m]
    return sound if len(sound) >= wanted else positions


def locate(occupation: Occupation, inputs: SurveyInputs) -> None:
    """Chooses the position that counts, once the number is checked, and fills in what follows from it."""
    occupation.position = position = _position(occupation, inputs)
    settings, receiver = inputs.settings, occupation.measured.receiver if occupation.measured else ""
    occupation.crew = settings.crew_of_meter(occupation.meter, occupation.time_s, receiver)
    planned = None
    if occupation.station not in inputs.controls:
        planned = inputs.areas.planned_for(settings.survey.numbering, occupation.station, position)
    where = planned or position
    area = inputs.areas.area_at(where) if where else None
    occupation.planned, occupation.area = planned, area.name if area else ""
    occupation.off_plan = bool(
        planned
        and position
        and not occupation.overruled
        and distance_m(position, planned) > inputs.offset_limit_m(planned) + position.boom_m
    )
    occupation.free_air_less_observed_gu = None
    if position and position.height_m is not None:
        occupation.free_air_less_observed_gu = free_air_anomaly_gu(0.0, position.latitude, position.height_m)
        occupation.cap_gu = spherical_cap_gu(position.height_m, settings.reduction.densities[0])


def _position(occupation: Occupation, inputs: SurveyInputs) -> Position | None:
    measured, station = occupation.measured, occupation.station
    if occupation.misplaced_m is not None:
        return measured
    geoid_m = measured.geoid_m if measured else None
    control = inputs.controls.get(station)  # a new one may have a place and no gravity yet
    known = [
        inputs.positioner.placed(place, source, geoid_m)
        for place, source in ((control, "control"), (inputs.surveyed.get(station), "surveyed"))
        if place
    ]
    options = [*known, measured] if measured else known
    if measured and measured.final:
        if control and (measured.chain.antenna.gap or measured.chain.base.gap):
            # It moves with its neighbours until their heights are final, or it would show as a bull's-eye.
            options = [measured, *known]
        options.sort(key=lambda position: position.chain.solution == COARSE)
    return next((p for p in options if p.height_m is not None), options[0] if options else None)
