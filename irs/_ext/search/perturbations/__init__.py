"""The random changes that the search makes to a plan before each local search."""
