"""The constants of the automatic map that were chosen by trial. docs/methods/multiscale.md says on which data.

A gain is a rise in the log likelihood of held-out events. A radius is that of a junction's zone.
"""

from __future__ import annotations

import numpy as np

# Cells

ZONES_PER_EDGE = 6
"""The median edge is this many radii long."""
LEAST_CELLS = 500
"""The whole network is at least this many radii long."""
COUNTRY_EVENTS = 3
"""With this many events between the junctions for each edge, the edges may be far longer than a town's blocks."""
LEAST_RADIUS_SHARE = 1 / 250
"""Nothing that is known of the junctions' size makes the radius less than this share of what the blocks suggest."""
APPROACH_RADII = 3
"""A junction's approach ends this many radii from it."""
SUBCELLS = 4
"""A cell that holds events is cut into this many subcells."""
CELL_BUDGET = 40_000
"""So many cells between the approaches are always affordable. More edges and events earn more."""
SINGLE_PRECISION_CELLS = 200_000
"""With more cells than this, the cascade works in single precision."""
REGION_EDGES = 30
"""When cells are rationed, the events are smoothed over this many median edges to decide where they go."""
REGION_FLOOR = 0.1
"""A region without events is given this share of the mean density, so that it still gets cells."""

# Cross-validation

FOLDS = 5
"""The events are split into this many folds."""
MAX_ROUNDS = 4
"""On small data the cross-validation is repeated, up to this many times."""
ROUND_BUDGET = 400_000
"""It is repeated while cells times folds stay under this."""
ENOUGH_HELD_OUT = 5000
"""Only as many of the folds are used as hold out this many events, but at least two."""
SITE_FOLDS = (4, 12)
"""The least and the most folds that whole sites are dealt into."""
SITE_FOLD_BUDGET = 200_000
"""Between those, cells times such folds stay under this."""
MIN_CLASS_GAIN = 1.0
"""The classes of place are dropped unless they gain this much."""
MIN_TOTAL_GAIN = 6.0
"""A whole fit, a change of contrast or a mixture is put down to chance unless it gains this much."""

# The regression

CLASS_PRIOR_SD = 0.3
"""The prior standard deviation of the log factor from one level of a class to the next."""
CLASS_PRIOR_WEIGHT = 0.5
"""When that standard deviation is estimated, its prior value counts as this many well-known factors."""
COVARIATE_PRIOR_SD = 3.0
"""The prior standard deviation of a standardised coefficient: enough to keep an empty category finite."""
REGIONS = 5
"""The standard errors of covariates allow for errors that go together in this many by this many regions."""

# The scales

SCALE_RATIO = 3.0
"""Each scale is this many times as wide as the next."""
FINEST_SCALE = 1.5
"""The narrowest scale, in radii."""
SPARSE_CELLS = 200_000
SPARSE_CELLS_PER_EVENT = 15
"""With more cells than both of these, the narrowest scale is left out. It costs most, and has no events to pool."""
DISTRICT_SCALE = 30
"""Scales of this many radii or more describe a district. Narrower ones describe a place within it."""
WIDEST_STREET_SCALE = 400
"""The widest scale that pools along one street, in radii."""
ELEMENTS_PER_SCALE = 1.7
"""The heat equation is solved on elements that are this many times shorter than the scale."""

# One step of the cascade

PRIOR_CVS = np.append(0, np.geomspace(0.03, 6, 24))
"""The coefficients of variation that are tried for the gamma prior of a step's factors."""
PRIOR_RATE = 1.5
"""The rate of the exponential prior on that coefficient: the gain that each unit of it has to earn."""
LIMITS_PRIOR_RATE = 4.0
"""The same rate when the limits are worked out. They also allow for variation that was too slight to use."""
VARIANCE_SHARE = 0.4
"""A smoothing step takes this share of its best variance. Narrower steps explain the rest better."""
LIKELIHOOD_CUTOFF = 15.0
"""Larger coefficients of variation are not tried once the gain has fallen this far below its best."""
NEGLIGIBLE_GAIN = 5e-5
"""A step that gains no more than this for each held-out event is skipped."""
REFIT_GAIN = 0.002
"""The regression is refitted after a step that gains this much for each held-out event."""
OUTLIER_SHARE = 0.01
"""The prior share of single junctions and cells that are outliers, such as black spots."""
OUTLIER_VARIANCE = 2.0
"""The prior variance of their factors, where the other places do not differ."""
OUTLIER_EVENTS = 2.5
"""An outlier has more events than this."""
CONTRAST_PRIOR_SD = 0.1
"""The prior standard deviation of a change in the exponent of the contrast."""

# The mean weight

CAPPED_SHARE = 0.02
MOST_CAPPED = 30
"""For its pattern, this share of the weights, but no more than this many, are lowered to the next heaviest."""
BUSY_LEVELS = 9
"""The rate of all events is a class of place for their mean weight, with this many levels that each double it."""

# Repeats

MIN_REPEAT_SHARE = 0.1
"""This share of the events must repeat a spot before a second fit, to the distinct spots, is worth its time."""

# Lixels

SAME_LOG_INTENSITY = 0.1
"""Neighbouring cells whose log intensities differ by less than this become one lixel."""
LIXEL_BUDGET = 100_000
"""Beyond one lixel for each stretch of line, about this many more are still quick to write and to draw."""
