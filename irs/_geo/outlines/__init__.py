"""The outlines of land, lakes and countries."""
