"""Tables of distances, from their files."""
