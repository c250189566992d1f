"""QGIS and the system: versions, threads, sources and destinations."""
