"""Drive the real QGIS desktop and ``qgis_process``, with the plugin's ZIP installed in a fresh profile."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path
from typing import Any

from build_zip import build_zip

_LAUNCHER = """
import json, os, sys, traceback
from qgis.PyQt.QtCore import QTimer

def session():
    try:
        sys.path.append({scripts!r})
        names = {{}}
        exec(compile(open("session.py", encoding="utf-8").read(), "session.py", "exec"), names)
        with open("result.json", "w") as file:
            json.dump(names.get("result"), file)
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        sys.__stderr__.flush()
        os._exit(1)
    os._exit(0)

QTimer.singleShot(0, session)
"""


def _install(folder: Path) -> dict[str, str]:
    """Unpack the plugin into a profile in ``folder``, and return the environment that selects it."""
    plugins = folder / "profiles" / "default" / "python" / "plugins"
    if not plugins.exists():
        with zipfile.ZipFile(build_zip(folder)) as archive:
            archive.extractall(plugins)
    return {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(folder)}


def run_desktop(code: str, folder: Path, *, seconds: int = 100, installed: bool = True) -> Any:
    """Run ``code`` in the desktop, in ``folder``, and return its variable ``result``.

    The code can import `analyst`, which starts the plugin and works the dialogs. Unless the plugin is to
    be ``installed``, the profile is empty.
    """
    profile = _install(folder) if installed else {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(folder)}
    environment = {**profile, "QT_QPA_PLATFORM": "xcb"}
    (folder / "session.py").write_text(code, encoding="utf-8")
    (folder / "launcher.py").write_text(_LAUNCHER.format(scripts=str(Path(__file__).resolve().parent)))
    qgis = [
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        str(folder),
        "--code",
        str(folder / "launcher.py"),
    ]
    # The limit is inside xvfb-run, so that it still stops its X server after a hang.
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1200x24", "timeout", str(seconds)]
    subprocess.run([*screen, *qgis], env=environment, cwd=folder, check=True)
    return json.loads((folder / "result.json").read_text())


def qgis_process(algorithm: str, folder: Path, **parameters: object) -> dict[str, Any]:
    """Run an algorithm from the command line and return its results."""
    # Debian 12's wrapper passes a flag that the program itself rejects.
    program = shutil.which("qgis_process.bin") or "qgis_process"
    fresh = not (folder / "profiles").exists()
    environment = {**_install(folder), "QT_QPA_PLATFORM": "offscreen"}
    options: dict[str, Any] = {"env": environment, "cwd": folder, "stdout": subprocess.PIPE, "timeout": 100}
    if fresh:
        subprocess.run([program, "plugins", "enable", "netintensity"], check=True, **options)
    values = [
        f"{name}={item}"
        for name, value in parameters.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    done = subprocess.run([program, "--json", "run", algorithm, "--", *values], check=True, **options)
    return json.loads(done.stdout)["results"]
