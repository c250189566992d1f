import pytest

from netintensity.core import InputError, build_area, place_events

SHELL = [(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)]
HOLE = [(4, 4), (6, 4), (6, 6), (4, 6), (4, 4)]
ISLAND = [(20, 0), (22, 0), (22, 2), (20, 2), (20, 0)]


class Geometry:
    def __init__(self, kind, coordinates, crs=None):
        self.__geo_interface__ = {"type": kind, "coordinates": coordinates}
        self.crs = crs


@pytest.mark.parametrize(
    "polygons",
    [
        Geometry("MultiPolygon", [[SHELL, HOLE], [ISLAND]]),
        [Geometry("Polygon", [SHELL, HOLE]), None, Geometry("Polygon", [ISLAND])],
    ],
)
def test_polygons_keep_their_holes_and_islands(polygons):
    area = build_area(polygons)
    assert (area.size, area.perimeter) == (100 - 4 + 4, 40 + 8 + 8)


def test_events_name_the_rows_of_their_geometries():
    area = build_area(Geometry("Polygon", [SHELL, HOLE]))
    events = place_events(area, [Geometry("Point", (5, 5)), None, Geometry("MultiPoint", [(1, 2), (8, 9)])])
    assert events.points.tolist() == [[1, 2], [8, 9]]
    assert events.source.tolist() == [2, 2]


def test_degrees_and_mixed_systems_are_refused():
    with pytest.raises(InputError, match="degrees"):
        build_area(Geometry("Polygon", [SHELL], "EPSG:4326"))
    area = build_area(Geometry("Polygon", [SHELL], "EPSG:32633"))
    with pytest.raises(InputError, match="one system"):
        place_events(area, Geometry("MultiPoint", [(1, 2)], "EPSG:32634"))
