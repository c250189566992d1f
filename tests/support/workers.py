"""Running algorithms as the desktop does, in a QGIS of their own: a fault there ends the whole process."""

import json
import os
import subprocess
import sys

from checkout import ROOT

_START = """
import json, os, threading, time
from qgis.PyQt.QtCore import QEventLoop, Qt, QThreadPool, QTimer
from qgis.core import *
from checkout import start_qgis
application = start_qgis()
import processing
from support.layers import *

for pool in (QThreadPool.globalInstance(), getattr(application.taskManager(), "threadPool", lambda: None)()):
    if pool is not None:
        pool.setExpiryTimeout(50)
        pool.setStackSize(512 * 1024)

def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()

def in_task(algorithm, meanwhile=None, **parameters):
    '''Run in a pool thread with 512 KB of stack, which is retired afterwards.'''
    if isinstance(algorithm, str):
        algorithm = application.processingRegistry().algorithmById("netintensity:" + algorithm)
    context, log, ended = QgsProcessingContext(), Log(), []
    log.reportError = lambda text, fatal=False: log.warnings.append(text)
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda ok, results: ended.append((ok, results)))
    if meanwhile:
        meanwhile()
    application.taskManager().addTask(task)
    while not ended:
        wait(0.01)
    wait(0.15)
    ok, results = ended[0]
    assert ok, log.warnings
    taken = {key: context.takeResultLayer(value) for key, value in results.items() if isinstance(value, str)}
    return Run({**results, **{key: value for key, value in taken.items() if value is not None}}, log)

def longitude(layer):
    '''Where QGIS's own tools put a layer.'''
    given = {"INPUT": layer, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    return processing.run("native:reprojectlayer", given)["OUTPUT"].extent().center().x()
"""
_END = "\nprint('\\n' + json.dumps(result), flush=True)\nos._exit(0)"


def in_own_qgis(code, folder):
    """Run ``code``, which can use the functions above, and return its variable ``result``."""
    paths = os.pathsep.join(str(ROOT / name) for name in ("scripts", "tests"))
    # Only a threaded OpenBLAS needs the deep stack.
    environment = {**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "2", "TMPDIR": str(folder)}
    command = [sys.executable, "-c", _START + code + _END]
    done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"exit {done.returncode}\n{done.stderr[-3000:]}"
    return json.loads(done.stdout.splitlines()[-1])
