"""The parts of the cascade, against closed forms and slow calculations."""

import numpy as np
import pytest
from scipy import stats

from netintensity.core import build_network, lixelize, simulate_events
from netintensity.core.estimators.multiscale import tuning, varying_lixels
from netintensity.core.estimators.multiscale.cascade import Cascade
from netintensity.core.estimators.multiscale.contrast import fit_contrast
from netintensity.core.estimators.multiscale.folds import make_folds
from netintensity.core.estimators.multiscale.layout import lay_out
from netintensity.core.estimators.multiscale.pooling import Kind, Scale, build_pools
from netintensity.core.estimators.multiscale.regression import Terms
from netintensity.core.network.strokes import find_strokes
from netintensity.core.progress import silent
from support.networks import grid, random_events

CROSS = [[(-5000, 0), (0, 0), (5000, 0)], [(0, -5000), (0, 0), (0, 5000)]]


@pytest.mark.parametrize(("kind", "arms"), [(Kind.AROUND, 4), (Kind.ALONG, 2)])
def test_a_window_is_the_laplace_kernel_shared_among_the_arms(kind, arms):
    events, size = random_events(CROSS, 2000), 300.0
    layout = lay_out(events)
    x, y = events.network.coordinates(layout.cells.middles).T
    step = build_pools(layout, find_strokes(events.network), [Scale(kind, size)])[Scale(kind, size)]
    source = np.zeros((len(x), 1))
    source[np.argmin(np.hypot(x - 1, y))] = 1
    found = (step.shares @ step.window_sums(step.shares.T @ source))[:, 0]
    decay = np.exp(-np.sqrt(2) * np.hypot(x, y) / size) * ((y == 0) | (arms == 4))
    exact = 2 * np.sqrt(np.pi) * np.sqrt(2) / arms * decay
    assert np.abs(found - exact) @ layout.cells.length < 0.08 * exact @ layout.cells.length
    assert found @ layout.cells.length == pytest.approx(2 * np.sqrt(np.pi) * size)


@pytest.mark.parametrize("scale", [Scale(Kind.AROUND, 30), Scale(Kind.CELL, 10)], ids=["around", "cell"])
def test_a_step_and_its_gain_are_those_of_fitting_each_fold_by_itself(scale):
    lixels = lixelize(build_network(grid(8)), 50)
    events = simulate_events(lixels, np.random.default_rng(0).gamma(0.3, size=len(lixels)), count=900)
    layout = lay_out(events)
    length = layout.cells.length
    folds = make_folds(events, layout, length > 0, seed=1)
    tallies = folds.totals(np.ones(len(events)))
    cascade = Cascade(folds, tallies, length[:, None].copy())
    cascade.regress(Terms(np.empty((len(length), 0)), ()), silent)
    step, before = (
        build_pools(layout, find_strokes(events.network), [scale])[scale],
        cascade.held_out_likelihood(),
    )
    cascade.correct(scale, step, silent)
    _, pseudo_events, gain = cascade.steps[0]

    for column in (0, 3):
        observed = folds.in_cells(tallies.training[:, [column]], length[:, None])
        flat = length[:, None] * observed.sum() / length.sum()
        seen, expected = (step.window_sums(step.shares.T @ each) for each in (observed, flat))
        factor = (seen + pseudo_events) / (expected + pseudo_events)
        if scale.kind is Kind.CELL:
            shapes = np.array([pseudo_events, 1 / (2 + 3 / pseudo_events)])
            chances = [0.99, 0.01] * stats.nbinom.pmf(seen.round(), shapes, shapes / (shapes + expected))
            mixed = (chances * (seen + shapes) / (expected + shapes)).sum(axis=1) / chances.sum(axis=1)
            is_high = (seen >= 2.5) & (seen > expected + 2 * np.sqrt(expected))
            factor = np.where(is_high, mixed[:, None], factor)
        rate = step.shares @ factor[:, 0]
        np.testing.assert_allclose(cascade.rate(column), rate * observed.sum() / (rate @ length), rtol=1e-6)
    assert gain > 50
    assert cascade.held_out_likelihood() - before == pytest.approx(gain, rel=0.02)


def test_the_contrast_finds_the_exponent_of_each_kind_and_leaves_a_right_fit_alone():
    rng, kind = np.random.default_rng(0), np.arange(20_000) % 2
    rate, cells = rng.lognormal(size=(len(kind), 1)), np.arange(len(kind))
    assert fit_contrast(rate, rate, kind, cells, rng.poisson(rate)) is None
    held = rng.poisson(rate ** np.where(kind, 0.7, 1.1)[:, None])
    factors = fit_contrast(rate, rate, kind, cells, held).factors(rate[:, 0], rate[:, 0], kind)
    slopes = [
        np.polyfit(np.log(rate[kind == each, 0]), np.log(factors[kind == each]), 1)[0] for each in (0, 1)
    ]
    assert slopes == pytest.approx([0.1, -0.3], abs=0.03)


def test_lixels_past_the_budget_keep_the_detail_that_holds_most_events(monkeypatch):
    monkeypatch.setattr(tuning, "LIXEL_BUDGET", 120)
    cells = lixelize(build_network([[(0, 0), (10_000, 0)]]), 10)
    values = np.where(cells.start < 1000, 100.0, 0.01) * (1 + np.arange(len(cells)) % 2)
    lixels = varying_lixels.varying_lixels(cells, values, np.ones(len(cells)))
    assert len(lixels) <= 124
    assert np.count_nonzero(lixels.start < 1000) == 100
    np.testing.assert_allclose(np.append(lixels.start, 10_000), np.append(0, lixels.end))
