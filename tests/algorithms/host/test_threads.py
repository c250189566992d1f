"""Runs in worker threads leave QGIS as it was, whatever the user does meanwhile."""

import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from netintensity.algorithms.host.threads import Relay
from netintensity.core.errors import Cancelled
from netintensity.core.numerics.parallel import in_parallel
from netintensity.core.progress import silent
from support.workers import in_own_qgis


def test_the_sample_town_still_transforms_once_its_worker_is_retired(tmp_path):
    code = """
town = in_task("sampledata", LINES="memory:", EVENTS="memory:")
heat = in_task("heatkernel", LINES=town["LINES"], EVENTS=town["EVENTS"], BANDWIDTH=90, OUTPUT="memory:")
result = [heat.warnings, longitude(town["LINES"]), longitude(heat["OUTPUT"])]
"""
    assert in_own_qgis(code, tmp_path) == ["", pytest.approx(3, abs=0.1), pytest.approx(3, abs=0.1)]


def test_lines_in_degrees_still_work_after_the_first_of_two_workers_is_retired(tmp_path):
    """A cached CRS breaks when the thread that made it ends while another thread has used it."""
    code = """
given = {
    "LINES": reprojected(line_layer([[(0, 0), (900, 0)]]), "EPSG:4326"),
    "EVENTS": point_layer([(300, 0)]), "BANDWIDTH": 50, "OUTPUT": "memory:",
}
def worker():
    algorithm = application.processingRegistry().createAlgorithmById("netintensity:heatkernel")
    context, log, ran, leave = QgsProcessingContext(), Log(), threading.Event(), threading.Event()
    algorithm.prepare(given, context, log)
    def work():
        algorithm.runPrepared(given, context, log)
        ran.set()
        leave.wait()
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    ran.wait(30)
    return thread, leave
first, second = worker(), worker()
first[1].set()
first[0].join()
wait(0.2)
after = in_task("heatkernel", **given)
result = [after.warnings, after["TOTAL_EXPECTED"]]
"""
    assert in_own_qgis(code, tmp_path) == ["", pytest.approx(1)]


def test_a_model_that_opens_files_in_its_worker_leaves_their_crs_working(tmp_path):
    code = """
from osgeo import ogr, osr
from support.models import model
system = osr.SpatialReference()
system.ImportFromEPSG(3797)
file = ogr.GetDriverByName("GPKG").CreateDataSource("lines.gpkg")
table = file.CreateLayer("lines", system, ogr.wkbLineString)
feature = ogr.Feature(table.GetLayerDefn())
feature.SetGeometry(ogr.CreateGeometryFromWkt("LINESTRING (520000 175000, 521000 175000)"))
table.CreateFeature(feature)
del feature, table, file
chain = model(("netintensity:lixelize", {"LINES": os.path.abspath("lines.gpkg")}))
name = chain.destinationParameterDefinitions()[0].name()
result = [longitude(in_task(chain, **{name: place})[name]) for place in ("memory:", os.path.abspath("o.gpkg"))]
result.append(longitude("lines.gpkg"))
"""
    np.testing.assert_allclose(in_own_qgis(code, tmp_path), -73.6, atol=0.1)


def test_every_input_can_be_removed_from_the_project_during_a_run(tmp_path):
    code = """
from pathlib import Path
import numpy as np
from support.rasters import raster_layer
lines = line_layer([[(0, 5), (20, 5)], [(20, 5), (40, 5)]], speed=[30, 50])
events = point_layer([(x, 5) for x in range(1, 40, 2)] + [(0, 900)], n=[2] * 21)
saved = processing.run("native:savefeatures", {"INPUT": lines, "OUTPUT": "lines.gpkg"})["OUTPUT"]
layers = [QgsVectorLayer(saved), events, raster_layer(Path("r.tif").absolute(), np.array([[1.0, 3, 2, 5]]))]
ids = [QgsProject.instance().addMapLayer(each).id() for each in layers]
spline = in_task(
    "pspline", QgsProject.instance().clear, LINES=ids[0], EVENTS=ids[1], WEIGHT="n", EXPOSURE="speed",
    COVARIATE_RASTERS=[ids[2]], SMOOTHING=9, OUTPUT="memory:", DROPPED="memory:", REPORT="report.html",
)
result = [spline["TOTAL_EXPECTED"], spline.column("n", "DROPPED").tolist()]
"""
    assert in_own_qgis(code, tmp_path) == [pytest.approx(40, rel=1e-3), [2]]


def test_dense_algebra_of_any_size_has_stack_enough(tmp_path):
    code = """
import numpy as np
from netintensity.algorithms.toolbox.prepare.sampledata import SampleData
class Solving(SampleData):
    def execute(self, job):
        job.results["SUM"] = np.linalg.solve(np.eye(400) * 2, np.ones(400)).sum()
solving = Solving()
solving.initAlgorithm()
kept = []
solving.createInstance = lambda: kept.append(Solving()) or kept[-1]
town = in_task("sampledata", LINES="memory:", EVENTS="memory:")
spline = in_task("pspline", LINES=town["LINES"], EVENTS=town["EVENTS"], OUTPUT="memory:")
result = [in_task(solving)["SUM"], spline["TOTAL_EXPECTED"]]
"""
    assert in_own_qgis(code, tmp_path) == [200, pytest.approx(600, rel=1e-3)]


@pytest.mark.parametrize("error", [Cancelled, ZeroDivisionError])
@pytest.mark.parametrize("in_pool", [False, True])
def test_what_a_failed_calculation_held_is_freed_in_its_own_thread(error, in_pool, monkeypatch):
    """As SuperLU needs."""
    monkeypatch.setenv("NETINTENSITY_THREADS", "2")
    in_own_thread = []

    def work(*_):
        factors = set()
        maker = threading.current_thread()
        weakref.finalize(factors, lambda: in_own_thread.append(threading.current_thread() is maker))
        raise error

    def run_as_processing_does():
        with pytest.raises(error):
            Relay().run((lambda: list(in_parallel(work, [1, 2], silent))) if in_pool else work)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(run_as_processing_does).result()
    assert set(in_own_thread) == {True}


def test_a_run_wakes_no_thread_of_openblas_and_leaves_them_to_qgis(tmp_path):
    code = """
from netintensity.algorithms.host.threads import Relay
from netintensity.core.numerics.blas import pools
sizes = lambda: sorted({pool.size() for pool in pools()})
result = [sizes()]
Relay().run(lambda: result.append(sizes()))
result.append(sizes())
"""
    before, during, after = in_own_qgis(code, tmp_path)
    if not before:
        pytest.skip("numpy does not use OpenBLAS here")
    assert (during, after) == ([1], before)
