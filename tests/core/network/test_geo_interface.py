"""Real shapely and GeoPandas objects give what their plain coordinates give."""

import sys

import networkx as nx
import numpy as np
import pytest

from netintensity import core
from netintensity.core import InputError, Polylines

REASON = "GeoPandas and shapely are optional: requirements-dev.txt installs them"
geopandas = pytest.importorskip("geopandas", reason=REASON)
shapely = pytest.importorskip("shapely", reason=REASON)

LINES = [[(0, 0), (100, 0)], [(100, 0), (100, 50), (150, 50)], [(100, 0), (200, 0)]]
POINTS = [(10, 1), (101, 20), (170, -1)]
UTM = "EPSG:32633"


class Wrapped:
    def __init__(self, geometry):
        self.__geo_interface__ = geometry.__geo_interface__


def series(geometries, crs=UTM):
    return geopandas.GeoSeries(geometries, crs=crs, index=np.arange(len(geometries))[::-1] + 7)


def streets(crs=UTM):
    return series([shapely.LineString(line) for line in LINES], crs)


def crashes(crs=UTM):
    return series([shapely.Point(point) for point in POINTS], crs)


FORMS = {
    "series": lambda given: given,
    "frame": lambda given: geopandas.GeoDataFrame({"shape": given, "type": "a"}, geometry="shape"),
    "list": list,
    "iterator": iter,
    "array": lambda given: given.to_numpy(),
    "geometry array": lambda given: given.values,
    "collection": lambda given: shapely.GeometryCollection(list(given)),
    "geojson": lambda given: given.__geo_interface__,
    "protocol": Wrapped,
    "list of protocols": lambda given: [Wrapped(each) for each in given],
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_network_and_events(form):
    network = core.build_network(form(streets()))
    assert network.shape.points.tolist() == core.build_network(LINES).shape.points.tolist()
    assert network.part_line.tolist() == [0, 1, 2]
    events = core.snap_events(network, form(crashes()), weights=[1, 2, 3])
    np.testing.assert_allclose(events.points, [(10, 0), (100, 20), (170, 0)])
    assert events.weight.tolist() == [1, 2, 3]


def test_parts_keep_their_row_and_missing_geometries_are_counted():
    network = core.build_network(
        series([None, shapely.MultiLineString(LINES[:2]), shapely.LineString(), shapely.LineString(LINES[2])])
    )
    assert np.bincount(core.lixelize(network, 50).line).tolist() == [0, 4, 0, 2]
    assert network.repairs.pointlike_lines == 2
    points = series([None, shapely.MultiPoint(POINTS[:2]), shapely.Point(), shapely.Point(*POINTS[2], 9)])
    events = core.snap_events(network, points, weights=[1, 2, 3, 4])
    assert (events.source.tolist(), events.weight.tolist()) == ([1, 1, 3], [2, 2, 4])
    with pytest.raises(InputError, match="Row 1 has several points"):
        core.nearest_locations(network, points)


def test_one_multi_part_geometry_is_a_row_for_each_part():
    network = core.build_network(shapely.MultiLineString(LINES))
    assert core.snap_events(network, shapely.MultiPoint(POINTS), weights=[1, 2, 3]).total == 6
    assert len(core.snap_events(network, shapely.Point(POINTS[0]))) == 1


def test_polygons_give_their_rings():
    holed = shapely.box(0, 0, 10, 10).difference(shapely.box(2, 2, 4, 4))
    rings = Polylines.of_polygons(series([shapely.MultiPolygon([holed, shapely.box(20, 0, 21, 1)]), holed]))
    assert rings.line.tolist() == [0, 0, 0, 1, 1]
    assert rings[1].tolist() == np.array(holed.interiors[0].coords).tolist()


def test_the_wrong_kind_of_geometry_is_refused():
    with pytest.raises(InputError, match="Row 0 of the lines is a Polygon.*boundary"):
        core.build_network([shapely.box(0, 0, 1, 1)])
    with pytest.raises(InputError, match="Row 0 of the events is a LineString"):
        core.snap_events(core.build_network(LINES), streets())
    with pytest.raises(InputError, match="force_2d"):
        core.snap_events(core.build_network(streets().force_3d()), crashes())


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:7844", "urn:ogc:def:crs:OGC:1.3:CRS84"])
def test_degrees_are_refused(crs):
    with pytest.raises(InputError, match="lines are degrees.*to_crs"):
        core.build_network(streets(crs))
    with pytest.raises(InputError, match="lines are degrees"):
        core.build_network(streets().__geo_interface__ | {"crs": {"properties": {"name": crs}}})
    with pytest.raises(InputError, match="events are degrees"):
        core.snap_events(core.build_network(LINES), crashes(crs))
    with pytest.raises(InputError, match="project_graph"):
        core.from_networkx(nx.MultiDiGraph(crs=crs))


def test_points_must_be_in_the_system_of_the_lines():
    network = core.from_networkx(core.to_networkx(core.build_network(streets())))
    for function in (core.snap_events, core.nearest_locations):
        with pytest.raises(InputError, match="zone 34N.*zone 33N.*to_crs"):
            function(network, crashes("EPSG:32634"))
    assert len(core.snap_events(network, crashes(network.crs.to_wkt("WKT1_GDAL")))) == 3
    assert len(core.snap_events(network, crashes(None))) == 3


def test_lixels_become_a_geodataframe():
    network = core.build_network(streets())
    lixels = core.lixelize(network, 40)
    frame = lixels.to_geodataframe(events=lixels.count(core.snap_events(network, crashes())))
    assert frame.crs == UTM
    assert frame["events"].sum() == 3
    np.testing.assert_allclose(frame.geometry.length, frame["length"])
    assert frame.dissolve("line").hausdorff_distance(streets(), align=False).max() < 1e-9
    with pytest.raises(InputError, match="Give rate one value for each of the 9 rows"):
        lixels.to_geodataframe(rate=[1, 2])


def test_without_the_optional_packages(monkeypatch):
    monkeypatch.setitem(sys.modules, "geopandas", None)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(InputError, match="degrees"):
        core.from_networkx(nx.MultiDiGraph(crs="epsg:4326"))
    with pytest.raises(ImportError, match="pip install geopandas"):
        core.lixelize(core.build_network(LINES)).to_geodataframe()
