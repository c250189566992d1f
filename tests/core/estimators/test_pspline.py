"""Penalized splines against the paper, a dense oracle written from its equations, and awkward input."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import block_diag

from netintensity.core import (
    Covariate,
    Events,
    InputError,
    LimitError,
    Locations,
    build_network,
    lixelize,
    simulate_events,
    snap_events,
)
from netintensity.core.estimators.pspline import model, penalized_spline, selection
from netintensity.core.estimators.pspline.basis import Basis
from netintensity.core.estimators.pspline.penalty import difference_penalty
from support import datasets, properties
from support.networks import AWKWARD, STAR, grid, places, random_events, random_locations

LOOPED = [[(0, 0), (100, 0), (100, 80), (0, 70), (0, 0)], [(100, 0), (160, -30)], [(0, 0), (100, 80)]]
LINE = [[(0, 0), (1000, 0)]]


def sloping(lines, count, scale, seed=1):
    lixels = lixelize(build_network(lines), scale / 20)
    x = lixels.network.coordinates(lixels.middles)[:, 0]
    return simulate_events(lixels, np.exp(1.5 * np.sin(x / scale)), count=count, poisson=False, seed=seed)


class Oracle:
    """Sections 3.1 to 3.4 with dense matrices, all shortest paths and the plain Fellner–Schall iteration."""

    def __init__(self, events, spacing, width, order, covariate=None):
        network, graph, self.knots = events.network, nx.Graph(), []
        self.lengths, count = network.edge_length, network.node_count
        for (first, last), length in zip(network.edge_nodes.tolist(), self.lengths):
            inner = round(length / spacing) - 1
            self.knots.append([first, *range(count, count + inner), last])
            nx.add_path(graph, self.knots[-1])
            count += inner
        self.count, self.covariate, self.bins, rows, y, h = count, covariate, [], [], [], []
        for edge, length in enumerate(self.lengths):
            limits = np.linspace(0, length, round(length / width) + 1)
            self.bins.append(limits)
            rows.append(self.design(edge, (limits[1:] + limits[:-1]) / 2))
            y += np.histogram(events.locations.offset[events.locations.edge == edge], limits)[0].tolist()
            h += np.diff(limits).tolist()
        design, y, h = np.vstack(rows), np.array(y), np.array(h)
        unit, apart = np.eye(design.shape[1]), dict(nx.all_pairs_shortest_path_length(graph))
        pairs = [(i, j) for i, j in combinations(range(count), 2) if apart[i][j] == order]
        paths = [path for i, j in pairs for path in nx.all_shortest_paths(graph, i, j)]
        differences = np.array([np.diff(unit[path], order, axis=0)[0] for path in paths])
        penalty, prior = differences.T @ differences, np.zeros(unit.shape)
        if covariate is not None:
            variance = np.cov(design[:, -1], aweights=h, bias=True)
            prior = block_diag(np.zeros((count, count)), model.PRIOR_PRECISION * variance)
        self.rho, self.gamma = 5.0, np.log(y.sum() / h.sum()) * (np.arange(len(unit)) < count)
        for _ in range(600):
            means = h * np.exp(design @ self.gamma)
            information, pull = design.T * means @ design, self.rho * penalty + prior
            self.covariance = np.linalg.inv(information + pull)
            self.gamma = self.gamma + self.covariance @ (design.T @ (y - means) - pull @ self.gamma)
            spent = np.linalg.matrix_rank(penalty) - self.rho * np.trace(self.covariance @ penalty)
            self.rho = spent / (self.gamma @ penalty @ self.gamma)
        self.edf = np.trace(self.covariance @ (information + prior))

    def design(self, edge, offsets):
        knots, rows = self.knots[edge], np.zeros((len(offsets), self.count))
        for rank, knot in enumerate(knots):
            rows[:, knot] += np.maximum(1 - np.abs(offsets / self.lengths[edge] * (len(knots) - 1) - rank), 0)
        if self.covariate is None:
            return rows
        limits = self.bins[edge]
        middles = ((limits[1:] + limits[:-1]) / 2)[np.searchsorted(limits, offsets) - 1]
        return np.column_stack([rows, self.covariate.at(Locations(np.full(len(offsets), edge), middles))])

    def lixel(self, edge, start, end):
        """Return the integral, and the standard error of its logarithm."""
        design = self.design(edge, start + (end - start) * (np.arange(4000) + 0.5) / 4000)
        values = np.exp(design @ self.gamma)
        slope = values @ design / values.sum()
        return values.mean() * (end - start), np.sqrt(slope @ self.covariance @ slope)


@pytest.mark.parametrize(
    ("order", "printed"),
    [
        (1, [[1, -1, 0, 0, 0], [0, 1, -1, 0, 0], [0, 0, 1, -1, 0], [0, 0, 1, 0, -1]]),
        (2, [[1, -2, 1, 0, 0], [0, 1, -2, 1, 0], [0, 1, -2, 0, 1], [0, 0, -2, 1, 1]]),
    ],
)
def test_difference_matrices_are_those_printed(order, printed):
    penalty = difference_penalty(np.array([[0, 1], [1, 2], [2, 3], [2, 4]]), np.ones(4), order)
    assert penalty.differences.toarray().tolist() == printed


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("spacing", [20, 500])
def test_the_basis_sums_to_one_and_the_rank_follows_from_the_graph(order, spacing):
    network = build_network(AWKWARD)
    basis = Basis.on(network, spacing)
    for locations in (random_locations(network, 500), network.vertices):
        values = basis.matrix(locations).toarray()
        np.testing.assert_allclose(values.sum(axis=1), 1)
        assert values.min() > -1e-9
    penalty = difference_penalty(basis.ends, basis.intervals.length / spacing, order)
    assert np.linalg.matrix_rank(penalty.differences.toarray()) == len(basis) - penalty.nullity


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("with_covariate", [False, True])
def test_fit_smoothing_and_errors_match_a_dense_oracle(order, with_covariate):
    events = sloping(LOOPED, 300, 30)
    ripple = Covariate.of_coordinates(events.network, "ripple", lambda p: 7 + 3 * np.cos(p[:, 1] / 4))
    oracle = Oracle(events, 12, 2.1, order, ripple if with_covariate else None)
    fit = penalized_spline(
        events, knot_spacing=12, bin_width=2.1, penalty_order=order, covariates=[ripple] * with_covariate
    )
    assert fit.converged
    assert fit.smoothing == pytest.approx(oracle.rho, rel=2e-4)
    assert fit.degrees_of_freedom == pytest.approx(oracle.edf, rel=2e-4)
    for length in (7, 500):
        lixels = lixelize(events.network, length)
        expected, error = np.array([*map(oracle.lixel, lixels.edge, lixels.start, lixels.end)]).T
        np.testing.assert_allclose(fit.integrate(lixels), expected * 300 / expected.sum(), rtol=3e-4)
        band, intensity = fit.band(lixels), fit.intensity(lixels)
        np.testing.assert_allclose(band.se, intensity * error, rtol=3e-4)
        np.testing.assert_allclose(band.lower, intensity / np.exp(1.96 * error), rtol=3e-4)
        reach = np.exp(1.96 * error)  # Past 10, the lixel's own count may cap it.
        np.testing.assert_allclose(band.upper[reach < 10], (intensity * reach)[reach < 10], rtol=3e-4)
    if with_covariate:
        (effect,) = fit.rate_ratios
        assert effect.coefficient == pytest.approx(oracle.gamma[-1], abs=1e-5)
        assert effect.se**2 / effect.overdispersion == pytest.approx(oracle.covariance[-1, -1], rel=2e-4)
        assert 1 <= effect.overdispersion < 3


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "check",
    [
        properties.check_mass,
        properties.check_integrals_match_values,
        properties.check_units,
        properties.check_feature_order,
    ],
)
def test_shared_properties(check, order):
    check(lambda events, scale: penalized_spline(events, penalty_order=order))
    check(
        lambda events, scale: penalized_spline(
            events, knot_spacing=25 * scale, smoothing=2, penalty_order=order
        )
    )


def test_cancel():
    events = sloping(grid(6), 300, 100)
    x = Covariate.of_coordinates(events.network, "x", lambda p: p[:, 0])
    properties.check_cancel(lambda progress: penalized_spline(events, covariates=[x], progress=progress))
    properties.check_cancel(
        lambda progress: penalized_spline(events).band(lixelize(events.network), progress)
    )


@pytest.mark.parametrize("order", [1, 2])
def test_evenly_spread_events_give_a_constant_with_the_poisson_error(order):
    network = build_network(STAR)
    events = Events.at(network, lixelize(network, 25).middles)
    fit, lixels = penalized_spline(events, penalty_order=order), lixelize(network, 70)
    assert fit.converged
    assert "in effect infinite" in fit.notes[0].text
    np.testing.assert_allclose(fit.intensity(lixels), 0.04, rtol=1e-4)
    np.testing.assert_allclose(fit.band(lixels).se, 120**0.5 / 3000, rtol=2e-3)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_pieces_without_events_are_zero_and_a_lone_event_stays_finite(order):
    network = build_network(AWKWARD)
    events = snap_events(
        network, [(10, 0), (20, 0), (350, 0), (200, 200), (30, 200)], weights=[1, 1, 1, 1, 0]
    )
    fit, lixels = penalized_spline(events, penalty_order=order), lixelize(network, 10)
    ring = lixels.line == 9
    assert fit.converged
    assert fit.integrate(lixels)[lixels.line == 10].sum() == pytest.approx(1)
    band = fit.band(lixels)
    assert np.isfinite([fit.intensity(lixels), *band]).all()
    assert not np.any([fit.intensity(lixels)[ring], band.se[ring], band.lower[ring]])
    assert band.upper[ring] @ lixels.length[ring] == pytest.approx(1.96**2, rel=1e-4)


@pytest.mark.parametrize("order", [1, 2])
def test_a_centimetre_edge_changes_nothing(order):
    points = sloping([[(0, 0), (10_000, 0)]], 200, 1500).points
    probes, values = [(x, 0) for x in (1000, 4990, 5000.005, 5010, 9000)], []
    for second in (5000, 5000.01):
        lines = [[(0, 0), (10_000, 0)], [(5000, 0), (5000, 300)], [(second, 0), (second, -300)]]
        network = build_network(lines, tolerance=1e-4)
        fit = penalized_spline(snap_events(network, points), knot_spacing=100, penalty_order=order)
        values.append(fit.at(places(network, probes)))
    np.testing.assert_allclose(*values, rtol=1e-4 if order == 1 else 0.02)


def test_short_edges_are_not_penalised_less():
    stubs = [[(x, 0), (x, 0.01)] for x in range(1010, 2000, 10)]
    network = build_network([[(0, 0), (2000, 0)], *stubs], tolerance=1e-4)
    fit = penalized_spline(snap_events(network, [(1000, 0)] * 20), knot_spacing=100, smoothing=5)
    plain, crowded = fit.at(places(network, [(700, 0), (1300, 0)]))
    assert crowded == pytest.approx(plain, rel=0.2)


def test_the_unit_of_the_weights_does_not_matter():
    events, lixels = (e := sloping(STAR, 150, 200)), lixelize(e.network, 100)
    weights = np.random.default_rng(0).choice([0, 0.25, 1, 3], 150)
    plain, scaled = (penalized_spline(events.weighted(weights * unit)) for unit in (1, 1e6))
    np.testing.assert_allclose(scaled.band(lixels), 1e6 * np.array(plain.band(lixels)), rtol=1e-6)
    assert plain.integrate(lixels).sum() == pytest.approx(weights.sum())


def test_at_a_given_smoothing_a_weight_is_so_many_events():
    events = sloping(STAR, 40, 200)
    twice, doubled = events.take(np.tile(np.arange(40), 2)), events.weighted(np.full(40, 2.0))
    fits = [penalized_spline(each, smoothing=30).at(events.locations) for each in (twice, doubled)]
    np.testing.assert_allclose(*fits, rtol=1e-6)


@pytest.mark.parametrize("order", [1, 2])
def test_a_pile_of_events_is_a_peak(order):
    events = random_events(grid(4), 80)
    piled = snap_events(events.network, np.vstack([events.points, [(200, 200)] * 300]))
    fit = penalized_spline(piled, penalty_order=order)
    assert fit.converged
    peak, *others = fit.at(places(events.network, [(200, 200), (0, 50), (350, 400)]))
    assert peak > 50 * max(others)


def test_one_event_needs_a_given_smoothing():
    events = snap_events(build_network(LINE), [(300, 0)])
    with pytest.raises(InputError, match="single place"):
        penalized_spline(events)
    assert penalized_spline(events, smoothing=10).integrate(lixelize(events.network)).sum() == pytest.approx(
        1
    )


@pytest.mark.parametrize("order", [1, 2])
def test_any_huge_smoothing_gives_a_constant(order):
    events = sloping(STAR, 30, 200)
    fit = penalized_spline(events, smoothing=1e300, penalty_order=order)
    assert fit.converged
    assert "smoothing is held at" in fit.notes[0].text
    np.testing.assert_allclose(fit.at(events.locations), 0.01, rtol=1e-4)


def test_three_dimensions():
    flat = sloping(LINE, 100, 150)
    steep = snap_events(build_network([[(0, 0, 0), (600, 0, 800)]]), flat.points[:, :1] * [0.6, 0, 0.8])
    np.testing.assert_allclose(*(penalized_spline(e).at(e.locations) for e in (flat, steep)), rtol=1e-6)


def test_the_upper_limit_stays_possible_far_from_all_events():
    network = build_network([[(0, 0), (100_000, 0)]])
    fit = penalized_spline(snap_events(network, [(x, 0) for x in range(50)]), smoothing=0.1)
    assert fit.band(lixelize(network, 1000)).upper[1:].max() * 1000 < 7


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [(model, "MAX_NEWTON_STEPS", "fit"), (selection, "MAX_UPDATES", "smoothing")],
)
def test_a_fit_that_did_not_converge_says_so(monkeypatch, module, limit, words):
    monkeypatch.setattr(module, limit, 1)
    fit = penalized_spline(sloping(STAR, 500, 100))
    assert not fit.converged
    assert fit.notes[-1].warning
    assert f"{words} did not converge" in fit.notes[-1].text


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"knot_spacing": 1e-5}, LimitError, "Use 0.001 or more"),
        ({"bin_width": 1e-5}, LimitError, "Use 0.0002 or more"),
        ({"knot_spacing": 10, "bin_width": 20}, InputError, "must not exceed"),
        ({"knot_spacing": 0}, InputError, "above zero"),
        ({"smoothing": 0}, InputError, "above zero"),
        ({"smoothing": 1e-300}, InputError, "1e-06 or more"),
        ({"penalty_order": 5}, InputError, "from 1 to 4"),
    ],
)
def test_bad_settings_are_named(settings, error, message):
    with pytest.raises(error, match=message) as caught:
        penalized_spline(random_events(STAR, 20), **settings)
    assert caught.value.setting == list(settings)[-1]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", ["chicago", "dendrite", "montreal", "montgomery"])
def test_real_data_converges_with_every_default(name, order):
    fit = penalized_spline(datasets.events(name), penalty_order=order)
    assert fit.converged
    assert not fit.notes
    assert 10 < fit.degrees_of_freedom < len(datasets.events(name)) / 2
