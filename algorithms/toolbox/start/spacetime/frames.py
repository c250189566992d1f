"""A layer with one feature for each lixel and period: how large it may be, and writing it."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from .....core.errors import LimitError, require_positive
from .....core.network.lixels import Lixels, default_lixel_length, lixelize
from .....core.network.network import Network
from .....core.notes import figure, mention
from .....core.numerics.arrays import indexes, round_up
from .....core.progress import Progress, blocks, portion
from .....core.times.periods import Periods
from ....host.wkb import line_geometries
from ....inputs.domain import Domain, load_lixels
from ....job.job import Job
from ....outputs.writing import Columns, Inherited, write_features
from ....styles import Style
from ....styles.playback import date_time

MAX_FEATURES = 5_000_000

_COMFORTABLE_FEATURES = 300_000
"""QGIS looks at every feature for every frame, and with more than this a frame takes over a second or two."""


def require_room(job: Job, domain: Domain, periods: int, most_periods: int) -> None:
    """Raise `LimitError`, with settings that fit, if so many periods would make too many features."""
    network = domain.network
    given = job.number("LIXEL_LENGTH")
    lixels = _count(network, network.length if given is None else given)
    if lixels * periods <= MAX_FEATURES:
        return
    remedies = []
    fewer = min(int(MAX_FEATURES // lixels), most_periods)
    if fewer >= 2:
        remedies.append(f"set {mention('PERIODS')} to {fewer:,} or fewer")
    kept = min(periods, most_periods, int(MAX_FEATURES // _count(network, network.length)))
    if given and kept > fewer:
        length = f"set {mention('LIXEL_LENGTH')} to {figure(_shortest(network, MAX_FEATURES // kept, given))} or more"
        remedies.append(
            length if kept == periods else f"{length} and {mention('PERIODS')} to {kept:,} or fewer"
        )
    remedy = ", or ".join([*remedies, f"set {mention('STUDY_AREA')} to a part of the network"])
    raise LimitError(
        f"{figure(lixels)} lixels in {periods:,} periods make {figure(lixels * periods)} features, and the limit is "
        f"{MAX_FEATURES:,}. To fit, {remedy}.",
        setting="lixel_length" if given else "periods",
    )


def load_frame_lixels(job: Job, domain: Domain, periods: int, resolution: float) -> Lixels:
    """Cut the network as ``LIXEL_LENGTH`` says, or else as finely as still plays well."""
    if job.is_set("LIXEL_LENGTH"):
        return load_lixels(job, domain)
    network = domain.network
    # Every stretch is at least one lixel, however long they may be.
    most = max(_COMFORTABLE_FEATURES // periods, int(1.3 * _count(network, network.length)))
    length = _shortest(network, min(most, MAX_FEATURES // periods), default_lixel_length(network, resolution))
    lixels = lixelize(network, length)
    job.fact(
        "Lixel length", f"at most {domain.distance(length)}, chosen from the data ({len(lixels):,} lixels)"
    )
    job.results["LIXEL_LENGTH_USED"] = length
    return lixels


def _count(network: Network, length: float) -> float:
    """Return how many lixels of this length there would be, however many that is."""
    tails, ends, _ = network.stretches
    with np.errstate(over="ignore"):
        return float(
            np.ceil((ends - tails.offset) / require_positive(length, "lixel_length") * (1 - 1e-9)).sum()
        )


def _shortest(network: Network, most: int, least: float) -> float:
    """Return the shortest round length, from ``least`` up, that makes at most so many lixels."""
    length = round_up(max(least, network.length / most))
    while _count(network, length) > most and length < network.length:
        length = round_up(1.1 * length)
    return length


def write_frames(
    job: Job,
    domain: Domain,
    lixels: Lixels,
    periods: Periods,
    columns: Columns,
    style: Style,
    progress: Progress,
) -> None:
    """Write ``OUTPUT`` period by period. Each of the ``columns`` has a row for each period."""
    shapes: list[QgsGeometry] = []
    for block in blocks(len(lixels), 20_000, portion(progress, 0, 0.05)):
        shapes += line_geometries(domain.ground.lines_from_plane(lixels.polylines(block)))
    period, lixel = np.divmod(indexes(len(periods) * len(lixels)), len(lixels))
    bounds = np.array([date_time(edge) for edge in periods.edges], dtype=object)
    write_features(
        job,
        "OUTPUT",
        {
            "lixel_id": lixel + 1,
            **domain.references(lixels.line[lixel]),
            "length": lixels.length[lixel],
            **{name: values.ravel() for name, values in columns.items()},
            "period": period + 1,
            "label": np.array(periods.labels, dtype=object)[period],
            "start": bounds[period],
            "end": bounds[period + 1],
        },
        wkb_type=QgsWkbTypes.Type.LineStringZ if domain.use_z else QgsWkbTypes.Type.LineString,
        crs=domain.ground.crs,
        geometries=lambda block: [shapes[row] for row in lixel[block].tolist()],
        style=style,
        inherited=Inherited(domain.lines, lixels.line[lixel]) if job.flag("KEEP_FIELDS") else None,
        progress=portion(progress, 0.05, 1),
    )
