"""Letting the plugin be unloaded while its dialogs are open or its algorithms run.

Each copy of an algorithm points to its provider, which QGIS deletes. To follow that pointer afterwards crashes QGIS.
"""

from __future__ import annotations

import weakref
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingProvider
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QApplication

_copies: weakref.WeakSet[QgsProcessingAlgorithm] = weakref.WeakSet()


def remember(algorithm: QgsProcessingAlgorithm) -> None:
    """Keep track of a copy of one of the plugin's algorithms, for as long as it lives."""
    _copies.add(algorithm)


def hand_over(successor: QgsProcessingProvider) -> None:
    """Point every copy to a provider that is never deleted, so that runs and open models can finish."""
    sip.transferto(successor, successor)
    for algorithm in list(_copies):
        if not sip.isdeleted(algorithm):
            algorithm.setProvider(successor)


def close_dialogs() -> None:
    """Close the dialogs of the plugin's algorithms, which would go on running the code that was unloaded."""
    windows: list[Any] = QApplication.topLevelWidgets()
    for window in windows:
        is_dialog = window.inherits("QgsProcessingAlgorithmDialogBase") and hasattr(window, "algorithm")
        if is_dialog and window.algorithm() in _copies:
            window.close()
