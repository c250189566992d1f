#!/bin/sh
# Install QGIS and the Python packages that development needs on Debian or Ubuntu, if any is missing.
exec "$(dirname "$0")/apt_install.sh" qgis qgis-providers python3-qgis python3-numpy python3-scipy \
    python3-networkx python3-venv fonts-dejavu-core xvfb xauth git
