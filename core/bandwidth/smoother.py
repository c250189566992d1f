"""The interface between kernel estimators and bandwidth selection.

A smoother is a kernel κ at one bandwidth. It turns events of weight w at x into λ(u) = Σ w κ(u | x). A family
makes the smoother for any bandwidth, so selection needs to know nothing else about an estimator.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Callable, ClassVar

import numpy as np

from ..errors import InputError, LimitError, require_positive
from ..estimate import Estimate
from ..network.events import Events
from ..network.lixels import Lixels
from ..network.network import Network
from ..network.polylines import diagonal
from ..notes import Note, figure
from ..numerics.arrays import Array, round_down
from ..progress import Progress, portion, silent, steps
from .kernel_shapes import Kernel

COMPARED_PER_EVENT = Note("Bandwidths were compared with the correction per event, which keeps the total.")
"""The note when cross-validation used another correction than the estimate does."""

_MIN_RELATIVE_BANDWIDTH = 1e-15
"""A bandwidth below this share of the longest edge is lost in rounding, and is refused."""

_DEFAULT_FOLDS = 10
"""The number of folds if each fold costs a whole estimate."""

NARROWING = 0.8
"""A bandwidth that costs too much is multiplied by this until it is affordable."""


class Smoother(ABC):
    """Turns events into an estimate that is linear in their weights. The constructor does no heavy work."""

    def __init__(self, network: Network, bandwidth: float) -> None:
        self.network = network
        self.bandwidth = require_positive(bandwidth, "bandwidth")
        least = _MIN_RELATIVE_BANDWIDTH * float(network.edge_length.max())
        if self.bandwidth < least:
            raise InputError(
                f"A bandwidth of {figure(bandwidth)} is lost in the rounding of the lines' lengths. "
                f"Use far more than {figure(least)}.",
                setting="bandwidth",
            )

    @property
    def sigma(self) -> float:
        """The kernel's standard deviation."""
        return self.bandwidth

    @abstractmethod
    def smooth(self, events: Events, progress: Progress = silent) -> Estimate:
        """Return the sum of the events' kernels."""

    def variance(self, events: Events, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return Σ (w m)² for each lixel, where m is the share of an event of weight w that the lixel gets.

        For Poisson events this estimates the variance of the lixel's expected count without bias.
        """
        raise NotImplementedError

    def moments(
        self, events: Events, lixels: Lixels, progress: Progress = silent
    ) -> tuple[Array, Array] | None:
        """Return the lixels' expected counts and their `variance`, if one pass gives both."""
        return None

    def widest(self, events: Events) -> float:
        """Return the widest bandwidth of this family that selection can afford to try on these events."""
        return np.inf

    def stand_in(self) -> tuple[Smoother, tuple[Note, ...]]:
        """Return the smoother that cross-validation should score. If it is another one, add a note."""
        return self, ()

    def affordable_folds(self, events: Events) -> int:
        """Return how many folds `held_out` can take at about the cost of ten estimates."""
        return _DEFAULT_FOLDS

    def held_out(self, events: Events, fold: Array, progress: Progress = silent) -> Array:
        """Return the intensity at each event from the events of the other folds, numbered from 0."""
        result = np.zeros(len(events))
        for number, part in steps(range(int(fold.max()) + 1), progress):
            rest = self.smooth(events.take(fold != number), portion(part, 0, 0.5))
            result[fold == number] = rest.at(events.locations.take(fold == number), portion(part, 0.5, 1))
        return result


class ShapedSmoother(Smoother):
    """A smoother with a choice of kernel."""

    def __init__(self, network: Network, bandwidth: float, kernel: Kernel | int) -> None:
        super().__init__(network, bandwidth)
        self.kernel = Kernel(kernel)

    @property
    def sigma(self) -> float:
        """The kernel's standard deviation."""
        return self.kernel.sigma * self.bandwidth

    @property
    def radius(self) -> float:
        """The distance at which the kernel ends."""
        return self.kernel.support * self.bandwidth


class SearchingSmoother(ShapedSmoother):
    """A smoother that searches the network around places, at a cost that grows with the bandwidth's square."""

    SEARCH_PAIRS: ClassVar[int]
    """The budget of bandwidth selection, in pairs of a place and a node within its reach."""
    SEARCH_PAIRS_PER_EDGE = 300
    """On a large network, the budget rises to this many pairs for each edge."""

    @abstractmethod
    def widest_within(self, events: Events, budget: float, bandwidth: float) -> float:
        """Narrow ``bandwidth`` until it costs at most ``budget`` pairs."""

    def widest(self, events: Events) -> float:
        """Return the widest bandwidth within the budget, or infinity if all are within it."""
        whole = diagonal(self.network.shape.points) / self.kernel.sigma
        budget = max(self.SEARCH_PAIRS, self.SEARCH_PAIRS_PER_EDGE * self.network.edge_count)
        fits = self.widest_within(events, budget, whole)
        return fits if fits < whole else np.inf

    def require_affordable(self, events: Events, limit: int) -> None:
        """Raise `LimitError` if this bandwidth costs more than ``limit`` pairs."""
        fits = self.widest_within(events, limit, self.bandwidth)
        if fits < self.bandwidth:
            raise LimitError(
                f"A bandwidth of {figure(self.bandwidth)} needs more distances to junctions than the limit of "
                f"{limit:,}. Use {figure(round_down(fits))} or less, or the heat kernel, which is as fast at any "
                "bandwidth.",
                setting="bandwidth",
            )


SmootherFamily = Callable[[Network, float], Smoother]
"""Makes the smoother for a network and a bandwidth."""
