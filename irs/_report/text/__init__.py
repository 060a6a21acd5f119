"""Reports in words, for a terminal and for the pages."""
