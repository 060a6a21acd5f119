"""From postcodes, towns, regions and countries to positions, offline. The data is GeoNames' (CC BY 4.0)."""
