"""The algorithm ``study``, with the report and the group of layers that only it has."""
