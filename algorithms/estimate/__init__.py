"""The toolbox group “Estimate intensity”: a module for each entry, named after its id."""
