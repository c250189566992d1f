import numpy as np
import pytest

from netintensity import core
from netintensity.core.inference.sites.matching import match_places
from netintensity.core.inference.sites.shapes import Shapes
from netintensity.core.sampletown import sample_town
from support.networks import grid, random_events


def box(x0, y0, x1, y1):
    return {"type": "Polygon", "coordinates": [[(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]]}


def placed(shapes, lines=None, **settings):
    sites = core.own_sites(core.cut_sites(core.build_network(lines or grid(6)), 20), shapes, **settings)
    assert sites.length.sum() == pytest.approx(sites.pieces.network.length)
    return sites


def as_shapes(sites, chosen):
    course = sites.polylines(chosen)
    nothing = core.Polylines.of([])
    return Shapes(len(chosen), nothing, course, nothing)


def test_each_kind_of_shape_covers_the_length_that_can_be_worked_out():
    sites = placed(
        [(105, 104), (350, 103), [(200, 306), (400, 306)], box(450, 450, 550, 550), None, (900, 900)]
    )
    assert sites.of_shape.tolist() == [0, 1, 2, 3, -1, -1]
    # The line has a mouth of 4 on each of the eight other arms of its three junctions.
    np.testing.assert_allclose(sites.length[:4], [80, 40, 200 + 8 * 4, 200])
    assert sites.is_junction[:4].tolist() == [True, False, False, True]
    np.testing.assert_allclose(sites.centres[:2], [(100, 100), (350, 100)])


def test_polygons_and_discs_hold_the_events_that_lie_in_them():
    events = random_events(grid(6), 3000)
    holed = box(30, 30, 330, 270)
    holed["coordinates"] += box(150, 150, 250, 250)["coordinates"]
    sites = core.own_sites(core.cut_sites(events.network, 20), [holed, (450, 500)], radius=120)
    x, y = events.points.T
    in_polygon = (abs(x - 180) < 150) & (abs(y - 150) < 120) & ~((abs(x - 200) < 50) & (abs(y - 200) < 50))
    assert sites.count(events)[:2].tolist() == [in_polygon.sum(), (np.hypot(x - 450, y - 500) < 120).sum()]


def test_a_line_has_the_events_on_its_junctions_but_not_the_road_beside_it():
    lines = [*grid(6), [(210, 312), (290, 312)]]
    sites = placed([[(100, 300), (400, 300)]], lines)
    events = core.snap_events(
        sites.pieces.network, [(100, 300), (200, 300), (400, 300), (250, 312), (200, 315)]
    )
    assert (sites.locate(events) == 0).tolist() == [True, True, True, False, False]


def test_a_centre_line_takes_both_carriageways():
    sites = placed([[(0, 0), (500, 0)]], [[(0, 7), (500, 7)], [(0, -9), (500, -9)]])
    assert sites.length[0] == pytest.approx(1000)


def test_shared_line_goes_to_the_nearer_or_the_smaller():
    sites = placed(
        [box(150, 150, 450, 450), box(250, 250, 350, 350), (40, 100), (60, 100), (200, 200), (200, 200)]
    )
    assert sites.of_shape.tolist() == [0, 1, 2, 3, 4, -1]
    np.testing.assert_allclose(sites.length[:5], [1800 - 200 - 80, 200, 30, 30, 80])
    assert {(1, 0), (4, 0), (2, 3), (3, 2), (4, 5)} == set(zip(*np.array(sites.overlaps[:2]).tolist()))


def test_ordinary_sites_come_back_as_themselves():
    ordinary = core.cut_sites(core.build_network(sample_town(events=0).streets[:250]), 25)
    every = np.arange(len(ordinary))
    sites = core.own_sites(ordinary, as_shapes(ordinary, every))
    np.testing.assert_allclose(sites.length, ordinary.length)
    assert (sites.is_junction == ordinary.is_junction).all()
    matches = match_places(ordinary, as_shapes(ordinary, every))
    assert matches.place.tolist() == matches.site.tolist() == every.tolist()


def test_only_own_sites_are_ranked_even_if_they_take_all_the_lines():
    events = random_events(grid(6), 300)
    ordinary = core.cut_sites(events.network, 20)
    ranking = core.rank_sites(events, sites=core.own_sites(ordinary, [(100, 100), box(250, 250, 550, 550)]))
    assert ranking.top().tolist() == [1, 0]
    whole = core.rank_sites(events, sites=core.own_sites(ordinary, [box(-9, -9, 609, 609)]))
    assert whole.expected.tolist() == pytest.approx([300])


def test_what_is_no_shape_is_refused():
    with pytest.raises(core.InputError, match="Row 1 of the sites"):
        placed([(0, 0), "High Street"])
