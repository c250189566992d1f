"""The toolbox group “Prepare and present”: a module for each entry, named after its id."""
