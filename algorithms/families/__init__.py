"""What several entries of the toolbox share."""
