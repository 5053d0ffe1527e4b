"""Processes a day's RINEX for a survey: every rover against its nearest bases, all or nothing."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from time import gmtime, strftime
from typing import NamedTuple

from heligrav.errors import InputError
from heligrav.office.importing.import_files import Bar
from heligrav.office.ppk.antennas import Calibrations
from heligrav.office.ppk.bases import Base
from heligrav.office.ppk.inputs import Inputs
from heligrav.office.ppk.keeping import Made, keep, original_ids, source_ids
from heligrav.office.ppk.located import Located, apart_m, locate
from heligrav.office.ppk.logs import join
from heligrav.office.ppk.pairs import Pair, Trajectory, check_overlap, solve, uncovered
from heligrav.office.ppk.rinex import utc_s
from heligrav.office.ppk.roles import Roles, Rover
from heligrav.office.ppk.summary import describe, failure
from heligrav.office.ppk.trajectory_file import write_trajectory
from heligrav.office.wording import file_name, listed
from heligrav.survey.folder import Survey

_FARTHEST_CHECK_M = 100_000.0  # a second base further off than this checks nothing
_CHECKED_SHARE = 0.1  # of a log, for which a base must be the second nearest
_SHORTEST_LOG_S = 300.0  # a shorter one is a receiver being tried, and does not stop the night's work
_SAME_HEIGHT_M = 0.01

Report = Callable[[str], None]


class Stated(NamedTuple):
    """What the user says of the files."""

    receivers: Mapping[str, str]  # as `Roles` takes them
    base_heights_m: Mapping[str, float]


def process_day(survey: Survey, paths: Sequence[Path], stated: Stated, report: Report, bar: Bar) -> None:
    roles = Roles(survey, stated.receivers, report)
    for name in stated.base_heights_m.keys() - survey.bases.keys():
        raise InputError(f'there is no GNSS base "{name}". The survey has: {listed(survey.bases) or "none"}.')
    with TemporaryDirectory(prefix="heligrav-ppk-") as scratch:
        folder = Path(scratch)
        inputs = Inputs(folder, report)
        with bar("Reading"):
            inputs.add(paths)
            if not inputs.observations:
                raise InputError("there are no RINEX observations here.", listed(map(str, paths)))
            logs = locate(join(inputs.observations, roles.identity), inputs.orbits, folder)
        rovers, bases = roles.assign(_placed(logs, report), stated.base_heights_m)
        if not rovers or not bases:
            lack = (
                "no log is a base's: all moved, or are named as receivers."
                if rovers
                else "no log is a rover's."
            )
            raise InputError(f"{lack} Found: {listed(str(each.log.path) for each in logs)}.")
        pairs = {
            pair: rover.receiver
            for rover in _covered(rovers, bases, report)
            for pair in _pairs(rover, bases, inputs.calibrations, survey, report)
        }
        with bar("Processing") as progress:
            trajectories = _usable(solve(list(pairs), folder, report, progress), report)
        ids = original_ids(inputs.originals)
        made = [_write(folder / str(n), pairs[each.pair], each, ids) for n, each in enumerate(trajectories)]
        notes = keep(survey, made, inputs.originals, bar)
    for each in reversed(made):
        for line in describe(each.trajectory, each.receiver):
            report(line)
    for note in notes:
        report(note)


def _placed(logs: Sequence[Located], report: Report) -> Iterator[Located]:
    """Those with positions. One without stops the run, unless it is short and others are good."""
    for located in logs:
        if located.positions:
            yield located
        else:
            _pass_over(located, located.error(), any(other.positions for other in logs), report)


def _covered(rovers: Sequence[Rover], bases: Sequence[Base], report: Report) -> list[Rover]:
    covered = [r for r in rovers if any(base.covers(t) for base in bases for t in r.located.log.times_s)]
    for rover in rovers:
        try:
            check_overlap(rover.located.log, [base.log for base in bases])
        except InputError as error:
            _pass_over(rover.located, error, bool(covered), report)
    return covered


def _pass_over(located: Located, error: InputError, others_are_good: bool, report: Report) -> None:
    if not others_are_good or located.log.end_s - located.log.start_s >= _SHORTEST_LOG_S:
        raise error
    report(f"{error.file}: passed over: {error.cause}")


def _pairs(
    rover: Rover, bases: Sequence[Base], calibrations: Calibrations, survey: Survey, report: Report
) -> list[Pair]:
    """With each base that is ever the nearest one logging, or is often the second. The nearest comes last."""
    located = rover.located
    nearest: set[int] = set()
    second: Counter[int] = Counter()
    for epoch in located.positions:
        logging = (n for n, base in enumerate(bases) if base.covers(epoch.time_s))
        order = sorted((apart_m(bases[n].mark, epoch.position), n) for n in logging)
        nearest.update(n for _, n in order[:1])
        second.update(n for away_m, n in order[1:2] if away_m <= _FARTHEST_CHECK_M)
    chosen = nearest | {n for n, count in second.items() if count >= _CHECKED_SHARE * len(located.positions)}
    pairs = [Pair(located, base, calibrations) for n, base in enumerate(bases) if n in chosen or not chosen]
    pairs = sorted((pair for pair in pairs if pair.times_s), key=lambda pair: -pair.usual_distance_m)
    for warning in (*located.coverage.warnings(), *uncovered(located.log, pairs), *_heights(rover, survey)):
        report(warning)
    return pairs


def _heights(rover: Rover, survey: Survey) -> Iterator[str]:
    log = rover.located.log
    theirs_m = log.first.offset_m[0] if log.first.offset_m else 0.0
    ours_m = survey.settings.antenna_height_m(rover.receiver, utc_s(log.start_s))
    if theirs_m and abs(theirs_m - (ours_m or 0.0)) > _SAME_HEIGHT_M:
        ours = "is not set" if ours_m is None else f"is {ours_m:g} m"
        yield (
            f"{log.path}: its header's antenna height of {theirs_m:g} m is not used. That of "
            f"[gnss.{rover.receiver}] is, and it {ours}."
        )


def _usable(trajectories: Sequence[Trajectory], report: Report) -> list[Trajectory]:
    """One base may fail, if another serves that rover."""
    usable = [each for each in trajectories if not failure(each)]
    for each in trajectories:
        if error := failure(each):
            if any(other.pair.rover is each.pair.rover for other in usable):
                report(str(error))
            else:
                _pass_over(each.pair.rover, error, bool(usable), report)
    return usable


def _write(folder: Path, receiver: str, trajectory: Trajectory, ids: Mapping[Path, str]) -> Made:
    start = strftime("%Y%m%d-%H%M", gmtime(trajectory.epochs[0].time_s))
    folder.mkdir()
    path = folder / file_name(f"{receiver}_{start}_{trajectory.pair.base.name}.pos")
    write_trajectory(path, trajectory, source_ids(trajectory, ids))
    return Made(receiver, trajectory, path)
