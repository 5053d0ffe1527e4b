"""Takes imports back, by the paths that they came from or by their names or ids."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from heligrav.errors import InputError
from heligrav.formats.shell import command_line
from heligrav.office.importing.file_kinds import Kind
from heligrav.office.importing.importer import Bar, importing
from heligrav.office.importing.made_from import made_from
from heligrav.office.importing.originals import StoredImport, kept_imports, spool_digest
from heligrav.office.wording import counted
from heligrav.survey.folder import IMPORTS, RAW_FOLDER, Survey

_SHORTEST_ID = 6


def take_back(survey: Survey, names: Sequence[str], bar: Bar) -> list[str]:
    """All or nothing. Returns what to tell the user."""
    with importing(survey, bar) as importer:
        loaded = [entry for entry in importer.kept.values() if not entry.taken_back]
        chosen = {entry.digest: entry for name in names for entry in _named(survey, name, loaded)}
        derived = _made_from_any(chosen, loaded, importer.kept.values())
        is_old = any((extent := importer.extent(digest)) and extent.read_to is None for digest in chosen)
        order = importer.next_order()
        for entry in (*chosen.values(), *derived):
            importer.take_back(entry._replace(order=order))
    files = [entry.source for entry in chosen.values() if entry.source.kind is not Kind.SPOOL]
    told = [f"Took back {source.path.name}: {source.kind}." for source in files]
    told += [f"Took back {entry.source.path.name} too: it was made from that RINEX." for entry in derived]
    if derived:
        told.append("To make trajectories again, run heligrav ppk on the right files.")
    if parts := len(chosen) - len(files):
        told.append(f"Took back {counted(parts, 'part')} of another computer's recording.")
    if is_old:
        told.append("An older heligrav imported this. To drop its entries and headers too: heligrav rebuild")
    return told


def _made_from_any(
    chosen: Mapping[str, StoredImport], loaded: list[StoredImport], kept: Collection[StoredImport]
) -> list[StoredImport]:
    """The trajectories that rest on a chosen RINEX file, and are not chosen themselves."""
    rinex = {digest for digest, entry in chosen.items() if entry.source.kind is Kind.RINEX}
    return [
        entry for entry in loaded if rinex and entry.digest not in chosen and rinex & made_from(entry, kept)
    ]


def _named(survey: Survey, name: str, loaded: list[StoredImport]) -> list[StoredImport]:
    path = Path(name)
    if path.exists():
        if path.samefile(survey.folder):
            raise InputError("that is the survey itself. Name what was imported into it.", path)
        found = list(_from_path(path, loaded))
    else:
        by_id = len(name) >= _SHORTEST_ID
        found = [e for e in loaded if name == e.source.path.name or (by_id and e.digest.startswith(name))]
        if len(found) > 1:
            ids = ", ".join(entry.digest[: _SHORTEST_ID + 2] for entry in found[-5:])
            raise InputError(
                f'{len(found)} imports are named "{name}". Give its path or id. The latest: {ids}.'
            )
    if not found:
        raise InputError(
            f'"{name}" is not imported. List what is with: {command_line("show", survey.folder, "imports")}'
        )
    return found


def _from_path(path: Path, loaded: list[StoredImport]) -> Iterator[StoredImport]:
    """A file is known by its bytes. Of another survey, only what was merged from a copy is meant."""
    raw = path if any(path.glob("*/*.spool")) else path / RAW_FOLDER
    if raw.is_dir():
        spools = {spool_digest(spool) for spool in raw.glob("*/[0-9]*.spool")}
        files = {kept.digest for kept in kept_imports(raw / IMPORTS) if not kept.merged}
        for entry in loaded:
            if (entry.source.kind is Kind.SPOOL and entry.source.digest() in spools) or (
                entry.merged and entry.digest in files
            ):
                yield entry
    elif path.is_dir():
        for child in sorted(path.iterdir()):
            if not (child.is_symlink() and child.is_dir()):
                yield from _from_path(child, loaded)
    else:
        size = path.stat().st_size
        for entry in loaded:
            kept = entry.source
            may_match = kept.kind is not Kind.SPOOL and (
                not kept.path.is_file() or kept.path.stat().st_size == size
            )
            if may_match and kept._replace(path=path).digest() == entry.digest:
                yield entry
