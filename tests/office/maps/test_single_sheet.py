"""A map sheet from any table or grid."""

from itertools import combinations

import numpy as np
import pytest
import rasterio
from pypdf import PdfReader

from heligrav.errors import InputError
from heligrav.formats.projection import projection
from heligrav.office.grids.files import write_grid
from heligrav.office.grids.grid import Grid, Region
from heligrav.office.grids.reading import read_grid
from heligrav.office.maps.labels import Labels
from heligrav.office.maps.page import Page
from heligrav.office.maps.single_sheet import single_sheet

CRS = "EPSG:28352"
ASCII_GRID = (
    "ncols 3\nnrows 2\nxllcorner 700000\nyllcorner 8400000\ncellsize 100\nNODATA_value -9\n1 2 3\n4 5 -9\n"
)


def test_a_table_becomes_an_a4_sheet(heligrav, tmp_path):
    rows = [f"{-14 - y / 50},{131 + x / 50},{x * y}" for x in range(5) for y in range(4)]
    (tmp_path / "t.csv").write_text("\n".join(["latitude,longitude,bouguer_gu", *rows]))
    heligrav(
        "map", tmp_path / "t.csv", "--value", "bouguer_gu", "--title", "$5 & $6", "-o", tmp_path / "m.pdf"
    )
    (page,) = PdfReader(tmp_path / "m.pdf").pages
    assert [round(float(side) * 25.4 / 72) for side in page.mediabox[2:]] == [297, 210]
    assert all(words in page.extract_text() for words in ("$5 & $6", "UTM zone 52S", "20"))


def test_a_grid_with_no_crs_needs_one_and_keeps_its_nodes(tmp_path):
    (path := tmp_path / "g.asc").write_text(ASCII_GRID)
    with pytest.raises(InputError, match="Give --crs"):
        read_grid(path)
    grid = read_grid(path, CRS)
    assert (grid.west, grid.north, grid.cell_m) == (700050, 8400150, 100)
    np.testing.assert_array_equal(grid.values, [[1, 2, 3], [4, 5, np.nan]])


def test_a_grid_in_degrees_is_drawn_in_its_zone(tmp_path):
    longitudes = np.tile(131 + (np.arange(100) + 0.5) / 100, (80, 1))
    place = rasterio.Affine(0.01, 0, 131, 0, -0.01, -14)
    with rasterio.open(tmp_path / "g.tif", "w", "GTiff", 100, 80, 1, "EPSG:4326", place, "float64") as raster:
        raster.write(longitudes, 1)
    grid = read_grid(tmp_path / "g.tif", most_cells=60)
    assert grid.crs == "EPSG:32752"
    assert max(grid.values.shape) <= 60
    _, longitude = projection(grid.crs).to_geographic(grid.eastings[20], grid.northings[15])
    assert grid.values[15, 20] == pytest.approx(longitude, abs=0.002)


def overlaps(figure, texts):
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in texts]
    assert len(boxes) > 10
    return [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])]


def test_crowded_names_never_overprint():
    page = Page(Region(700e3, 740e3, 8400e3, 8430e3), projection(CRS))
    points = np.random.default_rng(1).normal((720e3, 8415e3), 2000, (80, 2))
    labels = Labels(page, points)
    fitted = [labels.name(f"2016{number:04}", point, number < 3) for number, point in enumerate(points)]
    assert all(fitted[:3]) and not all(fitted)
    assert overlaps(page.figure, page.map.texts) == []


def test_labels_of_close_contours_never_overprint():
    x, y = np.meshgrid(np.linspace(0, 20, 80), np.linspace(0, 15, 60))
    grid = Grid(100 * np.sin(x) * np.cos(y), 700e3, 8430e3, 500.0, CRS, "Waves", "gu")
    figure = single_sheet(grid, np.empty((0, 2)), "", shaded=False, contours=True, facts=[])
    assert overlaps(figure, max((ax.texts for ax in figure.axes if ax.images), key=len)) == []


def test_a_full_legend_stays_in_its_panel():
    page = Page(Region(700e3, 740e3, 8400e3, 8430e3), projection(CRS))
    page.key_colours(Grid(np.arange(9.0).reshape(3, 3), 700e3, 8430e3, 500.0, CRS, "Ramp", "gu"))
    for _ in range(6):
        page.key_symbol("Exclusion zone", color="red")
        page.key_note("Includes preliminary values or positions.")
    figure = page.finish("Survey", "Title", "", [])
    (key,) = (ax for ax in figure.axes if any(text.get_text() == "LEGEND" for text in ax.texts))
    assert overlaps(figure, key.texts) == []
    assert min(text.get_window_extent().y0 for text in key.texts) > key.bbox.y0


@pytest.mark.parametrize("name", ["g.tif", "g.ers"])
def test_a_preliminary_grid_is_still_marked_when_it_is_read(tmp_path, name):
    write_grid(Grid(np.eye(3), 700e3, 8430e3, 500.0, CRS, "Ramp", "gu", preliminary=True), tmp_path / name)
    assert read_grid(tmp_path / name).preliminary


def test_a_gxf_grid_that_is_cut_in_its_last_row_is_refused(tmp_path):
    path = tmp_path / "cut.gxf"
    header = (
        "#POINTS\n3\n#ROWS\n2\n#PTSEPARATION\n500\n#RWSEPARATION\n500\n#XORIGIN\n700000\n#YORIGIN\n8420000\n"
    )
    path.write_text(header + "#GRID\n1 2 3\n4 5 6\n")
    assert read_grid(path, CRS).values.tolist() == [[4, 5, 6], [1, 2, 3]]
    path.write_text(header + "#GRID\n1 2 3\n4")
    with pytest.raises(InputError, match="4 of its 6 values"):
        read_grid(path, CRS)
