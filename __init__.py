"""Network Intensity: the intensity of events along a line network, as QGIS Processing algorithms.

Importing this package needs no QGIS, so ``netintensity.core`` also works as a plain library.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import Plugin


def classFactory(iface: QgisInterface | None) -> Plugin:
    """Create the plugin. QGIS calls this; ``iface`` is None under ``qgis_process``."""
    from .plugin import Plugin

    return Plugin(iface)
