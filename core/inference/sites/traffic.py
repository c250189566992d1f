"""An exposure and covariates at the sites, where a junction often has a value on only some of its arms.

Such a junction keeps all its events: its uncounted approaches take the mean of the counted ones. That serves the
estimate, but is no ground for a rate. A rate needs the entering traffic, which is half the sum over all the arms.
An approach without a covariate takes the value that covers most of the junction's other approaches.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ...covariates.covariate import Covariate, possible_jumps
from ...covariates.exposure import adjusted, check_exposure, measured, unpowered
from ...network.lixels import Lixels, lixels_from
from ...network.network import Locations
from ...numerics.arrays import Array, distinct, least_in_groups, sum_by
from ...progress import Progress
from .layout import Sites


class SiteExposure(NamedTuple):
    """What was measured at each site."""

    amount: Array
    """Length times exposure. It is NaN at a site that has an uncounted arm, or any part that was filled in."""
    entering: Array
    """Half the sum of the exposure on a junction's arms. It is NaN if one has no count, and for a section."""
    arms: Array
    uncounted: Array
    """How many arms a junction has, and how many of them have no exposure above zero."""


def fill_junctions(sites: Sites, exposure: Covariate | None) -> Covariate | None:
    """Return the exposure, with the mean of each junction's counted approaches on those that have none."""
    if exposure is None:
        return None
    given = unpowered(exposure)
    parts, site, values = _parts(sites, exposure)
    is_counted = values > 0
    counted = sum_by(site, parts.length * is_counted)
    mean = sum_by(site, parts.length * np.nan_to_num(values)) / np.where(counted > 0, counted, np.nan)
    filling = np.where(sites.is_junction, mean, np.nan)
    return adjusted(exposure, filled=_filled(sites, given, filling, lambda own: ~(own > 0)))


def fill_covariate(sites: Sites, covariate: Covariate) -> Covariate:
    """Return a covariate without gaps at the junctions that have it on some approach: itself, if it has none there."""
    parts = lixels_from(sites.pieces.network, _cuts(sites, covariate))
    site = sites.of_piece[sites.pieces.locate(parts.middles)]
    rows = np.flatnonzero(np.append(sites.is_junction, False)[site])
    site = site[rows]
    values = covariate.at(parts.middles.take(rows)) if len(rows) else np.empty(0)
    is_known = ~np.isnan(values)
    if not np.isin(site[~is_known], site[is_known]).any():
        return covariate
    site = site[is_known]
    values = values[is_known]
    first, alike = distinct(site, values)
    commonest = first[least_in_groups(site[first], -sum_by(alike, parts.length[rows[is_known]]))]
    filling = np.full(len(sites), np.nan)
    filling[site[commonest]] = values[commonest]
    return _filled(sites, covariate, filling, np.isnan)


def _filled(sites: Sites, given: Covariate, filling: Array, is_gap: Callable[[Array], Array]) -> Covariate:
    """Return a covariate that has each site's ``filling`` in its gaps, unless that is NaN."""
    pieces = sites.pieces
    on_piece = np.append(filling, np.nan)[sites.of_piece]

    def sample(locations: Locations, progress: Progress) -> Array:
        own = given.at(locations, progress)
        # Exactly, and not by `locate`: a value must jump at its break.
        piece = np.searchsorted(Locations(pieces.edge, pieces.start).keys, locations.keys, side="right") - 1
        return np.where(is_gap(own) & ~np.isnan(on_piece[piece]), on_piece[piece], own)

    return Covariate(given.name, sample, given.levels, _cuts(sites, given))


def site_exposure(sites: Sites, exposure: Covariate) -> SiteExposure:
    """Sum the exposure as it was measured at each site."""
    parts, site, values = _parts(sites, exposure)
    network = parts.network
    junction = sites.of_node[network.edge_nodes]
    is_inside = (junction[:, 0] == junction[:, 1]) & (np.diff(sites.pieces.first_of_edge) <= 2)
    edge, side = np.nonzero((junction >= 0) & ~is_inside[:, None])
    on_arm = values[parts.first_of_edge[edge + side] - side]
    arm_site = junction[edge, side]
    arms = np.bincount(arm_site, minlength=len(sites))
    uncounted = np.bincount(arm_site[~(on_arm > 0)], minlength=len(sites))
    entering = np.where((arms > 0) & (uncounted == 0), sum_by(arm_site, on_arm, len(sites)) / 2, np.nan)
    amount = sum_by(site, parts.length * np.nan_to_num(values))
    is_filled = ~(values > 0) & (unpowered(exposure).at(parts.middles) > 0)
    has_gap = (uncounted > 0) | (sum_by(site, is_filled) > 0)
    return SiteExposure(np.where(has_gap, np.nan, amount), entering, arms, uncounted)


def _cuts(sites: Sites, covariate: Covariate) -> Locations:
    pieces = sites.pieces
    jumps = possible_jumps(pieces.network, [covariate])
    return Locations(np.append(pieces.edge, jumps.edge), np.append(pieces.start, jumps.offset))


def _parts(sites: Sites, exposure: Covariate) -> tuple[Lixels, Array, Array]:
    """Cut the sites wherever the exposure may jump. Return the parts, with the site and the measure of each."""
    pieces = sites.pieces
    parts = lixels_from(pieces.network, _cuts(sites, exposure))
    values = check_exposure(exposure, measured(exposure).at(parts.middles))
    return parts, sites.of_piece[pieces.locate(parts.middles)], values
