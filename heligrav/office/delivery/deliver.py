"""Writes a whole delivery."""

from pathlib import Path
from typing import NamedTuple

from heligrav.errors import InputError
from heligrav.office.daily.page import write_daily
from heligrav.office.daily.tables import write_production_workbook
from heligrav.office.delivery.contents import Contents, survey_stem
from heligrav.office.delivery.database import write_database, write_terrain
from heligrav.office.delivery.description import readme_lines
from heligrav.office.delivery.facts import Facts
from heligrav.office.delivery.files import write_lines
from heligrav.office.delivery.folder import MANIFEST, new_delivery
from heligrav.office.delivery.gaps import Gap, gaps
from heligrav.office.delivery.pictures import write_grids, write_images, write_maps
from heligrav.office.delivery.preliminary import PRELIMINARY_ENDING, preliminary_rows
from heligrav.office.delivery.raw import write_raw
from heligrav.office.delivery.report.report import write_report
from heligrav.office.delivery.verify import disagreements
from heligrav.office.delivery.workbook import write_workbook
from heligrav.office.documents.own_parts import OwnParts
from heligrav.office.fonts import using_fonts
from heligrav.office.grids.survey import area_folders
from heligrav.office.importing.import_files import Bar
from heligrav.office.results import Results
from heligrav.office.terrain.survey import survey_terrain
from heligrav.office.wording import listed

_SETTINGS = ("project", "client", "client_project", "contractor", "area", "processor")
_ONE_CREW_SETTINGS = ("aircraft", "observers")


class Delivered(NamedTuple):
    report: Path
    gaps: list[Gap]
    unset: list[str]  # keys of survey.toml that the documents would have used
    notes: list[str]  # on the contractor's own parts
    faults: list[str]  # where its files disagree when they are read back


def deliver(results: Results, out: Path, bar: Bar) -> Delivered:
    """`results` must have passed `check_deliverable`."""
    if out.resolve().is_relative_to(results.survey.raw_path.resolve()):
        raise InputError("this is within the survey's own records. Give -o another folder.", out)
    stem = survey_stem(results)
    report = f"{stem}_report.pdf"
    parts = OwnParts(results.survey.folder)
    with new_delivery(out, report) as folder, using_fonts(parts.fonts, parts.notes):
        with bar("Terrain and checks") as progress:
            contents = Contents(results, survey_terrain(results, progress), parts)
        _write(contents, folder, stem, bar)
        with bar("Reading it back"):
            faults = disagreements(folder, stem)
    if unused := parts.unused():
        parts.notes.append(f"The report has no place for {listed(unused)}. See docs/reports.md.")
    if not parts.folder.is_dir():
        parts.notes.append(
            "To add your own chapters, logo and attachments, start with: heligrav template DIR"
        )
    names = results.settings.survey
    unset = [key for key in _SETTINGS if not getattr(names, key)]
    unset += [key for key in _ONE_CREW_SETTINGS if not (results.settings.crew or getattr(names, key))]
    return Delivered(out / report, gaps(contents), unset, parts.notes, faults)


def _write(contents: Contents, folder: Path, stem: str, bar: Bar) -> None:
    with bar("Database"):
        write_database(contents, folder / "database" / stem)
        if contents.terrain:
            write_terrain(contents, folder / "terrain" / f"{stem}_terrain.csv")
    with bar("Raw data"):
        write_raw(contents.results, folder / "raw")
    with bar("Grids and images"):
        if contents.grids:
            write_grids(contents.grids, folder / "grids")
            write_images(contents.grids, folder / "images")
        for name, own_folder in area_folders(contents.area_grids).items():
            write_grids(contents.area_grids[name], folder / "grids" / own_folder)
    with bar("Maps"):
        maps = write_maps(contents, folder / "maps")
    with bar("Daily reports") as progress:
        (folder / "daily").mkdir()
        for done, figures in enumerate(contents.days):
            if progress:
                progress(done, len(contents.days))
            write_daily(figures, contents.parts.logo, folder / "daily" / f"{figures.date}.pdf")
        write_production_workbook(contents.days, folder / "daily" / f"{stem}_daily.xlsx")
    with bar("Workbook and report"):
        inventory = _inventory(contents, stem)
        write_workbook(contents, folder / f"{stem}_control.xlsx")
        write_report(contents, maps, inventory, folder / f"{stem}_report.pdf")
        write_lines(folder / "README.txt", readme_lines(contents, inventory))


def _inventory(contents: Contents, stem: str) -> Facts:
    terrain = {f"terrain/{stem}_terrain.csv": "Terrain corrections, with their quality factors."}
    preliminary = {
        f"database/{stem}.{PRELIMINARY_ENDING}": "The rows of the CSV that are preliminary, and why."
    }
    grids = {
        "grids/": "Elevation, the Bouguer anomaly, its first vertical derivative (1vd), its total horizontal "
        "derivative (thd) and its tilt angle, each as ER Mapper (.ers) and GeoTIFF.",
        "images/": "The grids as coloured GeoTIFF images.",
    }
    return {
        f"{stem}_report.pdf": "The acquisition and processing report.",
        f"{stem}_control.xlsx": "Control stations with their summary sheets, ties, calibration and repeats.",
        f"database/{stem}.dat": "One row for each station, as ASEG-GDF2, with its definition (.dfn), "
        "description (.des) and projection (.met, and .prj for a GIS).",
        f"database/{stem}.xyz": "The same stations, as Geosoft XYZ.",
        f"database/{stem}.csv": "One row for each accepted occupation, with every step from dial to anomaly.",
        **(preliminary if preliminary_rows(contents) else {}),
        **(terrain if contents.terrain else {}),
        **(grids if contents.grids else {}),
        **(
            {"grids/areas/": "The same grids for each area, at its own spacing."}
            if contents.area_grids
            else {}
        ),
        "daily/": "Each day's production report, and a workbook of their figures.",
        "maps/": "The report's map sheets, as A4 pictures.",
        "raw/gravity/": "Every reading, failed ones too, as a table and as a text dump for each CG-5. "
        "as_recorded holds what the meters sent, byte for byte.",
        "raw/positions/": "Every GNSS epoch, at the antenna, as a table. "
        "as_recorded holds the receivers' logs and the trajectories, byte for byte.",
        MANIFEST: f"The checksum of every other file. Check them with: sha256sum -c {MANIFEST}",
    }
