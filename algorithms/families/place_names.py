"""The fields that name the places of a list: by route and milepost, by street, or by number."""

from __future__ import annotations

import numpy as np

from ...core.network.polylines import Polylines
from ...core.network.routes.spans import find_spans
from ...core.numerics.arrays import Array
from ..inputs.domain import Domain
from ..inputs.street_names import or_numbered

_MEASURE_DECIMALS = 3
"""Mileposts are written to this many decimals, as agencies give them."""


def name_columns(
    domain: Domain, course: Polylines, names: list[str] | None, nouns: Array | str, numbers: Array
) -> dict[str, Array]:
    """Return ``name`` for some places, and with ``ROUTE_FIELD`` also ``route``, ``from_mp`` and ``to_mp``.

    ``course`` is their geometry in the plane, and its ``line`` is each place's row. A place on no route keeps its
    name by street from ``names``. Without that too, it is called by its noun and its number, such as "Junction 12".
    """
    routes = domain.routes
    if routes is None:
        return {"name": or_numbered(names, nouns, numbers)}
    main, second = find_spans(routes, course, len(numbers))
    by_route = list(map(_name, main.texts(routes), second.texts(routes), names or [""] * len(numbers)))
    return {
        "name": or_numbered(by_route, nouns, numbers),
        "route": np.array([*routes.names, None], dtype=object)[main.route],
        "from_mp": main.low.round(_MEASURE_DECIMALS),
        "to_mp": main.high.round(_MEASURE_DECIMALS),
    }


def _name(main: str, second: str, by_street: str) -> str:
    """Name a place by its main route. The streets of a junction, or else a second route, follow."""
    if not main:
        return by_street
    if " × " in by_street:
        return f"{main} ({by_street})"
    return f"{main} / {second}" if second else main
