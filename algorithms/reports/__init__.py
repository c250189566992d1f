"""Self-contained HTML reports with inline SVG plots and maps. Imports no qgis."""
