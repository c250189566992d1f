#!/bin/sh
# Run the core's tests on Python 3.9 with the oldest numpy, scipy and networkx that the README claims.
# Usage: [PYTHON39=/path/to/python3.9] scripts/test_oldest.sh [pytest options]
set -eu
cd "$(dirname "$0")/.."

venv=.venv/oldest
if [ ! -x "$venv/bin/python" ]; then
    # PYENV_VERSION lets a pyenv shim find a 3.9 that is installed but not selected.
    PYENV_VERSION=3.9 "${PYTHON39:-python3.9}" -m venv "$venv" || {
        echo "This needs Python 3.9: install it, or set PYTHON39 to its path." >&2
        exit 1
    }
fi
"$venv/bin/pip" install --quiet --only-binary :all: --requirement requirements-oldest.txt
"$venv/bin/python" -m compileall -q ./*.py algorithms
exec "$venv/bin/python" -m pytest tests/core "$@"
