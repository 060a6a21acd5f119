"""Road distances, from an OpenStreetMap extract or from an OSRM server."""
