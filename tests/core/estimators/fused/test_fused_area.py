"""The fused lasso inside areas."""

import numpy as np
import pytest

from netintensity.core import InputError, LimitError
from netintensity.core.area.graphs import GraphKind
from netintensity.core.area.outline import build_area, place_events
from netintensity.core.estimators.fused import Surface, fused_lasso_area
from support.areas import COAST, INLET, box, busy_west_bank, events_in, scattered
from support.properties import check_cancel

SQUARE = [box(0, 0, 1000, 1000)]
EAST = Surface("east", lambda points, _: points[:, 0])


@pytest.mark.parametrize("graph", GraphKind)
def test_nothing_leaks_across_an_inlet(graph):
    events = events_in([INLET], busy_west_bank())
    estimate = fused_lasso_area(events, graph=graph)
    west, east = (estimate.at([(x, y) for y in range(300, 1000, 20)]).mean() for x in (498, 502))
    assert west == pytest.approx(4e-3, rel=0.25)
    assert east == pytest.approx(4e-4, rel=0.25)
    assert estimate.integrate().sum() == pytest.approx(len(events))
    assert np.isnan(estimate.at([(500, 600), (-1, 0), (np.nan, 0)])).all()


@pytest.mark.parametrize("graph", GraphKind)
def test_uniform_events_give_one_zone(graph):
    patterns = [events_in(SQUARE, scattered(300, 0, 0, 1000, 1000, seed)) for seed in range(10)]
    assert [fused_lasso_area(events, graph=graph).fit.zone_count for events in patterns].count(1) >= 9


def test_each_island_keeps_its_own_events():
    points = [(200, 200), (210, 190), (50, 50), (600, 600), (1000, 1000), (120, 120)]
    events = events_in(COAST, points, [1, 0.5, 2, 0, 3, 9])
    assert events.source.tolist() == [0, 1, 2, 3, 4]
    estimate = fused_lasso_area(events, smoothing=100)
    mainland = 1e6 - 1600 - 200**2 - 16
    np.testing.assert_allclose(
        estimate.at([(160, 160), (900, 900), (1050, 50), (702, 102)]), [1.5 / 100**2, 5 / mainland, 0, 0]
    )
    assert estimate.fit.zone_count == 4


def test_units_origin_and_order_make_no_difference():
    points, probes = busy_west_bank(), scattered(200, 0, 310, 490, 1000, seed=4)
    plain = fused_lasso_area(events_in(COAST, points)).at(probes)
    rings = [np.roll(ring[:-1], 2, axis=0)[::-1] / 1000 + 5000 for ring in COAST[::-1]]
    other = fused_lasso_area(events_in(rings, points[::-1] / 1000 + 5000)).at(probes / 1000 + 5000)
    np.testing.assert_allclose(other / 1e6, plain, rtol=1e-6)


def test_covariate_and_exposure():
    points = scattered(3000, 0, 0, 1000, 1000)
    points[:, 0] = np.log1p(points[:, 0] / 1000 * np.expm1(2)) / 0.002
    events = events_in(SQUARE, points)
    ((intercept, slope),) = fused_lasso_area(events, covariates=[EAST]).fit.coefficients
    assert slope == pytest.approx(0.002, rel=0.1)
    assert np.exp(intercept) * 1000 * np.expm1(1000 * slope) / slope == pytest.approx(3000, rel=1e-3)
    people = Surface("people", lambda points, _: np.exp(0.002 * points[:, 0]))
    ((rate,),) = np.exp(fused_lasso_area(events, exposure=people).fit.coefficients)
    assert rate == pytest.approx(3 * 0.002 / np.expm1(2), rel=1e-3)


@pytest.mark.parametrize("graph", GraphKind)
@pytest.mark.parametrize("cell_size", [300, 1e30])
def test_a_strip_thinner_than_a_cell(graph, cell_size):
    events = events_in([box(0, 0, 1000, 1)], [(100, 0.5), (500, 0.5), (900, 1)])
    estimate = fused_lasso_area(events, graph=graph, cell_size=cell_size)
    np.testing.assert_allclose(estimate.fit.intensity, 0.003)


def test_events_just_outside_can_be_kept():
    events = place_events(build_area(SQUARE), [(1003, 500), (1010, 500)], max_distance=5)
    estimate = fused_lasso_area(events, smoothing=1)
    assert estimate.count[estimate.pieces.locate(np.array([(999.9, 500)]))] == estimate.count.sum() == 1


def test_cancel():
    events = events_in(COAST, busy_west_bank())
    check_cancel(
        lambda progress: fused_lasso_area(events, covariates=[EAST], cell_size=80, progress=progress)
    )


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"cell_size": 1e-300}, LimitError),
        ({"radius": 900, "graph": 1}, LimitError),
        ({"neighbours": 0, "graph": 0}, InputError),
        ({"graph": 4}, InputError),
    ],
)
def test_bad_settings_are_named(settings, error):
    with pytest.raises(error) as caught:
        fused_lasso_area(events_in(SQUARE, [(1, 1), (2, 2)]), **settings)
    assert caught.value.setting == next(iter(settings))


def test_no_events():
    with pytest.raises(InputError, match="no event in the area"):
        fused_lasso_area(events_in(SQUARE, [(-1, -1)]))
