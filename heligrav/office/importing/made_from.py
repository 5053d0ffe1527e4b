"""Which imported RINEX files a trajectory of `heligrav ppk` was made from, as its header says."""

import re
from collections.abc import Collection
from itertools import takewhile

from heligrav.office.importing.file_kinds import Kind
from heligrav.office.importing.originals import StoredImport

PROGRAM = "heligrav ppk"
MADE_FROM = "% made from : "

_NAMED_FILE = re.compile(r"% (?:rover|base|nav) file *: (.+)")


def made_from(entry: StoredImport, imports: Collection[StoredImport]) -> set[str]:
    """Their digests. Empty for any other import."""
    if entry.source.kind is not Kind.RTKLIB or not entry.source.path.is_file():
        return set()
    with entry.source.path.open(encoding="utf-8", errors="replace") as file:
        header = [line.rstrip() for line in takewhile(lambda line: line.startswith("%"), file)]
    if not header or PROGRAM not in header[0]:
        return set()
    if stated := next((line for line in header if line.startswith(MADE_FROM)), None):
        return set(stated.removeprefix(MADE_FROM).split())
    # An older header has only the names, which may recur each day. Its RINEX was imported just before it.
    earlier = (e for e in imports if e.source.kind is Kind.RINEX and e.order < entry.order)
    latest = {e.source.path.name: e.digest for e in sorted(earlier, key=lambda e: e.order)}
    return {
        latest[match[1]] for line in header if (match := _NAMED_FILE.fullmatch(line)) and match[1] in latest
    }
