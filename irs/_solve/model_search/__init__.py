"""Search over the CVXPY models, which support every rule. `../general_search.py` puts these parts together.

A `Region` (region.py) is the part of a plan that may change, and `neighbourhoods.py` draws regions. `programs.py` turns
a region into matrices, `allocation.py` solves those, and `placement.py` moves free facilities. The `*_steps.py` files
hold the work that the scheduler shares out, and `accelerator.py` borrows the native search for a simplified copy.

An *order* is demand that is allocated as one, and a *pair* is a place with an order that it may serve. An *opening* is
a facility type at a place. A *program* is a model's matrices, with bounds that state one region.
"""
