"""Solve the compiled models with SCIP and HiGHS, and check every answer.

`matrices.py` takes the matrices from CVXPY. `scip.py` solves them as an integer program, and `linear.py` as a linear
one, whose solution `rounding.py` makes whole. `models.py` solves Model 3 of a whole instance, and `packing.py` tests
whether the instance has any plan.
"""
