"""Models 2 and 3 of Jahadi 2023, as CVXPY programs. Importing them imports CVXPY.

Start with `compiler`, which has both models. Their rows are in `dsl.rules`. `model` is what a user gets, and leads from
its variables to a plan and back.
"""
