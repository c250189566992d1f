"""A folder for each group of the toolbox, and in it a module or a package for each entry."""
