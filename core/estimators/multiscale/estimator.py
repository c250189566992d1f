"""The automatic map, from events to an estimate.

    intensity = exposure × rate of events × mean weight of an event.

The rate and the mean weight are each one cascade, on the same cells and folds.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...covariates.covariate import Covariate, on_best_arms, value_changes
from ...covariates.design_matrix import Design, Term, build_design
from ...covariates.sampling import sample_cells
from ...estimate import StepEstimate
from ...network.events import Events, require_events
from ...network.lixels import Lixels
from ...network.strokes import find_strokes
from ...numerics.arrays import Array, as_indexes, indexes, run_heads, sum_by
from ...progress import Progress, portion, silent
from ...validation.held_out import spots
from ..pspline.effects import RateRatio, Tally, category_tallies
from . import tuning
from .cascade import Cascade, LogError
from .classes import classify
from .estimate import FoldFits, MultiscaleEstimate
from .findings import Given, gather_findings
from .fitting import CascadeFit, Model, fit_cascade
from .folds import Folds, make_folds
from .layout import Layout, lay_out
from .left_out import LeftOut, SitePredictions, leave_out
from .mean_weight import busy_levels, fit_mean_weight
from .pooling import Pools
from .regression import Terms
from .repeats import Mixture, are_many, distinct_spots, mix


def multiscale(
    events: Events,
    *,
    covariates: Sequence[Covariate] = (),
    exposure: Covariate | None = None,
    junction_radius: float | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> MultiscaleEstimate:
    """Estimate intensity with no smoothing to set, as finely at each place as its events allow.

    A Poisson regression on the covariates and on classes of place, such as junctions and main roads, is corrected
    from the widest scale to the narrowest. Each correction is the factor (observed + a) / (expected + a), with sums
    over a window around each place or along its street. Cross-validation chooses each a. Where many events share a
    spot, such a spot also keeps a part of its own count. Unequal weights get a second such fit, of their mean.

    To map a group, such as the fatal crashes, give all the events, with the weight 1 in the group and 0 outside it.
    The group then borrows from the others as far as cross-validation supports.

    Parameters
    ----------
    events : Events
        From `snap_events`.
    covariates : sequence of Covariate, optional
        Values along the lines that may explain the events. Each gets a rate ratio.
    exposure : Covariate, optional
        What the events should be proportional to, such as traffic.
    junction_radius : float, optional
        How far a real junction reaches along its arms, such as 25 for roads in metres. The map is at least that
        fine around junctions. By default the blocks and the events decide.
    seed : int, optional
        Seeds the folds.
    progress : callable, optional
        Is called with the fraction done, and may raise `Cancelled`.

    Returns
    -------
    MultiscaleEstimate
        It keeps the total, and is NaN where a covariate or the exposure is unknown.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (1000, 0)]])
    >>> spread = [(x, 0) for x in range(25, 1000, 50)]
    >>> cluster = [(x, 0) for x in range(100, 140)]
    >>> estimate = core.multiscale(core.snap_events(network, spread + cluster))
    >>> expected = estimate.integrate(core.lixelize(network, 250))
    >>> int(expected.argmax()), round(float(expected.sum()))
    (0, 60)
    """
    return fit_map(events, covariates, exposure, junction_radius, seed, progress)[0]


def fit_map(
    events: Events,
    covariates: Sequence[Covariate],
    exposure: Covariate | None,
    junction_radius: float | None,
    seed: int,
    progress: Progress,
    sites: tuple[Lixels, Array] | None = None,
) -> tuple[MultiscaleEstimate, SitePredictions]:
    """Fit `multiscale`. Given the pieces of ``sites`` and the site of each, also predict each without its events."""
    require_events(events)
    network = events.network

    # Cut the cells, and read the covariates and the exposure in each. Events where one is unknown take no part.
    given = [*covariates, *([] if exposure is None else [exposure])]
    events = on_best_arms(events, covariates, exposure, portion(progress, 0, 0.01))[0]
    cuts = value_changes(network, given, portion(progress, 0.01, 0.02)) if given else None
    layout = lay_out(events, cuts, junction_radius)
    cells = layout.cells
    values, offset, known, notes = sample_cells(
        cells, events, covariates, exposure, portion(progress, 0.03, 0.06)
    )
    is_used = known[cells.locate(events.locations)]
    events = events.take(is_used)
    require_events(events)

    # Prepare what all the cascades share: the terms of the regression, the pools and the folds.
    design = build_design(covariates, values, cells.length * known)
    strokes = find_strokes(network)
    progress(0.07)
    classes = classify(layout, strokes)
    groupings = (strokes.of_edge[cells.edge], _regions(cells, events)) if covariates else ()
    spot = spots(events)
    is_weighted = np.ptp(events.weight) > 1e-9 * events.weight.max()
    pools = Pools(layout, strokes, len(events), is_reused=is_weighted or are_many(spot))
    model = Model(layout, pools, Terms(design.matrix, ()), Terms(design.matrix, classes), groupings)
    left_out = None if sites is None else leave_out(events, cells, *sites, seed)
    folds = make_folds(events, layout, known, seed, left_out, needs_all=bool(covariates))

    # Fit how often events happen, and then their mean weight if the weights differ.
    base = np.where(known, offset * cells.length, 0) / offset[known].max()
    frequency_done = 0.6 if is_weighted else 0.98
    frequency, of_spots, repeats = _frequency(
        model, folds, spot, base, portion(progress, 0.1, frequency_done)
    )
    fits = [frequency]
    if is_weighted:
        busy = busy_levels(frequency.rate * offset, frequency.rate * base)
        model = model._replace(full=Terms(design.matrix, [*classes, busy]))
        fits.append(fit_mean_weight(model, folds, events.weight, portion(progress, frequency_done, 0.98)))

    def intensity(rates: list[Array]) -> Array:
        """Multiply the exposure by the rates, and scale that to the total of the events."""
        shape = offset / offset[known].max() * np.prod(rates, axis=0)
        return shape * (events.total / (shape[known] @ cells.length[known]))

    def tallies(term: Term) -> list[Tally]:
        return category_tallies(design, term, values, cells.length * known, cells.count(events), offset)

    mapped = intensity([fit.rate for fit in fits])
    fresh = mapped if of_spots is None else intensity([of_spots.rate, *(fit.rate for fit in fits[1:])])
    estimate = MultiscaleEstimate(
        network=network,
        cells=cells,
        starts_whole=run_heads(layout.parent),
        values=mapped,
        typical=StepEstimate(network, cells, intensity([fit.typical for fit in fits])),
        fresh=StepEstimate(network, cells, fresh),
        offset=StepEstimate(network, cells, offset),
        strokes=strokes,
        fold_fits=_fold_fits(folds, is_used, offset, fits),
        log_errors=tuple(_kept(term, layout) for fit in fits for term in fit.log_errors),
        findings=gather_findings(
            layout,
            classes,
            folds,
            events.weight,
            base,
            fits,
            repeats,
            Given(bool(covariates), exposure is not None),
        ),
        rate_ratios=_rate_ratios(design, fits, tallies),
        notes=tuple(notes),
    )
    if left_out is None:
        return estimate, SitePredictions(is_used, [], [])
    return estimate, _site_predictions(left_out, is_used, base, fits, of_spots)


def _kept(error: LogError, layout: Layout) -> LogError:
    """On a large network, three digits of each error are enough."""
    return error._replace(sd=error.sd.astype(np.float16)) if layout.precision is np.float32 else error


def _fold_fits(folds: Folds, is_used: Array, offset: Array, fits: Sequence[CascadeFit]) -> FoldFits:
    """Return the maps without each fold of the first round, and the fold of every event that was given."""
    is_held = folds.is_held[:, folds.first_round]
    fold = np.full(len(is_used), -1, dtype=np.int64)
    fold[is_used] = is_held @ (indexes(is_held.shape[1]) + 1) - 1
    return FoldFits(
        offset.astype(np.float32)[:, None] * np.prod([fit.fold_rates for fit in fits], axis=0), fold
    )


def _site_predictions(
    left_out: LeftOut, is_used: Array, base: Array, fits: Sequence[CascadeFit], of_spots: CascadeFit | None
) -> SitePredictions:
    """Sum the rates that were fitted without each site over that site. ``fits`` starts with that of the frequency."""
    frequency = fits[0]
    # The typical rate, the final rate, and where events repeat also the final rate of the distinct spots.
    rates = [*frequency.left_out, *([] if of_spots is None else of_spots.left_out[1:])]
    expected = np.nan_to_num(base * frequency.rate)
    events = np.maximum(left_out.totals(1.0, expected), 1e-300)
    return SitePredictions(
        is_used=is_used,
        events=[left_out.totals(rate, base) for rate in rates],
        mean_weight=[left_out.totals(rate, expected) / events for fit in fits[1:] for rate in fit.left_out],
    )


def _frequency(
    model: Model, folds: Folds, spot: Array, base: Array, progress: Progress
) -> tuple[CascadeFit, CascadeFit | None, Mixture | None]:
    """Fit how often events happen. If many repeat a spot, also return the fit to the spots, and the mixture."""
    events = folds.totals(np.ones(len(spot)))
    watched = folds.watched(base.astype(model.layout.precision))
    if not are_many(spot):
        return fit_cascade(model, lambda: Cascade(folds, events, watched), progress), None, None
    once = distinct_spots(folds, spot)
    fit = fit_cascade(
        model, lambda: Cascade(folds, events, watched), portion(progress, 0, 0.5), is_mixed=True
    )
    of_spots = fit_cascade(
        model, lambda: Cascade(folds, once, watched), portion(progress, 0.5, 1), is_mixed=True
    )
    mixed = mix(folds, base, once, fit, of_spots)
    return fit if mixed is None else fit._replace(rate=mixed.rate, found=True), of_spots, mixed


def _regions(cells: Lixels, events: Events) -> Array:
    """Divide the plane into rectangles with about equal numbers of events. Return the rectangle of each cell."""
    x, y = cells.network.coordinates(cells.middles).T[:2]
    count = sum_by(cells.locate(events.locations), np.ones(len(events)), len(cells))

    def parts(order: Array, number: int) -> Array:
        part = np.empty(len(order), dtype=np.int64)
        part[order] = as_indexes(np.cumsum(count[order]) * number / (len(events) + 1))
        return part

    return parts(np.lexsort((y, parts(np.argsort(x, kind="stable"), tuning.REGIONS))), tuning.REGIONS**2)


def _rate_ratios(
    design: Design, fits: Sequence[CascadeFit], tallies: Callable[[Term], list[Tally]]
) -> tuple[RateRatio, ...]:
    """Return each covariate's effect on the intensity: that on the frequency, times any on the mean weight."""
    fits = [fit for fit in fits if len(fit.coefficients) == len(design.terms)]
    sums = np.sum([(fit.coefficients, fit.variances, fit.poisson_variances) for fit in fits], axis=0).tolist()
    return tuple(
        RateRatio(
            term, coefficient / term.scale, variance**0.5 / term.scale, variance / poisson, *tallies(term)
        )
        for term, coefficient, variance, poisson in zip(design.terms, *sums)
    )
