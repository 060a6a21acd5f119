"""HTML reports, with their scripts and style."""
