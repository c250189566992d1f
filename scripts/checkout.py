"""Use this checkout without installing it: shared by the tests, the scripts and the benchmarks."""

from __future__ import annotations

import atexit
import gc
import importlib.util
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.core import QgsApplication, QgsProcessingProvider

PACKAGE = "netintensity"
ROOT = Path(__file__).resolve().parent.parent

# The registry keeps only the C++ half of a provider alive.
_providers: list[QgsProcessingProvider] = []


@cache
def load_package() -> ModuleType:
    """Make ``import netintensity`` give this checkout, whatever its folder is called."""
    spec = importlib.util.spec_from_file_location(PACKAGE, ROOT / "__init__.py")
    if spec is None or spec.loader is None:
        raise ImportError(f"{ROOT} is not a Python package")
    package = sys.modules[PACKAGE] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


@cache
def start_qgis() -> QgsApplication:
    """Start QGIS offscreen in a scratch profile, with Processing, the native algorithms and this plugin.

    Afterwards ``import processing`` works. QGIS stops, and the profile is removed, when Python exits.
    """
    profile = tempfile.mkdtemp(prefix=f"{PACKAGE}-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    os.environ.setdefault("XDG_RUNTIME_DIR", profile)

    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
    application = QgsApplication([], True)
    application.initQgis()
    atexit.register(_stop_qgis, application)

    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    registry = application.processingRegistry()
    registry.addProvider(QgsNativeAlgorithms(registry))
    Processing.initialize()

    load_package()
    from netintensity.algorithms.provider import Provider

    _providers.append(Provider())
    registry.addProvider(_providers[-1])
    return application


def _stop_qgis(application: QgsApplication) -> None:
    """Destroy every layer before its data provider is unloaded; the other order is a segfault."""
    from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProject
    from qgis.PyQt import sip

    QgsProject.instance().clear()
    gc.collect()
    for survivor in gc.get_objects():
        holds_data = issubclass(type(survivor), (QgsMapLayer, QgsProcessingContext, QgsProject))
        if holds_data and not sip.isdeleted(survivor) and sip.ispyowned(survivor):
            sip.delete(survivor)
    application.exitQgis()
