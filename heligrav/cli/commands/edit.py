from datetime import time
from enum import StrEnum
from typing import Annotated

import typer

from heligrav.cli.common import SurveyFolder, tell
from heligrav.errors import InputError
from heligrav.formats.names import meter_name, station_name
from heligrav.formats.shell import command_line
from heligrav.survey.entry_kinds import KINDS, EntryKind, Input, Scope

# A negative value is not an option, nor is a note that starts with a dash and has an h in it.
SETTINGS = {"ignore_unknown_options": True, "help_option_names": ["--help"]}

_QUICK_REVIEW_READINGS = 300  # a larger survey takes more than a second to review
_OFFERED = [kind for kind in KINDS.values() if kind.example]
_WITHOUT_SUBJECT = (Scope.LANDING, Scope.SHIFT)  # --at says which
KindName = StrEnum("KindName", {kind.name: kind.name for kind in _OFFERED})  # type: ignore[misc]


def command(
    folder: SurveyFolder,
    name: Annotated[KindName, typer.Argument(metavar="KIND", show_default=False)],
    words: Annotated[
        list[str] | None, typer.Argument(metavar="STATION [VALUE]", help="As above.", show_default=False)
    ] = None,
    at: Annotated[
        str,
        typer.Option(metavar="TIME", help="Which occupation, reading or day: 2016-07-16T13:25, or 13:25."),
    ] = "",
    meter: Annotated[str, typer.Option(metavar="SERIAL", help="Which meter, where there are several.")] = "",
    until: Annotated[
        str, typer.Option(metavar="TIME", help="Cover only the span from that station to this time.")
    ] = "",
    crew: Annotated[
        str, typer.Option(metavar="NAME", help="Whose standby or remark; else every crew's.")
    ] = "",
) -> None:
    """Write in the field book. Readings never change; edits are laid over them, and can be undone.

    \b
    {kinds}

    Example: heligrav edit my-survey station 1303 1326 --at 2016-07-16T13:25
    """
    from heligrav.formats.times import iso
    from heligrav.office.bare_times import parse_typed_time
    from heligrav.office.edit import Request, dated, entry, record, same_tare, with_twins
    from heligrav.storage.ingest import open_store
    from heligrav.survey.entry_conflicts import counted_as
    from heligrav.survey.folder import Survey
    from heligrav.survey.planning_files import planning_path
    from heligrav.survey.revisits import REVISITS_FILE

    kind = KINDS[name]
    subject, typed = _read_words(kind, words or [])
    if until and kind.scope is not Scope.SPAN:
        spans = [other.name for other in _OFFERED if other.scope is Scope.SPAN]
        raise InputError(f"--until is only for {', '.join(spans)}.")
    if kind.scope is Scope.SHIFT and meter:
        raise InputError(f"a {kind.name} entry is a crew's, and not a meter's: give --crew.")
    if crew and kind.scope is not Scope.SHIFT:
        daily = [other.name for other in _OFFERED if other.scope is Scope.SHIFT]
        raise InputError(f"--crew is only for {', '.join(daily)}.")
    survey = Survey(folder)
    zone = survey.settings.survey.timezone
    start, end = (parse_typed_time(text, zone) if text else None for text in (at, until))
    request = Request(kind, subject, typed, None, end, meter_name(meter), crew)
    with open_store(survey) as store:
        at_s = dated(survey, store, request, start) if isinstance(start, time) else start
        edit = entry(survey, store, request._replace(at_s=at_s))
        if same := same_tare(edit, store.edits()):
            undo = command_line("edit", folder, "undo", same.id)
            tell(f"That tare is in force already. To take it back: {undo}")
            return
        edits, is_large = with_twins(edit, store.all_edits), store.reading_count() > _QUICK_REVIEW_READINGS
        twin = counted_as(edit.target, store.all_edits) if edit.kind == "undo" else None
    record(survey, edits)
    done = "Recorded" if edit.kind == kind.name else f"Station {subject} has been read, so it is withdrawn"
    if isinstance(start, time) and at_s is not None:
        done += f", at {iso(at_s, zone)}"
    tell(f"{done}. To take it back: {command_line('edit', folder, 'undo', edit.id)}")
    if twin:
        undo = command_line("edit", folder, "undo", twin.id)
        tell(f"Another copy made the same entry, and that one still stands. To undo it too: {undo}")
    if not planning_path(folder, REVISITS_FILE).exists() or kind.name == "note" or kind.scope is Scope.SHIFT:
        return
    if is_large:
        tell("Run qc before flying, to bring the list of stations to fly again up to date.")
    else:
        from heligrav.office.qc.revisits import refresh_revisits

        for note in refresh_revisits(folder):
            tell(note)


def _read_words(kind: EntryKind, words: list[str]) -> tuple[str, dict[str, str | float]]:
    """The station or entry that the words name, and the fields that follow it."""
    wanted = " and ".join(typed.wanted for typed in kind.inputs) or "nothing"
    subject, after = "", ""
    if kind.scope not in _WITHOUT_SUBJECT:
        noun = "entry's id" if kind.scope is Scope.ENTRY else "station"
        if not words:
            raise InputError(f"give the {noun}, as in: {kind.name} {kind.example}")
        subject = words[0] if kind.scope is Scope.ENTRY else station_name(words[0])
        words, after = words[1:], f" after the {noun}"
    words = [word for word in words if word]
    if len(words) != len(kind.inputs):
        raise InputError(f"{kind.name} takes {wanted}{after}, as in: {kind.name} {kind.example}")
    return subject, {typed.field: _read(typed, word) for typed, word in zip(kind.inputs, words, strict=True)}


def _read(typed: Input, word: str) -> str | float:
    if typed.field != "value":
        return station_name(word) if typed.field == "station" else word
    try:
        return float(word)
    except ValueError:
        raise InputError(f'"{word}" is not {typed.wanted}.') from None


def _kinds_help() -> str:
    width = max(len(kind.name) + len(kind.example) for kind in _OFFERED) + 3
    return "\n    ".join(f"{kind.name} {kind.example}".ljust(width) + kind.help for kind in _OFFERED)


command.__doc__ = (command.__doc__ or "").format(kinds=_kinds_help())
