"""Puts processed trajectories into a survey with their RINEX, in place of those of an earlier run."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from heligrav.formats.times import iso
from heligrav.office.importing.file_kinds import Kind
from heligrav.office.importing.import_files import Bar, import_files
from heligrav.office.importing.made_from import PROGRAM
from heligrav.office.importing.options import ReadOptions
from heligrav.office.importing.originals import ImportFile
from heligrav.office.ppk.logs import LONGEST_OVERLAP_S
from heligrav.office.ppk.pairs import Trajectory
from heligrav.office.ppk.rinex import utc_s
from heligrav.office.ppk.trajectory_file import rover_digests
from heligrav.office.wording import counted, listed
from heligrav.storage.store import Import, Store
from heligrav.survey.folder import Survey


class Made(NamedTuple):
    receiver: str
    trajectory: Trajectory
    path: Path

    @property
    def span_s(self) -> tuple[float, float]:
        """In UTC."""
        return utc_s(self.trajectory.epochs[0].time_s), utc_s(self.trajectory.epochs[-1].time_s)


def keep(survey: Survey, made: Sequence[Made], originals: Sequence[Path], bar: Bar) -> list[str]:
    """Of two equally good trajectories, the later in `made` is preferred. Returns what to tell the user."""
    files = list(map(_as_import, originals))
    files += [ImportFile(each.path, Kind.RTKLIB, ReadOptions(receiver=each.receiver)) for each in made]
    outdated = {old: span_s for old, span_s in _earlier(survey) if _is_outdated(survey, old, span_s, made)}
    import_files(survey, files, bar, replaced=[old.digest for old in outdated])
    notes = [f"Kept in the survey, with {counted(len(originals), 'raw file')}."]
    if outdated:
        notes.append(f"They replace those of an earlier run: {listed(old.name for old in outdated)}.")
    for old, (start_s, end_s) in outdated.items():
        starts_s, ends_s = zip(*(each.span_s for each in made), strict=True)
        if start_s < min(starts_s) - LONGEST_OVERLAP_S or end_s > max(ends_s) + LONGEST_OVERLAP_S:
            start, end = (iso(time_s, survey.settings.survey.timezone) for time_s in (start_s, end_s))
            notes.append(f"{old.name} was longer, from {start} to {end}. Run again with all the day's files.")
    return notes


def source_ids(trajectory: Trajectory, digests: Mapping[Path, str]) -> list[str]:
    """Of the originals that a trajectory was made from. A file's path may run through an archive."""
    pair = trajectory.pair
    used = [
        file.path
        for files in (pair.rover.log.files, pair.base.log.files, pair.rover.orbits)
        for file in files
    ]
    return sorted(
        {digest for path, digest in digests.items() if any(file.is_relative_to(path) for file in used)}
    )


def original_ids(originals: Sequence[Path]) -> dict[Path, str]:
    """The id under which a survey keeps each."""
    return {path: _as_import(path).digest() for path in originals}


def _as_import(original: Path) -> ImportFile:
    return ImportFile(original, Kind.RINEX, ReadOptions())


def _earlier(survey: Survey) -> Iterator[tuple[Import, tuple[float, float]]]:
    """The trajectories that this command made, each with its span in UTC. Imported ones are left alone."""
    with Store(survey.database_path) as store:
        imports = store.imports()
        sql = "SELECT source, min(time_s) AS start_s, max(time_s) AS end_s FROM trajectories GROUP BY source"
        for row in list(store.rows(sql)):
            old = imports[row["source"]]
            if old.header and old.header.program.startswith(PROGRAM):
                yield old, (row["start_s"], row["end_s"])


def _is_outdated(survey: Survey, old: Import, span_s: tuple[float, float], made: Sequence[Made]) -> bool:
    """Whether it is of the same receiver at the same time, or of the same log under another's name."""
    path = survey.folder / old.kept_as
    for new in made:
        shared_s = min(span_s[1], new.span_s[1]) - max(span_s[0], new.span_s[0])
        if shared_s > LONGEST_OVERLAP_S and old.receiver == new.receiver:
            return True
        if shared_s >= 0 and path.is_file() and rover_digests(path) & rover_digests(new.path):
            return True
    return False
