"""The toolbox group “Test and compare”: a module for each entry, named after its id."""
