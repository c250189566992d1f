"""The study's print layout: an atlas with a page for each site."""
