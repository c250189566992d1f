"""The automatic map: a Poisson regression, corrected by empirical Bayes from wide scales to narrow ones.

Its steps, in the order to read them:

1. `resolution` decides how fine the map is, `layout` cuts the network into cells, and `classes` describes each cell
   by the geometry around it.
2. `folds` counts the events in the cells, for the fit to all of them and for each fold of a cross-validation.
   For a ranking, `left_out` adds fits without whole sites.
3. `regression` fits the classes, the covariates and the exposure.
4. `pooling` lists the scales, and sums events over a window of each. `cascade` corrects the fit at one scale, and
   `outliers` lets a black spot keep its events.
5. `contrast` raises the fit to a power, if its highs and lows are too far apart or too close.
6. `fitting` runs steps 3 to 5, and tests whether they found anything.
7. `repeats` mixes in the spots' own counts, if many events share a spot.
8. `estimator` does all this for how often events happen, and `mean_weight` again for their weight.

`estimate` holds the result and its limits, `findings` puts it in words, and `varying_lixels` cuts it for drawing.
`tuning` has every constant that was chosen by trial.

Four words recur in the code:

- A cell's *base* is its length times its exposure. The *rate* is what is fitted, and a cell expects base × rate.
- A *column* of an array is one fit. Column 0 uses all the events, and each other column leaves some out.
- A *knot* is where a step adds events up: a node of its mesh, or a single junction or cell.
- A *gain* is a rise in the log likelihood of held-out events.
"""

from .estimate import MultiscaleEstimate, Totals
from .estimator import fit_map, multiscale

__all__ = ["MultiscaleEstimate", "Totals", "fit_map", "multiscale"]
