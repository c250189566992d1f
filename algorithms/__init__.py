"""The Processing algorithms, and everything else that imports qgis."""
