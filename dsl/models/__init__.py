"""Models 2 and 3 of Jahadi 2023, as CVXPY programs. Importing them imports CVXPY.

Model 2 allocates customers to facilities at given places, and Model 3 also chooses the places. Start with `compiler`,
which has both. Their constraints ("rows") are in `dsl.rules`. `model` converts between their variables and a plan.
"""
