"""The Python side of the native search: construction, simulated annealing, and searches for special cases."""
