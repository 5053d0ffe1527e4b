from dataclasses import replace

import numpy as np
import pyproj
import pytest
import rasterio
from PIL import Image

from heligrav.errors import InputError
from heligrav.office.grids.files import write_grid
from heligrav.office.grids.grid import Grid
from heligrav.office.maps.images import write_image
from tests.office.grids.fields import gdal_info, gdal_values, needs_gdal

LOCAL = "+proj=tmerc +lon_0=27.3 +x_0=50000 +ellps=WGS84"


def small(crs="EPSG:28352"):
    values = np.arange(12.0).reshape(3, 4)
    values[2, 0] = np.nan
    return Grid(values, 500_000.0, 7_000_000.0, 250.0, crs, "Bouguer anomaly", "gu")


@needs_gdal
@pytest.mark.parametrize("ending", [".ers", ".tif"])
@pytest.mark.parametrize("crs", ["EPSG:28352", "EPSG:7854", "EPSG:32735", "EPSG:2193", LOCAL])
def test_gdal_finds_each_node_in_the_middle_of_its_cell_with_the_crs(tmp_path, crs, ending):
    path = tmp_path / f"grid{ending}"
    write_grid(small(crs), path)
    info = gdal_info(path)
    assert info["geoTransform"] == [499_875, 250, 0, 7_000_125, 0, -250]
    found = pyproj.Transformer.from_crs(info["coordinateSystem"]["wkt"], crs, always_xy=True)
    assert found.transform(500_000, 7_000_000) == pytest.approx((500_000, 7_000_000), abs=0.001, rel=0)
    assert gdal_values(path, 500_500 + 124, 6_999_750 - 124) == [6]
    with rasterio.open(path) as raster:
        assert np.argwhere(raster.read(1, masked=True).mask).tolist() == [[2, 0]]


@needs_gdal
def test_an_image_covers_the_grids_ground_and_is_clear_where_blank(tmp_path):
    path = tmp_path / "image.tif"
    write_image(small(), path, shaded=False)
    info = gdal_info(path)
    assert info["cornerCoordinates"]["upperLeft"] == [499_875, 7_000_125]
    assert info["cornerCoordinates"]["lowerRight"] == [500_875, 6_999_375]
    assert [band["colorInterpretation"] for band in info["bands"]] == ["Red", "Green", "Blue", "Alpha"]
    assert "MGA zone 52" in info["coordinateSystem"]["wkt"]
    red, _, blue, alpha = gdal_values(path, 500_000, 7_000_000)
    assert blue > 2 * red and alpha == 255  # the lowest node
    assert gdal_values(path, 500_000, 6_999_500)[3] == 0


@pytest.mark.parametrize("crs", ["EPSG:28352", "28352", "EPSG:28352+5711", LOCAL])
def test_a_geotiff_keeps_its_values_name_and_unit_whatever_they_hold(tmp_path, crs):
    grid = replace(small(crs), values=small().values - 1e6, name='Δg <"a" &amp; b>', unit="µm/s²")
    write_grid(grid, tmp_path / "grid.tif")
    with rasterio.open(tmp_path / "grid.tif") as raster:
        assert (raster.descriptions, raster.units) == ((grid.name,), (grid.unit,))
        np.testing.assert_array_equal(raster.read(1, masked=True).filled(np.nan), grid.values)
    with Image.open(tmp_path / "grid.tif") as image:
        assert image.getpixel((3, 1)) == 7 - 1e6


def test_a_crs_in_feet_is_written_in_feet(tmp_path):
    write_grid(small("EPSG:2222"), tmp_path / "feet.tif")
    with rasterio.open(tmp_path / "feet.tif") as raster:
        assert raster.xy(0, 0) == pytest.approx((500_000 / 0.3048, 7_000_000 / 0.3048))


def test_writing_again_leaves_nothing_of_the_older_grid(tmp_path):
    write_grid(small(LOCAL), tmp_path / "grid.ers")
    write_grid(small(), tmp_path / "grid.ers")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["grid", "grid.ers"]


def test_names_that_cannot_be_used_are_refused(tmp_path):
    (tmp_path / "survey").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        write_grid(small(), tmp_path / "survey.ers")
    with pytest.raises(InputError, match="must end in"):
        write_grid(small(), tmp_path / "grid.png")
    with pytest.raises(InputError, match="backslash"):
        write_grid(small(), tmp_path / "out\\grid.ers")
