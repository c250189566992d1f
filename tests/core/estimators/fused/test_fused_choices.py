"""Cross-validation and the graphs of nearest neighbours, against plain versions of each."""

import networkx as nx
import numpy as np
import pytest

from netintensity.core import Covariate, Events, build_network, lixelize, snap_events
from netintensity.core.estimators.fused import NetworkGraph, fused_lasso
from netintensity.core.estimators.fused.nearest import neighbour_pairs
from netintensity.core.estimators.fused.neighbours import lay_cells
from netintensity.core.validation.held_out import assign_folds, spots
from support.networks import AWKWARD, random_events


def test_the_held_out_score_is_that_of_separate_fits():
    rng = np.random.default_rng(1)
    xs = np.append(rng.uniform(0, 450, 150), rng.uniform(450, 1000, 40))
    events = snap_events(build_network([[(0, 0), (1000, 0)]]), np.column_stack([xs, 0 * xs]))
    fit, fold = fused_lasso(events, spacing=50, seed=3).fit, assign_folds(spots(events), 5, 3)
    for smoothing, score in zip(fit.path.smoothing[1:], fit.path.score[1:]):
        scores = []
        for number in range(5):
            rest, left_out = events.take(fold != number), events.take(fold == number)
            estimate = fused_lasso(
                rest, spacing=50, smoothing=smoothing * np.sqrt(0.8), shrinkage=fit.shrinkage
            )
            scores.extend(np.log(0.99 * estimate.at(left_out.locations) * 1000 / len(rest) + 0.01))
        assert score == pytest.approx(np.mean(scores), abs=1e-4)
    assert fit.path.smoothing[fit.path.score.argmax()] == fit.smoothing < fit.path.smoothing[0]
    bests = [
        fused_lasso(events, spacing=50, seed=3, shrinkage=share).fit.path.score.max() for share in (0.25, 1)
    ]
    assert fit.path.score.max() == pytest.approx(max(bests))


@pytest.mark.parametrize("graph", [NetworkGraph.NEAREST_BY_PATH, NetworkGraph.NEAREST_BY_STRAIGHT_LINE])
@pytest.mark.parametrize("count", [1, 3, 6])
def test_nearest_neighbours_are_those_of_all_distances(graph, count):
    cells = lay_cells(random_events(AWKWARD, 5), 37)
    touching = nx.MultiGraph()
    touching.add_weighted_edges_from(zip(*cells.neighbours(), cells.neighbour_distances()))
    if graph == NetworkGraph.NEAREST_BY_PATH:
        distance = np.array(nx.floyd_warshall_numpy(touching, range(len(cells))))
    else:
        distance = np.linalg.norm(cells.points[:, None] - cells.points, axis=2)
    reach = np.sort(distance, axis=1)[:, [count]]
    first, second = neighbour_pairs(cells, graph, count)
    joined = np.eye(len(cells), dtype=bool)
    joined[first, second] = joined[second, first] = True

    assert joined[distance < reach - 1e-3].all()
    near = (distance <= reach + 1e-3) & np.isfinite(distance)
    assert ((joined & near).sum(axis=1) >= np.minimum(near.sum(axis=1), count + 1)).all()
    found = nx.from_edgelist(zip(first, second))
    for one, other in zip(*np.nonzero(joined & ~near & ~near.T)):
        assert touching.has_edge(one, other)
    assert all(nx.has_path(found, one, other) for one, other in touching.edges())


def test_uncentred_covariates_leave_one_intercept_where_only_an_effect_changes():
    lixels = lixelize(build_network([[(0, 0), (1000, 0)]]), 0.5)
    ripple = Covariate.of_coordinates(lixels.network, "ripple", lambda points: 0.5 + np.sin(points[:, 0] / 3))
    slope = np.where(lixels.middles.offset < 450, 1.0, -1.0)
    events = Events.at(lixels.network, lixels.middles, np.exp(slope * ripple.at(lixels.middles)))
    centred, uncentred = (
        fused_lasso(events, covariates=[ripple], smoothing=30, spacing=100, shrinkage=1e-3, centred=on).fit
        for on in (True, False)
    )
    assert [len(set(fit.cluster[:, 0])) for fit in (centred, uncentred)] == [2, 1]
    np.testing.assert_allclose(uncentred.coefficients, [[np.log(2), 1], [np.log(2), -1]], atol=0.01)
