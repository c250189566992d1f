"""Filling features a block at a time, while the sink takes the block before."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable

from qgis.core import QgsFeature, QgsFields, QgsGeometry

from ...core.numerics.parallel import thread_count
from ...core.progress import Progress, blocks

_BLOCK = 5000


def feature_blocks(
    fields: QgsFields,
    count: int,
    rows: Callable[[slice], Iterable[list[Any]]],
    geometries: Callable[[slice], Iterable[QgsGeometry]] | None,
    progress: Progress,
) -> Iterator[list[QgsFeature]]:
    """Yield ``count`` features in blocks. A block's features are reused once the next is asked for.

    A sink works without the interpreter's lock, so another thread fills the next block meanwhile. That thread only
    copies values: ``rows`` and ``geometries``, which may transform coordinates, are called in this one.
    """
    is_shared = count > _BLOCK and thread_count() > 1
    pools = [[QgsFeature(fields) for _ in range(min(_BLOCK, count))] for _ in range(1 + is_shared)]
    tasks = (
        (
            pools[number % len(pools)][: block.stop - block.start],
            rows(block),
            geometries(block) if geometries else (),
        )
        for number, block in enumerate(blocks(count, _BLOCK, progress))
    )
    if not is_shared:
        yield from (_filled(*task) for task in tasks)
        return
    with ThreadPoolExecutor(1) as helper:
        ready = _filled(*next(tasks))
        for task in tasks:
            filling = helper.submit(_filled, *task)
            yield ready
            ready = filling.result()
        yield ready


def _filled(
    features: list[QgsFeature], rows: Iterable[list[Any]], geometries: Iterable[QgsGeometry]
) -> list[QgsFeature]:
    for feature, row in zip(features, rows):
        feature.setAttributes(row)
    for feature, geometry in zip(features, geometries):
        feature.setGeometry(geometry)
    return features
