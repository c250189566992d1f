"""The group “Prepare and present”."""
