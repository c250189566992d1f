"""Covariates from rasters and from fields."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsField,
    QgsProcessingContext,
    QgsRasterLayer,
    QgsRasterRange,
)
from qgis.PyQt.QtCore import QVariant

from netintensity.algorithms.families.algorithm import Algorithm
from netintensity.algorithms.host.sources import RasterSource
from netintensity.algorithms.host.transform import transform_points
from netintensity.algorithms.inputs import covariates, rasters
from netintensity.algorithms.inputs.domain import load_domain
from netintensity.algorithms.inputs.ground import Ground
from netintensity.algorithms.job import parameters
from netintensity.core.errors import Cancelled, InputError, LimitError
from netintensity.core.network.lixels import lixelize
from netintensity.core.progress import silent
from support.layers import ORIGIN, UTM, Log, line_layer
from support.rasters import raster_layer

STREETS = [[(5, 5 + 10 * row), (25, 5 + 10 * row)] for row in range(3)]


class Reader(Algorithm):
    ID = TITLE = "reader"

    def parameters(self):
        own = [*covariates.covariate_parameters(), covariates.exposure_parameter("Traffic.")]
        return [parameters.lines(), *own, *parameters.network_options()]


def job_of(**values):
    algorithm = Reader()
    algorithm.initAlgorithm()
    return algorithm.new_job(values, QgsProcessingContext(), Log())


def sample(raster, points, radius=0, crs=UTM, origin=ORIGIN, job=None, band=1, progress=silent):
    system = QgsCoordinateReferenceSystem(crs)
    ground = Ground(system, None, QgsCoordinateTransformContext())
    points = np.array(points, dtype=float) + origin
    source = RasterSource("R", raster, QgsProcessingContext())
    opened = rasters.Raster(job or job_of(), ground, source, band=band, setting="R")
    opened.require_overlap(points)
    return opened.sample(points, radius, progress)


def disc(count=40_000):
    """Evenly spread points in the unit circle."""
    rank = np.arange(count) + 0.5
    spiral = np.sqrt(rank / count) * np.exp(1j * np.pi * (3 - 5**0.5) * rank)
    return np.column_stack([spiral.real, spiral.imag])


def loaded(lines, load=covariates.load_covariates, **values):
    job = job_of(LINES=lines, **values)
    domain = load_domain(job, silent)
    middles = lixelize(domain.network, 100).middles
    order = np.argsort(domain.network.line_at(middles))
    found = load(job, domain)
    return [
        (one.name, one.levels, one.at(middles)[order])
        for one in (found if isinstance(found, list) else [found])
    ]


def test_radius_zero_reads_the_cell(tmp_path):
    cells = np.random.default_rng(1).normal(size=(600, 700))
    points = np.random.default_rng(2).uniform(0, 6000, (500, 2))
    column, row = (points // 10).astype(int).T
    raster = raster_layer(tmp_path / "r.tif", cells)
    np.testing.assert_array_equal(sample(raster, points), cells[599 - row, column])
    rim = sample(raster, [(0, 0), (7000, 6000), (-1, 5), (np.nan, 0)])
    np.testing.assert_array_equal(rim, [cells[-1, 0], cells[0, -1], np.nan, np.nan])


@pytest.mark.parametrize("radius", [2, 14, 90, 700, 3000])
def test_circles_give_the_mean_of_their_known_area(tmp_path, radius):
    rng = np.random.default_rng(1)
    cells = rng.random((1200, 1200)) + np.arange(1200) / 600
    cells[rng.random(cells.shape) < 0.05] = -9
    cells[100:300, 100:300] = -9
    raster = raster_layer(tmp_path / "r.tif", cells, nodata=-9)
    points = np.vstack(
        [rng.uniform(0, 12_000, (25, 2)), [(0, 0), (2000, 10_000), (10_240, 1760), (-9000, 0)]]
    )
    padded = np.pad(np.where(cells == -9, np.nan, cells)[::-1], 1, constant_values=np.nan)
    expected = []
    for point in points:
        column, row = np.clip((point + radius * disc()) // 10 + 1, 0, 1201).astype(int).T
        known = padded[row, column][np.isfinite(padded[row, column])]
        expected.append(known.mean() if len(known) else np.nan)
    np.testing.assert_allclose(sample(raster, points, radius), expected, atol=0.006)


@pytest.mark.parametrize(
    ("crs", "cell"), [("EPSG:4326", 1e-4), ("EPSG:3857", 15), ("EPSG:3035", 10), ("ESRI:54008", 10)]
)
def test_a_circle_is_round_on_the_ground_in_any_crs(tmp_path, crs, cell):
    systems, context = [QgsCoordinateReferenceSystem(c) for c in (UTM, crs)], QgsCoordinateTransformContext()
    corner = transform_points(ORIGIN[None], *systems, context)[0] + np.array([-100, 100]) * cell
    grid = np.stack(np.meshgrid(np.arange(200), -np.arange(200)), -1).reshape(-1, 2) + np.array([0.5, -0.5])
    x, y = (transform_points(corner + grid * cell, *systems[::-1], context) - ORIGIN).T
    raster = raster_layer(tmp_path / "r.tif", (x**2 + x * y + 2 * y**2).reshape(200, 200), cell, corner, crs)
    assert sample(raster, [(0, 0)], 400)[0] == pytest.approx(3 * 400**2 / 4, rel=0.004)


def test_even_ground_gives_exactly_its_value(tmp_path):
    cells = np.full((300, 300), 100, dtype=np.uint8)
    cells[:, 150:] = 0
    points = np.random.default_rng(1).uniform(0, 3000, (500, 2))
    values = sample(raster_layer(tmp_path / "r.tif", cells), points, 77)
    assert set(values[np.abs(points[:, 0] - 1500) > 78]) == {0, 100}


def test_scale_offset_and_every_kind_of_nodata(tmp_path):
    row = [(5 + 10 * column, 5) for column in range(4)]
    scaled = raster_layer(tmp_path / "a.tif", np.int16([[2, -1, 4, 6]]), nodata=-1, scale=(0.5, 10))
    np.testing.assert_array_equal(sample(scaled, row), [11, np.nan, 12, 13])
    floats = raster_layer(tmp_path / "b.tif", np.float32([[0.1, np.inf, -3.4e38, 7]]))
    floats.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0.1, 0.1)])
    np.testing.assert_array_equal(sample(floats, row), [np.nan, np.nan, np.nan, 7])
    masked = raster_layer(tmp_path / "c.tif", np.uint8([[[1, 2, 3, 4]], [[255, 0, 255, 255]]]), alpha=True)
    masked.dataProvider().setUserNoDataValue(1, [QgsRasterRange(4, 9)])
    np.testing.assert_array_equal(sample(masked, row), [1, np.nan, 3, np.nan])
    assert sample(masked, [(20, 5)], 100)[0] == pytest.approx(2, abs=0.01)


def test_bands(tmp_path):
    raster = raster_layer(tmp_path / "r.tif", np.float32([[[1]], [[2]]]))
    assert sample(raster, [(5, 5)], band=2) == [2]
    with pytest.raises(InputError, match="no band 3"):
        sample(raster, [(5, 5)], band=3)


@pytest.mark.parametrize(("own", "other"), [(None, UTM), (UTM, ""), (None, "")])
def test_a_missing_crs_is_taken_to_be_the_other(tmp_path, own, other):
    job = job_of()
    raster = raster_layer(tmp_path / "r.tif", [[1.0, 3.0]], crs=own)
    assert sample(raster, [(10, 5)], 4, other, job=job) == [2]
    assert len(job.feedback.warnings) == bool(own or other)


def test_longitudes_from_0_to_360(tmp_path):
    raster = raster_layer(tmp_path / "r.tif", np.tile(np.arange(360.0), (180, 1)), 1, (0, 90), "EPSG:4326")
    assert sample(raster, [(20_000, 0)], 100, "EPSG:32618") == [285]


def test_a_raster_elsewhere_is_an_error_with_both_extents(tmp_path):
    raster = raster_layer(tmp_path / "far.tif", [[1.0]], corner=(0, 10))
    with pytest.raises(InputError, match=r"“far”.*x 0 to 10, y 0 to 10.*x 500005 to 500025"):
        loaded(line_layer(STREETS), COVARIATE_RASTERS=[raster])


def test_only_the_blocks_needed_are_read_of_a_vast_raster(tmp_path):
    path = tmp_path / "vast.vrt"
    path.write_text(
        '<VRTDataset rasterXSize="1000000" rasterYSize="1000000"><GeoTransform>0,1,0,1000000,0,-1</GeoTransform>'
        '<VRTRasterBand dataType="Float32" band="1"><Offset>7</Offset></VRTRasterBand></VRTDataset>'
    )
    raster, points = QgsRasterLayer(str(path), "vast"), [(10, 10), (5e5, 5e5), (999_990, 999_990)]
    for radius in (0, 500):
        assert list(sample(raster, points, radius, "", 0)) == [7, 7, 7]
    with pytest.raises(LimitError, match="Use 5000 or less"):
        sample(raster, points, 20_000, "", 0)

    def cancel(fraction):
        if fraction > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        sample(raster, points, 5000, "", 0, progress=cancel)


def test_a_broken_file_is_an_error(tmp_path):
    path = tmp_path / "r.tif"
    raster_layer(path, np.ones((500, 500)))
    (tmp_path / "cut.tif").write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(InputError, match="cannot be read"):
        sample(QgsRasterLayer(str(tmp_path / "cut.tif"), "cut"), [(5, 5)])
    with pytest.raises(InputError, match="cannot be opened"):
        loaded(line_layer(STREETS), COVARIATE_RASTERS=[str(path), str(tmp_path / "missing.tif")])


def test_fields_are_numbers_or_categories_and_names_are_unique(tmp_path):
    lines = line_layer(STREETS, speed=[30, None, 50], width=["2,5", " ", "3"], road=["b", "", "1"])
    lines.dataProvider().addAttributes([QgsField("lit", QVariant.Bool)])
    lines.updateFields()
    lines.dataProvider().changeAttributeValues({1: {3: True}, 2: {3: False}})
    raster = raster_layer(tmp_path / "Speed.tif", np.repeat([[3.0], [2.0], [1.0]], 3, axis=1))
    np.testing.assert_equal(
        loaded(lines, COVARIATE_FIELDS=["speed", "width", "road", "lit"], COVARIATE_RASTERS=[raster]),
        [
            ("speed", None, [30, np.nan, 50]),
            ("width", None, [2.5, np.nan, 3]),
            ("road", ("1", "b"), [1, np.nan, 0]),
            ("lit", ("no", "yes"), [1, 0, np.nan]),
            ("Speed 2", None, [1, 2, 3]),
        ],
    )


def test_an_ambiguous_number_is_an_error():
    with pytest.raises(InputError, match=r"“flow”.*“1,234” in feature 2"):
        loaded(line_layer(STREETS, flow=["5", "1,234", "7"]), COVARIATE_FIELDS=["flow"])


def test_exposure():
    lines = line_layer(STREETS, flow=["5", None, "0"], change=[1, -2, 3])
    np.testing.assert_equal(
        loaded(lines, covariates.load_exposure, EXPOSURE="flow"), [("flow", None, [5, np.nan, 0])]
    )
    with pytest.raises(InputError, match="not negative"):
        loaded(lines, covariates.load_exposure, EXPOSURE="change")
    job = job_of(LINES=lines)
    assert covariates.load_exposure(job, load_domain(job, silent)) is None


def test_the_raster_is_released_after_use(tmp_path):
    before = gdal.GetCacheUsed()
    sample(raster_layer(tmp_path / "r.tif", np.ones((500, 500))), [(2500, 2500)], 2000)
    assert gdal.GetCacheUsed() <= before
