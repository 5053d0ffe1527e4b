"""Surveys as each release stored them, with the tables that it printed. They are never edited or remade."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from heligrav.api import survey_table
from heligrav.formats.output import cell_text, defused
from heligrav.office.backup.copying import back_up
from heligrav.office.importing.import_files import import_paths
from heligrav.office.rebuild import rebuild
from heligrav.storage.writer import Writer
from heligrav.survey.folder import Survey
from heligrav.survey.format_version import FORMAT

RELEASES = Path(__file__).with_name("releases")


def assert_whole(survey, release):
    """A later release may add columns, and may correct a derived number by a little."""
    for path in (release / "tables").glob("*.csv"):
        printed = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        for row, then in zip(survey_table(survey, path.stem), printed, strict=True):
            for column, text in then.items():
                if isinstance(row[column], float) and column.endswith(("_gu", "_m")):
                    assert row[column] == pytest.approx(float(text), abs=0.01), (path.stem, column)
                else:
                    assert defused(cell_text(column, row[column])) == text, (path.stem, column)


@pytest.mark.parametrize("release", sorted(RELEASES.glob("format-*")), ids=lambda path: path.name)
def test_a_stored_survey_opens_whole_and_rebuilds_the_same(heligrav, tmp_path, release):
    survey = shutil.copytree(release / "survey", tmp_path / "survey")
    assert len(list((release / "tables").iterdir())) > 10
    assert_whole(survey, release)
    (survey / "survey.sqlite").unlink()
    heligrav("rebuild", survey)
    assert_whole(survey, release)


@pytest.mark.parametrize(
    "command",
    [
        ("run",),
        ("show", "stations"),
        ("import", "plan.csv"),
        ("edit", "note", "1", "x"),
        ("rebuild",),
        ("qc",),
    ],
    ids=lambda command: command[0],
)
def test_a_newer_format_is_refused_and_left_untouched(heligrav, tmp_path, command):
    survey = shutil.copytree(RELEASES / "format-1/survey", tmp_path / "survey")
    with closing(sqlite3.connect(survey / "survey.sqlite")) as database:
        database.execute(f"PRAGMA user_version = {FORMAT + 1}")
    before = {path: path.is_file() and path.read_bytes() for path in survey.rglob("*")}
    assert "from a newer heligrav" in heligrav(command[0], ".", *command[1:], cwd=survey, status=2).stderr
    assert {path: path.is_file() and path.read_bytes() for path in survey.rglob("*")} == before


def layout(database):
    with closing(sqlite3.connect(database)) as connection:
        names = [
            name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]
        columns = {name: connection.execute(f"PRAGMA table_info({name})").fetchall() for name in names}
        return connection.execute("PRAGMA user_version").fetchone()[0], columns


def test_format_1_is_read_as_it_stands_and_upgraded_by_the_first_writer(tmp_path):
    release = RELEASES / "format-1"
    survey = Survey(shutil.copytree(release / "survey", tmp_path / "survey"))
    assert_whole(survey.folder, release)
    assert survey.database_path.read_bytes() == (release / "survey/survey.sqlite").read_bytes()
    assert back_up(survey, tmp_path / "stick").problems == []
    Writer(survey).close()
    Writer(survey, tmp_path / "new.sqlite").close()
    for folder in (survey.folder, tmp_path / "stick"):
        assert layout(folder / "survey.sqlite") == layout(tmp_path / "new.sqlite")
        assert_whole(folder, release)


def test_recordings_that_format_1_merged_night_after_night_are_kept_once(tmp_path):
    aircraft = shutil.copytree(RELEASES / "format-1/survey", tmp_path / "aircraft")
    camp = shutil.copytree(aircraft, tmp_path / "camp", ignore=shutil.ignore_patterns("raw", "*.sqlite"))
    [spool] = aircraft.glob("raw/meter/*")
    for order, size in enumerate((2000, 4000), 1):
        name = f"{order:020}/meter/{spool.name}"
        (kept := camp / "raw/imports" / name).parent.mkdir(parents=True)
        kept.write_bytes(spool.read_bytes()[:size])
        note = {"file": name, "kind": "recording", "order": order, "meters": []}
        (camp / f"raw/imports/{order:020}.json").write_text(
            json.dumps(note | {"options": {}, "settings": {}, "logged": {}})
        )
    assert rebuild(Survey(camp)).problems == []
    import_paths(Survey(camp), [aircraft])
    assert [path.read_bytes() for path in camp.glob("raw/imports/*/meter/*")] == [spool.read_bytes()]
    assert list(survey_table(camp, "stations")) == list(survey_table(aircraft, "stations"))
