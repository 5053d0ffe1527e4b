"""A trajectory as RTKLIB's .pos, with three more columns for the separation and its sources in the header."""

from collections.abc import Iterator, Sequence
from math import nan
from pathlib import Path
from time import gmtime, strftime

from heligrav.office.importing.made_from import MADE_FROM, PROGRAM
from heligrav.office.ppk.pairs import Trajectory
from heligrav.office.ppk.solutions import Epoch

_ROVER_DATA = "% rover data: "
_NAMES = (
    "% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp,ns=# of satellites)\n"
    "%  GPST                  latitude(deg) longitude(deg)  height(m)   Q  ns   sdn(m)   sde(m)   sdu(m)"
    "  sdne(m)  sdeu(m)  sdun(m) age(s)  ratio  esep(m)  nsep(m)  hsep(m)\n"
)


def write_trajectory(path: Path, trajectory: Trajectory, imports: Sequence[str] = ()) -> None:
    """`imports` are the ids under which a survey keeps the files that it was made from."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(" ".join(line.splitlines()) + "\n" for line in _header(trajectory, imports))
        file.write(_NAMES)
        file.writelines(map(_row, trajectory.epochs))


def rover_digests(path: Path) -> set[str]:
    """Those of the rover's observations that a file was processed from."""
    with path.open(encoding="utf-8", errors="replace") as file:
        line = next((line for line in file if line.startswith(_ROVER_DATA)), "")
    return set(line.removeprefix(_ROVER_DATA).split())


def _header(trajectory: Trajectory, imports: Sequence[str]) -> Iterator[str]:
    pair, base = trajectory.pair, trajectory.pair.base
    yield f"% program   : {PROGRAM}, {trajectory.engine}"
    for label, files in (
        ("rover", pair.rover.log.files),
        ("base", base.log.files),
        ("nav", pair.rover.orbits),
    ):
        yield from (
            f"% {f'{label} file':10}: {name}" for name in dict.fromkeys(file.path.name for file in files)
        )
    yield _ROVER_DATA + " ".join(file.digest for file in pair.rover.log.files)
    if imports:
        yield MADE_FROM + " ".join(imports)
    yield "% settings  : " + " ".join(f"{option}={value}" for option, value in trajectory.options.items())
    up_m, east_m, north_m = base.offset_m
    for number, (role, offset_m) in enumerate((("ROVER", (0, 0, 0)), ("BASE", (east_m, north_m, up_m))), 1):
        name = pair.phase_centres[role].name if role in pair.phase_centres else "no phase centre"
        yield f"% antenna{number}  : {name:21} ({' '.join(f'{m:7.4f}' for m in offset_m)})"
    if base.name:
        yield f"% base      : {base.name}"
    yield "% ref pos   : {:13.9f} {:14.9f} {:10.4f}".format(*base.mark)
    yield "% Positions are of the rover antenna's reference point, combined from both directions."
    yield "% esep, nsep and hsep are forward less backward, where both are fixed. Covariances are not kept."


def _row(epoch: Epoch) -> str:
    seconds, ms = divmod(round(epoch.time_s * 1000), 1000)
    (latitude, longitude, height_m), (east_m, north_m, up_m) = epoch.position, epoch.errors_m
    separation = " ".join(f"{m:8.4f}" for m in epoch.separation_m or (nan, nan, nan))
    return (
        f"{strftime('%Y/%m/%d %H:%M:%S', gmtime(seconds))}.{ms:03} {latitude:14.9f} {longitude:14.9f} "
        f"{height_m:10.4f} {epoch.status:3d} {epoch.satellites:3} {north_m:8.4f} {east_m:8.4f} {up_m:8.4f} "
        f"  0.0000   0.0000   0.0000 {epoch.age_s:6.2f} {epoch.ratio:6.1f} {separation}\n"
    )
