"""The resample-smoothed Voronoi estimator of Moradi and others (2019).

1. Draw random subsets of the events. Each holds about the share p of them, the retention.
2. Divide the network into the Voronoi cells of each subset.
3. Spread each event evenly over its cell, with its weight divided by the number of subsets that hold it.
4. Add up the results, which gives a step function along each edge.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..bandwidth.search import CLEAR_DROP, climb
from ..errors import InputError, LimitError
from ..estimate import StepEstimate
from ..network.cells import Cells, Tessellator
from ..network.events import Events, require_events
from ..network.lixels import Lixels
from ..network.network import Locations, Network
from ..notes import Note, counted
from ..numerics.arrays import Array, batches, least_in_groups, run_heads, sum_by
from ..progress import Progress, portion, silent, steps
from ..validation.held_out import log_score, require_spots, spots

MAX_CELLS = 16_000_000
"""The most cells in all the repeats together."""
MAX_REPEATS = 10_000
"""The largest number of subsets."""

_MAX_RETENTION = 0.8
"""The highest retention that selection tries. Each event must be left out of some subsets."""

_START_RETENTION = 0.2
"""The retention at which selection starts."""

_MIN_SELECTION_REPEATS = 20
"""Selection scores each retention with at least this many subsets."""

_MIN_CELL_SHARE = 1e-14
"""A cell counts as at least this share of the network's length, so that its density is finite."""

_BLOCK = 500_000
"""The number of steps that are sorted and summed at a time."""


@dataclass(frozen=True, eq=False)
class VoronoiEstimate(StepEstimate):
    """A Voronoi estimate, with its retention and how that was chosen.

    Evaluate it with ``intensity(lixels)``, ``integrate(lixels)`` and ``at(locations)``.

    Attributes
    ----------
    cells : Lixels
        The pieces on which the estimate is constant.
    values : ndarray
        The intensity on each cell.
    retention : float
        The share of the events in each subset.
    scores : tuple of (float, float)
        Each retention that was tried, with its held-out log likelihood per event. Empty if the retention was
        given.
    notes : tuple of Note
        What was chosen on the way, and any warnings.
    """

    retention: float = 1.0
    scores: tuple[tuple[float, float], ...] = ()


def voronoi(
    events: Events,
    *,
    retention: float | None = None,
    repeats: int = 100,
    seed: int = 1,
    progress: Progress = silent,
) -> VoronoiEstimate:
    """Estimate intensity as the mean of Voronoi estimates from random subsets of the events.

    A Voronoi estimate spreads each event evenly over the places that are nearer to it than to any other
    event. The total is kept exactly.

    Parameters
    ----------
    events : Events
        The events, from `snap_events`.
    retention : float, optional
        The share of the events in each subset, from 0.0001 to 1. Less is smoother. By default it is chosen by
        leave-one-out likelihood.
    repeats : int
        The number of subsets. It is raised if it is too small for every event to be in a subset.
    seed : int
        Fixes the random subsets.
    progress : callable, optional
        Is called with the fraction done. It may raise `Cancelled` to stop the work.

    Returns
    -------
    VoronoiEstimate
        The intensity, with the retention that was used.

    Raises
    ------
    InputError
        If there are no events, if the retention is out of range, or if it must be selected from events that
        are all at one spot.
    LimitError
        If ``repeats`` is not from 1 to 10,000, or the subsets would have more than 16 million cells in all.

    References
    ----------
    Moradi, Cronie, Rubak, Lachieze-Rey, Mateu and Baddeley (2019), Resample-smoothing of Voronoi intensity
    estimators, Statistics and Computing 29, 995-1010.

    Examples
    --------
    The two cells meet at 25, halfway between the events. Their intensities are 1/25 and 1/75.

    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0)]])
    >>> events = core.snap_events(network, [(10, 0), (40, 0)])
    >>> estimate = core.voronoi(events, retention=1)
    >>> estimate.intensity(core.lixelize(network, 25)).round(4).tolist()
    [0.04, 0.0133, 0.0133, 0.0133]
    """
    require_events(events)
    events = events.take(events.weight > 0).merged()[0]
    _check_settings(len(events), retention, repeats)
    tessellator = Tessellator(events.network, portion(progress, 0, 0.02))
    notes = []
    scores = {}
    progress = portion(progress, 0.02, 1)
    if retention is None:
        scores = _score_retentions(tessellator, events, repeats, seed, portion(progress, 0, 0.85))
        retention = max(scores, key=scores.__getitem__)
        progress = portion(progress, 0.85, 1)
        notes.append(Note("The retention was selected by leave-one-out likelihood."))
        if len(scores) > 1 and retention in (min(scores), max(scores)):
            end = "smooth" if retention == min(scores) else "rough"
            text = f"The best retention is at the {end} end of the range searched. To go further, give a retention."
            notes.append(Note(text, warning=True))
    if retention * repeats < 1 - 1e-9:
        repeats = math.ceil(1 / retention)
        notes.append(Note(f"Used {counted(repeats, 'repeat')}, so that every event is kept at least once."))

    network = events.network
    at_nodes = np.zeros(events.network.node_count)
    jumps = []
    for _, cells, density in _resample(
        tessellator, events, retention, repeats, seed, portion(progress, 0, 0.9)
    ):
        at_nodes += density.take(cells.node_owner)
        jumps.append((cells.borders.edge, cells.borders.offset, density[cells.after] - density[cells.before]))
    pieces, values = _sum_steps(network, at_nodes, jumps, portion(progress, 0.9, 1))
    return VoronoiEstimate(network, pieces, values, tuple(notes), retention, tuple(sorted(scores.items())))


def _check_settings(count: int, retention: float | None, repeats: int) -> None:
    if not 1 <= repeats <= MAX_REPEATS:
        raise LimitError(f"The repeats must be from 1 to {MAX_REPEATS:,}, not {repeats}.", setting="repeats")
    if retention is None:
        return
    if not 1 / MAX_REPEATS <= retention <= 1:
        raise InputError(
            f"The retention must be from {1 / MAX_REPEATS:g} to 1, not {retention:g}.", setting="retention"
        )
    if count * retention * (repeats if retention < 1 else 1) > MAX_CELLS:
        raise LimitError(
            f"{repeats:,} repeats of {count * retention:,.0f} cells pass the limit of {MAX_CELLS:,} cells. "
            f"Use at most {int(MAX_CELLS / (count * retention)):,} repeats, or a lower retention.",
            setting="repeats",
        )


def _resample(
    tessellator: Tessellator, events: Events, retention: float, repeats: int, seed: int, progress: Progress
) -> Iterator[tuple[Array, Cells, Array]]:
    """Yield each subset, its cells, and the density that it adds on each cell. A last 0 is for no cell.

    Each event is in ``retention * repeats`` subsets, rounded at random, and at least in one. Every subset is
    still an independent thinning, but no event is drawn too often or too seldom by chance.
    """
    repeats = 1 if retention == 1 else repeats
    rng = np.random.default_rng(seed)
    wanted = np.maximum(np.floor(retention * repeats + rng.random(len(events))[events.sweep]), 1)
    share = events.weight / wanted
    for remaining, _ in steps(range(repeats, 0, -1), progress):
        kept = rng.random(len(events))[events.sweep] * remaining < wanted
        wanted -= kept
        if kept.any():
            cells = tessellator.cells(events.locations.take(kept))
            # Rounding can give a cell zero length if its event lies between two very close neighbours.
            length = np.maximum(cells.length, _MIN_CELL_SHARE * events.network.length)
            yield kept, cells, np.append(share[kept] / length, 0)


def _score_retentions(
    tessellator: Tessellator, events: Events, repeats: int, seed: int, progress: Progress
) -> dict[float, float]:
    """Return the score of each retention tried. An event is predicted by the subsets that do not hold it."""
    spot = spots(events)
    events = events.take(least_in_groups(spot)).weighted(sum_by(spot, events.weight)).merged()[0]
    require_spots(len(events), "retention")
    repeats = max(repeats, _MIN_SELECTION_REPEATS)
    others = np.maximum(events.total - events.weight, 1e-12 * events.total)

    def criterion(retention: float, part: Progress) -> float:
        total = np.zeros(len(events))
        times_kept = np.zeros(len(events))
        for kept, cells, density in _resample(tessellator, events, retention, repeats, seed, part):
            total += np.where(kept, 0, density[cells.owner_at(events.network, events.locations)])
            times_kept += kept
        held_out = total * repeats / (repeats - times_kept) / others
        return float(np.average(log_score(held_out, events.network.length), weights=events.weight))

    most = min(_MAX_RETENTION, MAX_CELLS / (len(spot) * repeats))
    least = min(max(1 / repeats, 1 / len(events)), most)
    clear = CLEAR_DROP / len(events)
    return climb(criterion, start=_START_RETENTION, least=least, most=most, clear=clear, progress=progress)


def _sum_steps(
    network: Network, at_nodes: Array, jumps: list[tuple[Array, Array, Array]], progress: Progress
) -> tuple[Lixels, Array]:
    """Return the cells and values of a step function, from its values at the nodes and its jumps.

    Each edge starts with the value at its first node. Each entry of ``jumps`` holds three arrays: the sorted
    edges, the offsets and the sizes of some jumps.
    """
    parts = []
    counts = np.bincount(np.concatenate([edge for edge, _, _ in jumps]), minlength=network.edge_count)
    for block in batches(counts + 1, _BLOCK):
        progress(0.9 * block.start / network.edge_count)
        edges = np.arange(block.start, block.stop)
        within = [
            [column[slice(*np.searchsorted(jump[0], [block.start, block.stop]))] for column in jump]
            for jump in jumps
        ]
        edge, start, size = map(np.concatenate, zip([edges, 0.0 * edges, 0.0 * edges], *within))
        # Each edge has a jump of size 0 at its start, which must sort before its real jumps.
        is_edge_start = np.arange(len(edge)) < len(edges)
        position = 2 * (edge - block.start) + start / network.edge_length[edge]
        order = np.argsort(position - 0.5 * is_edge_start)
        edge = edge[order]
        start = start[order]
        running = np.cumsum(size[order], dtype=np.longdouble)
        heads = run_heads(edge)
        change = (running - running[heads][edge - block.start]).astype(float)
        values = change + at_nodes[network.edge_nodes[edge, 0]]
        end = np.where(np.append(heads[1:], True), network.edge_length[edge], np.append(start[1:], 0))
        edge, start, end, values = (column[end > start] for column in (edge, start, end, values))
        parts.append((edge, start, end, network.line_at(Locations(edge, start)), np.maximum(values, 0)))
    edge, start, end, line, values = (
        np.concatenate(column) for column, _ in steps(list(zip(*parts)), portion(progress, 0.9, 1))
    )
    return Lixels(network, edge, start, end, line), values
