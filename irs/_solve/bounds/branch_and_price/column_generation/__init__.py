"""Solve the master problem of one node by column generation.

`formulation.py` states the linear program, and `master.py` holds it over the clusters found so far. `relaxation.py`
does one round: a step on the prices, and then a search for better clusters (`pricing.py`). `convergence.py` repeats the
rounds until the bound has settled.
"""
