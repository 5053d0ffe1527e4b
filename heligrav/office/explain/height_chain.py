"""Where each link of an occupation's height comes from, and whether a control bears it out."""

from collections.abc import Iterator

from heligrav.office.heights.controls import control_misfits, track_of
from heligrav.office.results import Results
from heligrav.office.wording import local
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.positions import Position
from heligrav.survey.gnss_bases import session_spread_m


def chain_lines(o: Occupation, position: Position, results: Results) -> Iterator[str]:
    chain = position.chain
    links = {
        "solution": _solution(position, results),
        "antenna": chain.antenna.source,
        "GNSS base": _base(position, results),
        "geoid": _geoid(position, results),
    }
    if position.receiver:
        links["controls"] = _controls(o, position, results)
    yield f"  The height is {'preliminary: ' + ', '.join(chain.unknown) if chain.unknown else 'final'}."
    yield from (f"    {name:<10} {source}" for name, source in links.items())


def _solution(position: Position, results: Results) -> str:
    parts = [position.chain.solution.source, position.quality or ""]
    if header := next((each.header for each in results.imports if each.id == position.track), None):
        parts += [header.program, header.datum and f"on {header.datum}"]
        parts.append(header.shifted_to and f"transformed to {header.shifted_to}")
    return ", ".join(filter(None, parts))


def _base(position: Position, results: Results) -> str:
    text = ", ".join(filter(None, (position.base, position.chain.base.source)))
    base = results.survey.bases.get(position.base)
    if base and base.sessions:
        text += (
            f", the mean of {len(base.sessions)} sessions {session_spread_m(base)[1]:.3f} m apart in height"
        )
    return text


def _geoid(position: Position, results: Results) -> str:
    if position.geoid_m is None:
        return "unknown, so there is no height above sea level"
    grid = results.survey.geoid
    source = f"the grid {grid.path.name}" if grid else "the receiver's own model, or the table"
    return f"{position.geoid_m:+.3f} m, from {source}"


def _controls(o: Occupation, position: Position, results: Results) -> str:
    shift = next((shift for shift in results.all_shifts if o in shift), [o])
    misfits = control_misfits(shift, results.reduction.inputs).get(track_of(position), [])
    visits = (
        f"{each.text} at {each.occupation.station} ({local(each.occupation.time_s, results.zone):%H:%M})"
        for each in misfits
    )
    return ", ".join(visits) or "not checked: this track stands on no control of known height"
