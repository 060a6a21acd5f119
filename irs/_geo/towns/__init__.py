"""The towns of the world, from GeoNames (CC BY 4.0, https://www.geonames.org)."""
