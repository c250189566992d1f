"""The solver against a conic interior-point solver, and its flows against networkx."""

from dataclasses import replace

import clarabel
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from netintensity.core import Covariate
from netintensity.core.estimators.fused import Likelihood, fused_lasso, levels, solver
from netintensity.core.estimators.fused.estimator import discretise
from netintensity.core.estimators.fused.flow import Arcs, route, within_reach
from netintensity.core.estimators.fused.model import pose
from netintensity.core.estimators.fused.neighbours import lay_cells
from netintensity.core.estimators.fused.path import descend
from netintensity.core.estimators.fused.problem import Problem
from netintensity.core.estimators.fused.refinement import Refinement
from netintensity.core.progress import silent
from support.networks import AWKWARD, grid, random_events


def conic_minimum(problem, smoothing):
    """Return the least objective, from exponential cones: (a, 1, b) is in one if exp(a) <= b."""
    pieces, edges, size = len(problem.cell), len(problem.first), problem.size
    terms = np.arange(len(problem.design))[:, None]
    where = (np.tile(np.arange(pieces), len(terms)), (problem.cell + terms * problem.cell_count).ravel())
    predictor = sparse.csr_matrix((problem.design.ravel(), where), shape=(pieces, size))
    logistic = problem.likelihood == Likelihood.LOGISTIC
    bounds = np.cumsum([0, size, edges, *[pieces] * (3 if logistic else 1)])
    everything = sparse.identity(bounds[-1], format="csr")
    beta, jump, top, *parts = (everything[a:b] for a, b in zip(bounds, bounds[1:]))
    eta, difference = predictor @ beta, beta[problem.first] - beta[problem.second]

    rows, constants = [jump - difference, jump + difference], [np.zeros(2 * edges)]
    if logistic:
        rows.append(-parts[0] - parts[1])
        constants.append(np.ones(pieces))
    linear = sum(map(len, constants))
    cones = [(eta - top, parts[0]), (-top, parts[1])] if logistic else [(eta, top)]
    for exponent, bound in cones:
        stacked = sparse.vstack([exponent, 0 * bound, bound], format="csr")
        rows.append(stacked[np.arange(3 * pieces).reshape(3, -1).T.ravel()])
        constants.append(np.tile([0.0, 1.0, 0.0], pieces))
    cost = top.T @ (problem.mass + logistic * problem.count) - eta.T @ problem.count
    cost += jump.T @ (smoothing * problem.shares)
    kinds = [
        clarabel.NonnegativeConeT(linear),
        *(clarabel.ExponentialConeT() for _ in range(pieces * len(cones))),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_gap_rel, settings.tol_feas = False, 1e-9, 1e-9
    matrix, no_squares = -sparse.vstack(rows, format="csc"), sparse.csc_matrix(everything.shape)
    matrix.sort_indices()
    answer = clarabel.DefaultSolver(
        no_squares, cost, matrix, np.concatenate(constants), kinds, settings
    ).solve()
    assert answer.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
    return answer.obj_val


def random_problem(likelihood, terms, seed):
    """Return 40 cells of three pieces each, on a random connected graph."""
    rng = np.random.default_rng(seed)
    first, second = np.array(nx.connected_watts_strogatz_graph(40, 4, 0.2, seed=seed).edges).T
    cell, mass = np.repeat(np.arange(40), 3), rng.uniform(0.1, 2, 120)
    design = np.vstack([np.ones(120), rng.normal(size=(terms - 1, 120))])
    truth = np.where((np.arange(40) + 13 * np.arange(terms)[:, None]) % 40 < 15, 0.7, -0.5)
    count = rng.poisson(mass * np.exp((truth[:, cell] * design).sum(axis=0))) * rng.uniform(0.5, 1.5, 120)
    shift = 40 * np.arange(terms)[:, None]
    return Problem(
        likelihood, 40, cell, count, mass, design, (first + shift).ravel(), (second + shift).ravel()
    )


def check_optimal(problem, smoothing):
    solution = descend(problem, smoothing, silent)
    assert solution.converged
    assert np.abs(solution.flow).max() <= smoothing * (1 + 1e-12)
    reached = problem.objective(solution.clusters.unknowns, smoothing)
    assert reached == pytest.approx(conic_minimum(problem, smoothing), abs=1e-5, rel=0)


@pytest.mark.parametrize("likelihood", Likelihood)
@pytest.mark.parametrize("terms", [1, 3])
@pytest.mark.parametrize("smoothing", [0.05, 0.4, 1.5, 50])
def test_objective_matches_a_conic_solver(likelihood, terms, smoothing):
    for seed in range(2):
        check_optimal(random_problem(likelihood, terms, seed), smoothing)


@pytest.mark.parametrize("likelihood", Likelihood)
@pytest.mark.parametrize("with_covariate", [False, True])
def test_objective_on_loops_and_separate_pieces(likelihood, with_covariate):
    events = random_events(AWKWARD, 80)
    values = np.random.default_rng(0).normal(size=len(AWKWARD))
    covariates = [Covariate.of_lines(events.network, "z", values)] * with_covariate
    problem = pose(*discretise(events, lay_cells(events, 40), covariates, None)[1:], likelihood)[0]
    # Equal pieces are pooled, to keep the conic problem small.
    keys, piece = np.unique(np.vstack([problem.cell, problem.design]), axis=1, return_inverse=True)
    count, mass = (np.bincount(piece.ravel(), values) for values in (problem.count, problem.mass))
    cell, edges = keys[0].astype(int), (problem.first, problem.second)
    check_optimal(Problem(likelihood, problem.cell_count, cell, count, mass, keys[1:], *edges), 0.5)


@pytest.mark.parametrize("terms", [1, 3])
def test_the_adaptive_lasso_matches_a_conic_solver(terms):
    problem = random_problem(Likelihood.POISSON, terms, 4)
    plain = descend(problem, 0.8, silent)
    pilot, adaptive = plain.clusters.unknowns, Refinement(True, 1).apply(problem, plain, silent)
    weighted = replace(problem, weight=1 / (1 + np.abs(pilot[problem.first] - pilot[problem.second]) / 0.3))
    least = conic_minimum(weighted, 0.8)
    assert weighted.objective(adaptive.clusters.unknowns, 0.8) == pytest.approx(least, abs=1e-5, rel=0)
    assert weighted.objective(pilot, 0.8) > least + 0.01


def test_sparse_newton_steps_reach_the_same_optimum(monkeypatch):
    monkeypatch.setattr(levels, "_MAX_DENSE_CLUSTERS", 0)
    check_optimal(random_problem(Likelihood.POISSON, 3, 5), 0.4)


@pytest.mark.parametrize("terms", [1, 3])
def test_the_path_starts_where_the_first_split_appears(terms):
    problem = random_problem(Likelihood.POISSON, terms, 3)
    fused = solver.fully_fused(problem)
    assert fused.converged
    assert len(fused.clusters.level) == terms
    assert len(solver.solve(problem, 0.97 * fused.smoothing, fused).clusters.level) > terms


def test_stopping_short_is_reported(monkeypatch):
    events = random_events(grid(4), 200)
    assert not fused_lasso(events, smoothing=0.5).notes
    monkeypatch.setattr(solver, "MAX_ROUNDS", 1)
    estimate = fused_lasso(events, smoothing=0.5)
    assert estimate.fit.residual > solver.TOLERANCE
    assert any(note.warning and "did not reach the optimum" in note.text for note in estimate.notes)


@pytest.mark.parametrize("seed", range(5))
def test_flow_and_cut_match_networkx(seed):
    graph = nx.gnm_random_graph(150, 220, seed=seed)
    (first, second), supply = np.array(graph.edges).T, np.random.default_rng(seed).integers(-9, 10, 150)
    directed = graph.to_directed()
    nx.set_edge_attributes(directed, 3, "capacity")
    for vertex, amount in enumerate(supply.tolist()):
        directed.add_edge(*(("in", vertex) if amount > 0 else (vertex, "out")), capacity=abs(amount))
    stranded = supply[supply > 0].sum() - nx.maximum_flow_value(directed, "in", "out")

    arcs, excess, flow = Arcs.of(first, second), supply.astype(float), np.zeros(len(first))
    route(arcs, excess, flow, 3.0, 1e-12)
    side = within_reach(arcs, excess, flow, 3.0, 1e-12)
    assert excess[excess > 0].sum() == stranded
    assert supply[side].sum() - 3 * (side[first] != side[second]).sum() == stranded
    np.testing.assert_allclose(
        supply - np.bincount(first, flow, 150) + np.bincount(second, flow, 150), excess
    )
