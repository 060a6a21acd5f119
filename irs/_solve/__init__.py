"""Find the best plan for an instance, and prove how good it is.

Start with `irs_loop.py`, which is the paper's method. `least_cost.py` runs one solve, and `engines.py` chooses the
engine: the native search if it supports every rule of the instance (`supported_rules.py`), and otherwise the
search over the compiled models (`general_search.py`). `greatest_distance.py` is a series of such solves.

The *native* search is the annealing in the Cython *kernels* of `irs/_ext`. The *compiled models* are the paper's
Models 2 (allocation) and 3 (choice of places), written in CVXPY. The search over them is the *general* search.
"""
