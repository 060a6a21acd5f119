"""The compiled kernels. They take arrays and return arrays; Python decides what to run and for how long.

`search/` is the annealing. It asks `rules/` what things cost and which are allowed, and `rules/` builds on `zones/` and
`geometry/`. The other folders serve the lower bounds. checks.py validates the arrays before a kernel indexes them.
"""
