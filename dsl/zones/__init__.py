"""Zones as shapes, and the outlines of land, lakes and countries."""
